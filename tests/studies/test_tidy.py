"""The tidy table: one shape for every result, with the figures of its JSON."""

import json
import math
from dataclasses import fields
from pathlib import Path

import pytest

from heelprick.records.plain import parsed
from heelprick.records.simulation import MetricEstimates, PerYear, SecondaryOutcomes
from heelprick.reports.render import REPORTS
from heelprick.scenarios import load
from heelprick.scenarios.metrics import METRICS, OUTCOMES, QUANTITIES
from heelprick.scenarios.upgrade import upgraded_result
from heelprick.studies import Workers, sweep
from heelprick.studies.result import tidy_table

FIXTURES = Path(__file__).parents[1] / "fixtures"
COLUMNS = ["case", "metric", "mean", "low", "high", "unit"]
CASES = {
    "run": lambda saved: [saved],
    "plan": lambda saved: [saved["recommended"], *saved["alternatives"]],
    "versus": lambda saved: saved["scenarios"],
    "stress": lambda saved: saved["cases"],
    "sweep": lambda saved: saved["points"],
}


def test_the_list_of_metrics_has_every_figure_of_the_records():
    rates, outcomes, year = (
        tuple(field.name for field in fields(kind))
        for kind in (MetricEstimates, SecondaryOutcomes, PerYear)
    )
    assert (rates, outcomes) == (METRICS, OUTCOMES)
    assert {f"{name}_per_year" for name in year} <= QUANTITIES.keys()


@pytest.mark.parametrize(
    "file", sorted(FIXTURES.glob("format-1*/*.json")), ids=lambda f: f"{f.parent.name}/{f.stem}"
)
def test_a_saved_result_gives_the_costs_of_its_cases(file):
    saved = json.loads(file.read_bytes())
    table = tidy_table(parsed(REPORTS[saved["command"]][0], upgraded_result(saved)))
    if saved["command"] == "validate":
        costs = [check["metrics"]["cost_per_newborn"]["simulated"] for check in saved["checks"]]
    else:
        cases = CASES.get(saved["command"], lambda _: [])(saved)
        costs = [case["simulated"]["cost_per_newborn"] for case in cases if case["simulated"]]
    assert list(table.columns) == COLUMNS
    assert not table.duplicated(["case", "metric"]).any()
    assert list(table[table.metric == "cost_per_newborn"]["mean"]) == [c["mean"] for c in costs]


def test_each_point_of_a_sweep_has_its_own_year_and_a_failed_one_no_row():
    """Five variants cost $15 a well, and nothing else has a price."""
    plain = {"design.variants": 5, "design.pooling": "individual", "costs.sweat": 0}
    brief = load("ideal", plain | {"run": {"days": 7, "replications": 1, "cf_samples": 100}})
    table = sweep(brief, {"arrivals.per_day": [100, -1, 200]}, workers=Workers(jobs=1)).tidy
    year = table[table.metric == "cost_per_year"]
    assert list(year.case) == ['"arrivals.per_day": 100', '"arrivals.per_day": 200']
    assert list(year["mean"]) == pytest.approx([15 * 36_500, 15 * 73_000])
    assert set(year.unit) == {"currency per year"}
    assert all(map(math.isnan, year.low))
