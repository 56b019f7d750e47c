"""The best design for one laboratory, and the equipment that it needs."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator
from typing import Any

from ..analytic import optimize, predict, predict_workload
from ..analytic.lab_search import Candidate, LabSearch
from ..scenarios import Design, InputError, Scenario, load
from ..scenarios.metrics import METRICS
from .candidates import candidates, working_rules
from .contest import Contest, Equipment, as_settings
from .notes import precision_unused
from .result import Result, flat, result_of
from .targets import ON_TIME, bottleneck, unmet, with_budget
from .trials import Trial, Trials, change, notes_of, shown
from .workers import Workers

FRESH_SEED = 1_000_003
CUTOFF_FACTORS = (0.35, 0.5, 0.65, 0.8, 1, 1.25)
"""Around the textbook's choice of IRT cutoff; real costs mostly call for a tighter one."""

Entry = tuple[str, dict[str, Any], Design]
"""A kind of design, the settings that it needs, and the design."""


def plan(scenario: Scenario, *, workers: Workers | None = None) -> Result:
    """Search designs and working rules by formula, confirm by simulation, report from fresh seeds.

    With a budget, the aim is the fewest missed cases; otherwise the least cost for the variants
    that the scenario asks for. Either way the targets must be met.
    """
    workers, given, own = workers or Workers(), scenario, optimize(scenario)
    scenario = load(with_budget(given), {"run.precision": None})
    budget = scenario.targets.max_cost_per_newborn
    contest = Contest(scenario, Trials(workers))

    def priced(
        rules: list[dict[str, Any]], tops: list[float | None], more: Equipment
    ) -> list[Candidate]:
        equipped = load(scenario, as_settings(more))
        tasks = [(equipped, settings, top) for settings in rules for top in tops]
        found = workers.map(candidates, tasks, "Pricing designs")
        return sorted((candidate for some in found for candidate in some), key=contest.merit)

    top, rules = own.irt_top, working_rules(scenario)
    if top:
        tops = {
            min(1.0, max(float(f"{top * f:.3g}"), given.irt.very_high_top or 0))
            for f in CUTOFF_FACTORS
        }
        by_cutoff = priced([{}], [*sorted(tops)], {})
        fitting = (c for c in by_cutoff if c.workload.cost_per_newborn <= (budget or 0))
        top = next(fitting, by_cutoff[0]).design.irt_top
    pool = priced(rules, [top], {})
    winner, more = contest.best(pool, {}), {}
    for equipment in [] if winner else contest.additions(pool):
        if winner := contest.best(priced(rules, [top], equipment), equipment):
            more = equipment
            break
    fewest, met_in_search = winner and contest.fewest(winner), winner is not None
    winner = winner or contest.closest(pool)

    fresh = load(scenario, {"run.seed": (scenario.run.seed + FRESH_SEED) % 2**53})
    entries = [("recommended", winner.settings | as_settings(more), winner.design)]
    entries += _alternatives(scenario, own, winner, pool)
    cases = [(load(fresh, settings), design) for _, settings, design in entries]
    trials = contest.trials.require(cases, "Fresh seeds")
    recommended, *alternatives = reported = [
        _reported(entry, its_scenario, trial, trials[0])
        for entry, (its_scenario, _), trial in zip(entries, cases, trials, strict=True)
    ]
    search = LabSearch(load(scenario, as_settings(more)), winner.settings, top)
    trade_off = _trade_off(contest, search, winner, more)
    return result_of(
        "plan",
        given,
        notes=[*winner.design.notes, *precision_unused(given), *notes_of(trials)],
        recommended=recommended,
        alternatives=alternatives,
        met_in_search=met_in_search,
        pooling_pays=search.pooling_pays(winner.design.variants),
        add={name: count - contest.present[name] for name, count in more.items()},
        fewest=fewest if recommended["meets_targets"] else None,
        bottleneck=next(iter(more), None)
        if recommended["meets_targets"]
        else bottleneck(scenario, recommended),
        budget=budget,
        fresh_seed=fresh.run.seed,
        priced=len(pool),
        trade_off=trade_off,
        table=[_row(entry, design) for entry, (*_, design) in zip(reported, entries, strict=True)],
    )


