"""What a proposal changes in a year, and whether that is for the better."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...records.decision import Decision, Ground, Outlook, YearlyChange
from ...records.estimate import Estimate
from ...records.trial import Trial
from ...scenarios import Design, Scenario
from ..running.trials import change
from ..targets import Simulated, unmet

LEAST_COST, LEAST_MISSED, LEAST_HOURS = 0.002, 0.001, 0.1
"""The least that counts as a change: shares of the cost, the CF newborns and the staff hours."""
TWO_SIDES = "today's program", "the proposal"


class Option(NamedTuple):
    """A design in a laboratory, and how it did there."""

    scenario: Scenario
    design: Design
    result: Simulated


def decide(today: Option, proposal: Option) -> Decision:
    """For two that meet the same newborns."""
    assert isinstance(today.result, Trial) and isinstance(proposal.result, Trial)
    yearly = _yearly_change(today.result, proposal.result, today.scenario, proposal.scenario)
    met = [not unmet(option.scenario, option.result) for option in (today, proposal)]
    least = least_changes(today)
    outlook: dict[Ground, Outlook] = {
        "missed": outlook_of(yearly.missed, least["missed"]),
        "cost": outlook_of(yearly.cost, least["cost"]),
        "targets": outlook_on_targets(*met),
    }
    validation = None if _tests(today) == _tests(proposal) else proposal.scenario.costs.validation
    payback = validation / -yearly.cost.mean if validation and outlook["cost"] == "better" else None
    return Decision(yearly, outlook, validation, payback)


def least_changes(option: Option) -> dict[Ground, float]:
    scenario, cost = option.scenario, option.result.simulated.cost_per_newborn.mean
    cf = sum(group.share * group.cf_rate for group in scenario.strata)
    births = scenario.births_per_year
    return {"missed": LEAST_MISSED * cf * births, "cost": LEAST_COST * cost * births}


def outlook_of(rise: Estimate, least: float) -> Outlook:
    """For something of which less is better."""
    if rise.low is None or rise.high is None or rise.low <= 0 <= rise.high:
        return "same"
    return "worse" if rise.mean > least else "better" if rise.mean < -least else "same"


def outlook_on_targets(met_today: bool, met: bool) -> Outlook:
    return "same" if met == met_today else "better" if met else "worse"


def _tests(option: Option) -> object:
    """All that must be validated anew if it changes."""
    panels = option.scenario.whole(option.design).panels
    layouts = [(set(p.variants), p.to_dict() | {"variants": None, "step": None}) for p in panels]
    return [step.test for step in option.scenario.process.steps], layouts


def _yearly_change(before: Trial, after: Trial, old: Scenario, new: Scenario) -> YearlyChange:
    changes, births = change(before, after), new.births_per_year
    one_deadline = old.targets.on_time_days == new.targets.on_time_days

    def yearly(name: str) -> Estimate:
        paired = getattr(changes, name, None)
        paired = paired or Estimate.of(np.subtract(after.values[name], before.values[name]))
        return paired.times(births)

    groups = [group.name for group in after.groups if f"missed/{group.name}" in before.values]
    return YearlyChange(
        cost=yearly("cost_per_newborn"),
        missed=yearly("false_negatives_per_newborn"),
        referrals=yearly("referrals_per_newborn"),
        late=yearly("share_on_time").times(-1) if one_deadline else None,
        sweat_tests=yearly("sweat_tests_per_newborn"),
        staff_hours=yearly("staff_hours_per_newborn"),
        days_to_diagnosis=changes.mean_age_at_diagnosis_days,
        missed_by_group={name: yearly(f"missed/{name}") for name in groups},
    )


def about_unpriced(
    today: Option, proposal: Option, decision: Decision, called: str = ""
) -> Iterator[str]:
    """Warnings if the two differ in labor or equipment that costs nothing here."""
    old, new, free = today.scenario, proposal.scenario, dict[str, str]()
    costs, hours = new.costs, decision.change_per_year.staff_hours
    now = today.result.outcomes and today.result.outcomes.staff_hours_per_newborn
    least = LEAST_HOURS * (now.mean if now else 0) * old.births_per_year
    if not (costs.per_staff_hour or costs.per_technician_year) and abs(hours.mean) > least:
        rounded = float(f"{abs(hours.mean):.2g}")
        more = "more" if hours.mean > 0 else "fewer"
        free[f"bench work (about {rounded:,.0f} {more} hours a year)"] = "costs.per_staff_hour"
    for name, key in ("instruments", "per_instrument_year"), ("technicians", "per_technician_year"):
        if old.limits.get(name) != new.limits.get(name) and not getattr(costs, key):
            free[f"the number of {name}"] = f"costs.{key}"
    if old.limits.get("analyzers") != new.limits.get("analyzers"):
        free["the number of IRT analyzers"] = "costs.irt"
    sequencers = [(s.process.uses("sequencing"), s.limits.get("sequencers")) for s in (old, new)]
    if sequencers[0] != sequencers[1] and not (costs.sequencing_run or old.costs.sequencing_run):
        free["the number of sequencers"] = "costs.sequencing_run"
    yield from _about_the_bench(today, proposal, *(("(1)", called) if called else TWO_SIDES))
    if free:
        *others, last = free
        yield (
            f"Warning: {called or 'the proposal'} changes "
            f"{', '.join(others) + ' and ' if others else ''}{last}, which the cost leaves out. "
            f"To price that, set {', '.join(free.values())}."
        )


def _about_the_bench(today: Option, proposal: Option, first: str, called: str) -> Iterator[str]:
    """A program without a panel has no DNA bench to pay for, though someone must do its work."""
    benches = [option for option in (today, proposal) if option.scenario.process.uses("panel")]
    if len(benches) != 1:
        return
    scenario, outcomes = benches[0].scenario, benches[0].result.outcomes
    hours = outcomes and outcomes.staff_hours_per_newborn
    price = sum(each * scenario.limits[name] for name, each in scenario.yearly_prices.items())
    price += scenario.costs.per_staff_hour * scenario.births_per_year * (hours.mean if hours else 0)
    if price:
        charged, spared = [first, called][:: 1 if benches[0] is today else -1]
        yield (
            f"Warning: {charged} is charged {scenario.costs.symbol}{float(f'{price:.3g}'):,.0f} a "
            f"year for the DNA bench's staff and instruments. That favors {spared}, which has no "
            "panel and is charged for none. Put the labor and machines of its own tests into their "
            "prices, such as costs.sequencing_run."
        )
