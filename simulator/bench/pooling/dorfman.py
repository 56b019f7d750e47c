"""Dorfman pooling: test the pool, then every member of a positive one."""

from ...units import Rows
from ..assay import PanelAssay
from .stages import Procedure, Readout, Stage, opened, retests


class Pool(Stage):
    def read(self, members: Rows, positive: Rows, assay: PanelAssay) -> Readout:
        return opened(members, positive, assay, retests)


class DorfmanProcedure(Procedure):
    first_stage = Pool()
