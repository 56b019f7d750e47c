"""The report of `versus`."""

import itertools
import textwrap
from collections.abc import Iterator
from functools import partial
from typing import Any

from ...records.commands.versus import ComparedScenario, VersusResult
from ...records.estimate import FEW_EVENTS, Estimate
from ...records.tidy import SimulatedCase, cases_of
from ...records.trial import Changes
from ...scenarios import Scenario
from ..blocks import Block, Figure, Report, Section, Table, Text
from ..cases import cell, draw_points, scaled
from ..closing import closing
from ..common import NOT_VALIDATED, other_notes
from ..decision.bench_sheet import bench_sheet
from ..decision.sheet import every_variation, next_step, opening
from ..decision.year import in_words
from ..drawing import legend_below
from ..flow_chart import what, who
from ..words import (
    COST,
    MISSED,
    MONEY,
    SHOWN,
    Metric,
    design_in_brief,
    may_be_zero,
    percent,
    setting,
    settings,
    size_of,
    with_interval,
)

WIDEST = 80
ROWS = (
    *("cost_per_newborn", "false_negatives_per_newborn", "carriers_referred_per_newborn"),
    *("inconclusive_per_newborn", "positive_predictive_value", "mean_age_at_diagnosis_days"),
    "share_on_time",
)


def report(result: VersusResult) -> Report:
    entries = result.scenarios
    names = [f"({n})" for n in range(1, len(entries) + 1)] if entries[2:] else ["Today", "Proposal"]
    cases = [case._replace(name=name) for case, name in zip(cases_of(result), names, strict=True)]
    rows = {name: SHOWN[name] for name in ROWS if any(name in case.estimates for case in cases)}
    levels = [
        [show.label, *(_level(*own, name) for own in zip(entries, cases, strict=True))]
        for name, show in rows.items()
    ]
    levels += _found_by_group(entries)
    changes = [
        [show.label, *(_change(getattr(entry.change, name), show) for entry in entries[1:])]
        for name, show in rows.items()
    ]
    changes.append(["Cost per further case found", *map(_per_case, entries[1:])])
    changes.append(["The same, by the textbook formulas", *map(_per_case_by_formula, entries[1:])])
    figure = Figure(
        "Cost against missed cases, with 95% intervals",
        "; ".join(
            f"{n} {cost}, {missed} missed"
            for n, cost, missed in zip(names, levels[0][1:], levels[1][1:], strict=True)
        ),
        partial(_scatter, cases_of(result) if names[2:] else cases),
        3.2 + 0.2 * len(entries),
    )
    best = entries[result.leading_index or 1]
    answer = _answer(result, names)
    same = ", on the same newborns" if all(entry.same_newborns for entry in entries) else ""
    return Report(
        "Scenarios side by side",
        [
            *opening(
                result, answer, cases, best.decision, result.variations, _next(best, entries[0])
            ),
            Section("Per newborn", [Table(["", *names], levels), figure], level="more"),
            Section("Inputs that differ", _differences(result, names), level="more"),
            bench_sheet(best.scenario, best.design, best.by_weekday),
            other_notes(
                result,
                f"The inputs listed in a saved report are those of {names[0]}.",
                NOT_VALIDATED,
            ),
            Section(
                f"Change from {names[0]}{same}",
                [Table(["95% intervals", *names[1:]], changes)],
                level="detail",
            ),
            every_variation(result.variations, decided=True),
            *closing(result, [entries[0].design]),
        ],
    )


def _answer(result: VersusResult, names: list[str]) -> list[Block]:
    blocks: list[Block] = []
    for name, entry in zip(names, result.scenarios, strict=True):
        text = f"{name}: {entry.name}, with {design_in_brief(entry.design)}."
        if entry is not result.scenarios[0]:
            text += (
                f" {in_words(entry.decision)}" if entry.decision else _against_first(entry.change)
            )
        if entry.trial.lab.overloaded:
            text += " It is overloaded."
        if entry.trial.lab.clinic_overloaded:
            text += " Its sweat clinic is overloaded."
        blocks.append(Text(text, "lead"))
    blocks += [
        Text(f"{name} misses its targets: {'; '.join(entry.unmet)}.", "warning")
        for name, entry in zip(names, result.scenarios, strict=True)
        if entry.unmet
    ]
    if result.leading_index and names[2:]:
        text = (
            f"Each is set against (1), as today's. The rest is for {names[result.leading_index]}."
        )
        blocks.append(Text(text, "aside"))
    return blocks


