"""The prices at which several panels start to pay, against a direct search."""

import pytest
from pytest import approx
from scipy.optimize import brentq

from heelprick.analytic import BreakEven, break_even, optimize
from heelprick.scenarios import InputError, load

from .plain import BruteForce, partitions

SMALL = load("ideal", {"variants.counts": [300, 20, 9, 4, 1], "design.max_pool_size": 60})


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"design.max_panels": "none", "costs.dna_exponent": 1.5},
        {"design.exact_panels": 3, "costs.dna_per_variant": 3},
        {"design.pooling": "array", "costs.dna_exponent": 0.9},
        {"design.pooling": "individual", "costs.dna_exponent": 2},
        {"design.common_pool_size": True},
    ],
    ids=str,
)
def test_one_panel_and_several_tie_at_the_thresholds(changes):
    scenario = load(SMALL, changes)
    rows = tuple(range(5))

    def saving(price, key):
        plain = BruteForce(load(scenario, {f"costs.{key}": price}), 60)
        several = min(plain.dna_cost(parts) for parts in partitions(rows) if len(parts) > 1)
        return plain.panel(rows).min() - several

    for key, price in vars(break_even(scenario)).items():
        assert price == approx(brentq(saving, 1e-3, 1e3, args=(key,), rtol=1e-8), rel=1e-6)


def test_a_flat_price_never_favors_several_panels():
    assert break_even(load(SMALL, {"costs.dna_exponent": 0})) == BreakEven(None, None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"design.max_panels": 1}, "both one panel and several"),
        ({"design.max_panel_size": 4}, "both one panel and several"),
        ({"design.budget": 5}, "number of variants"),
        ({"costs.dna_prices": [{"up_to": 9, "price": 5}]}, "price list"),
        (
            {"variants.counts": [1] * 4, "design.pooling": "array", "design.pool_size": 30},
            "at any price",
        ),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        break_even(load(SMALL, changes))


def test_the_thresholds_are_for_the_variants_that_a_floor_calls_for(with_groups):
    groups = [{"name": "A", "share": 0.95}, {"name": "B", "share": 0.05}]
    rules = {"variants": 2, "min_group_sensitivity": 0.8}
    scenario = with_groups(([70, 30, 0], [10, 0, 90]), groups, {"design": rules})
    price = break_even(scenario).dna_fixed
    below, above = (optimize(load(scenario, {"costs.dna_fixed": f * price})) for f in (0.99, 1.01))
    assert [panel.variants for panel in below.panels] == [("v0",), ("v2",)]
    assert len(above.panels) == 1
