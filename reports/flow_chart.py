"""A program's flow chart: in a sentence, as a table of its steps, and drawn."""

import textwrap
from collections.abc import Sequence
from functools import partial
from typing import Any

from ..records.simulation import Arrow, Misses
from ..scenarios import Design, Scenario
from ..scenarios.flow_chart import CARD_NEVER_CAME, DONE, NOT, Band, Condition, FlowChart, Step
from ..scenarios.program.checks import ENDS
from .blocks import Block, Figure, Table
from .drawing import GRAY, colors
from .words import BABIES, CAUSES, capitalized, count, design_in_brief, figure, listed

TESTS = {"irt": "IRT", "pap": "PAP", "panel": "DNA panel", "sequencing": "Sequencing"}
PROCESSES = {
    "dna": "Every newborn gets a DNA test",
    "irt-dna": "Newborns with a high IRT get a DNA test",
    "dna-irt": "Every newborn gets a DNA test, and one variant leads to IRT. The test is",
    "irt-dna-sequencing": "High IRT leads to DNA, and one variant to sequencing. The DNA test is",
}


def in_a_sentence(scenario: Scenario, design: Design) -> str:
    steps = scenario.process.steps
    if process := scenario.screening.process:
        said = [f"{PROCESSES[process]} for {design_in_brief(design)}."]
    else:
        said = [f"The program has {count(len(steps), 'step')}: {listed(s.name for s in steps)}."]
        said += [f"It tests for {design_in_brief(design)}."] if design.panels else []
    if scenario.process.uses("sequencing"):
        where = "done in house" if scenario.sequencing.in_house else "bought in"
        said.append(f"Sequencing is {where}.")
    return " ".join(said)


def steps_table(
    scenario: Scenario, counted: str, per_year: dict[str, float], referred: float | None
) -> Table:
    chart = scenario.process
    rows = [
        [step.name, what(chart, step), who(chart, step.when), _many(per_year.get(step.name, 0))]
        for step in chart.steps
    ]
    rows.append([ENDS[0], "Sweat test", who(chart, chart.refer), _many(referred)])
    return Table(["Step", "Test", "For", f"{counted} a year"], rows, words=3)


def what(chart: FlowChart, step: Step) -> str:
    test = TESTS[step.test]
    if step.card is not None:
        age, routine = chart.cards[step.card]
        test += f" on a {'routine' if routine else 'new'} card at day {age:g}"
    return "; ".join([test, *(f"{b.name}: {_cutoff(b)}" for b in step.bands if b.rough_share)])


def _many(number: float | None) -> str:
    return figure(number if number is None or number < 1000 else float(f"{number:.3g}"), 2)


def _cutoff(band: Band) -> str:
    over = {0: "", 1: " of the day"}.get(band.over_days, f" of {band.over_days} days")
    level = f"{band.level:g} ng/mL" if band.level < float("inf") else ""
    share = f"top {100 * band.top:.3g}%{over}" if band.top else ""
    return " or ".join(filter(None, (level, share)))


def who(chart: FlowChart, conditions: Sequence[Condition]) -> str:
    """Say who meets these conditions, but for those that ask for a band which no one can be in."""
    empty = [(s.name, band.name) for s in chart.steps for band in s.bands if not band.rough_share]
    possible = [table for table in conditions if not any(item in empty for item in table.items())]
    each = (" and ".join(_clause(*item) for item in table.items()) for table in possible)
    return "; or ".join(each) or ("no one" if conditions else "everyone")


def _clause(name: str, wanted: Any) -> str:
    if name == "variants":
        return " or ".join(map(str, wanted)) + (" variant" if wanted == (1,) else " variants")
    special = {CARD_NEVER_CAME: "has no card", NOT + CARD_NEVER_CAME: "lacks no card"}
    special |= {DONE: "is done", NOT + DONE: "is not done"}
    words = [wanted] if isinstance(wanted, str) else wanted
    name = name.upper() if name in ("irt", "pap") else name
    return f"{name} {' or '.join(special.get(word, f'is {word}') for word in words)}"