def _next(best: ComparedScenario, today: ComparedScenario) -> str:
    if best.unmet:
        return "`heelprick plan` looks for a design with which the proposal meets its targets."
    if not best.same_newborns:
        return "Give both the same population, so that they meet the same newborns."
    return next_step(best.decision, best.scenario, best.design, "PROPOSAL.toml", today.design)


def _level(entry: ComparedScenario, case: SimulatedCase, name: str) -> str:
    """Write a scenario's figure: by formula, if the simulation had too few events for it."""
    counts, by_formula = entry.trial.counts, getattr(entry.analytic, name, None)
    events = {
        "inconclusive_per_newborn": counts.inconclusive,
        "positive_predictive_value": counts.cf_referred,
    }
    if by_formula and name in events and events[name] < FEW_EVENTS:
        return f"{SHOWN[name](by_formula)} by formula"
    return cell(case, name)


def _found_by_group(entries: list[ComparedScenario]) -> list[list[str]]:
    found = [{g.name: g.sensitivity for g in entry.trial.groups} for entry in entries]
    names = dict.fromkeys(name for own in found for name in own)
    floors = [entry.scenario.design.min_group_sensitivity for entry in entries]
    pairs = [*zip(found, floors, strict=True)]
    return [
        [f"CF found: {name}", *(percent(own.get(name), 1, floor) for own, floor in pairs)]
        for name in names
    ]


def _differences(result: VersusResult, names: list[str]) -> list[Block]:
    scenarios, rows = [entry.scenario for entry in result.scenarios], []
    for row in result.differences:
        if row.key == "screening.steps":
            steps = itertools.zip_longest(*map(_steps, scenarios), fillvalue="-")
            rows += [[f"{row.key}.{at}", *each] for at, each in enumerate(steps)]
        elif row.key == "screening.refer":
            rows.append([row.key, *(who(each.process, each.process.refer) for each in scenarios)])
        else:
            rows.append([row.key, *_briefly(row.values)])
    return [Table(["", *names], rows, len(names) + 1)]


def _steps(scenario: Scenario) -> Iterator[str]:
    """Each step in words, whether the scenario names its program or writes it out."""
    chart = scenario.process
    for step, written in zip(chart.steps, scenario.screening.written_out.steps, strict=True):
        design = f" Its design: {settings(written.design)}." if written.design else ""
        yield f"{step.name}: {what(chart, step)}. For: {who(chart, step.when)}.{design}"


def _briefly(values: list[Any]) -> list[str]:
    """Write the values of one input. Long ones are cut to start where they begin to differ."""
    texts = [setting(value) for value in values]
    words = [text.split() for text in texts]
    alike = next((n for n, at in enumerate(zip(*words, strict=False)) if len(set(at)) > 1), 0)
    if alike and max(map(len, texts)) > WIDEST:
        texts = [" ".join(["...", *own[alike:]]) for own in words]
    return [textwrap.shorten(text, WIDEST, placeholder=" ...") for text in texts]


def _change(estimate: Estimate | None, show: Metric) -> str:
    return with_interval(estimate, show, sign=True) if estimate else "too few events"


def _against_first(change: Changes) -> str:
    cost, missed = change.cost_per_newborn, change.false_negatives_per_newborn
    said = " There is no clear change in the cost of a newborn."
    if cost.low is not None and not may_be_zero(cost):
        said = f" A newborn costs {COST(size_of(cost))} {'more' if cost.mean > 0 else 'less'}."
    if missed.low is None or may_be_zero(missed):
        return f"{said} There is no clear change in the share missed."
    more = "more" if missed.mean > 0 else "fewer"
    return f"{said} It misses {MISSED(size_of(missed))} {more} in a million."


def _per_case(entry: ComparedScenario) -> str:
    estimate = entry.cost_per_further_case
    if not estimate:
        low = entry.change.false_negatives_per_newborn.low
        return "finds fewer" if (low or 0) > 0 else "not clearly more found"
    return "finds more for less" if (estimate.high or 0) < 0 else with_interval(estimate, MONEY)


def _per_case_by_formula(entry: ComparedScenario) -> str:
    cost = entry.analytic_cost_per_further_case
    if entry.diluted:
        return "not known"
    return "finds no more" if cost is None else "finds more for less" if cost < 0 else MONEY(cost)


def _scatter(cases: list[SimulatedCase], axes: Any) -> None:
    for n, case in enumerate(cases):
        label = textwrap.shorten(case.name, 58, placeholder="...")
        cost, missed = (scaled([case], name) for name in ROWS[:2])
        draw_points(axes, cost, missed, "osD^v"[n % 5], label=label)
    axes.set(xlabel=COST.axis_label, ylabel=MISSED.axis_label)
    legend_below(axes, 1)
