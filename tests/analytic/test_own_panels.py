"""A laboratory's own panels."""

import pytest
from pytest import approx

from heelprick.analytic import optimize, predict
from heelprick.scenarios import InputError, Panel, load

from .plain import BruteForce, wells_by_size

SMALL = load("ideal", {"variants.counts": [150, 50, 3, 2, 1], "design.max_pool_size": 80})
TWO = [{"variants": ["1", "4"]}, {"variants": ["3"]}]


def own(panels, **rules):
    return load(SMALL, {"design.panels": panels, "design": rules})


@pytest.mark.parametrize("pooling", ["dorfman", "array", "three-stage", "best", "individual"])
@pytest.mark.parametrize("common", [False, True])
def test_cheapest_pooling(pooling, common):
    scenario = own(TWO, pooling=pooling, common_pool_size=common)
    design, plain = optimize(scenario), BruteForce(scenario, 80)
    assert [panel.variants for panel in design.panels] == [("1", "4"), ("3",)]
    expected = plain.outcome((0, 3, 2), plain.dna_cost([(0, 3), (2,)]))
    assert plain.of(design) == approx(expected)
    assert not design.proven_optimal


def test_what_a_panel_says_is_kept():
    panels = [
        {"variants": ["2"], "pooling": "array", "pool_size": 6, "rows": 4},
        {"size": 2, "pooling": "three-stage", "pool_size": 12, "subpool_size": 5},
        {"size": 1, "pooling": "individual"},
        {"size": 1},
    ]
    assert optimize(own(panels, pool_size=9)).panels == (
        Panel(("2",), "array", 6, rows=4, array_retest="crossings"),
        Panel(("1", "3"), "three-stage", 12, subpool_size=5),
        Panel(("4",)),
        Panel(("5",), "dorfman", 9),
    )


def test_naming_the_pooling_keeps_the_pool_size_common():
    panels = [panel | {"pooling": "dorfman"} for panel in TWO]
    assert optimize(own(panels, common_pool_size=True)) == optimize(own(TWO, common_pool_size=True))


@pytest.mark.parametrize(
    ("panels", "rules", "message"),
    [
        ([{"size": 4}, {"size": 2}], {}, "at most 1 variants are left"),
        ([{"size": 1, "pool_size": 4}], {"pooling": "individual"}, "needs a pooling"),
        ([{"size": 1}], {"pooling": "individual", "pool_size": 4}, "needs a pooling"),
        ([{"size": 1, "pooling": "array"}, {"size": 1}], {"common_pool_size": True}, "common"),
    ],
)
def test_refusals(panels, rules, message):
    with pytest.raises(InputError, match=message):
        optimize(own(panels, **rules))


def test_acmg_23_as_a_laboratory_types_it(real, data_file):
    """R117H is not classed as CF-causing, so it is paid for and finds no one."""
    scenario = real({"design.panels": [{"file": data_file("acmg23_as_typed.txt")}]})
    design = optimize(scenario)
    (panel,) = design.panels
    counts = {variant.name: variant.count for variant in scenario.variants.table.variants}
    assert [name for name in panel.variants if name not in counts] == ["R117H"]
    assert panel.size == 23
    assert any("R117H is not CF-causing" in note for note in design.notes)
    y, cf = sum(counts.get(name, 0) for name in panel.variants) / 133_552, 260 / 1_485_358
    p, result = y / 35 + cf * y * (2 - y), predict(scenario, design)
    assert design.coverage == approx(y)
    assert result.cost_per_newborn == approx(161.4 * p + 33 * wells_by_size(p, "dorfman", 99).min())
    assert result.false_negatives_per_newborn == approx(cf * (1 - y) ** 2)
