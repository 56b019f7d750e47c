"""Failed runs, breakdowns, dilution, unexplained pools and used-up cards, against theory."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from laboratory.labs import ALL, assert_binomial, assert_mean, ideal, logged, one_panel, realistic

from heelprick.scenarios import Design, Panel
from heelprick.simulator import simulate
from heelprick.simulator.bench.assay import PanelAssay
from heelprick.simulator.population.newborns import Newborns
from heelprick.simulator.population.sampling import NewbornSampler

MANY = {"arrivals.per_day": 3300, "run.days": 10, "population.cf_rate": 0}


def test_failed_runs_are_repeated_without_a_new_punch():
    settings = {"arrivals.per_day": 100, "run.days": 20, "lab.plate_wells": 2}
    counts = simulate(ideal(settings | {"lab.failed_run_rate": 0.25}), one_panel()).counts
    assert counts["test_wells"] == counts["punches"] == 2000
    assert counts["runs"] - counts["failed_runs"] == 1000
    assert counts["failed_wells"] == 2 * counts["failed_runs"]
    # The failures before 1000 successes are negative binomial.
    assert counts["failed_runs"] == pytest.approx(1000 / 3, abs=4 * math.sqrt(1000 * 0.25) / 0.75)


def test_a_breakdown_fails_its_run_and_stops_the_instrument():
    settings = {"lab.instruments": 1, "lab.breakdown_rate": 0.3, "lab.repair_hours": 7}
    run = logged(ideal(settings | {"arrivals.per_day": 5, "run.days": 300}), one_panel())
    starts, failures = run.seconds("set-up started"), run.seconds("run failed")
    failures = failures[failures < starts[-1]]
    assert set(starts[np.searchsorted(starts, failures)] - failures) == {7 * 3600}
    assert_binomial(len(failures), len(starts) - 1, 0.3)


def found_among_first_members(settings, pool_size):
    """Carriers who are first in their pool, so that they are independent of each other."""
    first = logged(ideal(MANY | settings), one_panel("dorfman", pool_size)).newborns[::pool_size]
    return first[first.allele_1 != ""]


def test_a_variant_exactly_at_the_detection_limit_is_found():
    settings = {"assay.detection_limit": 0.05, "population.carrier_rate": 0.05, "run.days": 1}
    assert found_among_first_members(settings, 10).referred.all()


def test_below_the_limit_it_takes_two_of_one_variant():
    """In a pool of 3 at a limit of 20%, one allele in 6 is too few."""
    settings = {"assay.detection_limit": 0.2, "population.carrier_rate": 0.5}
    carriers = found_among_first_members(settings, 3)
    chances = 0.5 * np.array([0.4, 0.25, 0.15, 0.1, 0.05, 0.05])
    for variant in 0, 1, 2:
        mine = carriers[carriers.allele_1 == str(variant + 1)]
        a_mate_has_mine = 1 - (1 - chances[variant]) ** 2
        both_have_another = (np.delete(chances, variant) ** 2).sum()
        assert_binomial(mine.referred.sum(), len(mine), a_mate_has_mine + both_have_another)


def test_a_poor_punch_is_diluted_away():
    """In a pool of two, the ratio of the log-normal yields must be at least 2 L / (1 - 2 L)."""
    settings = {"assay.detection_limit": 0.2, "assay.yield_cv": 0.5}
    settings |= {"population.carrier_rate": 0.3}
    carriers = found_among_first_members(settings, 2)
    log_ratio = NormalDist(0, math.sqrt(2 * math.log(1 + 0.5**2)))
    alone = 1 - log_ratio.cdf(math.log(0.4 / 0.6))
    # Of two carriers, one brings at least half the DNA, which is enough.
    assert_binomial(carriers.referred.sum(), len(carriers), 0.3 + 0.7 * alone)


@pytest.mark.parametrize(
    ("design", "units", "chance"),
    [
        (one_panel("dorfman", 5), 6600, 0.2 * 0.8**5),
        (one_panel("three-stage", 6, subpool_size=3), 5500, 0.2 * (0.8 + 0.2 * 0.8**3) ** 2),
    ],
    ids=["Dorfman", "three-stage"],
)
def test_false_pools_that_no_retest_explains(design, units, chance):
    settings = {"population.carrier_rate": 0, "assay.specificity": 0.8}
    counts = simulate(ideal(MANY | settings), design).counts
    assert_binomial(counts["unexplained_pools"], units, chance)


def test_a_true_pool_is_unexplained_if_its_retests_all_miss():
    settings = {"population.carrier_rate": 1, "assay.sensitivity": 0.6}
    counts = simulate(ideal(MANY | settings), one_panel("dorfman", 2)).counts
    assert_binomial(counts["unexplained_pools"], 16_500, 0.6 * 0.4**2)


def test_a_retest_takes_a_punch_and_a_sub_pool_does_not():
    settings = MANY | {"population.carrier_rate": 0.1}
    counts = simulate(ideal(settings), one_panel("three-stage", 6, subpool_size=3)).counts
    assert_binomial((counts["punches"] - 33_000) / 3, 11_000, 1 - 0.9**3)


def test_a_card_with_no_punch_left_is_replaced_or_given_up():
    settings = {"lab.punches_per_card": 1, "arrivals.repeat_wait_days": 5}
    settings |= {"arrivals.repeat_never_comes": 0.25, "population.carrier_rate": 0.1}
    run = logged(ideal(MANY | settings | {"run.days": 3}), one_panel("dorfman", 5))
    hours = run.newborns.reported_hour - run.newborns.received_hour
    negative, given_up, retested = 4, 4 + 5 * 24, 4 + 5 * 24 + 4
    used_up = run.result.counts["cards_used_up"]
    assert set(hours) == {negative, given_up, retested}
    assert used_up == (hours > negative).sum()
    assert_binomial(used_up / 5, 1980, 1 - 0.9**5)
    assert_binomial((hours == given_up).sum(), used_up, 0.25)
    assert not run.newborns.referred[hours == given_up].any()


def test_a_card_that_two_panels_find_empty_counts_once():
    """Every pool is falsely positive, so each newborn needs a retest on both panels."""
    settings = {"lab.punches_per_card": 1, "assay.specificity": 1e-9, "arrivals.per_day": 20}
    design = Design((Panel(ALL[:1], "dorfman", 5), Panel(ALL[1:], "dorfman", 4)))
    counts = simulate(ideal(settings), design).counts
    assert counts["cards_used_up"] == counts["born"]


def test_a_failed_run_gives_no_calls():
    """Were it read as well as its repeat, there would be more false calls than 1 - specificity."""
    settings = {"population.carrier_rate": 0, "assay.specificity": 0.9, "lab.failed_run_rate": 0.5}
    assert_mean(
        logged(ideal(MANY | settings | {"run.days": 3}), one_panel()).newborns.referred, 0.1
    )


@pytest.mark.parametrize(("rich", "positive"), [(47, [0]), (49, [])])
def test_one_rich_punch_can_drown_a_carrier(rich, positive):
    """Beside one ordinary punch and the rich one, its allele is 1 / (2 (2 + rich)) of the DNA."""
    scenario = realistic({"assay.detection_limit": 0.01})
    newborns = Newborns(3, scenario.process)
    newborns.alleles[0, 0], newborns.log_yield[2] = 1, math.log(rich)
    assay = PanelAssay(
        NewbornSampler(scenario), Panel(ALL, "dorfman", 3), newborns, np.random.default_rng
    )
    assay.mark(slice(0, 3))
    assert assay.read(np.array([[0, 1, 2]]), "pool").tolist() == positive
    assert assay.read(np.array([[2], [0]]), "retest").tolist() == [1]
