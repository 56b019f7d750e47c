"""Commands that start from a laboratory's own evidence: calibrate and pilot."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .options import DEFAULT, Full, Jobs, Json, Out, Seed, Set, Source, Variants, scenario_from
from .streams import say


def calibrate(
    export: Annotated[
        Path, Argument(metavar="EXPORT", help="A LIMS export, with a row for each specimen.")
    ],
    source: Source = DEFAULT,
    changes: Set = None,
    variants: Variants = None,
    seed: Seed = None,
    jobs: Jobs = None,
    out: Out = None,
    as_json: Json = False,
    full: Full = False,
) -> None:
    """Fit a scenario to a laboratory's records, and check it against them."""
    from .. import studies
    from ..reports.scenario_file import complete_file
    from .output import PAGE, Output

    scenario, name = scenario_from(source, changes, variants, seed=seed), "calibrated.toml"
    output = Output(out, as_json, full, name, "calibrate.csv", PAGE)
    with output.workers(jobs, None) as workers:
        result = studies.calibrate(export, scenario, workers=workers)
    remarks = [
        *result.record.heading.warnings,
        *(f"The records could not show: {said}" for said in result.record.not_shown),
    ]
    files = {name: complete_file(result.record.scenario, out / name, remarks)} if out else {}
    output.deliver(result.record, files)
    if not out:
        say(f"Add --out DIR to write {name}.")


def pilot(
    source: Source = DEFAULT,
    sensitivity: Annotated[
        str, Option(metavar="RATE", help="To show with 95% confidence.")
    ] = "99%",
    results: Annotated[
        Path | None, Option(metavar="FILE", help="The sheet, filled in at the bench.")
    ] = None,
    changes: Set = None,
    variants: Variants = None,
    out: Out = None,
    as_json: Json = False,
    full: Full = False,
) -> None:
    """The bench experiment that a design needs, and what its results support."""
    from .. import studies
    from ..reports.commands.pilot import plate_maps
    from ..reports.folder import as_csv
    from ..reports.scenario_file import complete_file
    from ..scenarios.layers import value_of
    from .output import PAGE, Output

    scenario = scenario_from(source, changes, variants)
    names = ["piloted.toml"] if results else ["sheet.csv", "plate-map.csv"]
    output = Output(out, as_json, full, *names, PAGE)
    result = studies.pilot(scenario, sensitivity=value_of(sensitivity), results=results)
    if results:
        texts = [complete_file(result.record.scenario, Path(out or "", *names))]
    else:
        texts = [as_csv(result.record.table), as_csv(plate_maps(result.record))]
    output.deliver(result.record, dict(zip(names, texts, strict=True)))
    if not out:
        say(f"Add --out DIR to write {' and '.join(names)}.")
