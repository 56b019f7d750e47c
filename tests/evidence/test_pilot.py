"""The pilot's experiment against arithmetic, and its findings against known curves."""

import csv
import json
import math
from collections import Counter

import numpy as np
import pytest
from evidence.laboratories import saved
from scipy.stats import binom, norm

from heelprick.analytic import optimize
from heelprick.scenarios import InputError, load
from heelprick.studies import Workers, pilot, plan
from heelprick.studies.piloting.findings import DilutionSeries

TWO_PANELS = [{"size": 10, "pool_size": 6}, {"size": 40, "pool_size": 16}]
SCENARIO = load(overrides={"design.panels": TWO_PANELS})


def probit(limit, spread):
    return lambda size, panel=1: norm.cdf(norm.ppf(0.95) + np.log(0.5 / size / limit) / spread)


def filled(path, chance, false_alarm=0.0, change=lambda row: row):
    rng, rows = np.random.default_rng(1), pilot(SCENARIO)["table"]
    for row in rows:
        kind, what = row["contents"].split()
        if what == "control":
            row["result"] = kind
        else:
            own = chance(row["pool size"], row["panel"]) if kind == "positive" else false_alarm
            row["result"] = "positive" if rng.random() < own else "negative"
    return saved(path / "sheet.csv", [*map(change, rows)])


@pytest.mark.parametrize(("sensitivity", "pools"), [("99%", 299), (0.95, 59), ("99.9%", 2995)])
def test_the_pools_needed_are_the_exact_binomials(sensitivity, pools):
    result = pilot(SCENARIO, sensitivity=sensitivity)
    assert [(p["pool_size"], p["positive_pools"]) for p in result["panels"]] == [
        (6, pools),
        (16, pools),
    ]
    for misses, count in enumerate(result["pools_by_misses"]):
        enough, too_few = binom.cdf(misses, [count, count - 1], 1 - result["sensitivity"])
        assert enough <= 0.05 < too_few


def test_the_sheet_the_map_and_the_cost_by_hand(tmp_path, in_process):
    settings = [f"--set=design.panels.{at}.pool_size={size}" for at, size in enumerate((6, 16))]
    settings = ["--set=design.panels=[{size=10},{size=40}]", *settings, "--out=out", "--json"]
    result = json.loads(in_process("pilot", "ny-irt-pooled", *settings)[0])
    wells = 2 * 299 + 7 * 20 + 9 * 4  # 738 pools fill 9 plates of 92
    assert result["plates"] == 18
    assert result["cost"] == pytest.approx(wells * (20 + 50) / 0.98 / 0.998)
    assert result["days"] == 5  # two instruments start about four runs a day
    sheet = list(csv.DictReader((tmp_path / "out/sheet.csv").read_text().splitlines()))
    assert len({(row["plate"], row["well"]) for row in sheet}) == len(sheet) == 2 * wells
    sizes = Counter(
        r["pool size"] for r in sheet if (r["panel"], r["contents"]) == ("2", "positive pool")
    )
    assert sizes == dict.fromkeys(["8", "24", "32", "48", "64", "96", "128"], 20) | {"16": 299}
    maps = csv.DictReader((tmp_path / "out/plate-map.csv").read_text().splitlines())
    drawn = {(row["plate"], row["row"] + str(n)): row[str(n)] for row in maps for n in range(1, 13)}
    assert all(drawn[r["plate"], r["well"]].rstrip("+-PNC") == r["pool size"] for r in sheet)


