"""Values worked out from the equations of El Hajj et al. (2021), apart from this code.

They are for CFTR2's list of January 2020, and are good to the last digit given.
"""

import numpy as np
import pytest
from pytest import approx

from heelprick.analytic import frontier, optimize, predict, predict_workload
from heelprick.analytic.formulas.pooling import Pooled, Well
from heelprick.analytic.formulas.pricing import PoolingOption, Pricer, cheapest
from heelprick.analytic.search.partition import partition
from heelprick.analytic.search.problem import Problem
from heelprick.analytic.workload.forecast import WorkloadModel
from heelprick.analytic.workload.panel_work import work
from heelprick.scenarios import InputError, load

COHORT = 1_485_358
TABLE_4 = np.array([5, 20, 40, 90, 180]) - 1


def column(scenario, name="cost_per_newborn"):
    return np.array([row[name] for row in frontier(scenario).rows()])


def near(expected, digits=3):
    return approx(expected, abs=0.5 * 10**-digits)


def best(scenario):
    design = optimize(scenario)
    return design, predict(scenario, design)


def layout(design):
    return [(panel.size, panel.pool_size) for panel in design.panels]


@pytest.fixture(scope="module")
def irt(cftr2_2020):
    return load("paper-irt", {"variants.file": cftr2_2020})


def test_coverage(real):
    expected = [0.820871, 0.906823, 0.947092, 0.975830, 0.991651]
    assert column(real(), "coverage")[TABLE_4] == near(expected, 6)


@pytest.mark.parametrize(
    ("changes", "panels", "cost", "digits"),
    [
        ({"design.max_panels": 1}, [(90, 7)], 32.3470, 4),
        ({}, [(12, 7), (78, 19)], 16.0795, 4),
    ],
)
def test_table_3(real, changes, panels, cost, digits):
    design, result = best(real(changes))
    assert (layout(design), result.dna_cost_per_newborn) == (panels, near(cost, digits))


def test_table_4_without_irt(real):
    assert column(real())[TABLE_4] == near([8.251, 11.080, 14.206, 20.608, 41.204])
    half = real({"costs.dna_fixed": 5, "costs.dna_per_variant": 0.5})
    assert column(half)[TABLE_4] == near([6.032, 7.645, 9.301, 12.568, 22.902])
    missed = column(real(), "false_negatives_per_newborn")[TABLE_4] * COHORT
    assert missed == near([8.343, 2.257, 0.728, 0.152, 0.018])


def test_table_4_with_irt(irt):
    alone = load(irt, {"design.pooling": "individual"})
    assert column(alone)[TABLE_4] == near([2.593, 3.377, 4.393, 6.904, 11.911])
    assert column(irt)[TABLE_4] == near([2.140, 2.339, 2.553, 2.988, 4.335])
    assert column(load(irt, {"design.max_panels": 4}))[179] == near(3.095)
    for scenario in irt, alone:
        missed = column(scenario, "false_negatives_per_newborn")[TABLE_4] * COHORT
        assert missed == near([16.516, 11.060, 9.689, 9.173, 9.053])


def test_paper_irt_has_the_papers_prevalences(irt):
    _, result = best(
        load(irt, {"design.variants": 352, "design.max_panels": 1, "design.max_panel_size": "none"})
    )
    assert result.panels[0].prevalence == approx((3850 + 251) / 79_973)
    assert result.false_negatives_per_newborn == approx(0.95 * 9 / 1_405_385)
    assert irt.population.cf_rate * COHORT == near(242.1, 1)


@pytest.mark.parametrize(
    ("changes", "last"),
    [
        ({}, 4),
        ({"dna_fixed": 5}, 2),
        ({"dna_fixed": 20}, 10),
        ({"dna_exponent": 0.75}, 12),
        ({"dna_exponent": 1.25}, 2),
    ],
)
def test_where_one_panel_is_best(real, changes, last):
    panels = column(real({"costs": changes}), "panel_count")
    assert (np.flatnonzero(panels == 1) + 1).tolist() == list(range(1, last + 1))


def test_other_costs(real):
    assert best(real({"costs.dna_exponent": 0.75}))[1].cost_per_newborn == near(13.373)
    assert best(real({"costs.dna_exponent": 1.25}))[1].cost_per_newborn == near(39.482)
    assert best(real({"design.variants": 132}))[1].cost_per_newborn == near(27.532)
    alone = real({"design.variants": 14, "design.pooling": "individual"})
    assert best(alone)[1].cost_per_newborn == near(28.107)


def test_all_variants_with_and_without_a_pool_limit(real):
    free = frontier(real({"design.max_panels": "none"})).table.set_index("variants")
    assert free.index[free.panel_count == 2].tolist() == list(range(5, 16))
    assert (free.panel_count[352], free.cost_per_newborn[352]) == (36, near(20.818))
    limited = real({"design.max_panels": "none", "design.max_pool_size": 32})
    limited = frontier(limited).table.set_index("variants")
    assert limited.index[limited.panel_count == 10].tolist() == list(range(234, 324))
    assert limited.panel_sizes[352] == [2, 8, 9, 11, 15, 22, 30, 41, 52, 72, 90]
    assert limited.cost_per_newborn[352] == near(27.336)


