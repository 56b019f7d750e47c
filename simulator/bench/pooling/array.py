"""Array pooling: test each row and each column, then the specimens that they point to."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from ....scenarios import Panel
from ...units import NOBODY, Flags, Rows
from ..assay import PanelAssay, distinct
from .stages import INDIVIDUAL_TEST, NO_READOUT, Procedure, Readout, Stage, Units, opened, retests


class Grid(Stage):
    """Specimens fill the array row by row, so only the last row can be short."""

    aliquots = 2

    def __init__(self, specimens: int, columns: int, only_if_ambiguous: bool) -> None:
        self.rows, self.columns = math.ceil(specimens / columns), columns
        self.wells, self.only_if_ambiguous = self.rows + columns, only_if_ambiguous

    def test(self, members: Rows, assay: PanelAssay) -> Rows:
        positive, first = np.zeros((len(members), self.wells), bool), 0
        for kind, block in self._lines(members):
            _, lines, length = block.shape
            found = assay.read(block.reshape(-1, length), kind)
            positive[:, first : first + lines].flat[found] = True
            first += lines
        return positive.ravel().nonzero()[0]

    def read(self, members: Rows, positive: Rows, assay: PanelAssay) -> Readout:
        if not len(positive):
            return NO_READOUT
        suspect, fewest = self._suspects(members, positive)
        called = NOBODY
        if self.only_if_ambiguous:
            called, suspect = members[suspect & (fewest == 1)], suspect & (fewest != 1)
        return Readout(positive, called, retests(members[suspect]))

    def _suspects(self, members: Rows, positive: Rows) -> tuple[Flags, Rows]:
        """Whom the positive lines point to, and how few of them each array has either way."""
        lines = np.zeros((len(members), self.wells), bool)
        lines.flat[positive] = True
        each_way = np.add.reduceat(lines, (0, self.rows), axis=1, dtype=np.intp)
        fewest = np.minimum(each_way[:, :1], each_way[:, 1:])
        # With no positive line the other way, a positive line points to all its members.
        across = lines[:, : self.rows] | (each_way[:, :1] == 0) & (each_way[:, 1:] > 0)
        down = lines[:, self.rows :] | (each_way[:, 1:] == 0)
        suspect = across[:, :, None] & down[:, None]
        return suspect.reshape(len(members), -1)[:, : members.shape[1]], fewest

    def _lines(self, members: Rows) -> Iterator[tuple[str, Rows]]:
        """Lines of one kind and length are read together, as [array, line, place in the line]."""
        arrays, specimens = members.shape
        extra = specimens % self.columns
        whole = members[:, : specimens - extra].reshape(arrays, -1, self.columns)
        yield "row", whole
        if extra:
            last = members[:, None, -extra:]
            yield "row", last
            yield "column", np.concatenate([whole[..., :extra], last], axis=1).swapaxes(1, 2)
        yield "column", whole[..., extra:].swapaxes(1, 2)


class SameVariantGrid(Grid):
    """The same rule, for each variant by itself."""

    def test(self, members: Rows, assay: PanelAssay) -> Rows:
        signals, first = [], 0
        for kind, block in self._lines(members):
            _, lines, length = block.shape
            signals.append(shown := assay.show(block.reshape(-1, length), kind))
            shown[:, 0] += shown[:, 0] // lines * (self.wells - lines) + first
            first += lines
        return np.concatenate(signals)

    def read(self, members: Rows, positive: Rows, assay: PanelAssay) -> Readout:
        if not len(positive):
            return NO_READOUT
        wells, variants = positive.T
        # Each variant that an array shows is read as an array of its own.
        keys = wells // self.wells * len(assay.variants) + variants
        shown = distinct(keys)
        array, variant = np.divmod(shown, len(assay.variants))
        lines = shown.searchsorted(keys) * self.wells + wells % self.wells
        own, cell = self._suspects(members.take(array, 0), lines)[0].nonzero()
        wanted = np.array([array[own] * members.shape[1] + cell, variant[own]]).T
        tests = opened(members.reshape(-1, 1), wanted, assay, retests).follow_up
        return Readout(distinct(wells), NOBODY, tests)


class ArrayProcedure(Procedure):
    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self.rows = panel.rows or panel.pool_size
        self.specimens = self.rows * panel.pool_size
        kind = SameVariantGrid if panel.reads_variants else Grid
        self._grid = functools.partial(kind, only_if_ambiguous=panel.array_retest == "ambiguous")
        self.first_stage = self._grid(self.specimens, panel.pool_size)

    def part_filled(self, rows: Rows) -> list[Units]:
        """The squarest smaller array that the full one has room for."""
        count, columns = len(rows), 1
        while columns < self.panel.pool_size and columns * min(columns, self.rows) < count:
            columns += 1
        grid = self._grid(count, columns)
        if grid.wells >= count:
            return [(rows[:, None], INDIVIDUAL_TEST)]
        if count % columns == 1 or count < 2 * columns:  # someone would be alone in a line
            return [*self.part_filled(rows[:-1]), (rows[-1:, None], INDIVIDUAL_TEST)]
        return [self._laid_out(rows, grid)]

    def _laid_out(self, rows: Rows, grid: Stage) -> Units:
        return rows[None], grid
