"""Three-stage pooling: the pool, even sub-pools of a positive one, then their members."""

import math

from ....scenarios import Panel
from ...units import Rows
from ..assay import PanelAssay
from .dorfman import Pool
from .stages import Procedure, Readout, Stage, Units, opened, retests


class SubPool(Pool):
    kind = "sub-pool"


class FirstPool(Stage):
    def __init__(self, subpool_size: int) -> None:
        self.subpool_size = subpool_size

    def read(self, members: Rows, positive: Rows, assay: PanelAssay) -> Readout:
        return opened(members, positive, assay, self._split)

    def _split(self, pools: Rows) -> list[Units]:
        size = pools.shape[1]
        if size <= self.subpool_size or not len(pools):
            return retests(pools)
        small, larger = divmod(size, math.ceil(size / self.subpool_size))
        cut = larger * (small + 1)
        return _subpools(pools[:, :cut], small + 1) + _subpools(pools[:, cut:], small)


def _subpools(rows: Rows, size: int) -> list[Units]:
    return [(rows.reshape(-1, size), SubPool())] if size > 1 and rows.size else retests(rows)


class ThreeStageProcedure(Procedure):
    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self.first_stage = FirstPool(panel.subpool_size or panel.pool_size)
