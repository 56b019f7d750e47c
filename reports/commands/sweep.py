"""The report of `sweep`."""

import textwrap
from functools import partial
from typing import Any

from ..blocks import Block, Data, Figure, Report, Section, Table, Text
from ..closing import closing
from ..common import NOT_VALIDATED, notes
from ..drawing import GRAY, colors, error_bar, legend_below, seaborn
from ..words import COST, METRICS, MISSED, Metric, count, percent, plus_minus, setting, settings

ON_TIME = Metric("On time (%)", 100)
PLOTTED = {
    "cost_per_newborn": COST,
    "false_negatives_per_newborn": MISSED,
    "share_on_time": ON_TIME,
}


def report(result: Data) -> Report:
    keys, points = result["varied"], result["points"]
    done = [point for point in points if point["simulated"]]
    lead = f"{count(len(points), 'point')} over {', '.join(keys)}"
    lead += f"; {len(points) - len(done)} failed." if len(done) < len(points) else "."
    for name, show in list(PLOTTED.items())[:2] if done else []:
        low, high = (
            pick(done, key=lambda p, n=name: p["simulated"][n]["mean"]) for pick in (min, max)
        )
        lead += (
            f" {show.label} runs from {show(low['simulated'][name]['mean'])} to "
            f"{show(high['simulated'][name]['mean'])}."
        )
    if done and (overloaded := sum(point["lab"]["overloaded"] for point in done)):
        lead += f" The laboratory is overloaded at {overloaded}."
    if swamped := sum(point["lab"]["clinic_overloaded"] for point in done):
        lead += f" The sweat clinic is overloaded at {swamped}."
    rows = [[*map(setting, point["settings"].values()), *_cells(point)] for point in points]
    table = Table(
        [*keys, COST.label, MISSED.label, "On time", "Instruments busy"],
        rows,
        len(keys),
    )
    drawn, ranking = "uncertainty" in result, result.get("uncertainty")
    lead += " Too few draws are left to rank the inputs." * (drawn and not ranking)
    figures = [
        Figure(
            f"{show.label.removesuffix(' (%)')} by {keys[0]}",
            f"A point with its 95% interval for each of {count(len(done), 'setting')}, as in the "
            "table.",
            partial(_lines, done, keys, name, show),
        )
        for name, show in PLOTTED.items()
        if done and not drawn
    ]
    return Report(
        f"Sweep: {result['scenario']['name']}",
        [
            Section("", [Text(lead, "lead")]),
            Section("What moves the result", _ranking(ranking) if ranking else []),
            Section("Each point", [*figures, table], "page" if ranking else "both"),
            notes(result, NOT_VALIDATED),
            *closing(result, ("Estimation", _estimation(done))),
        ],
    )


def _estimation(done: list[Data]) -> str:
    counts = sorted({point["simulated"]["cost_per_newborn"]["replications"] for point in done})
    if not counts:
        return "No point could be simulated."
    return (
        f"{f'{counts[0]:,} to ' * (len(counts) > 1)}{count(counts[-1], 'independent replication')} "
        "at each point, with 95% t intervals. Missed cases come from oversampled CF newborns, "
        "weighted."
    )


def _cells(point: Data) -> list[str]:
    if not point["simulated"]:
        return ["failed", "", "", ""]
    simulated, lab = point["simulated"], point["lab"]
    return [
        plus_minus(simulated["cost_per_newborn"], COST),
        plus_minus(simulated["false_negatives_per_newborn"], MISSED),
        percent(lab["share_on_time"]),
        ("overloaded" if lab["overloaded"] else percent(lab["instrument_utilization"], 0))
        + ", clinic overloaded" * lab["clinic_overloaded"],
    ]


def _ranking(ranking: Data) -> list[Block]:
    rows, figures = [], []
    for name, entry in ranking.items():
        show = METRICS.get(name, ON_TIME)
        drivers = ", ".join(
            f"{driver['key']} {driver['effect']:+.2f}"
            for driver in entry["drivers"][:3]
            if abs(driver["effect"]) >= 0.1
        )
        rows.append([show.label, *(show(entry[key]) for key in ("p5", "median", "p95")), drivers])
        if name in PLOTTED:
            caption = f"What moves {show.label.lower().removesuffix(' (%)')}"
            figures.append(
                Figure(
                    caption,
                    ", ".join(f"{d['key']} {d['effect']:+.2f}" for d in entry["drivers"]),
                    partial(_bars, entry["drivers"]),
                    1 + 0.4 * len(entry["drivers"]),
                )
            )
    meaning = (
        "Each effect is a standardized rank regression coefficient, mostly between -1 and 1. It "
        "ranks the inputs, and says nothing of how wide the result's range is."
    )
    return [
        Table(["", "5%", "Median", "95%", "Moved most by"], rows, also_words=[4]),
        Text(meaning, "aside"),
        *figures,
    ]


def _bars(drivers: list[Data], axes: Any) -> None:
    names, effects = [driver["key"] for driver in drivers], [driver["effect"] for driver in drivers]
    seaborn().barplot(x=effects, y=names, ax=axes, color=colors()[0], orient="h")
    axes.axvline(0, color=GRAY, linewidth=1)
    axes.set(xlabel="Rank effect (no unit)", xlim=(-1.1, 1.1))


def _lines(points: list[Data], keys: list[str], name: str, show: Metric, axes: Any) -> None:
    numeric = all(type(point["settings"][keys[0]]) in (int, float) for point in points)
    lines: dict[str, list[Data]] = {}
    for point in points:
        lines.setdefault(settings({key: point["settings"][key] for key in keys[1:]}), []).append(
            point
        )
    for n, (label, own) in enumerate(lines.items()):
        x = [point["settings"][keys[0]] for point in own]
        x = x if numeric else [textwrap.fill(setting(value), 14, max_lines=3) for value in x]
        estimates = [
            (point["simulated"] | {"share_on_time": point["lab"]["share_on_time_interval"]})[name]
            for point in own
        ]
        bars = [
            [error_bar(estimate, show.scale)[end][0] for estimate in estimates] for end in (0, 1)
        ]
        y, color = [estimate["mean"] * show.scale for estimate in estimates], colors()[n % 10]
        named = textwrap.shorten(label, 60, placeholder="...") if 1 < len(lines) <= 8 else None
        style = "-" if numeric else ""
        seaborn().lineplot(
            x=x,
            y=y,
            ax=axes,
            marker="osD^v"[n % 5],
            linestyle=style,
            color=color,
            label=named,
            sort=numeric,
            estimator=None,
        )
        axes.errorbar(x, y, yerr=bars, fmt="none", color=color, capsize=3)
    axes.set(xlabel=keys[0], ylabel=show.label + " ($)" * show.money)
    legend_below(axes, 1)
