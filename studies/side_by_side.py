"""Several scenarios on the same newborns."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..analytic import cost_per_further_case, optimize, predict
from ..analytic.formulas.pricing import beyond_formulas
from ..records.commands.versus import ComparedScenario, DifferingInput, VersusResult
from ..records.decision import Decision
from ..records.trial import Trial
from ..scenarios import InputError, Scenario, load
from ..scenarios.flow_chart import Condition
from ..scenarios.metrics import METRICS, OUTCOMES
from ..scenarios.sections.keys import values_of
from ..simulator import Estimate
from ..simulator.results.estimate import ratio
from .deciding.account import Option, about_unpriced, decide
from .deciding.reversals import variations
from .notes import about_dilution, attributed, precision_unused
from .result import Result, flat, heading, result_of
from .running.trials import Trials, change
from .running.workers import Workers
from .targets import unmet, with_budget

NOT_COMPARED = ("name", "measured", "run", "stress", "plan", "pilot", "export")


def versus(
    scenarios: Sequence[Scenario], *, workers: Workers | None = None
) -> Result[VersusResult]:
    """Each scenario with its own design, and its paired difference from the first.

    All take the first's `run` settings. They meet the same newborns as far as they describe the
    same population.
    """
    if len(scenarios) < 2:
        raise InputError("give at least two scenarios to set side by side")
    first = scenarios[0]
    if len(currencies := dict.fromkeys(each.costs.currency for each in scenarios)) > 1:
        raise InputError(
            f"the prices are in {' and '.join(currencies)}. Give all the same costs.currency, "
            "which converts the prices that you leave out"
        )
    run = dict(first.run) | {"precision": None, "start": first.start}
    if first.run.warmup_days:
        run["warmup_days"] = max(load(each, {"run": run}).run.warmup_days for each in scenarios)
    alike = [load(scenario, {"run": run}) for scenario in scenarios]
    cases = [(scenario, optimize(scenario)) for scenario in alike]
    simulations = Trials(workers or Workers())
    trials = simulations.require(cases, "Scenarios")
    today, *proposals = options = [
        Option(with_budget(scenario), design, trial)
        for (scenario, design), trial in zip(cases, trials, strict=True)
    ]
    decisions = {
        at: decide(today, proposal)
        for at, proposal in enumerate(proposals, 1)
        if _newborns(proposal.scenario) == _newborns(first)
    }
    predictions = [predict(*case) for case in cases]
    entries, notes = [], [*precision_unused(*scenarios)]
    for at, ((scenario, design), prediction, trial) in enumerate(
        zip(cases, predictions, trials, strict=True)
    ):
        same = _newborns(scenario) == _newborns(first)
        if not same:
            notes.append(
                f'Warning: "{scenario.name}" has other births, rates or variants than '
                f'"{first.name}", so a year of one is no measure of the other.'
            )
        if (days := scenario.targets.on_time_days) != first.targets.on_time_days:
            notes.append(
                f'Warning: a result is late after day {days:g} in "{scenario.name}", but after day '
                f'{first.targets.on_time_days:g} in "{first.name}".'
            )
        diluted = beyond_formulas(scenario, design) or beyond_formulas(*cases[0])
        problems = unmet(with_budget(scenario), trial)
        by_formula = None if diluted else cost_per_further_case(predictions[0], prediction)
        entries.append(
            ComparedScenario(
                name=scenario.name,
                same_newborns=same,
                meets_targets=not problems,
                unmet=problems,
                design=design,
                analytic=prediction,
                trial=trial,
                change=change(trials[0], trial),
                cost_per_further_case=_per_further_case(trials[0], trial),
                analytic_cost_per_further_case=by_formula,
                diluted=diluted,
                decision=decisions.get(at),
                by_weekday=trial.week,
                scenario=scenario,
            )
        )
    leading = min(decisions, key=lambda at: _merit(decisions[at], entries[at]), default=None)
    for at in decisions:
        notes += about_unpriced(today, options[at], f"({at + 1})" if proposals[1:] else "")
    used = {f"({number}) {scenario.name}": scenario for number, scenario in enumerate(alike, 1)}
    notes += attributed(
        {
            label: [*trial.notes, *design.notes, *about_dilution(scenario, design)]
            for label, (scenario, design), trial in zip(used, cases, trials, strict=True)
        }
    )
    if first.run.days < first.targets.over_days:
        notes.append(
            f"The targets are judged over only {first.run.days} days, which may leave out the "
            "busiest season. Raise run.days before you act on them."
        )
    return result_of(
        VersusResult(
            heading=heading("versus", first, notes, used),
            scenario=first,
            scenarios=entries,
            leading_index=leading,
            variations=variations(simulations, options[leading], (today, decisions[leading]))
            if leading
            else [],
            differences=_differences(alike),
            table=[_row(entry) for entry in entries],
        )
    )


def _merit(decision: Decision, entry: ComparedScenario) -> tuple[bool, bool, float]:
    """The cheapest leads, of those that meet their targets and miss no more than the first."""
    return (
        not entry.meets_targets,
        decision.outlook["missed"] == "worse",
        decision.change_per_year.cost.mean,
    )


def _row(entry: ComparedScenario) -> dict[str, Any]:
    return {
        "name": entry.name,
        **flat(entry.trial.simulated, METRICS),
        **flat(entry.trial.outcomes, OUTCOMES),
        **flat(entry.change, (*METRICS, *OUTCOMES), "change_in_"),
        **flat(entry, ["cost_per_further_case"]),
        "analytic_cost_per_further_case": entry.analytic_cost_per_further_case,
        "meets_targets": entry.meets_targets,
        "dna_share_on_time": entry.trial.lab.dna_share_on_time,
    }


def _differences(scenarios: Sequence[Scenario]) -> list[DifferingInput]:
    """Each input that is not the same in all, with its value in each."""
    inputs = [dict(_inputs(scenario)) for scenario in scenarios]
    shared = [key for key in inputs[0] if all(key in own for own in inputs)]
    meanings = [own | _program(scenario) for own, scenario in zip(inputs, scenarios, strict=True)]
    return [
        DifferingInput(key, [own[key] for own in inputs])
        for key in shared
        if _differ(key, inputs) and _differ(key, meanings)
    ]


def _differ(key: str, inputs: Sequence[dict[str, Any]]) -> bool:
    return any(own[key] != inputs[0][key] for own in inputs)


def _program(scenario: Scenario) -> dict[str, Any]:
    """What the program's keys mean, whichever way they were written."""
    chart, written = scenario.process, scenario.screening.written_out.steps
    empty = {(s.name, band.name) for s in chart.steps for band in s.bands if not band.rough_share}

    def cases(conditions: Sequence[Condition]) -> set[frozenset[tuple[str, Any]]]:
        """Return each way to meet the conditions, but for those that no one can take."""
        ways = (
            frozenset(zip(table, values, strict=True))
            for table in conditions or [{}]
            for values in itertools.product(
                *([wanted] if isinstance(wanted, str) else wanted for wanted in table.values())
            )
        )
        return {way for way in ways if not way & empty}

    steps = [
        (
            (step.name, step.test, cases(step.when), own.design),
            [band for band in step.bands if band.rough_share],
            None if step.card is None else chart.cards[step.card],
        )
        for step, own in zip(chart.steps, written, strict=True)
    ]
    return {"screening.steps": steps, "screening.refer": cases(chart.refer)}


