"""What a proposal changes in a year, and whether that is for the better."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...records.decision import Decision, Ground, Outlook, YearlyChange
from ...records.estimate import Estimate
from ...records.trial import Trial
from ...scenarios import Design, Scenario
from ..piloting.binomial import pools_needed
from ..piloting.experiment import USUAL_SENSITIVITY, experiment
from ..running.trials import change
from ..targets import Simulated, unmet

LEAST_COST, LEAST_MISSED, LEAST_HOURS = 0.002, 0.001, 0.1
"""The least that counts as a change: shares of the cost, the CF newborns and the staff hours."""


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
    validation = None if _tests(today) == _tests(proposal) else validation_cost(proposal)
    payback = validation / -yearly.cost.mean if validation and outlook["cost"] == "better" else None
    return Decision(yearly, outlook, validation, payback)


def validation_cost(proposal: Option) -> float:
    """Return costs.validation, or else the cost of the design's pilot and of what goes with it."""
    scenario, costs = proposal.scenario, proposal.scenario.costs
    if costs.validation is not None:
        return costs.validation
    pilot = experiment(
        scenario, scenario.whole(proposal.design), pools_needed(USUAL_SENSITIVITY, 0)
    )
    return costs.validation_beside_pilot + sum(panel.cost for panel in pilot.panels)


def least_changes(option: Option) -> dict[Ground, float]:
    scenario, cost = option.scenario, option.result.simulated.cost_per_newborn.mean
    births = scenario.yearly_births
    return {"missed": LEAST_MISSED * scenario.cf_rate * births, "cost": LEAST_COST * cost * births}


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
    changes, births = change(before, after), new.yearly_births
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


def about_unpriced(today: Option, proposal: Option, called: str = "") -> Iterator[str]:
    """Yield a warning if the two differ in labor or equipment whose price is set to 0."""
    old, new, free = today.scenario, proposal.scenario, dict[str, str]()
    before, after = (_bench_hours(option) for option in (today, proposal))
    if not (new.bench_wage or "technicians" in new.yearly_prices) and (
        abs(after - before) > LEAST_HOURS * before
    ):
        rounded, more = float(f"{abs(after - before):.2g}"), "more" if after > before else "fewer"
        free[f"bench work (about {rounded:,.0f} {more} hours a year)"] = "costs.per_staff_hour"
    prices = {
        "instruments": ("costs.per_instrument_year", new.costs.per_instrument_year),
        "technicians": (
            "costs.per_technician_year",
            new.costs.per_technician_year or new.bench_wage,
        ),
        "sequencers": ("costs.per_sequencer_year", new.costs.per_sequencer_year),
        "analyzers": ("costs.irt", 0),
    }
    for name, (key, price) in prices.items():
        if old.limits.get(name) != new.limits.get(name) and not price:
            free[f"the number of {name}"] = key
    if free:
        *others, last = free
        yield (
            f"Warning: {called or 'the proposal'} changes "
            f"{', '.join(others) + ' and ' if others else ''}{last}, which the cost leaves out. "
            f"To price that, set {', '.join(free.values())}."
        )


def _bench_hours(option: Option) -> float:
    hours = option.result.outcomes.staff_hours_per_newborn
    return hours.mean * option.scenario.yearly_births if hours else 0
