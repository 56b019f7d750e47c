"""The report of `plan`."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from ...records.commands.plan import (
    EquipmentRow,
    PlanResult,
    Proposal,
    Saving,
    TargetedSaving,
    TradeOffRow,
)
from ...records.result import Settings
from ..blocks import Block, Figure, Report, Section, Table, Text
from ..closing import closing
from ..common import NOT_VALIDATED, design_table, notes, panel_variants
from ..drawing import GRAY, colors, legend_below
from ..groups import by_group
from ..words import (
    COST,
    MISSED,
    amount,
    count,
    design_in_brief,
    listed,
    may_be_zero,
    percent,
    plus_minus,
    signed,
)

KINDS = {
    "recommended": "Recommended",
    "current_rules": "Best with today's rules",
    "scenario": "The scenario's design",
    "paper": "The paper's method",
    "individual": "Individual tests",
    "no_margin": "Without the margin",
    "today": "The scenario as it is",
}
COLUMNS = ["Variants", "Panels", "Cost", MISSED.label, "On time", "DNA on time", "Targets"]
EQUIPMENT = ("lab.instruments", "lab.technicians")
BOTTLENECKS = {
    "instruments": "the instruments",
    "technicians": "the technicians",
    "analyzers": "the IRT analyzers",
    "sequencers": "the sequencers",
    "clinic": "the sweat clinic",
    "arrival": "the time before a card arrives: collection, couriers and repeat cards",
    "testing_time": "the time that tests take: runs, retests, reports and closed days",
    "budget": "the budget",
    "missed_cases": "the cases missed by IRT, the panels or follow-up",
}


def report(result: PlanResult) -> Report:
    best = result.recommended
    others: list[Block] = [
        Text(f"{KINDS[entry.kind]}: {_proposal(entry)}.{_without_margin(entry)}")
        for entry in result.alternatives
    ]
    days = result.days or result.scenario.run.days
    estimation = (
        "Candidates are priced by formula, tried briefly, and the finalists confirmed at full "
        "length on the same newborns. The reported figures come from a fresh seed, "
        f"{result.fresh_seed}, with "
        f"{count(result.scenario.run.replications, 'replication')} and 95% t intervals."
    )
    length = f"{days} days of births; each is followed to its result."
    return Report(
        f"Plan: {result.scenario.name}",
        [
            Section("", _answer(result)),
            Section("The recommended design", design_table(result.scenario, best.design)),
            Section("Side by side, on fresh newborns", [_side_by_side(result)]),
            Section("By group", by_group(best.analytic, best.trial.groups, result.sampling_error)),
            Section("The other designs", others),
            Section("What single-variant assays would save", _targeted(result)),
            Section("What each instrument or technician buys", _equipment(result)),
            Section("Other numbers of variants", _other_sizes(result), "screen"),
            Section("The trade-off", _trade_off(result), "page"),
            panel_variants(best.design),
            notes(result, NOT_VALIDATED),
            *closing(result, [best.design], ("Run length", length), ("Estimation", estimation)),
        ],
    )


def _side_by_side(result: PlanResult) -> Table:
    best, rows = result.recommended, []
    for entry in (best, *result.alternatives):
        simulated, lab = entry.trial.simulated, entry.trial.lab
        closest = entry is best and not result.met_in_search
        failure = "overloaded" if lab.overloaded else "NOT MET"
        met = "barely met" if entry.too_close else "met"
        top = entry.design.irt_top
        cutoff = f" (IRT {percent(top, 2)})" if top != best.design.irt_top else ""
        rows.append(
            [
                "Closest" if closest else KINDS[entry.kind] + cutoff,
                entry.design.variants,
                len(entry.design.panels),
                plus_minus(simulated.cost_per_newborn, COST),
                MISSED(simulated.false_negatives_per_newborn.mean),
                percent(lab.share_on_time),
                percent(lab.dna_share_on_time),
                met if entry.meets_targets else failure,
            ]
        )
    return Table(["", *COLUMNS], rows, also_words=[7])


def _cells(trial: TradeOffRow | EquipmentRow) -> list[Any]:
    return [
        trial.outline.variants,
        trial.outline.panel_count,
        COST(trial.simulated.cost_per_newborn.mean),
        MISSED(trial.simulated.false_negatives_per_newborn.mean),
        percent(trial.share_on_time),
        percent(trial.dna_share_on_time),
        "chosen" if trial.chosen else "met" if trial.meets_targets else "not met",
    ]


def _equipment(result: PlanResult) -> list[Block]:
    def verdict(row: EquipmentRow) -> str:
        if row.meets_targets:
            return "chosen" if row.chosen else "met"
        return "overloaded" if row.overloaded else "not met" if row.unmet else "not reliably"

    rows = [
        [
            row.instruments or "no limit",
            row.technicians or "no limit",
            *_cells(row)[:-1],
            verdict(row),
        ]
        for row in result.equipment or ()
    ]
    method = (
        "Each row has the best design and working rules that were found for that equipment, or "
        "else the closest. The costs leave out buying and employing it."
    )
    header = ["Instruments", "Technicians", *COLUMNS]
    return [Table(header, rows, 0, [8]), Text(method, "aside")] if rows else []


def _targeted(result: PlanResult) -> list[Block]:
    def saved(row: TargetedSaving) -> str:
        saving = row.saving_per_newborn
        if may_be_zero(saving):
            return "nothing clear"
        return (
            plus_minus(saving, COST) if saving.mean > 0 else f"nothing: {COST(-saving.mean)} more"
        )

    rows = [
        [
            *(row.assays, len(row.design.targeted), saved(row)),
            signed(f"{row.further_missed_per_newborn.mean * 1e6:z.2f}"),
            *(percent(row.dna_share_on_time), "met" if row.meets_targets else "not met"),
        ]
        for row in result.targeted or ()
    ]
    header = ["Assays", "Used", "Saving a newborn", MISSED.label, "DNA on time", "Targets"]
    method = (
        "A pool that shows only variants with an assay of their own is retested for just those. "
        "Each row is simulated under the recommended working rules, against no such assay. It "
        "includes each assay's controls, but not its validation."
    )
    if not result.scenario.design.targeted_variants:
        method += " To plan with them, set design.targeted_variants."
    if result.targeted == [] and result.recommended.design.free.panels:
        return [Text("Nothing, since none of the pools that may be tried could use them.")]
    return [Table(header, rows, 0, [5]), Text(method, "aside")] if rows else []


def _other_sizes(result: PlanResult) -> list[Block]:
    """At most five, evenly spread. The search's own trials do not compare with the headline."""
    size = result.recommended.design.variants
    others = [row for row in result.trade_off if row.outline.variants != size]
    rows = [_cells(row) for row in others if row.fresh is not False]
    return [Table(COLUMNS, rows[:: math.ceil(len(rows) / 5)], 0, [6])] if rows else []