def _newborns(scenario: Scenario) -> tuple[Any, ...]:
    arrivals = scenario.arrivals
    pattern = arrivals.per_day, arrivals.record, arrivals.by_weekday, arrivals.by_month
    surges = [
        (e.day, e.days, e.births_factor) for e in scenario.disruptions if e.births_factor != 1
    ]
    return scenario.strata, scenario.births_per_year, pattern, sorted(surges)


def _per_further_case(base: Trial, other: Trial) -> Estimate | None:
    """Return the cost of each further case found, or None unless the other clearly finds more."""
    cost, missed = (
        np.subtract(other.values[name], base.values[name])
        for name in ("cost_per_newborn", "false_negatives_per_newborn")
    )
    further = Estimate.of(-missed)
    return Estimate.of(ratio(cost, -missed)) if (further.low or 0) > 0 else None


def _inputs(scenario: Scenario) -> Iterator[tuple[str, Any]]:
    table = scenario.variants.table
    written_out = scenario.model_copy(update={"screening": scenario.screening.written_out})
    yield "variant table", f"{table.source}, {len(table.variants):,} variants"
    if not scenario.screening.steps:  # a program that is written out has no name to compare
        yield "screening.process", scenario.screening.process
    said = "variants.file", "variants.stand_in", "screening.process"
    for key, value in values_of(written_out).items():
        if key.partition(".")[0] not in NOT_COMPARED and key not in said:
            yield key, value
