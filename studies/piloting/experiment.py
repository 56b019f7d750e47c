"""The wells of a pilot, plate by plate, and what they take."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from ...analytic.workload.capacity import most_runs_per_day, most_staff_hours_per_day, tries_per_run
from ...analytic.workload.forecast import overhead_cost
from ...records.commands.pilot import Dilution, PanelPilot
from ...scenarios import Design, Scenario
from ...scenarios.files.pilot_sheet import PilotWell, Place

USUAL_SENSITIVITY = 0.99
"""What a pilot sets out to show, unless it is told otherwise."""
FEWEST_DAYS = 3
"""As CLSI EP17 asks of a detection limit."""
SheetRow = dict[str, int | str | None]
Contents = tuple[str, int | None]
"""What a well holds, and the size of its pool."""


class Experiment(NamedTuple):
    panels: list[PanelPilot]
    sheet: list[SheetRow]
    days: int


def experiment(scenario: Scenario, design: Design, needed: int) -> Experiment:
    """Each panel has plates of its own. `needed` is its positive pools, and its negative ones."""
    lab, panels, sheet, all_hours = scenario.lab, list[PanelPilot](), list[SheetRow](), 0.0
    for number, panel in enumerate(design.panels, 1):
        size = panel.largest_pool
        if size == 1:
            panels.append(PanelPilot(number, 1, 0, 0, [], 0, 0.0))
            continue
        others = {
            min(max(round(size * step), 2), 100_000) for step in scenario.pilot.dilutions or ()
        }
        series = [Dilution(other, scenario.pilot.replicates) for other in sorted(others - {size})]
        counts: dict[Contents, int] = {
            ("positive pool", size): needed,
            ("negative pool", size): needed,
        }
        counts |= {("positive pool", each.pool_size): each.positive_pools for each in series}
        plates = list(_plates(scenario, counts))
        for plate, wells in enumerate(plates, 1 + sum(each.plates for each in panels)):
            sheet += (
                {"plate": plate, "well": well_name(at, lab.plate_rows), "panel": number}
                | {"contents": contents, "pool size": members, "result": None}
                for at, (contents, members) in enumerate(wells)
            )
        # Each positive pool has a punch of its own. The negative specimens' DNA serves many pools.
        punches = sum(counts.values()) - needed + max(size, *others)
        aliquots = sum((members or 0) * count for (_, members), count in counts.items())
        runs = len(plates) * tries_per_run(lab)
        minutes = runs * (lab.setup_minutes + lab.readout_minutes)
        minutes += math.ceil(punches / (lab.extraction_batch or punches)) * lab.extraction_minutes
        hours = minutes / 60 + (punches * lab.punch_seconds + aliquots * lab.pooling_seconds) / 3600
        cost = sum(map(len, plates)) * tries_per_run(lab) * scenario.well_price(panel)
        cost += overhead_cost(scenario, runs, punches, hours)
        panels.append(PanelPilot(number, size, needed, needed, series, len(plates), float(cost)))
        all_hours += hours
    runs = sum(each.plates for each in panels) * tries_per_run(lab)
    days = max(
        runs / most_runs_per_day(scenario, lab.readout_minutes / 60),
        all_hours / most_staff_hours_per_day(scenario),
    )
    working_days = math.ceil(days * len(lab.open_days) / 7)
    return Experiment(panels, sheet, max(working_days, FEWEST_DAYS) if sheet else 0)


def planned_wells(sheet: list[SheetRow]) -> dict[Place, PilotWell]:
    """Return what the sheet puts in each well, so that results can be joined to it."""
    return {
        (str(row["plate"]), str(row["well"])): PilotWell(
            plate=str(row["plate"]),
            panel=int(row["panel"] or 1),
            pool_size=int(row["pool size"] or 0),
            holds_variant=str(row["contents"]).startswith("positive"),
        )
        for row in sheet
    }


def _plates(scenario: Scenario, counts: dict[Contents, int]) -> Iterator[list[Contents]]:
    """Each kind of pool is spread evenly over the plates, so negative ones lie beside positive."""
    lab = scenario.lab
    places = sorted(
        ((at + 0.5) / count, kind) for kind, count in counts.items() for at in range(count)
    )
    signs = itertools.islice(itertools.cycle(("positive", "negative")), lab.controls_per_run)
    controls: list[Contents] = [(f"{sign} control", None) for sign in signs]
    room = (lab.plate_wells or 96 + len(controls) * (len(controls) >= 96)) - len(controls)
    for first in range(0, len(places), room):
        yield controls + [kind for _, kind in places[first : first + room]]


def well_name(place: int, rows: int) -> str:
    """A1, B1 and so on, column by column."""
    column, row = divmod(place, rows)
    return f"{chr(64 + row // 26) * (row >= 26)}{chr(65 + row % 26)}{column + 1}"
