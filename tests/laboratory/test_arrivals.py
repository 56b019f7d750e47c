"""Births, couriers, replayed files and unusable cards, against what theory expects."""

import datetime

import numpy as np
import pandas as pd
import pytest
from laboratory.labs import EVERY_DAY, assert_binomial, assert_mean, ideal, logged, one_panel

from heelprick.simulator import simulate

POOLS = one_panel("dorfman", 10)
SSA = "US_births_2000-2014_SSA.csv"
COUNTS = [31, 12, 0, 25, 18, 7, 3, 40, 11, 9, 22, 17, 5, 2, 33, 14]


def births_by_day(scenario):
    """In the ideal laboratory a day's births are the next day's specimens."""
    daily = simulate(scenario, POOLS).daily
    return pd.Series(daily.specimens[1:].to_numpy(), pd.DatetimeIndex(daily.date[:-1]))


def write_counts(folder, header):
    first = datetime.date(2025, 1, 6)
    rows = [f"{first + datetime.timedelta(day)},{count}" for day, count in enumerate(COUNTS)]
    (folder / "counts.csv").write_text("\n".join([f"date,{header}", *rows]))
    return str(folder / "counts.csv")


def test_births_are_poisson_by_weekday_and_month():
    weekdays, months = np.array([5, 6, 7, 6, 5, 3, 2]), np.array([4] * 3 + [5] * 6 + [7] * 3)
    settings = {"arrivals.by_weekday": weekdays.tolist(), "arrivals.by_month": months.tolist()}
    settings |= {"population.births_per_year": 200_000, "run.days": 366}
    births = births_by_day(ideal(settings))
    dates = births.index
    weights = weekdays[dates.day_of_week] / weekdays.mean() * months[dates.month - 1]
    expected = pd.Series(200_000 * weights / months[dates.month - 1].sum(), dates)
    for by in dates.day_of_week, dates.month, dates.year * 0:
        seen, mean = births.groupby(by).sum(), expected.groupby(by).sum()
        assert (abs(seen - mean) < 4 * np.sqrt(mean)).all()
    assert_mean((births - expected) ** 2 / expected, 1)


def test_monday_brings_three_days_of_births():
    settings = {"arrivals.courier_days": EVERY_DAY[:5], "arrivals.per_day": 20}
    result = simulate(ideal(settings | {"run.days": 14, "run.warmup_days": 7}), POOLS)
    assert list(result.daily.specimens) == [60, 20, 20, 20, 20, 0, 0] * 2
    assert result.lab.by_weekday["specimens"]["mon"] == {"mean": 60, "p95": 60, "peak": 60}


def test_a_holiday_has_no_delivery():
    settings = {"arrivals.per_day": 20, "lab.holidays": ["01-08"], "run.days": 5}
    assert list(simulate(ideal(settings), POOLS).daily.specimens) == [0, 20, 0, 40, 20]


def test_age_on_arrival():
    """The least age, two exponential delays, and a uniform wait for the daily delivery."""
    settings = {
        "arrivals.min_collection_hours": 24,
        "arrivals.collection_delay_hours": 7,
        "arrivals.transit_hours": 15,
        "arrivals.delivery_hour": 8.5,
    }
    newborns = logged(ideal(settings | {"run.days": 20}), POOLS).newborns
    ages = newborns.received_hour - newborns.born_hour
    assert ages.min() >= 24
    assert set(newborns.received_hour % 24) == {8.5}
    assert_mean(ages, 24 + 7 + 15 + 12)
    assert_mean((ages - 58) ** 2, 7**2 + 15**2 + 24**2 / 12)


def test_a_file_of_births_is_replayed_and_repeats_in_whole_weeks(tmp_path):
    scenario = ideal({"arrivals.file": write_counts(tmp_path, "births"), "run.days": 31})
    assert list(births_by_day(scenario)) == COUNTS + COUNTS[2:14] + COUNTS[:2]


def test_a_file_of_specimens_is_what_arrives(tmp_path):
    settings = {"arrivals.min_collection_hours": 24, "arrivals.transit_hours": 30, "run.days": 16}
    settings |= {"arrivals.courier_days": ["mon"], "arrivals.delivery_hour": 9}
    scenario = ideal(settings | {"arrivals.file": write_counts(tmp_path, "specimens")})
    assert list(simulate(scenario, POOLS).daily.specimens) == COUNTS


def test_the_ssa_file_as_it_is_and_scaled(data_file):
    table = pd.read_csv(data_file(SSA))
    settings = {"arrivals.file": str(data_file(SSA)), "run.start": "2000-01-01", "run.days": 15}
    assert list(births_by_day(ideal(settings))) == list(table.births[:14])
    settings |= {"arrivals.scale_file": True, "population.births_per_year": 50_000}
    expected = table.births[:14] * 50_000 / (365 * table.births.mean())
    assert list(births_by_day(ideal(settings))) == pytest.approx(list(expected), abs=1)


def test_unusable_cards():
    settings = {"arrivals.unusable_card_rate": 0.2, "arrivals.repeat_never_comes": 0.25}
    settings |= {"arrivals.repeat_wait_days": 3, "arrivals.per_day": 1000, "run.days": 10}
    run = logged(ideal(settings), one_panel())
    newborns = run.newborns
    days_late = newborns.received_hour / 24 - np.ceil(newborns.born_hour / 24)
    untested = newborns.tests == ""
    assert set(days_late) == {0, 3}
    assert run.result.counts["unusable_cards"] == (days_late == 3).sum()
    assert_binomial((days_late == 3).sum(), 10_000, 0.2)
    assert_binomial(untested.sum(), 10_000, 0.2 * 0.25)
    assert run.result.counts["test_wells"] == (~untested).sum()
    # Everyone else is reported by the fifth day of life.
    assert run.result.lab.share_on_time == pytest.approx(1 - untested.mean())
