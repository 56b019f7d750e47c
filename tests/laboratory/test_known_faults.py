"""Faults that users of other simulation tools have met. Expected values are worked out by hand."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from laboratory.labs import (
    ALL,
    assert_binomial,
    assert_within_four_errors,
    ideal,
    logged,
    one_panel,
    realistic,
)

from heelprick.scenarios import Design, Panel
from heelprick.simulator import simulate

# Ten specimens arrive each midnight, from the second day of the warm-up on.
TEN_A_DAY = {"arrivals.per_day": 10, "run.days": 10, "run.warmup_days": 2}
NO_VARIANTS = {"population.carrier_rate": 0, "population.cf_rate": 0}
ALL_CARRIERS = {"population.carrier_rate": 1, "population.cf_rate": 0}


def hours_in_lab(run):
    return run.newborns.reported_hour - run.newborns.received_hour


def test_utilization_when_capacity_changes():
    outage = [{"day": 2, "days": 4, "instruments_down": 2}]
    scenario = ideal(TEN_A_DAY | {"lab.instruments": 3, "lab.run_hours": 6, "disruptions": outage})
    utilization = simulate(scenario, one_panel()).lab.instrument_utilization
    assert utilization == pytest.approx(10 * 6 / (24 * (6 * 3 + 4 * 1)))


def test_utilization_when_capacity_is_zero_throughout():
    outage = [{"day": 0, "days": 10, "instruments_down": 1, "technicians_absent": 1}]
    settings = {"lab.instruments": 1, "lab.technicians": 1, "disruptions": outage}
    result = simulate(ideal(TEN_A_DAY | settings), one_panel())
    assert result.lab.instrument_utilization == result.lab.technician_utilization == 0
    assert result.counts["in_progress"] == 100


def test_utilization_when_a_run_spans_the_end_of_the_warm_up():
    """The only run starts at noon on day -1 and lasts 30 hours, 18 of them measured."""
    settings = {
        "arrivals.delivery_hour": 12,
        "lab.instruments": 1,
        "lab.run_hours": 30,
        "lab.holidays": ["01-04"],  # day -2
        "disruptions": [{"day": 0, "days": 10, "courier_stopped": True}],
    }
    lab = simulate(ideal(TEN_A_DAY | settings), one_panel()).lab
    assert lab.instrument_utilization == pytest.approx(18 / 240)


def test_work_in_hand_at_closing_is_finished_and_nothing_else_starts():
    """Set-up from 8 to 11 in a shift that ends at 10; the read-out waits for the next shift."""
    settings = {"lab.opens_hour": 8, "lab.closes_hour": 10, "lab.setup_minutes": 180}
    run = logged(ideal(TEN_A_DAY | settings | {"lab.technicians": 1}), one_panel())
    assert set(run.seconds("run ended") % 86_400) == {(8 + 3 + 4) * 3600}
    assert set(hours_in_lab(run)) == {24 + 8}
    assert run.result.lab.technician_utilization == 1
    assert list(run.result.daily.staff_hours) == [3] * 10


def test_nothing_starts_at_the_moment_of_closing():
    settings = {"lab.opens_hour": 8, "lab.closes_hour": 12, "lab.run_hours": 4}
    assert set(hours_in_lab(logged(ideal(TEN_A_DAY | settings), one_panel()))) == {24 + 8}


def test_work_waits_while_nobody_is_on_duty():
    away = [{"day": 3, "days": 4, "technicians_absent": 5}]
    run = logged(ideal(TEN_A_DAY | {"lab.technicians": 2, "disruptions": away}), one_panel())
    day = run.newborns.received_hour / 24
    expected = 24 * day.where(~day.between(3, 6), 7) + 4
    assert list(run.newborns.reported_hour) == list(expected)


def test_unfinished_work_counts_in_turnaround():
    """Ten arrive a day and two are done, so the nth newborn is reported 12 n hours after day 1."""
    settings = {"lab.instruments": 1, "lab.plate_wells": 1, "lab.run_hours": 12}
    run = logged(ideal(TEN_A_DAY | settings | {"run.warmup_days": 0, "run.days": 28}), one_panel())
    reported = 24 + 12 * np.arange(1, 281)
    ages = (reported - run.newborns.born_hour) / 24
    lab = run.result.lab
    assert list(run.newborns.reported_hour) == list(reported)
    assert run.result.counts["in_progress"] == (reported >= 28 * 24).sum()
    assert lab.share_on_time == pytest.approx((ages <= 7).mean())
    for share, age in (0.5, lab.age_at_result_days.median), (0.95, lab.age_at_result_days.p95):
        assert age == pytest.approx(np.quantile(ages, share, method="inverted_cdf"), abs=1 / 96)
    assert lab.overloaded
    assert run.result.dna_tests_per_newborn.mean == pytest.approx(1)


def test_reading_results_twice_changes_nothing():
    scenario = realistic({"run.days": 7, "run.replications": 2, "run.warmup_days": 3})
    read, fresh = (simulate(scenario, one_panel("dorfman", 6)) for _ in range(2))
    first, daily = read.to_dict(), read.daily
    daily["wells"] = 0
    read.lab.mean_backlog.clear()
    read.values("false_negatives_per_newborn")[:] = 1
    read.values("missed/irt")[:] = 1
    assert read.to_dict() == first
    pd.testing.assert_frame_equal(read.daily, fresh.daily)
    assert fresh.to_dict() == first


def test_a_second_visit_is_counted_once():
    """Every pool is positive, so each specimen has two runs of 1 + 3 + 0.5 hours."""
    settings = {"lab.setup_minutes": 60, "lab.run_hours": 3, "lab.readout_minutes": 30}
    settings |= {"lab.instruments": 1, "lab.technicians": 1}
    run = logged(ideal(TEN_A_DAY | ALL_CARRIERS | settings), one_panel("dorfman", 5))
    assert set(hours_in_lab(run)) == {9}
    assert run.result.lab.instrument_utilization == pytest.approx(8 / 24)
    assert run.result.lab.technician_utilization == pytest.approx(3 / 24)
    assert run.result.lab.queues["instruments"].mean_wait_hours == 0


def test_an_endless_wait_does_not_end_at_once():
    """A pool of 50 takes five deliveries to fill."""
    scenario = ideal(TEN_A_DAY | NO_VARIANTS | {"run.warmup_days": 0})
    run = logged(scenario, one_panel("dorfman", 50))
    assert list(run.newborns.reported_hour) == [5 * 24 + 4] * 50 + [10 * 24 + 4] * 50
    assert run.result.counts["test_wells"] == 2


def test_a_pool_that_never_fills_is_run_in_the_end():
    settings = {"arrivals.per_day": 1, "run.days": 3}
    run = logged(ideal(NO_VARIANTS | settings), one_panel("dorfman", 5000))
    assert (hours_in_lab(run) / 24).between(3640, 3690).all()
    assert run.result.lab.share_on_time == 0


def test_a_part_filled_plate_waits_as_long_as_it_may():
    settings = {"lab.plate_wells": 96, "lab.max_wait_hours": 30, "run.warmup_days": 0}
    run = logged(ideal(TEN_A_DAY | settings), one_panel())
    assert list(hours_in_lab(run)) == ([30 + 4] * 10 + [6 + 4] * 10) * 5


def test_memory_does_not_grow_with_the_length_of_the_run():
    def peak(days):
        settings = {"lab.plate_wells": "none", "lab.extraction_batch": "none", "run.days": days}
        scenario = realistic(settings)
        tracemalloc.start()
        try:
            simulate(scenario, one_panel("dorfman", 7))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)  # what is loaded on first use is not the run's
    assert peak(840) <= 1.2 * peak(84)


BIRTH = ["allele_1", "allele_2", "irt_ng_ml", "born_hour"]
COMMON = {"screening.process": "irt-dna", "population.births_per_year": 20_000, "run.days": 30}
COMMON |= {"irt.seasonal_swing": 0}  # as in the ideal laboratory


@pytest.mark.parametrize(
    ("scenario", "design"),
    [
        (realistic(COMMON), one_panel("array", 5, ALL[:3])),
        (realistic(COMMON | {"lab.instruments": 1, "lab.failed_run_rate": 0.4}), one_panel()),
        (realistic(COMMON | {"run.warmup_days": 40, "run.days": 45}), one_panel()),
        (ideal(COMMON), one_panel("dorfman", 4)),
    ],
    ids=["design", "laboratory", "length of run", "ideal laboratory"],
)
def test_one_seed_gives_the_same_newborns_whatever_the(scenario, design):
    usual = logged(realistic(COMMON), one_panel()).newborns[BIRTH]
    pd.testing.assert_frame_equal(logged(scenario, design).newborns[BIRTH][: len(usual)], usual)


def test_two_laboratories_do_not_diverge_before_they_differ():
    outage = {"disruptions": [{"day": 15, "days": 3, "instruments_down": 2}]}
    settings = COMMON | {"lab.failed_run_rate": 0.2, "assay.specificity": 0.9}
    usual, other = (
        logged(realistic(s), one_panel("dorfman", 4)) for s in (settings, settings | outage)
    )
    early = usual.newborns.reported_hour < 15 * 24
    columns = ["reported_hour", "variants_found", "referred"]
    pd.testing.assert_frame_equal(usual.newborns[early][columns], other.newborns[early][columns])
    assert not usual.newborns.reported_hour.equals(other.newborns.reported_hour)


def test_replications_and_seeds_share_no_newborns():
    """Seed 1's second replication must not be seed 2's first."""
    runs = [
        logged(ideal(TEN_A_DAY | {"run.seed": seed, "run.replications": 2}), one_panel())
        for seed in (1, 2)
    ]
    births = [tuple(g.born_hour) for run in runs for _, g in run.newborns.groupby("replication")]
    assert len(set(births)) == 4


def test_the_event_log_is_in_order_of_time():
    events = logged(realistic({"run.days": 3, "run.warmup_days": 3}), one_panel("array", 9)).events
    assert events.hour.is_monotonic_increasing


SCHEMES = {
    "Dorfman": (one_panel("dorfman", 400), 1, 1 + 400),
    "three-stage": (one_panel("three-stage", 400, subpool_size=20), 1, 1 + 20 + 400),
    "array": (one_panel("array", 20), 40, 40 + 400),
    "array, ambiguous": (one_panel("array", 20, array_retest="ambiguous"), 40, 40 + 400),
}


@pytest.mark.parametrize("name", SCHEMES)
def test_large_pools_with_no_positive_and_with_many(name):
    design, if_none, if_all = SCHEMES[name]
    settings = {"arrivals.per_day": 400, "run.days": 1}
    for population, wells, referrals in (NO_VARIANTS, if_none, 0), (ALL_CARRIERS, if_all, 400):
        result = simulate(ideal(settings | population), design)
        assert (result.counts["test_wells"], result.counts["referrals"]) == (wells, referrals)
        assert result.false_negatives_per_newborn.mean == 0
        assert np.isfinite(result.cost_per_newborn.mean)


def test_days_with_no_specimens():
    settings = {"disruptions": [{"day": 2, "days": 5, "births_factor": 0}], "run.warmup_days": 0}
    result = simulate(ideal(TEN_A_DAY | settings), one_panel("dorfman", 5))
    assert list(result.daily.specimens) == [0, 10, 10, 0, 0, 0, 0, 0, 10, 10]


def test_each_stage_and_panel_has_its_own_chance_of_error():
    """With no variants, a false call needs a false pool and a false retest, on either panel."""
    settings = {"assay.specificity": 0.7, "arrivals.per_day": 4000, "run.days": 10}
    design = Design((Panel(ALL[:1], "dorfman", 2), Panel(ALL[1:])))
    newborns = logged(ideal(NO_VARIANTS | settings), design).newborns[::2]  # one from each pool
    assert_binomial(newborns.referred.sum(), len(newborns), 1 - (1 - 0.3**2) * (1 - 0.3))


@pytest.mark.parametrize("carriers", [0, 0.3])
def test_the_longest_wait_counts_from_a_specimens_own_arrival(carriers):
    """One a day fills a pool of 3 on the third day. Neither that nor a retest starts a new wait."""
    keys = {"arrivals.per_day": 1, "run.days": 90, "lab.plate_wells": 96, "lab.max_wait_hours": 72}
    keys |= {"population.carrier_rate": carriers, "population.cf_rate": 0}
    newborns = logged(ideal(keys), one_panel("dorfman", 3)).newborns
    longest = (newborns.reported_hour - newborns.received_hour).max()
    assert longest == pytest.approx(72 + 4 * (2 if carriers else 1))


@pytest.mark.parametrize("lost", [0, 1])
def test_a_failed_specimen_fails_in_sequencing_too(lost):
    chart = {"steps": [{"name": "all", "test": "sequencing"}], "refer": [{"variants": 2}]}
    keys = {"screening": chart, "arrivals.per_day": 100, "run.days": 20, "run.cf_samples": 4000}
    keys |= {"assay.specimen_failure": 0.25, "arrivals.repeat_never_comes": lost}
    scenario = ideal(keys)
    run = logged(scenario, Design(()))
    hours = (run.newborns.reported_hour - run.newborns.received_hour).round()
    assert {*hours} == {168, 2 * 168 if lost else 3 * 168}  # a new card takes a week too
    assert_binomial(failed := (hours > 168).sum(), 2000, 0.25)
    assert run.result.counts["sequenced"] == 2000 + (0 if lost else failed)
    # The sample's weights have a mean square under 5, since a fifth of it is drawn as in nature.
    share = run.result.missed["no_specimen"].mean / scenario.cf_rate
    assert_within_four_errors(share, 0.25 * lost, (5 * 0.25 * lost / 4000) ** 0.5)
