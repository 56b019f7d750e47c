"""The opening sheet: the answer, the year's account, what could reverse it, and the next step."""

from collections.abc import Sequence

from ...records.decision import Decision, Ground, Variation
from ...records.estimate import Estimate
from ...records.result import ScenarioResult
from ...records.tidy import SimulatedCase
from ...scenarios import Design, Scenario
from ..blocks import Block, Section, Table, Text
from ..common import NOT_VALIDATED, warnings
from ..words import BABIES, MONEY, clear_change, count, listed, may_be_zero, signed, size_of
from .year import year_table

MOST_SHOWN = 3
GROUNDS: dict[Ground, str] = {"missed": "babies missed", "cost": "cost", "targets": "targets"}

STAKES: dict[Ground, tuple[str, str]] = {
    "missed": ("the further babies found", "the further babies missed"),
    "cost": ("the saving", "the higher cost"),
    "targets": ("meeting the targets", "missing the targets"),
}


def opening(
    result: ScenarioResult,
    answer: Sequence[Block],
    columns: Sequence[SimulatedCase],
    decision: Decision | None,
    variations: Sequence[Variation],
    step: str,
    check: Sequence[Block] = (),
) -> list[Section]:
    """Return the opening sheet. `variations` are of the decision, or else of the single case."""
    paired = decision if len(columns) == 2 else None
    on_screen = [] if result.heading.command == "run" else [year_table(columns, paired, False)]
    title = "What could reverse this" if decision else "What could change this"
    return [
        Section("", [*answer, *_not_paid_for(columns), *warnings(result)], level="sheet"),
        Section("", [year_table(columns, paired)], "page", "sheet"),
        Section("", on_screen, "screen", "sheet"),
        Section("Do the formulas hold?", check, level="sheet"),
        Section(title, _doubts(variations, decision), level="sheet"),
        Section("", [Text(f"Next step: {step}")], "screen", "sheet"),
        Section("The next step", [Text(step), *_small_print(result, columns)], "page", "sheet"),
    ]


def _not_paid_for(columns: Sequence[SimulatedCase]) -> list[Block]:
    if any(c.scenario.process.cards and not c.scenario.costs.second_card for c in columns):
        return [Text("Second cards are not in the cost: another budget pays for them.")]
    return []


def _small_print(result: ScenarioResult, columns: Sequence[SimulatedCase]) -> list[Block]:
    scenario = columns[0].scenario
    births = {round(column.scenario.yearly_births) for column in columns}
    text = f"The figures are simulated for {listed(f'{n:,}' for n in sorted(births))} births a year"
    if scenario.run.days < 365:
        text += f", from only {count(scenario.run.days, 'day')}"
    text += ", and rounded to what the simulation can tell"
    text += ", so a change may not add up exactly. " if columns[1:] else ". "
    if result.heading.stand_in:
        text += "The variants are a stand-in, and not real ones. "
    return [Text(text + NOT_VALIDATED, "aside")]


def _doubts(variations: Sequence[Variation], decision: Decision | None) -> list[Block]:
    """Say which changes to the assumptions matter most: the gravest on each ground comes first."""
    if not variations:
        return []
    reversing = [each for each in variations if each.reverses]
    firsts = [next((v for v in reversing if v.reverses[0] == g), None) for g in GROUNDS]
    chosen = [*filter(None, firsts), *(v for v in reversing if v not in firsts)][:MOST_SHOWN]
    lines = [
        _sentence(each, each.reverses[0], decision) for each in sorted(chosen, key=reversing.index)
    ]
    tried = f"Of {len(variations)} changes to the assumptions that were tried, "
    if len(reversing) > len(chosen):
        tried += f"{len(reversing) - len(chosen)} more would matter too."
    else:
        tried += f"{'no other' if chosen else 'none'} would clearly matter."
    if close := sum(each.too_close and not each.reverses for each in variations):
        tried += f" With {close}, the targets are too close to tell."
    if len(lines) < 2:
        side = -1 if decision and decision.outlook["cost"] == "worse" else 1
        others = sorted(
            (v for v in variations if not v.reverses), key=lambda v: -side * v.change_in_cost.mean
        )
        nearest = [_sentence(v, "cost", decision) for v in others]
        lines += [f"{tried} These move the cost most.", *nearest[: MOST_SHOWN - max(len(lines), 1)]]
        return [*map(Text, lines)]
    return [*map(Text, lines), Text(tried, "background")]