@pytest.mark.parametrize(("size", "limit", "spread"), [(14, 0.01, 0.4), (8, 0.03, 0.6)])
@pytest.mark.slow
def test_the_limits_interval_covers_the_truth(size, limit, spread):
    """Over 1,000 series, 2 points are three standard errors."""
    rng, chance = np.random.default_rng(1), probit(limit, spread)
    sizes = [round(size * step) for step in (0.5, 1, 1.5, 2, 3, 4, 6, 8)]
    pools, covered, too_large = [20, 299, *[20] * 6], [], []
    for detected in rng.binomial(pools, chance(np.array(sizes)), (1000, 8)).tolist():
        series = DilutionSeries(sizes, pools, detected)
        if curve := series.curve():
            covered.append(curve.bound(0.95, 0.025) <= limit <= curve.bound(0.95, 0.975))
        too_large.append(chance(series.supported(0.99)) < 0.99)
    assert len(covered) > 990
    assert 0.93 <= np.mean(covered) <= 0.97
    assert np.mean(too_large) <= 0.05


@pytest.mark.parametrize("failing", [0.0101, 0.015, 0.02])
@pytest.mark.slow
def test_misses_that_are_not_from_dilution_do_not_pass_for_99_percent(failing):
    """No size truly reaches it. Over 300 series, three standard errors are 3.8 points."""
    sizes, pools = [6, 13, 20, 26, 39, 52, 78, 104], [20, 299, *[20] * 6]
    chances = (1 - failing) * probit(0.01, 0.3)(np.array(sizes))
    draws = np.random.default_rng(1).binomial(pools, chances, (300, 8)).tolist()
    assert (
        np.mean([DilutionSeries(sizes, pools, each).supported(0.99) > 1 for each in draws]) <= 0.088
    )


@pytest.mark.slow
def test_misses_at_one_rate_in_all_sizes_seldom_give_a_curve():
    """The test is at 5%. Over 300 series, three standard errors are 3.8 points."""
    sizes, pools = [2, 4, 6, 8, 12, 16, 24, 32], [20, 299, *[20] * 6]
    draws = np.random.default_rng(1).binomial(pools, 0.97, (300, 8)).tolist()
    assert np.mean([bool(DilutionSeries(sizes, pools, each).curve()) for each in draws]) <= 0.088


def piloted(scenario, path, counts):
    """With so many pools of each size, of which so many are missed."""
    rows = [
        {"pool size": size, "result": "negative" if n < missed else "positive"}
        for size, (pools, missed) in counts.items()
        for n in range(pools)
    ]
    return pilot(scenario, results=saved(path / "sheet.csv", rows)).record.scenario


@pytest.mark.parametrize(
    ("counts", "last_size", "sensitivity"),
    [
        ({4: (299, 7), 8: (20, 0), 16: (20, 1), 32: (20, 0)}, 32, 1 - 8 / 359),
        ({5: (20, 2), 10: (299, 10), 20: (20, 0), 40: (20, 1)}, 40, 1 - 13 / 359),
        ({10: (299, 15)}, 10, 1 - 15 / 299),
        ({5: (299, 3), 10: (20, 0), 20: (20, 18), 40: (20, 0)}, 10, 1 - 3 / 319),
        ({10: (299, 150)}, 1, 1),
    ],
)
def test_without_a_curve_the_misses_stay_in_the_scenario(counts, last_size, sensitivity, tmp_path):
    assay = piloted(SCENARIO, tmp_path, counts).assay
    assert (assay.detection_limit, assay.detection_spread) == (0.5 / last_size, 0)
    assert assay.sensitivity == pytest.approx(sensitivity, abs=1e-5)


def test_a_later_pilot_replaces_an_earlier_ones_misses_but_not_the_users_own(tmp_path):
    first = piloted(SCENARIO, tmp_path, {10: (299, 15)})
    assert piloted(first, tmp_path, {10: (299, 0)}).assay.sensitivity == 1
    own = load(first, {"assay.sensitivity": 0.999})
    assert piloted(own, tmp_path, {10: (299, 0)}).assay.sensitivity == 0.999


