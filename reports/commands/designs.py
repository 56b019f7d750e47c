"""The report of `design`."""

from ...records.commands.design import DesignResult, FloorEffect
from ...records.formulas import FrontierRow, WorkloadFigures
from ..blocks import Block, Report, Section, Table, Text
from ..common import NOT_VALIDATED, design_table, notes, optimality, other_notes, warnings
from ..flow_chart import in_a_sentence, steps_table
from ..groups import by_group, diagnoses, referrals_by_group, trade_off
from ..words import (
    BABIES,
    COST,
    METRICS,
    MISSED,
    MONEY,
    Metric,
    births,
    figure,
    percent,
    signed,
)


def design_report(result: DesignResult) -> Report:
    design, analytic, workload = result.design, result.analytic, result.workload
    scenario, a_year = result.scenario, result.scenario.yearly_births
    tests = {step: share * a_year for step, share in analytic.share_by_step.items()}
    referred = analytic.referrals_per_newborn
    steps = steps_table(scenario, "Tested", tests, referred and referred * a_year)
    outcomes = analytic.positive_predictive_value, analytic.inconclusive_per_newborn
    whom = diagnoses(scenario, analytic.referrals_per_newborn, *outcomes)
    whom += by_group(scenario, analytic, (), result.sampling_error)
    return Report(
        result.scenario.name,
        [
            Section("Breakpoint designs", _frontier(result.frontier) if result.frontier else []),
            Section(
                "",
                [_lead(result), *design_table(scenario, design, analytic), optimality(design)],
            ),
            Section(
                "",
                [_by_formula(result), *_doubts(result), *_capacity(workload)],
            ),
            Section("", _trade_offs(result)),
            Section("Who is missed, and why", whom, level="more"),
            notes(result, f"{_left_out(result)} `heelprick run` has them.", NOT_VALIDATED),
            Section(
                "The program, by formula",
                [steps] if scenario.screening.steps else [],
                level="detail",
            ),
            Section("Referrals by group", referrals_by_group(analytic), level="detail"),
            Section("The worst-served group", trade_off(result.equity, scenario), level="detail"),
        ],
    )


def at_a_glance(result: DesignResult) -> Report:
    """Return the short report that the app shows while the inputs move."""
    table, capacity = _by_formula(result), _capacity(result.workload)
    alarms = [*_doubts(result), *(b for b in capacity if b.tone == "warning"), *warnings(result)]
    blocks = [
        _lead(result),
        table._replace(rows=table.rows[:3]),
        *alarms,
        Text(_left_out(result), "aside"),
    ]
    folded = Section("How the inputs were read", other_notes(result).blocks, level="detail")
    return Report("", [Section("", blocks), folded]).priced_in(result.scenario.costs.symbol)


def _left_out(result: DesignResult) -> str:
    if result.workload and result.workload.lost_cases_per_newborn:
        return (
            "Only the batch formula counts lost cards and families. Both formulas leave out the "
            "babies who are lost to dilution."
        )
    return "The formulas leave out the babies who are lost to dilution, cards and follow-up."


def _lead(result: DesignResult) -> Text:
    design = result.design
    cover = f" They cover {percent(design.coverage, 2)} of alleles." if design.panels else ""
    return Text(in_a_sentence(result.scenario, design) + cover, "lead")


def _by_formula(result: DesignResult) -> Table:
    columns = [result.analytic, result.workload] if result.workload else [result.analytic]
    births = result.scenario.yearly_births
    shown = [
        ("cost_per_newborn", MONEY._replace(scale=births)),
        ("false_negatives_per_newborn", BABIES._replace(scale=births)),
        *METRICS.items(),
    ]
    rows = [
        [show.label, *(_known(getattr(c, name), show) for c in columns)] for name, show in shown
    ]
    return Table(["", "Textbook formula", "Batch formula"][: len(columns) + 1], rows)


def _known(value: float | None, show: Metric) -> str:
    return "not known" if value is None else show(value)


