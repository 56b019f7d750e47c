"""The report of `plan`."""

import math
from functools import partial
from typing import Any

from .blocks import Block, Data, Figure, Report, Section, Table, Text
from .closing import closing
from .common import NOT_VALIDATED, design_table, notes, panel_variants
from .drawing import GRAY, colors, legend_below
from .words import (
    COST,
    MISSED,
    count,
    design_in_brief,
    listed,
    percent,
    plus_minus,
)

KINDS = {
    "recommended": "Recommended",
    "current_rules": "Best with today's rules",
    "scenario": "The scenario's design",
    "paper": "The paper's optimum",
    "individual": "Individual tests",
}
COLUMNS = ["Variants", "Panels", "Cost", MISSED.label, "On time", "DNA on time", "Targets"]
BOTTLENECKS = {
    "instruments": "the instruments",
    "technicians": "the technicians",
    "clinic": "the sweat clinic",
    "arrival": "the time before a card arrives: collection, couriers and repeat cards",
    "testing_time": "the time that tests take: runs, retests and closed days",
    "budget": "the budget",
    "missed_cases": "the cases missed by IRT, the panels or follow-up",
}


def report(result: Data) -> Report:
    best = result["recommended"]
    others: list[Block] = [
        Text(f"{KINDS[entry['kind']]}: {design_in_brief(entry['design'])}.")
        for entry in result["alternatives"]
    ]
    estimation = (
        "Candidates are priced by formula, tried briefly, and the finalists confirmed at full "
        "length on the same newborns. The reported figures come from a fresh seed, "
        f"{result['fresh_seed']}, with "
        f"{count(result['scenario']['run']['replications'], 'replication')} and 95% t intervals."
    )
    return Report(
        f"Plan: {result['scenario']['name']}",
        [
            Section("", _answer(result)),
            Section("The recommended design", [design_table(best["design"])]),
            Section("Side by side, on fresh newborns", [_side_by_side(result)]),
            Section("The other designs", others, "page"),
            Section("Other numbers of variants, in brief trials", _other_sizes(result), "screen"),
            Section("The trade-off", _trade_off(result), "page"),
            panel_variants(best["design"]),
            notes(result, NOT_VALIDATED),
            *closing(result, ("Estimation", estimation)),
        ],
    )


def _side_by_side(result: Data) -> Table:
    best, rows = result["recommended"], []
    for entry in (best, *result["alternatives"]):
        simulated, lab = entry["simulated"], entry["lab"]
        closest = entry is best and not result["met_in_search"]
        failure = "overloaded" if lab["overloaded"] else "NOT MET"
        top = entry["design"]["irt_top"]
        cutoff = f" (IRT {percent(top, 2)})" if top != best["design"]["irt_top"] else ""
        rows.append(
            [
                "Closest" if closest else KINDS[entry["kind"]] + cutoff,
                entry["design"]["variants"],
                len(entry["design"]["panels"]),
                plus_minus(simulated["cost_per_newborn"], COST),
                MISSED(simulated["false_negatives_per_newborn"]["mean"]),
                percent(lab["share_on_time"]),
                percent(lab["dna_share_on_time"]),
                "met" if entry["meets_targets"] else failure,
            ]
        )
    return Table(["", *COLUMNS], rows, also_words=[7])


def _cells(trial: Data) -> list[Any]:
    return [
        trial["variants"],
        trial["panel_count"],
        COST(trial["simulated"]["cost_per_newborn"]["mean"]),
        MISSED(trial["simulated"]["false_negatives_per_newborn"]["mean"]),
        percent(trial["share_on_time"]),
        percent(trial["dna_share_on_time"]),
        "chosen" if trial["chosen"] else "met" if trial["meets_targets"] else "not met",
    ]


def _other_sizes(result: Data) -> list[Block]:
    """At most five, evenly spread."""
    size = result["recommended"]["design"]["variants"]
    rows = [_cells(trial) for trial in result["trade_off"] if trial["variants"] != size]
    return [Table(COLUMNS, rows[:: math.ceil(len(rows) / 5)], 0, [6])] if rows else []


def _trade_off(result: Data) -> list[Block]:
    rows = [
        ["+".join(dict.fromkeys(t["pooling"])), _in_words(t["settings"]) or "none", *_cells(t)]
        for t in result["trade_off"]
    ]
    alt = (
        f"{count(len(rows), 'candidate')} and the recommended design; the table below has the "
        "values."
    )
    return [
        Text(
            f"{result['priced']:,} designs were priced by formula. These were simulated, most "
            "only briefly, so their figures are rough."
        ),
        Figure("Cost against turnaround", alt, partial(_scatter, result, False)),
        Figure("Cost against missed cases", alt, partial(_scatter, result, True)),
        Table(["Pooling", "Changes", *COLUMNS], rows, 2, [8]),
    ]


