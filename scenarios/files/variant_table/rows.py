"""Which rows of a variant table are variants, which are totals, and which stand for the rest."""

import re
import statistics
from collections.abc import Iterable
from decimal import Decimal

from ..cells import numbers
from ..cells.dates import readings
from ..naming.lines import MISTYPED, the_variant
from ..naming.name_columns import is_name
from ..naming.nomenclature import fits_the_protein, is_genotype, is_pair, names_in
from ..tables.non_data import REMARK, TOTAL, may_name_a_variant
from ..tables.table import Cell, SheetTable, words
from .amounts import Column
from .determination import mentions_another_class

# The stand-in table's names, dbSNP's, gnomAD's, and legacy names that follow no rule.
_IDENTIFIER = re.compile(
    r"rank \d+|rs\d+|(chr)?7[-:]\d{9}[-:][ACGT]+[-:>][ACGT]+"
    r"|(c\.|IVS|CFTR|del|dup|\d)\S*(del|ins|dup|>)\S*"
)
# The rest is known by its words alone, so each must be known: "Other benign variants" is not it.
_SURELY_THE_REST = r"others?|remaining|remainder|rest|unlisted|unknown|unidentified"
_NOT_FOUND = (
    r"(un|(not|none) |no \w+ )"
    r"(identified|detected|determined|characteri[sz]ed|genotyped|typed|tested|found|known|listed)"
)
_THE_REST = (
    rf"{_SURELY_THE_REST}|{_NOT_FOUND}|rarer?|private|misc(ellaneous)?|missing|blank"
    r"|autres?|otr[ao]s|outr[ao]s|altr[ei]|andere|sonstige|overige"
)
_BESIDE_THE_REST = (
    r"\b(all|the|of|or|and|each|than|less|known|cf|cftr|causing|pathogenic|total|combined"
    r"|variants?|mutations?|alleles?|chromosomes|n|\d+)\b|[% ]"
)
_NUMBERED = re.compile(r"[^\W\d]*[ _-]?\d\w*")
_PLACEHOLDER = re.compile(r"(?i:v|var|variant|mut|mutation|novel|new)[ _-]?(\d{1,3}|[A-R])")
_OF_MANY = re.compile(rf"\b({_THE_REST}|(sub)?total|top|group|tier|exon|[a-z]{{3,}}s)\b")
_WORD = re.compile(r"\b[A-Za-z]{3}")
_LEAST_TELLING = 10
_A_TOTAL = re.compile(r"\b((sub)?totals?|sum)\b|^n( \d+)*$")
# "Not detected" can also count the alleles of everyone who carries nothing, which are far more.
_MOST_UNDETECTED = 3


