"""The parts that several reports share."""

import math

from .blocks import Data, Section, Table, Text
from .words import births, count, figure, percent, pooling

NOT_VALIDATED = (
    "No validation of pooled blood spots on a commercial CFTR panel is known to us. heelprick is "
    "for planning and research, and never classifies a real child."
)


def design_table(design: Data, analytic: Data | None = None) -> Table:
    header = ["Panel", "Pooling", "Variants"]
    rows = [[n, pooling(panel), panel["size"]] for n, panel in enumerate(design["panels"], 1)]
    if analytic:
        header += ["Of alleles", "Price of a well", "Retested"]
        for row, panel in zip(rows, analytic["panels"], strict=True):
            row += [percent(panel["coverage"], 2), f"${panel['well_price']:,.2f}"]
            row.append(percent(panel["share_retested"]))
    return Table(header, rows, words=2)


def optimality(design: Data) -> Text:
    if design["proven_optimal"]:
        return Text("The design is proven optimal for the textbook formulas.", "aside")
    gap = design["gap_bound_per_newborn"]
    bound = (
        f" The best within the budget misses at most {figure(gap * 1e6)} per million fewer."
        if gap
        else ""
    )
    return Text(f"The design is not proven optimal.{bound}", "aside")


def panel_variants(design: Data) -> Section:
    rows = [[n, " · ".join(panel["variants"])] for n, panel in enumerate(design["panels"], 1)]
    return Section("The panels' variants", [Table(["Panel", "Variants"], rows, words=2)], "page")


def notes(result: Data, *more: str) -> Section:
    return Section("", [Text(note, "aside") for note in (*result["notes"], *more)], "caveats")


def keeping_up(lab: Data, scenario: Data, workload: Data | None) -> Text:
    limits = scenario["lab"]
    busy = [
        f"{count(limits[name + 's'], name)} {percent(lab[name + '_utilization'], 0)} busy"
        for name in ("instrument", "technician")
        if limits[name + "s"]
    ]
    if lab["overloaded"]:
        growth = figure(lab["backlog_growth_per_day"])
        return Text(
            f"The laboratory is overloaded: its backlog grows by {growth} specimens a day, and "
            f"{_limit(lab, scenario, busy)}.",
            "warning",
        )
    if busy and workload and (growth := workload["backlog_growth_per_day"]):
        return Text(
            f"The laboratory may not keep up: by formula its backlog grows by {figure(growth)} "
            "specimens a day, which a run that is short, or close to capacity, may not show "
            f"({', '.join(busy)}).",
            "warning",
        )
    if lab["never_clear"] and scenario["disruptions"]:
        return Text(
            "Work was waiting all through the last week, perhaps for a disruption: "
            f"{_limit(lab, scenario, busy)}. Raise run.days to see whether the laboratory "
            "catches up.",
            "warning",
        )
    if (age := lab["age_at_dna_result_days"]["median"] or 0) > scenario["targets"]["on_time_days"]:
        wait = limits["max_wait_hours"]
        cause = (
            " Work is always waiting, and " + _limit(lab, scenario, busy) + "."
            if lab["never_clear"]
            else " Pools and plates wait until they are full; set lab.max_wait_hours."
            if wait is None
            else f" Part-filled plates wait up to {wait:g} hours." * (wait > 0)
        )
        return Text(
            f"Most DNA results are late: half come after {figure(age)} days of life.{cause}",
            "warning",
        )
    if lab["never_clear"]:
        return Text(
            "The laboratory only just keeps up: work is always waiting, and "
            f"{_limit(lab, scenario, busy)}.",
            "warning",
        )
    if not busy:
        return Text("The laboratory keeps up: it has no limit on instruments or staff.", "lead")
    return Text(f"The laboratory keeps up: {', '.join(busy)}.{_room(lab, workload)}", "lead")


def _limit(lab: Data, scenario: Data, busy: list[str]) -> str:
    """What limits the laboratory. A station that is away looks idle, so its share is not given."""
    station, last_week = lab["busiest"], scenario["run"]["days"] - 7
    key, away = {
        "instruments": ("instruments_down", "instruments are out of service"),
        "technicians": ("technicians_absent", "technicians are absent"),
    }[station]
    lasting = [e for e in scenario["disruptions"] if e["days"] >= 7]
    gone = sum(e[key] for e in lasting if e["day"] - 7 < last_week <= e["day"] + e["days"])
    if gone >= (scenario["lab"][station] or math.inf):
        return away
    return f"the {station} limit it ({', '.join(busy)})"


def _room(lab: Data, workload: Data | None) -> str:
    """Why a busy instrument may have room for many times the births."""
    fill, text = lab["plate_fill"], ""
    if fill is not None:
        text = f" Its plates are {percent(fill, 0)} full"
        text += ", so more births would mostly fill them, not add runs." if fill < 0.5 else "."
    bounds = {
        "instruments": "max_births_per_year_by_instruments",
        "technicians": "max_births_per_year_by_technicians",
    }
    if most := {name: workload[key] for name, key in bounds.items() if workload and workload[key]}:
        limit = min(most, key=most.__getitem__)
        text += (
            f" With every plate full, the {limit} could take about {births(most[limit])} births a "
            "year; results would be late before that."
        )
    return text