@pytest.mark.slow
def test_plan_keeps_to_the_lower_bound(tmp_path, in_process):
    filled(tmp_path, probit(0.05, 0.2))
    out, _ = in_process("pilot", "--results=sheet.csv", "--out=out", "--json")
    found, scenario = json.loads(out)["findings"], load(tmp_path / "out/piloted.toml")
    assert found["curve"]["low"] < 0.05 < found["curve"]["high"]
    assert found["largest_pool"] in (6, 7, 8)  # the curve is at 99% for 8.7
    assert not found["supports_design"]
    assert scenario.assay.detection_spread == pytest.approx(0.2, rel=0.2)
    assert "assay.detection_limit" in scenario.measured
    short = {"run": {"days": 28, "replications": 2, "cf_samples": 100}, "targets.over_days": 28}
    quick = load(scenario, short | {"plan": {"dna_days": [], "max_wait_hours": [], "days": 28}})
    assert plan(quick, workers=Workers(jobs=1))["largest_pool"] == found["largest_pool"]


@pytest.mark.parametrize(
    ("chance", "outcome", "largest", "words"),
    [
        (1, "all positive", 16, "All 878 positive pools were detected, up to pools of 128"),
        (0, "all negative", 1, "None of the 878 positive pools was detected"),
        (0.9, "no curve", 1, "do not follow a curve of dilution"),
    ],
)
def test_results_without_a_curve_get_a_statement(
    chance, outcome, largest, words, tmp_path, in_process
):
    filled(tmp_path, lambda size, panel: chance)
    out, _ = in_process("pilot", "--results=sheet.csv", "--out=out")
    found = json.loads((tmp_path / "out/result.json").read_text())["findings"]
    assert (found["outcome"], found["largest_pool"], found["curve"]) == (outcome, largest, None)
    assert words in " ".join(out.split())
    rare = load(tmp_path / "out/piloted.toml", {"screening.process": "dna"})
    assert optimize(rare).largest_pool == largest


def test_of_panels_that_differ_the_worst_decides(tmp_path):
    sheet = filled(tmp_path, lambda size, panel: probit([0.08, 0.005][panel - 1], 0.3)(size))
    found = pilot(SCENARIO, results=sheet)["findings"]
    assert found["worst_panel"] == 1
    assert found["largest_pool"] <= math.floor(0.5 / 0.08)


def test_false_positives_a_wrong_control_and_empty_wells(tmp_path):
    def spoiled(row):
        wrong = row["plate"] == 2 and row["well"] == "A1"
        return row | {"result": "neg" if wrong else "" if row["plate"] == 3 else row["result"]}

    result = pilot(SCENARIO, results=filled(tmp_path, lambda size, panel: 1, 0.05, spoiled))
    found, notes = result["findings"], " ".join(result["notes"])
    assert "wrong on plate 2, so its 92 pools are left out" in notes
    assert "92 pools have no result" in notes
    assert found["negative_pools"] + sum(c["pools"] for c in found["counts"]) == 2 * 738 - 2 * 92
    share = found["false_positives"] / found["negative_pools"]
    assert found["assay"]["assay.specificity"] == pytest.approx(1 - share, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("pool size,result\n8,\n16,\n", "no results yet"),
        ("pool size,result\n8,weak\n", 'row 2, column "result": "weak" is not a result'),
        ("pool size,result\n0,+\n", "a pool holds from 1"),
        ("well,outcome\nA1,+\n", '"pool size" and "result"'),
        ("contents,pool size,result\nnegative pool,8,-\n", "no positive pool"),
    ],
)
def test_a_sheet_that_cannot_be_used(text, problem, tmp_path):
    (tmp_path / "sheet.csv").write_text(text)
    with pytest.raises(InputError, match=problem):
        pilot(SCENARIO, results=tmp_path / "sheet.csv")


def test_a_design_without_pools_needs_no_pilot(in_process):
    assert "needs no pilot" in in_process("pilot", "ny-irt-dna", "--out=out")[0]
    assert "must be a rate from 0.5" in in_process("pilot", "--sensitivity=99", code=2)[1]
