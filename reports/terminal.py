"""A report on the screen."""

from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text as RichText

from .blocks import Report, Table, Text

STYLES = {"plain": "", "lead": "", "warning": "bold red", "aside": "dim"}
PIPED_WIDTH = 100


def show(report: Report) -> None:
    console = Console(highlight=False)
    console.width = min(console.width, 120) if console.is_terminal else PIPED_WIDTH
    console.print(plain(report.title, "bold"))
    for section in report.sections:
        blocks = [block for block in section.blocks if isinstance(block, Text | Table)]
        if section.where == "page" or not blocks:
            continue
        console.print()
        if section.title:
            console.print(plain(section.title, "bold"))
        for at, block in enumerate(blocks):
            if at and isinstance(block, Table):
                console.print()
            console.print(
                _table(block) if isinstance(block, Table) else plain(block.text, STYLES[block.tone])
            )


def plain(text: Any, style: str = "") -> RichText:
    """Text that is neither markup nor a command to the terminal, whatever name is in it."""
    return RichText("".join(c if c.isprintable() else " " for c in str(text)), style)


def _table(table: Table) -> RichTable:
    drawn = RichTable(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1), header_style=""
    )
    for at, name in enumerate(table.header):
        if table.is_number(at):  # when space is short, words and headers wrap before numbers do
            widest = max((len(str(row[at])) for row in table.rows), default=0)
            width = max(widest, min(len(name), 14))
            drawn.add_column(plain(name), justify="right", overflow="fold", max_width=width)
        else:
            drawn.add_column(plain(name), overflow="fold")
    for row in table.rows:
        drawn.add_row(*map(plain, row))
    return drawn
