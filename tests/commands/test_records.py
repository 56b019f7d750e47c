"""Records to and from JSON, and what a damaged result is told."""

import functools
import json
import operator
from pathlib import Path

import pytest

from heelprick.records.plain import parsed, plain
from heelprick.reports import render
from heelprick.reports.render import REPORTS, report_of
from heelprick.scenarios import InputError, load
from heelprick.simulator import Estimate
from heelprick.studies import Workers, sweep

FIXTURES = Path(__file__).parents[1] / "fixtures/format-1"


def saved_as(name):
    return json.loads((FIXTURES / f"{name}.json").read_bytes())


def test_an_interval_that_ends_at_a_whole_number_is_read_as_it_was_written():
    text = json.dumps(plain(Estimate.of([0.1, 0.9], 0, 1)))
    assert '"low": 0, "high": 1,' in text
    assert json.dumps(plain(parsed(Estimate, json.loads(text)))) == text


def test_a_failed_point_has_the_keys_of_the_others_and_no_trial():
    brief = load("ideal", {"run": {"days": 7, "replications": 2, "cf_samples": 100}})
    result = sweep(brief, {"lab.instruments": [1, 0]}, workers=Workers(jobs=1))
    done, failed = result["points"]
    assert list(done) == list(failed)
    assert (failed["simulated"], failed["lab"]) == (None, None)
    again = parsed(REPORTS["sweep"][0], result.to_dict())
    assert [point.trial is None for point in again.points] == [False, True]
    assert json.dumps(again.to_dict()) == json.dumps(result.to_dict())


def test_a_key_that_was_not_asked_for_is_absent_and_not_null(in_process):
    result = json.loads(in_process("design", "--json")[0])
    assert result["diluted"] is None
    assert not {"frontier", "break_even", "floor", "irt_assumption"} & set(result)


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("result", ["lab", "share_on_time"]),
        ("result", ["scenario", "variants"]),
        ("design", ["frontier", 0, "cost_per_newborn"]),
        ("plan", ["alternatives", 0, "simulated", "cost_per_newborn", "low"]),
        ("stress", ["cases", 0, "counts", "born"]),
        ("uncertainty", ["uncertainty", "share_on_time", "p5"]),
        ("variants", ["notes"]),
    ],
)
def test_a_damaged_result_is_refused_with_the_name_of_the_key(in_process, tmp_path, name, path):
    result, key = saved_as(name), ".".join(map(str, path))
    owner = functools.reduce(operator.getitem, path[:-1], result)
    owner[path[-1]] = "nonsense"
    with pytest.raises(InputError, match=rf"damaged.*\({key}: "):
        render(result)
    del owner[path[-1]]
    (tmp_path / "result.json").write_text(json.dumps(result))
    assert f"({key}: Field required)" in in_process("report", tmp_path, code=2)[1]


def test_an_unknown_key_is_passed_over():
    later = saved_as("result") | {"new": 1}
    later["lab"]["new"] = 1
    assert report_of(later).title == "Format 1"
