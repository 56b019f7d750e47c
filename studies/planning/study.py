"""The plan: search, weigh the rivals, and report from fresh seeds."""

from dataclasses import replace
from typing import NamedTuple

from ...analytic import optimize
from ...analytic.formulas.pricing import LARGEST_POOL, pool_limit
from ...records.commands.plan import PlanResult
from ...scenarios import Scenario
from ..deciding.account import Option, about_unpriced, decide
from ..deciding.reversals import variations
from ..experiments import Round
from ..groups import sampling_error
from ..notes import about_advice, about_floor
from ..result import Result, heading, result_of
from ..running.trials import Trials, notes_of
from ..running.workers import Workers
from ..targets import bottleneck, for_advice
from .alternatives import after_rivals, alike, rivals_of, with_todays_rules, without_margin
from .budget import within_budget
from .candidates import Candidate, Catalog, with_margin, with_own_schemes
from .equipment import fewest, what_each_buys, without_spares
from .findings import pooling_pays, proposal_of, row_of, saving_of, trade_off
from .floor import with_floor_raised
from .judging import CandidateJudge
from .search import Search
from .targeted import targeted_savings

USUAL_TASKS, FURTHER_TASKS = 230, 90
"""About how many a plan gives the workers, and how many more if it is full, for its progress."""


class Choice(NamedTuple):
    """What a search came to."""

    best: Candidate
    """The winner, or else the candidate that is closest to the targets."""
    is_met: bool
    lacks_equipment: bool
    rivals: dict[str, Candidate]
    reworked: Candidate
    """Today's design under its best working rules."""


def plan(
    scenario: Scenario, *, workers: Workers | None = None, full: bool = True
) -> Result[PlanResult]:
    """Search designs and working rules, confirm by simulation, and report from fresh seeds.

    With a budget, the aim is the fewest missed cases; otherwise the least cost for the variants
    that the scenario asks for. Either way the targets must be met, over a year and with a margin.

    Unless it is `full`, it leaves out `equipment`, `targeted` and `trade_off`, which have no
    bearing on the rest.
    """
    given, design = scenario, optimize(scenario)
    # Steps with designs of their own keep them. From here on, a design is the free step's alone.
    scenario = with_own_schemes(for_advice(given).under(replace(design, irt_top=None)), design.free)
    today = Candidate.as_now(design.free, scenario.lab)

    with (workers or Workers()).job(USUAL_TASKS + (FURTHER_TASKS if full else 0)) as job:
        trials = Trials(job)
        judge = CandidateJudge(with_floor_raised(scenario, trials), trials)
        search, catalog = Search(judge), Catalog(with_margin(judge.scenario), job, None, None)
        if judge.budget is None or scenario.design.panels or not today.design.panels:
            tried = search.designs(catalog, today)
        else:
            tried = within_budget(search, today, judge.budget)
        choice = _choose(search, tried, today)
        record = _record(given, judge, choice, today, catalog.like(choice.best.design), len(tried))
        if full:
            has_equipment = choice.is_met and scenario.process.uses("panel")
            record = replace(
                record,
                targeted=targeted_savings(judge, choice.best),
                equipment=what_each_buys(judge, choice.best, tried) if has_equipment else [],
                trade_off=trade_off(judge, choice.best, tried),
            )
    return result_of(record)


def _choose(search: Search, tried: list[Candidate], today: Candidate) -> Choice:
    judge = search.judge
    leader = judge.best.winner(tried)
    as_equipped = [c for c in tried if max(c.more_than(judge.lab).values()) <= 0]
    lacks = leader is not None and leader not in as_equipped and not judge.best.winner(as_equipped)
    if leader:
        best = judge.best.winner([without_spares(judge, leader)]) or leader
    else:  # where only the budget is out of reach, the cheapest that is on time comes closest
        best = judge.cheapest.winner(tried) or next(iter(judge.best.closest(tried)), today)
    rivals = rivals_of(search, today, best if leader and not lacks else best.equipped_as(today))
    reworked = next(rival for rival in rivals.values() if alike(rival.design, today.design))
    winner = after_rivals(judge, best, [*rivals.values()], reworked) or leader
    lacks = lacks and winner is not None and max(winner.more_than(judge.lab).values()) > 0
    return Choice(winner or best, winner is not None, lacks, rivals, reworked)


def _record(
    given: Scenario,
    judge: CandidateJudge,
    choice: Choice,
    today: Candidate,
    catalog: Catalog,
    priced: int,
) -> PlanResult:
    scenario, best = judge.scenario, choice.best
    entries = {
        "recommended": best,
        "current_rules": with_todays_rules(judge, today, best, catalog),
        "no_margin": without_margin(judge, best) if choice.is_met else None,
        **choice.rivals,
        "today": today,
    }
    entries = {kind: candidate for kind, candidate in entries.items() if candidate}
    trials = judge.run([*entries.values()], Round.FRESH)
    recommended, *alternatives = [proposal_of(judge, *entry, best) for entry in entries.items()]
    now, proposal = (
        Option(judge.scenario_of(c), c.design, *judge.run([c], Round.FRESH)) for c in (today, best)
    )
    is_changed = bool(best.settings(scenario.lab)) or not alike(best.design, today.design)
    decision = decide(now, proposal) if is_changed else None
    more, limit = best.more_than(scenario.lab), pool_limit(with_margin(scenario))
    add = {name: count for name, count in more.items() if count > 0}
    notes = [*best.design.notes, *about_advice(given, scenario), *notes_of(trials)]
    notes += about_unpriced(now, proposal)
    if recommended.design.largest_pool > limit:
        notes.append("A step with a design of its own has larger pools than the margin allows.")
    in_the_way = next(iter(add)) if choice.lacks_equipment else None
    return PlanResult(
        heading=heading("plan", given, notes),
        scenario=given,
        recommended=recommended,
        alternatives=alternatives,
        decision=decision,
        variations=variations(judge.trials, proposal, (now, decision) if decision else None),
        by_weekday=trials[0].week,
        met_in_search=choice.is_met,
        pooling_pays=pooling_pays(scenario, best),
        saving=saving_of(judge, today, choice.reworked, best),
        largest_pool=limit if limit < LARGEST_POOL else None,
        add=add,
        give_up={name: -count for name, count in more.items() if count < 0},
        fewest=fewest(judge, best) if choice.is_met and scenario.process.uses("panel") else None,
        equipment=[],
        targeted=None,
        trade_off=[],
        bottleneck=in_the_way if choice.is_met else bottleneck(scenario, recommended.trial),
        budget=judge.budget,
        days=scenario.run.days,
        fresh_seed=judge.fresh_seed,
        priced=priced,
        below_floor=next(about_floor(given, recommended.trial.groups), None),
        sampling_error=sampling_error(scenario, recommended.design),
        table=[row_of(entry) for entry in (recommended, *alternatives)],
    )
