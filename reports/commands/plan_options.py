"""What `plan` sets beside its recommendation: other designs, equipment, assays and sizes."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from ...records.commands.plan import (
    EquipmentRow,
    PlanResult,
    Proposal,
    TargetedSaving,
    TradeOffRow,
)
from ...records.result import Settings
from ...records.tidy import cases_of
from ..blocks import Block, Figure, Table, Text
from ..cases import cell, labels
from ..drawing import GRAY, colors, legend_below
from ..words import (
    BABIES,
    COST,
    MISSED,
    MONEY,
    clear_change,
    count,
    design_in_brief,
    listed,
    may_be_zero,
    percent,
)

KINDS = {
    "recommended": "Recommended",
    "current_rules": "Best with today's rules",
    "scenario": "The scenario's design",
    "paper": "The paper's method",
    "individual": "Individual tests",
    "no_margin": "Without the margin",
    "today": "The scenario as it is",
}
FIGURES = ("cost_per_year", "missed_per_year", "share_on_time", "dna_share_on_time")
COLUMNS = ["Variants", "Panels", *labels(FIGURES), "Targets"]
EQUIPMENT = ("lab.instruments", "lab.technicians")


def other_designs(result: PlanResult) -> list[Block]:
    best, rows = result.recommended, []
    for entry, case in zip((best, *result.alternatives), cases_of(result), strict=True):
        top, panels = entry.design.irt_top, entry.design.panels
        cutoff = f" (IRT {percent(top, 2)})" if top != best.design.irt_top else ""
        closest = entry is best and not result.met_in_search
        name = "Closest" if closest else KINDS[entry.kind] + cutoff
        failure = "overloaded" if entry.trial.lab.overloaded else "NOT MET"
        met = ("barely met" if entry.too_close else "met") if entry.meets_targets else failure
        rows.append(
            [name, entry.design.variants, len(panels), *map(partial(cell, case), FIGURES), met]
        )
    blocks: list[Block] = [Table(["", *COLUMNS], rows, also_words=[7])]
    if result.add and result.bottleneck:
        text = "The other designs have today's equipment, without what the recommendation adds."
        blocks.append(Text(text))
    for entry in result.alternatives:
        margin = "" if entry.within_margin else " Its pools are larger than the margin allows."
        blocks.append(Text(f"{KINDS[entry.kind]}: {described(entry)}.{margin}", "aside"))
    return blocks


def _cells(result: PlanResult, trial: TradeOffRow | EquipmentRow) -> list[Any]:
    births = result.scenario.yearly_births
    return [
        trial.outline.variants,
        trial.outline.panel_count,
        MONEY(trial.simulated.cost_per_newborn.times(births)),
        BABIES(trial.simulated.false_negatives_per_newborn.times(births)),
        percent(trial.share_on_time, 1, result.scenario.targets.min_share_on_time),
        percent(trial.dna_share_on_time, 0, result.scenario.targets.min_dna_share_on_time),
        "chosen" if trial.chosen else "met" if trial.meets_targets else "not met",
    ]


def equipment(result: PlanResult) -> list[Block]:
    def verdict(row: EquipmentRow) -> str:
        if row.meets_targets:
            return "chosen" if row.chosen else "met"
        return "overloaded" if row.overloaded else "not met" if row.unmet else "not reliably"

    rows = [
        [
            row.instruments or "no limit",
            row.technicians or "no limit",
            *_cells(result, row)[:-1],
            verdict(row),
        ]
        for row in result.equipment
    ]
    method = (
        "Each row has the best design and working rules that were found for that equipment, or "
        "else the closest."
    )
    if result.scenario.bench_wage:
        method += " Technicians are charged for their hours at the bench, however many they are."
    header = ["Instruments", "Technicians", *COLUMNS]
    return [Table(header, rows, 0, [8]), Text(method, "aside")] if rows else []


def targeted(result: PlanResult) -> list[Block]:
    births = result.scenario.yearly_births

    def saved(row: TargetedSaving) -> str:
        saving = row.saving_per_newborn.times(births)
        if may_be_zero(saving):
            return "nothing clear"
        return MONEY(saving) if saving.mean > 0 else f"nothing: {MONEY(saving.times(-1))} more"

    rows = [
        [
            *(row.assays, len(row.design.targeted), saved(row)),
            clear_change(further, BABIES)
            if abs((further := row.further_missed_per_newborn.times(births)).mean) >= 0.0005
            else "none clear",
            percent(row.dna_share_on_time, 0, result.scenario.targets.min_dna_share_on_time),
            "met" if row.meets_targets else "not met",
        ]
        for row in result.targeted or ()
    ]
    header = ["Assays", "Used", "Saving a year", "Further missed a year", "DNA on time", "Targets"]
    method = (
        "A pool that shows only variants with an assay of their own is retested for just those. "
        "Each row is simulated under the recommended working rules, against the best design "
        "without such assays, or against its own pools without them if those cost less. It "
        "includes each assay's controls, but not its validation."
    )
    if not result.scenario.design.targeted_variants:
        method += " To plan with them, set design.targeted_variants."
    if result.targeted == [] and result.recommended.design.free.panels:
        return [Text("Nothing, since none of the pools that may be tried could use them.")]
    return [Table(header, rows, 0, [5]), Text(method, "aside")] if rows else []


def other_sizes(result: PlanResult) -> list[Block]:
    """Return up to five other numbers of variants, evenly spread, that met the same newborns."""
    size = result.recommended.design.variants
    others = [row for row in result.trade_off if row.outline.variants != size]
    rows = [_cells(result, row) for row in others if row.fresh]
    return [Table(COLUMNS, rows[:: math.ceil(len(rows) / 5)], 0, [6])] if rows else []


def trade_off(result: PlanResult) -> list[Block]:
    rows = [
        [
            "+".join(dict.fromkeys(t.outline.pooling)),
            _in_words(t.settings) or "none",
            *_cells(result, t),
        ]
        for t in result.trade_off
    ]
    alt = (
        f"{count(len(rows), 'candidate')} and the recommended design; the table below has the "
        "values."
    )
    return [
        Text(
            f"The search looked at {result.priced:,} candidates. Those that were tried come "
            "from its own trials, with few replications and no margin, so their figures are "
            "rough. Compare them with the chosen design in the same trials."
        ),
        Figure("Cost against turnaround", alt, partial(_scatter, result, False)),
        Figure("Cost against missed cases", alt, partial(_scatter, result, True)),
        Table(["Pooling", "Changes", *COLUMNS], rows, 2, [8]),
    ]


def described(entry: Proposal) -> str:
    habits = {key: value for key, value in entry.settings.items() if key not in EQUIPMENT}
    habits = habits if entry.kind == "recommended" else entry.settings
    return design_in_brief(entry.design) + (f", with {_in_words(habits)}" if habits else "")


def _in_words(changes: Settings) -> str:
    def phrase(key: str, value: Any) -> str:
        if key == "lab.dna_days":
            return (
                "runs every working day"
                if len(value) == 7
                else f"runs on {'/'.join(day.title() for day in value)}"
            )
        if key == "lab.max_wait_hours":
            return f"plates waiting up to {value:g} h" if value else "no waiting for fuller plates"
        if key == "sequencing.max_wait_hours":
            return f"sequencing runs waiting up to {value:g} h" if value else "sequencing at once"
        if key in EQUIPMENT:
            return count(value, key[4:-1])
        return f"{key} = {value}"

    return listed([phrase(*change) for change in changes.items()] or [""])


def _place(entry: Proposal | TradeOffRow) -> tuple[float, float, float]:
    """Return a design's cost, misses in a million, and percentage of DNA results on time."""
    if isinstance(entry, Proposal):
        simulated, share = entry.trial.simulated, entry.trial.lab.dna_share_on_time
    else:
        simulated, share = entry.simulated, entry.dna_share_on_time
    missed = simulated.false_negatives_per_newborn.mean
    return simulated.cost_per_newborn.mean, missed * 1e6, 100 * share


