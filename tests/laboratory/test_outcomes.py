"""After the laboratory: the sweat clinic, the causes of misses, and the bill."""

import numpy as np
import pytest
from laboratory.labs import ALL, assert_binomial, assert_mean, ideal, logged, one_panel

from heelprick.scenarios import Design, Panel
from heelprick.simulator import simulate

ALL_CF = {"population.carrier_rate": 0, "population.cf_rate": 1}


def clinic(settings):
    return logged(ideal(ALL_CF | {"arrivals.per_day": 4, "run.days": 14} | settings), one_panel())


def test_an_appointment_is_booked_ahead_on_a_clinic_day():
    newborns = clinic({"clinic.booking_days": 3, "clinic.open_days": ["thu"]}).newborns
    earliest = newborns.reported_hour // 24 + 3
    assert list(newborns.diagnosed_hour / 24) == list(earliest + (3 - earliest) % 7)


def test_a_newborn_must_be_old_enough():
    run = clinic({"clinic.min_age_days": 10})
    assert list(run.newborns.diagnosed_hour / 24) == list(np.ceil(run.newborns.born_hour / 24 + 10))
    assert 10 <= run.result.lab.age_at_diagnosis_days.median <= 11


def test_too_few_appointments_make_a_waiting_list():
    """Four are referred a day from day 1, and three are seen a day from day 2."""
    newborns = clinic({"clinic.booking_days": 1, "clinic.appointments_per_day": 3}).newborns
    assert list(newborns.diagnosed_hour / 24) == [2 + turn // 3 for turn in range(56)]


def test_too_little_sweat_means_another_appointment_and_its_cost():
    settings = {"clinic.too_little_sweat": 0.3, "clinic.booking_days": 5, "arrivals.per_day": 400}
    run = clinic(settings)
    tests = (run.newborns.diagnosed_hour // 24 - run.newborns.reported_hour // 24) / 5
    assert_mean(tests, 1 / 0.7)
    assert run.result.counts["sweat_tests"] == tests.sum()
    assert run.result.costs["sweat"].mean == pytest.approx(161.4 * tests.mean())


def test_loss_depends_on_the_variants_found_and_costs_nothing():
    settings = {"clinic.lost": 0.3, "clinic.lost_with_two_variants": 0.05}
    settings |= {"arrivals.per_day": 1000, "run.days": 10}
    run = logged(ideal(ALL_CF | settings), one_panel(variants=ALL[:2]))
    for found, chance in (1, 0.3), (2, 0.05):
        referred = run.newborns[run.newborns.variants_found == found]
        assert_binomial(referred.diagnosed_hour.isna().sum(), len(referred), chance)
    assert run.result.counts["sweat_tests"] == run.newborns.diagnosed_hour.notna().sum()


def assert_causes(settings, design, expected, step=1):
    scenario = ideal({"arrivals.per_day": 2000, "run.days": 10} | settings)
    run = logged(scenario, design)
    assert run.result.counts["missed"] == (run.newborns.missed_because != "").sum()
    newborns = run.newborns[::step]
    causes = newborns.missed_because[newborns.allele_2 != ""]
    assert set(causes) == {"", *expected}
    for cause, chance in expected.items():
        assert_binomial((causes == cause).sum(), len(causes), chance)


def test_each_miss_has_the_first_cause_on_its_way():
    settings = {
        "screening.process": "irt-dna",
        "population.carrier_rate": 0,
        "population.cf_rate": 0.5,
        "irt.top": 0.45,
        "irt.calibration": {"top": 0.45, "cf": 0.8, "carrier": 0.2},
        "arrivals.unusable_card_rate": 0.2,
        "arrivals.repeat_never_comes": 0.5,
        "assay.sensitivity": 0.7,
        "clinic.lost": 0.25,
        "clinic.lost_with_two_variants": 0.25,
    }
    tested, on_panel = 0.9 * 0.8, 1 - 0.6**2
    expected = {
        "no_specimen": 0.1,
        "irt": 0.9 * 0.2,
        "not_on_panel": tested * (1 - on_panel),
        "assay_error": tested * on_panel * 0.3,
        "lost_to_follow_up": tested * on_panel * 0.7 * 0.25,
    }
    assert_causes(settings, one_panel(variants=ALL[:1]), expected)


def test_dilution_as_a_cause():
    """At a limit of 50%, a pool of two needs two copies of variant 1 among its four alleles."""
    expected = {"not_on_panel": 0.6**2, "dilution": 2 * 0.4 * 0.6 * 0.6**2}
    design = one_panel("dorfman", 2, ALL[:1])
    assert_causes(ALL_CF | {"assay.detection_limit": 0.5}, design, expected, step=2)


def test_irt_as_a_cause_after_one_variant():
    settings = {"screening.process": "dna-irt", "population.carrier_rate": 0}
    settings |= {"population.cf_rate": 0.5, "irt.top": 0.45}
    settings |= {"irt.calibration": {"top": 0.45, "cf": 0.8, "carrier": 0.2}}
    expected = {"not_on_panel": 0.6**2, "irt": 2 * 0.4 * 0.6 * 0.2}
    assert_causes(settings, one_panel(variants=ALL[:1]), expected)


# Each day 100 specimens with no variant make 20 pools on one panel and 10 on the other. Plates
# have room for 8, so they take 3 and 2 runs. Extraction takes 3 batches.
BILL = {
    "arrivals.per_day": 100,
    "population.carrier_rate": 0,
    "population.cf_rate": 0,
    "lab.plate_wells": 12,
    "lab.controls_per_run": 4,
    "lab.max_wait_hours": 0,
    "lab.setup_minutes": 30,
    "lab.readout_minutes": 12,
    "lab.extraction_batch": 48,
    "lab.extraction_minutes": 20,
    "lab.punch_seconds": 18,
    "lab.pooling_seconds": 9,
    "costs.per_run": 50,
    "costs.per_extraction": 0.75,
    "costs.per_staff_hour": 40,
    "run.days": 7,
    "run.warmup_days": 2,
}
TWO_PANELS = Design((Panel(ALL[:1], "dorfman", 5), Panel(ALL[1:], "dorfman", 10)))
STAFF_HOURS = 5 * (30 + 12) / 60 + 3 * 20 / 60 + (100 * 18 + 200 * 9) / 3600


def test_costs_by_well_run_extraction_and_staff_hour():
    result = simulate(ideal(BILL), TWO_PANELS)
    a_day = {
        "test_wells": 20 * 11 + 10 * 15,
        "control_wells": 3 * 4 * 11 + 2 * 4 * 15,
        "runs": 5 * 50,
        "extractions": 100 * 0.75,
        "staff": STAFF_HOURS * 40,
    }
    spent = {item: 100 * cost.mean for item, cost in result.costs.items() if cost.mean}
    assert spent == pytest.approx(a_day)
    assert result.cost_per_newborn.mean == pytest.approx(sum(a_day.values()) / 100)
    assert result.dna_tests_per_newborn.mean == pytest.approx((30 + 5 * 4) / 100)


def test_the_daily_table():
    daily = simulate(ideal(BILL | {"lab.run_hours": 30}), TWO_PANELS).daily[1:]
    expected = {
        "specimens": 100,
        "punches": 100,
        "wells": 50,
        "retests": 0,
        "runs": 5,
        "plates_panel_1": 3,
        "plates_panel_2": 2,
        "instrument_hours": 5 * 30.5,
        "staff_hours": STAFF_HOURS,
        "referrals": 0,
        "backlog": 100,
    }
    assert list(daily.date.dt.day) == [7, 8, 9, 10, 11, 12]
    for name, amount in expected.items():
        assert list(daily[name]) == pytest.approx([amount] * 6), name
