"""Commands that examine a design or a formula: run, design, validate and paper."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from .options import (
    DEFAULT,
    Full,
    Ideal,
    Jobs,
    Json,
    Out,
    Scheduler,
    Seed,
    Set,
    Source,
    Variants,
    scenario_from,
)
from .streams import say


def run(
    source: Source = DEFAULT,
    changes: Set = None,
    variants: Variants = None,
    ideal: Ideal = False,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    as_json: Json = False,
    full: Full = False,
    event_log: Annotated[bool, Option("--event-log", help="With --out, write events.csv.")] = False,
    newborn_log: Annotated[
        bool, Option("--newborn-log", help="With --out, write newborns.csv.")
    ] = False,
) -> None:
    """Optimize a design, simulate it, and compare the two."""
    from ..reports.folder import as_csv
    from ..scenarios import InputError
    from ..simulator import simulate
    from ..studies import compare
    from .output import PAGE, Output

    scenario = scenario_from(source, changes, variants, ideal, seed)
    logs = ["events.csv"] * event_log + ["newborns.csv"] * newborn_log
    if logs and not out:
        raise InputError("a log is written to a folder; give one with --out DIR")
    output = Output(out, as_json, full, "daily.csv", *logs, PAGE)
    design = output.preview(scenario)
    with output.workers(jobs, scheduler) as workers:
        comparison = compare(scenario, design, workers=workers)

    def write_logs(paths: Mapping[str, Path]) -> None:
        events, newborns = paths.get("events.csv"), paths.get("newborns.csv")
        simulate(scenario, comparison.design, event_log=events, newborn_log=newborns)

    daily = comparison.simulated.daily_columns() if out else {}
    rows = (dict(zip(daily, row, strict=True)) for row in zip(*daily.values(), strict=True))
    output.deliver(
        comparison.record(), {"daily.csv": as_csv(rows), **dict.fromkeys(logs, write_logs)}
    )


def design(
    source: Source = DEFAULT,
    changes: Set = None,
    variants: Variants = None,
    ideal: Ideal = False,
    out: Out = None,
    as_json: Json = False,
    full: Full = False,
    frontier: Annotated[bool, Option("--frontier", help="List every breakpoint design.")] = False,
    csv: Annotated[bool, Option("--csv", help="Print the frontier as CSV.")] = False,
    break_even: Annotated[
        bool, Option("--break-even", help="The prices at which several panels pay.")
    ] = False,
) -> None:
    """The optimizer alone: a design and what the formulas say of it."""
    from ..records.plain import plain
    from ..reports.folder import as_csv
    from ..scenarios import InputError
    from ..studies.designs import design_document
    from .output import Output

    if csv and (as_json or out):
        raise InputError(
            "--csv prints the frontier alone; --frontier --out DIR writes frontier.csv"
        )
    scenario = scenario_from(source, changes, variants, ideal)
    output = Output(out, as_json, full, *["frontier.csv"] * frontier)
    result = design_document(scenario, frontier or csv, break_even)
    table = as_csv(plain(result.frontier or []))
    if csv:
        for note in result.heading.notes:
            say(note)
        print(table, end="")
    else:
        output.deliver(result, {"frontier.csv": table} if frontier else {})


def validate(
    source: Annotated[
        str | None, Argument(metavar="[SCENARIO]", help="Check at this scenario alone.")
    ] = None,
    changes: Set = None,
    variants: Variants = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    as_json: Json = False,
    full: Full = False,
) -> None:
    """The formulas against the simulator; exit 1 if one differs.

    A check with too few events has not passed, but does not change the exit code.
    """
    from ..scenarios import InputError
    from ..studies.checks import validation
    from .output import Output

    scenario = scenario_from(source or "ideal", changes, variants, seed=seed)
    for key, _ in scenario.origins if source is None else ():
        if not key.startswith(("costs.", "variants.", "run.seed")) or key.startswith("costs.per_"):
            raise InputError(
                f"the standard cases set {key} themselves; name a SCENARIO to check it at"
            )
    output = Output(out, as_json, full, "validate.csv")
    with output.workers(jobs, scheduler) as workers:
        found = (
            validation.validate(scenario, workers=workers)
            if source
            else validation.validate_standard(scenario, workers)
        )
    output.deliver(found.record)
    if any(check.verdict == "differs" for check in found.record.checks):
        raise Exit(1)


def paper(
    changes: Set = None,
    variants: Variants = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    as_json: Json = False,
    full: Full = False,
    simulate: Annotated[bool, Option("--simulate", help="Simulate table 4 as well.")] = False,
) -> None:
    """The paper's tables and figures, printed beside recomputed."""
    from ..studies import reproduce_paper
    from .output import PAGE, Output

    scenario = scenario_from("ideal", changes, variants, seed=seed)
    output = Output(out, as_json, full, "paper.csv", PAGE)
    with output.workers(jobs, scheduler) as workers:
        result = reproduce_paper(scenario, simulate=simulate, workers=workers)
    output.deliver(result.record)
    if not out:
        say("Add --out DIR for a report with figures 3 to 11.")
