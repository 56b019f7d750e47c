"""One step of a simulated week at the bench."""

import datetime
from collections import Counter
from functools import partial
from typing import Any

from ..records.simulation import BenchEvent, BenchWeek
from .blocks import Block, Figure, Report, Section, Text
from .commands import run_figures
from .words import count, listed

KINDS = {
    "pool": "pool",
    "sub-pool": "sub-pool",
    "retest": "retest",
    "individual": "individual test",
}


def moment(week: BenchWeek, step: int) -> str:
    time = datetime.datetime.fromisoformat(week.start) + datetime.timedelta(week.events[step].day)
    return f"{time + datetime.timedelta(seconds=0.5):%A %H:%M}"


def step_report(week: BenchWeek, step: int, plate_wells: int | None) -> Report:
    event = week.events[step]
    blocks: list[Block] = [Text(f"{moment(week, step)}. {_in_words(week, event)}", "lead")]
    if wells := [*event.plate]:
        draw = partial(run_figures.plate, wells, plate_wells or len(wells))
        blocks.append(Figure("The plate", f"A map of {count(len(wells), 'well')}.", draw, 3.9))
    if week.runs:
        alt = f"A timeline of {count(len(week.runs), 'run')}, with this moment marked."
        blocks.append(Figure("The week's runs", alt, partial(_timeline, week, event.day), 2.6))
    return Report("", [Section("", blocks)])


def _timeline(week: BenchWeek, now: float, axes: Any) -> None:
    first = int(week.events[0].day)
    run_figures.timeline(week.runs, week.start, axes, first)
    axes.axvline(now - first, color="black", linewidth=1.5)


def _in_words(week: BenchWeek, event: BenchEvent) -> str:
    if event.what == "delivery":
        return f"The courier brings {count(event.specimens or 0, 'card')}."
    started = [each.run for each in week.events if each.what == "set-up started"]
    own = [*dict.fromkeys(started)]
    run = f"run {own.index(event.run) + 1}" if event.run in own else "a run of last week"
    if event.what == "set-up started":
        wells = count(event.wells or 0, "well")
        return (
            f"A technician sets up {run}, with {wells} of panel {event.panel}, controls included."
        )
    if event.what == "run failed":
        return f"The controls of {run} fail, so its wells go back in the queue."
    if not event.plate:
        return f"A technician reads {run}. An array on it is read once its other plate is done."
    wells = Counter(well.kind for well in event.plate)
    positive = Counter(well.kind for well in event.plate if well.positive)
    found = [f"{positive[k]} of {count(wells[k], noun)}" for k, noun in KINDS.items() if wells[k]]
    text = f"A technician reads {run}. Positive: {listed(found)}."
    if positive["pool"] or positive["sub-pool"]:
        text += " Positive pools lead to further tests."
    if positive["retest"] or positive["individual"]:
        text += " A positive test of one specimen shows a variant in that newborn."
    return text
