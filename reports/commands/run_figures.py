"""The figures of the `run` report."""

import datetime
import math
import textwrap
from typing import Any

from ...records.commands.run import Bridge, ExplainedVerdict, RunResult
from ...records.estimate import Estimate
from ...records.performance import DayLoad, Performance
from ...records.simulation import SampleRun, SampleWell
from ...scenarios.sections.studies import Targets
from ..cases import draw_rows
from ..drawing import GRAY, colors, error_bar, legend_below, log_scale
from ..words import COST, METRICS, MISSED, Metric


def differences(checks: dict[str, ExplainedVerdict], axes: Any) -> None:
    rows: dict[str, Estimate | None] = {}
    for row, (name, check) in enumerate(checks.items()):
        label, formula = METRICS[name].label.partition(" per ")[0], check.analytic
        rows[label] = check.simulated.times(100 / formula).plus(-100) if formula else None
        if not formula:
            axes.annotate(" the formula gives 0", (0, row), va="center", color=GRAY)
    draw_rows(axes, rows, "Simulated less formula (% of formula)")
    axes.axvline(0, color=GRAY, linewidth=1)


def waterfall(bridge: Bridge, steps: list[tuple[str, Estimate]], show: Metric, axes: Any) -> None:
    blue, orange, green = colors(3)
    level, scale = bridge.textbook * show.scale, show.scale
    axes.barh(0, level, color=blue)
    for row, (name, step) in enumerate(steps, 1):
        change = step.mean * scale
        color = "#999999" if name == "Unexplained" else orange if change > 0 else green
        axes.plot([level, level], [row - 1.4, row + 0.4], color=GRAY, linewidth=0.6)
        axes.barh(
            row,
            change,
            left=level,
            color=color,
            linewidth=0,
            xerr=error_bar(step, scale),
            ecolor=GRAY,
        )
        level += change
    axes.barh(
        len(steps) + 1, level, color=blue, xerr=error_bar(bridge.simulated, scale), ecolor=GRAY
    )
    labels = ["Textbook formula", *(textwrap.fill(name, 22) for name, _ in steps), "Simulated"]
    axes.set_yticks(range(len(labels)), labels, linespacing=0.9)
    axes.set(xlabel=show.axis_label, ylim=(len(labels) - 0.5, -0.5))
    axes.grid(axis="y", visible=False)


def weekdays(runs: dict[str, DayLoad], axes: Any) -> None:
    days = [day.title() for day in runs]
    axes.bar(days, [day["mean"] for day in runs.values()], color=colors()[0], label="Mean")
    for values, label, marker, color, size in (
        ([day["p95"] for day in runs.values()], "95th percentile", "o", colors()[1], 8),
        ([day["peak"] for day in runs.values()], "Peak", "_", GRAY, 18),
    ):
        shown = [value or math.nan for value in values]
        axes.plot(days, shown, marker, color=color, label=label, markersize=size, markeredgewidth=2)
    axes.set(ylabel="Runs a day")
    legend_below(axes)


def backlog(levels: list[float], axes: Any) -> None:
    days = list(range(len(levels)))
    axes.plot(days, levels, linewidth=0.7, alpha=0.45, color=colors()[0], label="Each day")
    if len(levels) >= 14:
        weeks = [sum(levels[day - 3 : day + 4]) / 7 for day in days[3:-3]]
        axes.plot(days[3:-3], weeks, color=colors()[0], label="Seven-day mean")
    axes.set(xlabel="Day of the run", ylabel="Backlog (specimens)", ylim=(0, None))
    legend_below(axes)


def turnaround(lab: Performance, targets: Targets, axes: Any) -> None:
    by_age = lab.reported_by_age
    ages = [quarter / 4 for quarter in range(len(by_age["all"]))]
    curves = {"All newborns": by_age["all"], "Those who need DNA": by_age["dna"]}
    for (label, shares), style in zip(curves.items(), ("-", "--"), strict=True):
        axes.plot(ages, [100 * share for share in shares], label=label, linestyle=style)
    day = targets.on_time_days
    axes.axvline(day, color=GRAY, linewidth=1)
    if targets.min_share_on_time:
        axes.plot(day, 100 * targets.min_share_on_time, "D", color=GRAY, label="Target")
    settled = next(
        (age for age, *shares in zip(ages, *curves.values(), strict=True) if min(shares) > 0.995),
        28,
    )
    axes.set(
        xlabel="Age (days)",
        ylabel="With a result (%)",
        xlim=(0, max(settled, day + 1)),
        ylim=(0, 102),
    )
    legend_below(axes)


