"""The search for the cheapest design, working rules and equipment, one of them at a time.

The formulas say what is worth a trial, and brief trials say what is on time. Turnaround jumps with
the hour at which a run can start, so nothing here assumes that more days or a shorter wait is
quicker.
"""

from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

from ...scenarios import Design
from ..experiments import Round
from .candidates import Candidate, Catalog
from .equipment import enough_equipment, one_more_or_fewer, to_keep_up
from .judging import CandidateJudge


class Pass(NamedTuple):
    """One pass through the coordinates."""

    leaders: int
    """So many kinds of candidate are improved."""
    penalty: float
    """The share of its cost that a leader is charged for each unit of excess."""


WIDE, NARROW = Pass(leaders=3, penalty=0.25), Pass(leaders=1, penalty=0.5)
"""At first a late candidate is worth mending, and in the end only one that is nearly on time."""
WITHIN_REACH = 1.06
"""What the formulas put above this multiple of the best cost gets no trial."""
MENDABLE = 0.75
"""The most excess that one change of run days, wait or design is likely to make good."""
AT_ONCE, STEPS_AMONG_DESIGNS = 8, 2
"""The designs that go to the workers together, and how often the best one's neighbors do."""


class Search:
    def __init__(self, judge: CandidateJudge) -> None:
        self.judge, self.rules, self.race = judge, judge.rules, judge.cheapest

    def designs(self, catalog: Catalog, now: Candidate) -> list[Candidate]:
        """Return all that was tried. More equipment is sought only if nothing else holds."""
        tried = self._with_equipment_of(now, catalog)
        if not self.race.winner(tried):
            quickest = catalog.under([now, self.rules.quickest(now)])
            tried += self._able(candidate for options in quickest for candidate in options)
        lacks = now.design.panels and not self.race.winner(tried)
        if lacks and (equipped := enough_equipment(self.judge, catalog, tried, now)):
            tried += [equipped, *self._with_equipment_of(equipped, catalog)]
        return tried

    def _with_equipment_of(self, now: Candidate, catalog: Catalog) -> list[Candidate]:
        paces = catalog.under(self.rules.paces(now))
        tried = self.climb(self._survey(paces), catalog, WIDE)
        if not (best := self.race.winner(tried, Round.YEAR)):
            return tried
        # Those that need other equipment to keep up, or could do with less, were left out.
        options = (c for own in paces for c in self._one_of_each(own))
        others = [e for c in options if (e := to_keep_up(self.judge, c)) != c]
        tried = self._promising(dict.fromkeys(others, best), tried, AT_ONCE)
        return self.climb(tried, catalog, NARROW, may_equip=True)

    def working_rules(self, now: Candidate, like: Candidate) -> list[Candidate]:
        """Return all that was tried for the design and the equipment of `now`.

        It starts from the rules of `like`, which served another design best. If they serve this
        one too, only a slower pace is worth a search.
        """
        first, paces = like._replace(design=now.design).equipped_as(now), self.rules.paces(now)
        if not self.race.winner(self._able([first]), Round.BRIEF):
            return self.climb([first, *paces], None, NARROW)
        most = WITHIN_REACH * self._formula(first)
        tried = self._able([first, *(c for c in paces if self._formula(c) < most)])
        is_settled = {*map(self._pace, self._leaders(tried, NARROW))} == {self._pace(first)}
        return tried if is_settled else self.climb(tried, None, NARROW)

    def climb(
        self, start: list[Candidate], catalog: Catalog | None, step: Pass, may_equip: bool = False
    ) -> list[Candidate]:
        """Return these and their neighbors, as the leaders' coordinates are changed in turn."""
        tried = self._able(start)
        self.race.winner(tried, Round.YEAR)  # shows how far the brief trials are off
        for leader in self._leaders(tried, step) if may_equip else ():
            tried += self._able(one_more_or_fewer(self.judge, leader))
        for move in self.rules.other_weeks, self.rules.other_waits:
            # What these do to one design, they do to the others at its pace.
            leaders = {self._pace(c): c for c in reversed(self._leaders(tried, step))}
            tried += self._able(c for leader in leaders.values() for c in move(leader))
        if catalog:
            tried = self._other_designs(tried, catalog.designs, step)
            for _ in range(STEPS_AMONG_DESIGNS):
                before = self._leaders(tried, step)[:1]
                tried, step = self._other_designs(tried, catalog.near, step), NARROW
                if self._leaders(tried, step)[:1] == before:
                    break
        return [*dict.fromkeys(tried)]

    def _other_designs(
        self, tried: list[Candidate], designs: Callable[[Candidate], list[Design]], step: Pass
    ) -> list[Candidate]:
        """Return what was `tried`, and the leaders with these designs and with each other's."""
        leaders = self._leaders(tried, step)
        others = {
            leader._replace(design=design): leader
            for leader in leaders
            for design in (*designs(leader), *(other.design for other in leaders))
        }
        return self._promising(others, tried, AT_ONCE + step.leaders)

    def _survey(self, paces: list[list[Candidate]]) -> list[Candidate]:
        """Try one plain design at each pace, and then the others that may do better there."""
        paces = [own for options in paces if (own := self._one_of_each(options, able=True))]
        plain = [min(own, key=lambda c: (c.schemes != {"dorfman"}, not c.schemes)) for own in paces]
        tried = self._able(plain)
        others = {
            candidate: like
            for own, like in zip(paces, plain, strict=True)
            for candidate in own
            if self.race.outlook(like).excess < MENDABLE or not candidate.schemes
        }
        return self._promising(others, tried, 2 * AT_ONCE)

    def _one_of_each(self, options: list[Candidate], able: bool = False) -> list[Candidate]:
        """Return each set of schemes' first and cheapest, among those that keep up if `able`."""
        kinds: dict[Hashable, Candidate] = {}
        for candidate in options:
            if candidate.schemes not in kinds and (not able or self.judge.keeps_up(candidate)):
                kinds[candidate.schemes] = candidate
        return [*kinds.values()]

    def _leaders(self, tried: list[Candidate], step: Pass) -> list[Candidate]:
        """Return the best that passes so far, and the most promising of other kinds."""

        def promise(candidate: Candidate) -> float:
            score = self.race.outlook(candidate)
            return score.cost * (1 + step.penalty * max(score.excess, 0))

        best = self.race.winner(tried, Round.BRIEF)
        hopeful = [c for c in tried if self.race.outlook(c).excess < MENDABLE]
        nearest = [c for c in self.race.closest(tried)[:1] if self.race.outlook(c).excess < 2]
        ranked = sorted(hopeful, key=promise) or nearest
        if best:
            ranked = [c for c in ranked if promise(c) <= WITHIN_REACH * promise(best)]
        kinds: dict[Hashable, Candidate] = {}
        for candidate in ranked:
            kinds.setdefault(self._kind(candidate), candidate)
        leaders = [*kinds.values()][: step.leaders]
        return [*dict.fromkeys([*leaders, best])] if best else leaders

    def _kind(self, candidate: Candidate) -> Hashable:
        """Candidates of different kinds are too far apart to be reached in a few steps."""
        is_plain = candidate.schemes <= {"dorfman"}
        return self._pace(candidate), is_plain, not candidate.schemes

    def _pace(self, candidate: Candidate) -> Hashable:
        rhythm = candidate.days_of_waiting or -candidate.run_days(self.judge.lab)
        return rhythm, candidate.instruments, candidate.technicians

    def _promising(
        self, likes: dict[Candidate, Candidate], tried: list[Candidate], most: int
    ) -> list[Candidate]:
        """Return what was `tried`, and up to so many candidates that may cost less than the best.

        Each comes with a like one that was tried, which shows by how much the formulas are off.
        """
        outlook = self.race.outlook
        expected = {
            candidate: outlook(like).cost * self._formula(candidate) / (self._formula(like) or 1)
            for candidate, like in likes.items()
            if candidate not in tried and self.judge.keeps_up(candidate)
        }
        waiting = sorted(expected, key=expected.__getitem__)[:most]
        while waiting:
            if best := self.race.winner(tried, Round.BRIEF):
                waiting = [c for c in waiting if expected[c] <= WITHIN_REACH * outlook(best).cost]
            tried, waiting = tried + self._able(waiting[:AT_ONCE]), waiting[AT_ONCE:]
        return tried

    def _able(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        """Return those that could keep up, once each has had its brief trial."""
        self.race.enter(able := [*filter(self.judge.keeps_up, dict.fromkeys(candidates))])
        return able

    def _formula(self, candidate: Candidate) -> float:
        return self.judge.by_formula(candidate).cost_per_newborn
