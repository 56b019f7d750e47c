"""How many specimens reach the DNA bench together, over the laboratory's year."""

import datetime
import itertools
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from ...scenarios import Scenario
from ...scenarios.sections.laboratory import Lab
from ...scenarios.sections.observed import Points, each_weekday
from ...scenarios.sections.values import WEEKDAYS
from ..numeric import Counts, Floats

DAYS = 364
"""The year over which batches and capacity are averaged: whole weeks, so weekdays count alike."""
_STEPS = 96  # of a day, for the delay from birth to delivery


class Batches(NamedTuple):
    """The distribution of the number of specimens in a batch."""

    sizes: Counts
    chances: Floats

    @property
    def mean(self) -> float:
        return float(self.sizes @ self.chances)

    def coarse(self, most: int) -> "Batches":
        """At most this many sizes, at even quantiles of the batches that are not empty."""
        if len(self.sizes) <= most:
            return self
        weights = np.cumsum(self.chances * (self.sizes > 0))
        picks = np.searchsorted(weights / weights[-1], (np.arange(most) + 0.5) / most)
        sizes, counts = np.unique(self.sizes[picks], return_counts=True)
        return Batches(sizes, counts / most)


def dates_of_year(scenario: Scenario) -> list[datetime.date]:
    return [scenario.start + datetime.timedelta(day) for day in range(DAYS)]


def is_open(scenario: Scenario, date: datetime.date) -> bool:
    lab = scenario.lab
    if WEEKDAYS[date.weekday()] not in lab.open_days:
        return False
    return (name := date.isoformat()) not in lab.holidays and name[5:] not in lab.holidays


def share_with_card(scenario: Scenario) -> float:
    """Return the share of newborns whose first card is usable, or is replaced."""
    return 1 - scenario.arrivals.unusable_card_rate * scenario.arrivals.repeat_never_comes


def batch_sizes(scenario: Scenario, share: float, daily: bool = False) -> Batches:
    """Return a year's batches at a step that gets this share of newborns by chance.

    If the share is `daily`, it is the top share of the cards in each delivery.
    """
    dates = dates_of_year(scenario)
    arrivals, delay = scenario.arrivals, _delay(scenario)
    means = _gathered(scenario, dates, _born(scenario, dates), delay)
    fixed = (arrivals.per_day or arrivals.record) and np.count_nonzero(delay.sum(axis=0)) == 1
    top, share = share, share_with_card(scenario) if daily else min(share, 1)
    counts, weights = [], []
    for mean, times in zip(
        *np.unique(means.round(0 if fixed else 2), return_counts=True), strict=True
    ):
        # A batch can hold millions, so only the sizes within reach of its mean are listed.
        sent, reach = mean * share, 10 * (mean * share) ** 0.5 + 20
        k = np.arange(max(int(sent - reach), 0), int(sent + reach))
        if fixed:
            k = k[k <= mean]
            ways = gammaln(mean + 1) - gammaln(k + 1) - gammaln(mean - k + 1)
            logs = ways + xlogy(k, share) + xlog1py(mean - k, -share)
        else:
            logs = xlogy(k, sent) - sent - gammaln(k + 1)
        counts.append(passed(scenario, k, top) if daily else k)
        weights.append(times * np.exp(logs))
    sizes, which = np.unique(np.concatenate(counts), return_inverse=True)
    chances = np.bincount(which, np.concatenate(weights))
    likely = chances > 1e-12 * chances.sum()
    return Batches(sizes[likely], chances[likely] / chances[likely].sum())


def deliveries(scenario: Scenario) -> Batches:
    """The specimens that a daily IRT cutoff ranks together."""
    at_once = scenario.with_values({"lab.max_wait_hours": 0, "lab.dna_days": WEEKDAYS})
    return batch_sizes(at_once, share_with_card(scenario))


def passed(scenario: Scenario, sizes: Counts, top: float) -> Counts:
    """How many of each delivery a daily cutoff passes."""
    whole = {"up": np.ceil, "nearest": lambda x: np.floor(x + 0.5), "down": np.floor}
    return whole[scenario.irt.rounding]((sizes * top).round(9)).astype(np.intp)


