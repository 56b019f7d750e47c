"""Choosing among candidates by simulation, and sizing the laboratory for the winner."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from ..analytic.lab_search import Candidate
from ..scenarios import Scenario, load
from .search import last_true
from .targets import lateness, unmet
from .trials import Trial, Trials

TRIAL_REPLICATIONS = 2
AT_A_TIME = 6
FORMULA_ERROR = 1.12
"""A formula may overstate a cost by this factor."""
PRICE_OF_MARGIN = 1.05
"""A finalist whose whole intervals meet the targets wins if it is at most this much worse."""
EQUIPMENT = ("instruments", "technicians")

Equipment = dict[str, int]


def as_settings(equipment: Equipment) -> dict[str, Any]:
    return {f"lab.{name}": count for name, count in equipment.items()}


class Contest:
    def __init__(self, scenario: Scenario, trials: Trials) -> None:
        self.scenario, self.trials = scenario, trials
        self.budget = scenario.targets.max_cost_per_newborn
        self.present = {name: getattr(scenario.lab, name) for name in EQUIPMENT}
        extra = scenario.plan.max_extra
        self.ample = {
            name: count + extra for name, count in self.present.items() if count and extra
        }
        self.tried: list[tuple[Candidate, Trial]] = []
        """Each candidate's longest trial in the laboratory as it is equipped."""
        self._few = {"run.replications": min(scenario.run.replications, TRIAL_REPLICATIONS)}

    def merit(self, candidate: Candidate, trial: Trial | None = None) -> tuple[float, float]:
        """Smaller is better. At the same cost, fewer changes to the laboratory's habits win."""
        cost = _cost(trial) if trial else candidate.workload.cost_per_newborn
        within = self.budget is not None and cost <= self.budget * (
            1.02 if trial else FORMULA_ERROR
        )
        return candidate.missed if within else 1, cost * (1 + 1e-6 * len(candidate.settings))

    def briefly(
        self, some: Sequence[Candidate], equipment: Equipment, label: str
    ) -> list[tuple[Candidate, Trial]]:
        days = {"run.days": min(self.scenario.run.days, self.scenario.plan.days)}
        return self._run(some, as_settings(equipment) | self._few | days, label)

    def best(self, pool: list[Candidate], equipment: Equipment) -> Candidate | None:
        """Try the promising candidates briefly, and confirm the best of them at full length."""
        able = [candidate for candidate in pool if not candidate.workload.backlog_growth_per_day]
        waiting, wanted = _shortlist(able), self.scenario.plan.finalists
        passed: list[tuple[Candidate, Trial]] = []
        # A brief trial is too noisy to rule on the budget; the finalists settle it.
        lenient = load(
            self.scenario,
            {"targets.max_cost_per_newborn": self.budget and min(1.02 * self.budget, 1e9)},
        )
        while True:
            while some := self._promising(waiting, passed)[:AT_A_TIME]:
                waiting = [candidate for candidate in waiting if candidate not in some]
                tried = self.briefly(some, equipment, "First trials")
                self.tried += [] if equipment else tried
                passed += [pair for pair in tried if not unmet(lenient, pair[1])]
            passed.sort(key=lambda pair: self.merit(*pair))
            finalists, passed = [candidate for candidate, _ in passed[:wanted]], passed[wanted:]
            if not finalists:
                return None
            confirmed = self._run(finalists, as_settings(equipment), "Finalists")
            if not equipment:
                self.tried = [pair for pair in self.tried if pair[0] not in finalists] + confirmed
            confirmed = [pair for pair in confirmed if not unmet(self.scenario, pair[1])]
            confirmed.sort(key=lambda pair: self.merit(*pair))
            if confirmed:
                first, its_trial = confirmed[0]
                safe = (
                    candidate
                    for candidate, trial in confirmed
                    if _cost(trial) <= PRICE_OF_MARGIN * _cost(its_trial)
                    and candidate.missed <= PRICE_OF_MARGIN * first.missed
                    and not unmet(self.scenario, trial, with_margin=True)
                )
                return next(safe, first)

    def closest(self, pool: list[Candidate]) -> Candidate:
        """When nothing meets the targets: the one that misses the fewest of them, then by least."""
        if not self.tried:
            lightest = min(pool, key=lambda c: (c.workload.backlog_growth_per_day, self.merit(c)))
            self.tried += self.briefly([lightest], {}, "First trials")

        def shortfall(tried: tuple[Candidate, Trial]) -> tuple[Any, ...]:
            candidate, trial = tried
            late = round(lateness(self.scenario, trial), 2)
            over = max(_cost(trial) - (self.budget or math.inf), 0)
            return len(unmet(self.scenario, trial)), late, over, self.merit(candidate)

        return min(self.tried, key=shortfall)[0]

    def additions(self, pool: list[Candidate]) -> Iterator[Equipment]:
        """The least equipment with which some candidate passed short trials, then a little more."""
        lightest = sorted(
            _shortlist(self._promising(pool, [])),
            key=lambda c: (
                c.workload.backlog_growth_per_day,
                c.workload.share_of_capacity,
                c.rounds,
            ),
        )
        tried = (
            self.briefly(lightest[: 2 * AT_A_TIME], self.ample, "With more equipment")
            if self.ample
            else []
        )
        # Fewer rounds are quicker, and may need less even though they take more wells.
        by_rounds = {c.rounds: c for c, trial in reversed(tried) if not unmet(self.scenario, trial)}
        needs = [self.fewest(by_rounds[rounds], keeping=True) for rounds in sorted(by_rounds)[:2]]
        least = min(filter(None, needs), key=lambda counts: tuple(counts.values()), default=None)
        for extra in range(3) if least else ():
            counts = {name: count + extra for name, count in (least or {}).items()}
            if more := {name: n for name, n in counts.items() if n > self.present[name]}:
                yield more

    def fewest(self, winner: Candidate, keeping: bool = False) -> Equipment | None:
        """The fewest instruments with ample staff, then the fewest technicians for those.

        `keeping` what is there, only additions are looked for.
        """
        chosen = dict(self.ample)
        for name, present in self.present.items():
            if keeping and not present:
                continue

            def holds(count: Any, name: str = name) -> bool:
                changes = as_settings(chosen | {name: count}) | self._few
                [(_, trial)] = self._run([winner], changes, f"Fewest {name}")
                return not unmet(self.scenario, trial)

            if present and holds(present):
                count = (
                    present if keeping else last_true(range(present - 1, 0, -1), holds) or present
                )
            else:
                most = (present or 1) + self.scenario.plan.max_extra
                count = last_true(range(most, present or 0, -1), holds)
            if not count:
                return None
            chosen[name] = int(count)
        return chosen

    def _promising(
        self, waiting: list[Candidate], passed: list[tuple[Candidate, Trial]]
    ) -> list[Candidate]:
        """Those that might, for all the formulas can tell, beat the best so far."""
        affordable = [c for c in waiting if self.budget is None or self.merit(c)[0] < 1]
        if len(passed) < self.scenario.plan.finalists:
            return affordable
        if self.budget is not None:
            last = sorted(candidate.missed for candidate, _ in passed)[
                self.scenario.plan.finalists - 1
            ]
            return [candidate for candidate in affordable if candidate.missed < last]
        cheapest = min(_cost(trial) for _, trial in passed)
        return [c for c in affordable if c.workload.cost_per_newborn <= FORMULA_ERROR * cheapest]

    def _run(
        self, some: Sequence[Candidate], changes: dict[str, Any], label: str
    ) -> list[tuple[Candidate, Trial]]:
        cases = [(load(self.scenario, c.settings | changes), c.design) for c in some]
        return list(zip(some, self.trials.require(cases, label), strict=True))


def _cost(trial: Trial) -> float:
    return trial["simulated"]["cost_per_newborn"]["mean"]


def _shortlist(pool: list[Candidate]) -> list[Candidate]:
    """In order of merit, those that no better one matches in working rule, rounds, runs and cost.

    The next in merit is worth a trial only if it might be quicker, or fit a budget better.
    """
    kept: list[Candidate] = []
    for candidate in pool:
        if not any(
            other.settings == candidate.settings
            and other.rounds <= candidate.rounds
            and other.workload.runs_per_day <= 1.1 * candidate.workload.runs_per_day
            and other.workload.cost_per_newborn <= 1.02 * candidate.workload.cost_per_newborn
            for other in kept
        ):
            kept.append(candidate)
    return kept
