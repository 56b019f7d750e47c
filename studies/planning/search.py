"""The search for the cheapest design, working rules and equipment, one of them at a time.

The formulas say what is worth a trial, and brief trials say what is on time. Turnaround jumps with
the hour at which a run can start, so nothing here assumes that more days or a shorter wait is
quicker.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

from ...scenarios import Design
from ..experiments import HOPELESS, Round
from .candidates import Candidate, Catalog
from .equipment import enough_equipment, one_more_or_fewer, to_keep_up
from .judging import CandidateJudge


class Pass(NamedTuple):
    """One pass through the coordinates."""

    leaders: int
    """So many kinds of candidate are improved."""
    penalty: float
    """The share of its cost that a leader is charged for each unit of excess."""


WIDE = Pass(leaders=4, penalty=0.15), Pass(leaders=2, penalty=0.5)
NARROW = (Pass(leaders=1, penalty=0.3),)
"""At first a late candidate is worth mending, and in the end only one that is nearly on time."""
WITHIN_REACH = 1.06
"""What the formulas put above this multiple of the best cost gets no trial."""
AT_ONCE = 8

Move = Callable[[Candidate], Iterable[Candidate]]


class Search:
    def __init__(self, judge: CandidateJudge) -> None:
        self.judge, self.rules, self.race = judge, judge.rules, judge.cheapest
        self.tried: dict[Candidate, None] = {}
        """All that had a brief trial as a rival for the recommendation, in order."""

    def designs(self, catalog: Catalog, now: Candidate) -> list[Candidate]:
        """Return all that was tried: with today's equipment, and then with any other."""
        paces = self.rules.paces(now)
        starts = [c for pace in catalog.under(paces, cheapest=self._formula) for c in pace]
        tried = self.climb(self._promising(starts, [], now), catalog, WIDE)
        if not self.race.winner(tried, Round.YEARS):
            tried += self._able(c for pace in catalog.under(paces[:2]) for c in pace)
        if not self.race.winner(tried, Round.YEARS) and now.design.panels:
            if equipped := enough_equipment(self.judge, catalog, tried, now):
                starts = [c.equipped_as(equipped) for c in starts]
                tried += self.climb(self._promising(starts, [], equipped), catalog, WIDE)
        else:
            heavier = [to_keep_up(self.judge, c) for c in starts]
            tried = self._promising(heavier, tried)
        tried = self.climb(tried, catalog, WIDE[1:], may_equip=True)
        self.tried |= dict.fromkeys(tried)
        return tried

    def working_rules(self, now: Candidate, like: Candidate) -> list[Candidate]:
        """Return all that was tried for the design and the equipment of `now`.

        It also starts from the rules of `like`, which served another design best.
        """
        starts = [like._replace(design=now.design).equipped_as(now), *self.rules.paces(now)]
        return self.climb(self._promising(starts, [], now), None, NARROW)

    def climb(
        self,
        start: list[Candidate],
        catalog: Catalog | None,
        passes: Sequence[Pass],
        may_equip: bool = False,
    ) -> list[Candidate]:
        """Return these and their neighbors, as each coordinate of the leaders is changed in turn."""
        tried = self._able(start)
        for each in passes:
            moves: list[Move] = [self.rules.other_weeks, self.rules.other_waits]
            if may_equip:
                moves.insert(0, lambda leader: one_more_or_fewer(self.judge, leader))
            for move in moves:
                tried += self._able(c for one in self._leaders(tried, each) for c in move(one))
            for leader in self._leaders(tried, each) if catalog else ():
                designs = [
                    *catalog.designs(leader),
                    *(c.design for c in self._leaders(tried, each)),
                ]
                tried = self._other_designs(leader, designs, tried)
            for leader in self._leaders(tried, each)[:2] if catalog else ():
                tried = self._other_designs(leader, catalog.near(leader.design), tried)
        return [*dict.fromkeys(tried)]

    def _leaders(self, tried: list[Candidate], step: Pass) -> list[Candidate]:
        """Return the best that passes so far, and the most promising of other kinds."""

        def promise(candidate: Candidate) -> float:
            score = self.race.outlook(candidate)
            return score.cost * (1 + step.penalty * max(score.excess, 0))

        best = self.race.winner(tried, Round.BRIEF)
        hopeful = [c for c in tried if self.race.outlook(c).excess < HOPELESS]
        ranked = sorted(hopeful, key=promise) or self.race.closest(tried)
        if best:
            ranked = [c for c in ranked if promise(c) <= WITHIN_REACH * promise(best)]
        kinds: dict[Hashable, Candidate] = {}
        for candidate in ranked:
            kinds.setdefault(self._kind(candidate), candidate)
        leaders = [*kinds.values()][: step.leaders]
        return [*dict.fromkeys([*leaders, best])] if best else leaders

    def _kind(self, candidate: Candidate) -> Hashable:
        """Candidates of different kinds are too far apart to be reached in a few steps."""
        pace = candidate.days_of_waiting or -candidate.run_days(self.judge.lab)
        return pace, candidate.schemes, candidate.instruments, candidate.technicians

    def _other_designs(
        self, leader: Candidate, designs: Iterable[Design], tried: list[Candidate]
    ) -> list[Candidate]:
        others = [leader._replace(design=design) for design in dict.fromkeys(designs)]
        return self._promising(others, tried, leader, most=AT_ONCE)

    def _promising(
        self,
        candidates: list[Candidate],
        tried: list[Candidate],
        like: Candidate | None = None,
        most: int | None = None,
    ) -> list[Candidate]:
        """Return what was `tried`, with `like` and the candidates that may cost less than the best.

        They are tried from the cheapest by formula on. Its error is taken to be as for `like`.
        """
        tried = tried + self._able([like] if like else [])
        waiting = sorted(filter(self.judge.keeps_up, {*candidates} - {*tried}), key=self._order)
        waiting = waiting[:most]
        while waiting:
            if best := self.race.winner(tried, Round.BRIEF):
                known = like if most and like else best
                scale = self.race.outlook(known).cost / (self._formula(known) or 1)
                reach = WITHIN_REACH * self.race.outlook(best).cost
                waiting = [c for c in waiting if scale * self._formula(c) <= reach]
            tried, waiting = tried + self._able(waiting[:AT_ONCE]), waiting[AT_ONCE:]
        return tried

    def _able(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        """Return those that could keep up, once each has had its brief trial."""
        self.race.enter(able := [*filter(self.judge.keeps_up, dict.fromkeys(candidates))])
        return able

    def _formula(self, candidate: Candidate) -> float:
        return self.judge.by_formula(candidate).cost_per_newborn

    def _order(self, candidate: Candidate) -> tuple[float, str]:
        return self._formula(candidate), repr(candidate)
