"""A result's figures, for a notebook or a program."""

import base64
import io
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any

from ..scenarios import InputError
from .blocks import Figure
from .drawing import UNSIGNED, canvas_of
from .render import report_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas


class Figures(dict[str, "Canvas"]):
    """Matplotlib figures by their captions. A notebook shows them all, or any one."""

    def _repr_html_(self) -> str:
        return "".join(
            f"<figure><figcaption>{escape(caption)}</figcaption><img alt='{escape(caption)}' "
            f"src='data:image/svg+xml;base64,{base64.b64encode(as_svg(canvas).encode()).decode()}'>"
            "</figure>"
            for caption, canvas in self.items()
        )


def as_svg(canvas: "Canvas") -> str:
    canvas.savefig(image := io.StringIO(), format="svg", metadata=UNSIGNED)
    return image.getvalue()


def figures(result: Any) -> Figures:
    """Return the figures of a result's report. It takes what `render` takes."""
    if not (isinstance(result, dict) or hasattr(result, "to_dict")):
        raise InputError("figures takes what a study gives, such as `compare` or `plan`")
    report = report_of(result if isinstance(result, dict) else result.to_dict())
    blocks = (block for section in report.sections for block in section.blocks)
    drawn = Figures({b.caption: canvas_of(b) for b in blocks if isinstance(b, Figure)})
    for canvas in drawn.values():  # a notebook knows Matplotlib's figures only once pyplot is used
        vars(canvas)["_repr_svg_"] = partial(as_svg, canvas)
    return drawn
