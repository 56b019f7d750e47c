"""Which rows of a variant table are variants, which are totals, and which stand for the rest."""

import itertools
import re
import statistics
from decimal import Decimal

from ...errors import AskedKey, FileQuestion, InputError
from ..cells import numbers
from ..cells.cell import Cell, words
from ..cells.dates import DATE
from ..naming.lines import MISTYPED, the_variant
from ..naming.name_columns import is_name
from ..naming.nomenclature import fits_the_protein, is_genotype, is_pair, names_in
from ..tables.account import MOST_QUOTED
from ..tables.non_data import FOOTNOTE_MARKS, REMARK, TOTAL, may_name_a_variant, says_total
from ..tables.table import SheetTable
from .amounts import NumberColumn

# The stand-in table's names, dbSNP's, gnomAD's, and legacy names that follow no rule.
_IDENTIFIER = re.compile(
    r"rank \d+|rs\d+|(chr)?7[-:]\d{9}[-:][ACGT]+[-:>][ACGT]+"
    r"|(c\.|IVS|CFTR|del|dup|\d)\S*(del|ins|dup|>)\S*"
)
# The rest is known by its words alone, so each must be known: "Other benign variants" is not it.
_SURELY_THE_REST = r"others?|remaining|remainder|rest|unlisted|unknown|unidentified"
_THE_REST = (
    rf"{_SURELY_THE_REST}|rarer?|private|misc(ellaneous)?|missing|blank|(un|(not|none) |no \w+ )"
    r"(identified|detected|determined|characteri[sz]ed|genotyped|typed|tested|found|known|listed)"
    r"|autres?|otr[ao]s|outr[ao]s|altr[ei]|andere|sonstige|overige"
)
_BESIDE_THE_REST = (
    r"\b(all|the|of|or|and|each|than|less|known|cf|cftr|causing|pathogenic|total|combined"
    r"|variants?|mutations?|alleles?|chromosomes|n|\d+)\b|[% ]"
)
_SAMPLE_SIZE = re.compile(r"n( \d+)*")
_NUMBERED = re.compile(r"[^\W\d]*[ _-]?\d\w*")
_PLACEHOLDER = re.compile(r"(?i:v|var|variant|mut|mutation|novel|new)[ _-]?(\d{1,3}|[A-R])")
_OF_MANY = re.compile(rf"\b({_THE_REST}|top|group|tier|exon|[a-z]{{3,}}s)\b")
# Among rare variants, one count is often the sum of the next few by chance.
_LEAST_TELLING = 10
# "Not detected" can also count the alleles of everyone who carries nothing, which are far more.
_MOST_UNDETECTED = 3


class VariantRows:
    """The rows of a variant table. Each is a variant, the rest, a total or a heading."""

    def __init__(self, table: SheetTable, name_columns: list[int], other: frozenset[int]) -> None:
        """Find the rows that plainly name a variant. The user says that `other` are the rest."""
        self.table = table
        self.labels = {r: _label([table.cell(r, i) for i in name_columns]) for r in table.body}
        _check_labels([cell for row, cell in self.labels.items() if row not in table.kept])
        texts = {row: cell.text for row, cell in self.labels.items() if not _is_many(cell.text)}
        plain = [row for row, text in texts.items() if _is_well_formed(text)]
        self.of_cftr = _are_cftrs([texts.pop(row) for row in plain], [*texts.values()])
        """Whether the names are CFTR's. If they are invented, any text may be one."""
        if not self.of_cftr and texts:
            usual = statistics.mode(map(_shape, texts.values()))
            plain += [row for row, text in texts.items() if _shape(text) == usual]
        self.variants = sorted({*plain, *table.kept} - other)
        self.rest = sorted(other)
        """Rows such as "Other", which have a share of the alleles but which no panel can hold."""
        self.strays: set[int] = set()
        """Variants among CFTR's whose names are the laboratory's own, such as novel1."""

    def sort_out(self, column: NumberColumn) -> None:
        """Say what each other row is, by its words and its number, or ask."""
        table, values = self.table, {row: column.value(row) for row in self.table.sheet.rows}
        odd = sorted({*table.body} - {*self.variants, *self.rest})
        rest = [row for row in odd if _says(_THE_REST, self.labels[row].text)]
        most = max((values[row] or 0 for row in self.variants), default=0)
        listed = numbers.total(values[row] for row in self.variants)
        self.rest += rest
        strays = [row for row in odd if _is_own_name(self.labels[row].text, values[row], most)]
        data = {*self.variants, *self.rest, *strays}

        def adds_up(row: int, *steps: int) -> bool:
            """Return whether a row adds up the block above or below it, or else the whole table."""
            runs = (itertools.count(row + step, step) for step in steps)
            blocks = [[*itertools.takewhile(data.__contains__, run)] for run in runs]
            wholes = [data - {row}, data - {*self.rest, row}] if -1 in steps else []
            value, is_exact = values[row] or Decimal(), column.role == "count"
            if not value or (is_exact and value < min(_LEAST_TELLING, most)):
                return False
            parts = ([*filter(None, map(values.get, rows))] for rows in (*blocks, *wholes))
            return any(_is_sum(value, each, is_exact) for each in parts)

        for row in odd:
            cell = self.labels[row]
            is_named = may_name_a_variant(cell.text) or _PLACEHOLDER.fullmatch(cell.text)
            if row in rest:
                is_vast = (values[row] or 0) > _MOST_UNDETECTED * listed > 0
                is_doubtful = is_vast and not _says(_SURELY_THE_REST, cell.text)
                if self.of_cftr and (is_doubtful or adds_up(row, 1)):
                    raise _unexplained(cell)
            elif cell.text and not column.cell(row).text and not is_named:
                table.left_out[row] = REMARK
            elif _is_total(cell.text):
                table.left_out[row] = TOTAL
            elif not is_named and adds_up(row, -1, 1):
                if not self.of_cftr and len(data) > 2:
                    raise _unexplained(cell)
                table.left_out[row] = TOTAL
            elif row in strays or not self.of_cftr:
                self.variants.append(row)
            else:
                raise _unexplained(cell)
        self.variants.sort()
        if self.of_cftr and (strays := [row for row in strays if row not in table.left_out]):
            self.strays = {*strays}
            some = ", ".join(self.labels[row].quoted for row in strays[:MOST_QUOTED])
            table.notes.append(f"Taken as one variant each, though not CFTR's names: {some}.")
        for row in (row for row, reason in table.left_out.items() if reason == TOTAL):
            label = self.labels.get(row) or table.first_cell(row)
            is_partial = re.search(rf"\b({_THE_REST})\b", words(label.text))
            if is_partial and values[row] and not adds_up(row, -1, 1):
                raise _unexplained(label)


