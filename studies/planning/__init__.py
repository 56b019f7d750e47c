"""The best design for one laboratory, and the equipment that it needs."""

from dataclasses import replace
from typing import Any

from ...analytic import optimize, predict, predict_workload
from ...analytic.for_laboratory.search import LabSearch
from ...analytic.formulas.pricing import LARGEST_POOL, pool_limit
from ...records.commands.plan import PlanResult, Proposal, Saving, TradeOffRow
from ...records.formulas import DesignOutline
from ...scenarios import Design, Scenario
from ...scenarios.metrics import METRICS
from ..deciding.account import Option, about_unpriced, decide
from ..deciding.reversals import variations
from ..groups import sampling_error
from ..notes import about_advice, about_floor
from ..result import Result, flat, heading, result_of
from ..running.trials import Trials, change, notes_of
from ..running.workers import Workers
from ..targets import MARGIN, bottleneck, for_advice, unmet
from .alternatives import (
    alike,
    at_its_best,
    is_clearly_cheaper,
    other_designs,
    within_margin,
    without_margin,
)
from .budget import within_budget
from .candidates import Candidate, Catalog, Rules, at_cutoff, with_margin, with_own_schemes
from .equipment import (
    at_least_cost,
    equipment_of,
    fewest,
    what_each_buys,
    with_additions,
    with_less,
)
from .floor import with_floor_raised
from .search import Search
from .selection import FOR_COMPARISON, DesignSelection, Round
from .targeted import targeted_savings

MOST_SHOWN = 30


def plan(
    scenario: Scenario, *, workers: Workers | None = None, full: bool = True
) -> Result[PlanResult]:
    """Search designs and working rules, confirm by simulation, and report from fresh seeds.

    With a budget, the aim is the fewest missed cases; otherwise the least cost for the variants
    that the scenario asks for. Either way the targets must be met, over a year and with a margin.

    Unless it is `full`, it leaves out `equipment`, `targeted` and `trade_off`, which take a third
    of the time and have no bearing on the rest.
    """
    workers, given, own = workers or Workers(), scenario, optimize(scenario)
    simulations = Trials(workers)
    # Steps with designs of their own keep them. From here on, a design is the free step's alone.
    scenario, own = for_advice(given).under(replace(own, irt_top=None)), own.free
    scenario = with_own_schemes(scenario, own)
    scenario, has_panels = with_floor_raised(scenario, simulations), scenario.process.uses("panel")
    selection, today = DesignSelection(scenario, simulations), Candidate.as_now(own, scenario.lab)
    search = Search(selection, Rules(scenario))
    catalog = Catalog(with_margin(scenario), workers, None, None)

    def explore(now: Candidate) -> list[Candidate]:
        if selection.budget is None or scenario.design.panels or not own.panels:
            return search.designs(catalog, now)
        return within_budget(search, now, selection.budget)

    tried = explore(today)
    if not (winner := selection.winner(tried)):
        winner, tried = with_less(selection, explore, today, tried)
    if lacks := not winner and has_panels:
        winner, tried = with_additions(selection, explore, today, tried)
    if winner:
        winner, tried = at_least_cost(selection, explore, today, winner, tried)
    best = winner or selection.closest(tried)[0]
    like = today if lacks or not winner else winner
    others = {
        kind: at_its_best(search, design, tried, like)
        for kind, design in other_designs(scenario, own, best.design).items()
    }
    own_at_best = next(other for other in others.values() if alike(other.design, own))
    if winner and not lacks:
        rivals = [c for c in others.values() if _is_eligible(selection, c, winner)]
        best = winner = _after_rivals(selection, winner, rivals, own_at_best)
        tried += rivals
    as_now = [candidate for candidate in tried if not candidate.settings(scenario.lab)]
    entries = {
        "recommended": best,
        "current_rules": selection.winner(as_now, FOR_COMPARISON)
        if best.settings(scenario.lab)
        else None,
        "no_margin": winner and without_margin(selection, winner),
        **others,
        "today": today,
    }
    entries = {kind: candidate for kind, candidate in entries.items() if candidate}
    if "current_rules" in entries and alike(entries["current_rules"].design, own):
        del entries["current_rules"]
    trials = selection.run([*entries.values()], Round.FRESH)
    recommended, *alternatives = reported = [
        _reported(selection, kind, candidate, best) for kind, candidate in entries.items()
    ]
    more = {name: n - getattr(today, name) for name, n in equipment_of(best).items() if n}
    add = {name: count for name, count in more.items() if count > 0}
    now, proposal = (
        Option(selection.scenario_of(c, Round.FRESH), c.design, *selection.run([c], Round.FRESH))
        for c in (today, best)
    )
    decision = decide(now, proposal)
    changed = bool(best.settings(scenario.lab)) or not alike(best.design, own)
    limit = pool_limit(with_margin(scenario))
    notes = [*best.design.notes, *about_advice(given, scenario), *notes_of(trials)]
    notes += about_unpriced(now, proposal)
    if recommended.design.largest_pool > limit:
        notes.append("A step with a design of its own has larger pools than the margin allows.")
    record = PlanResult(
        heading=heading("plan", given, notes),
        scenario=given,
        recommended=recommended,
        alternatives=alternatives,
        decision=decision if changed else None,
        variations=variations(simulations, proposal, (now, decision) if changed else None),
        by_weekday=trials[0].week,
        met_in_search=winner is not None,
        pooling_pays=_pooling_pays(scenario, best),
        saving=_saving(selection, today, own_at_best, best),
        largest_pool=limit if limit < LARGEST_POOL else None,
        add=add,
        give_up={name: -count for name, count in more.items() if count < 0},
        fewest=fewest(selection, winner) if winner and has_panels else None,
        equipment=[],
        targeted=None,
        trade_off=[],
        bottleneck=(next(iter(add), None) if lacks else None)
        if winner
        else bottleneck(scenario, recommended.trial),
        budget=selection.budget,
        days=scenario.run.days,
        fresh_seed=selection.fresh_seed,
        priced=len(set(tried)),
        below_floor=next(about_floor(given, recommended.trial.groups), None),
        sampling_error=sampling_error(scenario, recommended.design),
        table=[_row(entry) for entry in reported],
    )
    if full:
        record = replace(
            record,
            targeted=targeted_savings(selection, best),
            equipment=what_each_buys(selection, winner, tried) if winner and has_panels else [],
            trade_off=_trade_off(selection, best, tried),
        )
    return result_of(record)


