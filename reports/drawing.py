"""Turning a figure's drawing function into an image, in the house style."""

import contextlib
import io
import textwrap
import threading
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ..records.estimate import Estimate
from .blocks import Figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_STYLE_IN_USE = threading.Lock()
"""Matplotlib has one style for all threads."""
UNSIGNED = dict.fromkeys(("Date", "Creator", "Format", "Type"))
WIDTH_INCHES = 5.6
GRAY = "#555555"
COLORS = (
    *("#0173b2", "#de8f05", "#029e73", "#d55e00", "#cc78bc"),
    *("#ca9161", "#fbafe4", "#949494", "#ece133", "#56b4e9"),
)
"""Seaborn's palette for colorblind readers."""
STYLE = {
    "font.size": 10,
    "font.sans-serif": ["DejaVu Sans"],
    "text.parse_math": False,  # a name with dollar signs is just a name
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": "#cccccc",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 9),
    "grid.color": "#e6e6e6",
    "patch.edgecolor": "white",
    "patch.force_edgecolor": True,
    "xtick.bottom": False,
    "ytick.left": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "svg.hashsalt": "heelprick",
}


def colors(count: int = 10) -> list[str]:
    """Return so many colors, which repeat after ten."""
    return [COLORS[at % len(COLORS)] for at in range(count)]


def svg(figure: Figure) -> str:
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    image = io.StringIO()
    with _house_style():  # `savefig` would draw everything twice, the first time to lay it out
        FigureCanvasSVG(_drawn(figure)).print_svg(image, metadata=UNSIGNED)
    return image.getvalue()


def canvas_of(figure: Figure) -> "Canvas":
    with _house_style():
        return _drawn(figure)


@contextlib.contextmanager
def _house_style() -> Iterator[None]:
    import matplotlib  # it takes half a second, so only a report with figures loads it
    import matplotlib.rcsetup

    style: Any = STYLE | {"axes.prop_cycle": matplotlib.rcsetup.cycler(color=colors())}
    with (
        _STYLE_IN_USE,
        matplotlib.rc_context(style),
        warnings.catch_warnings(action="ignore", category=UserWarning),
    ):
        yield


def _drawn(figure: Figure) -> "Canvas":
    """Draw without pyplot, so that the calling program's backend and figures are left alone."""
    from matplotlib.figure import Figure as Canvas

    canvas = Canvas((WIDTH_INCHES, figure.height), layout="constrained")
    axes = canvas.subplots()
    figure.draw(axes)
    axes.set_ylabel(textwrap.fill(axes.get_ylabel(), 28))
    return canvas


def legend_below(axes: Any, columns: int = 3) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        axes.figure.legend(
            handles,
            labels,
            loc="outside lower center",
            ncols=columns,
            columnspacing=1.2,
            handletextpad=0.5,
        )


def log_scale(axis: Any) -> None:
    """Put an axis, such as `axes.yaxis`, on a log scale with plain numbers, since math is off."""
    from matplotlib import ticker

    axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    low, high = axis.get_view_interval()
    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def error_bar(estimate: Estimate, scale: float = 1) -> list[list[float]]:
    """Return an estimate's interval as Matplotlib wants it."""
    mean, low, high = estimate.mean, estimate.low, estimate.high
    if low is None or high is None:
        return [[0], [0]]
    return [[max(0, mean - low) * scale], [max(0, high - mean) * scale]]
