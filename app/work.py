"""The jobs behind the pages: a study each, with its report and the files to download."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from .. import studies
from ..analytic import optimize
from ..records.simulation import BenchWeek
from ..records.tidy import SimulatedCase
from ..reports.blocks import Report, Section, Text
from ..reports.decision.year import year_table
from ..reports.page import article, html
from ..reports.render import report_of
from ..reports.scenario_file import portable_file
from ..scenarios import Scenario, load
from ..simulator.engine import simulate_all
from ..studies import Workers
from ..studies.bench_week import bench_week
from ..studies.planning.recommendation import recommended_scenario

FIRST_REPLICATIONS = 3


class Answer(NamedTuple):
    body: str
    files: Mapping[str, str] = {}
    command: str = ""
    """With which the files give the same numbers."""
    scenario: Scenario | None = None
    """One that it leads to."""


def run(scenario: Scenario, workers: Workers) -> Iterator[Answer]:
    design = optimize(scenario)
    if scenario.run.replications > FIRST_REPLICATIONS:
        first = load(scenario, {"run.replications": FIRST_REPLICATIONS, "run.precision": None})
        [simulation] = simulate_all([(first, design)], workers.map)
        table = year_table([SimulatedCase("So far", first, simulation.record(), None)])
        said = Text(f"From the first {FIRST_REPLICATIONS} replications.", "aside")
        report = Report("", [Section("", [table, said])]).priced_in(scenario.costs.symbol)
        yield Answer(article(report, whole=False))
    yield _answer(studies.compare(scenario, design, workers=workers), "run", scenario=scenario)


def versus(today: Scenario, proposal: Scenario, workers: Workers) -> Iterator[Answer]:
    result = studies.versus([today, proposal], workers=workers)
    yield _answer(result, "versus", today=today, proposal=proposal)._replace(scenario=proposal)


def plan(scenario: Scenario, workers: Workers) -> Iterator[Answer]:
    result = studies.plan(scenario, workers=workers)
    answer = _answer(result, "plan", scenario=scenario)
    best = recommended_scenario(result.record)
    files = {**answer.files, "recommended.toml": portable_file(best, "recommended.toml")}
    yield answer._replace(files=files, scenario=best)


def stress(scenario: Scenario, workers: Workers) -> Iterator[Answer]:
    yield _answer(studies.stress(scenario, workers=workers), "stress", scenario=scenario)


def calibrate(export: str, scenario: Scenario, workers: Workers) -> Iterator[Answer]:
    result = studies.calibrate(Path(export), scenario, workers=workers)
    answer, fitted = _answer(result, "calibrate EXPORT", scenario=scenario), result.record.scenario
    files = {**answer.files, "calibrated.toml": portable_file(fitted, "calibrated.toml")}
    yield answer._replace(files=files, scenario=fitted)


def week(scenario: Scenario, _: Workers) -> Iterator[BenchWeek]:
    yield bench_week(scenario)


def _answer(result: Any, command: str, **inputs: Scenario) -> Answer:
    saved = result.to_dict()
    report = report_of(saved)
    body = article(report)
    files = {f"{name}.toml": portable_file(own, f"{name}.toml") for name, own in inputs.items()}
    return Answer(
        body,
        {
            "report.html": html(report.title, body, saved["version"], saved["numpy_version"]),
            **files,
            "result.json": json.dumps(saved, indent=1, allow_nan=False) + "\n",
        },
        f"heelprick {command} {' '.join(files)}",
    )
