"""The parts that several reports share."""

from typing import Any

from ..scenarios.keys import Key, keys
from ..scenarios.values import ASSUMPTION, CHOICE
from .blocks import Block, Data, Section, Table, Text
from .words import births, count, figure, percent, pooling, setting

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
            row.append(percent(panel["retests_per_specimen"]))
    return Table(header, rows, words=2)


def optimality(design: Data) -> Text:
    if design["proven_optimal"]:
        return Text("The design is proven optimal for the textbook formulas.", "aside")
    gap = design["gap_bound"]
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


def keeping_up(lab: Data, scenario: Data, workload: Data | None = None) -> Text:
    limits = scenario["lab"]
    busy = [
        f"{count(limits[name + 's'], name)} {percent(lab[name + '_utilization'], 0)} busy"
        for name in ("instrument", "technician")
        if limits[name + "s"]
    ]
    if lab["overloaded"]:
        growth = figure(lab["backlog_growth_per_day"])
        return Text(
            f"The laboratory is overloaded: its backlog grows by {growth} specimens a day, and the "
            f"{lab['busiest']} limit it ({', '.join(busy)}).",
            "warning",
        )
    if not busy:
        return Text("The laboratory keeps up: it has no limit on instruments or staff.", "lead")
    if lab["never_clear"]:
        return Text(
            "The laboratory only just keeps up: work is always waiting, and the "
            f"{lab['busiest']} limit it ({', '.join(busy)}).",
            "warning",
        )
    text = f"The laboratory keeps up: {', '.join(busy)}"
    text += (
        "." if lab["plate_fill"] is None else f", with plates {percent(lab['plate_fill'], 0)} full."
    )
    bounds = {
        "instruments": "max_births_per_year_by_instruments",
        "technicians": "max_births_per_year_by_technicians",
    }
    if most := {name: workload[key] for name, key in bounds.items() if workload and workload[key]}:
        limit = min(most, key=most.__getitem__)
        text += (
            f" With full plates, the {limit} would limit it at about {births(most[limit])} births "
            "a year."
        )
    return Text(text, "lead")


def closing(result: Data, *method: tuple[str, str]) -> list[Section]:
    """The inputs, each with where it comes from, and the method."""
    scenario, given = result["scenario"], dict(result["scenario"]["origins"])
    table = scenario["variants"]["table"]
    kind = "assumed" if table["stand_in"] else "yours"
    rows = [["variant table", f"{table['source']}, {len(table['variants'])} variants", kind, ""]]
    for key in keys().values():
        value, section = lookup(scenario, key.name), key.name.partition(".")[0]
        kind, source = _origin(key, value, given)
        unused = (
            section in ("irt", "sequencing") and section not in scenario["screening"]["process"]
        )
        unused |= section in ("stress", "plan") and section != result["command"]
        if kind == "yours" or not (unused or (kind == "a choice" and value in (None, [], False))):
            typed = (
                key.default
                if value == key.parsed_default and isinstance(key.default, str)
                else value
            )
            rows.append([key.name, setting(typed), kind, source])
    rows.sort(key=lambda row: ("yours", "assumed", "sourced", "a choice").index(row[2]))
    blocks: list[Block] = [
        Text("Replace each assumed value with your laboratory's own before you rely on a figure."),
        Table(["Input", "Value", "Kind", "Source"], rows, words=4),
    ]
    return [
        Section("Inputs", blocks, "page"),
        Section(
            "Method (STRESS-DES)", [Table(["Item", "This run"], _method(result, method), 2)], "page"
        ),
    ]


def lookup(scenario: Data, key: str) -> Any:
    for part in key.split("."):
        scenario = scenario[part]
    return scenario


def _origin(key: Key, value: Any, given: dict[str, str]) -> tuple[str, str]:
    for name, place in given.items():
        if f"{name}.".startswith(f"{key.name}."):
            return "yours", place
    default = key.parsed_default
    if value != default and key.effect and value == key.parsed_ideal:
        return "assumed", "the ideal laboratory"
    if key.source == CHOICE or key.name.startswith("design."):
        return "a choice", "the default" if value == default else "the built-in scenario"
    if value != default:
        return "assumed", "the built-in scenario, whose file gives any source"
    return ("assumed", "") if key.source == ASSUMPTION else ("sourced", key.source)


def _method(result: Data, own: tuple[tuple[str, str], ...]) -> list[tuple[str, str]]:
    scenario = result["scenario"]
    run, lab = scenario["run"], scenario["lab"]
    items = {
        "Objectives": "The cost, missed cases, workload and turnaround of a pooled DNA design for "
        "cystic fibrosis screening, beside the formulas of El Hajj, Bish, Bish and Kay (2021).",
        "Logic": f"Process {scenario['screening']['process']}. Newborns have two sampled alleles "
        "and an IRT level. Specimens are punched, pooled, plated, run, read and retested; "
        "referrals go to a sweat clinic. Instruments: "
        f"{setting(lab['instruments'] or 'no limit')}; technicians: "
        f"{setting(lab['technicians'] or 'no limit')}. The oldest work goes first, with retests "
        f"{lab['retest_order'].replace('-', ' ')}. Work in hand is finished at the end of a shift.",
        "Data": "The inputs above. Births are Poisson unless given, delays exponential, IRT and "
        "DNA yield log-normal, and task times fixed.",
        "Initialization": f"The laboratory starts empty, with {count(run['warmup_days'], 'day')} "
        "of warm-up left out.",
        "Run length": f"{count(run['days'], 'day')} of births; each is followed to its result.",
        "Estimation": f"{count(run['replications'], 'independent replication')}, with 95% t "
        f"intervals. Missed cases come from {run['cf_samples']:,} oversampled CF newborns in each, "
        "weighted.",
        "Implementation": f"heelprick {result['version']} on SimPy, with a clock of whole seconds. "
        f"NumPy's PCG64, with a named stream for each use of chance, from seed {result['seed']}.",
        "Code access": "heelprick's source holds the model, and result.json every input.",
    }
    return list((items | dict(own)).items())
