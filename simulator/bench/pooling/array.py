"""Array pooling: test each row and each column, then the specimens that they point to."""

import math
from collections.abc import Iterator

import numpy as np

from ....scenarios import Panel
from ...units import NOBODY, Rows
from ..assay import PanelAssay
from .stages import INDIVIDUAL_TEST, Procedure, Readout, Stage, Units, retests


class Grid(Stage):
    """Specimens fill the array row by row, so only the last row can be short."""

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
        lines = np.zeros((len(members), self.wells), bool)
        lines.flat[positive] = True
        each_way = np.add.reduceat(lines, (0, self.rows), axis=1, dtype=np.intp)
        fewest = np.minimum(each_way[:, :1], each_way[:, 1:])
        across, down = lines[:, : self.rows, None], lines[:, None, self.rows :]
        # With no positive line the other way, a positive line points to all its members.
        suspect = np.where(fewest[:, None], across & down, across | down)
        suspect, called = suspect.reshape(len(members), -1)[:, : members.shape[1]], NOBODY
        if self.only_if_ambiguous:
            called, suspect = members[suspect & (fewest == 1)], suspect & (fewest != 1)
        return Readout(positive, called, retests(members[suspect]))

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


class ArrayProcedure(Procedure):
    aliquots = 2

    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self.rows = panel.rows or panel.pool_size
        self.specimens = self.rows * panel.pool_size
        self._only_if_ambiguous = panel.array_retest == "ambiguous"
        self.first_stage = Grid(self.specimens, panel.pool_size, self._only_if_ambiguous)

    def part_filled(self, rows: Rows) -> list[Units]:
        """The squarest smaller array that the full one has room for."""
        count, columns = len(rows), 1
        while columns < self.panel.pool_size and columns * min(columns, self.rows) < count:
            columns += 1
        grid = Grid(count, columns, self._only_if_ambiguous)
        if grid.wells >= count:
            return [(rows[:, None], INDIVIDUAL_TEST)]
        if count % columns == 1 or count < 2 * columns:  # someone would be alone in a line
            return [*self.part_filled(rows[:-1]), (rows[-1:, None], INDIVIDUAL_TEST)]
        return [(rows[None], grid)]
