"""With an assay that misses, a budget buys the fewest missed cases."""

import itertools

import pytest

from heelprick.analytic import optimize, predict
from heelprick.scenarios import InputError, load

pytestmark = pytest.mark.slow


def missed(scenario):
    prediction = predict(scenario, optimize(scenario))
    assert prediction.cost_per_newborn <= scenario.design.budget
    return prediction.false_negatives_per_newborn


@pytest.mark.parametrize(
    "more", [{}, {"design.choose_irt_top": True, "variants.counts": [7, 2, 1]}]
)
def test_a_freer_choice_of_pooling_never_misses_more(more):
    base = load("paper-irt", {"assay.sensitivity": "95%", "design.budget": 4} | more)
    best, dorfman, individual = (
        missed(load(base, {"design.pooling": name})) for name in ("best", "dorfman", "individual")
    )
    assert best <= dorfman <= individual


@pytest.mark.parametrize("budget", [9, 14, 20, 26, 40])
@pytest.mark.parametrize("sensitivity", [0.9, 0.99])
def test_no_pair_of_panels_in_order_of_frequency_misses_clearly_fewer(budget, sensitivity):
    changes = {"assay.sensitivity": sensitivity, "design.budget": budget}
    scenario = load("ideal", changes | {"variants.counts": [70, 12, 8, 5, 3, 2]})
    rivals = []
    for first, second in itertools.product(range(1, 7), range(6)):
        for poolings in itertools.product(("individual", "dorfman"), repeat=2):
            panels = [
                {"size": n, "pooling": p}
                for n, p in zip((first, second), poolings, strict=True)
                if n
            ]
            try:
                own = optimize(load(scenario, {"design.panels": panels, "design.budget": None}))
            except InputError:  # more variants than there are
                continue
            rivals.append(predict(scenario, own))
    fewest = min(r.false_negatives_per_newborn for r in rivals if r.cost_per_newborn <= budget)
    assert missed(scenario) <= fewest * 1.01
