"""The report of `plan`."""

from collections import Counter

from ...records.commands.plan import (
    PlanResult,
    Proposal,
    Saving,
)
from ...records.estimate import Estimate
from ...records.tidy import cases_of
from ..blocks import Block, Report, Section, Text
from ..closing import closing
from ..common import NOT_VALIDATED, design_table, other_notes
from ..decision.bench_sheet import bench_sheet
from ..decision.sheet import every_variation, next_step, opening
from ..decision.year import how_soon, in_words
from ..groups import by_group
from ..words import (
    COST,
    MONEY,
    count,
    listed,
    may_be_zero,
)
from .plan_options import described, equipment, other_designs, other_sizes, targeted, trade_off

BOTTLENECKS = {
    "instruments": "the instruments",
    "technicians": "the technicians",
    "analyzers": "the IRT analyzers",
    "sequencers": "the sequencers",
    "clinic": "the sweat clinic",
    "arrival": "the time before a card arrives: collection, couriers and repeat cards",
    "testing_time": "the time that tests take: runs, retests, reports and closed days",
    "budget": "the budget",
    "assay": "the assay, which loses too many CF newborns",
    "missed_cases": "the cases missed by IRT, the panels or follow-up",
}


def report(result: PlanResult) -> Report:
    best, days = result.recommended, result.days
    today = next((entry for entry in result.alternatives if entry.kind == "today"), None)
    cases = {case.name: case for case in cases_of(result)}
    compared = today and result.decision
    names = {"today": "Today", best.kind: "Proposal"} if compared else {best.kind: "This design"}
    columns = [cases[kind]._replace(name=name) for kind, name in names.items()]
    estimation = (
        "Candidates are priced by formula, tried briefly, and the finalists confirmed at full "
        "length on the same newborns. The reported figures come from a fresh seed, "
        f"{result.fresh_seed}, with "
        f"{count(result.scenario.run.replications, 'replication')} and 95% t intervals."
    )
    length = f"{days} days of births; each is followed to its result."
    why = [_saving(result, result.saving), _margin(result)] if result.saving else []
    rivals: list[Block] = [
        *(Text(text) for text in why if text and result.met_in_search),
        *other_designs(result),
    ]
    groups = by_group(result.scenario, best.analytic, best.trial.groups, result.sampling_error)
    answer = _answer(result, today)
    return Report(
        f"Plan: {result.scenario.name}",
        [
            *opening(
                result, answer, columns, result.decision, result.variations, _next(result, today)
            ),
            bench_sheet(columns[-1].scenario, best.design, result.by_weekday),
            Section(
                "The recommended design",
                design_table(result.scenario, best.design),
                "screen",
                "more",
            ),
            Section("Beside other designs", rivals, level="more"),
            Section("What each instrument or technician buys", equipment(result), level="more"),
            other_notes(result, NOT_VALIDATED),
            Section("Who is missed, and why", groups, level="detail"),
            every_variation(result.variations, bool(result.decision)),
            Section("What single-variant assays would save", targeted(result), level="detail"),
            Section("Other numbers of variants", other_sizes(result), level="detail"),
            Section("The search", trade_off(result), "page", "detail"),
            *closing(result, [best.design], ("Run length", length), ("Estimation", estimation)),
        ],
    )


def _answer(result: PlanResult, today: Proposal | None) -> list[Block]:
    best, decision = result.recommended, result.decision
    word = "Recommended" if result.met_in_search else "Closest to the targets"
    blocks: list[Block] = [Text(f"{word}: {described(best)}.", "lead")]
    if decision:
        blocks.append(Text(in_words(decision), "lead"))
    elif today and result.met_in_search:
        blocks.append(Text("That is the program as it is today. Nothing better was found.", "lead"))
    blocks += [*_verdict(result), Text(result.below_floor or "", "warning"), *_needs(result)]
    if result.pooling_pays is False:
        blocks.append(Text("Pooling does not pay in this laboratory.", "warning"))
    elif result.pooling_pays and all(p.pool_size == 1 for p in best.design.panels):
        text = (
            "By formula, pooling would cost less. But no pooled design both met the targets and "
            "did clearly better in simulation."
        )
        blocks.append(Text(text, "lead"))
    if decision and today:
        text = f"Today is the scenario as it is: {described(today)}."
        if today.design.free.largest_pool > 1 and not any(
            p.pool_size for p in result.scenario.design.panels
        ):
            text += ' If you do not pool today, set design.pooling = "individual".'
        if not today.within_margin:
            blocks.append(Text(_beyond_margin(result, today), "lead"))
        else:
            blocks += _without_validation(result)
        blocks.append(Text(text, "aside"))
    return blocks


def _beyond_margin(result: PlanResult, today: Proposal) -> str:
    size = today.design.free.largest_pool
    cap = _cap(result, size)
    return f"Today's pools of {size} are larger than {cap}, so they are not recommended."


