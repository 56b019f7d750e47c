"""The parts that several reports share."""

from typing import Any

from ..scenarios.keys import Key, keys
from ..scenarios.values import ASSUMPTION, CHOICE
from .blocks import Block, Data, Section, Table, Text
from .words import count, dollars, figure, percent, pooling, setting

NOT_VALIDATED = (
    "No validation of pooled blood spots on a commercial CFTR panel is known to us. heelprick is "
    "for planning and research, and never classifies a real child."
)


def design_table(design: Data, analytic: Data | None = None) -> Table:
    header = ["Panel", "Pooling", "Variants"]
    rows = [[n, pooling(panel), panel["size"]] for n, panel in enumerate(design["panels"], 1)]
    if analytic and "panels" in analytic:
        header += ["Of alleles", "Price of a well", "Retested"]
        for row, panel in zip(rows, analytic["panels"], strict=True):
            row += [percent(panel["coverage"], 2), dollars(panel["well_price"])[:-1]]
            row.append(percent(panel["retests_per_specimen"]))
    return Table(header, rows, words=2)


def optimality(design: Data) -> Text:
    if design["proven_optimal"]:
        return Text("The design is proven optimal for the textbook formulas.", "aside")
    gap = design["gap_bound"]
    bound = f" None within the budget misses {figure(gap * 1e6)} per million fewer." if gap else ""
    return Text(f"The design is not proven optimal.{bound}", "aside")


def panel_variants(design: Data) -> Section:
    rows = [[n, ", ".join(panel["variants"])] for n, panel in enumerate(design["panels"], 1)]
    return Section("The panels' variants", [Table(["Panel", "Variants"], rows, words=2)], "page")


def notes(result: Data, *more: str) -> Section:
    return Section("", [Text(note, "aside") for note in (*result["notes"], *more)], "caveats")


def keeping_up(lab: Data, scenario: Data) -> Text:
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
            f"{lab['bottleneck']} limit it ({', '.join(busy)}).",
            "warning",
        )
    if not busy:
        return Text("The laboratory keeps up: it has no limit on instruments or staff.", "lead")
    if lab["never_clear"]:
        return Text(
            "The laboratory only just keeps up: work is always waiting, and the "
            f"{lab['bottleneck']} limit it ({', '.join(busy)}).",
            "warning",
        )
    nearest = f"; the {lab['bottleneck']} are nearest their limit" if lab["bottleneck"] else ""
    return Text(f"The laboratory keeps up ({', '.join(busy)}){nearest}.", "lead")


def closing(result: Data, *method: tuple[str, str]) -> list[Section]:
    """The inputs, each with where it comes from, and the method."""
    scenario, given = result["scenario"], dict(result["scenario"]["origins"])
    table = scenario["variants"]["table"]
    kind = "assumed" if table["stand_in"] else "yours"
    rows = [["variant table", f"{table['source']}, {len(table['variants'])} variants", kind, ""]]
    for key in keys().values():
        value = lookup(scenario, key.name)
        unset = value in (None, []) and key.source == CHOICE and key.name not in given
        steers = key.name.partition(".")[0]
        if not unset and (steers not in ("stress", "plan") or steers == result["command"]):
            rows.append([key.name, setting(value), *_origin(key, value, given)])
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
        f"{lab['retests'].replace('-', ' ')}. Work in hand is finished at the end of a shift.",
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
