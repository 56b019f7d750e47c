"""What a pilot's results support."""

import bisect
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtri

from ...records.commands.pilot import CurvePoint, Detected, DetectionCurve, PilotFindings
from ...records.result import Settings
from ...scenarios import Design, InputError
from ...scenarios.files.pilot_sheet import PilotWell
from .binomial import CONFIDENCE, at_least
from .curve import Probit, at_one_rate

AT_THE_LIMIT = 0.95
WORKING_ASSAY = 0.8
"""The least share detected that is put down to the assay, and not to dilution."""


class DilutionSeries(NamedTuple):
    """Positive pools by their size, smallest first."""

    sizes: list[int]
    pools: list[int]
    detected: list[int]

    @classmethod
    def of(cls, wells: Sequence[PilotWell]) -> "DilutionSeries":
        pools = Counter(well.pool_size for well in wells)
        found = Counter(well.pool_size for well in wells if well.positive)
        return cls(sizes := sorted(pools), [pools[n] for n in sizes], [found[n] for n in sizes])

    def curve(self) -> Probit | None:
        if len(self.sizes) < 2 or sum(self.detected) in (0, sum(self.pools)):
            return None
        curve = Probit(*np.array(self, float))
        return curve if curve.fits else None

    def before_it_falls(self) -> "DilutionSeries":
        """The sizes before the first that does clearly worse than the smaller ones, at 1%."""
        for at, (_, pools, detected) in [*enumerate(zip(*self, strict=True))][1:]:
            others, found = sum(self.pools[:at]), sum(self.detected[:at])
            apart = at_one_rate(others, found) + at_one_rate(pools, detected)
            gain = apart - at_one_rate(others + pools, found + detected)
            if detected / pools < found / others and 2 * gain > ndtri(0.99) ** 2:
                return self._make(column[:at] for column in self)
        return self

    def counted(self, sensitivity: float) -> int:
        """The largest pool that the counts alone support.

        Larger pools count for a smaller one, which cannot be harder to detect.
        """
        shown = [
            size
            for at, (size, pools, detected) in enumerate(zip(*self, strict=True))
            if max(
                at_least(detected, pools), at_least(sum(self.detected[at:]), sum(self.pools[at:]))
            )
            >= sensitivity
        ]
        # A size whose own pools clearly fall short ends it, whatever else is shown.
        short = [
            size - 1
            for size, pools, detected in zip(*self, strict=True)
            if at_least(pools - detected, pools) > 1 - sensitivity
        ]
        return max(min([max(shown, default=1), *short]), 1)

    def supported(self, sensitivity: float) -> int:
        """By the counts, or by the curve's lower bound up to the largest size that was tested.

        The curve rises to 100%, which an assay need not. So it is trusted only where all the pools
        up to that size show the sensitivity too, and so rule out misses that are not from dilution.
        """
        by_curve, curve = 1, self.curve()
        if curve and (fraction := curve.bound(sensitivity, CONFIDENCE)):
            by_curve = min(math.floor(0.5 / fraction), self.sizes[-1])
        within = bisect.bisect(self.sizes, by_curve)
        levels_off = at_least(sum(self.detected[:within]), sum(self.pools[:within])) >= sensitivity
        return max(self.counted(sensitivity), by_curve if levels_off else 1)


def readable(wells: list[PilotWell], notes: list[str]) -> list[PilotWell]:
    """The pools that have a result, on plates whose controls were right."""
    failed = {w.plate for w in wells if not w.pool_size and w.positive is (not w.holds_variant)}
    pools = [well for well in wells if well.pool_size]
    if alone := sorted(failed - {well.plate for well in pools}):
        raise InputError(
            f"A control was wrong on plate {', '.join(alone)}, which has no pools. Give each "
            "control the plate of the pools that it was run with."
        )
    if failed:
        plates = f"plate {', '.join(sorted(failed))}" if any(failed) else "a sheet without plates"
        notes.append(
            f"Warning: a control was wrong on {plates}, so its "
            f"{sum(well.plate in failed for well in pools):,} pools are left out. Run it again."
        )
    if unread := sum(well.positive is None and well.plate not in failed for well in pools):
        notes.append(
            f"Warning: {unread:,} pools have no result, and are left out. A pool that was run and "
            "showed no variant is negative, not invalid."
        )
    used = {well.plate for well in pools if well.positive is not None}
    if unchecked := sorted(
        {w.plate for w in wells if not w.pool_size and w.positive is None} & used - failed
    ):
        notes.append(
            f"Warning: controls have no result on {len(unchecked)} of the plates that are used."
        )
    return [well for well in pools if well.positive is not None and well.plate not in failed]


