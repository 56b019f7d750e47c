"""Array pooling: test each row and each column, then the specimens that they point to."""

import math

import numpy as np

from ...scenarios import Panel
from ..assay import Assay
from ..units import Flags, Rows
from .step import NOBODY, SINGLE, Outcome, Procedure, Step, Units, retests


class Grid(Step):
    """Specimens fill the array row by row, so only the last row can be short."""

    def __init__(self, specimens: int, columns: int, only_if_ambiguous: bool) -> None:
        self.columns, self.only_if_ambiguous = columns, only_if_ambiguous
        self.wells = math.ceil(specimens / columns) + columns

    def read(self, members: Rows, assay: Assay) -> Outcome:
        arrays, specimens = members.shape
        whole = specimens // self.columns * self.columns
        block, last_row = members[:, :whole].reshape(arrays, -1, self.columns), members[:, whole:]
        by_column, tall = block.transpose(0, 2, 1), specimens - whole
        rows, columns = [block], [by_column[:, tall:]]
        if tall:
            rows.append(last_row[:, None])
            columns.insert(0, np.concatenate([by_column[:, :tall], last_row[..., None]], axis=2))
        row, column = _lines(rows, "row", assay), _lines(columns, "column", assay)

        in_rows, in_columns = row.sum(axis=1, keepdims=True), column.sum(axis=1, keepdims=True)
        # With no positive line the other way, a positive line points to all its members.
        across = row | ((in_rows == 0) & (in_columns > 0))
        down = column | ((in_columns == 0) & (in_rows > 0))
        suspect = (across[:, :, None] & down[:, None, :]).reshape(arrays, -1)[:, :specimens]
        called = NOBODY
        if self.only_if_ambiguous:
            certain = np.minimum(in_rows, in_columns) == 1
            called, suspect = members[suspect & certain], suspect & ~certain
        wells = np.concatenate([row, column], axis=1)
        return Outcome(wells, called, retests(members[suspect]))


def _lines(blocks: list[Rows], kind: str, assay: Assay) -> Flags:
    """Read lines that are given by [array, line, member], in blocks of one length."""
    results = (assay.read(b.reshape(-1, b.shape[2]), kind).reshape(b.shape[:2]) for b in blocks)
    return np.concatenate(list(results), axis=1)


class Array(Procedure):
    aliquots = 2

    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self.rows = panel.rows or panel.pool_size
        self.specimens = self.rows * panel.pool_size
        self.step = self._grid(self.specimens, panel.pool_size)

    def part_filled(self, rows: Rows) -> list[Units]:
        """The squarest smaller array that the full one has room for."""
        count, columns = len(rows), 1
        while columns < self.panel.pool_size and columns * min(columns, self.rows) < count:
            columns += 1
        grid = self._grid(count, columns)
        if grid.wells >= count:
            return [(rows[:, None], SINGLE)]
        if count % columns == 1 or count < 2 * columns:  # someone would be alone in a line
            return [*self.part_filled(rows[:-1]), (rows[-1:, None], SINGLE)]
        return [(rows[None], grid)]

    def _grid(self, specimens: int, columns: int) -> Grid:
        return Grid(specimens, columns, self.panel.array_retest == "ambiguous")
