"""What the formulas and the trials say of a plan's candidates."""

import functools
import math
from collections.abc import Sequence

from ...analytic import Workload
from ...analytic.for_laboratory.search import BATCH_SIZES
from ...analytic.workload.forecast import WorkloadModel
from ...records.trial import Trial
from ...scenarios import Design, Scenario, load
from ..experiments import MARGIN, Race, Round, Score, least_error
from ..running.trials import Trials
from ..targets import days_to_hold, excess, specimens_a_day, without_budget
from .candidates import EQUIPMENT, Candidate, Rules

FRESH_SEED = 1_000_003
BRIEF_SPECIMENS, YEAR_SPECIMENS = 150, 500
"""The DNA specimens that a small laboratory's trials are lengthened to hold."""
MOST_YEARS = 2
MOST_FOR_NOISE = 0.05
"""The most excess that is held back for noise that no trial has shown. It is about what ten years
ask for. In a run of weeks, more would turn away designs that are never late."""
PRICE_OF_CHANGE = 0.002
"""A change to the laboratory's habits must save this share of the cost."""
LABELS = ("First trials", "A whole year", "Finalists", "Fresh seeds")


class CandidateJudge:
    """Runs candidates in each round. All meet the same newborns until the last."""

    def __init__(self, scenario: Scenario, trials: Trials) -> None:
        self.scenario, self.lab, self.trials = scenario, scenario.lab, trials
        self.rules, self.budget = Rules(scenario), scenario.targets.max_cost_per_newborn
        self.fresh_seed = (scenario.run.seed + FRESH_SEED) % 2**53
        self.cheapest = self._race(without_budget(scenario))
        """The race for the least cost, with any budget set aside."""
        self.best = self.cheapest if self.budget is None else self._race(scenario)
        """The race for the plan's own aim."""
        self._loaded, self._model = functools.cache(self._load), functools.cache(self._new_model)
        self._workload = functools.cache(lambda c: self._model(_bare(c)).workload(c.design))
        self._known: dict[tuple[Candidate, Round], Trial] = {}

        run = scenario.run
        years = min(math.ceil(YEAR_SPECIMENS / specimens_a_day(scenario) / run.days), MOST_YEARS)
        # A brief trial cannot give a breakdown or a disruption its due weight.
        brief = {
            "run.days": days_to_hold(scenario, BRIEF_SPECIMENS, scenario.plan.days),
            "run.replications": 1,
            "lab.breakdown_rate": 0,
            "disruptions": [],
        }
        if scenario.targets.max_missed_per_million is None:
            brief["run.cf_samples"] = 100
        self._lengths = {
            Round.BRIEF: brief,
            Round.YEAR: {"run.replications": min(years, run.replications)},
            Round.YEARS: {"run.replications": min(years + 2, run.replications)},
            Round.FRESH: {"run.seed": self.fresh_seed},
        }

    def run(self, candidates: Sequence[Candidate], round_: Round) -> list[Trial]:
        new = [c for c in dict.fromkeys(candidates) if (c, round_) not in self._known]
        cases = [(self.scenario_of(c, round_), c.design) for c in new]
        trials = self.trials.require(cases, LABELS[round_]) if cases else []
        self._known.update(zip(((c, round_) for c in new), trials, strict=True))
        return [self._known[candidate, round_] for candidate in candidates]

    def scenario_of(self, candidate: Candidate, round_: Round = Round.FRESH) -> Scenario:
        scenario = self._loaded(candidate.sequencing_wait, round_)
        return scenario.with_values(candidate.settings(self.lab))

    def by_formula(self, candidate: Candidate) -> Workload:
        """Return the figures for as many run days evenly spread, and a wait of whole days."""
        return self._workload(self.rules.coarse(candidate))

    def keeps_up(self, candidate: Candidate) -> bool:
        """Return whether it could with every plate full. The others are not worth simulating."""
        return not self.by_formula(candidate).backlog_growth_per_day

    def _race(self, targets: Scenario) -> Race[Candidate]:
        return Race(functools.partial(self._scores, targets), self.scenario.plan.finalists)

    def _scores(
        self, targets: Scenario, candidates: Sequence[Candidate], round_: Round
    ) -> list[Score]:
        """Equipment without a price is added only if it must be. Under a budget, misses come next.

        They are by formula, since a trial's are too noisy to rank by.
        """
        full, own = self.scenario.run, self._loaded(None, round_).run
        days = own.days * own.replications
        margin = MARGIN * math.sqrt(days / (full.days * full.replications))
        noise = 0 if round_ == Round.FRESH else least_error(days)
        unpriced = [name for name in EQUIPMENT if name not in self.scenario.yearly_prices]
        scores = []
        for candidate, trial in zip(candidates, self.run(candidates, round_), strict=True):
            added = sum(max(candidate.more_than(self.lab)[name], 0) for name in unpriced)
            missed = 0.0
            if targets.targets.max_cost_per_newborn is not None:
                missed = float(f"{self.by_formula(candidate).false_negatives_per_newborn:.6g}")
            surcharge = 1 + PRICE_OF_CHANGE * len(candidate.settings(self.lab))
            beyond = excess(targets, trial, margin, min(noise, MOST_FOR_NOISE / margin))
            scores.append(
                Score(
                    cost=trial.simulated.cost_per_newborn.mean * surcharge,
                    excess=beyond,
                    error=excess(targets, trial, margin + 1, noise)
                    - excess(targets, trial, margin, noise),
                    priority=(added, missed),
                )
            )
        return scores

    def _load(self, sequencing_wait: float | None, round_: Round) -> Scenario:
        """A wait for sequencing can lengthen the warm-up, which only `load` knows."""
        wait = {} if sequencing_wait is None else {"sequencing.max_wait_hours": sequencing_wait}
        return load(self.scenario, wait | self._lengths[round_])

    def _new_model(self, rules: Candidate) -> WorkloadModel:
        scenario = self.scenario.with_values(rules.settings(self.lab))
        top = rules.design.irt_top or scenario.irt.top
        return WorkloadModel(scenario.at_irt_top(top), BATCH_SIZES)


def _bare(candidate: Candidate) -> Candidate:
    return candidate._replace(design=Design((), irt_top=candidate.design.irt_top))
