"""Dorfman pooling: test the pool, then every member of a positive one."""

from ..assay import Assay
from ..units import Rows
from .step import Outcome, Procedure, Step, retests


class Pool(Step):
    def read(self, members: Rows, assay: Assay) -> Outcome:
        positive = assay.read(members, self.kind)
        settled, suspects = members.compress(~positive, axis=0), members.compress(positive, axis=0)
        return Outcome(positive, settled.ravel(), follow_up=retests(suspects))


class Dorfman(Procedure):
    def step(self) -> Step:
        return Pool()
