"""No pooling."""

from ...numeric import Numbers
from .scheme import Scheme, Unit, Well, individual


class Individual(Scheme):
    wells_per_call = 1

    def unit(self, well: Well, size: Numbers, split: Numbers) -> Unit:
        return individual(well)

    def layouts_to_try(self, limit: int, batch: int) -> list[tuple[int, int]]:
        return [(1, 1)]
