"""Fit a scenario to a laboratory's own records, and check it on those that the fit did not use."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...analytic import optimize
from ...records.commands.calibrate import CalibrateResult, Change, Period, RecordCheck, Referred
from ...records.plain import plain
from ...scenarios import InputError, Scenario, load
from ...scenarios.files.export.reader import read_export
from ...scenarios.showing import beside
from ...simulator import Simulation
from ...simulator.timelines import Timelines, timelines
from ..result import Result, heading, result_of
from ..running.workers import Workers
from .calendar import fit_births, fit_cards, fit_days
from .checks import Statistic, ages, changes, checked, to_check
from .delays import fit_collection, fit_reports, fit_transit
from .fit import Fit
from .irt import fit_cutoff, fit_levels
from .newborns import Observed, about_times, count_of, date_of, observed_in
from .period import Weeks, covered, month_of

ENOUGH_NEWBORNS, MOST_REPLICATIONS = 600_000, 40
SLOW_BENCH = (
    "The simulated bench is slower than yours. Give the scenario your own hours and equipment in "
    "[lab], and calibrate again."
)
NEVER_SHOWN = (
    "Prices; the DNA bench's instruments, staff, run days, controls and failures; the assay's "
    "limits; the variants; and how many CF newborns IRT misses. These stay as the scenario has "
    "them."
)


def calibrate(
    export: str | Path, scenario: Scenario | None = None, *, workers: Workers | None = None
) -> Result[CalibrateResult]:
    """Fit the scenario to a LIMS export. The result's `scenario` is the calibrated one.

    The export is read in this process alone; workers get only the scenario.
    """
    fit, workers = Fit(scenario or load()), workers or Workers()
    cards = read_export(Path(export), fit.scenario.export)
    everyone = observed_in(cards, fit.scenario)
    weeks = covered(everyone, fit.scenario, cards.file)
    inside = weeks.hold(everyone.day)
    fitted, held_out = (
        everyone[part.hold(everyone.day)] for part in (weeks.fitted, weeks.held_out)
    )
    if not np.isfinite(fitted.newborns.received).any():
        raise InputError(f"{cards.file} has no usable card with a date of receipt.")

    fit.not_shown += about_times(everyone.shows, fit.scenario)
    fit_births(fit, fitted, weeks.fitted)
    fit_days(fit, fitted, everyone, weeks)
    fit_cards(fit, fitted)
    fit_collection(fit, fitted.newborns)
    fit_transit(fit, fitted)
    if fit.scenario.process.uses("irt"):
        fit_levels(fit, fitted)
        fit_cutoff(fit, fitted, everyone, weeks)
    _without_pools(fit)
    shows = _with_reports(fit, fitted, weeks, workers)

    ours, simulation = _simulated(fit.scenario, weeks, workers, "Checking")
    runs = simulation.cost_per_newborn.replications

    def simulated(figure: Statistic, part: Weeks) -> float:
        return figure.value(ours.of(part.hold(ours.born)), runs * len(part.mondays))

    checks = [
        check
        for figure in to_check(fitted.newborns, fit.scenario.targets.on_time_days)
        if figure.needs <= shows
        and (
            check := checked(
                figure,
                held_out.newborns,
                len(weeks.held_out.mondays),
                simulated(figure, weeks.held_out),
            )
        )
    ]
    changed = list(changes(everyone.newborns.of(inside), everyone.day[inside], weeks, shows))
    checks += [
        RecordCheck(
            f"{c.name}, from {c.month}",
            c.after,
            simulated(figure, since),
            "changed",
            figure.allowed(c.before),
            c.unit,
        )
        for figure, since, c in changed
    ]
    notes = [
        *_about_changes([change for *_, change in changed], [since for _, since, _ in changed]),
        *[SLOW_BENCH]
        * any(
            c.verdict == "differs" and "DNA result" in c.name and c.simulated > c.observed
            for c in checks
        ),
        *everyone.notes,
        *fit.notes,
        *_about_times(everyone[inside], shows, ours, simulation),
    ]
    outside = count_of("outside the period", "left out", everyone.rows[~inside])
    return result_of(
        CalibrateResult(
            heading=heading("calibrate", fit.scenario, notes),
            scenario=fit.scenario,
            passed=all(check.verdict == "agrees" for check in checks),
            checks=checks,
            changes=[change for *_, change in changed],
            measured=fit.measured,
            not_shown=[*fit.not_shown, NEVER_SHOWN],
            referred=Referred(
                float(everyone.newborns.referred[inside].mean()), float(ours.referred.mean())
            )
            if "referral" in shows
            else None,
            file=cards.file,
            rows=len(cards.rows),
            columns=cards.headers,
            marked={name: float(flags.mean()) for name, flags in cards.marks.items()},
            set_aside=[*everyone.counts, outside],
            period=Period(
                first_month=month_of(weeks.days[0]),
                last_month=month_of(weeks.days[-1]),
                weeks=len(weeks.mondays),
                fitted=len(fitted.day),
                held_out=len(held_out.day),
            ),
            table=plain(checks),
        )
    )


def _without_pools(fit: Fit) -> None:
    """The records are of today's program, and a pooled design that the user did not set is not."""
    scenario = fit.scenario
    chosen = any(key.startswith(("design.pool", "design.panels")) for key, _ in scenario.origins)
    if not (chosen or scenario.design.panels) and optimize(scenario).free.largest_pool > 1:
        fit.assume({"design.pooling": "individual", "design.pool_size": None})
        fit.notes.append(
            "Today's DNA tests are taken to be individual, so design.pooling is set to that. If "
            "you pool already, set it yourself. Give today's kit in design.panels."
        )


