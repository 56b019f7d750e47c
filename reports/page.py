"""A report as one web page that needs nothing else."""

import base64
import functools
import re
from importlib import resources

import jinja2
from markupsafe import Markup, escape

from .blocks import Figure, Report, Table
from .drawing import svg
from .glossary import glossary

ON_A_PHONE = 36
"""Characters that fit across one. Only a word that is longer may be broken."""
WIDTHS = (23, 32, 41, 50, 99)
"""In em. A table that lacks the room for its longest words becomes a card for each row."""
LEAST_CONTENTS = 4


def html(title: str, body: Markup, version: str, numpy_version: str | None = None) -> str:
    return _template("page.html").render(
        title=title, article=body, version=version, numpy_version=numpy_version
    )


def article(report: Report, whole: bool = True) -> Markup:
    """With its style, to stand in any page. Unless it is `whole`, it has no title or glossary."""
    sections = [*report.sections, *([glossary(report)] if whole else [])]
    sections = [section for section in sections if section.blocks and section.where != "screen"]
    sheet = [section for section in sections if section.level == "sheet"]
    opening = sheet or sections[:1]
    rest = sections[len(opening) :]
    return Markup(
        _template("article.html").render(
            title=report.title if whole else "",
            opening=opening,
            is_sheet=bool(sheet),
            rest=rest,
            contents=whole and sum(bool(section.title) for section in rest) >= LEAST_CONTENTS,
        )
    )


@functools.cache
def _template(name: str) -> jinja2.Template:
    pages = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    pages.filters["image"] = lambda figure: base64.b64encode(svg(figure).encode()).decode()
    pages.filters |= {"with_code": _with_code, "unbroken": _unbroken, "room": _room}
    pages.globals["widths"] = WIDTHS
    pages.tests["figure"] = lambda block: isinstance(block, Figure)
    pages.tests["table"] = lambda block: isinstance(block, Table)
    return pages.from_string((resources.files(__package__ or "") / name).read_text("utf-8"))


def _room(table: Table) -> int:
    letters = sum(min(longest, ON_A_PHONE) for longest in table.longest_words())
    needed = 0.53 * letters + 0.6 * len(table.header) + 1.5 * max(len(table.header) - 4, 0)
    return next((width for width in WIDTHS if needed <= width), WIDTHS[-1])


def _with_code(text: str) -> Markup:
    return Markup(re.sub("`(heelprick [^`]*|design|plan)`", r"<code>\1</code>", str(escape(text))))


def _unbroken(cell: object) -> Markup:
    """Browsers break a word at a hyphen, a slash or a bracket, unless they are told not to."""

    def whole(word: str) -> str:
        if len(word) > ON_A_PHONE:
            return Markup('<span class="endless">{}</span>').format(word)
        breakable = re.search(r"[^\w.,$(%].", word)
        return Markup('<span class="word">{}</span>').format(word) if breakable else word

    return Markup(" ").join(map(whole, str(cell).split(" ")))