def _after_rivals(
    selection: DesignSelection, winner: Candidate, rivals: list[Candidate], own: Candidate
) -> Candidate:
    """A new design must be validated, so the scenario's `own` stays unless it is clearly beaten."""
    merit = selection.merit(winner, Round.FRESH)
    better = [c for c in rivals if selection.merit(c, Round.FRESH) < merit]
    winner = selection.winner([winner, *better]) or winner
    as_sensitive = own in rivals and selection.merit(own)[0] <= selection.merit(winner)[0]
    if not as_sensitive or alike(own.design, winner.design):
        return winner
    return (
        winner if is_clearly_cheaper(selection, winner, own) else selection.winner([own]) or winner
    )


def _is_eligible(selection: DesignSelection, other: Candidate, winner: Candidate) -> bool:
    """Whether the search might have come upon this alternative itself."""
    scenario = selection.scenario
    schemes = {panel.pooling for panel in other.design.panels} - {"individual"}
    names = [{name for p in c.design.panels for name in p.variants} for c in (other, winner)]
    return (
        names[0] == names[1]
        and schemes <= set(scenario.plan.pooling)
        and scenario.design.exact_panels in (None, len(other.design.panels))
        and within_margin(scenario, other.design)
        and selection.keeps_up(other)
    )


def _reported(
    selection: DesignSelection, kind: str, candidate: Candidate, best: Candidate
) -> Proposal:
    """On newborns that played no part in ranking by cost."""
    trial, recommended = selection.run([candidate, best], Round.FRESH)
    fresh, design = (
        selection.scenario_of(candidate, Round.FRESH),
        selection.scenario.whole(candidate.design),
    )
    problems = unmet(fresh, trial)
    return Proposal(
        kind=kind,
        settings=candidate.settings(selection.lab),
        design=design,
        analytic=predict(fresh, design),
        workload=predict_workload(fresh, design),
        meets_targets=not problems,
        unmet=problems,
        too_close=[] if problems else _too_close(selection, candidate),
        within_margin=within_margin(selection.scenario, design),
        change=change(recommended, trial),
        trial=trial,
    )