def _cap(result: PlanResult, size: int) -> str:
    """Name the limit that rules out pools of this size."""
    assay = result.scenario.assay
    if size > (result.scenario.design.max_pool_size or size):
        return "design.max_pool_size allows"
    if size > assay.largest_supported:
        return "the pilot supports"
    if assay.supported_limit:
        return "the pilot's curve detects 99% of the time"
    return "the safety margin on the detection limit allows"


def _without_validation(result: PlanResult) -> list[Block]:
    """Say what today's tests could save as well, since that is no reason to validate new ones."""
    decision, saving, births = result.decision, result.saving, result.scenario.yearly_births
    if not (decision and saving and (saving.by_rules.low or 0) > 0):
        return []
    if (price := decision.validation_cost) is None:
        return []
    how = "working rules and equipment" if result.add or result.give_up else "working rules"
    too = " too" if decision.outlook["cost"] == "better" else ""
    saved = MONEY(saving.by_rules.times(births))
    text = f"With other {how}, today's tests would save {saved} a year{too}."
    if price and (saving.by_design.low or 0) > 0:
        text += (
            f" The rest repays the validation {how_soon(price / saving.by_design.mean / births)}."
        )
    return [Text(text, "lead")]


def _next(result: PlanResult, today: Proposal | None) -> str:
    best = result.recommended
    if result.bottleneck and not (best.meets_targets or result.met_in_search):
        return f"Look at {BOTTLENECKS[result.bottleneck]}, or ease the targets, and plan again."
    return next_step(
        result.decision, result.scenario, best.design, "recommended.toml", today and today.design
    )


def _verdict(result: PlanResult) -> list[Block]:
    best = result.recommended
    missed = "; ".join(best.unmet or best.too_close)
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
    """Say what equipment the recommendation adds, gives up, or could do without."""
    fewest = result.fewest or {}
    least = fewest and listed(count(number, name[:-1]) for name, number in fewest.items())
    more, fewer = (
        listed(count(number, f"{word} {name[:-1]}") for name, number in counts.items())
        if counts
        else ""
        for word, counts in (("more", result.add), ("fewer", result.give_up))
    )
    if more and result.bottleneck:
        text = (
            f"No design that was tried meets the targets as the laboratory is. It needs {more}"
            f"{f', which makes {least}' if least else ''}."
        )
        return [Text(text, "warning")]
    if more or fewer:
        prices, changes = result.scenario.yearly_prices, Counter(result.add)
        changes.subtract(result.give_up)
        price = sum(prices.get(name, 0) * number for name, number in changes.items())
        text = f"It has {listed(filter(None, (more, fewer)))} than today. " + (
            f"That is {MONEY(-price)} of the saving, and leaves less to spare in an outage."
            if price < 0
            else f"The cost includes {MONEY(price)} a year for that."
        )
        return [Text(text, "lead")]
    text = f"It needs no more equipment: without outages, {least} would do."
    return [Text(text, "lead")] if least else []


def _saving(result: PlanResult, saving: Saving) -> str:
    total, rules, design = saving.total, saving.by_rules, saving.by_design
    [today] = [entry for entry in result.alternatives if entry.kind == "today"]
    against = "the scenario as it is"
    if not today.meets_targets:
        against += ", which misses the targets"
    if today.design.variants != result.recommended.design.variants:
        against += f", with {count(today.design.variants, 'variant')}"
    if abs(total.mean) < 0.0005:
        return ""
    if may_be_zero(total):
        return f"Against {against}, there is no clear change in cost."
    text = f"Against {against}, it costs {_more_or_less(total)} a newborn."
    if abs(rules.mean) >= 0.0005:
        rest = (
            "about the same as"
            if may_be_zero(design) or abs(design.mean) < 0.0005
            else f"{_more_or_less(design)} than"
        )
        text += (
            f" Under its own best working rules and equipment, the scenario's design would cost "
            f"{_more_or_less(rules)}; the recommendation costs {rest} that."
        )
    return text


def _more_or_less(saving: Estimate) -> str:
    return f"{COST(saving)} less" if saving.mean >= 0 else f"{COST(saving.times(-1))} more"


def _margin(result: PlanResult) -> str:
    scenario, panels = result.scenario, result.recommended.design.free.panels
    limit, factor = scenario.assay.detection_limit, scenario.plan.detection_margin
    if scenario.assay.supported_limit and panels and (most := result.largest_pool):
        return f"Pools are kept to {most}, the most that {_cap(result, most + 1)}."
    if (
        not (limit and panels and result.largest_pool)
        or factor == 1
        or result.largest_pool == scenario.design.max_pool_size
    ):
        return ""
    free = [entry for entry in result.alternatives if entry.kind == "no_margin"]
    if not free and all(panel.pool_size == 1 for panel in panels):
        return ""
    price = free[0].change.cost_per_newborn.times(-1) if free else None
    return (
        f"Pools are kept to {result.largest_pool} at most, so that they hold at a detection "
        f"limit of {100 * min(limit * factor, 0.5):g}% and not only the {100 * limit:g}% given. "
        + (
            f"That margin costs {COST(price)} a newborn."
            if price and price.mean > 0
            else "No larger pools were found to cost less."
        )
    )
