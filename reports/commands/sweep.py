"""The report of `sweep`."""

import textwrap
from functools import partial
from typing import Any

from ...records.commands.sweep import (
    Driver,
    OutputRange,
    SweepPoint,
    SweepResult,
    UncertaintyResult,
)
from ...records.estimate import Estimate
from ...records.result import Settings
from ...records.trial import TrialSummary
from ...scenarios import Scenario
from ..blocks import Block, Figure, Report, Section, Table, Text
from ..closing import closing
from ..common import NOT_VALIDATED, notes, on_time, with_target
from ..drawing import GRAY, colors, error_bar, legend_below
from ..words import COST, METRICS, MISSED, Metric, count, percent, plus_minus, setting, settings

ON_TIME = Metric("On time (%)", 100, digits=3)
PLOTTED = {
    "cost_per_newborn": COST,
    "false_negatives_per_newborn": MISSED,
    "share_on_time": ON_TIME,
}

Done = tuple[Settings, TrialSummary]


def report(result: SweepResult) -> Report:
    keys, points = result.varied, result.points
    done = [(point.settings, point.trial) for point in points if point.trial]
    lead = f"{count(len(points), 'point')} over {', '.join(keys)}"
    lead += f"; {len(points) - len(done)} failed." if len(done) < len(points) else "."
    for name, show in list(PLOTTED.items())[:2] if done else []:
        ranked = sorted((_estimate(trial, name) for _, trial in done), key=lambda each: each.mean)
        lead += f" {show.label} runs from {show(ranked[0])} to {show(ranked[-1])}."
    if done and (overloaded := sum(trial.lab.overloaded for _, trial in done)):
        lead += f" The laboratory is overloaded at {overloaded}."
    if swamped := sum(trial.lab.clinic_overloaded for _, trial in done):
        lead += f" The sweat clinic is overloaded at {swamped}."
    rows = [
        [*map(setting, point.settings.values()), *_cells(point, result.scenario)]
        for point in points
    ]
    table = Table(
        [*keys, COST.label, MISSED.label, "On time", "Instruments busy"],
        rows,
        len(keys),
    )
    drawn = isinstance(result, UncertaintyResult)
    ranking = result.uncertainty if drawn else None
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
    designs = [point.design for point in points if point.design]
    return Report(
        f"Sweep: {result.scenario.name}",
        [
            Section("", [Text(lead, "lead")]),
            Section("What moves the result", _ranking(ranking) if ranking else []),
            Section("Each point", [*figures, table], "page" if ranking else "both"),
            notes(result, NOT_VALIDATED),
            *closing(result, designs, ("Estimation", _estimation(done)), varied=keys),
        ],
    )


def _estimation(done: list[Done]) -> str:
    counts = sorted({trial.simulated.cost_per_newborn.replications for _, trial in done})
    if not counts:
        return "No point could be simulated."
    return (
        f"{f'{counts[0]:,} to ' * (len(counts) > 1)}{count(counts[-1], 'independent replication')} "
        "at each point, with 95% t intervals. Missed cases come from oversampled CF newborns, "
        "weighted."
    )


def _cells(point: SweepPoint, scenario: Scenario) -> list[str]:
    if not point.trial:
        return ["failed", "", "", ""]
    simulated, lab = point.trial.simulated, point.trial.lab
    busiest = scenario.targets.max_instrument_utilization
    return [
        *(
            plus_minus(getattr(simulated, name), with_target(METRICS[name], name, scenario))
            for name in ("cost_per_newborn", "false_negatives_per_newborn")
        ),
        on_time(lab, scenario)[0],
        ("overloaded" if lab.overloaded else percent(lab.instrument_utilization, 0, busiest))
        + ", clinic overloaded" * lab.clinic_overloaded,
    ]


def _ranking(ranking: dict[str, OutputRange]) -> list[Block]:
    rows, figures = [], []
    for name, entry in ranking.items():
        show = METRICS.get(name, ON_TIME)
        drivers = ", ".join(
            f"{driver.key} {driver.effect:+.2f}"
            for driver in entry.drivers[:3]
            if abs(driver.effect) >= 0.1
        )
        rows.append([show.label, *map(show, (entry.p5, entry.median, entry.p95)), drivers])
        if name in PLOTTED:
            caption = f"What moves {show.label.lower().removesuffix(' (%)')}"
            figures.append(
                Figure(
                    caption,
                    ", ".join(f"{d.key} {d.effect:+.2f}" for d in entry.drivers),
                    partial(_bars, entry.drivers),
                    1 + 0.4 * len(entry.drivers),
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


def _bars(drivers: list[Driver], axes: Any) -> None:
    names, effects = [driver.key for driver in drivers], [driver.effect for driver in drivers]
    axes.barh(names, effects, color=colors()[0])
    axes.invert_yaxis()
    axes.axvline(0, color=GRAY, linewidth=1)
    axes.set(xlabel="Rank effect (no unit)", xlim=(-1.1, 1.1))


def _estimate(trial: TrialSummary, name: str) -> Estimate:
    on_time = trial.lab.share_on_time_interval
    return on_time if name == "share_on_time" else getattr(trial.simulated, name)


def _lines(done: list[Done], keys: list[str], name: str, show: Metric, axes: Any) -> None:
    numeric = all(type(values[keys[0]]) in (int, float) for values, _ in done)
    lines: dict[str, list[Done]] = {}
    for values, trial in done:
        label = settings({key: values[key] for key in keys[1:]})
        lines.setdefault(label, []).append((values, trial))
    for n, (label, own) in enumerate(lines.items()):
        own = sorted(own, key=lambda point: point[0][keys[0]]) if numeric else own
        x = [values[keys[0]] for values, _ in own]
        x = x if numeric else [textwrap.fill(setting(value), 14, max_lines=3) for value in x]
        estimates = [_estimate(trial, name) for _, trial in own]
        bars = [
            [error_bar(estimate, show.scale)[end][0] for estimate in estimates] for end in (0, 1)
        ]
        y, color = [estimate.mean * show.scale for estimate in estimates], colors()[n % 10]
        named = textwrap.shorten(label, 60, placeholder="...") if 1 < len(lines) <= 8 else None
        style = "-" if numeric else ""
        axes.plot(
            x,
            y,
            marker="osD^v"[n % 5],
            linestyle=style,
            color=color,
            label=named,
        )
        axes.errorbar(x, y, yerr=bars, fmt="none", color=color, capsize=3)
    axes.set(xlabel=keys[0], ylabel=show.label + " (¤)" * show.money)
    legend_below(axes, 1)
