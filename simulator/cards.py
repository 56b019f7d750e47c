"""Cards that run out of punches."""

from collections.abc import Callable, Generator

import numpy as np
from simpy import Event

from .context import Context
from .instruments import FollowUp
from .newborns import Newborns
from .pooling.step import NOBODY, Outcome
from .results_book import ResultsBook
from .units import DAY, PLENTY, Flags, Rows


def take_punch(newborns: Newborns, rows: Rows, per_card: int | None) -> Flags:
    """Punch the cards that have a punch left. Gives which are used up."""
    used_up = newborns.punches[rows] >= (per_card or PLENTY)
    newborns.punches[rows[~used_up]] += 1
    newborns.card_used_up[rows[used_up]] = True
    return used_up


def renew_cards(newborns: Newborns, rows: Rows) -> Flags:
    """Punch the new cards that come, and give up on the others. Gives which came."""
    came = newborns.returns[rows]
    newborns.punches[rows[came]] = 1
    newborns.no_specimen[rows[~came]] = True
    return came


class Cards:
    """`resume` gets the tests that were held up, once their new cards have come."""

    def __init__(
        self, context: Context, results: ResultsBook, resume: Callable[[list[FollowUp]], None]
    ) -> None:
        self.context, self.newborns = context, context.registry.newborns
        self.results, self.resume = results, resume
        self._punches = context.scenario.lab.punches_per_card
        self.run_out = (self._punches or PLENTY) <= len(context.design.panels)
        """Whether they can: a card gives one punch, and at most one more for each panel."""

    def punch(self, work: list[FollowUp]) -> list[FollowUp]:
        """The further tests that can go ahead. Those whose card is used up wait for a new one."""
        ready: list[FollowUp] = []
        held: list[FollowUp] = []
        for panel, members, step, place in work:
            if step.fresh_punch:
                used_up = take_punch(self.newborns, members[:, 0], self._punches)
                if np.count_nonzero(used_up):
                    held.append((panel, members[used_up], step, place))
                    members = members[~used_up]
            if len(members):
                ready.append((panel, members, step, place))
        if held:
            self.context.env.process(self._replace(held))
        return ready

    def _replace(self, held: list[FollowUp]) -> Generator[Event]:
        context = self.context
        yield context.env.timeout(context.scenario.arrivals.repeat_wait_days * DAY)
        work: list[FollowUp] = []
        for panel, members, step, place in held:
            came = renew_cards(self.newborns, members[:, 0])
            self.results.enter(panel, members[~came], Outcome(NOBODY, NOBODY, ()), context.env.now)
            if came.any():
                work.append((panel, members[came], step, place))
        if work:
            self.resume(work)
