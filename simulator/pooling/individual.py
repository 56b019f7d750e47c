"""No pooling."""

from .step import SINGLE, Procedure


class Individual(Procedure):
    step = SINGLE
