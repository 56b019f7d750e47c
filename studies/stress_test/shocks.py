"""The shocks of the stress test, and when they come."""

import functools
from collections.abc import Callable, Iterator, Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

from ...scenarios import Scenario, load
from ...scenarios.scenario import Stratum
from ...scenarios.sections.laboratory import Disruption
from ...simulator.resources.calendar import Calendar
from ..deciding.assumptions import births_of


class StressCase(NamedTuple):
    name: str
    change: Callable[[], Scenario] | None = None
    """What lasts for the whole run."""
    events: Sequence[Disruption] = ()
    """What passes."""

    def applied(self, normal: Scenario) -> Scenario:
        return disrupted(self.change() if self.change else normal, *self.events)

    @property
    def ends(self) -> int | None:
        """The first day after it; None for one that lasts."""
        return None if self.change else max((e.day + e.days for e in self.events), default=None)


def busiest_monday(scenario: Scenario) -> int:
    """When shocks begin: the second Monday of the three weeks with the most DNA specimens."""
    calendar, days = Calendar(scenario), range(scenario.run.days)
    specimens, first = calendar.births(days), scenario.process.steps[0]
    if first.test == "irt" and not first.bands[0].over_days and 0 < first.bands[0].rough_share < 1:
        level = NormalDist().inv_cdf(first.bands[0].rough_share)
        specimens = [specimens[d] * NormalDist().cdf(level + calendar.season(d)) for d in days]
    second = 7 + -scenario.start.weekday() % 7
    mondays = range(second, max(len(days) - 14, second) + 1, 7)
    return max(mondays, key=lambda day: round(sum(specimens[day - 7 : day + 14]), 9))


def disrupted(scenario: Scenario, *events: Disruption) -> Scenario:
    return load(scenario, {"disruptions": [*scenario.disruptions, *events]})


def with_births(scenario: Scenario, births_per_year: float) -> Scenario:
    if births_per_year == scenario.births_per_year:  # its trial is there already
        return scenario
    return load(scenario, births_of(scenario, births_per_year))


def shocks(scenario: Scenario, monday: int) -> Iterator[StressCase]:
    if scenario.stress.standard_shocks:
        yield from _standard(scenario, monday)
    for own in scenario.stress.shocks:
        change = functools.partial(load, scenario, own.set) if own.set else None
        yield StressCase(own.name, change, own.disruptions)


def _standard(scenario: Scenario, monday: int) -> Iterator[StressCase]:
    limits, has_panels = scenario.limits, scenario.process.uses("panel")

    def for_days(name: str, days: int, after: int = 0, **what: Any) -> StressCase:
        return StressCase(name, None, [Disruption(day=monday + after, days=days, **what)])

    yield for_days("50% more births for 2 weeks", 14, births_factor=1.5)
    if "instruments" in limits:
        yield for_days("One instrument down for 5 days", 5, instruments_down=1)
    if technicians := limits.get("technicians"):
        absent = max(1, technicians // 2)
        name = f"{absent} of {technicians} technicians absent for 5 days"
        yield for_days(name, 5, technicians_absent=absent)
    yield for_days("Closed Friday to Monday", 4, after=4, closed=True)
    yield for_days("No courier for 3 days", 3, courier_stopped=True)
    if has_panels:
        yield for_days("Bad reagent lot for 2 weeks", 14, failed_run_rate=0.3)
    yield StressCase("Carriers 1.4 times as common", lambda: _more_carriers(scenario, 1.4))
    yield StressCase(
        "Commonest variant a third rarer",
        lambda: scenario.with_frequencies(_flatter),
    )
    if not has_panels:
        return
    limit = min(3 * scenario.assay.detection_limit or 0.03, 0.5)
    yield StressCase(
        f"Detection limit {100 * limit:g}%",
        lambda: load(scenario, {"assay.detection_limit": limit}),
    )
    for name, key, least in (
        ("{} of specimens fail in every well", "assay.specimen_failure", 0.02),
        ("{} carry-over between wells", "assay.carry_over", 0.01),
    ):
        rate = min(max(3 * scenario.value(key), least), 0.5)
        yield StressCase(
            name.format(f"{100 * rate:g}%"), functools.partial(load, scenario, {key: rate})
        )


def _more_carriers(scenario: Scenario, factor: float) -> Scenario:
    population = scenario.population
    groups = tuple(
        group.model_copy(update={"carrier_rate": population.rates(group)[0] * factor})
        if group.carrier_rate or group.sample
        else group
        for group in population.groups
    )
    changed = population.model_copy(update={"groups": groups})
    return load(
        scenario.model_copy(update={"population": changed}),
        {"population.carrier_rate": population.carrier_rate * factor},
    )


def _flatter(group: Stratum) -> list[float]:
    first, *others = group.frequencies
    gain = 1 + first / 3 / (1 - first) if first < 1 else 1
    return [first * 2 / 3, *(frequency * gain for frequency in others)]
