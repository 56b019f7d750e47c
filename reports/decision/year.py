"""A year's account: each program in a column, and in words what a proposal changes."""

from collections.abc import Sequence

from ...records.decision import Decision
from ...records.estimate import Estimate
from ...records.tidy import SimulatedCase
from ...scenarios.flow_chart import Test
from ..blocks import Table
from ..cases import TOO_FEW, cell
from ..words import (
    BABIES,
    MANY,
    MONEY,
    SHOWN,
    Metric,
    clear_change,
    interval,
    listed,
    may_be_zero,
    size_of,
)

DAYS = SHOWN["mean_age_at_diagnosis_days"]
STATION_TESTS: dict[str, Test] = {
    "instruments": "panel",
    "technicians": "panel",
    "analyzers": "irt",
    "sequencers": "sequencing",
}
LONGEST_PAYBACK = 5
"""Years, beyond which a design will probably have been replaced."""


def year_table(
    cases: Sequence[SimulatedCase], decision: Decision | None = None, whole: bool = True
) -> Table:
    """Return a year's account: one case with its intervals, or two with their paired change.

    Unless it is `whole`, it has only the rows for which a screen has room.
    """
    change, rows = decision and decision.change_per_year, list[list[str]]()
    last = ["Change"] if change else ["95% interval"] if len(cases) == 1 else []

    def row(label: str, show: Metric, own: list[Estimate | None], rise: Estimate | None) -> None:
        if any(own):
            cells = [_level(each, show, _least_precise(own)) for each in own]
            end = _change(rise, show) if change else interval(own[0], show) if own[0] else "-"
            words(label, cells, end)

    def words(label: str, cells: list[str], end: str = "") -> None:
        rows.append([label, *cells, end] if last else [label, *cells])

    def of(metric: str) -> list[Estimate | None]:
        return [case.estimates.get(metric) for case in cases]

    def a_year(rate: str) -> list[Estimate | None]:
        rates = zip(of(rate), cases, strict=True)
        return [own and own.times(case.scenario.yearly_births) for own, case in rates]

    row(MONEY.label, MONEY, of("cost_per_year"), change and change.cost)
    row(BABIES.label, BABIES._replace(digits=3), of("missed_per_year"), change and change.missed)
    groups = [{g.name: g.missed_per_year.get("all") for g in c.result.groups} for c in cases]
    for name in dict.fromkeys(name for own in groups for name in own if whole):
        rise = change and change.missed_by_group.get(name)
        row(f"  {name}", BABIES, [own.get(name) for own in groups], rise)
    sweat_tests, days = a_year("sweat_tests_per_newborn"), of("mean_age_at_diagnosis_days")
    row("Sweat tests a year", MANY, sweat_tests, change and change.sweat_tests)
    row("Days from birth to diagnosis", DAYS, days, change and change.days_to_diagnosis)
    deadlines = dict.fromkeys(f"{case.scenario.targets.on_time_days:g}" for case in cases)
    late = f"Late results a year (after day {' or '.join(deadlines)})"
    row(late, MANY, of("late_per_year"), change and change.late)
    if whole and any(of("dna_share_on_time")):
        words("DNA results on time", [cell(case, "dna_share_on_time") for case in cases])
    if whole and any(case.scenario.process.uses("panel") for case in cases):
        hours = a_year("staff_hours_per_newborn")
        row("Hours of bench work a year", MANY, hours, change and change.staff_hours)
    for name, test in STATION_TESTS.items():
        if any(counts := [case.scenario.limits.get(name, 0) for case in cases]):
            cells = [
                str(n or ("no limit" if case.scenario.process.uses(test) else "none"))
                for n, case in zip(counts, cases, strict=True)
            ]
            more = counts[-1] - counts[0] if change and all(counts) else 0
            words(name.title(), cells, f"{more:+}" if more else "")
    if all(case.meets_targets is not None for case in cases):
        words("Targets", ["met" if case.meets_targets else "NOT MET" for case in cases])
    return Table(["", *(case.name for case in cases), *last], rows)


def _level(estimate: Estimate | None, show: Metric, like: Estimate | None) -> str:
    if not estimate:
        return "-"
    if show is DAYS and estimate.low is None:
        return TOO_FEW
    return show(estimate.mean, like or estimate)


def _least_precise(estimates: Sequence[Estimate | None]) -> Estimate | None:
    """Return the estimate by which to round figures that stand side by side, if of one size."""
    known = [each for each in estimates if each and each.standard_error is not None]
    sizes = [abs(each.mean) for each in known]
    if not known or max(sizes) > 3 * min(sizes):
        return None
    return max(known, key=lambda each: each.standard_error or 0)


def _change(rise: Estimate | None, show: Metric) -> str:
    if not rise:
        return "not known"
    return "none" if not rise.mean and may_be_zero(rise) else clear_change(rise, show)


def in_words(decision: Decision) -> str:
    """Say what a proposal saves and whom it misses, and then what else clearly changes."""
    change, outlook = decision.change_per_year, decision.outlook
    if change.cost.low is None:
        return "One replication cannot tell the two apart. Raise run.replications."
    cost, babies = (show(size_of(r)) for show, r in ((MONEY, change.cost), (BABIES, change.missed)))
    money = {
        "better": f"It saves {cost} a year.",
        "worse": f"It costs {cost} a year more.",
        "same": f"There is {_no_change(change.cost)} in cost.",
    }
    missed = {
        "better": f"It misses {babies} fewer babies with CF a year{_one_every(change.missed)}.",
        "worse": f"It misses {babies} more babies with CF a year{_one_every(change.missed)}.",
        "same": f"There is {_no_change(change.missed)} in the babies missed.",
    }
    sentences = [money[outlook["cost"]], missed[outlook["missed"]]]
    others = [
        f"{MANY(size_of(rise))} {'more' if rise.mean > 0 else 'fewer'} "
        f"{what if MANY(size_of(rise)) == '1' else what + 's'} a year"
        for what, rise in (("sweat test", change.sweat_tests), ("late result", change.late))
        if rise and not may_be_zero(rise) and abs(rise.mean) >= 1
    ]
    if (days := change.days_to_diagnosis) and not may_be_zero(days) and abs(days.mean) >= 0.5:
        others.append(
            f"a diagnosis {DAYS(size_of(days))} days {'later' if days.mean > 0 else 'sooner'}"
        )
    sentences += [f"It also means {listed(others)}."] if others else []
    return " ".join(filter(None, [*sentences, _payback(decision)]))


def _no_change(rise: Estimate) -> str:
    return "no clear change" if may_be_zero(rise) else "only a very small change"


def _one_every(rise: Estimate) -> str:
    years = MANY._replace(digits=1 if abs(rise.mean) < 0.1 else 2)
    return (
        f", or one in about {years(1 / abs(rise.mean))} years" if 0 < abs(rise.mean) < 0.5 else ""
    )


def _payback(decision: Decision) -> str:
    if decision.validation_cost is None or decision.outlook["cost"] != "better":
        price = decision.validation_cost
        return f"Validating it costs {MONEY(price)} once, which it does not repay." if price else ""
    if (years := decision.payback_years) is None:
        return "For a payback time, set costs.validation."
    return (
        f"The saving repays its validation ({MONEY(decision.validation_cost)}) {how_soon(years)}."
    )


def how_soon(years: float) -> str:
    months = round(12 * years)
    if months < 24:
        return "within a month" if months <= 1 else f"in about {months} months"
    when = f"in about {years:,.0f} years"
    return f"only {when}" if years > LONGEST_PAYBACK else when
