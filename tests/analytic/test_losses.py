"""Cards and families that never come, in the batch formula: by hand, and against simulation."""

import pytest
from laboratory.labs import assert_within_four_errors, ideal, one_panel
from pytest import approx

from heelprick.analytic import optimize, predict, predict_workload
from heelprick.scenarios import InputError, load
from heelprick.simulator import simulate

# One card in ten never comes, and a family needs 1.25 sweat tests if it attends.
LOSSES = {
    "arrivals.unusable_card_rate": 0.25,
    "arrivals.repeat_never_comes": 0.4,
    "clinic.lost": 0.3,
    "clinic.lost_with_two_variants": 0.05,
    "clinic.too_little_sweat": 0.2,
}
RATES = {"population.carrier_rate": 0.1, "population.cf_rate": 0.01, "costs.sweat": 200}
PANEL = one_panel(variants=("1", "2", "3"))  # 80% of alleles, at $13 a well


def test_lost_cards_and_families_by_hand():
    scenario = ideal(RATES | LOSSES)
    two, one, none, carriers = 0.01 * 0.8**2, 0.01 * 2 * 0.8 * 0.2, 0.01 * 0.2**2, 0.1 * 0.8
    lost = 0.1 * 0.01 + 0.9 * (0.05 * two + 0.3 * one)
    sweat_tests = 0.9 * 1.25 * (0.95 * two + 0.7 * (one + carriers))
    workload = predict_workload(scenario, PANEL)
    assert workload.lost_cases_per_newborn == approx(lost)
    assert workload.metrics == approx(
        {
            "cost_per_newborn": 0.9 * 13 + 200 * sweat_tests,
            "dna_cost_per_newborn": 0.9 * 13,
            "dna_tests_per_newborn": 0.9,
            "referrals_per_newborn": 0.9 * (two + one + carriers),
            "false_negatives_per_newborn": 0.9 * none + lost,
        }
    )


def test_the_textbook_loses_no_card_and_no_family():
    assert predict(ideal(RATES | LOSSES), PANEL) == predict(ideal(RATES), PANEL)


def test_lost_cards_make_batches_smaller_and_machines_no_cheaper():
    lab = {"instruments": 2, "run_hours": 4, "plate_wells": 96, "controls_per_run": 4}
    changes = {"lab": lab | {"max_wait_hours": 0}, "arrivals.per_day": 50}
    scenario = ideal(LOSSES | changes | {"costs.per_instrument_year": 36_500})
    workload = predict_workload(scenario, PANEL)
    assert workload.mean_batch_specimens == approx(45)
    assert workload.dna_cost_per_newborn == approx((13 * (45 + 4) + 200) / 50)
    assert workload.max_births_per_year_by_instruments == approx(12 * 92 * 365 / 0.9)


def test_a_routine_second_card_is_paid_for_even_if_the_first_is_lost():
    free, priced = (load("texas", LOSSES | {"costs.second_card": price}) for price in (0, 10))
    design = optimize(free)
    costs = [predict_workload(scenario, design).cost_per_newborn for scenario in (free, priced)]
    assert costs[1] - costs[0] == approx(10 * (1 - free.second_card.never_comes))


def test_there_is_no_batch_if_no_card_ever_comes():
    scenario = load("default", {"arrivals": {"unusable_card_rate": 1, "repeat_never_comes": 1}})
    with pytest.raises(InputError, match="hardly any specimen"):
        predict_workload(scenario, optimize(scenario))


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("ny-universal", {"design.variants": 5, "assay.sensitivity": 0.9}),
        ("ny-universal", {"design.variants": 5, "assay.specificity": 0.9}),
        ("ny-sequencing", {}),
        ("texas", {"costs.second_card": 10}),
        ("england", {}),
    ],
)
def test_the_simulation_agrees(name, changes):
    """The laboratory is otherwise ideal, so that the formula is exact."""
    run = {"days": 4, "warmup_days": 0, "replications": 12, "cf_samples": 1000}
    busy = {"ideal": True, "arrivals.per_day": 5000, "run": run}
    scenario = load(load(load(name), busy), RATES | LOSSES | changes)
    design = optimize(scenario)
    simulated = simulate(scenario, design).metrics
    for metric, expected in predict_workload(scenario, design).metrics.items():
        estimate = simulated[metric]
        assert_within_four_errors(estimate.mean, expected, estimate.standard_error)
