"""Commands that help to decide: stress, plan, sweep and versus."""

from typing import Annotated, Any

from typer import Argument, Option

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
    key_and_text,
    scenario_from,
    values_of,
)


def stress(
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
) -> None:
    """A design under shocks, against the targets."""
    from .. import studies
    from .output import PAGE, Output

    scenario = scenario_from(source, changes, variants, ideal, seed)
    output = Output(out, as_json, full, "stress.csv", PAGE)
    design = output.preview(scenario)
    with output.workers(jobs, scheduler) as workers:
        result = studies.stress(scenario, design, workers=workers)
    output.deliver(result.record)


def plan(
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
) -> None:
    """The best design for this laboratory, and the equipment it needs."""
    from .. import studies
    from ..reports.scenario_file import complete_file
    from ..studies.planning.recommendation import recommended_scenario
    from .output import PAGE, Output

    scenario = scenario_from(source, changes, variants, ideal, seed)
    output = Output(out, as_json, full, "plan.csv", "recommended.toml", PAGE)
    output.preview(scenario)
    with output.workers(jobs, scheduler) as workers:
        result = studies.plan(scenario, workers=workers, full=bool(full or out or as_json))
    name = "recommended.toml"
    files = {name: complete_file(recommended_scenario(result.record), out / name)} if out else {}
    output.deliver(result.record, files)


def sweep(
    source: Source = DEFAULT,
    vary: Annotated[
        list[str] | None, Option(metavar="KEY=A,B,C", help="Values to try; repeatable.")
    ] = None,
    hold_design: Annotated[
        bool, Option("--hold-design", help="Keep the scenario's design at every point.")
    ] = False,
    ranges: Annotated[
        list[str] | None,
        Option("--range", metavar="KEY=LOW:HIGH", help="Draw from this range; repeatable."),
    ] = None,
    draw_frequencies: Annotated[
        bool, Option("--draw-frequencies", help="Draw them from the variants' counts.")
    ] = False,
    draws: Annotated[int | None, Option(metavar="N", help="How many draws; 50 by default.")] = None,
    changes: Set = None,
    variants: Variants = None,
    ideal: Ideal = False,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    as_json: Json = False,
    full: Full = False,
) -> None:
    """A scenario at many settings, or under uncertain inputs."""
    from .. import studies
    from ..analytic import optimize
    from ..scenarios import InputError
    from ..scenarios.layers import value_of
    from ..studies.sweeps import DRAWS
    from .output import PAGE, Output

    if bool(vary) == bool(ranges or draw_frequencies):
        raise InputError(
            "give either --vary KEY=A,B,C, or --range KEY=LOW:HIGH or --draw-frequencies"
        )
    if vary and draws is not None:
        raise InputError("--draws goes with --range or --draw-frequencies, not with --vary")
    if hold_design and not vary:
        raise InputError(
            "--hold-design goes with --vary; draws hold the design unless a range is for its keys"
        )
    grid: dict[str, Any] = {}
    for given in vary or ranges or ():
        option, form = ("--vary", "KEY=A,B,C") if vary else ("--range", "KEY=LOW:HIGH")
        key, text = key_and_text(given, option, form)
        if key in grid or (not vary and text.count(":") != 1):
            raise InputError(f"{option} {given}: must be {form}, once for each key")
        grid[key] = values_of(text) if vary else tuple(map(value_of, text.split(":")))
    scenario = scenario_from(source, changes, variants, ideal, seed)
    output = Output(out, as_json, full, "sweep.csv", PAGE)
    with output.workers(jobs, scheduler) as workers:
        if vary:
            result = studies.sweep(
                scenario, grid, optimize(scenario) if hold_design else None, workers=workers
            )
        else:
            draws = DRAWS if draws is None else draws
            result = studies.uncertainty(scenario, grid, draws, draw_frequencies, workers=workers)
    output.deliver(result.record)


def versus(
    sources: Annotated[
        list[str], Argument(metavar="SCENARIO...", help="Two or more; the first is the base.")
    ],
    changes: Set = None,
    variants: Variants = None,
    ideal: Ideal = False,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    as_json: Json = False,
    full: Full = False,
) -> None:
    """Several scenarios side by side, on the same newborns."""
    from .. import studies
    from .output import PAGE, Output

    scenarios = [scenario_from(source, changes, variants, ideal, seed) for source in sources]
    output = Output(out, as_json, full, "versus.csv", PAGE)
    with output.workers(jobs, scheduler) as workers:
        result = studies.versus(scenarios, workers=workers)
    output.deliver(result.record)