def simulated_flow(scenario: Scenario, arrows: Sequence[Arrow], missed: Misses) -> list[Block]:
    """Return the chart with its newborns. A step counts those whose card never came, too."""
    arriving: dict[str, float] = {}
    for arrow in arrows:
        arriving[arrow.target] = arriving.get(arrow.target, 0) + arrow.per_year
    steps = scenario.process.steps
    alt = "; ".join(f"{a.source or 'births'} to {a.target}: {_many(a.per_year)}" for a in arrows)
    rows = [
        [step, capitalized(CAUSES[cause]), BABIES(rate.times(scenario.yearly_births))]
        for step, causes in missed.by_step.items()
        for cause, rate in causes.items()
    ]
    return [
        Figure(
            "Newborns a year on each arrow",
            alt,
            partial(_draw, steps, arrows),
            1.1 + 0.85 * len(steps) + 0.6,
        ),
        steps_table(scenario, "Sent", arriving, arriving.get(ENDS[0], 0)),
        Table(["Missed at", "Because of", "A year"], rows, words=2),
    ]


def _draw(steps: Sequence[Step], arrows: Sequence[Arrow], axes: Any) -> None:
    """Steps stand in a column, with the two ends at its sides. An arrow that skips steps has a
    lane of its own between the column and the referred."""
    row: dict[str | None, int] = {None: 0} | {step.name: at for at, step in enumerate(steps, 1)}
    skips = [a for a in arrows if a.target in row and row[a.target] > row[a.source] + 1]
    left, right = -2.2, 2.2 + 0.62 * len(skips)
    blue, orange, green = colors(3)

    def box(x: float, y: float, text: str, color: Any, height: float = 0.5, **style: Any) -> None:
        half = 0.3 if style else 0.95
        axes.fill_between(
            [x - half, x + half],
            y - height / 2,
            y + height / 2,
            color=color,
            alpha=0.2,
            linewidth=0,
        )
        axes.text(x, y, text, ha="center", va="center", fontsize=9, **style)

    def line(xs: list[float], ys: list[float], at: tuple[float, float], number: float) -> None:
        axes.plot(xs[:-1], ys[:-1], color=GRAY, linewidth=0.9)
        tip = {"arrowstyle": "-|>", "color": GRAY, "linewidth": 0.9, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", (xs[-1], ys[-1]), (xs[-2], ys[-2]), arrowprops=tip)
        backing = {"facecolor": "white", "linewidth": 0, "pad": 0.8}
        axes.text(*at, _many(number), ha="center", va="center", fontsize=8, bbox=backing)

    box(0, 0, "Births", GRAY)
    for step in steps:
        name = textwrap.shorten(step.name, 18, placeholder="...") or step.name[:18]
        kind = "" if name.casefold() == TESTS[step.test].casefold() else f"\n{TESTS[step.test]}"
        box(0, row[step.name], (name if kind else TESTS[step.test]) + kind, blue)
    middle, height = len(steps) / 2, len(steps) + 0.5
    box(left - 0.3, middle, "Not referred", green, height, rotation=90)
    box(right + 0.3, middle, "Referred", orange, height, rotation=90)
    for arrow in arrows:
        y, number = row[arrow.source], arrow.per_year
        if arrow.target == ENDS[1]:
            line([-0.95, left], [y, y], ((left - 0.95) / 2, y - 0.12), number)
        elif arrow.target == ENDS[0]:
            line([0.95, right], [y, y], (right - 0.55, y - 0.12), number)
        elif arrow in skips:
            x, to = 1.35 + 0.62 * skips.index(arrow), row[arrow.target] - 0.16
            line([0.95, x, x, 0.95], [y + 0.16, y + 0.16, to, to], (x, y + 0.5), number)
        else:
            line([0, 0], [y + 0.25, y + 0.75], (0.42, y + 0.5), number)
    axes.set(xlim=(left - 0.65, right + 0.65), ylim=(len(steps) + 0.3, -0.3))
    axes.set_axis_off()
