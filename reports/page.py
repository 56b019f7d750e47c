"""A report as one web page that needs nothing else."""

import base64
from importlib import resources

import jinja2

from .blocks import Figure, Report, Table
from .drawing import svg


def html(report: Report, version: str, numpy_version: str | None = None) -> str:
    pages = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    pages.filters["image"] = lambda figure: base64.b64encode(svg(figure).encode()).decode()
    pages.tests["figure"] = lambda block: isinstance(block, Figure)
    pages.tests["table"] = lambda block: isinstance(block, Table)
    template = (resources.files(__package__ or "") / "page.html").read_text("utf-8")
    opening, *rest = (s for s in report.sections if s.blocks and s.where != "screen")
    sections = [opening, *sorted(rest, key=lambda section: section.where != "caveats")]
    return pages.from_string(template).render(
        title=report.title, sections=sections, version=version, numpy_version=numpy_version
    )
