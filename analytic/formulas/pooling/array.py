"""Array pooling: test each row and each column, then the specimens that they point to."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ....scenarios import Panel
from ...numeric import Numbers
from .scheme import Layout, Scheme, StageWells, Unit, Well, individual

Lines = list[tuple[Numbers, Numbers]]
"""Rows or columns, as (how many, specimens in each)."""
Cells = tuple[Numbers, Numbers, Numbers, tuple[Lines, Lines], tuple[Lines, Lines]]
"""Cells of one kind: how many, the lengths of their row and their column, and for each of those two
lines the other lines that cross it and that do not."""


class Array(Scheme):
    concave = False  # remark C.3
    wells_per_call = 3  # its row, its column and its retest

    def unit(self, well: Well, size: Numbers, split: Numbers) -> Unit:
        return self._grid(well, rows=split, columns=size, last=size)

    def part_filled(self, well: Well, specimens: int, size: int, split: int) -> list[Unit]:
        columns = min(size, max(math.ceil(specimens**0.5), math.ceil(specimens / split)))
        rows = math.ceil(specimens / columns)
        last = specimens - (rows - 1) * columns
        if rows + columns >= specimens:
            return [individual(well, specimens)]
        if last == 1 or (rows == 2 and last < columns):  # someone would be alone in a line
            return [*self.part_filled(well, specimens - 1, size, split), individual(well)]
        return [self._grid(well, rows, columns, last)]

    def candidates(self, well: Well, limit: int) -> Iterator[Layout]:
        side = self._best_side(well, limit)
        if self.rules.array_shape == "square":
            yield side, side
            return
        for longer in range(-1, 3):
            size = np.clip(side + longer, 2, limit)
            for shorter in range(3):
                yield size, np.maximum(size - shorter, 2)
        # At a high prevalence rows tell little, and the longest waste the fewest wells.
        yield limit, self._best_rows(well, limit, limit)

    def splits(self, well: Well, size: int) -> Iterator[Numbers]:
        yield size
        if self.rules.array_shape != "square":
            yield self._best_rows(well, size, size)

    def least_tests(self, well: Well, low: int, high: int) -> Numbers:
        if self.rules.array_shape == "square":
            return super().least_tests(well, low, high)
        best, tallest = (self.unit(well, low, n) for n in (self._best_rows(well, low, high), high))
        return np.minimum(best.tests, tallest.tests) - 1 / low + 1 / high

    def layouts_to_try(self, limit: int, batch: int) -> list[tuple[int, int]]:
        return super().layouts_to_try(limit, math.isqrt(batch - 1) + 1)

    def split_of(self, panel: Panel) -> int:
        return panel.rows or panel.pool_size

    def describe(self, split: int) -> dict[str, Any]:
        return {"rows": split, "array_retest": self.rules.array_retest}

    def _best_side(self, well: Well, limit: int) -> Numbers:
        """It is near p ** (-2/3)."""
        guess = np.maximum(well.p, 1e-12) ** (-2 / 3)
        low = np.clip(np.floor(0.7 * guess), 2, limit)
        high = np.clip(np.ceil(1.5 * guess) + 2, 2, limit)
        return first_minimum(lambda side: self.unit(well, side, side).tests, low, high)

    def _best_rows(self, well: Well, columns: int, most: int) -> Numbers:
        """As with Dorfman pools, a minimum lies below 2 / p, and a maximum above."""
        high = np.clip(np.ceil(2 / np.maximum(-well.log_q, 1e-12)), 2, most)
        return first_minimum(lambda rows: self.unit(well, columns, rows).tests, 2 + 0 * high, high)

    def _grid(self, well: Well, rows: Numbers, columns: Numbers, last: Numbers) -> Unit:
        """An array whose last row holds `last` specimens. A full square gives equation 17."""
        specimens = (rows - 1) * columns + last
        tall, short = last, columns - last  # columns that do, and do not, reach the last row

        if_positive = if_negative = certain = 0
        for count, row, column, by_row, by_column in kinds_of_cell(rows, columns, last):
            positive, negative = well.hit**2, well.positive(row - 1) * well.positive(column - 1)
            if not well.error_free:
                for crossing, lines in (column, by_row), (row, by_column):
                    extra = _line_alone(well, crossing, *lines)
                    positive, negative = positive + extra[0], negative + extra[1]
            if_positive, if_negative = (
                if_positive + count * positive,
                if_negative + count * negative,
            )
            if self.rules.array_retest == "ambiguous":
                in_one_line = well.holds_none(specimens - row) + well.holds_none(specimens - column)
                certain = certain + count * well.p * (in_one_line - well.holds_none(specimens - 1))

        retests = np.maximum(well.p * if_positive + (1 - well.p) * if_negative - certain, 0)
        row_lines, column_lines = (
            [(rows - 1, columns), (1, last)],
            [(tall, rows), (short, rows - 1)],
        )
        chance = self._any_retest(well, specimens, row_lines + column_lines)
        return Unit(
            specimens=specimens,
            rounds=(StageWells(rows + columns, 1), StageWells(retests, chance)),
            sensitivity=well.hit * if_positive / specimens,
            false_positive_rate=well.false_alarm * if_negative / specimens,
            aliquots=2 * specimens + retests,
            retests=retests,
        )

    def _any_retest(self, well: Well, specimens: Numbers, lines: Lines) -> Numbers:
        """Exact for an error-free assay, and otherwise a little high.

        It leaves out that two specimens are missed in all their lines, which takes three wrong
        wells, and that the positive lines of a ragged array do not cross, which takes two.
        """
        one = specimens * well.p * well.holds_none(specimens - 1)
        if self.rules.array_retest == "ambiguous":
            in_a_line = sum(
                n * well.holds_none(specimens - m) * well.holds_variant(m) for n, m in lines
            )
            return np.maximum(well.holds_variant(specimens) - in_a_line + one, 0)
        quiet, wells = 1 - well.false_alarm, sum(count for count, _ in lines)
        unseen = well.holds_none(specimens) * quiet**2 + one * (1 - well.hit) ** 2
        return 1 - unseen * quiet ** (wells - 2)


def kinds_of_cell(rows: Numbers, columns: Numbers, last: Numbers) -> list[Cells]:
    tall, short = last, columns - last
    others: Lines = [(tall - 1, rows), (short, rows - 1)]
    cells: list[Cells] = [
        ((rows - 1) * tall, columns, rows, (others, []), ([(rows - 2, columns), (1, last)], []))
    ]
    if np.any(short):
        across = [(tall, rows), (short - 1, rows - 1)]
        cells += [
            (
                (rows - 1) * short,
                columns,
                rows - 1,
                (across, []),
                ([(rows - 2, columns)], [(1, last)]),
            ),
            (last, last, rows, (others[:1], others[1:]), ([(rows - 1, columns)], [])),
        ]
    else:
        cells[0] = ((rows - 1) * columns + last, *cells[0][1:])
    return cells


def first_minimum(tests: Callable[[Numbers], Numbers], low: Numbers, high: Numbers) -> Numbers:
    """Bisect for the first whole number that the next does not beat, for all panels at once.

    SciPy's elementwise searches are over real numbers, and `bisect` takes one panel at a time.
    """
    while np.any(low < high):
        middle = (low + high) // 2
        falling = tests(middle + 1) < tests(middle)
        low = np.where(falling, np.minimum(middle + 1, high), low)
        high = np.where(falling, high, middle)
    return low


def _line_alone(well: Well, own: Numbers, crossing: Lines, apart: Lines) -> tuple[Numbers, Numbers]:
    """That a specimen's row is positive while every column is negative, or the other way round.

    `own` is the length of its own column. Gives the chance with, and without, a variant in it.
    """
    quiet = clean = math.prod(well.negative(length) ** count for count, length in apart)
    for count, length in crossing:
        quiet = quiet * well.negative(length) ** count
        clean = clean * ((1 - well.p) * well.negative(length - 1)) ** count
    return (
        well.hit * (1 - well.hit) * quiet,
        well.negative(own - 1) * (well.hit * quiet - (well.hit - well.false_alarm) * clean),
    )
