"""The report of `run`."""

from functools import partial

from ...records.commands.run import RunResult
from ...records.estimate import FEW_EVENTS
from ...records.tidy import SimulatedCase, cases_of
from ..blocks import Block, Figure, Report, Section, Text
from ..cases import cell
from ..closing import closing
from ..common import (
    NOT_VALIDATED,
    design_table,
    keeping_up,
    optimality,
    other_notes,
    room_to_grow,
)
from ..decision.bench_sheet import bench_sheet
from ..decision.sheet import every_variation, opening
from ..flow_chart import in_a_sentence, simulated_flow
from ..groups import by_group, diagnoses, referrals_by_group, trade_off
from ..words import (
    BABIES,
    CAUSES,
    COST,
    MANY,
    MONEY,
    count,
    listed,
)
from . import run_figures
from .run_formulas import behind_the_check, formula_check
from .run_laboratory import bench, turnaround, workload


def report(result: RunResult) -> Report:
    scenario, design, simulation = result.scenario, result.design, result.simulation
    groups, arrows = simulation.groups, simulation.flow
    flow = simulated_flow(scenario, arrows, simulation.missed) if arrows else []
    replications = simulation.simulated.cost_per_newborn.replications
    estimation = (
        f"{count(replications, 'independent replication')} with {simulation.counts.born:,} "
        "newborns in all, and 95% t intervals. Missed cases come from "
        f"{scenario.run.cf_samples:,} oversampled CF newborns in each, weighted. "
        "Verdicts are t tests that share a false-alarm rate of 1%."
    )
    [case] = cases_of(result)
    column = case._replace(name="This design")
    answer, check = _answer(result, case), formula_check(result)
    whom = [*_causes(result, case), *_diagnoses(result)]
    whom += by_group(scenario, result.analytic, groups, result.sampling_error)
    daily = [*room_to_grow(simulation.lab, result.workload), *workload(result)]
    return Report(
        scenario.name,
        [
            *opening(result, answer, [column], None, result.variations, _next(result), check),
            *behind_the_check(result),
            Section("Who is missed, and why", whom, level="more"),
            bench_sheet(scenario, design, simulation.lab.by_weekday),
            other_notes(result, NOT_VALIDATED),
            Section("The design", _design(result), level="detail"),
            Section("The program, step by step", flow, level="detail"),
            every_variation(result.variations, decided=False),
            Section("Daily workload (mean / 95th percentile / peak)", daily, level="detail"),
            Section("Turnaround", turnaround(result), level="detail"),
            Section("A week and a plate", bench(result), "page", "detail"),
            Section(
                "Referrals by group", referrals_by_group(result.analytic, groups), "page", "detail"
            ),
            Section("The worst-served group", trade_off(result.equity, scenario), "page", "detail"),
            *closing(result, [design], ("Estimation", estimation)),
        ],
    )


def _answer(result: RunResult, case: SimulatedCase) -> list[Block]:
    scenario, simulation, year = result.scenario, result.simulation, result.simulation.per_year
    cf = scenario.cf_rate * result.births_per_year
    misses = f"{BABIES(year.missed)} of {BABIES(cf)} babies with CF" if cf else "no baby with CF"
    blocks: list[Block] = [
        Text(
            f"{in_a_sentence(scenario, result.design)} It costs {MONEY(year.cost)} a year, or "
            f"{cell(case, 'cost_per_newborn')} a newborn. In a year it misses "
            f"{misses}, refers {MANY(year.referrals)} for a sweat test, and reports "
            f"{MANY(year.late)} results late.",
            "lead",
        ),
        keeping_up(simulation.lab, scenario, result.workload, scenario.run.days),
    ]
    if result.unmet:
        blocks.append(Text(f"Targets not met: {'; '.join(result.unmet)}.", "warning"))
    return blocks


def _next(result: RunResult) -> str:
    if result.unmet:
        return "`heelprick plan` looks for a design that meets the targets."
    return (
        "`heelprick plan` looks for a cheaper design, and `heelprick stress` tries to break this."
    )


def _causes(result: RunResult, case: SimulatedCase) -> list[Block]:
    causes = result.simulation.missed.main_causes()
    shares = [f"{share:.0%} from {CAUSES[cause]}" for cause, share in causes.items()]
    text = f"It misses {cell(case, 'false_negatives_per_newborn')} CF newborns in a million births"
    return [Text(f"{text}: {listed(shares)}.")] if shares else []


def _diagnoses(result: RunResult) -> list[Block]:
    """Say what the referred turn out to have: by formula, if the simulation had too few."""
    simulation, analytic = result.simulation, result.analytic
    have_cf, unclear = simulation.positive_predictive_value, simulation.inconclusive_per_newborn
    counts = [simulation.counts.cf_referred]
    counts += [simulation.counts.inconclusive] if analytic.inconclusive_per_newborn else []
    if have_cf and min(counts) >= FEW_EVENTS:
        referrals = simulation.simulated.referrals_per_newborn.mean
        return diagnoses(result.scenario, referrals, have_cf.mean, unclear and unclear.mean)
    by_formula = analytic.positive_predictive_value, analytic.inconclusive_per_newborn
    return diagnoses(result.scenario, analytic.referrals_per_newborn, *by_formula, "By formula, ")


def _design(result: RunResult) -> list[Block]:
    blocks: list[Block] = [
        *design_table(result.scenario, result.design, result.analytic),
        optimality(result.design),
    ]
    if line := result.frontier:
        alt = (
            f"By formula, from {COST(line[0].cost_per_newborn)} for "
            f"{count(line[0].variants, 'variant')} to {COST(line[-1].cost_per_newborn)} for "
            f"{line[-1].variants}, with this design marked."
        )
        caption = run_figures.frontier_caption(result)
        blocks.append(Figure(caption, alt, partial(run_figures.frontier, result)))
    return blocks
