"""Numbers and names as a reader sees them."""

import itertools
import math
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from ..records.estimate import Estimate
from ..records.result import Settings
from ..scenarios import Design, Panel, metrics
from ..scenarios.metrics import QUANTITIES
from ..scenarios.showing import places_to_tell


def figure(value: float | None, digits: int = 3) -> str:
    """Write a number to so many significant digits, with no exponent and its whole part intact."""
    if value is None:
        return "-"
    if abs(value) < 1e-9:
        return "0"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def percent(share: Estimate | float | None, places: int = 1, target: float | None = None) -> str:
    return Metric("", 100, places=places, unit="%", target=target)(share)


def signed(text: str) -> str:
    return text if text.startswith("-") or not re.search("[1-9]", text) else f"+{text}"


def capitalized(text: str) -> str:
    return text[0].upper() + text[1:]


def births(number: float) -> str:
    """Write a number of births to three figures, as befits a capacity."""
    return f"{float(f'{number:.3g}'):,.0f}"


def count(number: float, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def with_interval(estimate: Estimate | None, show: "Metric", sign: bool = False) -> str:
    if not estimate:
        return "-"
    mean = signed(show(estimate)) if sign else show(estimate)
    return mean if estimate.low is None else f"{mean} ({interval(estimate, show)})"


def plus_minus(estimate: Estimate, show: "Metric") -> str:
    """Write an estimate with half the width of its 95% interval."""
    half = estimate.high is not None and show(estimate.high - estimate.mean, estimate).lstrip("¤")
    return show(estimate) + (f" +/-{half}" if half else "")


def interval(estimate: Estimate, show: "Metric") -> str:
    low, high = estimate.low, estimate.high
    if low is None or high is None:
        return "-"
    return f"{show(low, estimate)} to {show(high, estimate)}"


def clear_change(change: Estimate, show: "Metric") -> str:
    """Write a change with its sign, unless it may be none."""
    return "none clear" if may_be_zero(change) else signed(show(change))


def size_of(change: Estimate) -> Estimate:
    """Return a change without its sign."""
    return change.times(1 if change.mean > 0 else -1)


def may_be_zero(estimate: Estimate) -> bool:
    """Return whether an estimate has an interval that holds 0."""
    low, high = estimate.low, estimate.high
    return low is not None and high is not None and low <= 0 <= high


def setting(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(setting, value)) or "none"
    if isinstance(value, dict):
        return f"({settings({k: v for k, v in value.items() if v})})"
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 1e5 else f"{value:.6g}"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def settings(values: Settings) -> str:
    return "; ".join(f"{key} = {setting(value)}" for key, value in values.items()) or "none"


class Metric(NamedTuple):
    """How a figure is shown: to so many significant `digits` or `places`, whichever is coarser."""

    label: str
    scale: float = 1
    money: bool = False
    digits: int = 15
    places: int = 9
    unit: str = ""
    target: float | None = None
    """Rounding never takes a figure to its target or past it, nor a percentage to 100."""

    @property
    def axis_label(self) -> str:
        unit = "¤" if self.money else self.unit
        return f"{self.label} ({unit})" if unit else self.label

    def __call__(self, value: Estimate | float | None, like: Estimate | None = None) -> str:
        """Write an estimate, or a number `like` one, no finer than its interval's first digit.

        It keeps more only where rounding would move it by over 5%.
        """
        if value is None:
            return "-"
        like, value = (value, value.mean) if isinstance(value, Estimate) else (like, value)
        value, places = value * self.scale, self.places
        if abs(value) > 1e-9:
            own = self.digits - 1 - math.floor(math.log10(abs(value)))
            places = min(places, own if places == 0 else max(own, 0))
        elif self.digits < 15:
            places = 0
        if like and like.low is not None and like.high is not None:
            half, finest = (like.high - like.low) / 2 * self.scale, places
            places = min(places, -math.floor(math.log10(half))) if half > 1e-9 else places
            is_noise = like.low < 0 < like.high
            while (
                places < finest
                and abs(round(value, places) - value) > abs(value) / 20
                and not is_noise
            ):
                places += 1
        if self.unit == "%":
            places = places_to_tell(value, 100, max(places, 0))
        if self.target is not None:
            places = places_to_tell(value, self.target * self.scale, places)
        value = round(value, places)
        sign, currency = "-" if value < 0 else "", "¤" if self.money else ""
        return f"{sign}{currency}{abs(value):,.{max(places, 0)}f}{self.unit}"


SHOWN = {
    name: Metric(label, scale, "currency" in unit, digits, places, "%" if unit == "share" else "")
    for name, (label, unit, scale, digits, places) in QUANTITIES.items()
}
METRICS = {name: SHOWN[name] for name in metrics.METRICS}
COST, MISSED = SHOWN["cost_per_newborn"], SHOWN["false_negatives_per_newborn"]
MONEY, MANY = SHOWN["cost_per_year"], SHOWN["referrals_per_year"]
BABIES = SHOWN["missed_per_year"]._replace(label="Babies with CF missed a year")
CAUSES = {
    "irt": "low IRT",
    "not_on_panel": "variants not tested for",
    "assay_error": "assay error",
    "dilution": "dilution",
    "no_specimen": "no usable specimen",
    "lost_to_follow_up": "loss to follow-up",
    "pap": "low PAP",
    "failed_specimen": "failed specimens that a pool hid",
}
STEPS = CAUSES | {
    "irt_cutoff": "daily IRT cutoff and season",
    "assay_faults": "failed specimens and carry-over",
    "cards": "unusable, used-up and missing cards",
    "batching": "part-filled pools",
    "calendar": "the calendar and queues",
    "control_wells": "controls",
    "failed_wells": "failed runs",
    "overhead": "runs, extractions and staff",
    "equipment": "machines and technicians",
    "empty_places": "part-filled sequencing runs",
    "sweat_tests": "sweat tests repeated or never done",
    "missed_earlier": "missed earlier for another cause",
}


def pooling(panel: Panel) -> str:
    size = panel.pool_size
    if size == 1:
        return "individual tests"
    assays = panel.targeted or ()
    named = listed(assays) if 0 < len(assays) < 3 else count(len(assays), "variant")
    targeted = f", with targeted retests for {named}" if assays else ""
    arrays = f"arrays of {panel.rows or size} x {size}"
    if panel.pooling == "master-array":
        return f"{arrays} with a master pool"
    if panel.array_retest == "same-variant":
        return f"same-variant {arrays}{targeted}"
    if panel.array_retest == "ambiguous":
        return f"{arrays}, retest if ambiguous{targeted}"
    if panel.pooling == "array":
        return f"{arrays}{targeted}"
    if 1 < (panel.subpool_size or 1) < size:
        return f"pools of {size} with sub-pools of {panel.subpool_size}{targeted}"
    return f"pools of {size}{targeted}"


def design_in_brief(design: Design) -> str:
    cutoff = f", for the top {percent(design.irt_top, 2)} of IRT" if design.irt_top else ""
    return _panels_in_brief(design) + cutoff


def _panels_in_brief(design: Design) -> str:
    panels = design.panels
    if not panels:
        return "no DNA panel"
    if any(panel.step for panel in panels):
        steps = itertools.groupby(panels, lambda panel: panel.step)
        return "; at another step ".join(
            _panels_in_brief(Design(tuple(replace(p, step=None) for p in own))) for _, own in steps
        )
    if len(panels) > 3:
        sizes = [panel.pool_size for panel in panels]
        span = f"{min(sizes)} to {max(sizes)}" if min(sizes) < max(sizes) else str(sizes[0])
        how = "individual tests" if max(sizes) == 1 else f"pools of {span}"
        return f"{design.variants} variants on {len(panels)} panels, in {how}"
    if len(panels) == 1:
        return f"{count(design.variants, 'variant')} on one panel, in {pooling(panels[0])}"
    parts = listed(f"{panel.size} in {pooling(panel)}" for panel in panels)
    return f"{design.variants} variants: {parts}"