def _doubts(result: DesignResult) -> list[Block]:
    if why := result.diluted:
        what = "The formulas cannot say who is missed, or count the retests"
    elif why := result.workload and result.workload.outside_range:
        what = "The formula for real batches does not hold here"
    else:
        return []
    return [Text(f"{what}: {why}. `heelprick run` simulates that.", "warning")]


def _frontier(entries: list[FrontierRow[float | None]]) -> list[Block]:
    def brief(numbers: list[int]) -> str:
        return " ".join(
            map(str, numbers if len(numbers) <= 5 else [*numbers[:2], "..", *numbers[-2:]])
        )

    rows = [
        [
            entry.variants,
            entry.panel_count,
            percent(entry.coverage, 2),
            COST(entry.cost_per_newborn),
            _known(entry.false_negatives_per_newborn, MISSED),
            brief(entry.panel_sizes),
            brief(entry.pool_sizes),
            "yes" if entry.proven_optimal else "no",
        ]
        for entry in entries
    ]
    header = [
        "Variants",
        "Panels",
        "Coverage",
        "Cost",
        MISSED.label,
        "Panel sizes",
        "Pool sizes",
        "Proven",
    ]
    return [Table(header, rows, words=0, also_words=[5, 6, 7])]


def _capacity(workload: WorkloadFigures[float | None] | None) -> list[Text]:
    if not workload:
        return []
    runs, most = workload.runs_per_day, workload.max_births_per_year_by_instruments
    sentences = [f"That is {figure(runs)} runs a day."] if runs else []
    sentences += [
        f"With every run full, the {name} could sustain about {births(bound)} births a year."
        for name, bound in workload.most_births.items()
        if name in ("analyzers", "sequencers")
    ]
    if most:
        sentences.append(
            f"With every plate full, the instruments could sustain about {births(most)} births "
            "a year."
        )
    if growth := workload.backlog_growth_per_day:
        sentences.append(f"The laboratory is overloaded, by {figure(growth)} specimens a day.")
    return [Text(" ".join(sentences), "warning" if growth else "plain")] if sentences else []


def _trade_offs(result: DesignResult) -> list[Block]:
    blocks: list[Block] = []
    if even := result.break_even:
        blocks.append(
            Text(
                "One panel costs no more than several, at any fixed or variable price."
                if even.dna_fixed is None
                else "Several panels cost less than one while dna_fixed is below "
                f"{COST(even.dna_fixed)}, or while dna_per_variant is above "
                f"¤{figure(even.dna_per_variant)}."
            )
        )
    if floor := result.floor:
        spared = result.scenario.design.floor_leaves_out
        worst = min(
            (g.sensitivity for g in floor.groups_without if g.name not in spared), default=None
        )
        without = (
            f" Without it, the worst-served group has {percent(worst, 2)} found." if worst else ""
        )
        blocks.append(
            Text(f"With the floor on sensitivity, compared with none: {_change(floor)}{without}")
        )
    if assumed := result.irt_assumption:
        rows = [
            [
                f"{row.cf_spread:.2f}",
                MISSED(row.false_negatives_per_newborn),
                percent(row.best_irt_top, 2),
                row.best_variants,
                MISSED(row.best_false_negatives_per_newborn),
            ]
            for row in assumed
        ]
        spread = f"irt.{result.scenario.irt.spread_key}"
        header = [spread, "This design misses", "Best cutoff", "Its variants", "It misses"]
        blocks += [
            Text("If IRT in CF is spread otherwise than assumed (misses per million):"),
            Table(header, rows),
        ]
    return blocks


def _change(floor: FloorEffect) -> str:
    change, per_case = floor.analytic_change, floor.analytic_cost_per_further_case
    further = (
        f", or ¤{per_case:,.0f} for each further case found" if per_case and per_case > 0 else ""
    )
    return (
        f"{signed(COST(change['cost_per_newborn']))} a newborn and "
        f"{signed(MISSED(change['false_negatives_per_newborn']))} missed per million{further}."
    )
