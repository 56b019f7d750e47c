"""An export's rows, as arrays."""

import collections
import functools
import itertools
import math
import operator
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...sections.export import Export
from ..cells.cell import at, narrow
from ..cells.dates import BLANK
from ..tables.account import about_unread, source
from ..tables.table import SheetTable
from . import stamps
from .columns import EVENTS, MARKS, check_unread, export_table
from .flags import has_unknown_kinds, meaning_of, says
from .stamps import Codes, Distinct, Floats, Stamps, StampTexts

MAX_ROWS = 5_000_000
AT_ONCE = 128
"""So few rows stay in the processor's cache, which makes the reading a third quicker."""
SAMPLE_ROWS = 5_000
_LEVEL = re.compile(r"(?i)[<>=≤≥ ']*(\d+(?:[.,]\d*)?(?:e[-+]?\d\d?)?)\s*(?:ng/ml|[uµμ]g/l)?")
Flags = NDArray[np.bool_]


@dataclass(frozen=True, repr=False)
class Specimens:
    """An entry for each row that is not empty. What the export has no column for is absent."""

    file: str
    headers: dict[str, list[str]]
    """Of the columns that were read, by their role."""
    rows: Codes
    """Their numbers, as a spreadsheet shows them."""
    overlong: Flags
    """Rows with more cells than the header, whose columns may have shifted."""
    stamps: dict[str, Stamps]
    marks: dict[str, Flags]
    identifiers: dict[str, Codes]
    """Hashes; 0 where there is none."""
    irt: Floats | None
    notes: list[str]


class CodedColumns:
    """The columns that have a role, with a number in place of each cell."""

    def __init__(self, table: SheetTable) -> None:
        self.table = table
        self.stamps = {event: StampTexts() for event in EVENTS if table.having(event)}
        self.entries: dict[int, Distinct] = collections.defaultdict(Distinct)
        self.sample: list[Sequence[str]] = []
        """Whole rows, one in every `step`."""
        self.step = 1
        self.roles = [role for role in table.columns if role not in ("described", "ignored")]
        read = [(role, index) for role in self.roles for index in table.having(role)]
        coders = [self._coder(role, index) for role, index in read]
        pick, parts, seen = operator.itemgetter(*(index for _, index in read)), [], 0
        for numbers, overlong, rows in _in_parts(table):
            columns = zip(coders, zip(*map(pick, rows), strict=True), strict=True)
            parts.append([numbers, overlong, *(coder(cells) for coder, cells in columns)])
            self.sample += map(tuple, rows[-seen % self.step :: self.step])
            seen += len(rows)
            if len(self.sample) > SAMPLE_ROWS:
                self.sample, self.step = self.sample[::2], 2 * self.step
        self.rows, self.overlong, *codes = map(np.concatenate, zip(*parts, strict=True))
        self.codes = dict(zip(read, codes, strict=True))

    def _coder(self, role: str, index: int) -> Callable[[Sequence[str]], Codes]:
        if role in self.stamps:
            return self.stamps[role].codes
        return _hashes if role in ("specimen", "newborn") else self.entries[index].codes

    def of(self, role: str) -> Codes:
        return self.codes[role, self.table.only(role)]

    def each(self, role: str, index: int, meaning: Callable[[str], object]) -> np.ndarray:
        """Return what each row's entry means."""
        return np.array([*map(meaning, self.entries[index])])[self.codes[role, index]]


def _in_parts(table: SheetTable) -> Iterator[tuple[Codes, Flags, list[list[str]]]]:
    """Yield some rows' numbers, whether each has too many cells, and the rows, none too short."""
    sheet, width = table.sheet, len(table.headers or table.sample[0])
    below = itertools.islice(sheet.read(sheet), table.header_row, None)
    for first in itertools.count(table.header_row + 1, AT_ONCE):
        if not (part := list(itertools.islice(below, AT_ONCE))):
            return
        if first + len(part) - 1 > MAX_ROWS:
            raise table.error(f"this is over the limit of {MAX_ROWS:,} rows. Export fewer years.")
        if rows := list(itertools.compress(part, filled := [*map(any, part)])):
            overlong = np.zeros(len(rows), bool)
            is_ragged = len({*map(len, rows), width, table.width}) > 1
            for place, row in enumerate(rows if is_ragged else ()):
                overlong[place] = bool(sheet.delimiter and any(row[width:]))
                row += [""] * (table.width - len(row))
            yield first + np.flatnonzero(filled), overlong, rows