class VariantRows:
    def __init__(
        self,
        table: SheetTable,
        name_columns: list[int],
        keep: frozenset[int],
        other: frozenset[int],
    ) -> None:
        """The user has said that each row in `keep` is a variant, and that `other` are the rest."""
        self.table, self._other = table, other
        cells = {row: [table.cell(row, index) for index in name_columns] for row in table.body}
        self.labels = {row: _label(given) for row, given in cells.items()}
        self.rest = [r for r, cell in self.labels.items() if _says(_SURELY_THE_REST, cell.text)]
        """Rows such as "Other", which have a share of the alleles but which no panel can hold."""
        named = [row for row, cell in self.labels.items() if _is_well_formed(cell.text)]
        self._usual = statistics.mode(_shape(cell.text) for cell in self.labels.values())
        self.real = self._are_real(named)
        """Whether the names are CFTR's. If they are invented, any text may be one."""
        self.variants = sorted({*(named if self.real else self._invented()), *keep} - other)
        self.strays: list[int] = []
        """Variants among CFTR's whose names are the laboratory's own, such as novel1."""

    def _are_real(self, named: list[int]) -> bool:
        """True if most are well formed, or if the few others are not plainly invented, as v2 is."""
        names = [name for row in named for name in names_in(self.labels[row].text)[:1]]
        fits = {*map(fits_the_protein, names)}
        if not names or (False in fits and True not in fits):
            return False
        others = [self.labels[row].text for row in self.labels.keys() - {*named, *self.rest}]
        others = [text for text in others if not _A_TOTAL.search(words(text))]
        invented = all(map(_NUMBERED.fullmatch, others))
        return len(named) > len(others) or (len(others) <= 8 and not invented)

    def _invented(self) -> list[int]:
        """The rows whose labels look like most, or at least say nothing of totals or the rest."""
        return [
            row
            for row, cell in self.labels.items()
            if row not in self.rest
            and not re.fullmatch(r"(sub ?)?total|n \d+", words(cell.text))
            and not (_says(_THE_REST, cell.text) and self._stands_out(row))
        ]

    def _stands_out(self, row: int) -> bool:
        text = self.labels[row].text
        return _shape(text) != self._usual or words(text) in ("overall", "combined")

    def sort_out(self, column: Column) -> None:
        """Leaves out totals and headings, and refuses a row that nothing explains."""
        table = self.table
        self._check_labels()
        odd = sorted({*table.body} - {*self.variants} - self._other)
        self.rest = [*self._other, *(r for r in odd if _says(_THE_REST, self.labels[r].text))]
        sums = _Sums(column, self.variants, self.rest)
        self.strays = [r for r in odd if r not in self.rest and self._is_stray(r, sums)]
        self.variants = sorted([*self.variants, *self.strays])
        sums = _Sums(column, self.variants, self.rest)
        for row in (*self.variants[:1], *self.variants[-1:]) if not self.real else ():
            if (
                row not in table.sheet.kept
                and self._stands_out(row)
                and sums.adds_up_the_others(row)
            ):
                raise _unexplained(self.labels[row])
        for row in (row for row in odd if row not in self.strays):
            cell, said = self.labels[row], words(self.labels[row].text)
            if row in self.rest:
                is_vast = sums.of([row]) > _MOST_UNDETECTED * sums.of(self.variants) > 0
                is_sure = _says(_SURELY_THE_REST, cell.text)
                if self.real and is_vast and not is_sure:
                    raise _unexplained(cell)
                if self.real and sums.heads_its_rows(row) and sums.proves_total(row):
                    raise cell.error(
                        f"{cell.quoted} adds up the rows below it. If it is their total, "
                        f"{cell.skip}. If it counts further alleles, use variants.other_rows."
                    )
            elif not column.cell(row).text and cell.text and not may_name_a_variant(cell.text):
                table.left_out[row] = REMARK
            elif _A_TOTAL.search(said) or (
                sums.proves_total(row) and not _is_near_a_name(cell.text)
            ):
                table.left_out[row] = TOTAL
            else:
                raise _unexplained(cell)
        for row, reason in table.left_out.items():
            label = self.labels.get(row) or table.first_cell(row)
            is_partial = reason == TOTAL and re.search(rf"\b({_THE_REST})\b", words(label.text))
            if is_partial and column.value(row) and not sums.is_total(row):
                raise _unexplained(label)

    def _is_stray(self, row: int, sums: "_Sums") -> bool:
        """Whether a label is one variant's own name. In doubt, it must at least be rarer than the
        commonest variant, as no total or denominator is."""
        text = self.labels[row].text
        if _PLACEHOLDER.fullmatch(text):
            return sums.values[row] is not None
        is_small = sums.values[row] is not None and sums.of([row]) < sums.most
        is_numbered = _NUMBERED.fullmatch(text) and text[0].isalpha() and not sums.proves_total(row)
        is_mistyped = MISTYPED.match(text) and not (text.isdigit() or _WORD.search(text))
        is_many = names_in(text)[1:] or _OF_MANY.search(re.sub(r"\d", " ", words(text)))
        return bool(is_small and (is_numbered or is_mistyped) and not is_many)

    def check_no_classes_in_the_text(self) -> None:
        """A heading or a bracket may say that some variants do not cause CF."""
        table = self.table
        headings = [row for row, reason in table.left_out.items() if reason in (REMARK, TOTAL)]
        cells = [table.first_cell(row) for row in headings if row < max(self.variants, default=0)]
        cells += [self.labels[row] for row in self.variants if self.real]
        cells = [cell for cell in cells if cell.row not in table.sheet.kept]
        for cell in (cell for cell in cells if mentions_another_class(cell.text)):
            raise cell.error(
                f"{cell.quoted} says that some variants may not cause CF. Leave those out, and "
                'this row, with --set variants.skip_rows="ROWS".'
            )

    def _check_labels(self) -> None:
        cells = [cell for row, cell in self.labels.items() if row not in self.table.sheet.kept]
        pairs = [cell for cell in cells if is_pair(cell.text)]
        for cell in cells:
            if _is_mangled(cell.text):
                raise cell.error(
                    f"{cell.quoted} is a date or a spreadsheet's error, not a name. Type the name "
                    "again, in a cell that is formatted as text."
                )
            if is_genotype(cell.text) or (2 * len(pairs) > len(cells) > 1 and cell is pairs[0]):
                raise cell.error(
                    f"{cell.quoted} is a genotype. Give a row for each variant, with its alleles: "
                    "a patient with two copies counts twice."
                )


