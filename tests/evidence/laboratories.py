"""Invented laboratories whose exports share no code with heelprick, and their true figures."""

import csv
import math
import statistics
from datetime import date, datetime, time, timedelta

from invent_export import YEAR, InventedLaboratory, as_row


class MorningRounds(InventedLaboratory):
    """Small. Cards are taken on the first round after 24 hours, and come three days a week."""

    births_per_year = 9_000
    unusable = 0.05

    def collection(self, born):
        day = (born + timedelta(hours=24 + 15)).date() + timedelta(self.rng.random() < 0.1)
        return datetime.combine(day, time(9, self.rng.randrange(60)))

    def receipt(self, collected):
        day = self.working_day(collected.date() + timedelta(1))
        while day.weekday() not in (0, 2, 4):
            day = self.working_day(day, 1)
        return datetime.combine(day, time(11, self.rng.randrange(60)))

    def to_dna(self, delivery):
        return [card for card in delivery if card.irt >= 55]

    def report(self, card):
        hours = self.rng.gammavariate(4, 10) + 72 * card.dna
        day = self.working_day((card.received + timedelta(hours=hours)).date())
        return datetime.combine(day, time(17))


class ByPost(InventedLaboratory):
    """Large. Cards are taken from day 2 and posted. Reports go out at any hour of any day."""

    births_per_year = 110_000
    by_weekday = (1,) * 7
    open_days = (0, 1, 2, 3, 4, 5)
    unusable = 0.01

    def collection(self, born):
        return born + timedelta(hours=self.rng.triangular(36, 96, 48))

    def receipt(self, collected):
        day = (collected + timedelta(hours=12 + self.rng.lognormvariate(3, 0.7))).date()
        day = self.working_day(max(day, collected.date() + timedelta(1)))
        return datetime.combine(day, time(7)) + timedelta(hours=self.rng.uniform(0, 5))

    def to_dna(self, delivery):
        return [card for card in delivery if card.irt >= 65]

    def report(self, card):
        hours = self.rng.lognormvariate(math.log(36), 0.5) + card.dna * self.rng.uniform(24, 120)
        return card.received + timedelta(hours=hours)


class SlowerSinceJuly(InventedLaboratory):
    births_per_year = 20_000

    def receipt(self, collected):
        return super().receipt(collected + timedelta(collected.date() >= date(YEAR, 7, 1)))


class Small(InventedLaboratory):
    births_per_year = 12_000


def truth(cards, since=date(YEAR, 1, 1)):
    """The median age at result, and the share by day 7, of the year's newborns."""
    ages = {}
    for card in (card for card in cards if card.born.date() >= since):
        age = math.inf if card.unusable else (card.reported - card.born) / timedelta(1)
        ages[card.newborn] = min(ages.get(card.newborn, math.inf), age)
    return statistics.median(ages.values()), statistics.fmean(age <= 7 for age in ages.values())


def in_iso(number, card):
    return {
        "Accession No": f"A{number:07}",
        "Patient ID": f"P{card.newborn:07}",
        "Date of Birth": f"{card.born:%Y-%m-%dT%H:%M:%S}",
        "Collected": f"{card.collected:%Y-%m-%dT%H:%M:%S}",
        "received_at": f"{card.received:%Y-%m-%dT%H:%M:%S}",
        "reported_at": f"{card.reported:%Y-%m-%dT%H:%M:%S}",
        "Specimen Quality": "Unsatisfactory" if card.unusable else "Satisfactory",
        "IRT (ng/mL)": f"{card.irt:.1f}",
        "CFTR result": "0" if card.dna else "",
    }


def in_europe(number, card):
    return {
        "Birth": f"{card.born:%d.%m.%Y %H:%M}",
        "Sampling date": f"{card.collected:%d.%m.%Y}",
        "Date received": f"{card.received:%d.%m.%Y}",
        "Time received": f"{card.received:%H:%M}",
        "Date authorised": f"{card.reported:%d.%m.%Y %H:%M}",
        "Sample type": "Repeat" if card.repeat else "Initial",
        "Rejected": "Yes" if card.unusable else "No",
        "IRT": f"{card.irt:.1f}".replace(".", ","),
        "DNA": "x" * card.dna,
    }


def without_hours(number, card):
    days = {"RECEIVEDATE": f"{card.received:%m/%d/%Y}", "RELEASEDATE": f"{card.reported:%m/%d/%Y}"}
    return as_row(number, card) | days


def rows_of(cards, form=as_row):
    return [form(n, card) for n, card in enumerate(cards, 1) if card.received.year == YEAR]


def saved(path, rows, encoding="utf-8", **dialect):
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), **dialect)
        writer.writeheader()
        writer.writerows(rows)
    return path
