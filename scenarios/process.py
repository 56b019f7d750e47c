"""A screening process: tiers of tests, who gets each, and a referral rule.

The rules are a description, like a program's flow chart. They take arrays, so the simulator asks
them about newborns and the formulas ask them about kinds of newborn.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

ProcessName = Literal["dna", "irt-dna", "dna-irt", "irt-dna-sequencing"]
Test = Literal["irt", "panel", "sequencing"]


class Findings(NamedTuple):
    """What the tests so far have shown. A test that was not done has shown nothing."""

    high: NDArray[np.bool_]
    very_high: NDArray[np.bool_]
    variants: NDArray[np.integer]


Rule = Callable[[Findings], NDArray[np.bool_]]


class Tier(NamedTuple):
    test: Test
    given: Rule | None = None
    """Who gets the test; None for everyone."""


class Process(NamedTuple):
    tiers: tuple[Tier, ...]
    refers: Rule
    counts_variants: bool
    """Whether one variant is treated otherwise than two."""

    def uses(self, test: Test) -> bool:
        return any(tier.test == test for tier in self.tiers)


_PANEL_AFTER_IRT = (Tier("irt"), Tier("panel", lambda found: found.high))

PROCESSES: dict[ProcessName, Process] = {
    "dna": Process(
        (Tier("panel"),),
        refers=lambda found: found.variants >= 1,
        counts_variants=False,
    ),
    "irt-dna": Process(
        _PANEL_AFTER_IRT,
        refers=lambda found: (found.variants >= 1) | found.very_high,
        counts_variants=False,
    ),
    "dna-irt": Process(
        (Tier("panel"), Tier("irt", lambda found: found.variants == 1)),
        refers=lambda found: (found.variants >= 2) | ((found.variants == 1) & found.high),
        counts_variants=True,
    ),
    "irt-dna-sequencing": Process(
        (
            *_PANEL_AFTER_IRT,
            Tier(
                "sequencing",
                lambda found: (found.variants == 1) | ((found.variants == 0) & found.very_high),
            ),
        ),
        refers=lambda found: found.variants >= 2,
        counts_variants=True,
    ),
}