def timeline(runs: list[SampleRun], start: str, axes: Any, first: int | None = None) -> None:
    """Each run is drawn on the first lane that is free, as the instruments are all alike."""
    first = math.floor(runs[0].start_day) if first is None else first
    date = datetime.date.fromisoformat(start) + datetime.timedelta(first)
    palette, free_at, seen = colors(), [], set()
    for run in runs[:2000]:
        lane = next(
            (n for n, end in enumerate(free_at) if end <= run.start_day + 1e-9), len(free_at)
        )
        free_at[lane : lane + 1] = [run.end_day]
        panel = run.panels[0] if len(run.panels) == 1 else 0
        label = (
            "Several panels" if not panel else f"Panel {panel}" if panel < 9 else "Panels 9 and up"
        )
        width = max(run.end_day - run.start_day, 0.02)
        color = palette[min(panel, 9) - 1]
        axes.barh(lane + 1, width, 0.7, run.start_day - first, color=color, linewidth=0.5)
        seen.add((min(panel, 9), label))
        if run.failed:
            axes.plot(run.start_day - first + width / 2, lane + 1, "kx", markersize=5)
    for panel, label in sorted(seen):
        axes.plot([], [], "s", color=palette[panel - 1], label=label)
    if any(run.failed for run in runs):
        axes.plot([], [], "kx", label="Failed")
    axes.set_xticks(
        range(7), [f"{date + datetime.timedelta(day):%a}" for day in range(7)], ha="left"
    )
    axes.set_yticks(range(1, len(free_at) + 1, math.ceil(len(free_at) / 10)))
    axes.set(
        xlabel="Day (a line at each midnight)",
        ylabel="Instrument",
        xlim=(0, 7),
        ylim=(len(free_at) + 0.6, 0.4),
    )
    axes.grid(axis="y", visible=False)
    legend_below(axes, 4)


def plate(wells: list[SampleWell], size: int, axes: Any) -> None:
    rows, columns = (8, 12) if size <= 96 else (16, 24)
    area, palette = 250 if rows == 8 else 55, colors()

    def draw(places: list[int], **style: Any) -> None:
        if places:
            axes.scatter([at // rows + 1 for at in places], [at % rows for at in places], **style)

    draw(
        list(range(len(wells), min(max(size, 96), rows * columns))),
        s=area,
        facecolors="none",
        edgecolors="#bbbbbb",
        label="Empty",
    )
    kinds = {
        "control": "#999999",
        "pool": palette[9],
        "sub-pool": palette[2],
        "retest": palette[8],
        "individual": palette[6],
    }
    for kind, color in kinds.items():
        places = [at for at, well in enumerate(wells) if well.kind == kind]
        draw(
            places,
            s=area,
            color=color,
            marker="s" if kind == "control" else "o",
            label=kind.title(),
        )
    draw(
        [at for at, well in enumerate(wells) if well.positive],
        s=area / 2,
        color="black",
        marker="+",
        label="Positive",
    )
    axes.set_xticks(range(1, columns + 1, columns // 12))
    axes.set_yticks(range(rows), [chr(65 + row) for row in range(rows)])
    axes.set(xlabel="Column", ylabel="Row", xlim=(0.4, columns + 0.6), ylim=(rows - 0.4, -0.6))
    axes.grid(visible=False)
    legend_below(axes, 5)


def frontier_caption(result: RunResult) -> str:
    """Return the frontier's caption, which says why the design may lie off the line."""
    rules, sentences = result.scenario.design, []
    if retests := _retests_off_the_line(result):
        sentences.append(
            f"The line leaves out {retests}. This design uses them, so it can cost less than the "
            "line."
        )
    if rules.panels:
        sentences.append(
            "The line is for the commonest variants on the optimizer's panels, and this design "
            "has panels of its own."
        )
    elif rules.min_group_sensitivity:
        sentences.append(
            "The line ignores the floor on each group's sensitivity, so this design can cost more "
            "than the line."
        )
    title = "Cost against missed cases, for each number of variants"
    return " ".join([f"{title}.", *sentences]) if sentences else title


def _retests_off_the_line(result: RunResult) -> str:
    """Name the kinds of retest that the free step's panels use, and that the line leaves out."""
    panels = [panel for panel in result.design.free.panels if panel.reads_variants]
    kinds = {
        "targeted retests": any(panel.targeted for panel in panels),
        "same-variant retests": any(panel.array_retest == "same-variant" for panel in panels),
    }
    return " and ".join(name for name, used in kinds.items() if used)


def frontier(result: RunResult, axes: Any) -> None:
    line, analytic, simulated = result.frontier, result.analytic, result.simulation.simulated
    rates = [entry.false_negatives_per_newborn * 1e6 for entry in line]
    kind = "Plain retests" if _retests_off_the_line(result) else "Best designs"
    axes.plot([entry.cost_per_newborn for entry in line], rates, label=f"{kind}, by formula")
    costs = analytic.cost_per_newborn, simulated.cost_per_newborn.mean
    missed = analytic.false_negatives_per_newborn, simulated.false_negatives_per_newborn.mean
    for how, marker, x, y in zip(("by formula", "simulated"), "oD", costs, missed, strict=True):
        axes.plot(x, y * 1e6, marker, label=f"This design, {how}", markersize=8)
    if all(missed) and max(rates) > 20 * min(rates):
        log_scale(axes.yaxis)
    axes.set(xlabel=COST.axis_label, ylabel=MISSED.axis_label)
    legend_below(axes, 2)
