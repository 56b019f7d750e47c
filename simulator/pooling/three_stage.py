"""Three-stage pooling: the pool, even sub-pools of a positive one, then their members."""

import math

from ..assay import Assay
from ..units import Rows
from .dorfman import Pool
from .step import Outcome, Procedure, Step, Units, retests


class SubPool(Pool):
    kind = "sub-pool"


class MasterPool(Step):
    def __init__(self, subpool_size: int) -> None:
        self.subpool_size = subpool_size

    def read(self, members: Rows, assay: Assay) -> Outcome:
        positive = assay.read(members, self.kind)
        suspects, size = members[positive], members.shape[1]
        if size <= self.subpool_size or not len(suspects):
            return Outcome(positive, follow_up=retests(suspects))
        small, larger = divmod(size, math.ceil(size / self.subpool_size))
        cut, follow_up = larger * (small + 1), []
        for part, each in (suspects[:, :cut], small + 1), (suspects[:, cut:], small):
            if part.size:
                follow_up += (
                    [Units(part.reshape(-1, each), SubPool())] if each > 1 else retests(part)
                )
        return Outcome(positive, follow_up=follow_up)


class ThreeStage(Procedure):
    def step(self) -> Step:
        return MasterPool(self.panel.subpool_size or self.panel.pool_size)