def _trade_off(result: PlanResult) -> list[Block]:
    rows = [
        ["+".join(dict.fromkeys(t.outline.pooling)), _in_words(t.settings) or "none", *_cells(t)]
        for t in result.trade_off
    ]
    alt = (
        f"{count(len(rows), 'candidate')} and the recommended design; the table below has the "
        "values."
    )
    return [
        Text(
            f"The search looked at {result.priced:,} candidates. Those that were tried come "
            "from its own trials, with few replications and no margin, so their figures are "
            "rough. Compare them with the chosen design in the same trials."
        ),
        Figure("Cost against turnaround", alt, partial(_scatter, result, False)),
        Figure("Cost against missed cases", alt, partial(_scatter, result, True)),
        Table(["Pooling", "Changes", *COLUMNS], rows, 2, [8]),
    ]


def _proposal(entry: Proposal) -> str:
    habits = {key: value for key, value in entry.settings.items() if key not in EQUIPMENT}
    return design_in_brief(entry.design) + (f", with {_in_words(habits)}" if habits else "")


def _without_margin(entry: Proposal) -> str:
    return " Its pools are larger than the margin allows." * (entry.within_margin is False)


def _answer(result: PlanResult) -> list[Block]:
    best = result.recommended
    opening = "Recommended" if result.met_in_search else "Closest to the targets"
    blocks: list[Block] = [
        Text(
            f"{opening}: {_proposal(best)}. "
            f"It costs {COST(best.trial.simulated.cost_per_newborn.mean)} a newborn, misses "
            f"{MISSED(best.trial.simulated.false_negatives_per_newborn.mean)} CF newborns in a "
            f"million, and has {percent(best.trial.lab.share_on_time)} of results on time "
            f"({percent(best.trial.lab.dna_share_on_time)} of those that need DNA).",
            "lead",
        ),
        *_verdict(result),
        *[Text(result.below_floor or "", "warning")] * bool(result.below_floor),
        *_needs(result),
    ]
    if result.met_in_search and result.saving:
        blocks += [
            Text(text, "lead") for text in (_saving(result, result.saving), _margin(result)) if text
        ]
    if result.pooling_pays is False:
        blocks.append(Text("Pooling does not pay in this laboratory.", "warning"))
    elif result.pooling_pays and all(p.pool_size == 1 for p in best.design.panels):
        blocks.append(
            Text(
                "Pooling would cost less, but no pooled design that was tried did as well on the "
                "targets.",
                "lead",
            )
        )
    return blocks


