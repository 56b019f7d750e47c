"""Holding a simulated laboratory against the scenario's targets."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..analytic.formulas.prediction import Predictor
from ..records.estimate import Estimate
from ..records.simulation import SimulationRecord
from ..records.trial import TrialSummary
from ..scenarios import Scenario, load
from ..scenarios.showing import beside

QUEUING = 0.85
"""At this utilization, a station that keeps no hours is taken for the cause of late results."""

Simulated = TrialSummary | SimulationRecord


class Standing(NamedTuple):
    """How a result stands against one target."""

    excess: float
    """Above 0 if it is missed. At 1, twice as many are late or missed as may be, or the cost is
    a fifth too high."""
    bottleneck: str
    words: str


def with_budget(scenario: Scenario) -> Scenario:
    """With design.budget as a target for the simulated cost, unless a lower one is set."""
    limits = scenario.design.budget, scenario.targets.max_cost_per_newborn
    budget = min((limit for limit in limits if limit is not None), default=None)
    return load(scenario, {"targets.max_cost_per_newborn": budget})


def without_budget(scenario: Scenario) -> Scenario:
    return load(scenario, {"targets.max_cost_per_newborn": None})


def for_advice(scenario: Scenario) -> Scenario:
    """As advice is judged: over a whole year, with as many replications in each case."""
    days = max(scenario.run.days, scenario.targets.over_days)
    return load(with_budget(scenario), {"run.days": days, "run.precision": None})


def specimens_a_day(scenario: Scenario) -> float:
    """Return about how many specimens reach the panels, or else any DNA test, or are born."""
    predictor = Predictor(scenario)
    share = predictor.pathway.to_panel or predictor(()).dna_specimens_per_newborn or 1
    return scenario.births_per_year / 365 * share


def days_to_hold(scenario: Scenario, specimens: int, least: int) -> int:
    """Return the days that bring so many DNA specimens: at least `least`, and at most the run's."""
    return min(max(math.ceil(specimens / specimens_a_day(scenario)), least), scenario.run.days)


def unmet(scenario: Scenario, trial: Simulated, margin: float = 0) -> list[str]:
    """Each target that is missed, or is not met by `margin` standard errors, in words."""
    return [each.words for each in standings(scenario, trial, margin) if each.excess > 0]


def excess(scenario: Scenario, trial: Simulated, margin: float = 0, noise: float = 0) -> float:
    """Return the excess over the worst target, as `standings` gives it."""
    return max((each.excess for each in standings(scenario, trial, margin, noise)), default=-1)


def bottleneck(scenario: Scenario, trial: Simulated) -> str:
    """What stands in the way of a result that misses its targets, or only just meets them."""
    if trial.lab.never_clear and trial.lab.busiest:
        return trial.lab.busiest
    every = list(standings(scenario, trial))
    return next((each for each in every if each.excess > 0), max(every)).bottleneck


def standings(
    scenario: Scenario, trial: Simulated, margin: float = 0, noise: float = 0
) -> Iterator[Standing]:
    """Yield how a result stands against each target, with a margin in standard errors.

    `noise` is the least standard error of an excess over a target for time.
    """
    targets, lab, simulated = scenario.targets, trial.lab, trial.simulated

    def beyond(estimate: Estimate, most: float, draws: float) -> float:
        """One replication has no error of its own, so it is reckoned from its draws."""
        mean, error = estimate.mean, estimate.standard_error
        error = mean / math.sqrt(max(draws, 1)) if error is None else error
        return (mean + margin * error) / (most or 1e-12) - 1

    if lab.overloaded and lab.busiest:
        yield Standing(100, lab.busiest, f"the {lab.busiest} do not keep up")
    if lab.clinic_overloaded:
        yield Standing(1, "clinic", "the sweat clinic has too few appointments")
    for whose, least, on_time, among in (
        ("of results", targets.min_share_on_time, lab.share_on_time_interval, trial.counts.born),
        (
            "of DNA results",
            targets.min_dna_share_on_time,
            lab.dna_share_on_time_interval,
            trial.counts.dna_specimens,
        ),
    ):
        if not least:
            continue
        share, count = on_time.mean, max(among, 1)
        # A few replications may agree by luck, and one has no error of its own.
        binomial = math.sqrt(max(share * (1 - share), 0) / count)
        may_be_late = max(1 - least, 0.01)
        error = max(on_time.standard_error or 0, binomial, noise * may_be_late)
        yield Standing(
            (least - share + margin * error) / may_be_late,
            "arrival" if lab.share_received_on_time < least else _delay(scenario, trial),
            f"{beside(100 * share, 100 * least, 1)}% {whose} on time, against {100 * least:g}%",
        )
    if (most := targets.max_cost_per_newborn) is not None:
        cost = simulated.cost_per_newborn
        sign, limit = scenario.costs.symbol, beside(most, cost.mean, 3)
        words = f"{sign}{beside(cost.mean, most, 3)} a newborn, against {sign}{limit}"
        yield Standing(5 * beyond(cost, most, trial.counts.dna_specimens), "budget", words)
    if (most := targets.max_instrument_utilization) is not None:
        used = lab.instrument_utilization
        words = f"instruments {beside(100 * used, 100 * most, 0)}% busy, against {100 * most:g}%"
        yield Standing(5 * (used * (1 + margin / 200) - most), "instruments", words)
    if (most := targets.max_missed_per_million) is not None:
        missed = simulated.false_negatives_per_newborn
        words = f"{beside(missed.mean * 1e6, most, 1)} missed in a million, against {most:g}"
        yield Standing(
            beyond(missed, most / 1e6, scenario.run.cf_samples / 4), "missed_cases", words
        )
    if (most := targets.max_lost_in_assay) is not None and (
        lost := trial.outcomes.share_lost_in_assay
    ):
        words = (
            f"{beside(100 * lost.mean, 100 * most, 1)}% of CF newborns lost to dilution, assay "
            f"errors and hidden failures, against {100 * most:g}%"
        )
        yield Standing(beyond(lost, most, scenario.run.cf_samples / 4), "assay", words)


def _delay(scenario: Scenario, trial: Simulated) -> str:
    """What makes results late once their cards have arrived."""
    lab = scenario.lab
    for event in scenario.disruptions:
        if event.days > scenario.targets.on_time_days:
            if event.instruments_down >= (lab.instruments or math.inf):
                return "instruments"
            if event.technicians_absent >= (lab.technicians or math.inf):
                return "technicians"
    busy = {
        "analyzers": trial.lab.analyzer_utilization,
        "sequencers": trial.lab.sequencer_utilization,
    }
    return next((name for name, share in busy.items() if (share or 0) > QUEUING), "testing_time")
