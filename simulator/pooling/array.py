"""Array pooling: test each row and each column, then the specimens that they point to."""

import functools
import itertools
import math

import numpy as np

from ...scenarios import Panel
from ..assay import Assay
from ..units import Rows
from .step import NOBODY, SINGLE, Outcome, Procedure, Step, Units, retests


class Grid(Step):
    """Specimens fill the array row by row, so only the last row can be short."""

    def __init__(self, specimens: int, columns: int, only_if_ambiguous: bool) -> None:
        self.rows, self.only_if_ambiguous = math.ceil(specimens / columns), only_if_ambiguous
        self.wells = self.rows + columns
        places = np.arange(specimens)
        self._row_of, self._column_of = places // columns, self.rows + places % columns
        rows = [places[first : first + columns] for first in range(0, specimens, columns)]
        # Lines of one kind and length are read together.
        self._blocks = [
            (kind, np.array(list(alike)))
            for kind, lines in (
                ("row", rows),
                ("column", [places[c::columns] for c in range(columns)]),
            )
            for _, alike in itertools.groupby(lines, len)
        ]

    def read(self, members: Rows, assay: Assay) -> Outcome:
        positive, first = np.zeros((len(members), self.wells), bool), 0
        for kind, places in self._blocks:
            lines, length = places.shape
            found = assay.read(members.take(places, 1).reshape(-1, length), kind)
            positive[:, first : first + lines].flat[found] = True
            first += lines

        each_way = np.add.reduceat(positive, (0, self.rows), axis=1, dtype=np.intp)
        fewest = np.minimum(each_way[:, :1], each_way[:, 1:])
        across, down = positive.take(self._row_of, 1), positive.take(self._column_of, 1)
        # With no positive line the other way, a positive line points to all its members.
        suspect, called = np.where(fewest, across & down, across | down), NOBODY
        if self.only_if_ambiguous:
            called, suspect = members[suspect & (fewest == 1)], suspect & (fewest != 1)
        return Outcome(positive.ravel().nonzero()[0], called, retests(members[suspect]))


class Array(Procedure):
    aliquots = 2

    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self.rows = panel.rows or panel.pool_size
        self.specimens = self.rows * panel.pool_size
        ambiguous = panel.array_retest == "ambiguous"
        self._grid = functools.lru_cache(512)(functools.partial(Grid, only_if_ambiguous=ambiguous))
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
