"""Punching, extraction and pipetting, as equal tasks that technicians can share."""

import functools
import math
from collections.abc import Callable

import numpy as np
from simpy import Event

from ..scenarios.laboratory import Lab
from .context import Context
from .technicians import Done, Technicians
from .units import HOUR, MINUTE, PLENTY, seconds

MOST_NOTES = 2000


class Preparation:
    """Punches are noted with their times, and posted to the daily table in bulk."""

    def __init__(self, context: Context, technicians: Technicians) -> None:
        self.context, self.env, self.technicians = context, context.env, technicians
        self._plan = functools.lru_cache(4096)(functools.partial(_plan, context.scenario.lab))
        self._begins = self._log if context.logs.events else None
        self._punched: list[int] = []

    def order(
        self, punches: int, aliquots: int, share: float, priority: int, then: Callable[[], None]
    ) -> None:
        """`share` is the measured newborns' part of the work."""
        tasks, each, lysis = self._plan(punches, aliquots)
        totals = self.context.ledger.totals
        totals["punches"] += share * punches
        totals["staff_hours"] += share * each * tasks / HOUR

        def finish(_: Event) -> None:
            self._punched += self.env.now - lysis, punches
            then()

        if len(self._punched) > MOST_NOTES:
            self.post()
        ready = Done(self.env)
        ready.callbacks.append(finish)
        while tasks := tasks - 1:
            self.technicians.work(each, priority, self._begins)
        self.technicians.work(each, priority, self._begins, ready, lysis)

    def post(self) -> None:
        times, punches = np.reshape(self._punched, (-1, 2)).T
        self.context.ledger.add_at_times("punches", times, punches)
        self._punched = []

    def _log(self) -> bool:
        self.context.logs.event(self.env.now, "preparation started")
        return True


def _plan(lab: Lab, punches: int, aliquots: int) -> tuple[int, int, int]:
    """How many tasks, the seconds of each, and the unattended seconds that follow the last."""
    batches = math.ceil(punches / (lab.extraction_batch or PLENTY))
    hands_on = batches * lab.extraction_minutes * MINUTE
    hands_on += punches * lab.punch_seconds + aliquots * lab.pooling_seconds
    tasks = batches or 1
    return tasks, round(hands_on / tasks), seconds(lab.extraction_hours) if punches else 0
