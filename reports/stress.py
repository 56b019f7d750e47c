"""The report of `stress`."""

import textwrap
from functools import partial
from typing import Any

from .blocks import Block, Data, Figure, Report, Section, Table, Text
from .closing import closing
from .common import NOT_VALIDATED, design_table, keeping_up, notes, panel_variants
from .drawing import GRAY, colors, error_bar, legend_below, seaborn
from .words import COST, MISSED, births, count, design_in_brief, percent, signed, with_interval

POINTS = {
    "births_per_year": ("Most births a year", births),
    "one_instrument_down_days": (
        "Longest outage of one instrument",
        lambda days: count(days, "day"),
    ),
    "all_instruments_down_days": (
        "Longest outage of all instruments",
        lambda days: count(days, "day"),
    ),
    "detection_limit": ("Worst detection limit", lambda limit: f"{100 * limit:g}%"),
}


def report(result: Data) -> Report:
    normal, *shocks = ran = [case for case in result["cases"] if not case["error"]]
    failed = [case for case in ran if not case["meets_targets"]]
    held = sum(case["meets_targets"] for case in shocks)
    lead = (
        f"The design ({design_in_brief(result['design'])}) meets its targets under {held} of "
        f"{count(len(shocks), 'shock')}, each judged over {result['days']} days. In normal times "
        f"it costs {COST(normal['simulated']['cost_per_newborn']['mean'])} a newborn and misses "
        f"{MISSED(normal['simulated']['false_negatives_per_newborn']['mean'])} CF newborns in a "
        "million."
    )
    if unjudged := len(result["cases"]) - len(ran):
        lead += f" {count(unjudged, 'further shock')} could not be judged."
    rows = [_row(case) for case in ran]
    blocks: list[Block] = [
        Table(
            [
                "",
                "Targets",
                "On time",
                "DNA on time",
                "Change in cost",
                "Change in missed per million",
                "Days to recover",
            ],
            rows,
            2,
        ),
        *(Text(f"{case['name']}: {'; '.join(case['unmet'])}.", "warning") for case in failed),
    ]
    changes = [
        [
            case["name"],
            with_interval(case["change"]["cost_per_newborn"], COST, sign=True),
            with_interval(case["change"]["false_negatives_per_newborn"], _per_million, sign=True),
            with_interval(
                case["change"]["share_on_time"], lambda share: f"{100 * share:z.2f}", sign=True
            ),
        ]
        for case in ran[1:]
    ]
    figures: list[Block] = [
        Figure(
            "DNA results on time under each shock, with 95% intervals",
            "; ".join(f"{row[0]}: {row[3]}" for row in rows),
            partial(_on_time, ran, result["scenario"]["targets"]["min_dna_share_on_time"]),
            0.9 + 0.42 * len(ran),
        ),
        Figure(
            "Backlog above normal, for the four shocks that add most",
            "Lines of extra backlog by day.",
            partial(_backlog, ran),
            4,
        ),
        Table(
            ["Change from normal (95% interval)", COST.label, MISSED.label, "On time (points)"],
            changes,
        ),
    ]
    length = (
        f"{result['days']} days of births in each case, on the same newborns. Breaking points are "
        "found by bisection, with fewer replications and without the budget."
    )
    return Report(
        f"Stress test: {result['scenario']['name']}",
        [
            Section(
                "",
                [
                    Text(lead, "lead"),
                    keeping_up(normal["lab"], result["scenario"], result["workload"]),
                ],
            ),
            Section("Shocks", blocks),
            Section(
                f"Breaking points, judged over {result['days']} days and not by cost",
                [_points(result["breaking_points"])],
            ),
            Section("The shocks in detail", figures, "page"),
            Section("The design", [design_table(result["design"])], "page"),
            panel_variants(result["design"]),
            notes(result, NOT_VALIDATED),
            *closing(result, ("Run length", length)),
        ],
    )


def _row(case: Data) -> list[Any]:
    change, days = case["change"], case["days_to_recover"]
    return [
        case["name"],
        "met" if case["meets_targets"] else "NOT MET",
        percent(case["lab"]["share_on_time"]),
        percent(case["lab"]["dna_share_on_time"]),
        signed(COST(change["cost_per_newborn"]["mean"])),
        signed(_per_million(change["false_negatives_per_newborn"]["mean"])),
        "-" if case["ends_day"] is None else "not in the run" if days is None else days,
    ]


def _per_million(rate: float) -> str:
    return f"{rate * 1e6:z.2f}"


def _points(points: list[Data]) -> Table:
    rows = []
    for point in points:
        label, show = POINTS[point["name"]]
        if point["error"]:
            rows.append([label, "not known", "the search failed"])
            continue
        holds = "nowhere" if point["value"] is None else show(point["value"])
        fails = (
            "at nothing that was tried"
            if point["fails_at"] is None
            else f"at {show(point['fails_at'])}: {'; '.join(point['unmet'])}"
        )
        rows.append([label, holds, fails])
    return Table(["", "Targets hold to", "And fail"], rows, also_words=[2])


def _on_time(cases: list[Data], target: float | None, axes: Any) -> None:
    for row, case in enumerate(cases):
        estimate = case["lab"]["dna_share_on_time_interval"]
        axes.errorbar(
            100 * estimate["mean"],
            row,
            xerr=error_bar(estimate, 100),
            fmt="o",
            color=colors()[0],
            capsize=3,
        )
    if target:
        axes.axvline(100 * target, color=GRAY, linewidth=1, linestyle="--", label="Target")
    labels = [textwrap.fill(case["name"], 34, max_lines=2, placeholder="...") for case in cases]
    axes.set_yticks(range(len(cases)), labels, linespacing=0.9)
    axes.set(xlabel="DNA results on time (%)", ylim=(len(cases) - 0.5, -0.5))
    legend_below(axes)


def _backlog(cases: list[Data], axes: Any) -> None:
    normal = cases[0]["mean_backlog"]
    extra = [
        (c["name"], [a - b for a, b in zip(c["mean_backlog"], normal, strict=True)])
        for c in cases[1:]
    ]
    worst = sorted(extra, key=lambda pair: -sum(max(level, 0) for level in pair[1]))[:4]
    for (name, levels), style in zip(worst, ("-", "--", "-.", ":"), strict=False):
        label = textwrap.shorten(name, 55, placeholder="...")
        seaborn().lineplot(x=range(len(levels)), y=levels, ax=axes, label=label, linestyle=style)
    axes.set(xlabel="Day of the run", ylabel="Extra backlog (specimens)")
    legend_below(axes, 1)
