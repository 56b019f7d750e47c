"""The report of `plan`."""

from functools import partial
from typing import Any

from .blocks import Block, Data, Figure, Report, Section, Table, Text
from .common import NOT_VALIDATED, closing, design_table, notes, panel_variants
from .drawing import GRAY, colors, legend_below
from .words import COST, MISSED, count, design_in_brief, listed, percent, settings, with_interval


def report(result: Data) -> Report:
    best, tried = result["recommended"], result["trade_off"]
    rows = [
        [
            entry["name"],
            entry["design"]["variants"],
            len(entry["design"]["panels"]),
            with_interval(entry["simulated"]["cost_per_newborn"], COST).replace("$", ""),
            MISSED(entry["simulated"]["false_negatives_per_newborn"]["mean"]),
            percent(entry["lab"]["share_on_time"]),
            percent(entry["lab"]["dna_share_on_time"]),
            "met"
            if entry["meets_targets"]
            else "overloaded"
            if entry["lab"]["overloaded"]
            else "NOT MET",
        ]
        for entry in (best, *result["alternatives"])
    ]
    header = [
        "",
        "Variants",
        "Panels",
        "Cost ($)",
        MISSED.label,
        "On time",
        "DNA on time",
        "Targets",
    ]
    trials = [
        [
            row["pooling"],
            settings(row["settings"]).replace("lab.", ""),
            row["variants"],
            row["panels"],
            COST(row["simulated"]["cost_per_newborn"]["mean"]),
            MISSED(row["simulated"]["false_negatives_per_newborn"]["mean"]),
            percent(row["lab"]["share_on_time"]),
            percent(row["lab"]["dna_share_on_time"]),
            "met" if row["meets_targets"] else "not met",
        ]
        for row in tried
    ]
    trial_header = [
        "Pooling",
        "Changes",
        "Variants",
        "Panels",
        "Cost",
        MISSED.label,
        "On time",
        "DNA on time",
        "Targets",
    ]
    other_sizes = [
        row
        for row, entry in zip(trials, tried, strict=True)
        if entry["variants"] != best["design"]["variants"]
    ]
    alt = (
        f"{count(len(tried), 'candidate')} and the recommended design; the table below has the "
        "values."
    )
    trade_off: list[Block] = [
        Text(
            f"{result['priced']:,} designs were priced by formula. These had a brief trial, so "
            "their figures are rough."
        ),
        Figure("Cost against turnaround", alt, partial(_scatter, result, False)),
        Figure("Cost against missed cases", alt, partial(_scatter, result, True)),
        Table(trial_header, trials, 2, [8]),
    ]
    estimation = (
        "Candidates are priced by formula, tried briefly, and the finalists confirmed at full "
        "length on the same newborns. The reported figures come from a fresh seed, "
        f"{result['fresh_seed']}, with "
        f"{count(result['scenario']['run']['replications'], 'replication')} and 95% t intervals."
    )
    brief = (
        [Table(trial_header[2:], [row[2:] for row in other_sizes[-4:]], 0, [6])]
        if other_sizes
        else []
    )
    return Report(
        f"Plan: {result['scenario']['name']}",
        [
            Section("", _answer(result)),
            Section("The recommended design", [design_table(best["design"])]),
            Section("Side by side, on fresh newborns", [Table(header, rows, also_words=[7])]),
            Section("Other numbers of variants, in brief trials", brief, "screen"),
            Section("The trade-off", trade_off, "page"),
            panel_variants(best["design"]),
            notes(result, NOT_VALIDATED),
            *closing(result, ("Estimation", estimation)),
        ],
    )


def _answer(result: Data) -> list[Block]:
    best = result["recommended"]
    habits = {key: value for key, value in best["settings"].items() if key[4:] not in result["add"]}
    opening = "Recommended" if best["meets_targets"] else "Closest to the targets"
    blocks: list[Block] = [
        Text(
            f"{opening}: "
            f"{design_in_brief(best['design'])}{f', with {settings(habits)}' if habits else ''}. "
            f"It costs {COST(best['simulated']['cost_per_newborn']['mean'])} a newborn, misses "
            f"{MISSED(best['simulated']['false_negatives_per_newborn']['mean'])} CF newborns in a "
            f"million, and has {percent(best['lab']['share_on_time'])} of results on time "
            f"({percent(best['lab']['dna_share_on_time'])} of those that need DNA).",
            "lead",
        )
    ]
    if result["add"]:
        needed = listed(count(number, name[:-1]) for name, number in result["add"].items())
        blocks.append(
            Text(
                "No design that was tried meets the targets as the laboratory is. This one needs "
                f"{needed} more.",
                "warning",
            )
        )
    if not best["meets_targets"]:
        blocks.append(
            Text(
                f"It does not meet the targets: {'; '.join(best['unmet'])}. The bottleneck is "
                f"{result['bottleneck']}.",
                "warning",
            )
        )
    if fewest := result["fewest"]:
        least = listed(count(number, name[:-1]) for name, number in fewest.items())
        blocks.append(
            Text(
                f"The least that meets the targets with it is {least}, with nothing to spare.",
                "lead",
            )
        )
    if not result["pooling_pays"]:
        blocks.append(Text("Pooling does not pay in this laboratory.", "warning"))
    return blocks


def _scatter(result: Data, by_missed: bool, axes: Any) -> None:
    def draw(entries: list[Data], label: str, **style: Any) -> None:
        if entries:
            x = [entry["simulated"]["cost_per_newborn"]["mean"] for entry in entries]
            missed = [
                entry["simulated"]["false_negatives_per_newborn"]["mean"] * 1e6 for entry in entries
            ]
            on_time = [100 * entry["lab"]["dna_share_on_time"] for entry in entries]
            axes.scatter(x, missed if by_missed else on_time, label=label, **style)

    palette, tried = colors(), result["trade_off"]
    draw([row for row in tried if row["meets_targets"]], "Tried, meets targets", color=palette[9])
    draw(
        [row for row in tried if not row["meets_targets"]],
        "Tried, does not",
        color="#999999",
        marker="x",
    )
    draw([result["recommended"]], "Recommended", color=palette[3], marker="*", s=200)
    for entry, marker, color in zip(
        result["alternatives"], "sD^", (palette[2], palette[0], palette[4]), strict=False
    ):
        draw([entry], entry["name"], color=color, marker=marker)
    target = result["scenario"]["targets"]["dna_share_on_time"]
    if target and not by_missed:
        axes.axhline(100 * target, color=GRAY, linewidth=1, linestyle="--")
    axes.set(
        xlabel="Cost per newborn ($)",
        ylabel=MISSED.label if by_missed else "DNA results on time (%)",
    )
    legend_below(axes, 2)
