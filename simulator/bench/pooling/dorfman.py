"""Dorfman pooling: test the pool, then every member of a positive one."""

from ...units import NOBODY, Rows
from ..assay import PanelAssay
from .stages import Procedure, Readout, Stage, retests


class Pool(Stage):
    def read(self, members: Rows, positive: Rows, assay: PanelAssay) -> Readout:
        return Readout(positive, NOBODY, retests(members.take(positive, 0)))


class DorfmanProcedure(Procedure):
    first_stage = Pool()