def _with_reports(fit: Fit, fitted: Observed, weeks: Weeks, workers: Workers) -> set[str]:
    """Fit the wait for reports, if there are any. Gives what can be compared."""
    if np.isfinite(fitted.newborns.reported).mean() < 0.1:
        fit.not_shown.append("The time to report, since the export has few such dates or none.")
        return fitted.shows - {"report"}
    at_once = {"reporting.delay_days": None, "reporting.dna_delay_days": None}
    bench, _ = _simulated(load(fit.scenario, at_once), weeks, workers, "Timing the bench")
    if bench.waited_for_card.mean() > 0.5:
        fit.not_shown.append(
            "The time to report. This program's result waits for a second card, and the records "
            "are read as first cards."
        )
        return fitted.shows - {"report"}
    fit.assume(at_once)
    fit_reports(fit, fitted, bench)
    if "dna" not in fitted.shows:
        fit.not_shown.append("Whether DNA results take longer to report than the others.")
    return fitted.shows


def _simulated(
    scenario: Scenario, weeks: Weeks, workers: Workers, label: str
) -> tuple[Timelines, Simulation]:
    """The same dates as the records', and enough newborns that chance plays little part."""
    first, days = int(weeks.days[0]), int(np.ptp(weeks.days)) + 1
    runs = min(
        math.ceil(ENOUGH_NEWBORNS / (scenario.births_per_year / 365 * days)), MOST_REPLICATIONS
    )
    period = {"start": date_of(first), "days": days, "replications": runs, "cf_samples": 100}
    scenario = load(scenario, {"run": period, "disruptions": []})
    design = optimize(scenario)
    tasks = [(scenario.under(design), design, number) for number in range(runs)]
    each, ledgers = zip(*workers.map(timelines, tasks, label), strict=True)
    return Timelines.joined(each).later_by(first), Simulation(scenario, design, ledgers)


def _about_changes(found: list[Change], since: list[Weeks]) -> Iterator[str]:
    if found:
        last = date_of(
            max(
                own.mondays[-1 if change.until else 0]
                for change, own in zip(found, since, strict=True)
            )
            + 14
        )
        yield (
            "Warning: the laboratory changed during these records, so the fit is a mixture that "
            "describes neither the time before nor the time after. To fit the laboratory as it "
            f"is now, run this again with --set export.since={last}."
        )


def _about_times(
    real: Observed, shows: set[str], ours: Timelines, simulation: Simulation
) -> Iterator[str]:
    scenario, lab = simulation.scenario, simulation.lab
    if lab.never_clear:
        yield (
            f"Warning: the simulated bench has too few {lab.busiest} for this work, so its times "
            "say little. Give the scenario your own [lab], and calibrate again."
        )
    if "report" not in shows:
        return
    newborns, targets = real.newborns, scenario.targets
    is_open = np.isnan(newborns.reported) & np.isfinite(newborns.received) & ~newborns.unusable
    if is_open.mean() >= 0.005:
        yield (
            f"{is_open.mean():.1%} of first cards have no report weeks later. They are left out of "
            "the times, here and in the fit. If they are truly late, the share on time is up to "
            "that much lower."
        )
    if scenario.reporting.dna_delay_days and ours.dna.any():
        yield (
            "What the simulated bench does not explain of the time to a DNA report is kept as a "
            "wait that no design can shorten (reporting.dna_delay_days). If it comes from your run "
            "days or your sequencing, put those in the scenario and calibrate again."
        )
    for key, least, whose in (
        ("min_share_on_time", targets.min_share_on_time, ours),
        ("min_dna_share_on_time", targets.min_dna_share_on_time, ours.of(ours.dna)),
    ):
        if (
            least
            and len(whose.born)
            and (share := np.mean(ages(whose) <= targets.on_time_days)) < least
        ):
            yield (
                f"Today {beside(100 * float(share), 100 * least, 0)}% are on time where "
                f"targets.{key} asks for {100 * least:g}%. Lower it, or `plan` may find that no "
                "design meets the targets."
            )
