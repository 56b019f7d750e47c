"""What a result must say about its inputs, and about how far it could follow them."""

import math
from collections.abc import Iterable, Iterator, Mapping

from ..analytic.formulas.pricing import beyond_formulas
from ..records.estimate import FEW_EVENTS
from ..records.simulation import GroupResult, MetricEstimates, SimulationRecord
from ..records.trial import TrialSummary
from ..scenarios import Design, Scenario
from ..scenarios.following import PRICES
from ..scenarios.sections.ancestry import brought_by_state
from ..scenarios.sections.screening import PER_DOLLAR
from ..scenarios.sections.values import WEEKDAYS
from ..scenarios.showing import beside
from .groups import TOO_FEW_ALLELES, alleles_behind, source_of

STAND_IN = (
    "The variants are those of the paper's case study: the stand-in table, a curve through its "
    "figures. For a real laboratory, start from `heelprick init`."
)
MOST_NAMED = 3
FAR_FROM_CALIBRATION = 1.5
"""As a ratio of top shares."""
FAR_TAIL = 0.0005


def about_inputs(scenarios: Mapping[str, Scenario]) -> Iterator[str]:
    return attributed({label: _about(scenario) for label, scenario in scenarios.items()})


def attributed(notes: Mapping[str, Iterable[str]]) -> Iterator[str]:
    """Yield several scenarios' notes. One that holds for only some of them names those."""
    holders: dict[str, list[str]] = {}
    for label, own in notes.items():
        for note in dict.fromkeys(own):
            holders.setdefault(note, []).append(label)
    for note, labels in holders.items():
        named = "; ".join(labels[:MOST_NAMED]) + (" and others" if labels[MOST_NAMED:] else "")
        if len(labels) == len(notes):
            yield note
        elif note.startswith("Warning: "):
            yield f"Warning: For {named}: {note.removeprefix('Warning: ')}"
        else:
            yield f"For {named}: {note}"


def precision_unused(*scenarios: Scenario) -> Iterator[str]:
    """Say that a study which pairs its cases gives each as many replications."""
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
    if reason := beyond_formulas(scenario, design):
        yield f"Only the simulated figures hold: {reason}."


def about_simulation(
    scenario: Scenario, design: Design, simulation: SimulationRecord | TrialSummary
) -> Iterator[str]:
    if (size := scenario.whole(design).largest_pool) > scenario.assay.largest_supported:
        yield (
            f"Warning: pools of {size} are larger than the pilot supports (assay.supported_limit), "
            "so they may miss more than is shown."
        )
    if simulation.lab.clinic_overloaded:
        yield (
            "The sweat clinic has too few appointments, so its queue and the age at diagnosis grow "
            "with the length of the run."
        )
    if 0 < simulation.counts.diagnosed < FEW_EVENTS:
        yield (
            f"Fewer than {FEW_EVENTS} CF newborns were diagnosed in all replications together. "
            "That is too few events for an interval on the age at diagnosis, which is only rough."
        )
    may_be_lost = scenario.arrivals.repeat_never_comes and design.panels[1:]
    if may_be_lost and simulation.counts.cards_used_up:
        yield (
            "Cards ran out of punches. The estimate of missed cases spends them in the order of "
            "the panels, and can understate those with no usable specimen."
        )


def _about_cutoffs(scenario: Scenario) -> Iterator[str]:
    irt, chosen, given = scenario.irt, scenario.design.choose_irt_top, dict(scenario.origins)
    if not (steps := scenario.process.of_kind("irt")):
        return
    ratio = max(steps[0].bands[0].rough_share, 1e-9) / irt.calibration.top
    if irt.cf_levels == "log-normal" and (chosen or max(ratio, 1 / ratio) > FAR_FROM_CALIBRATION):
        yield (
            f"Warning: the IRT cutoff {'may be chosen' if chosen else 'is'} far from its "
            f"calibration (top {irt.calibration.top:.1%}). There the log-normal model gives too "
            "many misses at a tighter cutoff and too few at a wider one, since real programs miss "
            '3 to 4% at either. Set irt.cf_levels = "low-tail".'
        )
    if "irt.cf_spread" in given and irt.cf_levels != "log-normal":
        yield 'irt.cf_spread is not used: it is for irt.cf_levels = "log-normal".'
    unranked = irt.cutoff != "fixed" and not any(band.over_days for band in steps[0].bands)
    if "irt.cutoff" in given and unranked:
        yield (
            f'Warning: no band follows irt.cutoff = "{irt.cutoff}". A level in ng/mL never does, '
            f'and a share under 0.5% only if you write it so, as in "0.4% {irt.cutoff}".'
        )
    if "irt.top" in given and not scenario.uses_irt_top:
        yield "irt.top is not used: each IRT step has bands of its own."
    if any(b.level < math.inf and b.rough_share < FAR_TAIL for s in steps for b in s.bands):
        yield (
            "A cutoff in ng/mL lies far out on the log-normal curve of irt.median_ng_ml and "
            "irt.log_sd, where real levels may be more common. Check the numbers who reach its "
            "step against your own, or give it as a top share."
        )


