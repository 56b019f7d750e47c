"""Dorfman pooling: test the pool, then every member of a positive one."""

from ..assay import Assay
from ..units import Rows
from .step import NOBODY, Outcome, Procedure, Step, retests


class Pool(Step):
    def read(self, members: Rows, assay: Assay) -> Outcome:
        positive = assay.read(members, self.kind)
        return Outcome(positive, NOBODY, retests(members.take(positive, 0)))


class Dorfman(Procedure):
    step = Pool()
