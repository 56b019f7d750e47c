"""What a result must say about its inputs, and about how far it could follow them."""

from collections.abc import Iterator, Mapping

from ..analytic.formulas.pricing import dilution
from ..records.estimate import FEW_EVENTS
from ..records.simulation import MetricEstimates
from ..scenarios import Design, Scenario
from ..scenarios.sections.values import WEEKDAYS
from ..simulator import Simulation

STAND_IN = (
    "Variant frequencies come from the stand-in table, a curve through figures in the paper. For "
    "the real list, download the workbook from cftr2.org and give it with --variants FILE."
)
MOST_NAMED = 3


def about_inputs(scenarios: Mapping[str, Scenario]) -> Iterator[str]:
    """A note that holds for only some of the scenarios names them, by their keys."""
    holders: dict[str, list[str]] = {}
    for label, scenario in scenarios.items():
        for note in dict.fromkeys(_about(scenario)):
            holders.setdefault(note, []).append(label)
    for note, labels in holders.items():
        named = "; ".join(labels[:MOST_NAMED]) + " and others" * (len(labels) > MOST_NAMED)
        yield note if len(labels) == len(scenarios) else f"For {named}: {note}"


def precision_unused(*scenarios: Scenario) -> Iterator[str]:
    """For a study that pairs its cases, and so gives each as many replications."""
    if any(scenario.run.precision is not None for scenario in scenarios):
        yield "run.precision is not used here; raise run.replications for narrower intervals."


def about_advice(given: Scenario, used: Scenario) -> Iterator[str]:
    yield from precision_unused(given)
    if used.run.days > given.run.days:
        yield (
            f"Advice is judged over {used.run.days} days, not the {given.run.days} of run.days, so "
            "that it holds in every season. Set targets.over_days for another length."
        )


def precision_missed(scenario: Scenario, simulated: MetricEstimates) -> Iterator[str]:
    wanted = scenario.run.precision
    reached = max(estimate.precision for estimate in vars(simulated).values())
    if wanted is not None and reached > wanted:
        yield f"run.max_replications ended the run at ±{reached:.2%}, short of ±{wanted:.2%}."


def about_dilution(scenario: Scenario, design: Design) -> Iterator[str]:
    if reason := dilution(scenario, design):
        yield f"Only the simulated figures hold for the largest pools: {reason}."


def about_simulation(simulation: Simulation) -> Iterator[str]:
    if simulation.lab.clinic_overloaded:
        yield (
            "The sweat clinic has too few appointments, so its queue and the age at diagnosis grow "
            "with the length of the run."
        )
    if 0 < simulation.counts["diagnosed"] < FEW_EVENTS:
        yield (
            f"Fewer than {FEW_EVENTS} CF newborns were diagnosed in all replications together. "
            "That is too few events for an interval on the age at diagnosis, which is only rough."
        )
    may_be_lost = simulation.scenario.arrivals.repeat_never_comes and simulation.design.panels[1:]
    if may_be_lost and simulation.counts["cards_used_up"]:
        yield (
            "Cards ran out of punches. The estimate of missed cases spends them in the order of "
            "the panels, and can understate those with no usable specimen."
        )


def _about(scenario: Scenario) -> Iterator[str]:
    table, arrivals, given = scenario.variants.table, scenario.arrivals, dict(scenario.origins)
    yield from [STAND_IN] * table.stand_in + [*table.notes]
    record, unused = (
        arrivals.record,
        scenario.births_per_year != scenario.population.births_per_year,
    )
    yield from record.notes if record else ()
    if unused and "population.births_per_year" in given:
        cure = "; arrivals.scale_file = true scales the file to it" * bool(record)
        births = scenario.births_per_year
        yield f"population.births_per_year is not used: [arrivals] gives {births:,.0f}{cure}."
    for rate in "carrier_rate", "cf_rate":
        own = [getattr(group, rate) for group in scenario.population.groups]
        if own and None not in own and f"population.{rate}" in given:
            yield f"population.{rate} is not used: each group has its own."
    groups = scenario.population.groups
    if len(groups) > 1 and (alike := [group.name for group in groups if not group.column]):
        yield (
            f"No variant frequencies of their own are given for these groups: {', '.join(alike)}. "
            "They take the table's, so their sensitivity says nothing of equity. Real groups "
            "differ in which variants they carry; give each a column in variants.file."
        )
    if record and arrivals.replays == "specimens":
        days = {
            WEEKDAYS[(record.start.weekday() + n) % 7]
            for n, count in enumerate(record.counts)
            if count
        }
        if not days <= set(scenario.lab.open_days):
            yield f"{record.source} has specimens on closed days; they arrive on the next open one."
    if any(event.day >= scenario.run.days for event in scenario.disruptions):
        yield f"A disruption starts after the {scenario.run.days} days that are measured."
    yield from (account for _, account in scenario.readings)
