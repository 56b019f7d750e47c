"""An IRT or a PAP step: which band each specimen's level is in."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...scenarios.flow_chart import TESTED, Band, Step
from ..population.newborns import Newborns
from ..population.sampling import pick
from ..replication import Replication
from ..units import DAY, Floats, Rows, seconds

ROUNDING = {"up": math.ceil, "nearest": lambda count: math.floor(count + 0.5), "down": math.floor}


class Cutoff(NamedTuple):
    """A batch's cutoff, and what it would be without one of the specimens that passed it."""

    level: float
    next_level: float
    share_passed: float


PastBatches = list[tuple[float, list[Cutoff]]]
"""For each batch with measured specimens: how many they were, and each band's cutoff."""


class BiomarkerStep:
    def __init__(self, step: Step, replication: Replication) -> None:
        scenario, sampler = replication.scenario, replication.sampler
        self.step, self.replication, self.irt = step, replication, scenario.irt
        self.newborns = replication.registry.newborns
        self.seconds = seconds(scenario.irt.hours if step.test == "irt" else scenario.pap.hours)
        self.scale = sampler.irt.on_card(step.card) if step.test == "irt" else sampler.pap
        self.fixed = [min(self.scale.top(b.top), self.scale.of(b.level)) for b in step.bands]
        """For each band, the cutoff if its share is that of a year's newborns."""
        self._has_window = any(band.over_days > 1 for band in step.bands)
        self._window: deque[tuple[int, Floats]] = deque()
        self.past_batches: PastBatches = []

    def accept(self, batch: Rows) -> int:
        """Gives the analyzers' runs that it takes."""
        self.newborns.open_tests[batch] = 1
        return math.ceil(len(batch) / self.irt.specimens_per_run) if self.irt.analyzers else 1

    def read(self, batch: Rows, now: float) -> None:
        levels, day = self._levels(self.newborns).take(batch), int(now // DAY)
        # The season moves all of a day's levels alike. Moving the cutoffs does the same.
        shift = self.replication.calendar.season(day) if self.step.test == "irt" else 0
        if self._has_window:
            self._window.append((day, levels + shift))
        cutoffs = [
            self._ranked(band, levels, day, shift)
            if band.over_days
            else Cutoff(at - shift, at - shift, 0)
            for band, at in zip(self.step.bands, self.fixed, strict=True)
        ]
        self.newborns.by_step[self.step.name][batch] = _bands(levels, [c.level for c in cutoffs])
        self.newborns.open_tests[batch] = 0
        if share := self.replication.registry.measured_share(batch):
            self.past_batches.append((share * len(batch), cutoffs))

    def read_in_past_batches(self, others: Newborns, rows: Rows, rng: np.random.Generator) -> None:
        """Each of these takes the place of a measured specimen, and meets that batch's cutoffs."""
        usual = 1.0, [Cutoff(level, level, 0) for level in self.fixed]
        specimens, past = map(np.array, zip(*self.past_batches or [usual], strict=True))
        level, next_level, share_passed = past[pick(specimens, rng.random(len(rows)))].T
        replaced_rank = rng.random(len(rows))
        cutoffs = [*np.where(replaced_rank < share_passed, next_level, level)]
        others.by_step[self.step.name][rows] = _bands(self._levels(others)[rows], cutoffs)

    def _levels(self, newborns: Newborns) -> Floats:
        if self.step.test == "pap":
            return newborns.pap[:, 0]
        return newborns.irt if self.step.card is None else newborns.later_irt[:, self.step.card]

    def _ranked(self, band: Band, levels: Floats, day: int, shift: float) -> Cutoff:
        """The top share of this batch or of the window, or the band's level if that is lower."""
        if band.over_days > 1:
            while self._window[0][0] <= day - band.over_days:
                self._window.popleft()
            levels = np.concatenate([earlier for _, earlier in self._window]) - shift
        passed = ROUNDING[self.irt.rounding](round(band.top * len(levels), 9))
        below = len(levels) - passed
        # Taking the season off again can round a level up, past the specimen that set it.
        rounding = 1e-12 * (band.over_days > 1)
        ranked = levels.copy()
        ranked.partition(max(below - 1, 0))
        level = min(ranked[below:].tolist(), default=math.inf) - rounding
        next_level = ranked.item(below - 1) if below else -math.inf
        highest = self.scale.of(band.level) - shift
        return Cutoff(min(level, highest), min(next_level, highest), passed / len(ranked))


def _bands(levels: Floats, cutoffs: list[float] | list[Floats]) -> NDArray[np.int16]:
    """Return the finding for each level, from its bands' cutoffs."""
    findings = np.full(len(levels), TESTED, np.int16)
    for at, cutoff in enumerate(cutoffs):
        findings += (levels >= cutoff) * np.int16(2**at)
    return findings
