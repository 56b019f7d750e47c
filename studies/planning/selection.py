"""Choosing among candidates by ever longer simulations, which drop the poor ones early."""

import functools
import itertools
import math
import statistics
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from ...analytic import Workload
from ...analytic.for_laboratory.search import BATCH_SIZES
from ...analytic.workload.forecast import WorkloadModel
from ...records.trial import Trial
from ...scenarios import Design, Scenario, load
from ..running.trials import Trials
from ..targets import MARGIN, excess, unmet, without_budget
from .candidates import Candidate

FRESH_SEED = 1_000_003
BRIEF_SPECIMENS, YEAR_SPECIMENS = 400, 1500
"""The DNA specimens that a small laboratory's trials are lengthened to hold."""
PRICE_OF_CHANGE = 0.002
"""A change to the laboratory's habits must save this share of the cost."""


class Round(IntEnum):
    BRIEF = 0
    YEAR = 1
    FULL = 2
    FRESH = 3


Rounds = Sequence[Round]
EVERY_ROUND, FIRST_ROUNDS = tuple(Round), (Round.BRIEF, Round.YEAR)
FOR_COMPARISON = (*FIRST_ROUNDS, Round.FRESH)
"""What is only shown beside the recommendation need not be ranked so finely."""


class Hurdle(NamedTuple):
    label: str
    settings: dict[str, Any]
    together: int | None
    margin: float
    """In standard errors."""
    excess: float
    """The most that passes. A short trial is one season's, and only drops what clearly fails."""


