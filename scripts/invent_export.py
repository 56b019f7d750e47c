"""Write an invented LIMS export, to try `heelprick calibrate` on. No real newborn is in it.

    python scripts/invent_export.py invented-export.csv

It shares no code with heelprick, and follows each card with dates and a calendar. So its
laboratory has habits that the model lacks, as a real one would.
"""

import csv
import math
import random
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path

YEAR = 2025
HOLIDAYS = {date(YEAR, *day) for day in [(1, 1), (5, 26), (7, 4), (9, 1), (11, 27), (12, 25)]}


@dataclass
class Card:
    newborn: int
    born: datetime
    collected: datetime
    received: datetime
    repeat: bool
    unusable: bool
    irt: float
    reported: datetime = datetime.max
    dna: bool = False
    referred: bool = False


class InventedLaboratory:
    """A courier calls at hospitals on working days. DNA runs twice a week, for the top 4%."""

    births_per_year = 63_000
    by_weekday = (1.07, 1.16, 1.13, 1.13, 1.11, 0.75, 0.65)
    open_days = (0, 1, 2, 3, 4)
    unusable = 0.025

    def __init__(self, seed: int = 1) -> None:
        self.rng = random.Random(seed)

    def collection(self, born: datetime) -> datetime:
        return born + timedelta(hours=24 + self.rng.lognormvariate(1.3, 0.9))

    def receipt(self, collected: datetime) -> datetime:
        picked_up = self.working_day((collected + timedelta(hours=12)).date())
        [days] = self.rng.choices([1, 2, 4], [80, 18, 2])
        return datetime.combine(self.working_day(picked_up, days), time(self.rng.choice([8, 10])))

    def to_dna(self, delivery: list[Card]) -> list[Card]:
        return sorted(delivery, key=lambda card: -card.irt)[: math.ceil(len(delivery) * 0.04)]

    def report(self, card: Card) -> datetime:
        [days] = self.rng.choices([0, 1, 2], [15, 75, 10])
        day = self.working_day(card.received.date(), days)
        while card.dna and day.weekday() not in (1, 4):
            day = self.working_day(day, 1)
        return datetime.combine(day, time(self.rng.randint(14, 16), self.rng.randrange(60)))

    def working_day(self, day: date, later: int = 0) -> date:
        """The first from this day on, or so many after that."""
        while day.weekday() not in self.open_days or day in HOLIDAYS:
            day += timedelta(1)
        return self.working_day(day + timedelta(1), later - 1) if later else day

    def births(self, days: int) -> Iterator[datetime]:
        for day in (datetime(YEAR, 1, 1) + timedelta(offset) for offset in range(-20, days)):
            season = 1 + 0.05 * math.cos(2 * math.pi * (day.month - 8.5) / 12)
            rate = self.births_per_year / 365 * self.by_weekday[day.weekday()] * season
            elapsed = 0.0
            while (elapsed := elapsed + self.rng.expovariate(rate)) < 1:
                yield day + timedelta(elapsed)

    def cards(self, days: int = 365) -> list[Card]:
        """Of those born from a little before the year starts, each followed to its report."""
        cards, deliveries = list[Card](), defaultdict[date, list[Card]](list)
        for newborn, born in enumerate(self.births(days)):
            collected = self.collection(born)
            cards.append(first := self._card(newborn, born, collected, repeat=False))
            if first.unusable and self.rng.random() < 0.93:
                again = first.received + timedelta(self.rng.uniform(2, 9))
                cards.append(self._card(newborn, born, again, repeat=True))
        for card in (card for card in cards if not card.unusable):
            deliveries[card.received.date()].append(card)
        for card in (card for delivery in deliveries.values() for card in self.to_dna(delivery)):
            card.dna, card.referred = True, self.rng.random() < 0.06
        for card in cards:
            card.reported = self.report(card)
        return sorted(cards, key=lambda card: card.received)

    def _card(self, newborn: int, born: datetime, collected: datetime, repeat: bool) -> Card:
        unusable = not repeat and self.rng.random() < self.unusable
        irt = self.rng.lognormvariate(math.log(23), 0.5)
        return Card(newborn, born, collected, self.receipt(collected), repeat, unusable, irt)


def as_row(number: int, card: Card) -> dict[str, str]:
    return {
        "SAMPLEID": f"INVENTED-{number:06}",
        "BIRTHDATE": f"{card.born:%m/%d/%Y}",
        "BIRTHTIME": f"{card.born:%H%M}",
        "COLLECTIONDATE": f"{card.collected:%m/%d/%Y}",
        "COLLECTIONTIME": f"{card.collected:%H%M}",
        "RECEIVEDATE": f"{card.received:%m/%d/%Y %H:%M}",
        "RELEASEDATE": f"{card.reported:%m/%d/%Y %H:%M}" * (card.reported.year == YEAR),
        "RECALL_FLAG": "NY"[card.repeat],
        "UNSATCODE": "QNS" * card.unusable,
        "IRT": f"{card.irt:.1f}" * (not card.unusable),
        "DNA_DONE": "NY"[card.dna],
        "REFERRED": "NY"[card.referred],
    }


def write(path: Path, laboratory: InventedLaboratory) -> None:
    """The year's receipts, as they stood at its end, with a few rows twice and a few mistyped."""
    cards = (card for card in laboratory.cards() if card.received.year == YEAR)
    rows = [as_row(number, card) for number, card in enumerate(cards, 1)]
    for row in rows[700::1500]:
        row["COLLECTIONDATE"] = row["COLLECTIONDATE"][:-4] + str(YEAR - 2)
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("# INVENTED DATA: no real newborn or laboratory is in this file.\r\n")
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows([*rows, *rows[::900]])


if __name__ == "__main__":
    if len(sys.argv) != 2 or Path(sys.argv[1]).exists():
        sys.exit("Name one file that is not there yet: invent_export.py invented-export.csv")
    write(Path(sys.argv[1]), InventedLaboratory())