class _Sums:
    """The arithmetic of a column. Shares need only add up within their rounding."""

    def __init__(self, column: Column, variants: list[int], rest: list[int]) -> None:
        self.values = {row: column.value(row) for row in column.table.sheet.rows}
        self.variants, self.data = variants, {*variants, *rest}
        self.exact = column.meaning == "count"
        self.most = max((self.of([row]) for row in variants), default=Decimal())

    def of(self, rows: Iterable[int]) -> Decimal:
        return numbers.total(self.values[row] for row in rows)

    def is_total(self, row: int) -> bool:
        """Whether it adds up the whole table, all above it, or the block above or below it."""
        above = (other for other in self.data if other < row)
        groups = self._block(row, -1), self._block(row, 1), above, self.data, self.variants
        return any(self._adds_up(row, list(group)) for group in groups)

    def proves_total(self, row: int) -> bool:
        """Among rare variants, one count is often the sum of the next few by chance."""
        is_slight = self.exact and self.of([row]) < min(_LEAST_TELLING, self.most)
        return self.is_total(row) and not is_slight

    def heads_its_rows(self, row: int) -> bool:
        """As "Rare variants" does, if they are listed under it."""
        return self._adds_up(row, self._block(row, 1))

    def adds_up_the_others(self, row: int) -> bool:
        return self.exact and len(self.data) > 3 and self._adds_up(row, list(self.data - {row}))

    def _block(self, row: int, step: int) -> list[int]:
        block = []
        while (row := row + step) in self.data:
            block.append(row)
        return block

    def _adds_up(self, row: int, parts: list[int]) -> bool:
        if not (total := self.values[row]) or len(parts) < 2:
            return False
        given = [total, *filter(None, (self.values[part] for part in parts))]
        slack = 0 if self.exact else min(sum(map(numbers.half_step, given)), total / 100)
        return abs(total - self.of(parts)) <= slack


def _is_well_formed(text: str) -> bool:
    return bool(the_variant(text) or _IDENTIFIER.fullmatch(text))


def _label(cells: list[Cell]) -> Cell:
    """The cell that says best what a row is."""
    fits = (_is_well_formed, lambda text: is_name(text) and not _says(_THE_REST, text), bool)
    return next((cell for fit in fits for cell in cells if fit(cell.text)), cells[0])


def _says(pattern: str, text: str) -> bool:
    """Whether a label has one of these phrases, and only words that may stand beside them."""
    said = words(re.sub(r"(?<=.)\(.*\)", "", text))
    if not re.search(rf"\b({pattern})\b", said):
        return False
    return not re.sub(rf"\b({_THE_REST})\b|{_BESIDE_THE_REST}", "", said)


def _shape(text: str) -> tuple[bool, bool, bool]:
    return any(map(str.isdigit, text)), " " in text, len(text) > 2


def _is_mangled(text: str) -> bool:
    is_date = re.fullmatch(r"\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{2,4}", text) and readings(text)
    return bool(is_date or re.fullmatch(r"#(N/A|[A-Z/0]+[!?]|#+)", text))


def _is_near_a_name(text: str) -> bool:
    return may_name_a_variant(text) and bool(re.search(r"\d", text))


def _unexplained(cell: Cell) -> Exception:
    if not cell.text:
        return cell.error(f"an empty cell is not a name. Give one, or {cell.skip}.")
    return cell.error(
        f"{cell.quoted} is not plainly a CFTR variant, a total or the remaining alleles. If it is "
        f"one variant, use --set variants.keep_rows={cell.row}. If it counts unlisted CF-causing "
        f"alleles, use --set variants.other_rows={cell.row}. If neither, {cell.skip}."
    )