def _about_prices(scenario: Scenario) -> Iterator[str]:
    costs, chart, given = scenario.costs, scenario.process, dict(scenario.origins)
    for name in "instrument", "technician":
        unlimited = chart.uses("panel") and f"{name}s" not in scenario.limits
        if unlimited and scenario.value(key := f"costs.per_{name}_year"):
            yield f"Warning: lab.{name}s has no limit, so none is charged at {key}."
    if costs.per_staff_hour and "costs.per_staff_hour" in given and not scenario.bench_wage:
        yield "costs.per_staff_hour is not used at the bench: its technicians are paid by the year."
    if chart.uses("sequencing") and not chart.uses("panel"):
        yield "The DNA cost and wells are those of panels. Sequencing is in the whole cost."
    if "design.panels" in given and scenario.design.panels and not chart.free_step:
        yield "Warning: design.panels is not used, since no panel step of this program follows it."
    if scenario.design.budget is not None and not chart.free_step:
        yield "design.budget chooses nothing here, since no panel step is left to the optimizer."
    unknown = costs.currency not in PER_DOLLAR
    if left := [key for key in PRICES if unknown and key not in given and scenario.value(key)]:
        yield (
            f"Warning: heelprick has no rate of exchange for {costs.currency}, so these prices are "
            f"still in dollars: {', '.join(left)}."
        )


def about_floor(scenario: Scenario, simulated: Iterable[GroupResult]) -> Iterator[str]:
    rules, floor = scenario.design, scenario.design.min_group_sensitivity
    if short := [
        f"{group.name} {beside(100 * group.sensitivity.mean, 100 * floor, 1)}%"
        for group in simulated
        if floor and group.name not in rules.floor_leaves_out and group.sensitivity.mean < floor
    ]:
        yield (
            f"The simulated laboratory finds less than design.min_group_sensitivity: "
            f"{', '.join(short)}. It also loses cards and families, which the floor leaves out. "
            "A higher floor or more variants may make up for that."
        )


def _about_groups(scenario: Scenario) -> Iterator[str]:
    groups = scenario.population.groups
    seen = {g.name: alleles for g in groups if (alleles := alleles_behind(scenario, g))}
    if seen:
        counts = ", ".join(f"{name} {alleles:,}" for name, alleles in seen.items())
        state = scenario.population.state
        if state and scenario.population.ancestry == brought_by_state(state)["population.ancestry"]:
            yield f"The groups' shares are those of the births in {state} in 2019."
        yield (
            "Variant frequencies come from the open table (gnomAD and ClinVar), by each group's "
            f"ancestry. The CF-causing alleles behind it are: {counts}."
        )
    if few := [name for name, alleles in seen.items() if alleles < TOO_FEW_ALLELES]:
        yield (
            f"There is too little data for {' and '.join(few)}. Its figures are little more than a "
            "guess, so do not choose a panel by them."
        )
    if seen:
        return
    if any(group.sample or group.column for group in groups):
        sources = "; ".join(f"{group.name} from {source_of(scenario, group)}" for group in groups)
        rest = " Their rates and their variants of varying consequence are the open table's."
        yield f"Variant frequencies: {sources}.{rest if all(g.sample for g in groups) else ''}"
    if len(groups) > 1 and (alike := [group.name for group in groups if not group.column]):
        yield (
            f"No variant frequencies of their own are given for these groups: {', '.join(alike)}. "
            "They take the table's, so their sensitivity says nothing of equity. Real groups "
            "differ in which variants they carry; give each a column in variants.file."
        )


def _about(scenario: Scenario) -> Iterator[str]:
    table, arrivals, given = scenario.variants.table, scenario.arrivals, dict(scenario.origins)
    yield from [STAND_IN, *table.notes] if table.stand_in else table.notes
    record, unused = (
        arrivals.record,
        scenario.births_per_year != scenario.population.births_per_year,
    )
    yield from record.notes if record else ()
    if unused and "population.births_per_year" in given:
        cure = "; arrivals.scale_file = true scales the file to it" if record else ""
        births = scenario.births_per_year
        yield f"population.births_per_year is not used: [arrivals] gives {births:,.0f}{cure}."
    for rate in "carrier_rate", "cf_rate":
        own = [
            getattr(group, rate) is not None or (group.sample and not scenario.population.ancestry)
            for group in scenario.population.groups
        ]
        if own and all(own) and f"population.{rate}" in given:
            yield f"population.{rate} is not used: each group has its own."
    if scenario.sequencing.exons_only and not table.beyond_exons:
        yield f"sequencing.exons_only is not used: {table.source} does not mark such variants."
    for observed, *replaced in (
        ("observed_collection_hours", "min_collection_hours", "collection_delay_hours"),
        ("observed_transit_hours", "transit_hours"),
    ):
        for key in (f"arrivals.{name}" for name in replaced if getattr(arrivals, observed)):
            if key in given:
                yield f"{key} is not used: arrivals.{observed} takes its place."
    rules, has_own_steps = scenario.design, any(step.design for step in scenario.screening.steps)
    schemes = {panel.pooling or rules.pooling for panel in rules.panels} or {rules.pooling}
    if schemes == {"master-array"} and rules.array_retest != "crossings" and not has_own_steps:
        yield "design.array_retest is not used: an array with a master pool retests its crossings."
    yield from _about_groups(scenario)
    yield from _about_cutoffs(scenario)
    yield from _about_prices(scenario)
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
