"""What the bench needs to run a design: its panels, its week, and what follows a positive pool."""

from collections.abc import Iterator

from ...records.performance import Week
from ...scenarios import Design, Panel, Scenario
from ...scenarios.sections.values import WEEKDAYS
from ..blocks import Block, Section, Table, Text
from ..common import numbered
from ..flow_chart import steps_table
from ..words import count, listed


def bench_sheet(scenario: Scenario, design: Design, week: Week | None) -> Section:
    if not design.panels:
        return Section("", [])
    scenario = scenario.at_irt_top(design.irt_top or scenario.irt.top)
    given = steps_table(scenario, "", {}, None)
    given = given._replace(header=given.header[:3], rows=[row[:3] for row in given.rows])
    panels = [*numbered(scenario, design)]
    blocks: list[Block] = [
        given,
        Table(
            ["Panel", "Pools", "If a well is positive"],
            [[n, _pools(panel), _if_positive(scenario, panel)] for n, panel in panels],
            words=3,
        ),
        Text(_rules(scenario, design)),
        *_leftovers(scenario, design),
        *([_schedule(scenario, week)] if week else []),
        Table(
            ["Panel", "Variants"],
            [[n, " · ".join(panel.variants)] for n, panel in panels],
            words=2,
        ),
        Text(
            f"Each plate has {count(scenario.lab.controls_per_run, 'control')} for each panel or "
            "single-variant assay on it. If an individual test fails, ask for a new card. This "
            "sheet is a plan, and no validated procedure.",
            "aside",
        ),
    ]
    return Section("Bench sheet", blocks, "page", "handout")


def _pools(panel: Panel) -> str:
    if panel.pool_size == 1:
        return "One specimen in each well."
    if panel.pooling in ("array", "master-array"):
        rows = panel.rows or panel.pool_size
        first = ", but first the whole grid in one well" if panel.pooling == "master-array" else ""
        return (
            f"Lay specimens out in {rows} rows of {panel.pool_size}. Pool each row and each "
            f"column{first}."
        )
    return f"Pool {panel.pool_size} specimens in each well."


def _leftovers(scenario: Scenario, design: Design) -> list[Text]:
    rules = dict.fromkeys(rule for panel in design.panels for rule in _part_filled(panel))
    if not rules or scenario.lab.max_wait_hours is None:
        return []
    return [Text(" ".join([*rules, "A specimen that was tested singly needs no retest."]))]


def _part_filled(panel: Panel) -> Iterator[str]:
    """Yield the rules for left-over specimens, as the simulator follows them."""
    if panel.pooling in ("array", "master-array") and panel.pool_size > 1:
        yield (
            "If too few specimens are left for a full array, lay them out row by row in the "
            "smallest square that holds them. If that has more rows than the full array, lengthen "
            "the rows until it does not. If the rows and columns that hold specimens are together "
            "as many as the specimens, or more, test each singly. Otherwise, if one would be "
            "alone in a row or a column, test the last specimen singly and lay out the others "
            "again by these rules."
        )
        if panel.pooling == "master-array":
            yield "With a master pool, a smaller array is also tested whole first, in one well."
    elif panel.pool_size > 1:
        yield (
            "If too few specimens are left for a full pool, put them in one smaller pool. If only "
            "one is left, test it singly."
        )


def _if_positive(scenario: Scenario, panel: Panel) -> str:
    if panel.pool_size == 1:
        return "Report the variant."
    if panel.pooling in ("array", "master-array"):
        steps = " ".join(_in_an_array(panel))
    elif 1 < (most := panel.subpool_size or 1) < panel.pool_size:
        # Only when the most is two can an even split leave one specimen over.
        alone = " So does a specimen that the split leaves alone." if most == 2 else ""
        steps = (
            f"Split it into even sub-pools of at most {most}, from the DNA at hand. Retest each "
            f"specimen of a positive sub-pool. A pool of {most} or fewer goes straight to "
            f"retests.{alone}"
        )
    else:
        steps = "Retest each specimen in it."
    steps += " Each retest is by itself, from a fresh punch."
    if panel.targeted and (most := scenario.most_targeted(panel)):
        few = f", and at most {most} of them" if most < len(panel.targeted) else ""
        steps += (
            f" If it shows only {' or '.join(panel.targeted)}{few}, use their own assays in place "
            "of the panel."
        )
    return steps


def _in_an_array(panel: Panel) -> Iterator[str]:
    if panel.pooling == "master-array":
        yield "If the whole grid is positive, test its rows and columns."
    if panel.array_retest == "same-variant":
        yield "Retest each specimen whose row and column show the same variant."
        yield "If a variant shows only in rows or only in columns, retest all in those."
        return
    if panel.array_retest == "ambiguous":
        yield "If just one row or just one column is positive, report its crossings with no retest."
    yield "Retest each specimen whose row and column are both positive."
    yield "If only rows or only columns are positive, retest all in them."


def _rules(scenario: Scenario, design: Design) -> str:
    lab, wait, pooled = scenario.lab, scenario.lab.max_wait_hours, design.largest_pool > 1
    days = [day.title() for day in lab.dna_days if day in lab.open_days]
    if wait is None:
        waiting = "Start a plate only when it is full."
        waiting += " Use only full pools." if pooled else ""
    elif wait:
        waiting = f"Start a plate when it is full, or its oldest well has waited {wait:g} hours."
        if pooled:
            waiting += (
                " Specimens that do not fill a pool wait as long for the next delivery to fill it, "
                "and then start a plate too."
            )
    else:
        waiting = "Do not wait for a pool or a plate to fill."
    first = " Retests go first." if lab.retest_order == "first" else ""
    hours = f"{_clock(lab.opens_hour)} and {_clock(lab.closes_hour)}"
    return f"Runs start on {listed(days)}, between {hours}. {waiting}{first}"


def _clock(hour: float) -> str:
    return "{}:{:02}".format(*divmod(round(60 * hour), 60))


def _schedule(scenario: Scenario, week: Week) -> Table:
    def load(name: str, day: str, places: int = 0) -> str:
        own = week[name][day]
        return f"{own['mean']:,.{places}f} ({own['p95']:,.{places}f})" if own["peak"] else "-"

    columns = {"specimens": 0, "punches": 0, "runs": 1, "wells": 0, "staff_hours": 1}
    rows = [
        [day.title(), *(load(name, day, places) for name, places in columns.items())]
        for day in WEEKDAYS
        if day in scenario.lab.open_days and day in week["runs"]
    ]
    header = ["Usual day (busy day)", "Cards in", "DNA punches", "Runs", "Wells", "Staff hours"]
    return Table(header, rows)
