"""A screening program as a flow chart: named steps, who gets each, and who is referred.

The conditions take arrays, so the simulator asks them about newborns and the formulas ask them
about kinds of newborn.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

ProcessName = Literal["dna", "irt-dna", "dna-irt", "irt-dna-sequencing"]
Test = Literal["irt", "panel", "sequencing"]

Condition = Mapping[str, str | tuple[int, ...]]
"""All of these must hold: a step's name with one of its bands, or "variants" with their numbers."""

NOT_TESTED, TESTED = 0, 1
"""A step's finding for a newborn. Each band that the newborn's level is in adds one to TESTED."""


class Findings(NamedTuple):
    """What the steps so far have shown."""

    by_step: Mapping[str, NDArray[np.integer]]
    variants: NDArray[np.integer]


class Band(NamedTuple):
    """The top share of levels: of each delivery if it is `daily`, and otherwise of the year."""

    name: str
    top: float
    daily: bool = False


class Step(NamedTuple):
    name: str
    test: Test
    when: tuple[Condition, ...] = ()
    """A newborn gets the step if any of these holds. Without any, everyone does."""
    bands: tuple[Band, ...] = ()
    """From the widest to the narrowest. A higher band is also in the lower."""


@dataclass(frozen=True)
class FlowChart:
    steps: tuple[Step, ...]
    refer: tuple[Condition, ...]

    def __post_init__(self) -> None:
        """Refuse what the simulator or the formulas would get wrong."""
        if len({"variants", *(step.name for step in self.steps)}) <= len(self.steps):
            raise InputError('each step needs a name of its own, other than "variants"')
        dna = [step.test for step in self.steps if step.test != "irt"]
        if dna[:1] != ["panel"] or dna.count("panel") > 1:
            raise InputError("a flow chart needs exactly one panel step, before any sequencing")
        known: set[tuple[str, object]] = set()
        for step in self.steps:
            _check_conditions(step.when, known, f'the step "{step.name}"')
            if any(wider.top < narrower.top for wider, narrower in pairwise(step.bands)):
                raise InputError(f'the bands of "{step.name}" must go from wide to narrow')
            if step is not self.steps[0] and any(band.daily for band in step.bands):
                raise InputError(f'"{step.name}" cannot rank a delivery; only the first step can')
            known |= {(step.name, band.name) for band in step.bands}
        _check_conditions(self.refer, known, "the referral rule")

    @property
    def panel(self) -> Step:
        return self.of_kind("panel")[0]

    @property
    def counts_variants(self) -> bool:
        """Whether one variant is treated otherwise than two."""
        conditions = [*self.refer, *(each for step in self.steps for each in step.when)]
        wanted = [set(condition.get("variants", ())) for condition in conditions]
        return any(len(numbers & {1, 2}) == 1 for numbers in wanted)

    def of_kind(self, test: Test) -> list[Step]:
        return [step for step in self.steps if step.test == test]

    def uses(self, test: Test) -> bool:
        return bool(self.of_kind(test))

    def gets(self, step: Step, found: Findings) -> NDArray[np.bool_]:
        return self._any(step.when or ({},), found)

    def refers(self, found: Findings) -> NDArray[np.bool_]:
        return self._any(self.refer, found)

    def _any(self, conditions: tuple[Condition, ...], found: Findings) -> NDArray[np.bool_]:
        holds = np.zeros(found.variants.shape, bool)
        for condition in conditions:
            each = True
            for name, wanted in condition.items():
                each = self._test(name, wanted, found) & each
            holds |= each
        return holds

    def _test(self, name: str, wanted: str | tuple[int, ...], found: Findings) -> NDArray[np.bool_]:
        if isinstance(wanted, str):
            [bands] = [step.bands for step in self.steps if step.name == name]
            return found.by_step[name] > TESTED + [band.name for band in bands].index(wanted)
        # False alarms on several panels can add up to more than two.
        each = [found.variants == n if n < 2 else found.variants >= 2 for n in wanted]
        return np.logical_or.reduce(each)


def _check_conditions(
    conditions: tuple[Condition, ...], known: set[tuple[str, object]], whose: str
) -> None:
    for name, band in (item for condition in conditions for item in condition.items()):
        if name != "variants" and (name, band) not in known:
            raise InputError(f'{whose} asks for {name} = "{band}", which no earlier step can show')


_IRT, _PANEL_AFTER_IRT = Step("irt", "irt"), Step("panel", "panel", ({"irt": "high"},))

PROCESSES: dict[ProcessName, tuple[tuple[Step, ...], tuple[Condition, ...]]] = {
    "dna": ((Step("panel", "panel"),), ({"variants": (1, 2)},)),
    "irt-dna": ((_IRT, _PANEL_AFTER_IRT), ({"variants": (1, 2)}, {"irt": "very_high"})),
    "dna-irt": (
        (Step("panel", "panel"), Step("irt", "irt", ({"variants": (1,)},))),
        ({"variants": (2,)}, {"variants": (1,), "irt": "high"}),
    ),
    "irt-dna-sequencing": (
        (
            _IRT,
            _PANEL_AFTER_IRT,
            Step(
                "sequencing",
                "sequencing",
                ({"variants": (1,)}, {"variants": (0,), "irt": "very_high"}),
            ),
        ),
        ({"variants": (2,)},),
    ),
}
"""The steps and the referral rule of each `screening.process`."""


def flow_chart(process: ProcessName, bands: tuple[Band, ...]) -> FlowChart:
    """An IRT step with no bands of its own gets these.

    Ranking needs everyone's level, so after the first step they are fixed.
    """
    steps, refer = PROCESSES[process]
    if next((step.bands for step in steps if step.test == "irt"), ()):
        raise InputError("the first IRT step can have no bands of its own, since irt.top sets them")
    fixed = tuple(band._replace(daily=False) for band in bands)
    filled = (
        step._replace(bands=fixed if at else bands)
        if step.test == "irt" and not step.bands
        else step
        for at, step in enumerate(steps)
    )
    return FlowChart(tuple(filled), refer)