def _scatter(result: PlanResult, by_missed: bool, axes: Any) -> None:
    def draw(entries: Sequence[Proposal | TradeOffRow], label: str, **style: Any) -> None:
        if entries:
            costs, missed, shares = zip(*map(_place, entries), strict=True)
            axes.scatter(costs, missed if by_missed else shares, label=label, **style)

    palette = colors()
    others = [row for row in result.trade_off if row.fresh]
    tried = [row for row in result.trade_off if row not in others]
    draw(others, "Other numbers of variants", facecolors="none", edgecolors=palette[0])
    draw([row for row in tried if row.meets_targets], "Tried, meets targets", color=palette[9])
    draw(
        [row for row in tried if not row.meets_targets],
        "Tried, does not",
        color="#999999",
        marker="x",
    )
    among_them = [row for row in result.trade_off if row.chosen]
    star = {"marker": "*", "s": 200}
    draw(among_them, "Chosen, in the same trials", facecolors="none", edgecolors=palette[3], **star)
    draw([result.recommended], "Chosen", color=palette[3], **star)
    for entry, marker, color in zip(
        result.alternatives,
        "sD^vP<",
        (palette[2], palette[0], palette[4], palette[5], palette[6], palette[1]),
        strict=False,
    ):
        draw([entry], KINDS[entry.kind], color=color, marker=marker)
    target = result.scenario.targets.min_dna_share_on_time
    if target and not by_missed:
        axes.axhline(100 * target, color=GRAY, linewidth=1, linestyle="--", label="Target")
    axes.set(
        xlabel=COST.axis_label,
        ylabel=MISSED.label if by_missed else "DNA results on time (%)",
    )
    legend_below(axes, 2)
