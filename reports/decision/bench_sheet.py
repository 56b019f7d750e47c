"""What the bench needs to run a design: its panels, its week, and what follows a positive pool."""

from ...records.performance import Week
from ...scenarios import Design, Panel, Scenario
from ...scenarios.sections.values import WEEKDAYS
from ..blocks import Block, Section, Table, Text
from ..flow_chart import who
from ..words import count, listed


def bench_sheet(scenario: Scenario, design: Design, week: Week | None) -> Section:
    if not design.panels:
        return Section("", [])
    chart, lab = scenario.process, scenario.lab
    given = [
        f"Who gets {step.name if chart.of_kind('panel')[1:] else 'a DNA test'}: "
        f"{who(chart, step.when)}."
        for step in chart.of_kind("panel")
    ]
    if scenario.uses_irt_top:
        given.append(
            f"A high IRT is one in the top {100 * (design.irt_top or scenario.irt.top):.3g}%."
        )
    given.append(f"Who is referred: {who(chart, chart.refer)}.")
    panels = list(enumerate(design.panels, 1))
    blocks: list[Block] = [
        Text(" ".join(given)),
        Table(
            ["Panel", "Pools", "If a well is positive"],
            [[_name(n, panel), _pools(panel), _if_positive(panel)] for n, panel in panels],
            words=3,
        ),
        Text(_rules(scenario)),
        *([_schedule(scenario, week)] if week else []),
        Table(
            ["Panel", "Variants"],
            [[f"{n} ({panel.size})", " · ".join(panel.variants)] for n, panel in panels],
            words=2,
        ),
        Text(
            f"Each plate has {count(lab.controls_per_run, 'control')} for each panel on it. This "
            "sheet is a plan, and no validated procedure.",
            "aside",
        ),
    ]
    return Section("Bench sheet", blocks, "page", "handout")


def _name(number: int, panel: Panel) -> str:
    return f"{number} ({panel.step})" if panel.step else str(number)


def _pools(panel: Panel) -> str:
    if panel.pool_size == 1:
        return "One specimen in each well."
    if panel.pooling in ("array", "master-array"):
        rows = panel.rows or panel.pool_size
        first = ", but first the whole grid in one well" * (panel.pooling == "master-array")
        return (
            f"Lay specimens out in {rows} rows of {panel.pool_size}. Pool each row and each "
            f"column{first}. With fewer specimens, use the squarest smaller grid, or test them "
            "singly if that takes no more wells."
        )
    return (
        f"Pool {panel.pool_size} specimens in each well, and any that are left in a smaller pool."
    )


def _if_positive(panel: Panel) -> str:
    if panel.pool_size == 1:
        return "Report the variant."
    if panel.pooling in ("array", "master-array"):
        crossing = "a positive row and a positive column"
        if panel.array_retest == "same-variant":
            crossing = "a row and a column that show the same variant"
        steps = "If the whole grid is positive, test its rows and columns. " * (
            panel.pooling == "master-array"
        )
        if panel.array_retest == "ambiguous":
            steps += "If just one row or just one column is positive, report the crossings. "
        steps += (
            f"{'Otherwise retest' if panel.array_retest == 'ambiguous' else 'Retest'} each "
            f"specimen where {crossing} cross. If only rows or only columns are positive, retest "
            "all in them."
        )
    elif panel.subpool_size:
        steps = (
            f"Split it into even sub-pools of at most {panel.subpool_size}, from the DNA at hand. "
            "Retest each specimen of a positive sub-pool."
        )
    else:
        steps = "Retest each specimen in it."
    steps += " Each retest is by itself, from a fresh punch."
    if panel.targeted:
        steps += (
            f" If only {' or '.join(panel.targeted)} shows, use its own assay in place of the "
            "panel, unless so many show that the panel is cheaper."
        )
    return steps


def _rules(scenario: Scenario) -> str:
    lab, wait = scenario.lab, scenario.lab.max_wait_hours
    days = [day.title() for day in lab.dna_days if day in lab.open_days]
    waiting = (
        "Start a plate only when it is full."
        if wait is None
        else f"Start a plate when it is full, or its oldest well has waited {wait:g} hours."
        if wait
        else "Do not wait for a pool or a plate to fill."
    )
    first = " Retests go first." * (lab.retest_order == "first")
    hours = f"{_clock(lab.opens_hour)} and {_clock(lab.closes_hour)}"
    return f"Runs start on {listed(days)}, between {hours}. {waiting}{first}"


def _clock(hour: float) -> str:
    return "{}:{:02}".format(*divmod(round(60 * hour), 60))


def _schedule(scenario: Scenario, week: Week) -> Table:
    def load(name: str, day: str, places: int = 0) -> str:
        own = week[name][day]
        return f"{own['mean']:,.{places}f} ({own['p95']:,.0f})" if own["peak"] else "-"

    columns = {"specimens": 0, "punches": 0, "runs": 1, "wells": 0, "staff_hours": 1}
    rows = [
        [day.title(), *(load(name, day, places) for name, places in columns.items())]
        for day in WEEKDAYS
        if day in scenario.lab.open_days and day in week["runs"]
    ]
    header = ["Usual day (busy day)", "Cards in", "DNA punches", "Runs", "Wells", "Staff hours"]
    return Table(header, rows)
