"""Arrays with a master pool: test all of an array in one well, and its lines only if positive."""

from ....scenarios import Panel
from ...units import NOBODY, Rows
from ..assay import PanelAssay
from .array import ArrayProcedure
from .stages import Readout, Stage, Units


class WholeArray(Stage):
    def __init__(self, lines: Stage) -> None:
        self.lines = lines

    def read(self, members: Rows, positive: Rows, assay: PanelAssay) -> Readout:
        return Readout(positive, NOBODY, [(members[positive], self.lines)] if len(positive) else ())


class MasterArrayProcedure(ArrayProcedure):
    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self.first_stage = WholeArray(self.first_stage)

    def _laid_out(self, rows: Rows, grid: Stage) -> Units:
        return rows[None], WholeArray(grid)
