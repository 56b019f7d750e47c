"""No pooling."""

from .step import SINGLE, Procedure, Step


class Individual(Procedure):
    def step(self) -> Step:
        return SINGLE
