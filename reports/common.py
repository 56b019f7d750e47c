"""The parts that several reports share."""

import math
import re
from collections.abc import Iterator

from ..records.commands.stress import TouchedNewborns
from ..records.formulas import TextbookFigures, WorkloadFigures
from ..records.performance import LabFigures
from ..records.result import CommandResult
from ..scenarios import Design, Panel, Scenario
from .blocks import Section, Table, Text
from .words import Metric, births, count, figure, percent, pooling

NAMED = 2
ROUTINE = (
    *("Heuristic", "The groups' shares", "Variant frequencies come from the open table"),
    *("There is too little data", "Fewer than", "The inputs listed"),
    *("The panels are the laboratory's own", "Of varying consequence", r"\S+ has the kit "),
)
"""How the notes begin that most results have, and that say nothing of the user's own input."""
NOT_VALIDATED = (
    "No validation of pooled blood spots on a commercial CFTR panel is known to us. heelprick is "
    "for planning and research, and never classifies a real child."
)


def design_table(
    scenario: Scenario, design: Design, analytic: TextbookFigures[float | None] | None = None
) -> list[Table]:
    header = ["Panel", "Pooling", "Variants"]
    rows = [[n, pooling(panel), panel.size] for n, panel in numbered(scenario, design)]
    if analytic:
        header += ["Of alleles", "Price of a well", "Retested"]
        for row, panel in zip(rows, analytic.panels, strict=True):
            row += [percent(panel.coverage, 2), f"¤{panel.well_price:,.2f}"]
            row.append(percent(panel.share_retested))
    for row, panel in zip(rows, design.panels, strict=True):
        named = ", ".join(panel.variants[:NAMED])
        row.append(f"{named}, ..." if panel.size > NAMED else named)
    return [Table([*header, "Among them"], rows, words=2, also_words=[len(header)])]


def numbered(scenario: Scenario, design: Design) -> Iterator[tuple[int | str, Panel]]:
    """Yield each panel with its number, and its step's name if there are several panel steps."""
    steps = scenario.process.of_kind("panel")
    for number, panel in enumerate(design.panels, 1):
        [step] = [step for step in steps if step.runs(panel)]
        yield f"{number} ({step.name})" if steps[1:] else number, panel


def optimality(design: Design) -> Text:
    if not design.free.panels:
        return Text("Nothing in this program is left to the optimizer.", "aside")
    if design.proven_optimal:
        return Text("The design is proven optimal for the textbook formulas.", "aside")
    text = "The design is not proven optimal."
    if gap := design.gap_bound_per_newborn:
        text += f" The best within the budget misses at most {figure(gap * 1e6)} per million fewer."
    return Text(text, "aside")


def panel_variants(design: Design) -> Section:
    rows = [[n, " · ".join(panel.variants)] for n, panel in enumerate(design.panels, 1)]
    return Section(
        "The panels' variants", [Table(["Panel", "Variants"], rows, 2)], "page", "detail"
    )


def notes(result: CommandResult, *more: str) -> Section:
    said = other_notes(result, *more)
    return said._replace(blocks=[*warnings(result), *said.blocks])


def warnings(result: CommandResult) -> list[Text]:
    """The notes that belong beside the answer."""
    return [Text(note, "warning") for note in result.heading.warnings]


def other_notes(result: CommandResult, *more: str) -> Section:
    said = [note for note in (*result.heading.notes, *more) if note not in result.heading.warnings]
    routine = f"(For .*: )?({'|'.join(ROUTINE)})"  # it may name the scenarios that it holds for
    tones = [Text(note, "background" if re.match(routine, note) else "aside") for note in said]
    return Section("Notes", tones)


def on_time(figures: LabFigures | TouchedNewborns, scenario: Scenario) -> tuple[str, str]:
    """Return the shares of all results and of DNA results on time, each true to its target."""
    targets = scenario.targets
    return (
        percent(figures.share_on_time_interval, 1, targets.min_share_on_time),
        percent(figures.dna_share_on_time_interval, 1, targets.min_dna_share_on_time),
    )


