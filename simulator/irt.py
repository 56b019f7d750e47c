"""The IRT tier."""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from .context import Context, Onward
from .units import DAY, Floats, Rows, seconds

ROUNDING = {"up": math.ceil, "nearest": lambda count: math.floor(count + 0.5), "down": math.floor}


class Cutoff(NamedTuple):
    """A batch's cutoff, and what it would be without one of the specimens that passed it."""

    level: float
    next_level: float
    share_passed: float


class Irt:
    def __init__(self, context: Context, onward: Onward) -> None:
        self.context, self.onward, self.settings = context, onward, context.scenario.irt
        tops = self.settings.top, self.settings.very_high_top
        self.fixed = [context.population.irt_cutoff(top) for top in tops]
        self.daily = context.scenario.ranks_irt_daily
        self.history: list[tuple[float, ...]] = []
        """For each batch, its measured specimens and the fields of its two cutoffs."""
        self._running: deque[Rows] = deque()

    def accept(self, rows: Rows) -> None:
        self._running.append(rows)
        self.context.env.timeout(seconds(self.settings.hours)).callbacks.append(self._finish)

    def holding(self) -> list[Rows]:
        return list(self._running)

    def _finish(self, _: Any) -> None:
        rows, registry = self._running.popleft(), self.context.registry
        newborns, levels = registry.newborns, registry.newborns.irt[rows]
        shift = self.context.calendar.season(self.context.env.now // DAY)
        high, very_high = (Cutoff(level - shift, level - shift, 0) for level in self.fixed)
        if self.daily:  # the season moves all of a day's levels alike, and so no one's rank
            ranked = np.sort(levels)[::-1]
            high = self._by_rank(ranked, self.settings.top)
            if self.settings.very_high_cutoff == "daily":
                very_high = self._by_rank(ranked, self.settings.very_high_top)
        newborns.had_irt[rows] = True
        newborns.high[rows] = levels >= min(high.level, very_high.level)
        if self.settings.very_high_top:
            newborns.very_high[rows] = levels >= very_high.level
        if share := registry.share(rows):
            self.history.append((share * len(rows), *high, *very_high))
        self.onward(rows)

    def _by_rank(self, ranked: Floats, top: float | None) -> Cutoff:
        passed = ROUNDING[self.settings.rounding](round((top or 0) * len(ranked), 9))
        level = float(ranked[passed - 1]) if passed else math.inf
        next_level = float(ranked[passed]) if passed < len(ranked) else -math.inf
        return Cutoff(level, next_level, passed / len(ranked))