def _verdict(result: PlanResult) -> list[Block]:
    best = result.recommended
    missed = "; ".join(best.unmet or best.too_close or ())
    if not best.meets_targets and not result.met_in_search and result.bottleneck:
        cause = BOTTLENECKS[result.bottleneck]
        text = f"It does not meet the targets: {missed}. The bottleneck is {cause}."
    elif not (best.meets_targets and result.met_in_search):
        text = (
            "It is too close to the targets to rely on, and another year may miss them"
            f"{f': {missed}' if missed else ''}. More run.replications may settle it."
        )
    else:
        return []
    return [Text(text, "warning")]


def _needs(result: PlanResult) -> list[Block]:
    """The one answer on equipment."""
    fewest = result.fewest or {}
    least = fewest and listed(count(number, name[:-1]) for name, number in fewest.items())
    if result.add:
        more = listed(count(number, f"more {name[:-1]}") for name, number in result.add.items())
        text = (
            f"No design that was tried meets the targets as the laboratory is. It needs {more}"
            f"{f', which makes {least}' if least and result.equipment is not None else ''}."
        )
        return [Text(text, "warning")]
    text = f"It needs no more equipment. Without shocks, it meets the targets with {least}."
    return [Text(text, "lead")] if least else []


def _saving(result: PlanResult, saving: Saving) -> str:
    total, rules, design = saving.total.mean, saving.by_rules.mean, saving.by_design.mean
    [today] = [entry for entry in result.alternatives if entry.kind == "today"]
    against = "the scenario as it is" + ", which misses the targets" * (not today.meets_targets)
    sizes = [entry.design.variants for entry in (result.recommended, today)]
    against += f", with {count(sizes[1], 'variant')}" * (sizes[0] != sizes[1])
    if abs(total) < 0.0005:
        return ""
    low, high = saving.total.low, saving.total.high
    if low is not None and high is not None and low < 0 < high:
        return f"Against {against}, there is no clear change in cost."
    text = f"Against {against}, it costs {_more_or_less(total)} a newborn."
    if abs(rules) >= 0.0005:
        text += (
            f" Under its own best working rules, the scenario's design would cost "
            f"{_more_or_less(rules)}; the recommendation costs {_more_or_less(design)} than that."
        )
    return text


def _more_or_less(saving: float) -> str:
    return f"{amount(abs(saving))} {'less' if saving >= 0 else 'more'}"


