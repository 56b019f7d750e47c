"""The report of `sweep`."""

import textwrap
from functools import partial
from typing import Any

from ...records.commands.sweep import (
    Driver,
    OutputRange,
    SweepResult,
    UncertaintyResult,
)
from ...records.result import Settings
from ...records.tidy import SimulatedCase, cases_of, name_of
from ..blocks import Block, Figure, Report, Section, Table, Text
from ..cases import cell, draw_points, labels, scaled
from ..closing import closing
from ..common import NOT_VALIDATED, notes, with_target
from ..drawing import GRAY, colors, legend_below
from ..words import (
    SHOWN,
    count,
    percent,
    plus_minus,
    setting,
    settings,
)

PLOTTED = ("cost_per_newborn", "false_negatives_per_newborn", "share_on_time")

Done = tuple[Settings, SimulatedCase]


def report(result: SweepResult) -> Report:
    keys, points, cases = result.varied, result.points, cases_of(result)
    lead = f"{count(len(points), 'point')} over {', '.join(keys)}"
    lead += f"; {len(points) - len(cases)} failed." if len(cases) < len(points) else "."
    for name in PLOTTED[:2] if cases else ():
        ranked = sorted((case.estimates[name] for case in cases), key=lambda each: each.mean)
        show = SHOWN[name]
        lead += f" {show.label} runs from {show(ranked[0])} to {show(ranked[-1])}."
    if overloaded := sum(case.result.lab.overloaded for case in cases):
        lead += f" The laboratory is overloaded at {overloaded}."
    if swamped := sum(case.result.lab.clinic_overloaded for case in cases):
        lead += f" The sweat clinic is overloaded at {swamped}."
    by_name = {case.name: case for case in cases}
    rows = [
        [*map(setting, point.settings.values()), *_cells(by_name.get(name_of(point.settings)))]
        for point in points
    ]
    table = Table([*keys, *labels(PLOTTED), "Instruments busy"], rows, len(keys))
    drawn = isinstance(result, UncertaintyResult)
    ranking = result.uncertainty if drawn else None
    if drawn and not ranking:
        lead += " Too few draws are left to rank the inputs."
    done = [*zip((point.settings for point in points if point.trial), cases, strict=True)]
    alt = (
        f"A point with its 95% interval for each of {count(len(done), 'setting')}, as in the table."
    )
    figures = [
        Figure(f"{SHOWN[name].label} by {keys[0]}", alt, partial(_lines, done, keys, name))
        for name in PLOTTED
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
            *closing(result, designs, ("Estimation", _estimation(cases)), varied=keys),
        ],
    )


def _estimation(cases: list[SimulatedCase]) -> str:
    counts = sorted({case.estimates["cost_per_newborn"].replications for case in cases})
    if not counts:
        return "No point could be simulated."
    most = count(counts[-1], "independent replication")
    return (
        f"{f'{counts[0]:,} to {most}' if counts[1:] else most} at each point, with 95% t "
        "intervals. Missed cases come from oversampled CF newborns, weighted."
    )


def _cells(case: SimulatedCase | None) -> list[str]:
    if not case:
        return ["failed", "", "", ""]
    lab, busiest = case.result.lab, case.scenario.targets.max_instrument_utilization
    busy = "overloaded" if lab.overloaded else percent(lab.instrument_utilization, 0, busiest)
    return [
        *(
            plus_minus(case.estimates[name], with_target(SHOWN[name], name, case.scenario))
            for name in PLOTTED[:2]
        ),
        cell(case, "share_on_time"),
        f"{busy}, clinic overloaded" if lab.clinic_overloaded else busy,
    ]


def _ranking(ranking: dict[str, OutputRange]) -> list[Block]:
    rows, figures = [], []
    for name, entry in ranking.items():
        show = SHOWN[name]
        drivers = ", ".join(
            f"{driver.key} {driver.effect:+.2f}"
            for driver in entry.drivers[:3]
            if abs(driver.effect) >= 0.1
        )
        rows.append([show.label, *map(show, (entry.p5, entry.median, entry.p95)), drivers])
        if name in PLOTTED:
            alt = ", ".join(f"{d.key} {d.effect:+.2f}" for d in entry.drivers)
            draw, height = partial(_bars, entry.drivers), 1 + 0.4 * len(entry.drivers)
            figures.append(Figure(f"What moves {show.label.lower()}", alt, draw, height))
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


def _lines(done: list[Done], keys: list[str], name: str, axes: Any) -> None:
    """Draw a metric against the first key, with a line for each setting of the others."""
    numeric = all(type(values[keys[0]]) in (int, float) for values, _ in done)
    lines: dict[str, list[Done]] = {}
    for values, case in done:
        lines.setdefault(settings({key: values[key] for key in keys[1:]}), []).append(
            (values, case)
        )
    for n, (label, own) in enumerate(lines.items()):
        own = sorted(own, key=lambda point: point[0][keys[0]]) if numeric else own
        x = [values[keys[0]] for values, _ in own]
        x = x if numeric else [textwrap.fill(setting(value), 14, max_lines=3) for value in x]
        named = textwrap.shorten(label, 60, placeholder="...") if 1 < len(lines) <= 8 else None
        style = "osD^v"[n % 5] + ("-" if numeric else "")
        draw_points(axes, x, scaled((case for _, case in own), name), style, label=named)
    axes.set(xlabel=keys[0], ylabel=SHOWN[name].axis_label)
    legend_below(axes, 1)
