"""From an export's rows to newborns, with a count of every row that is set aside."""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...records.commands.calibrate import RowCount
from ...scenarios import InputError, Scenario
from ...scenarios.files.export.reader import Specimens
from ...scenarios.files.export.stamps import Stamps
from ...scenarios.flow_chart import BIOMARKERS
from ...simulator.timelines import Timelines
from ...simulator.units import Flags, Floats, Rows

EVENTS = ("birth", "collection", "receipt", "report")
LONGEST_DAYS = 180
"""From birth to report. A longer time is taken for a mistyped date."""
MOST_FAULTY = 0.25
MOST_BIRTH_DAYS = 10
"""Of one identifier. Numbers may start anew each year."""
MOST_MARKED = {"unusable": 0.5, "dna": 0.5, "referral": 0.1}
MARKED_AS = {"unusable": "unusable", "dna": "tested for DNA", "referral": "referred"}
MOSTLY_REPLACEMENTS = 1.25
"""With no more later cards than this for each unusable one, a day of birth is link enough."""
FIRST_ROWS = 3


@dataclass(repr=False)
class Observed:
    """Each newborn's first card. Times are in days, as `date.toordinal` counts."""

    newborns: Timelines
    day: Floats
    """Of birth; where that is not known, as the receipt suggests."""
    first_received: Floats
    """Of the first card, even if it was unusable."""
    irt: Floats
    rows: Rows
    shows: set[str]
    """The events, marks and levels that the export has, "links" and each "EVENT_time"."""
    counts: list[RowCount] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __getitem__(self, chosen: Flags) -> "Observed":
        arrays = (each[chosen] for each in (self.day, self.first_received, self.irt, self.rows))
        return Observed(self.newborns.of(chosen), *arrays, self.shows)  # pyright: ignore


def count_of(name: str, fate: str, rows: Rows) -> RowCount:
    return RowCount(name, len(rows), fate, rows[:FIRST_ROWS].tolist())


