"""What a report is made of. The terminal and the web page draw the same blocks."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple


class Text(NamedTuple):
    text: str
    tone: Literal["plain", "lead", "warning", "aside", "background"] = "plain"
    """Background is an aside that the screen's short answer does without."""


class Table(NamedTuple):
    """The first `words` columns hold words, as do those in `also_words`; the others numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    words: int = 1
    also_words: Sequence[int] = ()

    def is_number(self, column: int) -> bool:
        return column >= self.words and column not in self.also_words

    def longest_words(self) -> list[int]:
        """In each column, with its header."""
        return [
            max(len(word) for cell in column for word in str(cell).split(" "))
            for column in zip(self.header, *self.rows, strict=True)
        ]


class Figure(NamedTuple):
    """Only the web page has figures. `draw` gets a Matplotlib axes."""

    caption: str
    alt: str
    draw: Callable[[Any], Any]
    height: float = 3.4


Block = Text | Table | Figure


Level = Literal["sheet", "answer", "more", "handout", "detail"]
"""The screen's short answer has the first two. On the page, the opening sheet and a handout print
by themselves, and a detail is folded."""


class Section(NamedTuple):
    title: str
    blocks: Sequence[Block]
    where: Literal["both", "screen", "page"] = "both"
    level: Level = "answer"


class Report(NamedTuple):
    title: str
    sections: Sequence[Section]

    def priced_in(self, symbol: str) -> "Report":
        """Return the report as it is to be shown, with this currency's symbol in place of each ¤.

        A table without rows and a text without words are left out.
        """

        def priced(value: Any) -> Any:
            is_text = isinstance(value, str)
            return value.replace("¤", symbol).replace("\xa0)", ")") if is_text else value

        def labeled(draw: Callable[[Any], Any], axes: Any) -> None:
            draw(axes)
            axes.set(xlabel=priced(axes.get_xlabel()), ylabel=priced(axes.get_ylabel()))

        def block_of(block: Block) -> Block:
            if isinstance(block, Table):
                rows = [[*map(priced, row)] for row in block.rows]
                return block._replace(header=[*map(priced, block.header)], rows=rows)
            if isinstance(block, Figure):
                return block._replace(alt=priced(block.alt), draw=partial(labeled, block.draw))
            return block._replace(text=priced(block.text))

        sections = [
            section._replace(blocks=[block_of(b) for b in section.blocks if not _is_empty(b)])
            for section in self.sections
        ]
        return self._replace(sections=sections)


def _is_empty(block: Block) -> bool:
    return not (block.rows if isinstance(block, Table) else isinstance(block, Figure) or block.text)
