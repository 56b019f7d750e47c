"""One scenario at many settings: on a grid, or drawn from ranges."""

import itertools
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..analytic import optimize, predict
from ..scenarios import Design, InputError, Scenario, load
from ..scenarios.metrics import METRICS
from .designs import held_keys
from .result import Result, flat
from .trials import Trials, shown
from .workers import Workers

MOST_POINTS = 10_000
COVERAGE = "variant frequencies"
LAB = ("instrument_utilization", "share_on_time", "overloaded")

Point = tuple[dict[str, Any], Scenario | InputError]


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Sequence[Any]],
    design: Design | None = None,
    *,
    workers: Workers | None = None,
) -> Result:
    """Simulate every combination of these values, each with its best design or the one given."""
    count = math.prod(map(len, vary.values())) if vary else 0
    if not 1 <= count <= MOST_POINTS:
        raise InputError(f"--vary gives {count:,} points; a sweep has from 1 to {MOST_POINTS:,}")
    if design and (held := held_keys(vary, design)):
        raise InputError(f"--vary {held[0]}: this cannot change a design that is held")
    columns = [[_plain(value) for value in values] for values in vary.values()]
    grid = [dict(zip(vary, values, strict=True)) for values in itertools.product(*columns)]
    points = _simulate(
        [(settings, _loaded(scenario, settings)) for settings in grid], design, workers
    )
    return _result(scenario, list(vary), points)


def uncertainty(
    scenario: Scenario,
    ranges: Mapping[str, tuple[Any, Any]],
    draws: int = 50,
    frequencies: bool = False,
    *,
    workers: Workers | None = None,
) -> Result:
    """Draw inputs evenly from their ranges (a Latin hypercube), and rank what moves the results.

    With `frequencies`, the variants' are drawn too, from their counts (Dirichlet). The design is
    the one for the scenario as given, unless a range is for a design key.
    """
    from scipy.stats import qmc

    fewest = len(ranges) + frequencies + 3
    if not (ranges or frequencies) or not fewest <= draws <= MOST_POINTS:
        raise InputError(
            f"this needs at least one range, and from {fewest} to {MOST_POINTS:,} draws"
        )
    rng = np.random.default_rng(scenario.run.seed)
    cube = qmc.LatinHypercube(max(len(ranges), 1), rng=rng).random(draws)
    columns = [
        _spread(scenario, key, ends, cube[:, at]) for at, (key, ends) in enumerate(ranges.items())
    ]
    counts = _counts(scenario) if frequencies else None
    design = None if any(key.startswith("design.") for key in ranges) else optimize(scenario)
    screened = {name for panel in (design or optimize(scenario)).panels for name in panel.variants}
    on_panel = [variant.name in screened for variant in scenario.variants.table.variants]
    drawn: list[Point] = []
    for draw in range(draws):
        settings = {key: column[draw] for key, column in zip(ranges, columns, strict=True)}
        loaded = _loaded(scenario, settings)
        if counts is not None:
            shares = rng.dirichlet(counts)[: len(on_panel)]
            settings[COVERAGE] = float(shares[on_panel].sum())
            if isinstance(loaded, Scenario):
                loaded = loaded.with_frequencies(lambda _, shares=shares: shares.tolist())
        drawn.append((settings, loaded))
    points, keys = _simulate(drawn, design, workers, fewest), list(drawn[0][0])
    return _result(scenario, keys, points, uncertainty=_ranking(keys, points))


def _plain(value: Any) -> Any:
    """As JSON can hold it, whatever array or path it came from."""
    text = json.dumps(
        value, default=lambda odd: odd.tolist() if hasattr(odd, "tolist") else str(odd)
    )
    return json.loads(text, parse_constant=str)


def _loaded(scenario: Scenario, settings: Mapping[str, Any]) -> Scenario | InputError:
    try:
        return load(scenario, settings)
    except InputError as error:
        return InputError(str(error).replace("--set", "--vary"))