def _answer(result: Data) -> list[Block]:
    best = result["recommended"]
    added = [f"lab.{name}" for name in result["add"]]
    habits = {key: value for key, value in best["settings"].items() if key not in added}
    opening = "Recommended" if result["met_in_search"] else "Closest to the targets"
    blocks: list[Block] = [
        Text(
            f"{opening}: "
            f"{design_in_brief(best['design'])}{f', with {_in_words(habits)}' if habits else ''}. "
            f"It costs {COST(best['simulated']['cost_per_newborn']['mean'])} a newborn, misses "
            f"{MISSED(best['simulated']['false_negatives_per_newborn']['mean'])} CF newborns in a "
            f"million, and has {percent(best['lab']['share_on_time'])} of results on time "
            f"({percent(best['lab']['dna_share_on_time'])} of those that need DNA).",
            "lead",
        )
    ]
    if result["add"]:
        needed = listed(
            count(number, f"more {name[:-1]}") for name, number in result["add"].items()
        )
        blocks.append(
            Text(
                "No design that was tried meets the targets as the laboratory is. This one needs "
                f"{needed}. With more than that, a cheaper design may fit.",
                "warning",
            )
        )
    if result["met_in_search"] and not best["meets_targets"]:
        missed = "; ".join(best["unmet"])
        text = (
            f"It met the targets in the search, but not on fresh newborns: {missed}. It is too "
            "close to rely on; plan again with stricter targets or a longer run."
        )
        blocks.append(Text(text, "warning"))
    elif not best["meets_targets"]:
        blocks.append(
            Text(
                f"It does not meet the targets: {'; '.join(best['unmet'])}. The bottleneck is "
                f"{BOTTLENECKS[result['bottleneck']]}.",
                "warning",
            )
        )
    if fewest := result["fewest"]:
        least = listed(count(number, name[:-1]) for name, number in fewest.items())
        blocks.append(
            Text(
                "In short trials without shocks, the least that met the targets with it was "
                f"{least}.",
                "lead",
            )
        )
    if result["pooling_pays"] is False:
        blocks.append(Text("Pooling does not pay in this laboratory.", "warning"))
    elif result["pooling_pays"] and all(p["pool_size"] == 1 for p in best["design"]["panels"]):
        blocks.append(
            Text(
                "Pooling would cost less, but no pooled design that was tried did as well on the "
                "targets.",
                "lead",
            )
        )
    return blocks


def _in_words(changes: Data) -> str:
    def phrase(key: str, value: Any) -> str:
        if key == "lab.dna_days":
            return (
                "runs every working day"
                if len(value) == 7
                else f"runs on {'/'.join(day.title() for day in value)}"
            )
        if key == "lab.max_wait_hours":
            return f"plates waiting up to {value:g} h" if value else "no waiting for fuller plates"
        return count(value, key[4:-1])

    return "; ".join(phrase(*change) for change in changes.items())


def _scatter(result: Data, by_missed: bool, axes: Any) -> None:
    def draw(entries: list[Data], label: str, **style: Any) -> None:
        if entries:
            x = [entry["simulated"]["cost_per_newborn"]["mean"] for entry in entries]
            missed = [
                entry["simulated"]["false_negatives_per_newborn"]["mean"] * 1e6 for entry in entries
            ]
            # A brief trial has its shares beside its other figures, and no `lab`.
            on_time = [100 * entry.get("lab", entry)["dna_share_on_time"] for entry in entries]
            axes.scatter(x, missed if by_missed else on_time, label=label, **style)

    palette, size = colors(), result["recommended"]["design"]["variants"]
    others = [
        row for row in result["trade_off"] if row["variants"] != size and not result["budget"]
    ]
    tried = [row for row in result["trade_off"] if row not in others]
    draw(others, "Other numbers of variants", facecolors="none", edgecolors=palette[0])
    draw([row for row in tried if row["meets_targets"]], "Tried, meets targets", color=palette[9])
    draw(
        [row for row in tried if not row["meets_targets"]],
        "Tried, does not",
        color="#999999",
        marker="x",
    )
    draw([result["recommended"]], "Chosen", color=palette[3], marker="*", s=200)
    for entry, marker, color in zip(
        result["alternatives"],
        "sD^v",
        (palette[2], palette[0], palette[4], palette[5]),
        strict=False,
    ):
        draw([entry], KINDS[entry["kind"]], color=color, marker=marker)
    target = result["scenario"]["targets"]["min_dna_share_on_time"]
    if target and not by_missed:
        axes.axhline(100 * target, color=GRAY, linewidth=1, linestyle="--", label="Target")
    axes.set(
        xlabel="Cost per newborn ($)",
        ylabel=MISSED.label if by_missed else "DNA results on time (%)",
    )
    legend_below(axes, 2)
