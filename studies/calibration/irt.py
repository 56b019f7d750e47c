"""Fitting the distribution of IRT, and the cutoff that sends cards to DNA."""

import math

import numpy as np

from ...simulator.population.levels import IrtLevels
from ...simulator.units import Floats, Rows
from .fit import Fit, rounded
from .newborns import Observed, date_of
from .period import Weeks

FEWEST = 200
SHARP = 0.03
"""A level is the cutoff if at most this share of those sent to DNA lie below it."""
ROUNDINGS = {"up": np.ceil, "nearest": lambda count: np.floor(count + 0.5), "down": np.floor}


def fit_levels(fit: Fit, observed: Observed) -> None:
    """So that the whole population's median and top 5% are the records'."""
    known = np.isfinite(observed.irt * observed.first_received) & ~observed.newborns.unusable
    if known.sum() < FEWEST:
        fit.not_shown.append(
            "IRT levels. They matter only for cutoffs in ng/mL, and for the season."
        )
        return
    logs, days = np.log(observed.irt[known]), observed.first_received[known].astype(np.intp)
    median, high, highest = np.quantile(logs, [0.5, 0.95, 0.99])
    if not 0.1 < high - median < 4 or not 1.5 < math.exp(median) < 700:
        fit.not_shown.append("IRT levels. The column does not seem to hold levels in ng/mL.")
        return
    for _ in range(4):
        irt, (middle, top) = fit.scenario.irt, _model_logs(fit, 0.5, 0.05)
        fit.measure(
            {
                "irt.median_ng_ml": rounded(irt.median_ng_ml * math.exp(median - middle)),
                "irt.log_sd": rounded(
                    np.clip(irt.log_sd * (high - median) / (top - middle), 0.05, 3)
                ),
            }
        )
    if abs(highest - (ours := _model_logs(fit, 0.01)[0])) > 0.15 and len(logs) > 10 * FEWEST:
        fit.notes.append(
            f"The top 1% of IRT levels start at {math.exp(highest):.0f} ng/mL, and the model's at "
            f"{math.exp(ours):.0f}. Give a cutoff so far out as a top share, not as a level."
        )
    distinct, which = np.unique(days, return_inverse=True)
    dates = [date_of(day) for day in distinct]
    if len({date.month for date in dates}) < 10:
        fit.not_shown.append("How IRT changes with the season, which takes most of a year.")
        return
    winter = np.cos([2 * math.pi * (d.timetuple().tm_yday - 15) / 365.25 for d in dates])[which]
    fit.measure(
        {"irt.seasonal_swing": round(float(np.polyfit(winter, logs, 1)[0].clip(0, 0.5)), 3)}
    )


def _model_logs(fit: Fit, *tops: float) -> list[float]:
    levels = IrtLevels(fit.scenario).on_card(None)
    return [(levels.top(top) - levels.one_ng_ml) * levels.log_sd for top in tops]


def fit_cutoff(fit: Fit, observed: Observed, everyone: Observed, weeks: Weeks) -> None:
    """The share comes from `observed`. Whether it is ranked daily takes `everyone`'s whole days."""
    scenario, tested = fit.scenario, observed[~observed.newborns.unusable]
    if "dna" not in observed.shows or not tested.newborns.dna.any():
        fit.not_shown.append("The IRT cutoff, since no card is marked as tested for DNA.")
        return
    first = scenario.screening.written_out.steps[0]
    if first.test != "irt" or first.bands:
        fit.notes.append(
            "The scenario's own IRT cutoffs are kept, so the share sent to DNA is no fit."
        )
        return
    share = float(tested.newborns.dna.mean())
    days = np.where(everyone.newborns.unusable, np.nan, everyone.first_received)
    whole = np.isfinite(days) & weeks.hold(np.nan_to_num(days))
    _, day = np.unique(days[whole].astype(np.intp), return_inverse=True)
    sizes, sent = np.bincount(day), np.bincount(day, everyone.newborns.dna[whole])
    error, rounding, top = min(_as_daily(sizes, sent, share, name) for name in ROUNDINGS)
    by_chance = 0.8 * np.sqrt(sizes * share * (1 - share)).sum()
    level = _sharp_level(tested)
    if error < by_chance / 2 and not level:
        values = {"irt.top": rounded(top), "irt.cutoff": "daily", "irt.rounding": rounding}
    elif level:
        values = {"irt.top": rounded(share), "irt.cutoff": "fixed"}
        fit.notes.append(f"The IRT cutoff is a fixed level, of about {level:.3g} ng/mL.")
    else:
        values = {"irt.top": rounded(share)}
        fit.assume({"irt.cutoff": "rolling" if scenario.irt.cutoff == "rolling" else "fixed"})
        fit.not_shown.append(
            "The rule of the IRT cutoff: neither one level nor a share of each day fits. It is "
            f"taken as {fit.scenario.irt.cutoff}, with the share that the records show."
        )
    if (scenario.irt.very_high_top or 0) > values["irt.top"]:
        fit.assume({"irt.very_high_top": values["irt.top"]})
    fit.measure(values)


def _as_daily(
    sizes: Rows, sent: Floats | Rows, share: float, rounding: str
) -> tuple[float, str, float]:
    """The daily top share that sends as many, after the cards by which it misses the days."""
    tops = np.geomspace(share / 5, min(3 * share, 1), 1500)
    gaps = np.abs(ROUNDINGS[rounding](np.outer(tops, sizes)).sum(axis=1) - share * sizes.sum())
    top = float(np.median(tops[gaps == gaps.min()]))
    return float(np.abs(ROUNDINGS[rounding](top * sizes) - sent).sum()), rounding, top


def _sharp_level(tested: Observed) -> float | None:
    known = np.isfinite(tested.irt)
    levels, sent = tested.irt[known], tested.newborns.dna[known]
    if not 30 <= sent.sum() < len(sent) / 2:
        return None
    level = float(np.sort(levels)[-sent.sum()])
    return level if np.mean(levels[sent] < level) <= SHARP else None
