"""The parts of a report that say whom a design finds and misses, group by group."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ..records.estimate import Bounds
from ..records.formulas import TextbookFigures
from ..records.groups import Equity, SamplingError
from ..records.simulation import GroupResult
from ..scenarios import Scenario
from .blocks import Block, Figure, Table, Text
from .drawing import colors, legend_below
from .words import (
    BABIES,
    CAUSES,
    COST,
    MANY,
    METRICS,
    capitalized,
    listed,
    percent,
    with_interval,
)

REFERRALS = METRICS["referrals_per_newborn"]
MECONIUM_ILEUS = (
    "A newborn whom screening misses counts as missed, even if meconium ileus or another symptom "
    "would reveal the CF."
)


def by_group(
    scenario: Scenario,
    analytic: TextbookFigures[float | None],
    simulated: Sequence[GroupResult] = (),
    sampling: SamplingError | None = None,
) -> list[Block]:
    floor = scenario.design.min_group_sensitivity
    groups, ranges = analytic.groups, sampling.groups if sampling else ()

    def ranged(name: str, show: Callable[[Any], str]) -> list[str]:
        ends = [getattr(each, name) for each in ranges] or [None] * len(groups)
        return [with_range(getattr(g, name), e, show) for g, e in zip(groups, ends, strict=True)]

    def share(value: float | None) -> str:
        return percent(value, 0 if sampling else 1, floor)

    columns = {
        "CF births a year": ranged("cf_births_per_year", BABIES),
        "Alleles on a panel": ranged("coverage", share) if analytic.panels else [],
        "CF found, by formula": ranged("sensitivity", share),
        "CF found, simulated": [percent(group.sensitivity, 1, floor) for group in simulated],
    }
    columns = {title: cells for title, cells in columns.items() if {*cells} - {"-"}}
    blocks: list[Block] = [
        Table(["Group", *columns], [*zip((g.name for g in groups), *columns.values(), strict=True)])
    ]
    if missed := _missed(analytic, simulated):
        blocks += [missed, Text(MECONIUM_ILEUS, "aside")]
    if sampling:
        blocks.append(Text(_ranges_in_words(analytic, sampling), "aside"))
    return blocks if groups else []


def _missed(
    analytic: TextbookFigures[float | None], simulated: Sequence[GroupResult]
) -> Table | None:
    if simulated:
        header, words = "Missed a year", CAUSES | {"all": "in all"}
        shown = [group.missed_per_year for group in simulated]
        missed = [{cause: each.mean for cause, each in own.items()} for own in shown]
    else:
        header, words = "Missed a year, by formula", CAUSES | {"dna": "the DNA tests"}
        shown = missed = [group.missed_per_year or {} for group in analytic.groups]
    causes = [cause for cause in words if any(own.get(cause, 0) > 5e-4 for own in missed)]
    rows = [
        [group.name, *(BABIES(own[cause]) for cause in causes)]
        for group, own in zip(analytic.groups, shown, strict=True)
    ]
    return Table([header, *(capitalized(words[c]) for c in causes)], rows) if causes else None


def _ranges_in_words(analytic: TextbookFigures[float | None], sampling: SamplingError) -> str:
    births = sum(group.cf_births_per_year for group in analytic.groups)
    missed = sum(sum((group.missed_per_year or {}).values()) for group in analytic.groups)
    return (
        "The ranges hold 95% of what the open table's small samples allow. In all, "
        f"{with_range(births, sampling.cf_births_per_year, BABIES)} newborns a year have CF, and "
        f"by formula {with_range(missed, sampling.missed_per_year, BABIES)} are missed. The "
        "simulation's intervals leave out that uncertainty."
    )


def with_range(value: float | None, ends: Bounds | None, show: Callable[[Any], str]) -> str:
    if value is None:
        return "-"
    return (
        f"{show(value)} ({show(ends[0]).rstrip('%')} to {show(ends[1])})" if ends else show(value)
    )


def referrals_by_group(
    analytic: TextbookFigures[float | None], simulated: Sequence[GroupResult] = ()
) -> list[Block]:
    rows = [
        [
            g.name,
            "not known" if g.referrals_per_newborn is None else REFERRALS(g.referrals_per_newborn),
        ]
        for g in analytic.groups
    ]
    for row, group in zip(rows, simulated, strict=False):
        row.append(with_interval(group.referrals_per_newborn, REFERRALS))
    columns = ["Formula", "Simulated"] if simulated else ["Formula"]
    return [Table([REFERRALS.label, *columns], rows)]


def diagnoses(
    scenario: Scenario,
    referrals: float | None,
    have_cf: float | None,
    inconclusive: float | None,
    opening: str = "",
) -> list[Block]:
    """Say what the referred turn out to have.

    Rates are per newborn, and `have_cf` is the positive predictive value.
    """
    if not referrals or have_cf is None:
        return []
    births = scenario.yearly_births
    roughly = MANY._replace(digits=2)(referrals * births)
    text = (
        f"{opening}{BABIES(referrals * births) if referrals * births < 100 else roughly} newborns "
        f"a year are referred for a sweat test, and {percent(have_cf, 0 if have_cf > 0.1 else 1)} "
        "of them have CF (the positive predictive value). "
    )
    if inconclusive is None:
        text += "Inconclusive diagnoses are left out; population.state or ancestry brings them in."
    elif not inconclusive:
        text += "None gets an inconclusive diagnosis."
    else:
        text += (
            f"{BABIES(inconclusive * births)} a year get an inconclusive diagnosis (CRMS/CFSPID)."
        )
    return [Text(text)]


def trade_off(equity: Equity | None, scenario: Scenario) -> list[Block]:
    if not (equity and equity.fairest):
        return []
    rows = [
        [
            "This design" if row is equity.this_design else "For the worst-served",
            row.variants,
            COST(row.cost_per_newborn),
            BABIES(row.false_negatives_per_newborn * scenario.yearly_births),
            percent(row.worst_sensitivity),
            row.worst_group,
        ]
        for row in (equity.this_design, *equity.fairest)
    ]
    header = ["By formula", "Variants", "Cost", "Missed a year", "Least found", "In"]
    how = "Set design.min_group_sensitivity to hold each group to a floor, in `design` or `plan`."
    if spared := equity.groups_left_out:
        names = ", ".join(f'"{name}"' for name in spared)
        how += f" To leave out {listed(spared)}, as here, set design.floor_leaves_out = [{names}]."
    alt = "; ".join(f"{row[1]} variants at {row[2]} find {row[4]}" for row in rows)
    return [
        Table(header, rows, also_words=[5]),
        Text(how, "aside"),
        Figure(
            "Cost against the worst-served group's sensitivity", alt, partial(_draw, equity), 2.8
        ),
    ]


def _draw(equity: Equity, axes: Any) -> None:
    for rows, style, color, label in (
        (equity.fairest, "o-", colors()[0], "Variants chosen for the worst-served"),
        ([equity.this_design], "D", colors()[1], "This design"),
    ):
        costs, found = [r.cost_per_newborn for r in rows], [100 * r.worst_sensitivity for r in rows]
        axes.plot(costs, found, style, color=color, label=label)
    axes.set(xlabel="Cost per newborn, by formula (¤)", ylabel="CF found (%)")
    legend_below(axes, 2)
