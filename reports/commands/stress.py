"""The report of `stress`."""

import textwrap
from functools import partial
from typing import Any

from ...records.commands.stress import JudgedShock, StressResult, TouchedNewborns
from ...records.estimate import Estimate
from ...records.performance import LabFigures
from ...scenarios import Scenario
from ..blocks import Block, Figure, Report, Section, Table, Text
from ..cases import draw_rows
from ..closing import closing
from ..common import (
    NOT_VALIDATED,
    design_table,
    keeping_up,
    notes,
    on_time,
    panel_variants,
    with_target,
)
from ..drawing import GRAY, legend_below
from ..words import (
    COST,
    METRICS,
    MISSED,
    Metric,
    births,
    count,
    design_in_brief,
    may_be_zero,
    signed,
    with_interval,
)

RESULTS, CASES = Metric("", places=0), Metric("", places=2)
POINTS = {
    "births_per_year": ("Most births a year", births),
    "one_instrument_down_days": (
        "Longest outage of one instrument",
        lambda days: count(days, "day"),
    ),
    "all_instruments_down_days": (
        "Longest outage of all instruments",
        lambda days: count(days, "day"),
    ),
    "detection_limit": ("Worst detection limit", lambda limit: f"{100 * limit:g}%"),
}


def report(result: StressResult) -> Report:
    normal, *shocks = ran = [case for case in result.cases if isinstance(case, JudgedShock)]
    failed = [case for case in ran if not case.meets_targets]
    held = sum(case.meets_targets for case in shocks)
    cost, missed = (
        with_target(METRICS[name], name, result.scenario)(getattr(normal.trial.simulated, name))
        for name in ("cost_per_newborn", "false_negatives_per_newborn")
    )
    lead = (
        f"The design ({design_in_brief(result.design)}) meets its targets under {held} of "
        f"{count(len(shocks), 'shock')}. In normal times it costs {cost} a newborn and misses "
        f"{missed} CF newborns in a million."
    )
    if unjudged := len(result.cases) - len(ran):
        lead += f" {count(unjudged, 'further shock')} could not be judged."
    rows = [_row(case, result.scenario) for case in ran]
    header = ["Targets", "On time", "DNA on time", "More late", "More missed"]
    blocks: list[Block] = [
        Table(["", *header, "Recovery (days)"], rows, 2),
        Text(_method(result), "background"),
    ]
    why = [Text(f"{case.name}: {'; '.join(case.unmet)}.") for case in failed]
    changes = [
        [
            case.name,
            _cost(case),
            with_interval(
                case.change.false_negatives_per_newborn, MISSED._replace(places=2), sign=True
            ),
            with_interval(case.further and case.further.missed, CASES, sign=True),
            with_interval(case.further and case.further.late, RESULTS, sign=True),
        ]
        for case in ran[1:]
    ]
    figures: list[Block] = [
        Figure(
            "DNA results on time under each shock, with 95% intervals",
            "; ".join(f"{row[0]}: {row[3]}" for row in rows),
            partial(_on_time, ran, result.scenario.targets.min_dna_share_on_time),
            0.9 + 0.42 * len(ran),
        ),
        Figure(
            "Backlog above normal, for the four shocks that add most",
            "Lines of extra backlog by day.",
            partial(_backlog, ran),
            4,
        ),
        Table(
            [
                "Change from normal (95% interval)",
                COST.label,
                MISSED.label,
                "Further missed cases",
                "Further late results",
            ],
            changes,
        ),
        Text(
            "A passing shock is never shown as a saving. Its backlog may fill plates, but repairs "
            "and overtime are not priced.",
            "aside",
        ),
    ]
    length = f"{result.days} days of births in each case, on the same newborns."
    return Report(
        f"Stress test: {result.scenario.name}",
        [
            Section(
                "",
                [
                    Text(lead, "lead"),
                    keeping_up(normal.trial.lab, result.scenario, result.workload, result.days),
                ],
            ),
            Section("Shocks", blocks),
            Section("Breaking points, whatever the cost", _points(result)),
            Section("Which targets are missed", why, level="more"),
            Section("", figures[:1], "page"),
            notes(result, NOT_VALIDATED),
            Section("The shocks in detail", figures[1:], "page", "detail"),
            Section("The design", design_table(result.scenario, result.design), "page", "detail"),
            panel_variants(result.design),
            *closing(result, [result.design], ("Run length", length)),
        ],
    )


