"""What a report is made of. The terminal and the web page draw the same blocks."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple


class Text(NamedTuple):
    text: str
    tone: Literal["plain", "lead", "warning", "aside"] = "plain"


class Table(NamedTuple):
    """The first `words` columns hold words, as do those in `also_words`; the others numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    words: int = 1
    also_words: Sequence[int] = ()

    def is_number(self, column: int) -> bool:
        return column >= self.words and column not in self.also_words


class Figure(NamedTuple):
    """Only the web page has figures. `draw` gets a Matplotlib axes."""

    caption: str
    alt: str
    draw: Callable[[Any], Any]
    height: float = 3.4


Block = Text | Table | Figure


class Section(NamedTuple):
    title: str
    blocks: Sequence[Block]
    where: Literal["both", "screen", "page", "caveats"] = "both"
    """Caveats close the screen, where they are seen last, and follow the page's opening."""


class Report(NamedTuple):
    title: str
    sections: Sequence[Section]
