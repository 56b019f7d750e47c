"""A step or a band that decides nothing changes nothing, and neither does a name."""

import tracemalloc

import pytest
from pytest import approx

from heelprick.analytic import optimize, predict_workload
from heelprick.scenarios import InputError, load
from heelprick.simulator import simulate

SHORT = {"run": {"days": 56, "replications": 2, "cf_samples": 200}}
IRT = {"name": "irt", "test": "irt"}
PANEL = {"name": "panel", "test": "panel", "when": [{"irt": "high"}]}


def chart(*steps, refer=({"variants": [1, 2]},)):
    return {"screening": {"steps": [*steps], "refer": [*refer]}}


def with_bands(**bands):
    return IRT | {"bands": bands}


@pytest.mark.parametrize("unused", ["20%", "1%", "0.1% daily", "30 ng/mL"])
def test_an_unused_band_changes_nothing(unused):
    plain = load("small-state", SHORT)
    more = load(plain, chart(with_bands(high="5%", other=unused), PANEL))
    design = optimize(plain)
    assert simulate(more, design).metrics == simulate(plain, design).metrics
    assert predict_workload(more, design) == predict_workload(plain, design)


@pytest.mark.parametrize(
    ("high", "other"),
    [("60 ng/mL", "0.5%"), ("0.6% fixed", "0.5%"), ("5%", "2% fixed"), ("5%", "30 ng/mL")],
)
def test_a_band_that_only_an_idle_step_uses_changes_nothing(high, other):
    idle = {"name": "idle", "test": "pap", "bands": {"a": "5%"}, "when": [{"irt": "other"}]}
    base = load("small-state", SHORT | {"costs.pap": 0, "pap.hours": 0})
    plain = load(base, chart(with_bands(high=high), PANEL))
    more = load(base, chart(with_bands(high=high, other=other), idle, PANEL))
    design = optimize(plain)
    assert simulate(more, design).cost_per_newborn == simulate(plain, design).cost_per_newborn
    one, two = (predict_workload(scenario, design) for scenario in (plain, more))
    assert two.metrics == approx(one.metrics, rel=1e-6)


def test_each_band_follows_its_own_rule():
    """Of ten specimens a day, a daily 5% rounds up to one, whatever the wider band does."""
    free = {"name": "again", "test": "irt", "when": [{"irt": "wide"}]}
    keys = SHORT | {"arrivals.per_day": 10, "irt.cutoff": "daily", "design.pooling": "individual"}
    scenario = load("paper-irt", keys | chart(with_bands(high="5%", wide="20%"), free, PANEL))
    counts = simulate(scenario, optimize(scenario)).counts
    assert (counts["dna_specimens"], counts["irt_tests"]) == (2 * 56, 2 * 56 * 12)

    bands = with_bands(a="20% fixed", b="5%", c="0.1%", d="0.05% daily", e="0.01% rolling")
    first = load(scenario, chart(bands, refer=[{"irt": [*"abcde"]}])).process.steps[0]
    assert [band.over_days for band in first.bands] == [0, 1, 0, 1, 10]
    with pytest.raises(InputError, match="only a first IRT step can rank"):
        load(scenario, chart(IRT, with_bands(a="5% daily") | {"name": "later"}, PANEL))


@pytest.mark.parametrize("base", ["paper-irt", "new-york"])
@pytest.mark.parametrize("last", ["panel", "sequencing"])
def test_a_free_and_instant_step_that_splits_the_routes_changes_nothing(base, last):
    keys = SHORT | {"costs.pap": 0, "pap.hours": 0, "population.births_per_year": 50_000}
    keys |= {"sequencing.in_house": True, "sequencing.max_wait_hours": 0}
    irt, dna = with_bands(high="5%", top="1% fixed"), PANEL | {"test": last}
    refer = [{"variants": [1, 2]}, {"irt": "top", "variants": 2}]
    idle = {"name": "idle", "test": "pap", "bands": {"a": "5%"}, "when": [{"irt": "top"}]}
    plain, split = (load(base, keys | chart(irt, *s, dna, refer=refer)) for s in ([], [idle]))
    design = optimize(plain)
    one, other = (simulate(scenario, design) for scenario in (plain, split))
    assert other.counts["pap_tests"] > 0
    assert other.cost_per_newborn.mean == approx(one.cost_per_newborn.mean, rel=1e-12)
    assert other.lab.age_at_dna_result_days == one.lab.age_at_dna_result_days


@pytest.mark.parametrize("cards", [1, 5])
def test_the_formulas_memory_does_not_follow_the_births(cards):
    later = [
        {"name": f"r{n}", "test": "irt", "when": [{f"r{n - 1}": "high"}]}
        | {"new_card_at_days": 7 * n, "bands": {"high": "5%"}}
        for n in range(1, cards + 1)
    ]
    steps = chart(IRT | {"name": "r0"}, *later, PANEL | {"when": [{f"r{cards}": "high"}]})

    def megabytes(births):
        scenario = load("new-york", steps | {"population.births_per_year": births})
        design = optimize(scenario)
        tracemalloc.start()
        predict_workload(scenario, design)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak / 1e6

    usual = megabytes(200_000)
    assert usual < 100
    assert megabytes(2_000_000) < usual + 50
