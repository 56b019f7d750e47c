"""No pooling."""

from collections.abc import Iterator

from .scheme import Layout, Numbers, Scheme, Unit, Well, individual


class Individual(Scheme):
    wells_per_call = 1

    def unit(self, well: Well, size: Numbers, split: Numbers) -> Unit:
        return individual(well)

    def candidates(self, well: Well, limit: int) -> Iterator[Layout]:
        return iter(())

    def menu(self, limit: int, batch: int) -> list[tuple[int, int]]:
        return [(1, 1)]
