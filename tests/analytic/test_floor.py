"""A floor on sensitivity, when each well misses one positive in twenty."""

import pytest
from pytest import approx

from heelprick.analytic import frontier, optimize, predict
from heelprick.analytic.for_laboratory.search import LabSearch
from heelprick.scenarios import InputError, load

# With one variant, a CF newborn is found if each well on the way is positive.
BASE = load("ideal", {"variants.counts": [1], "assay.sensitivity": 0.95})


def floored(floor, **rules):
    return load(BASE, {"design": {"min_group_sensitivity": floor, **rules}})


@pytest.mark.parametrize("ask", [{}, {"budget": 100}], ids=str)
@pytest.mark.parametrize(
    ("floor", "rules", "wells"),
    [
        (0.89, {"pooling": "best", "pool_size": 16}, 2),
        (0.93, {"pooling": "best"}, 1),
        (0.93, {"pool_size": 1}, 1),
        (0.93, {"max_pool_size": 1}, 1),
    ],
    ids=str,
)
def test_a_design_of_few_stages_meets_it(floor, rules, wells, ask):
    scenario = floored(floor, **rules, **ask)
    for result in predict(scenario, optimize(scenario)), *frontier(scenario).predictions:
        missed = result.false_negatives_per_newborn / scenario.population.cf_rate
        assert 1 - missed == approx(0.95**wells)


def test_pooling_that_does_not_pay_loses_nothing():
    scenario = load(floored(0.93), {"population.carrier_rate": 0.5})
    assert optimize(scenario).panels[0].pool_size == 1


@pytest.mark.parametrize(("rules", "most"), [({}, "95.0000%"), ({"pool_size": 8}, "90.2500%")])
def test_a_refusal_names_the_most_that_any_pooling_finds(rules, most):
    with pytest.raises(InputError, match=most):
        optimize(floored(0.96, pooling="best", **rules))


def test_a_cautious_floor_says_that_several_panels_may_meet_it():
    """Half the cases have two different variants, and on two panels they get two chances."""
    two = {"variants.counts": [1, 1]}
    with pytest.raises(InputError, match=r"90\.2500%.*several panels find more"):
        optimize(load(floored(0.93), two))
    assert "several panels" in optimize(load(floored(0.93, pooling="best"), two)).notes[-1]
    own = load(floored(0.93, panels=[{"size": 1, "pool_size": 8}] * 2), two)
    missed = predict(own, optimize(own)).false_negatives_per_newborn / own.population.cf_rate
    assert missed == approx((0.0975 + 0.0975**2) / 2)
    assert missed < 1 - 0.93


def test_a_laboratorys_search_counts_the_stages_of_its_own_schemes():
    search = LabSearch(floored(0.89), {})
    assert search.fixed(search.problem(["dorfman"])).panels[0].pooling == "dorfman"
    assert not search.problem(["array"]).floor_in_reach
    assert search.pooling_pays(1)


def test_own_panels_say_whom_they_leave_short(with_groups):
    groups = [{"name": "A", "share": 0.5}, {"name": "B", "share": 0.5}]
    rules = {"panels": [{"variants": ["v0"]}], "min_group_sensitivity": 0.9}
    notes = optimize(with_groups(([9, 1], [1, 1]), groups, {"design": rules})).notes
    (short,) = (note for note in notes if "min_group_sensitivity" in note)
    assert "for B they find 75.00%" in short  # 1 - 0.5 ** 2, while A has 1 - 0.1 ** 2
    notes = optimize(floored(0.93, panels=[{"size": 1, "pool_size": 8}])).notes
    assert "for everyone they find 90.25%" in notes[-1]