def _sentence(variation: Variation, ground: Ground, decision: Decision | None) -> str:
    name = variation.name
    name = name if name.startswith("IRT") else name[0].lower() + name[1:]
    return f"If {name}, {_consequence(variation, ground, decision)}."


def _consequence(variation: Variation, ground: Ground, decision: Decision | None) -> str:
    than = " than today" if decision else ""
    if ground == "targets":
        if variation.unmet and decision and decision.outlook["targets"] == "worse":
            return "today's program would miss the targets too"
        if variation.unmet:
            return f"it would miss its targets, with {variation.unmet[0]}"
        was_met = decision and decision.outlook["targets"] == "better"
        return f"""{"today's program" if was_met else "it"} would meet the targets"""
    rise: Estimate = variation.change_in_missed if ground == "missed" else variation.change_in_cost
    size = size_of(rise)
    if ground == "missed":
        if may_be_zero(rise):
            return f"it would miss about as many babies{than.replace('than', 'as')}"
        more = "more" if rise.mean > 0 else "fewer"
        return f"it would miss {BABIES(size)} {more} babies a year{than}"
    if rise.mean < 0 and decision:
        return f"it would {'save' if variation.reverses else 'still save'} {MONEY(size)} a year"
    return f"it would cost {MONEY(size)} a year {'more' if rise.mean > 0 else 'less'}{than}"


def every_variation(variations: Sequence[Variation], decided: bool) -> Section:
    rows = [
        [
            each.name,
            signed(MONEY(each.change_in_cost)),
            clear_change(each.change_in_missed, BABIES),
            "too close to tell" if each.too_close else "not met" if each.unmet else "met",
            ", ".join(GROUNDS[ground] for ground in each.reverses),
        ]
        for each in variations
    ]
    last = "Reverses" if decided else "Matters for"
    header = ["If instead", "Change in cost a year", "Change in babies missed", "Targets", last]
    method = (
        "Each change is from today's program, with the same change made in both. "
        if decided
        else "Each change is from the figures above. "
    ) + "One assumption is varied at a time, and the design and its working rules are held."
    blocks = [Text(method), Table(header, rows, also_words=[3, 4])]
    return Section("Each assumption that was varied", blocks if rows else [], level="detail")


def next_step(
    decision: Decision | None, scenario: Scenario, design: Design, file: str, today: Design | None
) -> str:
    """Say what to do next about a proposal that meets its targets."""
    outlook = decision.outlook if decision else {}
    gains, losses = (
        [STAKES[ground][side] for ground, own in outlook.items() if own == word]
        for side, word in enumerate(("better", "worse"))
    )
    if today and design.largest_pool <= scenario.assay.largest_supported < today.largest_pool:
        gains.append("keeping to what the pilot supports")
    if decision and decision.change_per_year.cost.low is None:
        return "Raise run.replications, since one gives no interval."
    if decision and not gains:
        return "Nothing is clearly gained over today, so a change is hard to justify."
    steps = [f"Weigh {listed(gains)} against {listed(losses)}."] if losses else []
    given = {key for key, _ in scenario.origins}
    by_size = any(scenario.as_own(panel)["price"] is None for panel in design.panels)
    if by_size and not given & {f"costs.dna_{key}" for key in ("fixed", "per_variant", "prices")}:
        steps.append("Put in your own price for a well, since this one is the paper's.")
    if design.largest_pool > 1 and not scenario.assay.supported_limit:
        steps.append(
            f"Show at the bench that a pool of {design.largest_pool} still reveals one carrier: "
            f"`heelprick pilot {file}` lays out the experiment."
        )
    else:
        steps.append(f"See how it stands up to outages and busy weeks: `heelprick stress {file}`.")
    return " ".join(steps)
