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
WIDTH_INCHES = 5.6
GRAY = "#555555"


def seaborn() -> Any:
    """It takes a second or more to load, so only a report with figures does."""
    import seaborn

    return seaborn


def colors(count: int = 10) -> list[Any]:
    """Colorblind-safe; after ten they repeat."""
    return list(seaborn().color_palette("colorblind", count))


def svg(figure: Figure) -> str:
    with _house_style():
        return as_svg(_drawn(figure))


def canvas_of(figure: Figure) -> "Canvas":
    with _house_style():
        return _drawn(figure)


def as_svg(canvas: "Canvas") -> str:
    image, unsigned = io.StringIO(), dict.fromkeys(("Date", "Creator", "Format", "Type"))
    canvas.savefig(image, format="svg", bbox_inches="tight", pad_inches=0.05, metadata=unsigned)
    return image.getvalue()


@contextlib.contextmanager
def _house_style() -> Iterator[None]:
    sns = seaborn()
    import matplotlib.rcsetup

    style = {
        **sns.axes_style(
            "whitegrid", {"grid.color": "#e6e6e6", "font.sans-serif": ["DejaVu Sans"]}
        ),
        **sns.plotting_context("notebook", font_scale=0.92),
        "axes.prop_cycle": matplotlib.rcsetup.cycler(color=colors()),
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-6, 9),
        "legend.frameon": False,
        "text.parse_math": False,  # a name with dollar signs is just a name
        "svg.hashsalt": "heelprick",
    }
    with (
        _STYLE_IN_USE,
        matplotlib.rc_context(style),
        warnings.catch_warnings(action="ignore", category=UserWarning),
    ):
        yield


def _drawn(figure: Figure) -> "Canvas":
    """Without pyplot, so that the calling program's backend and figures are left alone."""
    from matplotlib.figure import Figure as Canvas

    canvas = Canvas((WIDTH_INCHES, figure.height), layout="constrained")
    axes = canvas.subplots()
    figure.draw(axes)
    axes.set_ylabel(textwrap.fill(axes.get_ylabel(), 28))
    axes.spines[["top", "right"]].set_visible(False)
    return canvas


def legend_below(axes: Any, columns: int = 3) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if axes.get_legend():
        axes.get_legend().remove()
    if handles:
        axes.figure.legend(
            handles,
            labels,
            loc="outside lower center",
            ncols=columns,
            columnspacing=1.2,
            handletextpad=0.5,
        )


def log_y(axes: Any) -> None:
    """With plain numbers, since math is off."""
    from matplotlib import ticker

    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(ticker.NullFormatter())


def error_bar(estimate: Estimate, scale: float = 1) -> list[list[float]]:
    """An interval as Matplotlib wants it."""
    mean, low, high = estimate.mean, estimate.low, estimate.high
    if low is None or high is None:
        return [[0], [0]]
    return [[max(0, mean - low) * scale], [max(0, high - mean) * scale]]