def _alternatives(
    scenario: Scenario, own: Design, winner: Candidate, pool: list[Candidate]
) -> Iterator[Entry]:
    """What the winner is measured against, each in the laboratory as it works today."""
    able = (c for c in pool if not c.workload.backlog_growth_per_day)
    affordable = (
        c
        for c in able
        if c.workload.cost_per_newborn <= (scenario.targets.max_cost_per_newborn or math.inf)
    )
    if winner.settings and (as_now := next((c for c in affordable if not c.settings), None)):
        yield "current_rules", {}, as_now.design
    plain = {
        "design.pool_size": None,
        "design.exact_panels": None,
        "design.common_pool_size": False,
    }
    same_variants = {"design.variants": winner.design.variants}
    paper = (
        plain | {"design.pooling": "dorfman"} | (same_variants if scenario.design.panels else {})
    )
    if scenario.design.panels:
        same_variants = {"design.panels": [{"variants": p.variants} for p in winner.design.panels]}
    others: dict[str, Design] = {}
    with contextlib.suppress(InputError):  # the limits may not allow these
        others["paper"] = optimize(load(scenario, paper))
    with contextlib.suppress(InputError):
        individual = optimize(
            load(scenario, plain | same_variants | {"design.pooling": "individual"})
        )
        others["individual"] = dataclasses.replace(individual, irt_top=winner.design.irt_top)
    if all(own.panels != design.panels for design in others.values()):
        yield "scenario", {}, own
    yield from ((kind, {}, design) for kind, design in others.items())


def _reported(entry: Entry, fresh: Scenario, trial: Trial, recommended: Trial) -> dict[str, Any]:
    """On newborns that played no part in choosing."""
    (kind, settings, design), problems = entry, unmet(fresh, trial)
    return {
        "kind": kind,
        "settings": settings,
        "design": design.to_dict(),
        "analytic": predict(fresh, design).to_dict(),
        "workload": predict_workload(fresh, design).to_dict(),
        "meets_targets": not problems,
        "unmet": problems,
        "change": change(recommended, trial),
        **shown(trial),
    }


def _row(entry: dict[str, Any], design: Design) -> dict[str, Any]:
    return (
        {"kind": entry["kind"], **design.outline(), "irt_top": design.irt_top}
        | {key: entry[key] for key in ("settings", "meets_targets")}
        | {key: entry["lab"][key] for key in ON_TIME}
        | flat(entry["simulated"], METRICS)
    )


def _trade_off(
    contest: Contest, search: LabSearch, winner: Candidate, more: Equipment
) -> list[dict[str, Any]]:
    """The first trials, and the winner's rules with fewer and with more variants."""
    poolings = [panel.pooling for panel in winner.design.panels]
    problem, count = search.problem(poolings), winner.design.variants
    counts = {
        min(max(round(count * factor), 1), problem.most_variants) for factor in (0.25, 0.5, 2)
    }
    designs = []
    for other in [] if problem.rules.panels else sorted(counts - {count}):
        # More panels take more runs, which the winner's working rules may have no room for.
        needed = math.ceil(other / problem.largest_panel)
        most = max(len(poolings), needed, problem.fewest_panels)
        designs.append(search.fixed(search.problem(poolings, most_panels=most), other))
    others = [search.candidate(design) for design in designs if design]
    tried = [(candidate, {}, trial) for candidate, trial in contest.tried]
    tried += [
        (c, more, trial) for c, trial in contest.briefly(others, more, "Other numbers of variants")
    ]
    return [
        {
            **candidate.design.outline(),
            "settings": candidate.settings | as_settings(equipment),
            "meets_targets": not unmet(contest.scenario, trial),
            "chosen": candidate is winner,
            **{key: trial["lab"][key] for key in ON_TIME},
            "simulated": trial["simulated"],
        }
        for candidate, equipment, trial in sorted(
            tried, key=lambda row: row[2]["simulated"]["cost_per_newborn"]["mean"]
        )
    ]
