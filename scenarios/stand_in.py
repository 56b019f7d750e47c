"""The variant table that is used until the user gives CFTR2's, which may not be shipped.

It is a curve through figures that El Hajj, Bish, Bish and Kay (2021) print, made of straight
pieces in log rank and log frequency.
"""

import functools
import math

from .data import Variant, VariantTable

_COMMONEST = {"F508del": 0.741741, "G542X": 0.027031}
_COVERAGE = {5: 0.820871, 11: 0.871041, 20: 0.906823, 40: 0.947092, 90: 0.975830, 180: 0.991651}
_VARIANTS, _RAREST = 352, 1.5e-5


@functools.cache
def stand_in() -> VariantTable:
    """352 frequencies, commonest first, that add up to 1."""
    curve = list(_COMMONEST.values())
    for rank, coverage in _COVERAGE.items():
        curve = _extend(curve, rank, coverage)
    # The last piece has to meet both a sum and an end value, so it bends once on the way.
    bend = round(math.sqrt(len(curve) * _VARIANTS))
    curve = _extend(curve, bend, 1.0, then=(_VARIANTS, _RAREST))
    names = [*_COMMONEST, *(f"rank {rank}" for rank in range(3, _VARIANTS + 1))]
    return VariantTable(
        source="the stand-in table",
        variants=tuple(Variant(name=n, frequency=f) for n, f in zip(names, curve, strict=True)),
        stand_in=True,
    )


def _extend(
    curve: list[float], rank: int, coverage: float, then: tuple[int, float] | None = None
) -> list[float]:
    """Go on to `rank`, and from there to `then`, at the slope that brings the sum to `coverage`."""
    low, high, longer = 0.0, curve[-1], curve
    for _ in range(40):
        middle = (low + high) / 2
        trial = _line_to(curve, rank, middle)
        trial = _line_to(trial, *then) if then else trial
        if sum(trial) > coverage:
            high = middle
        else:
            low, longer = middle, trial
    return longer


def _line_to(curve: list[float], rank: int, frequency: float) -> list[float]:
    start, top = len(curve), curve[-1]
    slope = math.log(frequency / top) / math.log(rank / start)
    return curve + [top * (r / start) ** slope for r in range(start + 1, rank + 1)]
