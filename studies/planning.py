"""The best design for one laboratory, and the equipment that it needs."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any

from ..analytic import optimize, predict
from ..scenarios import Design, InputError, Scenario, load
from .candidates import Candidate, Search, candidates, working_rules
from .result import Result, flat
from .search import last_true
from .targets import lateness, unmet
from .trials import Trial, Trials, paired, shown
from .workers import Workers

TRIAL_REPLICATIONS = 2
AT_A_TIME = 6
FRESH_SEED = 1_000_003
EQUIPMENT = ("instruments", "technicians")


def plan(scenario: Scenario, *, workers: Workers | None = None) -> Result:
    """Search designs and working rules by formula, confirm by simulation, report from fresh seeds.

    With a budget, the aim is the fewest missed cases; otherwise the least cost for the variants
    that the scenario asks for. Either way the targets must be met.
    """
    return Planner(scenario, workers or Workers()).result()


class Planner:
    def __init__(self, scenario: Scenario, workers: Workers) -> None:
        self.given, self.workers, self.trials = scenario, workers, Trials(scenario, workers)
        self.textbook = optimize(scenario)
        budgets = [b for b in (scenario.design.budget, scenario.targets.budget) if b is not None]
        self.budget = min(budgets, default=None)
        settled = {"targets.budget": self.budget, "run.precision": None}
        self.scenario = load(scenario.under(self.textbook), settled)
        self.tried: list[tuple[Candidate, Trial]] = []
        """Each first trial in the laboratory as it is equipped."""

    def result(self) -> Result:
        scenario = self.scenario
        rules = [(scenario, settings, self.budget) for settings in working_rules(scenario)]
        pool = [
            c for found in self.workers.map(candidates, rules, "Pricing designs") for c in found
        ]
        pool = [
            c._replace(design=dataclasses.replace(c.design, irt_top=self.textbook.irt_top))
            for c in pool
        ]
        pool.sort(key=self._merit)
        able = [candidate for candidate in pool if not candidate.workload.backlog_growth_per_day]
        winner, add = self._best(_shortlist(able), {}), {}
        if not winner and self._ample() and (winner := self._best(_shortlist(pool), self._ample())):
            add = self._fewest(winner, at_least_present=True) or {}
        fewest = self._fewest(winner) if winner else None
        winner = winner or self._closest(pool)
        settings = winner.settings | add

        entries = self._fresh(winner, settings, pool)
        recommended, alternatives = entries[0], entries[1:]
        individual = next((e for e in alternatives if e["name"] == "Individual tests"), None)
        pooled = any(panel.pool_size > 1 for panel in winner.design.panels)
        cheaper = not individual or individual["change"]["cost_per_newborn"]["mean"] > 0
        present = {name: getattr(scenario.lab, name) for name in EQUIPMENT}
        trade_off = self._trade_off(winner, settings)
        return Result.of(
            "plan",
            self.given,
            notes=winner.design.notes,
            recommended=recommended,
            alternatives=alternatives,
            pooling_pays=pooled and (cheaper or self.budget is not None),
            add={
                name: add[f"lab.{name}"] - count
                for name, count in present.items()
                if f"lab.{name}" in add
            },
            fewest=fewest and {name: fewest[f"lab.{name}"] for name in EQUIPMENT},
            bottleneck=self._bottleneck(recommended, add),
            fresh_seed=(scenario.run.seed + FRESH_SEED) % 2**53,
            priced=len(pool),
            trade_off=trade_off,
            table=[
                {
                    key: row[key]
                    for key in ("variants", "panels", "pooling", "settings", "meets_targets")
                }
                | {"share_on_time": row["lab"]["share_on_time"], **flat(row["simulated"])}
                for row in trade_off
            ],
        )

    def _merit(self, candidate: Candidate, cost: float | None = None) -> tuple[float, float]:
        """Smaller is better. At the same cost, fewer changes to the laboratory's habits win."""
        cost = candidate.workload.cost_per_newborn if cost is None else cost
        within = self.budget is not None and cost <= self.budget * 1.02
        return -(candidate.design.coverage or 0) * within, cost * (
            1 + 1e-6 * len(candidate.settings)
        )

    def _run(self, chosen: Sequence[Candidate], changes: dict[str, Any], label: str) -> list[Trial]:
        cases = [(load(self.scenario, c.settings | changes), c.design) for c in chosen]
        return self.trials.require(cases, label)

    def _brief(self) -> dict[str, Any]:
        run = self.scenario.run
        return {
            "run.days": min(run.days, self.scenario.plan.days),
            "run.replications": min(run.replications, TRIAL_REPLICATIONS),
        }

    def _best(self, shortlist: list[Candidate], equipment: dict[str, Any]) -> Candidate | None:
        """Try candidates briefly in order of merit, and confirm those that pass at full length."""
        waiting, wanted = iter(shortlist), self.scenario.plan.finalists
        passed: list[Candidate] = []
        while True:
            while len(passed) < wanted and (some := list(itertools.islice(waiting, AT_A_TIME))):
                trials = self._run(some, equipment | self._brief(), "First trials")
                self.tried += [] if equipment else zip(some, trials, strict=True)
                passed += [
                    c for c, t in zip(some, trials, strict=True) if not unmet(self.scenario, t)
                ]
            finalists, passed = passed[:wanted], passed[wanted:]
            if not finalists:
                return None
            ranked = [
                (bool(unmet(self.scenario, t, with_margin=True)), self._merit(c, _cost(t)), at)
                for at, (c, t) in enumerate(
                    zip(finalists, self._run(finalists, equipment, "Finalists"), strict=True)
                )
                if not unmet(self.scenario, t)
            ]
            if ranked:
                return finalists[min(ranked)[2]]

    def _closest(self, pool: list[Candidate]) -> Candidate:
        """When nothing meets the targets: the one that misses the fewest of them, then by least."""
        if not self.tried:
            lightest = [
                min(pool, key=lambda c: (c.workload.backlog_growth_per_day, self._merit(c)))
            ]
            self.tried += zip(
                lightest, self._run(lightest, self._brief(), "First trials"), strict=True
            )

        def shortfall(tried: tuple[Candidate, Trial]) -> tuple[Any, ...]:
            candidate, trial = tried
            late = lateness(self.scenario, trial)
            return len(unmet(self.scenario, trial)), round(late, 2), self._merit(candidate)

        return min(self.tried, key=shortfall)[0]

    def _ample(self) -> dict[str, Any]:
        counts = {name: getattr(self.scenario.lab, name) for name in EQUIPMENT}
        extra = self.scenario.plan.max_extra
        return {f"lab.{name}": count + extra for name, count in counts.items() if count and extra}

    def _fewest(self, winner: Candidate, at_least_present: bool = False) -> dict[str, Any] | None:
        """The fewest instruments with ample staff, then the fewest technicians for those."""
        scenario, chosen = self.scenario, self._ample()
        effort = {"run.replications": min(scenario.run.replications, TRIAL_REPLICATIONS)}
        for name in EQUIPMENT:
            key, present = f"lab.{name}", getattr(scenario.lab, name)
            if at_least_present and not present:
                continue

            def holds(count: float, key: str = key, name: str = name) -> bool:
                [trial] = self._run([winner], chosen | {key: count} | effort, f"Fewest {name}")
                return not unmet(scenario, trial)

            most = (present or 1) + scenario.plan.max_extra
            least = present if at_least_present else 1
            if present and holds(present):
                chosen[key] = last_true(range(present - 1, least - 1, -1), holds) or present
            elif count := last_true(range(most, present or 0, -1), holds):
                chosen[key] = count
            else:
                return None
        return {k: n for k, n in chosen.items() if not at_least_present or n != scenario.value(k)}

    def _fresh(
        self, winner: Candidate, settings: dict[str, Any], pool: list[Candidate]
    ) -> list[dict[str, Any]]:
        """The winner and its alternatives, on newborns that played no part in choosing."""
        scenario = load(self.scenario, {"run.seed": (self.scenario.run.seed + FRESH_SEED) % 2**53})
        entries: list[tuple[str, dict[str, Any], Design]] = [
            ("Recommended", settings, winner.design)
        ]
        as_now = [c for c in pool if not c.settings and not c.workload.backlog_growth_per_day]
        if winner.settings and as_now:
            entries.append(("Best with today's working rules", {}, as_now[0].design))
        entries.append(("The paper's optimum", {}, self.textbook))
        unpooled = {
            "design.pooling": "individual",
            "design.pool_size": None,
            "design.exact_panels": None,
        }
        own = [{"variants": panel.variants} for panel in winner.design.panels]
        unpooled |= (
            {"design.panels": own}
            if scenario.design.panels
            else {"design.variants": winner.design.variants}
        )
        try:
            individual = optimize(load(scenario, unpooled))
            entries.append(
                (
                    "Individual tests",
                    {},
                    dataclasses.replace(individual, irt_top=self.textbook.irt_top),
                )
            )
        except InputError:
            pass
        cases = [(load(scenario, changes), design) for _, changes, design in entries]
        trials = self.trials.require(cases, "Fresh seeds")
        return [
            {
                "name": name,
                "settings": changes,
                "design": design.to_dict(),
                "analytic": predict(scenario, design).metrics,
                "meets_targets": not unmet(scenario, trial),
                "unmet": unmet(scenario, trial),
                "change": {
                    metric: paired(trials[0], trial, metric) for metric in trial["simulated"]
                },
                **shown(trial),
            }
            for (name, changes, design), trial in zip(entries, trials, strict=True)
        ]

    def _trade_off(self, winner: Candidate, settings: dict[str, Any]) -> list[dict[str, Any]]:
        """The first trials, and the winner's rules with fewer and with more variants."""
        others: list[Candidate] = []
        if not self.scenario.design.panels:
            search = Search(self.scenario, settings)
            problem = search.problem(tuple({panel.pooling for panel in winner.design.panels}))
            counts = {round(winner.design.variants * factor) for factor in (0.25, 0.5, 2)}
            counts = {min(max(count, 1), problem.most_variants) for count in counts}
            designs = [
                search.fixed(problem, count) for count in sorted(counts - {winner.design.variants})
            ]
            others = [search.candidate(design) for design in designs if design]
        trials = self._run(others, self._brief(), "Other numbers of variants")
        return [
            {
                "variants": candidate.design.variants,
                "panels": len(candidate.design.panels),
                "pooling": "+".join(dict.fromkeys(p.pooling for p in candidate.design.panels)),
                "settings": candidate.settings,
                "meets_targets": not unmet(self.scenario, trial),
                "workload": candidate.workload.to_dict(),
                "simulated": trial["simulated"],
                "lab": trial["lab"],
            }
            for candidate, trial in [*self.tried, *zip(others, trials, strict=True)]
        ]

    def _bottleneck(self, recommended: dict[str, Any], add: dict[str, Any]) -> str | None:
        """What stands in the way, if the laboratory as it is cannot meet the targets."""
        if add:
            return " and ".join(key.removeprefix("lab.") for key in add)
        lab, targets = recommended["lab"], self.scenario.targets
        if recommended["meets_targets"]:
            return None
        if lab["overloaded"] or lab["never_clear"]:
            return lab["bottleneck"]
        if lateness(self.scenario, recommended):
            return "time outside the bench: collection, couriers, repeat cards and closed days"
        if _cost(recommended) > (self.budget if self.budget is not None else float("inf")):
            return "the budget"
        busy = lab["instrument_utilization"] > (targets.max_utilization or 1)
        return "instruments" if busy else "cases missed by IRT, the panels or follow-up"


def _cost(trial: Trial) -> float:
    return trial["simulated"]["cost_per_newborn"]["mean"]


def _shortlist(pool: list[Candidate]) -> list[Candidate]:
    """In order of merit, those that no better one matches in working rule, stages and runs.

    The next in merit is worth a trial only if it might be quicker; one that costs less is kept too,
    in case the budget is what fails.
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
