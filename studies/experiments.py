"""The three ways to experiment on common newborns: compare cases, race them, find a boundary.

A result's *excess* says how it stands against the targets, as `targets.py` defines it. It is above
0 if a target is missed, and 1 if twice as many results are late as may be.
"""

import itertools
import math
import statistics
from collections.abc import Callable, Hashable, Iterable, Sequence
from enum import IntEnum
from typing import Generic, NamedTuple, TypeVar

from ..records.trial import Changes, Failure, Trial
from ..scenarios import Design, Scenario
from .running.trials import Trials, change

MARGIN = 3
"""Standard errors by which advice must meet a target. Another run is as noisy, so this leaves it
two standard errors of their difference, and it bears the advice out about 49 times in 50."""
FEW_REPLICATIONS = 3
"""They are run first. With two, a 95% interval would be 13 standard errors each way."""
BEYOND_DOUBT = 6
"""Standard errors at which those few settle a verdict. Student's t then leaves 1 chance in 75."""
WEEKLY_NOISE = 0.35
"""The standard deviation of a week's excess near a target. A plate's results are late together, and
a breakdown is rare, so a few replications can agree far better than this by luck."""
BENEFIT_OF_THE_DOUBT = (0.5, 0.5, 0, 0)
"""For each round, the standard errors by which an entrant may miss a target and still go on. With
more, most of the longer trials are spent on entrants that then fail."""
INDIFFERENCE = 0.004
"""The share of the cost that a rival must promise to save, to be worth each longer trial. It is
about the noise between two designs in a large state's year."""
CLOSE_CALL = 0.015
"""The further share that it must promise while it is within two standard errors of a target. Such
entrants mostly fail in the end, and would take a third of all the trials."""
MOST_BIAS = (0.5, 0.05, 0.05)
"""The most by which a round is taken to flatter or wrong every excess. Only the first has a season
of its own. After that, a larger surprise belongs to the designs that met it."""
LONG_SHOTS = 3
"""So many get a longer trial if none seems to pass, since one hard season proves nothing."""
HOPELESS = 1
"""At this excess twice as many are late as may be, and no longer trial is spent on it."""
LONGEST_STRIDE = 8
"""Steps that a search for a boundary may skip. Targets can fail, and then hold again."""

Entrant = TypeVar("Entrant", bound=Hashable)
Step = TypeVar("Step")
Outcome = TypeVar("Outcome")


class Pair(NamedTuple):
    """Two trials on the same newborns."""

    before: Trial
    after: Trial

    @property
    def change(self) -> Changes:
        return change(self.before, self.after)


def compare_cases(
    trials: Trials, base: Scenario, others: Sequence[Scenario], design: Design, label: str
) -> list[Pair | Failure]:
    """Return each other scenario's trial beside the base's, over as many replications."""
    bases = [base.with_values({"run.replications": other.run.replications}) for other in others]
    results = trials.run([(scenario, design) for scenario in (*bases, *others)], label)
    return [
        a if isinstance(a, Failure) else b if isinstance(b, Failure) else Pair(a, b)
        for a, b in zip(results, results[len(others) :], strict=False)
    ]


def least_error(days: int) -> float:
    """Return the least standard error to believe of an excess in time over so many days."""
    return WEEKLY_NOISE / math.sqrt(max(days, 1) / 7)


def until_clear(
    simulate: Callable[[int], Outcome], excess: Callable[[Outcome, float], float], most: int
) -> Outcome:
    """Return the outcome of a few replications if they settle the verdict, or else of the most.

    `excess` is given an outcome and a margin in standard errors.
    """
    outcome = simulate(min(FEW_REPLICATIONS, most))
    is_clear = excess(outcome, BEYOND_DOUBT) <= 0 or excess(outcome, -BEYOND_DOUBT) > 0
    return outcome if is_clear else simulate(most)


class Round(IntEnum):
    BRIEF = 0
    YEAR = 1
    YEARS = 2
    FRESH = 3
    """At full length, on newborns that played no part in the ranking."""


class Score(NamedTuple):
    """How an entrant did in one round."""

    cost: float
    excess: float
    """With the margin that the last round asks for."""
    error: float = 0
    """The standard error of the excess."""
    priority: tuple[float, ...] = ()
    """What counts before any cost, and is known without a trial. Smaller is better."""