def _simulate(
    points: list[Point], held: Design | None, workers: Workers | None, fewest: int = 1
) -> list[dict[str, Any]]:
    """Refused before any work, if fewer than `fewest` points can be simulated."""
    results, cases = [], {}
    for index, (settings, scenario) in enumerate(points):
        result: dict[str, Any] = {"settings": settings, "simulated": None, "error": None}
        try:
            if isinstance(scenario, InputError):
                raise scenario
            design = held or optimize(scenario)
            result |= {"design": design.to_dict(), "analytic": predict(scenario, design).metrics}
            cases[index] = scenario, design
        except InputError as error:
            result["error"] = str(error)
        results.append(result)
    if len(cases) < fewest:
        error = next(result["error"] for result in results if result["error"])
        raise InputError(f"too many draws failed: {error}" if cases else error)
    trials = Trials(workers or Workers()).run(list(cases.values()), "Points")
    for index, trial in zip(cases, trials, strict=True):
        results[index] |= {"error": trial["error"]} if "error" in trial else shown(trial)
    return results


def _result(
    scenario: Scenario, keys: list[str], points: list[dict[str, Any]], **more: Any
) -> Result:
    table = []
    for point in points:
        row = dict(point["settings"])
        if point["simulated"]:
            panels = point["design"]["panels"]
            row |= {"variants": point["design"]["variants"], "panels": len(panels)}
            row |= {f"predicted_{name}": value for name, value in point["analytic"].items()}
            row |= flat(point["simulated"]) | {name: point["lab"][name] for name in LAB}
        table.append(row | {"error": point["error"]})
    notes = [
        f"Failed at {json.dumps(point['settings'])[1:-1]}: {point['error']}"
        for point in points
        if point["error"]
    ]
    notes += [note for point in points if "design" in point for note in point["design"]["notes"]]
    return Result.of("sweep", scenario, notes=notes, keys=keys, points=points, table=table, **more)


def _spread(scenario: Scenario, key: str, ends: tuple[Any, Any], uniform: Any) -> list[Any]:
    low, high = (load(scenario, {key: end}).value(key) for end in ends)
    if not all(type(end) in (int, float) for end in (low, high)) or low >= high:
        raise InputError(f"--range {key}={ends[0]}:{ends[1]}: must be two numbers, the lower first")
    if isinstance(low, int):
        return (low + np.floor(uniform * (high - low + 1))).astype(int).tolist()
    return (low + uniform * (high - low)).tolist()


def _counts(scenario: Scenario) -> list[float]:
    """The Dirichlet's parameters: the counts, sharing one more among them, then any unlisted."""
    table = scenario.variants.table
    if any(variant.count is None for variant in table.variants):
        raise InputError(
            f"frequencies are drawn from counts, and {table.source} has none; give --variants FILE"
        )
    counts = [variant.count or 0 for variant in table.variants]
    unlisted = sum(counts) * (1 / sum(variant.frequency for variant in table.variants) - 1)
    return [count + 1 / len(counts) for count in counts] + [unlisted] * (unlisted > 1e-6)


def _ranking(keys: list[str], points: list[dict[str, Any]]) -> dict[str, Any] | None:
    """For each result its spread, and each input's standardized rank regression coefficient.

    None if too few draws could be simulated.
    """
    from scipy.stats import rankdata

    done = [point for point in points if point["simulated"]]
    if len(done) < len(keys) + 3:
        return None

    def standard(values: Sequence[float]) -> Any:
        ranks = rankdata([float(f"{value:.12g}") for value in values])
        return (ranks - ranks.mean()) / (ranks.std() or 1)

    inputs = np.column_stack([standard([point["settings"][key] for point in done]) for key in keys])
    outputs = {name: [point["simulated"][name]["mean"] for point in done] for name in METRICS}
    outputs["share_on_time"] = [point["lab"]["share_on_time"] for point in done]
    ranking = {}
    for name, values in outputs.items():
        effects = np.linalg.lstsq(inputs, standard(values))[0].tolist()
        ranked = sorted(zip(keys, effects, strict=True), key=lambda pair: -abs(pair[1]))
        p5, median, p95 = np.quantile(values, (0.05, 0.5, 0.95)).tolist()
        drivers = [{"key": key, "effect": effect} for key, effect in ranked]
        ranking[name] = {"p5": p5, "median": median, "p95": p95, "drivers": drivers}
    return ranking