def with_target(show: Metric, name: str, scenario: Scenario) -> Metric:
    """Return the way to show a metric, with any target that the scenario has for it."""
    targets, most = scenario.targets, scenario.targets.max_missed_per_million
    limits = {
        "cost_per_newborn": targets.max_cost_per_newborn or scenario.design.budget,
        "false_negatives_per_newborn": most and most / 1e6,
        "share_on_time": targets.min_share_on_time,
        "dna_share_on_time": targets.min_dna_share_on_time,
    }
    return show._replace(target=limits.get(name))


def keeping_up(
    lab: LabFigures, scenario: Scenario, workload: WorkloadFigures[float] | None, days: int
) -> Text:
    shares = {
        "instruments": lab.instrument_utilization,
        "technicians": lab.technician_utilization,
        "analyzers": lab.analyzer_utilization,
        "sequencers": lab.sequencer_utilization,
    }
    targets = {"instruments": scenario.targets.max_instrument_utilization}
    busy = [
        f"{count(n, name[:-1])} {percent(shares[name], 0, targets.get(name))} busy"
        for name, n in scenario.limits.items()
    ]
    limit = _away(lab, scenario, days) or f"the {lab.busiest} limit it ({', '.join(busy)})"
    if lab.overloaded:
        growth = figure(lab.backlog_growth_per_day)
        return Text(
            f"The laboratory is overloaded: its backlog grows by {growth} specimens a day, and "
            f"{limit}.",
            "warning",
        )
    if busy and workload and (growth := workload.backlog_growth_per_day):
        return Text(
            f"The laboratory may not keep up: by formula its backlog grows by {figure(growth)} "
            "specimens a day, which a run that is short, or close to capacity, may not show "
            f"({', '.join(busy)}).",
            "warning",
        )
    if lab.never_clear and scenario.disruptions:
        return Text(
            "Work was waiting all through the last week, perhaps for a disruption: "
            f"{limit}. Raise run.days to see whether the laboratory catches up.",
            "warning",
        )
    if (age := lab.age_at_dna_result_days.median or 0) > scenario.targets.on_time_days:
        wait, cause = scenario.lab.max_wait_hours, ""
        if lab.never_clear:
            cause = f" Work is always waiting, and {limit}."
        elif wait is None and scenario.process.uses("panel"):
            cause = " Pools and plates wait until they are full; set lab.max_wait_hours."
        elif wait:
            cause = f" Part-filled plates wait up to {wait:g} hours."
        return Text(
            f"Most DNA results are late: half come after {figure(age)} days of life.{cause}",
            "warning",
        )
    if lab.never_clear:
        return Text(
            f"The laboratory only just keeps up: work is always waiting, and {limit}.",
            "warning",
        )
    if not busy:
        return Text("The laboratory keeps up: it has no limit on instruments or staff.", "lead")
    return Text(f"The laboratory keeps up: {', '.join(busy)}.", "lead")


def _away(lab: LabFigures, scenario: Scenario, days: int) -> str | None:
    """Say that the busiest station is away, if it is. It would otherwise look idle."""
    lasting, limits = [e for e in scenario.disruptions if e.days >= 7], scenario.lab
    last = [e for e in lasting if e.day - 7 < days - 7 <= e.day + e.days]
    if lab.busiest not in ("instruments", "technicians"):
        return None
    if lab.busiest == "instruments":
        gone = sum(e.instruments_down for e in last) >= (limits.instruments or math.inf)
        return "instruments are out of service" if gone else None
    gone = sum(e.technicians_absent for e in last) >= (limits.technicians or math.inf)
    return "technicians are absent" if gone else None


def room_to_grow(lab: LabFigures, workload: WorkloadFigures[float] | None) -> list[Text]:
    """Say why a busy instrument may still have room for many times the births."""
    fill, text = lab.plate_fill, ""
    if fill is not None:
        text = f" The plates are {percent(fill, 0)} full"
        text += ", so more births would mostly fill them, not add runs." if fill < 0.5 else "."
    if most := workload and workload.most_births:
        limit = min(most, key=most.__getitem__)
        text += (
            f" With every {'plate' if fill else 'run'} full, the {limit} could take about "
            f"{births(most[limit])} births a year; results would be late before that."
        )
    return [] if lab.never_clear else [Text(text.strip())]