def findings(wells: list[PilotWell], design: Design, sensitivity: float) -> PilotFindings:
    """A scenario has one assay, so the panels share a curve unless they clearly differ."""
    positive = [well for well in wells if well.holds_variant]
    negative = [well for well in wells if not well.holds_variant]
    by_panel = {
        panel: DilutionSeries.of([well for well in positive if well.panel == panel])
        for panel in sorted({well.panel for well in positive})
    }
    series, worst = DilutionSeries.of(positive), None
    if _differ(series, list(by_panel.values())):
        worst = min(by_panel, key=lambda panel: by_panel[panel].supported(sensitivity))
        series = by_panel[worst]
    curve, largest, found = series.curve(), series.supported(sensitivity), sum(series.detected)
    outcome = (
        "all positive" if found == sum(series.pools) else "no curve" if found else "all negative"
    )
    false_positives = sum(bool(well.positive) for well in negative)
    keys = _keys(series, curve, largest)
    if false_positives and false_positives < len(negative) / 2:
        keys["assay.specificity"] = round(1 - false_positives / len(negative), 5)
    elif false_positives:
        raise InputError(
            f"{false_positives} of {len(negative)} negative pools read positive, so a positive "
            "pool shows nothing. Look for contamination, or for a carrier among the negative "
            "specimens."
        )
    return PilotFindings(
        outcome="curve" if curve else outcome,
        counts=[
            Detected(panel, size, pools, detected, at_least(detected, pools))
            for panel, own in by_panel.items()
            for size, pools, detected in zip(*own, strict=True)
        ],
        curve=curve and _drawn(curve, series),
        worst_panel=worst,
        largest_pool=largest,
        largest_by_counts=series.counted(sensitivity),
        supports_design=design.largest_pool <= largest,
        negative_pools=len(negative),
        false_positives=false_positives,
        specificity_at_least=at_least(len(negative) - false_positives, len(negative))
        if negative
        else None,
        assay=keys,
    )


def _differ(together: DilutionSeries, apart: list[DilutionSeries]) -> bool:
    """By the likelihood ratio, at 1%."""

    def likelihood(series: DilutionSeries) -> float:
        found, pools = sum(series.detected), sum(series.pools)
        flat = at_one_rate(pools, found)
        sloped = len(series.sizes) > 1 and 0 < found < pools
        return max(flat, Probit(*np.array(series, float)).log_likelihood) if sloped else flat

    if len(apart) < 2:
        return False
    gain = sum(map(likelihood, apart)) - likelihood(together)
    return bool(chdtrc(2 * len(apart) - 2, max(2 * gain, 0)) < 0.01)


def _keys(series: DilutionSeries, curve: Probit | None, largest: int) -> Settings:
    """Real punches vary in yield, so that is in what was measured, and must not count twice.

    Without a curve, the limit is the last size before detection clearly falls, and any misses up
    to there are the assay's own. If those are very many, the limit rules out every pool instead.
    """
    errors: Settings = {}
    if curve:
        limit, spread = float(f"{curve.fraction(AT_THE_LIMIT):.3g}"), round(curve.spread, 3)
    else:
        level = series.before_it_falls()
        share = sum(level.detected) / sum(level.pools)
        limit, spread = 0.5 / max(level.sizes[-1] * (share >= WORKING_ASSAY), largest), 0
        if WORKING_ASSAY <= share < 1:
            errors = {"assay.sensitivity": round(share, 5)}
    return errors | {
        "assay.detection_limit": min(limit, 0.5),
        "assay.detection_spread": spread,
        "assay.supported_limit": 0.5 / largest,
        "assay.yield_cv": 0,
    }


def _drawn(curve: Probit, series: DilutionSeries) -> DetectionCurve:
    sizes = np.geomspace(series.sizes[0], series.sizes[-1], 40).tolist()
    return DetectionCurve(
        limit=curve.fraction(AT_THE_LIMIT),
        low=curve.bound(AT_THE_LIMIT, 0.025),
        high=curve.bound(AT_THE_LIMIT, 0.975),
        spread=curve.spread,
        points=[
            CurvePoint(n, curve.share(0.5 / n), curve.share_at_least(0.5 / n, CONFIDENCE))
            for n in sizes
        ],
    )
