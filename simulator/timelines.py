"""Simulated newborns, as a laboratory's own records would show them."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from ..scenarios import Design, Scenario
from ..scenarios.flow_chart import DNA_TESTS
from .accounting.ledger import Ledger
from .accounting.logs import LogFiles
from .engine import replicate
from .population.newborns import Newborns
from .units import DAY, Flags, Floats, Rows


class Timelines(NamedTuple):
    """An entry for each newborn. Times are in days from the start of day 0."""

    born: Floats
    collected: Floats
    received: Floats
    reported: Floats
    """Both are of the new card, if the first was unusable. NaN if that never came."""
    unusable: Flags
    dna: Flags
    referred: Flags
    waited_for_card: Flags
    """Whether a step asked for a second card."""

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    def of(self, chosen: Flags | Rows) -> Self:
        return self._make(column[chosen] for column in self)

    def later_by(self, days: int) -> Self:
        return self._make([*(times + days for times in self[:4]), *self[4:]])


def timelines(task: tuple[Scenario, Design, int]) -> tuple[Timelines, Ledger]:
    """Of one replication."""
    chart, parts = task[0].process, list[Timelines]()

    def keep(newborns: Newborns, referred: Rows) -> None:
        came = np.where(newborns.no_specimen, np.nan, 1 / DAY)
        parts.append(
            Timelines(
                newborns.born / DAY,
                (newborns.born + newborns.collection_age) / DAY,
                newborns.received.astype(float) * came,
                newborns.reported * came,
                newborns.unusable.copy(),
                newborns.had(*chart.of_kind(*DNA_TESTS)),
                np.isin(np.arange(len(newborns)), referred),
                np.isfinite(newborns.card_due).sum(axis=1) > 0,
            )
        )

    ledger = replicate(task, LogFiles(cohorts=keep))
    return Timelines.joined(parts), ledger
