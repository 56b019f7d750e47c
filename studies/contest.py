"""Choosing among candidates by simulation, and sizing the laboratory for the winner."""

import itertools
from collections.abc import Sequence
from typing import Any

from ..scenarios import Scenario, load
from .candidates import Candidate
from .search import last_true
from .targets import lateness, unmet
from .trials import Trial, Trials

TRIAL_REPLICATIONS = 2
AT_A_TIME = 6
PRICE_OF_MARGIN = 1.05
"""A finalist whose whole intervals meet the targets wins if it is at most this much worse."""
EQUIPMENT = ("instruments", "technicians")

Equipment = dict[str, int]


def as_settings(equipment: Equipment) -> dict[str, Any]:
    return {f"lab.{name}": count for name, count in equipment.items()}


class Contest:
    def __init__(self, scenario: Scenario, trials: Trials) -> None:
        self.scenario, self.trials, self.budget = scenario, trials, scenario.targets.budget
        self.present = {name: getattr(scenario.lab, name) for name in EQUIPMENT}
        extra = scenario.plan.max_extra
        self.ample = {
            name: count + extra for name, count in self.present.items() if count and extra
        }
        self.tried: list[tuple[Candidate, Trial]] = []
        """Each brief trial in the laboratory as it is equipped."""
        self._few = {"run.replications": min(scenario.run.replications, TRIAL_REPLICATIONS)}

    def merit(self, candidate: Candidate, cost: float | None = None) -> tuple[float, float]:
        """Smaller is better. At the same cost, fewer changes to the laboratory's habits win."""
        cost = candidate.workload.cost_per_newborn if cost is None else cost
        within = self.budget is not None and self._affordable(cost)
        return candidate.missed if within else 1, cost * (1 + 1e-6 * len(candidate.settings))

    def briefly(
        self, some: Sequence[Candidate], equipment: Equipment, label: str
    ) -> list[tuple[Candidate, Trial]]:
        days = {"run.days": min(self.scenario.run.days, self.scenario.plan.days)}
        return self._run(some, as_settings(equipment) | self._few | days, label)

    def best(self, pool: list[Candidate], equipment: Equipment) -> Candidate | None:
        """Try candidates briefly in order of merit, and confirm those that pass at full length."""
        pool = [c for c in pool if self._affordable(c.workload.cost_per_newborn)]
        waiting, wanted = iter(_shortlist(pool)), self.scenario.plan.finalists
        passed: list[Candidate] = []
        # The formulas know the cost better than a brief trial does; the finalists settle it.
        unpriced = load(self.scenario, {"targets.budget": None})
        while True:
            while len(passed) < wanted and (some := list(itertools.islice(waiting, AT_A_TIME))):
                tried = self.briefly(some, equipment, "First trials")
                self.tried += [] if equipment else tried
                passed += [c for c, trial in tried if not unmet(unpriced, trial)]
            finalists, passed = passed[:wanted], passed[wanted:]
            if not finalists:
                return None
            confirmed = self._run(finalists, as_settings(equipment), "Finalists")
            confirmed = [pair for pair in confirmed if not unmet(self.scenario, pair[1])]
            confirmed.sort(key=lambda pair: self.merit(pair[0], _cost(pair[1])))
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
            return len(unmet(self.scenario, trial)), late, self.merit(candidate)

        return min(self.tried, key=shortfall)[0]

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

    def _affordable(self, cost: float) -> bool:
        """Or nearly so, as the formulas can be a little off."""
        return self.budget is None or cost <= 1.02 * self.budget

    def _run(
        self, some: Sequence[Candidate], changes: dict[str, Any], label: str
    ) -> list[tuple[Candidate, Trial]]:
        cases = [(load(self.scenario, c.settings | changes), c.design) for c in some]
        return list(zip(some, self.trials.require(cases, label), strict=True))


def _cost(trial: Trial) -> float:
    return trial["simulated"]["cost_per_newborn"]["mean"]


def _shortlist(pool: list[Candidate]) -> list[Candidate]:
    """In order of merit, those that no better one matches in working rule, stages, runs and cost.

    The next in merit is worth a trial only if it might be quicker, or fit a budget better.
    """
    kept: list[Candidate] = []
    for candidate in pool:
        if not any(
            other.settings == candidate.settings
            and other.stages <= candidate.stages
            and other.workload.runs_per_day <= 1.1 * candidate.workload.runs_per_day
            and other.workload.cost_per_newborn <= 1.02 * candidate.workload.cost_per_newborn
            for other in kept
        ):
            kept.append(candidate)
    return kept
