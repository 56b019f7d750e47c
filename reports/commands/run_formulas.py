"""The formula check of `run`: both formulas beside the simulation, and why they differ."""

from functools import partial

from ...records.commands.run import Bridge, RunResult
from ...records.commands.validate import Verdict, Word
from ...records.estimate import Estimate
from ..blocks import Block, Figure, Section, Table, Text
from ..words import (
    COST,
    METRICS,
    STEPS,
    capitalized,
    interval,
    listed,
    may_be_zero,
    signed,
    with_interval,
)
from . import run_figures

NEAR = 0.05
"""The formula for real batches is an approximation, which is good to about this share."""
MATCH = 0.1
"""A larger gap is no match, even if the replications are too few to rule out chance."""
IN_BATCH_FORMULA = {
    *("irt_cutoff", "batching", "control_wells", "failed_wells", "overhead", "equipment"),
    *("empty_places", "assay_error", "missed_earlier"),
}
LOSSES = {"cards", "no_specimen", "lost_to_follow_up", "sweat_tests"}
"""The further steps that the batch formula has, where it counts any lost case."""
NOT_IN_TEXTBOOK = ("dilution", "failed_specimen", "lost_to_follow_up")
TOO_FEW_TO_TELL = "Too few events to tell"


def formula_check(result: RunResult) -> list[Block]:
    checks, batches = result.verdict_details, result.workload
    known = batches if batches and not batches.outside_range else None
    rows = [
        [
            show.label,
            show(checks[name].analytic, like := checks[name].simulated),
            *([show(getattr(known, name), like)] if known else []),
            show(like),
            _finding(result, name),
        ]
        for name, show in METRICS.items()
    ]
    formulas = ["Textbook formula", "Batch formula"] if known else ["Textbook formula"]
    header = ["", *formulas, "Simulated", "The check"]
    blocks: list[Block] = [Table(header, rows, also_words=[len(header) - 1])]
    if batches and not known:
        blocks.append(
            Text(f"The batch formula does not hold here: {batches.outside_range}.", "aside")
        )
    return [_verdict(result), *blocks]


def behind_the_check(result: RunResult) -> list[Section]:
    gap = [Text(_bridge_in_brief(result))] if result.bridge["cost_per_newborn"].steps else []
    return [
        Section("What the textbook leaves out", [*gap, *_waterfalls(result)[:1]], level="more"),
        Section("The formula check's statistics", _statistics(result), level="detail"),
        Section(
            "From the formula to the laboratory, step by step", _bridges(result), "page", "detail"
        ),
    ]


def _word(check: Verdict) -> Word:
    """Return the verdict, unless it is an agreement that only a wide interval allows."""
    far = abs(check.difference) > MATCH * abs(check.analytic) + 1e-12
    return "too few events" if check.verdict == "agrees" and far else check.verdict


def _verdict(result: RunResult) -> Text:
    """Return whether the textbook holds in the ideal laboratory, as it should."""
    checks = result.verdict_details
    ideal = [_word(check) for check in (result.ideal_verdict_details or checks).values()]
    if "differs" in ideal or any(check.because == "unexplained" for check in checks.values()):
        return Text(
            "The textbook formula and the simulation differ even in the ideal laboratory, where "
            "they should not. Try another --seed, and `heelprick validate`.",
            "warning",
        )
    agree, sentences = ideal.count("agrees"), []
    matches = "In the ideal laboratory, the simulation matches the textbook on"
    if agree == len(ideal):
        sentences.append(f"Yes. {matches} every figure.")
    elif agree:
        sentences.append(
            f"{matches} {agree} of {len(ideal)} figures, with too few events for the rest."
        )
    if few := sum(_finding(result, name) == TOO_FEW_TO_TELL for name in checks):
        sentences.append(f"For {few} of the figures below, raise run.days or run.replications.")
    elif "differs" in result.verdicts.values():
        sentences.append("A real laboratory has more to pay for, and more ways to miss a baby.")
    return Text(" ".join(sentences), "lead")


