"""A report on the screen."""

import os
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text as RichText

from .blocks import Report, Section, Table, Text

STYLES = {"plain": "", "lead": "", "warning": "bold red", "aside": "dim", "background": "dim"}
PIPED_WIDTH = 100


def show(report: Report, full: bool = False) -> None:
    """Unless it is `full`, only the answer."""
    console = Console(highlight=False)
    known = console.is_terminal or "COLUMNS" in os.environ
    console.width = min(console.width, 120) if known else PIPED_WIDTH
    console.print(plain(report.title, "bold"))
    left_out = False
    for section in (section for section in report.sections if section.where != "page"):
        blocks = [block for block in section.blocks if isinstance(block, Text | Table)]
        shown = [block for block in blocks if full or _in_answer(section, block)]
        left_out |= len(shown) < len(blocks)
        if shown:
            console.print()
        if shown and section.title not in ("", "Notes"):
            console.print(plain(section.title, "bold"))
        for at, block in enumerate(shown):
            if at and isinstance(block, Table):
                console.print()
            console.print(
                _table(block, console.width)
                if isinstance(block, Table)
                else plain(block.text, STYLES[block.tone])
            )
    if left_out:
        console.print(plain("Add --full for the whole report.", "dim"))


def _in_answer(section: Section, block: Text | Table) -> bool:
    background = isinstance(block, Text) and block.tone == "background"
    return section.level in ("sheet", "answer") and not background


def plain(text: Any, style: str = "") -> RichText:
    """Text that is neither markup nor a command to the terminal, whatever name is in it."""
    return RichText("".join(c if c.isprintable() or c == "\xa0" else " " for c in str(text)), style)


def _table(table: Table, room: int) -> RichTable:
    drawn = RichTable(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1), header_style=""
    )
    cells = [
        max((len(str(row[at])) for row in table.rows), default=0) for at in range(len(table.header))
    ]
    words = table.longest_words()
    roomy = (
        sum(max(cell, len(name)) + 2 for cell, name in zip(cells, table.header, strict=True))
        <= room
    )
    for at, (name, widest) in enumerate(zip(table.header, cells, strict=True)):
        # When space is short, headers wrap, then long words; numbers are the last to.
        least = max([widest, *map(len, name.split())])
        keep = not roomy and (table.is_number(at) or widest <= 10) and least <= 28
        justify = "right" if table.is_number(at) else "left"
        drawn.add_column(
            plain(name),
            justify=justify,
            overflow="fold",
            width=least if keep else None,
            min_width=words[at] if sum(words) + 2 * len(words) <= room else None,
        )
    for row in table.rows:
        drawn.add_row(*map(plain, row))
    return drawn
