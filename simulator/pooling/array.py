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
        # Lines of one kind and length are read together: their first well, and their places.
        self._blocks: list[tuple[str, int, Rows]] = []
        for kind, well_of in ("row", self._row_of), ("column", self._column_of):
            lines = [places[well_of == well] for well in range(well_of[0], well_of.max() + 1)]
            for _, alike in itertools.groupby(lines, len):
                block = np.array(list(alike))
                self._blocks.append((kind, well_of[block[0, 0]], block))

    def read(self, members: Rows, assay: Assay) -> Outcome:
        positive = np.zeros((len(members), self.wells), bool)
        for kind, first, places in self._blocks:
            lines, length = places.shape
            results = np.zeros(len(members) * lines, bool)
            results[assay.read(members.take(places, 1).reshape(-1, length), kind)] = True
            positive[:, first : first + lines] = results.reshape(-1, lines)

        # Positive lines of each array, as [array, 0] rows and [array, 1] columns.
        lines = np.add.reduceat(positive, (0, self.rows), axis=1, dtype=np.intp)
        fewest = lines.min(axis=1, keepdims=True)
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