def test_pool_sizes_of_two_panels(real):
    own, common = (frontier(real({"design.common_pool_size": c})).table for c in (False, True))
    assert [max(map(max, table.pool_sizes)) for table in (own, common)] == [47, 13]
    assert (common.cost_per_newborn / own.cost_per_newborn).max() == near(1.22, 2)
    assert (common.pool_sizes[89], common.dna_cost_per_newborn[89]) == ([13, 13], near(17.667))
    assert next(sum(sizes) for sizes in own.panel_sizes if sizes[1:] == [90]) == 103


@pytest.mark.parametrize(
    ("fixed", "exponent", "budget", "optima"),
    [
        (1, 0.9, 15, {"1235": 14.684, "12 35": 14.475, "1 23 5": 14.436, "1 2 3 5": 14.428}),
        (0, 1.1, 13.25, {"124": 13.182, "1 24": 12.794, "1 2 3": 13.235, "1 3 4 5": 12.147}),
    ],
)
def test_tables_1_and_2(fixed, exponent, budget, optima):
    costs = {"sweat": 500, "dna_fixed": fixed, "dna_exponent": exponent}
    base = load(
        "ideal", {"variants.counts": [15, 5, 3, 2, 1], "costs": costs, "design.budget": budget}
    )
    for panels, (written, cost) in enumerate(optima.items(), start=1):
        design, result = best(load(base, {"design.exact_panels": panels}))
        assert " ".join("".join(panel.variants) for panel in design.panels) == written
        assert result.cost_per_newborn == near(cost)
    with pytest.raises(InputError, match="buys nothing"):
        optimize(load(base, {"design.exact_panels": 5}))


def test_dorfman_against_arrays_on_variants_61_to_75(real):
    def cost(pooling, limit):
        problem = Problem(real({"design.pooling": pooling, "design.max_pool_size": limit}))
        design = partition(problem, np.arange(60, 75))
        assert design.proven_optimal
        return problem.predict(design.panels).dna_cost_per_newborn

    assert (cost("dorfman", 32), cost("array", 32)) == near((0.952, 1.569))
    assert cost("array", None) < cost("dorfman", None)


class BatchPricer(Pricer):
    """Dorfman pools, priced with their controls in the laboratory's batches."""

    def __init__(self, scenario):
        super().__init__(scenario)
        self.lab, self.batches = scenario.lab, WorkloadModel(scenario).batches

    def __call__(self, prevalence, price):
        def offer(size):
            code = int(size > 1)
            pooled = Pooled(self.schemes[code], size, size)
            done = work(pooled, Well(prevalence, self.assay), self.batches, self.lab)
            return PoolingOption((done.wells + 4 * done.plates) * price, code, size, size)

        return cheapest(map(offer, range(1, 33)))


@pytest.mark.parametrize(
    ("variants", "textbook", "real_batch", "suited"),
    [(90, (15.443, 8), 31.238, (28.933, 4)), (352, (27.510, 13), 70.172, (66.829, 8))],
)
def test_a_batch_of_51(real, variants, textbook, real_batch, suited):
    scenario = real(
        {
            "population": {"carrier_rate": "3850/79973", "cf_rate": "251/79973"},
            "arrivals.per_day": 51,
            "design": {"variants": variants, "max_panels": "none", "max_pool_size": 32},
            "lab": {"plate_wells": 96, "controls_per_run": 4, "max_wait_hours": 0},
        }
    )
    design, result = best(scenario)
    assert (result.dna_cost_per_newborn, len(design.panels)) == near(textbook)
    assert predict_workload(scenario, design).dna_cost_per_newborn == near(real_batch)
    busier = load(scenario, {"arrivals.per_day": 500})
    assert predict_workload(busier, design, batch=51).dna_cost_per_newborn == near(real_batch)
    design = partition(Problem(scenario, BatchPricer(scenario)), np.arange(variants))
    cost = predict_workload(scenario, design).dna_cost_per_newborn
    assert (cost, len(design.panels)) == near(suited)


@pytest.mark.parametrize("name", ["ideal", "paper-irt"])
@pytest.mark.parametrize(
    "rules",
    [{}, {"max_panels": 4}, {"max_panels": "none"}, {"max_panels": "none", "max_pool_size": 32}],
    ids=str,
)
@pytest.mark.slow
def test_stand_in_is_within_1_percent_at_every_number_of_variants(cftr2_2020, name, rules):
    stand_in = load(name, {"design": rules})
    assert column(stand_in) == approx(
        column(load(stand_in, {"variants.file": cftr2_2020})), rel=0.01
    )


def test_frontier_of_september_2024(cftr2_2024):
    scenario = load("ideal", {"variants.file": cftr2_2024, "design.max_panels": "none"})
    table = frontier(scenario).table
    assert table.variants.tolist() == list(range(1, 1086))
    assert table.proven_optimal.all()
    assert table.cost_per_newborn.is_monotonic_increasing
    assert table.false_negatives_per_newborn.iloc[-1] == 0
