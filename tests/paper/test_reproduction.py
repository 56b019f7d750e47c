"""The paper's print beside the optimizer. Expected values are the paper's, or its equations'."""

import subprocess
import sys
from types import SimpleNamespace

import pytest
from pytest import approx

from heelprick.analytic import optimize, predict
from heelprick.reports.render import report_of
from heelprick.scenarios import load
from heelprick.studies import reproduce_paper
from heelprick.studies.paper.case_study import CaseStudy
from heelprick.studies.paper.claims import UNKNOWN, Claim, judged
from heelprick.studies.paper.processes import process_claims, table4_cases

FIGURES = "3a 3b 4a 4b 5a 5b 6a 6b 7a 7b 8 9a 9b 10a 10b 11"


@pytest.fixture(scope="module")
def scenario(cftr2_2020):
    return load("ideal", {"variants.file": cftr2_2020})


@pytest.fixture(scope="module")
def paper(scenario):
    return reproduce_paper(scenario)


def rows(result, *words):
    found = [
        SimpleNamespace(**row)
        for row in result["table"]
        if all(word in row["item"] for word in words)
    ]
    assert found
    return found


def agree(found):
    return [row.agrees for row in found]


@pytest.mark.parametrize(
    ("printed", "value", "recomputed", "agrees"),
    [
        ("3.37", 3.3749, "3.375", True),
        ("3.37", 3.3751, "3.375", False),
        ("3,160.35", 3160.353, "3,160.353", True),
        ("11", 11.0, "11", True),
        ("9", 8.6, "8.6", True),
        ("5 to 15", "5 to 14", "5 to 14", False),
        ("2.59", float("nan"), "out of reach", False),
    ],
)
def test_agreement_is_at_the_printed_precision(printed, value, recomputed, agrees):
    row = judged("title", Claim("item", printed, value, "why"))
    assert (row.recomputed, row.agrees, row.cause) == (
        recomputed,
        agrees,
        None if agrees else "why",
    )


@pytest.mark.slow
def test_what_reproduces(paper):
    table_4 = [row for row in paper["table"] if row["title"].startswith("Table 4")]
    assert [row["agrees"] for row in table_4 if row["item"].startswith("P-DNA")] == [True] * 25
    assert paper["other_inputs"] is None
    assert all(agree(rows(paper, "IRT processes", "less IRT's 9") + rows(paper, "missed by IRT")))
    for words in ("4.2.3",), ("C.2",), ("D.1",), ("One panel:",), ("one panel is best",):
        assert all(agree(rows(paper, *words)))


def test_known_causes_are_shown_by_recomputation(paper):
    assert agree(rows(paper, "4.3.1", "352 variants")) == [False, False, True, True]
    assert agree(rows(paper, "ten panels")) == [False, True]
    base = rows(paper, "IRT/P-DNA", "base prices")
    assert [row.value for row in base[:5]] == approx([2.140, 2.339, 2.553, 2.988, 4.335], abs=5e-4)
    assert agree(base) == [False] * 5 + [True, False, False, False, True]
    assert agree(rows(paper, "on four panels")) == [False, True]
    assert agree(rows(paper, "IRT processes", "carriers")) == [False] * 5 + [True] * 5
    assert agree(rows(paper, "260 less")) == [True, True, False, True, True]
    assert rows(paper, "40 variants: 260 less")[0].value == approx(250.31, abs=0.005)
    assert agree(rows(paper, "a common pool size adds")) == [False, True]
    assert agree(rows(paper, "61 to 75", "cheaper")) == [False, True]
    assert rows(paper, "pooling pays")[0].value == approx(1 - 3 ** (-1 / 3), abs=2e-6)


def test_a_printed_value_is_counted_once(paper):
    """Table 4 has 6 lines of costs and 7 of counts, each for 5 numbers of variants."""
    table = paper.table
    printed, again = table[~table.recheck], table[table.recheck]
    assert printed.title.str.startswith("Table 4").sum() == 13 * 5
    assert set(again.printed) <= set(printed.printed)
    lead = report_of(paper.to_dict()).sections[0].blocks[0].text
    assert f"Of {len(printed)} values" in lead
    assert f"print, {printed.agrees.sum()} agree" in lead