def plate_wait_hours(lab: Lab) -> float:
    """How long a part-filled plate waits for more. One with no limit on wells never does."""
    return (lab.max_wait_hours or 0) if lab.plate_wells else 0


def _born(scenario: Scenario, dates: list[datetime.date]) -> Floats:
    """Expected births on each day, or specimens if a file replays those."""
    arrivals = scenario.arrivals
    if arrivals.per_day:
        pattern = np.ones(DAYS)
    elif record := arrivals.record:
        weeks = np.array(record.counts[: len(record.counts) // 7 * 7])
        pattern = weeks[((dates[0] - record.start).days + np.arange(DAYS)) % len(weeks)]
        return pattern * scenario.births_per_year / 365 / np.mean(record.counts)
    else:
        weekday, month = arrivals.by_weekday, arrivals.by_month
        pattern = np.array([weekday[date.weekday()] * month[date.month - 1] for date in dates])
    return pattern / pattern.mean() * scenario.births_per_year / 365


def _delay(scenario: Scenario) -> Floats:
    """The chance that a card could first be delivered 0, 1, 2, ... days after the day of birth.

    It is by [weekday of birth, days].
    """
    arrivals = scenario.arrivals
    if arrivals.replays == "specimens":
        return np.ones((7, 1))
    ages = arrivals.observed_collection_hours
    youngest = 0 if ages else arrivals.min_collection_hours
    collected = np.convolve(
        np.full(_STEPS, 1 / _STEPS), _in_steps(ages, arrivals.collection_delay_hours)
    )
    observed = arrivals.observed_transit_hours
    transit = [
        _in_steps(own, arrivals.transit_hours)
        for own in (each_weekday(observed) if observed else [None] * 7)
    ]
    hours = (np.arange(len(collected) + max(map(len, transit))) + 0.5) * 24 / _STEPS + youngest
    days_to_collection = hours[: len(collected)] // 24
    chances = np.zeros((7, len(hours)))
    for later, born in itertools.product(range(7), repeat=2):
        part = np.convolve(
            collected * (days_to_collection % 7 == later), transit[(born + later) % 7]
        )
        chances[born, : len(part)] += part
    days = np.ceil((hours - arrivals.delivery_hour) / 24).clip(0).astype(int)
    return np.array([np.bincount(days, own) / own.sum() for own in chances])


def _in_steps(observed: Points | None, mean: float) -> Floats:
    """The chance that a delay is nearest to 0, 1, 2, ... steps; exponential, if not observed."""
    step = 24 / _STEPS
    longest = observed[-1][0] + step if observed else 12 * mean
    ends = (np.arange(int(longest / step) + 2) - 0.5).clip(0) * step
    if observed:
        return np.diff(np.interp(ends, *np.transpose(observed)))
    return -np.diff(np.exp(-ends / mean)) if mean else np.ones(1)


def _gathered(
    scenario: Scenario, dates: list[datetime.date], born: Floats, delay: Floats
) -> Floats:
    """The mean size of each of a year's batches. Deliveries that wait for a run are one batch."""
    lab, arrivals = scenario.lab, scenario.arrivals
    chances = delay[[date.weekday() for date in dates]].T
    ready = sum(np.roll(chance * born, days) for days, chance in enumerate(chances))
    means, on_the_way, delivered, since = [], 0.0, 0.0, None
    for day, (date, cards) in enumerate(zip(dates, np.asarray(ready), strict=True)):
        weekday, on_the_way = WEEKDAYS[date.weekday()], on_the_way + cards
        if not is_open(scenario, date):
            continue
        # Unless told to wait, the bench runs what it has before the day's delivery is ready.
        if since is not None and weekday in lab.dna_days and plate_wait_hours(lab) < 24:
            means.append(delivered)
            delivered, since = 0.0, None
        if weekday in arrivals.courier_days or arrivals.replays == "specimens":
            delivered, on_the_way = delivered + on_the_way, 0.0
            since = day if since is None else since
        waited = since is not None and 24 * (day - since) >= plate_wait_hours(lab)
        if waited and weekday in lab.dna_days:
            means.append(delivered)
            delivered, since = 0.0, None
    return np.array(means or [delivered + on_the_way])