class DesignSelection:
    """All candidates meet the same newborns, until the last round."""

    def __init__(self, scenario: Scenario, trials: Trials) -> None:
        self.scenario, self.lab, self.trials = scenario, scenario.lab, trials
        self.budget = scenario.targets.max_cost_per_newborn
        self.fresh_seed = (scenario.run.seed + FRESH_SEED) % 2**53
        self._judge = {True: scenario, False: without_budget(scenario)}
        self._model = functools.cache(self._new_model)
        self._under = functools.cache(self._loaded)
        self.workload = functools.cache(self._workload)
        self.tried: list[dict[Candidate, Trial]] = [{} for _ in Round]
        self._brief_bias = 0.0

        run, model = scenario.run, WorkloadModel(scenario, BATCH_SIZES)
        to_dna = model.to_panel or model.predict(()).dna_specimens_per_newborn or 1
        a_day = scenario.births_per_year / 365 * to_dna
        days = min(max(scenario.plan.days, math.ceil(BRIEF_SPECIMENS / a_day)), run.days)
        years = min(math.ceil(YEAR_SPECIMENS / a_day / run.days), run.replications, 4)
        # A brief trial cannot give a breakdown or a disruption its due weight.
        brief = {
            "run.days": days,
            "run.replications": 1,
            "lab.breakdown_rate": 0,
            "disruptions": [],
        }
        few = {"run.cf_samples": 100} if scenario.targets.max_missed_per_million is None else {}
        # The margin of a trial at full length, in the standard errors of a shorter one.
        self._year_margin = MARGIN * math.sqrt(years / run.replications)
        self._hurdles = (
            Hurdle("First trials", few | brief, None, -1.5, 0.1),
            Hurdle("A whole year", {"run.replications": years}, 4, self._year_margin - 1.25, 0.02),
            Hurdle("Finalists", few, scenario.plan.finalists, MARGIN - 1, 0),
            Hurdle("Fresh seeds", {"run.seed": self.fresh_seed}, 1, 1, 0),
        )

    def winner(
        self, candidates: Iterable[Candidate], rounds: Rounds = EVERY_ROUND, budgeted: bool = True
    ) -> Candidate | None:
        """The best of those that pass these rounds.

        Where it is not `budgeted`, any budget is set aside and the cheapest is best.
        """
        able = [c for c in dict.fromkeys(candidates) if self.keeps_up(c)]
        return next(self._passing(able, rounds, budgeted), None)

    def closest(self, candidates: Iterable[Candidate], budgeted: bool = True) -> list[Candidate]:
        """All of them, from those that pass a first trial to those that are furthest from it."""
        candidates, judge = list(dict.fromkeys(candidates)), self._judge[budgeted]
        self.run([c for c in candidates if self.keeps_up(c)], Round.BRIEF)

        def distance(candidate: Candidate) -> tuple[float, ...]:
            if not self.keeps_up(candidate):
                return math.inf, self.workload(candidate).backlog_growth_per_day
            trial, margin = self._longest(candidate)
            beyond = math.ceil(100 * max(self.excess(candidate, budgeted), 0))
            missed = len(unmet(judge, trial, margin)) if budgeted else 0
            return missed, beyond, *self.merit(candidate, Round.BRIEF, budgeted)

        return sorted(candidates, key=distance)

    def run(self, candidates: Sequence[Candidate], round_: Round) -> list[Trial]:
        hurdle, tried = self._hurdles[round_], self.tried[round_]
        if new := [c for c in dict.fromkeys(candidates) if c not in tried]:
            cases = [(self.scenario_of(c, round_), c.design) for c in new]
            tried.update(zip(new, self.trials.require(cases, hurdle.label), strict=True))
            if round_ == Round.YEAR:
                self._estimate_brief_bias()
        return [tried[candidate] for candidate in candidates]

    def scenario_of(self, candidate: Candidate, round_: Round) -> Scenario:
        return self._under(candidate._replace(design=Design(())), round_)

    def _loaded(self, rules: Candidate, round_: Round) -> Scenario:
        return load(self.scenario, rules.settings(self.lab) | self._hurdles[round_].settings)

    def cost(self, candidate: Candidate, round_: Round = Round.BRIEF) -> float:
        return self.run([candidate], round_)[0].simulated.cost_per_newborn.mean

    def excess(self, candidate: Candidate, budgeted: bool = False) -> float:
        """Over the targets and their margin, as far as its longest trial can tell."""
        trial, margin = self._longest(candidate)
        return excess(self._judge[budgeted], trial, margin) + (0 if margin else self._brief_bias)

    def brief_excess(self, candidate: Candidate) -> float:
        return excess(self._judge[False], self.run([candidate], Round.BRIEF)[0])

    def _longest(self, candidate: Candidate) -> tuple[Trial, float]:
        """With the margin that it must show."""
        longest = max((r for r in Round if candidate in self.tried[r]), default=Round.BRIEF)
        margin = (0, self._year_margin, MARGIN, MARGIN)[longest]
        return self.run([candidate], longest)[0], margin

    def _estimate_brief_bias(self) -> None:
        """Brief trials share one season and one seed, so they flatter or wrong all alike."""
        gaps = [
            excess(self._judge[False], trial, self._year_margin) - self.brief_excess(candidate)
            for candidate, trial in self.tried[Round.YEAR].items()
        ]
        self._brief_bias = min(max(statistics.median(gaps), -0.5), 0.5)

    def has_margin(self, candidate: Candidate, budgeted: bool = True) -> bool:
        """On average over its trials at full length, so that one unlucky seed does not decide."""
        trials = [tried[candidate] for tried in self.tried[Round.FULL :] if candidate in tried]
        return sum(excess(self._judge[budgeted], trial, MARGIN) for trial in trials) <= 0

    def keeps_up(self, candidate: Candidate) -> bool:
        """Whether it could, with every plate full. The others are not worth simulating."""
        return not self.by_formula(candidate).backlog_growth_per_day

    def by_formula(self, candidate: Candidate) -> Workload:
        """Without waiting, and on the first days that are open."""
        days = self.lab.open_days[: candidate.run_days(self.lab)]
        return self.workload(candidate._replace(dna_days=days, max_wait_hours=0))

    def _passing(
        self, able: list[Candidate], rounds: Rounds, budgeted: bool
    ) -> Iterator[Candidate]:
        """Best first. Each round asks the one before for no more entrants than it needs."""
        round_, before = rounds[-1], rounds[max(len(rounds) - 2, 0)]
        judge, hurdle = self._judge[budgeted], self._hurdles[round_]
        bar, results = math.inf, set[Any]()
        entrants = self._passing(able, rounds[:-1], budgeted) if round_ else iter(able)
        if round_ == Round.YEAR:  # a hard first quarter must not rule out everything
            entrants = itertools.chain(entrants, self._least_late(able, budgeted))

        def earlier(candidate: Candidate) -> float:
            return excess(judge, self.tried[before][candidate]) if round_ else 0

        def enters(candidate: Candidate) -> bool:
            """Not one that did just as another did, such as with larger pools that never fill."""
            if not round_:
                return True
            result = earlier(candidate), self.cost(candidate, before)
            new = result not in results
            results.add(result)
            return new and earlier(candidate) < bar

        failed, allowance = list[Candidate](), 0 if round_ else min(self._brief_bias, 0)
        while some := [*itertools.islice(filter(enters, entrants), hurdle.together)]:
            passed = [
                candidate
                for candidate, trial in zip(some, self.run(some, round_), strict=True)
                if excess(judge, trial, hurdle.margin) <= hurdle.excess - allowance
                and (round_ < Round.FRESH or self.has_margin(candidate, budgeted))
            ]
            failed = [] if passed else failed + some
            if len(failed) > 2:  # the round before was too kind: ask more of it
                bar, failed = statistics.median(map(earlier, failed)) + 1e-9, []
            yield from sorted(passed, key=lambda c: self.merit(c, round_, budgeted))

    def _least_late(self, able: list[Candidate], budgeted: bool) -> Iterator[Candidate]:
        yield from (c for c in self.closest(able, budgeted)[:3] if self.excess(c, budgeted) < 2)

    def merit(
        self, candidate: Candidate, round_: Round = Round.BRIEF, budgeted: bool = True
    ) -> tuple[float, float]:
        """Smaller is better. Misses are by formula, since a trial's are too noisy to rank by."""
        counted = budgeted and self.budget is not None
        missed = self.by_formula(candidate).false_negatives_per_newborn if counted else 0
        surcharge = 1 + PRICE_OF_CHANGE * len(candidate.settings(self.lab))
        return float(f"{missed:.6g}"), self.cost(candidate, round_) * surcharge

    def _workload(self, candidate: Candidate) -> Workload:
        rules = candidate._replace(design=Design((), irt_top=candidate.design.irt_top))
        return self._model(rules).workload(candidate.design)

    def _new_model(self, rules: Candidate) -> WorkloadModel:
        scenario = load(self.scenario, rules.settings(self.lab))
        return WorkloadModel(
            scenario.at_irt_top(rules.design.irt_top or scenario.irt.top), BATCH_SIZES
        )