def _are_cftrs(well_formed: list[str], others: list[str]) -> bool:
    """Return True if most names are CFTR's, or the few others are no series such as v1, v2."""
    fits = {fits_the_protein(name) for text in well_formed for name in names_in(text)[:1]}
    if not fits or (False in fits and True not in fits):
        return False
    are_invented = len(others) > 8 or all(map(_NUMBERED.fullmatch, others))
    return len(well_formed) > len(others) or not are_invented


def _is_own_name(text: str, value: Decimal | None, most: Decimal | int) -> bool:
    """Return True for novel1 or "N1303K a". No total is rarer than the commonest variant."""
    if value is None or _PLACEHOLDER.fullmatch(text):
        return value is not None
    is_misprinted = MISTYPED.match(text) and not re.search(r"^\d+$|\b[A-Za-z]{3}", text)
    is_numbered = _NUMBERED.fullmatch(text) and text[0].isalpha()
    is_many = names_in(text)[1:] or _OF_MANY.search(re.sub(r"\d", " ", words(text)))
    return bool(value < most and (is_numbered or is_misprinted) and not is_many)


def _is_sum(value: Decimal, parts: list[Decimal], is_exact: bool) -> bool:
    slack = 0 if is_exact else min(sum(map(numbers.half_step, [value, *parts])), value / 100)
    return len(parts) > 1 and abs(value - sum(parts)) <= slack


def _check_labels(cells: list[Cell]) -> None:
    pairs = [cell for cell in cells if is_pair(cell.text)]
    for cell in cells:
        is_date = DATE.match(cell.text) and re.fullmatch(r"\d+[-/]\d+[-/][\d :]+", cell.text)
        if is_date or re.fullmatch(r"#(N/A|[A-Z/0]+[!?]|#+)", cell.text):
            raise cell.error(
                f"{cell.quoted} is a date or a spreadsheet's error, not a name. Type the name "
                "again, in a cell that is formatted as text."
            )
        if cell.text.startswith(FOOTNOTE_MARKS) and not may_name_a_variant(cell.text):
            raise _unexplained(cell)  # it may be a footnote
        if is_genotype(cell.text) or (2 * len(pairs) > len(cells) > 1 and cell is pairs[0]):
            raise cell.error(
                f"{cell.quoted} is a genotype. Give a row for each variant, with its alleles: "
                "a patient with two copies counts twice."
            )


def _is_well_formed(text: str) -> bool:
    return bool(the_variant(text) or _IDENTIFIER.fullmatch(text))


def _label(cells: list[Cell]) -> Cell:
    """Return the cell that says best what a row is."""
    fits = (_is_well_formed, lambda text: is_name(text) and not _says(_THE_REST, text), bool)
    return next((cell for fit in fits for cell in cells if fit(cell.text)), cells[0])


def _says(pattern: str, text: str) -> bool:
    """Return whether a label has one of these phrases, and only words that may go with them."""
    said = words(re.sub(r"(?<=.)\(.*\)", "", text))
    others = re.sub(rf"\b({_THE_REST})\b|{_BESIDE_THE_REST}", "", said)
    return bool(re.search(rf"\b({pattern})\b", said)) and not others


def _is_total(text: str) -> bool:
    return says_total(text) or bool(_SAMPLE_SIZE.fullmatch(words(text)))


def _is_many(text: str) -> bool:
    return _is_total(text) or _says(_SURELY_THE_REST, text)


def _shape(text: str) -> tuple[bool, bool, bool]:
    return any(map(str.isdigit, text)), " " in text, len(text) > 2


def _unexplained(cell: Cell) -> InputError:
    if not cell.text:
        return cell.row_error("an empty cell is not a name. Give one")
    roles = {"keep": "one variant", "other": "unlisted alleles", "skip": "a row to leave out"}
    return FileQuestion(
        f"{cell.where}: {cell.quoted} is not plainly a CFTR variant, a total or the remaining "
        f"alleles. If it is one variant, use --set variants.keep_rows={cell.row}. If it counts "
        f"unlisted CF-causing alleles, use --set variants.other_rows={cell.row}. If neither, "
        f"{cell.skip}.",
        asked=[AskedKey(f"variants.{k}_rows", role, (str(cell.row),)) for k, role in roles.items()],
    )
