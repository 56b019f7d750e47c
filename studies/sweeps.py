"""One scenario at many settings: on a grid, or drawn from ranges."""

import itertools
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..analytic import optimize, predict
from ..records.commands.sweep import Driver, OutputRange, SweepPoint, SweepResult, UncertaintyResult
from ..records.result import Settings
from ..records.tidy import name_of
from ..records.trial import Failure
from ..scenarios import Design, InputError, Scenario, load
from ..scenarios.metrics import METRICS
from ..scenarios.open_data import OPEN_TABLE
from .fixed_design import held_keys
from .notes import about_dilution, precision_missed
from .result import Result, flat, heading, result_of
from .running.trials import Trials, notes_of
from .running.workers import Workers

MOST_POINTS = 10_000
DRAWS = 50

Input = tuple[Settings, Scenario | InputError]
"""A point's settings, and the scenario that they give."""


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Sequence[Any]],
    design: Design | None = None,
    *,
    workers: Workers | None = None,
) -> Result[SweepResult]:
    """Simulate every combination of these values, each with its best design or the one given."""
    count = math.prod(map(len, vary.values())) if vary else 0
    if not 1 <= count <= MOST_POINTS:
        raise InputError(f"--vary gives {count:,} points; a sweep has from 1 to {MOST_POINTS:,}")
    if design and (held := held_keys(vary, design)):
        raise InputError(f"--vary {held[0]}: this cannot change a design that is held")
    columns = [[_plain(value) for value in values] for values in vary.values()]
    grid = [dict(zip(vary, values, strict=True)) for values in itertools.product(*columns)]
    inputs = [(settings, _loaded(scenario, settings)) for settings in grid]
    return result_of(_record(scenario, inputs, _simulate(inputs, design, workers)))


def uncertainty(
    scenario: Scenario,
    ranges: Mapping[str, tuple[Any, Any]],
    draws: int = DRAWS,
    draw_frequencies: bool = False,
    *,
    workers: Workers | None = None,
) -> Result[UncertaintyResult]:
    """Draw inputs evenly from their ranges (a Latin hypercube), and rank what moves the results.

    With `draw_frequencies`, the variants' are drawn too, from their counts (Dirichlet), and a
    draw's `coverage` stands for them. The design is the one for the scenario as given, unless a
    range is for a design key.
    """
    from scipy.stats import qmc

    fewest = len(ranges) + draw_frequencies + 3
    if not (ranges or draw_frequencies) or not fewest <= draws <= MOST_POINTS:
        raise InputError(
            f"this needs at least one range, and from {fewest} to {MOST_POINTS:,} draws"
        )
    rng = np.random.default_rng(scenario.run.seed)
    cube = qmc.LatinHypercube(max(len(ranges), 1), rng=rng).random(draws)
    columns = [
        _spread(scenario, key, ends, cube[:, at]) for at, (key, ends) in enumerate(ranges.items())
    ]
    counts = _counts(scenario) if draw_frequencies else {}
    design = optimize(scenario)
    screened = {name for panel in design.panels for name in panel.variants}
    names = [variant.name for variant in scenario.variants.table.variants]
    drawn: list[Input] = []
    for draw in range(draws):
        settings = {key: column[draw] for key, column in zip(ranges, columns, strict=True)}
        loaded = _loaded(scenario, settings)
        if counts:
            shares = {name: rng.dirichlet(own)[: len(names)] for name, own in counts.items()}
            mixed = _with_shares(scenario, names, shares).variants.table.variants
            settings["coverage"] = float(np.sum([v.frequency for v in mixed if v.name in screened]))
            loaded = _with_shares(loaded, names, shares) if isinstance(loaded, Scenario) else loaded
        drawn.append((settings, loaded))
    points = _simulate(drawn, None if held_keys(ranges, design) else design, workers, fewest)
    swept = _record(scenario, drawn, points)
    return result_of(UncertaintyResult(**vars(swept), uncertainty=_ranking(points)))


def _plain(value: Any) -> Any:
    """Return a value as JSON can hold it, whatever array or path it came from."""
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
    inputs: list[Input], held: Design | None, workers: Workers | None, fewest: int = 1
) -> list[SweepPoint]:
    """A point for each input. Refused before any work, if fewer than `fewest` can be simulated."""
    points, cases = list[SweepPoint](), {}
    for index, (settings, scenario) in enumerate(inputs):
        try:
            if isinstance(scenario, InputError):
                raise scenario
            design = held or optimize(scenario)
            points.append(SweepPoint(settings, design, predict(scenario, design)))
        except InputError as error:
            points.append(SweepPoint(settings, error=str(error)))
            continue
        if "irt.top" in held_keys(settings, design):
            raise InputError("irt.top cannot be swept while design.choose_irt_top chooses it")
        cases[index] = scenario, design
    if len(cases) < fewest:
        error = next(point.error for point in points if point.error)
        raise InputError(f"too many draws failed: {error}" if cases else error)
    trials = Trials(workers or Workers()).run(list(cases.values()), "Points")
    for index, trial in zip(cases, trials, strict=True):
        point, notes = points[index], (*notes_of([trial]), *about_dilution(*cases[index]))
        trial, error = (None, trial.error) if isinstance(trial, Failure) else (trial, None)
        points[index] = SweepPoint(
            point.settings, point.design, point.analytic, trial, error, notes
        )
    return points