def _method(result: StressResult) -> str:
    if not any(case.touched for case in result.cases):
        return f"Each case is judged over {result.days} days."
    later = ""
    if result.scenario.lags[1:]:
        later = ", and among the older ones who are then at a later step"
    return (
        "A passing shock is judged among the newborns it touches, who are born from a week before "
        f"it starts until it ends{later}. The standard ones come in the busiest season, in the "
        f"week of {result.shock_date}. The other shares, and all counts, are over {result.days} "
        "days. A lasting shock whose verdict is clear may have fewer replications."
    )


def _judged(case: JudgedShock) -> TouchedNewborns | LabFigures:
    """The shares on time that the verdict rests on."""
    return case.touched or case.trial.lab


def _row(case: JudgedShock, scenario: Scenario) -> list[Any]:
    days = case.days_to_recover

    def further(estimate: Estimate | None, show: Metric) -> str:
        if not estimate or case.name == "Normal":
            return "-"
        return "within noise" if may_be_zero(estimate) else signed(show(estimate))

    return [
        case.name,
        "met" if case.meets_targets else "NOT MET",
        *on_time(_judged(case), scenario),
        further(case.further and case.further.late, RESULTS),
        further(case.further and case.further.missed, CASES),
        "-" if case.ends_day is None else "not in the run" if days is None else days,
    ]


def _cost(case: JudgedShock) -> str:
    change = case.change.cost_per_newborn
    passing = case.ends_day is not None
    return "no rise" if passing and change.mean <= 0 else with_interval(change, COST, sign=True)


def _points(result: StressResult) -> list[Block]:
    rows = []
    for point in result.breaking_points:
        label, show = POINTS[point.name]
        if point.error:
            rows.append([label, "not known", "the search failed"])
            continue
        holds = "nowhere" if point.value is None else show(point.value)
        if point.name == "births_per_year" and point.value and point.fails_at is None:
            holds += f", {point.value / result.scenario.births_per_year:.2g} times today's"
        fails = (
            "at nothing that was tried"
            if point.fails_at is None
            else f"at {show(point.fails_at)}: {'; '.join(point.unmet)}"
        )
        rows.append([label, holds, fails])
    method = (
        "Births are judged over the whole run, and tried up to three times today's. The detection "
        "limit is judged in the busiest weeks, when pools are fullest. An outage is "
        "judged among the newborns it touches, in the busiest season and from the worst weekday."
    )
    blocks: list[Block] = [Table(["", "Targets hold to", "And fail"], rows, also_words=[2])]
    today = round(result.scenario.births_per_year)
    births = [p for p in result.breaking_points if p.name == "births_per_year" and not p.error]
    if result.cases[0].meets_targets and any((point.value or 0) < today for point in births):
        blocks.append(Text(f"Today's {today:,} births meet the targets by too little to rely on."))
    return [*blocks, Text(method, "background")]


def _on_time(cases: list[JudgedShock], target: float | None, axes: Any) -> None:
    shares = {case.name: _judged(case).dna_share_on_time_interval.times(100) for case in cases}
    draw_rows(axes, shares, "DNA results on time (%)")
    if target:
        axes.axvline(100 * target, color=GRAY, linewidth=1, linestyle="--", label="Target")
    legend_below(axes)


def _backlog(cases: list[JudgedShock], axes: Any) -> None:
    normal = cases[0].mean_backlog
    extra = [
        (c.name, [a - b for a, b in zip(c.mean_backlog, normal, strict=True)]) for c in cases[1:]
    ]
    worst = sorted(extra, key=lambda pair: -sum(max(level, 0) for level in pair[1]))[:4]
    for (name, levels), style in zip(worst, ("-", "--", "-.", ":"), strict=False):
        label = textwrap.shorten(name, 55, placeholder="...")
        axes.plot(range(len(levels)), levels, label=label, linestyle=style)
    axes.set(xlabel="Day of the run", ylabel="Extra backlog (specimens)")
    legend_below(axes, 1)
