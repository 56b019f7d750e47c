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
    pages.filters |= {"with_code": _with_code, "unbroken": _unbroken}
    pages.tests["figure"] = lambda block: isinstance(block, Figure)
    pages.tests["table"] = lambda block: isinstance(block, Table)
    pages.tests["wide"] = lambda t: sum(t.longest_words()) + 2 * len(t.header) > ON_A_PHONE + 10
    return pages.from_string((resources.files(__package__ or "") / name).read_text("utf-8"))


def _with_code(text: str) -> Markup:
    return Markup(re.sub("`(heelprick [^`]*|design|plan)`", r"<code>\1</code>", str(escape(text))))


def _unbroken(cell: object) -> Markup:
    """Browsers break a word at a hyphen or a slash, unless they are told not to."""

    def whole(word: str) -> str:
        if len(word) > ON_A_PHONE:
            return Markup('<span class="endless">{}</span>').format(word)
        breakable = re.search(r"[-/>|].", word)
        return Markup('<span class="word">{}</span>').format(word) if breakable else word

    return Markup(" ").join(map(whole, str(cell).split(" ")))