def _record(base: Scenario, inputs: list[Input], points: list[SweepPoint]) -> SweepResult:
    notes, used = [], {}
    for (settings, scenario), point in zip(inputs, points, strict=True):
        label = name_of(settings)
        if isinstance(scenario, Scenario) and point.design and point.trial:
            used[label] = scenario
            notes += [f"At {label}: {n}" for n in precision_missed(scenario, point.trial.simulated)]
            notes += [*point.design.notes, *point.notes]
        else:
            notes.append(f"Failed at {label}: {point.error}")
    return SweepResult(
        heading=heading("sweep", base, notes, used),
        scenario=base,
        varied=list(inputs[0][0]),
        points=points,
        table=[_row(point) for point in points],
    )


def _row(point: SweepPoint) -> dict[str, Any]:
    design, analytic, trial = point.design, point.analytic, point.trial
    lab = trial and trial.lab
    return {
        **point.settings,
        "variants": design and design.variants,
        "irt_top": design and design.irt_top,
        "panel_count": design and len(design.panels),
        **{f"analytic_{name}": analytic and getattr(analytic, name) for name in METRICS},
        **flat(trial and trial.simulated, METRICS),
        **flat(trial and trial.outcomes, ["mean_age_at_diagnosis_days"]),
        "instrument_utilization": lab and lab.instrument_utilization,
        "share_on_time": lab and lab.share_on_time,
        "overloaded": lab and lab.overloaded,
        "clinic_overloaded": lab and lab.clinic_overloaded,
        "error": point.error,
    }


def _spread(scenario: Scenario, key: str, ends: tuple[Any, Any], uniform: Any) -> list[Any]:
    low, high = (load(scenario, {key: end}).value(key) for end in ends)
    if not all(type(end) in (int, float) for end in (low, high)) or low >= high:
        raise InputError(f"--range {key}={ends[0]}:{ends[1]}: must be two numbers, the lower first")
    if isinstance(low, int):
        return (low + np.floor(uniform * (high - low + 1))).astype(int).tolist()
    return (low + uniform * (high - low)).tolist()


def _with_shares(scenario: Scenario, names: list[str], shares: dict[str | None, Any]) -> Scenario:
    """Return the scenario with these frequencies, by name, since the variants' order can differ."""
    place = {name: at for at, name in enumerate(names)}
    order = [place[variant.name] for variant in scenario.variants.table.variants]
    return scenario.with_frequencies(lambda g: shares[None if None in shares else g.name][order])


def _counts(scenario: Scenario) -> dict[str | None, list[float]]:
    """The Dirichlet's parameters, the last for any unlisted: by group, or under None for all.

    A table's counts share one more among them. The open table's are smoothed already.
    """
    table, groups = scenario.variants.table, scenario.population.groups
    if table.source == OPEN_TABLE:
        return {
            g.name: [share * g.sample.alleles for share in (*g.frequencies, 1 - sum(g.frequencies))]
            for g in groups
            if g.sample and g.frequencies
        }
    if any(variant.count is None for variant in table.variants):
        raise InputError(
            f"frequencies are drawn from counts, and {table.source} has none; give --variants FILE"
        )
    counts = [variant.count or 0 for variant in table.variants]
    unlisted = sum(counts) * (1 / sum(variant.frequency for variant in table.variants) - 1)
    listed = [count + 1 / len(counts) for count in counts]
    return {None: [*listed, unlisted] if unlisted > 1e-6 else listed}


def _ranking(points: list[SweepPoint]) -> dict[str, OutputRange] | None:
    from scipy.stats import rankdata

    keys, done = list(points[0].settings), [(p.settings, p.trial) for p in points if p.trial]
    if len(done) < len(keys) + 3:
        return None

    def standard(values: Sequence[float]) -> Any:
        ranks = rankdata([float(f"{value:.12g}") for value in values])
        return (ranks - ranks.mean()) / (ranks.std() or 1)

    inputs = np.column_stack([standard([settings[key] for settings, _ in done]) for key in keys])
    outputs = {name: [getattr(t.simulated, name).mean for _, t in done] for name in METRICS}
    outputs["share_on_time"] = [trial.lab.share_on_time for _, trial in done]
    ranking = {}
    for name, values in outputs.items():
        effects = np.linalg.lstsq(inputs, standard(values))[0].tolist()
        ranked = sorted(zip(keys, effects, strict=True), key=lambda pair: -abs(pair[1]))
        p5, median, p95 = np.quantile(values, (0.05, 0.5, 0.95)).tolist()
        ranking[name] = OutputRange(p5, median, p95, [Driver(*pair) for pair in ranked])
    return ranking
