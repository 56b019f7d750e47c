"""The cells, tables and interval figures that reports draw from a result's cases."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..records.estimate import Estimate
from ..records.tidy import SimulatedCase
from .common import with_target
from .drawing import colors, error_bar
from .words import SHOWN

TOO_FEW = "too few cases"


def cell(case: SimulatedCase, metric: str) -> str:
    """Write a case's estimate, rounded so that it stays on its side of any target."""
    estimate = case.estimates.get(metric)
    if estimate and metric == "mean_age_at_diagnosis_days" and estimate.low is None:
        return TOO_FEW
    return with_target(SHOWN[metric], metric, case.scenario)(estimate)


def labels(metrics: Iterable[str]) -> list[str]:
    return [SHOWN[metric].label for metric in metrics]


def draw_points(
    axes: Any, xs: Sequence[Any], ys: Sequence[Any], fmt: str = "o", **style: Any
) -> None:
    """Draw points. A coordinate that is an estimate gets a bar for its interval."""
    places = []
    for bars, values in ("xerr", xs), ("yerr", ys):
        if estimates := [value for value in values if isinstance(value, Estimate)]:
            style[bars] = [[error_bar(each)[end][0] for each in estimates] for end in (0, 1)]
        places.append([each.mean for each in estimates] or values)
    axes.errorbar(*places, fmt=fmt, capsize=3, **style)


def draw_rows(axes: Any, rows: Mapping[str, Estimate | None], label: str) -> None:
    """Draw each estimate with its interval on a row of its own, from the top down."""
    known = {row: estimate for row, estimate in enumerate(rows.values()) if estimate}
    draw_points(axes, [*known.values()], [*known], color=colors()[0])
    axes.set_yticks(range(len(rows)), [textwrap.fill(name, 34) for name in rows])
    axes.set(xlabel=label, ylim=(len(rows) - 0.5, -0.5))


def scaled(cases: Iterable[SimulatedCase], metric: str) -> list[Estimate]:
    """Return each case's estimate in the unit of the metric's label."""
    return [case.estimates[metric].times(SHOWN[metric].scale) for case in cases]