def observed_in(cards: Specimens, scenario: Scenario) -> Observed:
    _check_controls(cards)
    size, notes = len(cards.rows), list(cards.notes)
    nothing = Stamps(np.full(size, np.nan), np.full(size, np.nan), np.zeros(size, bool))
    stamps = [cards.stamps.get(event, nothing) for event in EVENTS]
    birth, collection, receipt, report = stamps
    dated = np.isfinite(birth.day) | np.isfinite(receipt.day)
    control = cards.marks.get("control", np.zeros(size, bool)) & ~cards.overlong
    live = dated & ~cards.overlong & ~control
    known = {name: _without_placeholders(own, birth.day) for name, own in cards.identifiers.items()}
    identifiers = {name: own for name, own in known.items() if own.any()}
    marks = {
        name: cards.marks.get(name, np.zeros(size, bool))
        for name in ("unusable", "dna", "referral")
    }
    card = identifiers.get("specimen", identifiers.get("newborn"))
    again = np.zeros(size, bool)
    if card is not None:  # the first report with a DNA result stands, or else the first of all
        order = report.day * np.where(marks["dna"], 1, 2)
        stands = _firsts(live & (card != 0), order, card, birth.day, collection.day, receipt.day)
        again = stands != np.arange(size)
        marks = {name: np.bincount(stands, own, size) > 0 for name, own in marks.items()}
    else:
        notes.append("The export has no identifiers, so duplicates cannot be told from twins.")
    live &= ~again

    impossible = _impossible(stamps) & live
    unreadable = np.any([each.unreadable for each in stamps], axis=0) & live & ~impossible
    faulty = cards.rows[impossible | unreadable | cards.overlong | (~dated & ~control)]
    if len(faulty) > MOST_FAULTY * size:
        taken = ", ".join(f'{e} from "{cards.headers[e][0]}"' for e in EVENTS if e in cards.stamps)
        raise InputError(
            f"{cards.file}: {len(faulty):,} of {size:,} rows have dates that cannot be read or "
            f"that are in an impossible order, or too many cells; the first is row {faulty[0]}. "
            f"The dates are taken so: {taken}. Name another column as in --set "
            'export.birth_column="HEADER". If a spreadsheet has saved the file, it may have '
            "swapped days and months; give it as it was exported."
        )
    born, collected, received, reported = times = _times(stamps, scenario)
    guess = np.floor(np.fmax(received, born) - np.nanmedian((received - born)[live & ~impossible]))
    day = np.where(impossible | np.isnan(born), guess, birth.day)
    later = _later_cards(cards, identifiers, live, times, notes)
    times[:, impossible] = np.nan

    first, unusable = live & ~later, marks["unusable"]
    _check_marks(cards, marks, first, scenario)
    if (late := np.mean((collected - born)[first] > 7)) > 0.2:
        notes.append(
            f"Warning: {late:.0%} of first cards were collected after day 7. If those are second "
            "screens, the births are too many and the times too long. Name the column that marks "
            "them with export.repeat_column, or export first cards alone."
        )
    shows = {*cards.stamps, *cards.marks, *["irt"] * (cards.irt is not None)}
    shows |= {f"{e}_time" for e, own in cards.stamps.items() if np.isfinite(own.time).mean() > 0.5}
    lacking = (np.isnan(born) | np.isnan(received)) & ~impossible & ~unreadable & first
    is_open = np.isnan(report.day) & ~report.unreadable & ~unusable & first & ("report" in shows)

    # A newborn whose first card was unusable has its result from the next one.
    first_received, asked = received.copy(), first & unusable
    key = identifiers.get("newborn", born if "birth_time" in shows else None)
    if key is None and later.sum() <= MOSTLY_REPLACEMENTS * asked.sum():
        key = birth.day
    new = np.full(size, -1) if key is None else _new_cards(key, asked, later & ~unusable, received)
    shows |= {"links"} if np.count_nonzero(new >= 0) > asked.sum() / 4 else set()
    came = (new >= 0) & ("links" in shows)
    own = np.where(came, new, np.arange(size))
    received, reported = (np.where(unusable & ~came, np.nan, t[own]) for t in (received, reported))
    newborns = Timelines(
        *(born, collected, received, reported),
        *(unusable, marks["dna"][own], marks["referral"][own], np.zeros(size, bool)),
    )
    levels = np.full(size, np.nan) if cards.irt is None else cards.irt
    observed = Observed(newborns, day, first_received, levels, cards.rows, shows)[first]
    counted = "counted as births, but not in the missing times"
    observed.notes, observed.counts = (
        notes,
        [
            count_of(name, fate, cards.rows[which])
            for name, fate, which in (
                ("without dates", "left out", ~dated & ~cards.overlong & ~control),
                ("controls", "left out, as no newborn's screen", control),
                ("too many cells", "left out", cards.overlong),
                ("duplicates", "left out", again),
                ("later cards", "used only to follow an unusable card", later),
                ("impossible intervals", "counted as births, but not in the times", impossible),
                ("unreadable dates", counted, unreadable),
                ("no birth or receipt", counted, lacking),
                ("open cases", counted, is_open),
            )
        ],
    )
    return observed


def _without_placeholders(hashes: Rows, birth_days: Floats) -> Rows:
    """One that is seen with many days of birth, such as "UNK", stands for none."""
    distinct = ~_after_first(hashes != 0, birth_days, hashes, birth_days) & (hashes != 0)
    values, days = np.unique(hashes[distinct], return_counts=True)
    return np.where(np.isin(hashes, values[days > MOST_BIRTH_DAYS]), 0, hashes)


def _check_controls(cards: Specimens) -> None:
    if (share := np.mean(cards.marks.get("control", 0))) > MOST_FAULTY:
        raise InputError(
            f"{cards.file}: {share:.0%} of rows are read as controls. List the entries that mean "
            "so in export.control_values, or leave their column out with export.ignore."
        )


def _check_marks(
    cards: Specimens, marks: dict[str, Flags], first: Flags, scenario: Scenario
) -> None:
    """A column that marks too many is some other one, unless the user has said what it means."""
    for name, marked in marks.items():
        meant = getattr(scenario.export, f"{name}_values") and name != "unusable"
        for_all = name == "dna" and scenario.process.steps[0].test not in BIOMARKERS
        if (share := marked[first].mean()) > MOST_MARKED[name] and not (meant or for_all):
            raise InputError(
                f'{cards.file}: "{cards.headers[name][0]}" is read as marking {share:.0%} of cards '
                f"as {MARKED_AS[name]}. List the entries that mean so, as in --set "
                f"'export.{name}_values=[\"Y\"]', or leave the column out with export.ignore."
            )


