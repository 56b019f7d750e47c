"""A screening program as a flow chart: named steps, who gets each, and who is referred.

The conditions take arrays, so the simulator asks them about newborns and the formulas ask them
about kinds of newborn.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from operator import and_, or_
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .design import Panel

Test = Literal["irt", "pap", "panel", "sequencing"]
BIOMARKERS: tuple[Test, ...] = ("irt", "pap")
DNA_TESTS: tuple[Test, ...] = ("panel", "sequencing")

Condition = Mapping[str, str | tuple[str, ...] | tuple[int, ...]]
"""All of these must hold: "variants" with their numbers, or a step's name with what it showed.

That is a band, DONE or CARD_NEVER_CAME, each of which may follow "not ". Of a list, any will do.
"""
DONE, CARD_NEVER_CAME, NOT = "done", "no card", "not "

NO_CARD, NOT_TESTED, TESTED = -1, 0, 1
"""A step's finding for a newborn. The bands that it is in add 1, 2, 4 and so on to TESTED."""
Flags = NDArray[np.bool_]


class Findings(NamedTuple):
    """What the steps so far have shown."""

    by_step: Mapping[str, NDArray[np.integer]]
    variants: NDArray[np.integer]


class Band(NamedTuple):
    """Those in a top share of levels, and those at or above a level in ng/mL."""

    name: str
    top: float = 0
    level: float = math.inf
    over_days: int = 0
    """The share is of the specimens of so many days: 1 for each delivery, and 0 for the year."""
    rough_share: float = 0
    """Of unaffected newborns. It puts a step's bands in order, and serves for warnings."""
    includes: str | None = None
    """A band whose newborns count as being in this one too."""


class Step(NamedTuple):
    name: str
    test: Test
    when: tuple[Condition, ...] = ()
    """A newborn gets the step if any of these holds. Without any, everyone does."""
    bands: tuple[Band, ...] = ()
    """From the widest to the narrowest. Each follows its own rule."""
    card: int | None = None
    """Which of the chart's new cards it waits for."""
    own_design: bool = False

    def runs(self, panel: Panel) -> bool:
        return self.test == "panel" and panel.step == (self.name if self.own_design else None)


class NewCard(NamedTuple):
    """Steps that ask for the same age share a card."""

    age_days: float
    routine: bool


@dataclass(frozen=True)
class FlowChart:
    steps: tuple[Step, ...]
    refer: tuple[Condition, ...]
    cards: tuple[NewCard, ...] = ()

    @property
    def free_step(self) -> Step | None:
        """The panel step that follows [design]."""
        return next((step for step in self.of_kind("panel") if not step.own_design), None)

    @property
    def counts_variants(self) -> bool:
        """Whether one variant is treated otherwise than two."""
        conditions = [*self.refer, *(each for step in self.steps for each in step.when)]
        wanted = [set(condition.get("variants", ())) for condition in conditions]
        return any(len(numbers & {1, 2}) == 1 for numbers in wanted)

    def of_kind(self, *tests: Test) -> list[Step]:
        return [step for step in self.steps if step.test in tests]

    def uses(self, *tests: Test) -> bool:
        return bool(self.of_kind(*tests))

    def gets(self, step: Step, found: Findings) -> Flags:
        return self._any(step.when or ({},), found)

    def refers(self, found: Findings) -> Flags:
        return self._any(self.refer, found)

    def last(self, found: Findings, *tests: Test) -> NDArray[np.intp]:
        """The place of the last step of these kinds that each newborn had, or -1."""
        places = np.full(found.variants.shape, -1)
        for at, step in enumerate(self.steps):
            if step.test in tests:
                places[found.by_step[step.name] >= TESTED] = at
        return places

    def held_back_by(self, found: Findings) -> NDArray[np.intp]:
        """For those at the chart's end, the place of the step that stopped them, or -1.

        It is the last whose card never came after their last DNA test, or whose highest band
        would have sent them on. Without any DNA test it is at least their first biomarker.
        """
        last_dna, places = self.last(found, *DNA_TESTS), np.full(found.variants.shape, -1)
        for at, step in enumerate(self.steps):
            finding = found.by_step[step.name]
            if step.test in BIOMARKERS:
                had = finding >= TESTED
                raised = np.where(had, TESTED + 2 ** len(step.bands) - 1, finding)
                other = found._replace(by_step={**found.by_step, step.name: raised})
                onward = self.refers(other)
                for place, later in enumerate(self.steps[at + 1 :], at + 1):
                    skipped = found.by_step[later.name] == NOT_TESTED
                    onward |= self.gets(later, other) & skipped & (place > last_dna)
                places[had & (onward | (places < 0) & (last_dna < 0))] = at
            places[(finding == NO_CARD) & (at > last_dna)] = at
        return places

    def _any(self, conditions: tuple[Condition, ...], found: Findings) -> Flags:
        holds = []
        for condition in conditions:
            tests = []
            for name, wanted in condition.items():
                options = [wanted] if isinstance(wanted, str) else wanted
                tests.append(reduce(or_, [self._test(name, w, found) for w in options]))
            holds.append(reduce(and_, tests) if tests else np.ones(found.variants.shape, bool))
        return reduce(or_, holds) if holds else np.zeros(found.variants.shape, bool)

    def _test(self, name: str, wanted: str | int, found: Findings) -> Flags:
        if not isinstance(wanted, str):  # false alarms on several panels can add up to over two
            return found.variants == wanted if wanted < 2 else found.variants >= 2
        if wanted.startswith(NOT):
            return ~self._test(name, wanted.removeprefix(NOT), found)
        if wanted == CARD_NEVER_CAME:
            return found.by_step[name] == NO_CARD
        tested = found.by_step[name] >= TESTED
        if wanted == DONE:
            return tested
        [bands] = [step.bands for step in self.steps if step.name == name]
        [names] = [(band.name, band.includes) for band in bands if band.name == wanted]
        bits = sum(2**at for at, band in enumerate(bands) if band.name in names)
        return tested & ((found.by_step[name] - TESTED) & bits > 0)