class Race(Generic[Entrant]):
    """Finds the best entrant that meets the targets, and gives longer trials only to the leaders.

    All the trials of a round share a season and a seed, which flatter or wrong them alike. So a
    score is corrected by the median change in those who have gone on to the next round.
    """

    def __init__(
        self, score: Callable[[Sequence[Entrant], Round], list[Score]], finalists: int
    ) -> None:
        self._score, self._finalists = score, finalists
        self.scores: list[dict[Entrant, Score]] = [{} for _ in Round]
        self._cost_bias, self._excess_bias = [1.0 for _ in Round], [0.0 for _ in Round]

    def enter(self, entrants: Iterable[Entrant], round_: Round = Round.BRIEF) -> None:
        """Give this round's trial to those who have not had it."""
        scores = self.scores[round_]
        if not (new := [each for each in dict.fromkeys(entrants) if each not in scores]):
            return
        scores.update(zip(new, self._score(new, round_), strict=True))
        if round_:
            pairs = [(self.scores[round_ - 1][each], score) for each, score in scores.items()]
            gaps = [min(b.excess, HOPELESS) - min(a.excess, HOPELESS) for a, b in pairs]
            most = MOST_BIAS[round_ - 1]
            # The two zeros keep one entrant's own surprise from being taken for everyone's.
            self._excess_bias[round_ - 1] = min(max(statistics.median([0, 0, *gaps]), -most), most)
            self._cost_bias[round_ - 1] = statistics.median(
                b.cost / a.cost if a.cost else 1 for a, b in pairs
            )

    def outlook(self, entrant: Entrant) -> Score:
        """Return what its longest trial lets one expect. The fresh round never ranks by cost."""
        reached = self._reached(entrant)
        score, ranked = self.scores[reached][entrant], min(reached, Round.YEARS)
        bias = math.prod(self._cost_bias[ranked : Round.YEARS])
        return score._replace(
            cost=self.scores[ranked][entrant].cost * bias,
            excess=score.excess + sum(self._excess_bias[reached:]),
        )

    def winner(self, entrants: Iterable[Entrant], last: Round = Round.FRESH) -> Entrant | None:
        """Return the best that passes every round up to the last, or None if none does."""
        self.enter(entrants := [*entrants])
        # Two that scored alike, such as with pools of 9 and 13 that never fill, are one entrant.
        by_rounds = sorted(entrants, key=self._reached, reverse=True)
        field = [*{self.scores[Round.BRIEF][each]: each for each in reversed(by_rounds)}.values()]
        if (best := self._run(field, last)) or not last:
            return best
        nearest = sorted(field, key=lambda each: self.scores[Round.BRIEF][each].excess)[:LONG_SHOTS]
        self.enter((e for e in nearest if self.outlook(e).excess < HOPELESS), Round.YEAR)
        return self._run(field, last)

    def _run(self, field: list[Entrant], last: Round) -> Entrant | None:
        """Send the leader on to its next round, until one has passed the last or none is left."""
        while leaders := sorted(filter(self._may_pass, field), key=self._place):
            if (reached := self._reached(leaders[0])) >= last:
                return leaders[0]
            level = itertools.takewhile(lambda each, r=reached: self._reached(each) == r, leaders)
            most = self.outlook(leaders[0]).cost * (1 + 2 * INDIFFERENCE)
            is_first = not self.scores[Round.YEAR]  # then it takes several to show the bias
            rivals = [each for each in level if is_first or self.outlook(each).cost <= most]
            self.enter(rivals[: 1 if reached else self._finalists], Round(reached + 1))
        return None

    def closest(self, entrants: Iterable[Entrant]) -> list[Entrant]:
        """Return them from the best that may pass to the furthest from the targets."""
        self.enter(entrants := [*dict.fromkeys(entrants)])
        return sorted(
            entrants, key=lambda e: (round(max(self.outlook(e).excess, 0), 2), self._place(e))
        )

    def _reached(self, entrant: Entrant) -> int:
        return sum(entrant in scores for scores in self.scores[1:])

    def _may_pass(self, entrant: Entrant) -> bool:
        score = self.outlook(entrant)
        return score.excess <= BENEFIT_OF_THE_DOUBT[self._reached(entrant)] * score.error

    def _place(self, entrant: Entrant) -> tuple[tuple[float, ...], float]:
        score, reached = self.outlook(entrant), self._reached(entrant)
        risk = CLOSE_CALL if reached < Round.FRESH and score.excess > -2 * score.error else 0
        return score.priority, score.cost * (1 + risk - INDIFFERENCE * reached)


def boundary(
    steps: Sequence[Step], holds: Callable[[Step], bool], start: int = 0, stride: int = 1
) -> int:
    """Return the place of the last step that holds near `start`, or -1 if none up to there does.

    It walks outward in strides that double, and bisects only the stride in which the answer turns.
    """
    low, high = (start, len(steps)) if holds(steps[start]) else (-1, start)
    while high - low > 1:
        at = (low + high) // 2
        if low == -1:
            at = max(high - stride, 0)
        elif high == len(steps):
            at = min(low + stride, high - 1)
        low, high = (at, high) if holds(steps[at]) else (low, at)
        stride = min(2 * stride, LONGEST_STRIDE)
    return low
