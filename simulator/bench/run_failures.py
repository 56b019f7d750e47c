"""Failed runs and breakdowns."""

import itertools
from dataclasses import dataclass

from ..replication import Replication


@dataclass(slots=True)
class InstrumentRun:
    number: int
    fails: bool
    breaks_down: bool
    """A breakdown also fails its run."""


class RunFailures:
    def __init__(self, replication: Replication) -> None:
        self.failed_run_rate = replication.scenario.lab.failed_run_rate
        """Today's, which a disruption can raise."""
        self.breakdown_rate = replication.scenario.lab.breakdown_rate
        stream = replication.streams("runs")
        blocks = (stream.random(256).tolist() for _ in itertools.count())
        self._uniforms = enumerate(itertools.chain.from_iterable(blocks), 1)

    def next_run(self) -> InstrumentRun:
        number, uniform = next(self._uniforms)
        breakdowns, failures = self.breakdown_rate, self.failed_run_rate
        fails = uniform < breakdowns + (1 - breakdowns) * failures
        return InstrumentRun(number, fails, uniform < breakdowns)
