"""An export's rows, as arrays."""

import itertools
import math
import operator
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...sections.export import Export
from ..cells.sheets import all_rows, read_tops
from ..tables.table import SheetTable
from .columns import EVENTS, MARKS, find_columns
from .flags import meaning_of
from .stamps import BLANK, Floats, Stamps, StampTexts, Texts, times_of_day

MAX_ROWS = 5_000_000
AT_ONCE = 500
"""Few, since Python's collector of garbage looks at every row that is held."""
Codes = NDArray[np.int64]


@dataclass(frozen=True, repr=False)
class Specimens:
    """An entry for each row that is not empty. What the export has no column for is absent."""

    file: str
    headers: dict[str, list[str]]
    """Of the columns that were read, by their meaning."""
    rows: Codes
    """Their numbers, as a spreadsheet shows them."""
    overlong: NDArray[np.bool_]
    """Rows with more cells than the header, whose columns may have shifted."""
    stamps: dict[str, Stamps]
    marks: dict[str, NDArray[np.bool_]]
    identifiers: dict[str, Codes]
    """Hashes; 0 where there is none."""
    irt: Floats | None


class Hashes:
    """A number that a spreadsheet has rounded, such as 2.3E+11, identifies nothing."""

    def codes(self, cells: Sequence[str]) -> Codes:
        texts = (cell.strip().casefold() for cell in cells)
        known = (text not in BLANK and "e+" not in text and hash(text) for text in texts)
        return np.fromiter(known, np.int64, len(cells))


def read_export(path: Path, settings: Export) -> Specimens:
    table, columns = find_columns(read_tops(path, settings.sheet), settings)
    stamps = {name: StampTexts(table.sheet.from_1904) for name in EVENTS if name in columns}
    hashes = {name: Hashes() for name in ("specimen", "newborn") if name in columns}
    texts = {(m, at): Texts() for m in columns if m not in stamps | hashes for at in columns[m]}
    coders = {(name, columns[name][0]): coder for name, coder in (stamps | hashes).items()} | texts

    parts: list[list[Codes]] = []
    for numbers, overlong, cells in _in_parts(path, table, [at for _, at in coders]):
        coded = (coder.codes(own) for coder, own in zip(coders.values(), cells, strict=True))
        parts.append([numbers, overlong, *coded])
    if not parts:
        raise InputError(f"{table.sheet.place} has no rows of data. Check that it was saved.")
    rows, overlong, *joined = map(np.concatenate, zip(*parts, strict=True))
    codes = dict(zip(coders, joined, strict=True))
    first = {meaning: (meaning, indexes[0]) for meaning, indexes in columns.items()}

    def stamped(event: str) -> Stamps:
        read = stamps[event].read(codes[first[event]])
        if apart := first.get(f"{event}_time"):
            times = times_of_day(texts[apart], codes[apart])
            return read._replace(time=np.where(np.isnan(times), read.time, times))
        return read

    marks = {mark: np.zeros(len(rows), bool) for mark in MARKS if mark in columns}
    for mark in MARKS:
        for at in columns.get(mark, ()):
            entries, values = texts[mark, at], getattr(settings, f"{mark}_values")
            says_yes = meaning_of(mark, table.said(at), entries, values)
            marks[mark] |= np.array([*map(says_yes, entries)])[codes[mark, at]]
    irt = first.get("irt")
    return Specimens(
        file=table.sheet.file + f', sheet "{table.sheet.name}"' * bool(table.sheet.name),
        headers={name: [table.header(at).text for at in own] for name, own in columns.items()},
        rows=rows,
        overlong=overlong > 0,
        stamps={event: stamped(event) for event in stamps},
        marks=marks,
        identifiers={name: codes[first[name]] for name in hashes},
        irt=irt and np.array([*map(_level, texts[irt])])[codes[irt]],
    )


def _in_parts(
    path: Path, table: SheetTable, wanted: list[int]
) -> Iterator[tuple[Codes, Codes, Iterator[Sequence[str]]]]:
    """The rows' numbers, whether each is too long, and these columns."""
    below = itertools.islice(enumerate(all_rows(path, table.sheet), 1), table.header_row, None)
    filled, width = ((n, row) for n, row in below if any(row)), len(table.headers)
    is_text = bool(table.sheet.delimiter)
    while part := list(itertools.islice(filled, AT_ONCE)):
        numbers, rows = zip(*part, strict=True)
        if numbers[-1] > MAX_ROWS:
            raise InputError(f"{path} is over the limit of {MAX_ROWS:,} rows. Export fewer years.")
        overlong = [len(row) > width and is_text and any(row[width:]) for row in rows]
        padded = (row if len(row) >= width else row + [""] * width for row in rows)
        columns = zip(*map(operator.itemgetter(*wanted), padded), strict=True)
        yield np.array(numbers), np.array(overlong, np.int64), columns


def _level(text: str) -> float:
    """One beyond the assay's range, such as "<5", is taken at that bound."""
    number = re.fullmatch(
        r"[<>=≤≥ ']*(\d+(?:[.,]\d*)?(?:e[-+]?\d\d?)?)\s*(?:ng/ml|[uµμ]g/l)?", text.strip(), re.I
    )
    return (number and float(number[1].replace(",", "."))) or math.nan