def _after_first(among: Flags, order: Floats, *keys: Rows | Floats) -> Flags:
    """Those that agree in every key with another that comes first in this order."""
    return _firsts(among, order, *keys) != np.arange(len(among))


def _firsts(among: Flags, order: Floats, *keys: Rows | Floats) -> Rows:
    """For each row, the first in this order of those that agree with it in every key."""
    rows = np.flatnonzero(among)
    own = [np.nan_to_num(key[rows]) for key in keys]
    ranks = np.lexsort((order[rows], *own))
    same = np.all([key[ranks[1:]] == key[ranks[:-1]] for key in own], axis=0)
    firsts, starts = np.arange(len(among)), np.arange(len(rows))
    starts[1:][same] = 0
    firsts[rows[ranks]] = rows[ranks[np.maximum.accumulate(starts)]]
    return firsts


def _impossible(stamps: list[Stamps]) -> Flags:
    """A date without a time could be any time of that day."""
    earliest = np.array([each.day + np.nan_to_num(each.time) for each in stamps])
    latest = np.array([each.day + np.nan_to_num(each.time, nan=0.9999) for each in stamps])
    backward = (np.fmax.accumulate(earliest)[:-1] > latest[1:]).any(axis=0)
    return backward | (np.fmax.reduce(earliest) - np.fmin.reduce(earliest) > LONGEST_DAYS)


def _times(stamps: list[Stamps], scenario: Scenario) -> Floats:
    """By [event, row]. A missing time is drawn from the column's others, or is assumed."""
    rng, times = np.random.default_rng(scenario.run.seed), []
    assumed = None, None, scenario.arrivals.delivery_hour / 24, scenario.reporting.hour / 24
    for each, usual in zip(stamps, assumed, strict=True):
        known, size = each.time[np.isfinite(each.time)], len(each.time)
        if len(known) > size / 2:
            other = rng.choice(known, size)
        else:
            other = rng.random(size) if usual is None else min(usual, 0.9999)
        times.append(each.day + np.where(np.isnan(each.time), other, each.time))
    return np.where(np.isnan(times), np.nan, np.fmax.accumulate(times))


def _later_cards(
    cards: Specimens, identifiers: dict[str, Rows], live: Flags, times: Floats, notes: list[str]
) -> Flags:
    born, _, received, _ = times
    later, ages = cards.marks.get("repeat", np.zeros(len(live), bool)) & live, received - born
    if later.any() and not _median(ages[later]) > _median(ages[live & ~later]) + 1:
        notes.append(
            f'The cards that "{cards.headers["repeat"][0]}" marks come no later in life than the '
            "others, so it was not taken to mark repeats."
        )
        later = np.zeros(len(live), bool)
    for own in identifiers.values():
        later |= _after_first(live & (own != 0), received, own, np.floor(born))
    if not (later.any() or "repeat" in cards.marks):
        notes.append(
            "Nothing marks a newborn's later cards. If the export has any, they count as further "
            "births that were collected late. Name the column with export.repeat_column."
        )
    return later


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def _new_cards(key: Rows | Floats, unusable: Flags, later: Flags, received: Floats) -> Rows:
    """For each unusable card, the row of the one that replaced it; otherwise -1.

    Of several with one key, such as a day of birth, the first to come is replaced first.
    """
    new, waiting = np.full(len(key), -1), defaultdict[float, list[int]](list)
    rows = np.flatnonzero((unusable | later) & (key != 0) & np.isfinite(received))
    rows = rows[np.isin(key[rows], key[unusable])]
    for row in rows[np.lexsort((unusable[rows], received[rows]))].tolist():
        if unusable[row]:
            waiting[key.item(row)].append(row)
        elif others := waiting[key.item(row)]:
            new[others.pop(0)] = row
    return new


def about_times(shows: set[str], scenario: Scenario) -> Iterator[str]:
    """What had to be assumed of dates that came without times."""
    for event, taken in (
        ("birth", "spread evenly over the day"),
        ("collection", "spread evenly over the day"),
        ("receipt", f"at hour {scenario.arrivals.delivery_hour:g} (arrivals.delivery_hour)"),
        ("report", f"at hour {scenario.reporting.hour:g} (reporting.hour)"),
    ):
        if event in shows and f"{event}_time" not in shows:
            yield f"The time of day of each {event}. It is taken to be {taken}."


def date_of(day: float) -> datetime.date:
    return datetime.date.fromordinal(int(day))