def _finding(result: RunResult, name: str) -> str:
    """Return which formulas a simulated figure matches, or else the main reason why not."""
    check, batch = result.verdict_details[name], result.batch_verdict_details.get(name)
    if check.because == "unexplained":
        return "Unexplained: see above"
    counts_losses = result.workload and result.workload.lost_cases_per_newborn
    in_batch = (IN_BATCH_FORMULA | LOSSES) if counts_losses else IN_BATCH_FORMULA
    in_batch = in_batch if batch else set()
    # A formula that leaves out a cause of these misses can be close to them only by chance.
    causes = result.simulation.missed.main_causes() if name == "false_negatives_per_newborn" else {}
    beyond_textbook = [cause for cause in causes if cause in NOT_IN_TEXTBOOK]
    left_out = [STEPS[cause] for cause in beyond_textbook if cause not in in_batch]
    near_textbook, near_batch = _word(check) == "agrees", batch and _word(batch) == "agrees"
    if left_out and (near_textbook or near_batch):
        return f"Close, but the formulas leave out {listed(left_out)}"
    if near_textbook and not beyond_textbook:
        return "Matches both" if near_batch else "Matches the textbook"
    if near_batch:
        return "Matches the batch formula"
    if check.verdict != "differs":
        return TOO_FEW_TO_TELL
    if batch and abs(batch.difference) <= NEAR * batch.analytic:
        gap = max(abs(batch.difference) / batch.analytic, 0.01)
        return f"About {gap:.0%} from the batch formula"
    bridge, way = result.bridge.get(name.removeprefix("dna_")), (batch or check).difference
    steps = [s for s in (bridge.steps if bridge else ()) if not may_be_zero(s.change)]
    steps = [s for s in steps if s.name not in in_batch and s.change.mean * way > 0.25 * way**2]
    if not steps and batch and batch.verdict != "differs":
        return TOO_FEW_TO_TELL
    cause = max(steps, key=lambda step: abs(step.change.mean), default=None)
    probably = "Probably" if check.because == "unchecked" else "Mainly"
    return f"{probably} {STEPS[cause.name]}" if cause else f"{probably} the real laboratory's ways"


def _statistics(result: RunResult) -> list[Block]:
    checks, raw = result.verdict_details, result.simulation.missed.raw
    ideal = result.ideal_verdict_details or checks
    expected = {"laboratory": "an expected gap", "unchecked": "a gap, probably expected"}
    rows = [
        [
            show.label,
            interval(checks[name].simulated, show),
            show(checks[name].detectable, checks[name].simulated),
            expected.get(checks[name].because or "", checks[name].verdict),
            ideal[name].verdict,
        ]
        for name, show in METRICS.items()
    ]
    header = ["", "95% interval", "Detectable", "Against the textbook", "In the ideal laboratory"]
    caption = "Simulated values and their 95% intervals, as a change from the textbook formula"
    alt = "; ".join(f"{row[0]}: {row[1]}, {row[3]}" for row in rows)
    return [
        Table(header, rows, also_words=[3, 4]),
        Text(
            "Each verdict is a t test over the replications, and needs at least two. Detectable is "
            "the least difference that this run would notice. Misses are too rare to count, so "
            "further CF newborns are drawn and weighted (oversampling). Among the "
            f"{result.simulation.counts.cf:,} who were born in all replications, {raw.count:,} "
            f"were missed (exact interval {raw.low:,.1f} to {raw.high:,.1f}).",
            "aside",
        ),
        Figure(caption, alt, partial(run_figures.differences, checks), 2.6),
    ]


def _bridge_in_brief(result: RunResult) -> str:
    bridge = result.bridge["cost_per_newborn"]
    steps = sorted(bridge.steps, key=lambda step: -abs(step.change.mean))
    parts = [f"{STEPS[step.name]} ({signed(COST(step.change))})" for step in steps[:3]]
    return (
        f"With a perfect assay the textbook gives {COST(bridge.textbook, bridge.simulated)} a "
        f"newborn. The most that it leaves out: {listed(parts)}. What is left unexplained is "
        f"{with_interval(bridge.unexplained, COST, sign=True)}."
    )


def _waterfalls(result: RunResult) -> list[Figure]:
    figures = []
    for name, bridge in result.bridge.items():
        show, steps = METRICS[name], _steps(bridge)
        alt = "; ".join(f"{label} {signed(show(step))}" for label, step in steps)
        draw = partial(run_figures.waterfall, bridge, steps, show)
        figures.append(Figure(f"{show.label}, step by step", alt, draw, 1.7 + 0.36 * len(steps)))
    return figures


def _steps(bridge: Bridge) -> list[tuple[str, Estimate]]:
    steps = [(capitalized(STEPS[step.name]), step.change) for step in bridge.steps]
    return [*steps, ("Unexplained", bridge.unexplained)]


def _bridges(result: RunResult) -> list[Block]:
    blocks: list[Block] = [
        Text(
            "The same newborns go through the ideal laboratory, and through this one with its "
            "effects turned on one by one. What the ideal laboratory leaves is unexplained, and "
            "should be noise."
        )
    ]
    for name, bridge in result.bridge.items():
        show = METRICS[name]
        rows = [
            ["Textbook formula, perfect assay", show(bridge.textbook), ""],
            *([label, signed(show(s)), interval(s, show)] for label, s in _steps(bridge)),
            ["Simulated", show(bridge.simulated), interval(bridge.simulated, show)],
        ]
        blocks.append(Table(["Step", show.label, "95% interval"], rows))
    return [*blocks, *_waterfalls(result)[1:]]