def read_export(path: Path, settings: Export) -> Specimens:
    coded = CodedColumns(table := export_table(path, settings))
    events, marks = _stamps(coded, settings.time_zone), _marks(coded, settings)
    ages = events.get("collection", events["receipt"]).day - events["birth"].day
    has_repeats = "repeat" in table.named or bool(np.any(marks.get("repeat", False)))
    check_unread(table, coded.sample, ages[:: coded.step], has_repeats)
    unread = sorted({*range(table.width)} - {*table.having(*coded.roles)})
    labels = [at(table.headers, index) or f"column {index + 1}" for index in range(table.width)]
    roles = [role for role in coded.roles if not role.endswith("_half")]
    return Specimens(
        file=source(table),
        headers={role: [labels[i] for i in table.having(role, f"{role}_half")] for role in roles},
        rows=coded.rows,
        overlong=coded.overlong,
        stamps=events,
        marks=marks,
        identifiers={role: coded.of(role) for role in roles if role in ("specimen", "newborn")},
        irt=coded.each("irt", table.only("irt"), _level) if table.having("irt") else None,
        notes=about_unread(table, (i for i in unread if any(at(row, i) for row in coded.sample))),
    )


def _stamps(coded: CodedColumns, home: str | None) -> dict[str, Stamps]:
    """Return each event's dates and times by the laboratory's clock."""
    table, events, zones, places = coded.table, {}, {}, set[str]()
    for event, texts in coded.stamps.items():
        read, zone = texts.read(coded.of(event), table.sheet.from_1904)
        time, clocks = read.time, [coded.entries[i] for i in table.having(f"{event}_time")]
        for clock in clocks:
            apart, its_zone = stamps.times_of_day(clock, coded.of(f"{event}_time"))
            time, zone = np.where(np.isnan(apart), (time, zone), (apart, its_zone))
        for index in table.having(f"{event}_half") if not np.any(time >= 13 / 24) else ():
            time = time % 0.5 + coded.each(f"{event}_half", index, stamps.half_of_day)
        if np.count_nonzero(time == 0) > 0.05 * np.count_nonzero(time >= 0):
            time = np.where(time == 0, np.nan, time)  # many midnights stand for unknown times
        headers = " ".join(map(table.wording, table.having(event, f"{event}_time")))
        if re.search(stamps.UTC, headers):
            zone = np.nan_to_num(zone)
        places |= stamps.places_in(headers, itertools.chain(texts.times, *clocks))
        events[event] = read._replace(time=time)
        zones[event] = np.where(np.isnan(read.day + time), np.nan, zone)

    hours = 24 * events["birth"].time[np.isfinite(events["birth"].time)]
    if len(hours) >= 50 and hours.min() + 1e-9 >= 1 and hours.max() < 13:
        problem = "every birth is between 1:00 and 12:59, so AM and PM are lost."
        raise table.ask(f"{problem} Export the times with them, or the dates alone.")
    if len(places) > 1 and any(np.any(np.isnan(zones[e]) & (events[e].time >= 0)) for e in events):
        problem = "the times are in zones that differ, and not each has its offset from UTC."
        raise table.ask(f"{problem} Export them in one zone, or with offsets such as -05:00.")
    return stamps.by_one_clock(events, zones, home, table.sheet.place)


def _marks(coded: CodedColumns, settings: Export) -> dict[str, Flags]:
    """Return the rows that each mark is on. A column of the kinds of card may show controls too."""
    table, marks = coded.table, {}
    for mark in MARKS:
        values = getattr(settings, f"{mark}_values")
        role = "repeat" if mark == "control" and not table.having(mark) else mark
        for index in table.having(role):
            header, entries = table.wording(index), coded.entries[index]
            is_settled = settings.repeat_values or settings.control_values
            if mark == "repeat" and not is_settled and has_unknown_kinds(header, entries):
                raise table.ask_about(index, "kinds of card in unknown words", "repeat", "control")
            means_yes = meaning_of(mark, header, entries, values)
            if role != mark and not values:
                means_yes = functools.partial(says, mark)
            marked = coded.each(role, index, means_yes)
            if role == mark or marked.any():
                marks[mark] = marks.get(mark, False) | marked
    return marks


def _hashes(cells: Sequence[str]) -> Codes:
    """Return 0 for a blank, and for a number that a spreadsheet has rounded, such as 2.3E+11."""
    texts = map(str.casefold, map(str.strip, cells))
    known = (text not in BLANK and "e+" not in text and hash(text) for text in texts)
    return np.fromiter(known, np.int64, len(cells))


def _level(text: str) -> float:
    """Return an IRT level. One beyond the assay's range, such as "<5", is taken at that bound."""
    number = _LEVEL.fullmatch(narrow(text.strip()))
    return (number and float(number[1].replace(",", "."))) or math.nan