def _too_close(selection: DesignSelection, candidate: Candidate) -> list[str]:
    if selection.has_margin(candidate):
        return []
    trials = (tried[candidate] for tried in selection.tried[Round.FULL :] if candidate in tried)
    return max((unmet(selection.scenario, trial, MARGIN) for trial in trials), key=len)


def _row(entry: Proposal) -> dict[str, Any]:
    return {
        "kind": entry.kind,
        **entry.design.outline(),
        "irt_top": entry.design.irt_top,
        "settings": entry.settings,
        "meets_targets": entry.meets_targets,
        "share_on_time": entry.trial.lab.share_on_time,
        "dna_share_on_time": entry.trial.lab.dna_share_on_time,
        **flat(entry.trial.simulated, METRICS),
    }


def _saving(
    selection: DesignSelection, today: Candidate, reworked: Candidate, best: Candidate
) -> Saving:
    before, between, after = selection.run([today, reworked, best], Round.FRESH)
    return Saving(
        total=change(after, before).cost_per_newborn,
        by_rules=change(between, before).cost_per_newborn,
        by_design=change(after, between).cost_per_newborn,
    )


def _pooling_pays(scenario: Scenario, best: Candidate) -> bool | None:
    if not (design := best.design).panels or pool_limit(with_margin(scenario)) < 2:
        return None
    pays = LabSearch(
        with_margin(scenario), best.settings(scenario.lab), design.irt_top
    ).pooling_pays(design.variants)
    return (pays is not None and any(panel.pool_size > 1 for panel in design.panels)) or pays


def _resized(scenario: Scenario, best: Candidate) -> list[Design]:
    design, size = best.design, best.design.variants
    if scenario.design.panels or not size:
        return []
    search = LabSearch(scenario, best.settings(scenario.lab), design.irt_top)
    problem = search.problem([panel.pooling for panel in design.panels])
    counts = {min(max(round(size * f), 1), problem.most_variants) for f in (0.25, 0.5, 2)} - {size}
    return at_cutoff((search.fixed(problem, count) for count in sorted(counts)), design.irt_top)


def _trade_off(
    selection: DesignSelection, best: Candidate, tried: list[Candidate]
) -> list[TradeOffRow]:
    """Candidates that were run for a whole year, and the best with other numbers of variants.

    Those meet the recommendation's own fresh newborns, so that their misses compare with its own.
    """
    scenario = with_margin(selection.scenario)
    resized = [best._replace(design=design) for design in _resized(scenario, best)]
    ranked = [c for c in dict.fromkeys(tried) if c in selection.tried[Round.YEAR]]
    rough = list(dict.fromkeys([best, *ranked[-MOST_SHOWN:]]))
    trials = dict(zip(rough, selection.run(rough, Round.YEAR), strict=True))
    trials.update(zip(resized, selection.run(resized, Round.FRESH), strict=True))
    rows = [
        TradeOffRow(
            outline=DesignOutline(**scenario.whole(candidate.design).outline()),
            settings=candidate.settings(scenario.lab),
            meets_targets=not unmet(scenario, trial),
            chosen=candidate == best,
            fresh=candidate in resized,
            share_on_time=trial.lab.share_on_time,
            dna_share_on_time=trial.lab.dna_share_on_time,
            simulated=trial.simulated,
        )
        for candidate, trial in trials.items()
    ]
    return sorted(rows, key=lambda row: row.simulated.cost_per_newborn.mean)
