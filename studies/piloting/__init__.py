"""The bench experiment that a design needs, and what its results support."""

from dataclasses import replace
from pathlib import Path

from ...analytic import optimize
from ...analytic.formulas.pricing import largest_detected
from ...records.commands.pilot import PilotFindings, PilotResult
from ...scenarios import Design, InputError, Scenario
from ...scenarios.files.pilot_sheet import read_pilot_sheet
from ...scenarios.load import with_measured
from ...scenarios.sections.values import Number
from ..result import Result, heading, result_of
from .binomial import pools_needed
from .experiment import SheetRow, experiment, planned_wells
from .findings import findings, readable

SENSITIVITY = Number(0.5, 0.9999, rate=True)


def pilot(
    scenario: Scenario,
    design: Design | None = None,
    *,
    sensitivity: float | str = 0.99,
    results: str | Path | None = None,
) -> Result[PilotResult]:
    """The experiment that shows this sensitivity in the design's pools, with 95% confidence.

    With the `results`, the scenario that comes back has the [assay] keys that they support.
    """
    try:
        wanted = SENSITIVITY.parse(sensitivity) or 0
    except (ValueError, TypeError, ArithmeticError):
        raise InputError(f"sensitivity = {sensitivity}: must be {SENSITIVITY}") from None
    design, notes, found = scenario.whole(design or optimize(scenario)), list[str](), None
    scenario.under(design)
    needed = [pools_needed(wanted, misses) for misses in range(3)]
    panels, sheet, days = experiment(scenario, design, needed[0])
    if results:
        found = _found(Path(results), sheet, scenario, design, wanted, notes)
        scenario = with_measured(scenario, found.assay)
        if (most := largest_detected(scenario.assay)) < found.largest_pool:
            notes.append(
                f"Designs are also kept to pools that the curve detects 99% of the time: {most}."
            )
    return result_of(
        PilotResult(
            heading=heading("pilot", scenario, notes),
            scenario=scenario,
            sensitivity=wanted,
            design=design,
            panels=panels,
            pools_by_misses=needed,
            plates=sum(panel.plates for panel in panels),
            days=days,
            cost=sum(panel.cost for panel in panels),
            findings=found,
            table=sheet,
        )
    )


def _found(
    path: Path,
    sheet: list[SheetRow],
    scenario: Scenario,
    design: Design,
    wanted: float,
    notes: list[str],
) -> PilotFindings:
    wells = readable(
        read_pilot_sheet(path, scenario.pilot, planned_wells(sheet), notes.append), notes
    )
    if not (tested := {well.panel for well in wells if well.holds_variant}):
        raise InputError(" ".join([f"{path} has no positive pool with a result.", *notes[1:]]))
    pooled = {number for number, panel in enumerate(design.panels, 1) if panel.pool_size > 1}
    if untested := sorted(pooled - tested):
        notes.append(
            f"Warning: no pool of panel {', '.join(map(str, untested))} was tested. The findings "
            "are taken to hold for it too."
        )
    found = findings(wells, design, wanted)
    # An earlier pilot's errors do not outlive one that looked for them and found none.
    looked_for = ["assay.sensitivity", *["assay.specificity"] * bool(found.negative_pools)]
    refuted = {key: 1 for key in looked_for if key in scenario.measured}
    return replace(found, assay=refuted | found.assay)
