"""Fitting the volume of births, and the days and hours of deliveries and reports."""

import calendar

import numpy as np

from ...scenarios.sections.values import WEEKDAYS
from ...simulator.population.births import DAYS_IN_MONTH
from ...simulator.units import Floats, Rows
from .fit import Fit, rounded
from .newborns import Observed, date_of
from .period import Weeks, weekday_of

RARE = 0.01
"""A weekday with less than this share of the deliveries, or of the reports, has none."""
USUAL_SEASON = 400
"""The scenario's own season counts as so many births in each month: as if known to 5%."""
SURELY_CLOSED = 7
"""A day without cards is called closed if so many were to be expected."""
MOST_HOLIDAYS = 180


def fit_births(fit: Fit, observed: Observed, weeks: Weeks) -> None:
    days, usual = weeks.days, np.array(fit.scenario.arrivals.by_month)
    born = np.bincount(days.searchsorted(observed.day), minlength=len(days))
    by_weekday = np.bincount(weekday_of(days), born) / born.sum() * 7
    months, lengths = np.array([date_of(day).month - 1 for day in days]), DAYS_IN_MONTH
    expected = by_weekday[weekday_of(days)] * usual[months].clip(1e-9)
    expected *= born.sum() / expected.sum()
    seen, due = (np.bincount(months, each, 12) for each in (born, expected))
    by_month = usual.clip(1e-9) * (seen + USUAL_SEASON) / (due + USUAL_SEASON)
    by_month /= np.average(by_month, weights=lengths)
    a_day = born.sum() / (by_weekday[weekday_of(days)] * by_month[months]).sum()
    fit.assume({"arrivals.file": None})
    fit.measure(
        {
            "population.births_per_year": round(365 * a_day),
            "arrivals.by_weekday": by_weekday.round(3).tolist(),
            "arrivals.by_month": by_month.round(3).tolist(),
        }
    )
    if unseen := [calendar.month_name[month + 1] for month in np.flatnonzero(due == 0).tolist()]:
        fit.not_shown.append(
            f"Births and closed days in {', '.join(unseen)}. The scenario's own are kept for them."
        )


def fit_days(fit: Fit, observed: Observed, everyone: Observed, weeks: Weeks) -> None:
    """Closed days are facts of the calendar, so they come from `everyone`, in all weeks."""
    lab, received = fit.scenario.lab, _known(observed.first_received)
    reported = _known(observed.newborns.reported)
    courier, reports = _usual_days(received), _usual_days(reported)
    shifts = {*courier, *(day for day in lab.open_days if day in reports or not reports)}
    values = {"arrivals.courier_days": courier, "lab.open_days": sorted(shifts, key=WEEKDAYS.index)}
    values |= {"reporting.days": reports} if reports else {}
    if not shifts & {*lab.dna_days}:
        fit.assume({"lab.dna_days": WEEKDAYS})
    fit.measure(values | {"lab.holidays": _holidays(lab.holidays, courier, everyone, weeks)})
    seen = {f"{date_of(day):%m-%d}" for day in weeks.days}
    if unseen := [day for day in fit.scenario.lab.holidays if day[-5:] not in seen]:
        fit.not_shown.append(f"Whether you close on {', '.join(unseen)}. The scenario has it so.")
    for event, key, times in (
        ("receipt", "arrivals.delivery_hour", received),
        ("report", "reporting.hour", reported),
    ):
        if f"{event}_time" in observed.shows and len(times):
            fit.measure({key: round(float(np.mean(times % 1)) * 96) / 4})
    if "receipt_time" in observed.shows and np.std(received % 1) > 1 / 24:
        fit.notes.append(
            "Cards are received over several hours. The model has one delivery a day, at their "
            "mean time."
        )
    hours = 24 * _known(observed.newborns.reported - observed.newborns.received)
    if {"receipt_time", "report_time"} <= observed.shows and np.count_nonzero(
        hours < fit.scenario.irt.hours
    ) > len(hours) / 10:
        fit.measure({"irt.hours": rounded(np.quantile(hours, 0.1), 2)})
    # So that the closed days fall in the year that is simulated.
    first = max(weeks.days[0], weeks.days[-1] - 340)
    fit.assume({"run.start": date_of(first).replace(day=1)})


def fit_cards(fit: Fit, observed: Observed) -> None:
    newborns = observed.newborns
    if "unusable" not in observed.shows:
        fit.assume({"arrivals.unusable_card_rate": 0})
        fit.not_shown.append(
            "Unusable cards. Every first card counts as tested, so arrivals.unusable_card_rate is "
            "0 and too many results may be on time. Name the column with export.unusable_column."
        )
        return
    fit.measure({"arrivals.unusable_card_rate": rounded(newborns.unusable.mean())})
    asked = newborns.unusable & np.isfinite(observed.first_received)
    waits = (np.floor(newborns.received) - np.floor(observed.first_received))[asked]
    if "links" in observed.shows and len(_known(waits)) >= 10:
        fit.measure(
            {
                "arrivals.repeat_wait_days": int(np.nanmedian(waits)),
                "arrivals.repeat_never_comes": rounded(np.isnan(waits).mean()),
            }
        )
    elif asked.any():
        fit.not_shown.append(
            "When, and whether, a new card follows an unusable one. That takes its row, and the "
            "newborn's identifier or time of birth. Such newborns count as late."
        )


def _known(times: Floats) -> Floats:
    return times[np.isfinite(times)]


def _usual_days(times: Floats) -> list[str]:
    counts = np.bincount(weekday_of(times), minlength=7)
    return [day for day, count in zip(WEEKDAYS, counts, strict=True) if count > RARE * len(times)]


def _holidays(
    own: tuple[str, ...], courier: list[str], everyone: Observed, weeks: Weeks
) -> list[str]:
    """The scenario's own stay, unless the records show a delivery on one."""
    days, received = weeks.days, np.sort(np.floor(_known(everyone.first_received)))
    cards: Rows = received.searchsorted(days, "right") - received.searchsorted(days)
    # The usual for that weekday in the nearest weeks, since the courier's days may have changed.
    by_week = np.pad(cards.reshape(-1, 7), ((3, 3), (0, 0)), "reflect")
    usual = np.median(np.lib.stride_tricks.sliding_window_view(by_week, 7, 0), axis=-1).ravel()
    due = np.isin(WEEKDAYS, courier)[weekday_of(days)]
    closed = due & (usual >= SURELY_CLOSED) & (cards <= (usual - SURELY_CLOSED) / 20)
    dates = np.array([date_of(day).isoformat() for day in days])
    worked = {name for date in dates[(cards > 0) & ~closed] for name in (date, date[5:])}
    kept = [holiday for holiday in own if holiday not in worked]
    new = [date for date in dates[closed].tolist() if date not in kept and date[5:] not in kept]
    return [*new, *kept][-MOST_HOLIDAYS:]
