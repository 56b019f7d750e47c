"""Writing a chart: what is refused, what a short name stands for, and what is saved."""

import json

import pytest

from heelprick.analytic import optimize, predict
from heelprick.reports import render
from heelprick.scenarios import InputError, load
from heelprick.simulator import simulate
from heelprick.studies import compare
from heelprick.studies.checks.cases import PROGRAMS

SHORT = {"run": {"days": 14, "replications": 2, "cf_samples": 200}}
IRT, PANEL = {"name": "irt", "test": "irt"}, {"name": "dna", "test": "panel"}
ANY_VARIANT = [{"variants": [1, 2]}]


def chart(*steps, refer=ANY_VARIANT):
    return {"screening": {"steps": list(steps), "refer": refer}}


def when(step, *conditions):
    return step | {"when": list(conditions)}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (chart(IRT, when(PANEL, {"irk": "high"})), 'unknown step "irk"'),
        (chart(when(PANEL, {"irt": "high"}), IRT), '"irt" is not an earlier step'),
        (chart(when(PANEL, {"dna": "done"})), '"dna" is not an earlier step'),
        (chart(IRT, when(PANEL, {"irt": "hgh"})), 'no band "hgh"'),
        (chart(IRT, PANEL, refer=[{"pap": "high"}]), 'unknown step "pap"'),
        (chart(IRT, IRT, PANEL), "two steps have this name"),
        (chart(IRT, when(PANEL, {"variants": 1})), 'nobody can reach the step "dna"'),
        (chart(IRT, when(PANEL, {"irt": "very_high"})), 'nobody can reach the step "dna"'),
        (chart(IRT), "no way to be referred"),
        (chart(IRT, PANEL, refer=[]), "no way to be referred"),
        (
            chart(IRT, when(PANEL, {"irt": "high"}), refer=[{"irt": "not high", "variants": 2}]),
            "no way to be referred",
        ),
        (chart(PANEL, PANEL | {"name": "more"}), "only one panel step can be left"),
        (chart(IRT | {"bands": {"high": "60"}}, PANEL), "a top share, a level"),
        (chart(PANEL | {"bands": {"high": "5%"}}), "only IRT and PAP have bands"),
        (chart({"name": "pap", "test": "pap"}, PANEL), "a PAP step needs bands"),
        (chart(IRT, when(PANEL, {"variants": 3})), "variants is 0, 1 or 2"),
    ],
)
def test_a_chart_that_cannot_work_is_refused_with_the_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        load("ny-irt-pooled", settings)


WRITTEN_OUT = {
    "dna": chart(PANEL),
    "irt-dna": chart(IRT, when(PANEL, {"irt": "high"}), refer=[*ANY_VARIANT, {"irt": "very_high"}]),
    "dna-irt": chart(
        PANEL, when(IRT, {"variants": 1}), refer=[{"variants": 2}, {"variants": 1, "irt": "high"}]
    ),
    "irt-dna-sequencing": chart(
        IRT | {"bands": {"very_high": "0.2%", "high": "5%"}},
        when(PANEL, {"irt": "high"}),
        when(
            {"name": "genes", "test": "sequencing"},
            {"variants": 1},
            {"variants": 0, "irt": "very_high"},
        ),
        refer=[{"variants": 2}],
    ),
}


@pytest.mark.parametrize("process", WRITTEN_OUT)
def test_a_process_is_the_short_name_of_its_chart(process):
    base = load("small-state", SHORT | {"irt.very_high_top": "0.2%"})
    short, long = load(base, {"screening.process": process}), load(base, WRITTEN_OUT[process])
    design = optimize(short)
    assert optimize(long).panels == design.panels
    assert predict(long, design).metrics == pytest.approx(predict(short, design).metrics)
    assert simulate(long, design).metrics == simulate(short, design).metrics


def test_of_a_process_and_steps_the_one_set_last_holds():
    assert len(load("england", {"screening.process": "dna"}).process.steps) == 1
    assert len(load("ideal", chart(IRT, PANEL)).process.steps) == 2


@pytest.mark.parametrize("order", [1, -1])
def test_a_rule_that_is_given_with_a_process_holds(order):
    given = [("screening.process", "irt-dna"), ("screening.refer", [{"variants": 2}])]
    assert load("england", dict(given[::order])).process.refer == ({"variants": (2,)},)


def test_one_band_of_one_step_can_be_set():
    wider = load("england", {"screening.steps.0.bands.high": "1%"})
    assert predict(wider, optimize(wider)).share_by_step["common"] == pytest.approx(0.01)


@pytest.mark.parametrize("name", PROGRAMS)
@pytest.mark.slow
def test_a_programs_result_runs_again_and_is_drawn_in_its_currency(name, tmp_path):
    scenario = load(name, SHORT | {"population.births_per_year": 30_000, "costs.currency": "EUR"})
    result = compare(scenario).to_dict()
    (tmp_path / "result.json").write_text(json.dumps(result), "utf-8")
    again = load(tmp_path / "result.json")
    assert again.process == scenario.process
    metrics = simulate(again, optimize(again)).metrics
    assert metrics["cost_per_newborn"].mean == result["simulated"]["cost_per_newborn"]["mean"]
    page = render(result)
    assert "€" in page
    assert "$" not in page
    assert "¤" not in page
    assert all(step.name in page for step in scenario.process.steps)
