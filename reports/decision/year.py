"""A year's account: each program in a column, and in words what a proposal changes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...records.decision import Decision
from ...records.estimate import Estimate
from ...records.simulation import SimulationRecord
from ...records.trial import TrialSummary
from ...scenarios import Scenario
from ...scenarios.flow_chart import Test
from ..blocks import Table
from ..common import on_time
from ..words import BABIES, MANY, MONEY, Metric, interval, listed, may_be_zero, signed, size_of

DAYS = Metric("Days from birth to diagnosis", places=1)
STATION_TESTS: dict[str, Test] = {
    "instruments": "panel",
    "technicians": "panel",
    "analyzers": "irt",
    "sequencers": "sequencing",
}
TOO_FEW = "too few cases"
LONGEST_PAYBACK = 5
"""Years, beyond which a design will probably have been replaced."""


class YearColumn(NamedTuple):
    """A program, with the equipment and the working rules that it was simulated with."""

    header: str
    scenario: Scenario
    result: TrialSummary | SimulationRecord
    meets_targets: bool | None

    def yearly(self, outcome: str) -> Estimate | None:
        rate = getattr(self.result.outcomes, outcome, None)
        return rate and rate.times(self.scenario.yearly_births)

    @property
    def dna_on_time(self) -> str:
        _, share = on_time(self.result.lab, self.scenario)
        return share if self.result.counts.dna_specimens else "-"

    def missed_in(self, group: str) -> Estimate | None:
        missed = {own.name: own.missed_per_year for own in self.result.groups}
        return missed.get(group, {}).get("all")

    @property
    def days_to_diagnosis(self) -> Estimate | None:
        return self.result.outcomes.mean_age_at_diagnosis_days


def year_table(
    columns: Sequence[YearColumn], decision: Decision | None = None, whole: bool = True
) -> Table:
    """One column gets its intervals, and two with a decision their paired change.

    Unless it is `whole`, it has only the rows for which a screen has room.
    """
    change, rows = decision and decision.change_per_year, list[list[str]]()

    def row(
        label: str, show: Metric, of: Callable[[YearColumn], Estimate | None], rise: Estimate | None
    ) -> None:
        own = [of(column) for column in columns]
        cells = [_level(each, show, _least_precise(own)) for each in own]
        if change:
            cells.append(_change(rise, show))
        elif len(columns) == 1:
            cells.append(interval(own[0], show) if own[0] else "-")
        if any(own):
            rows.append([label, *cells])

    deadlines = dict.fromkeys(f"{column.scenario.targets.on_time_days:g}" for column in columns)
    late = f"Late results a year (after day {' or '.join(deadlines)})"
    row(MONEY.label, MONEY, lambda c: c.result.per_year.cost, change and change.cost)
    row(
        BABIES.label,
        BABIES._replace(digits=3),
        lambda c: c.result.per_year.missed,
        change and change.missed,
    )
    for name in dict.fromkeys(g.name for c in columns for g in c.result.groups if whole):
        rise = change and change.missed_by_group.get(name)
        row(f"  {name}", BABIES, lambda c, name=name: c.missed_in(name), rise)
    sweat = "sweat_tests_per_newborn"
    row("Sweat tests a year", MANY, lambda c: c.yearly(sweat), change and change.sweat_tests)
    row(DAYS.label, DAYS, lambda c: c.days_to_diagnosis, change and change.days_to_diagnosis)
    row(late, MANY, lambda c: c.result.per_year.late, change and change.late)
    extra = [""] * (bool(change) or len(columns) == 1)
    if whole and any(column.result.counts.dna_specimens for column in columns):
        rows.append(["DNA results on time", *(c.dna_on_time for c in columns), *extra])
    if whole and any(column.scenario.process.uses("panel") for column in columns):
        hours, rise = "staff_hours_per_newborn", change and change.staff_hours
        row("Hours of bench work a year", MANY, lambda c: c.yearly(hours), rise)
    for name, test in STATION_TESTS.items():
        counts = [c.scenario.limits.get(name) for c in columns]
        if any(counts):
            cells = [
                str(n or ("no limit" if c.scenario.process.uses(test) else "none"))
                for n, c in zip(counts, columns, strict=True)
            ]
            more = (counts[-1] or 0) - (counts[0] or 0) if all(counts) else 0
            rows.append([name.title(), *cells, *([f"{more:+}"] if more and change else extra)])
    if all(column.meets_targets is not None for column in columns):
        rows.append(
            ["Targets", *("met" if c.meets_targets else "NOT MET" for c in columns), *extra]
        )
    last = ["Change"] if change else ["95% interval"] * (len(columns) == 1)
    return Table(["", *(column.header for column in columns), *last], rows)


def _level(estimate: Estimate | None, show: Metric, like: Estimate | None) -> str:
    if not estimate:
        return "-"
    if show is DAYS and estimate.low is None:
        return TOO_FEW
    return show(estimate.mean, like or estimate)


def _least_precise(estimates: Sequence[Estimate | None]) -> Estimate | None:
    """Figures of one size, side by side, are rounded alike."""
    known = [each for each in estimates if each and each.standard_error is not None]
    sizes = [abs(each.mean) for each in known]
    if not known or max(sizes) > 3 * min(sizes):
        return None
    return max(known, key=lambda each: each.standard_error or 0)


def _change(rise: Estimate | None, show: Metric) -> str:
    if not rise:
        return "not known"
    if not rise.mean and may_be_zero(rise):
        return "none"
    return "none clear" if may_be_zero(rise) else signed(show(rise))


def in_words(decision: Decision) -> str:
    """What it saves and whom it misses, and then what else clearly changes."""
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
        f"{what}{'s' * (MANY(size_of(rise)) != '1')} a year"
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
        return f"Validating it costs {MONEY(price)} once, which it does not repay." * bool(price)
    if (years := decision.payback_years) is None:
        return "For a payback time, set costs.validation."
    return (
        f"The saving repays its validation ({MONEY(decision.validation_cost)}) {how_soon(years)}."
    )


def how_soon(years: float) -> str:
    months = round(12 * years)
    if months < 24:
        return "within a month" if months <= 1 else f"in about {months} months"
    return f"{'only ' * (years > LONGEST_PAYBACK)}in about {years:,.0f} years"