def test_printed_designs_of_tables_1_and_2(paper):
    costs = rows(paper, "the printed design: cost")
    assert [(row.printed, row.agrees) for row in costs] == [
        ("14.91", False),
        ("14.44", True),
        ("12.61", True),
    ]
    assert costs[0].value == approx(15.083, abs=5e-4)


def test_only_two_differences_have_no_known_cause(paper):
    table = paper.table
    assert (table.agrees == table.cause.isna()).all()
    assert table.printed[table.cause == UNKNOWN].tolist() == ["21", "45"]


def test_figures(paper):
    figures = {figure["number"]: figure for figure in paper["figures"]}
    assert list(figures) == FIGURES.split()

    def at(number, x):
        return [dict(zip(s["x"], s["y"], strict=True))[x] for s in figures[number]["series"]]

    assert at("3a", 352)[1::2] == [36, 11]
    assert at("3b", 90)[:3] == approx([100, 32.3470, 16.0795], abs=5e-5)
    assert at("4a", 180)[:4] == approx([11.911, 4.335, 3.095, 41.204], abs=5e-4)
    assert at("4b", 180)[3] == approx(22.902, abs=5e-4)
    assert at("5b", 5)[0] == approx((8.251 - 4.335) / (9.053 - 8.343), abs=0.01)
    assert at("8", 90) == approx([13.373, 20.608, 39.482], abs=5e-4)
    assert (at("6b", 90), at("9a", 90), at("10a", 90)) == ([13], [12, 78], [7, 19])
    assert sum(at("9b", 90)) == approx(0.975830, abs=5e-7)
    assert at("10b", 90) == approx([0.164, 0.053], abs=5e-4)
    assert at("11", 5) == approx([8.25, 4.44, 3.81], abs=0.005)
    first = figures["5a"]["series"][0]
    assert (first["x"][4], first["y"][4]) == approx((2.593, 16.516), abs=5e-4)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"design.max_panel_size": 20}, "the stand-in table"),
        ({"variants.counts": [5, 1]}, "another variant list"),
        ({"variants.counts": [5, 3, 1], "costs.dna_prices": [{"up_to": 2, "price": 0}]}, "prices"),
        ({"variants.counts": [5, 3, 1], "population.cf_rate": 0}, "another variant list"),
    ],
)
@pytest.mark.slow
def test_other_inputs_are_named_and_the_print_is_not_blamed(changes, cause):
    result = reproduce_paper(load("ideal", changes))
    assert cause in result["other_inputs"]
    examples = [row for row in result["table"] if "five variants" in row["title"]]
    differing = [row for row in result["table"] if not (row["agrees"] or row in examples)]
    assert [row["printed"] for row in differing if cause not in row["cause"]] == ["0.308"]
    assert examples and not any("inputs" in (row["cause"] or "") for row in examples)


def test_own_rates_do_not_reach_the_irt_processes(scenario):
    study = CaseStudy(load(scenario, {"population.carrier_rate": "1/25"}))
    assert study.curve("IRT/P-DNA").cost[90] == approx(2.988, abs=5e-4)
    assert study.curve().cost[90] > 21
    for claim in process_claims(study):
        if "prevalence" not in claim.item:
            named = "population.carrier_rate" in (study.other_inputs(claim.uses) or "")
            assert named == claim.item.startswith("P-DNA")


def test_table4_cases(scenario):
    cases = table4_cases(scenario)
    processes = "IRT/DNA", "IRT/P-DNA", "P-DNA"
    assert [case[:2] for case in cases] == [(p, n) for p in processes for n in (5, 20, 40, 90, 180)]
    for case in cases:
        assert optimize(case.scenario).panels == case.design.panels
        result = predict(case.scenario, case.design)
        missed = result.false_negatives_per_newborn * 1_485_358
        assert missed == approx(case.printed_missed, abs=0.005)
        if case.process != "IRT/P-DNA":
            assert result.cost_per_newborn == approx(case.printed_cost, abs=0.01)
    assert len(table4_cases(load("ideal", {"variants.counts": [1] * 25}))) == 6


def test_importing_loads_no_pandas():
    code = "import sys, heelprick.studies; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