def _margin(result: PlanResult) -> str:
    scenario, panels = result.scenario, result.recommended.design.free.panels
    limit, factor = scenario.assay.detection_limit, scenario.plan.detection_margin
    if scenario.assay.supported_limit and panels:
        return (
            f"Pools are kept to {result.largest_pool} at most, within what the pilot supports "
            "(assay.supported_limit)."
        )
    if (
        not (limit and result.recommended.design.free.panels)
        or factor == 1
        or result.largest_pool == scenario.design.max_pool_size
    ):
        return ""
    free = [entry for entry in result.alternatives if entry.kind == "no_margin"]
    if not free and all(panel.pool_size == 1 for panel in panels):
        return ""
    price = max(-free[0].change.cost_per_newborn.mean, 0) if free else 0
    return (
        f"Pools are kept to {result.largest_pool} at most, so that they hold at a detection "
        f"limit of {100 * min(limit * factor, 0.5):g}% and not only the {100 * limit:g}% given. "
        + (
            f"That margin costs {amount(price)} a newborn."
            if price
            else "No larger pools were found to cost less."
        )
    )


def _in_words(changes: Settings) -> str:
    def phrase(key: str, value: Any) -> str:
        if key == "lab.dna_days":
            return (
                "runs every working day"
                if len(value) == 7
                else f"runs on {'/'.join(day.title() for day in value)}"
            )
        if key == "lab.max_wait_hours":
            return f"plates waiting up to {value:g} h" if value else "no waiting for fuller plates"
        if key == "sequencing.max_wait_hours":
            return f"sequencing runs waiting up to {value:g} h" if value else "sequencing at once"
        if key in EQUIPMENT:
            return count(value, key[4:-1])
        return f"{key} = {value}"

    return "; ".join(phrase(*change) for change in changes.items())


def _place(entry: Proposal | TradeOffRow) -> tuple[float, float, float]:
    """Its cost, its misses in a million, and its percentage of DNA results on time."""
    if isinstance(entry, Proposal):
        simulated, on_time = entry.trial.simulated, entry.trial.lab.dna_share_on_time
    else:
        simulated, on_time = entry.simulated, entry.dna_share_on_time
    missed = simulated.false_negatives_per_newborn.mean
    return simulated.cost_per_newborn.mean, missed * 1e6, 100 * on_time


def _scatter(result: PlanResult, by_missed: bool, axes: Any) -> None:
    def draw(entries: Sequence[Proposal | TradeOffRow], label: str, **style: Any) -> None:
        if entries:
            costs, missed, on_time = zip(*map(_place, entries), strict=True)
            axes.scatter(costs, missed if by_missed else on_time, label=label, **style)

    palette, size = colors(), result.recommended.design.variants
    others = [row for row in result.trade_off if row.outline.variants != size]
    others = [row for row in others if (not result.budget if row.fresh is None else row.fresh)]
    tried = [row for row in result.trade_off if row not in others]
    draw(others, "Other numbers of variants", facecolors="none", edgecolors=palette[0])
    draw([row for row in tried if row.meets_targets], "Tried, meets targets", color=palette[9])
    draw(
        [row for row in tried if not row.meets_targets],
        "Tried, does not",
        color="#999999",
        marker="x",
    )
    among_them = [row for row in result.trade_off if row.chosen]
    star = {"marker": "*", "s": 200}
    draw(among_them, "Chosen, in the same trials", facecolors="none", edgecolors=palette[3], **star)
    draw([result.recommended], "Chosen", color=palette[3], **star)
    for entry, marker, color in zip(
        result.alternatives,
        "sD^vP<",
        (palette[2], palette[0], palette[4], palette[5], palette[6], palette[1]),
        strict=False,
    ):
        draw([entry], KINDS[entry.kind], color=color, marker=marker)
    target = result.scenario.targets.min_dna_share_on_time
    if target and not by_missed:
        axes.axhline(100 * target, color=GRAY, linewidth=1, linestyle="--", label="Target")
    axes.set(
        xlabel="Cost per newborn (¤)",
        ylabel=MISSED.label if by_missed else "DNA results on time (%)",
    )
    legend_below(axes, 2)
