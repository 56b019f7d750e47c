"""Which rows of a variant table are variants, which are totals, and which stand for the rest."""

import re
from collections.abc import Iterable
from decimal import Decimal

from . import numbers
from .amounts import Column
from .dates import readings
from .determination import NOT_CF
from .nomenclature import fits_the_protein, form, is_tract, is_variant, key, names_in
from .non_data import REMARK, TOTAL, may_name_a_variant
from .table import Cell, Table, words

_PLACEHOLDER = r"(n ?a|none|null|unknown|not? (\w+ )?(name|found|available|applicable))?"
# Among invented names, any other label may be a name.
_SURELY_THE_REST = re.compile(
    r"((all |the )?(others?|remaining|remainder|rest|unlisted|unknown|unidentified)"
    r"( (or|and|others?|unknown|rare|cftr|variants?|mutations?|alleles?|n \d+))*"
    r"|not (identified|detected))"
)
_THE_REST = re.compile(
    r"\b(others?|remain\w+|rest|rare|private|misc\w*|missing|blank|un\w+(ed|wn)"
    r"|(not|none) \w+d|autres?|otr[ao]s|outr[ao]s|altr[ei]|andere|sonstige|overige)\b"
)
_A_TOTAL = re.compile(r"\b((sub)?totals?|sum)\b|^n( \d+)*$")


def is_name(text: str) -> bool:
    """False for a blank, or a placeholder such as "p.?" or "No protein name"."""
    return not re.fullmatch(_PLACEHOLDER, words(re.sub(r"^[cp]\.", "", text)).lstrip("# "))


class VariantRows:
    def __init__(self, table: Table, name_columns: list[int]) -> None:
        self.table = table
        cells = {row: [table.cell(row, index) for index in name_columns] for row in table.body}
        self.labels = {row: _label(given) for row, given in cells.items()}
        self.rest = [row for row, cell in self.labels.items() if _is_surely_the_rest(cell.text)]
        """Rows such as "Other", which have a share of the alleles but which no panel can hold."""
        named = [row for row, given in cells.items() if any(is_variant(c.text) for c in given)]
        self.real = self._are_real(named)
        """Whether the names are CFTR's. If they are invented, any text may be one."""
        self.variants = (
            named
            if self.real
            else [
                row
                for row, cell in self.labels.items()
                if row not in self.rest
                and not re.fullmatch(r"(sub ?)?total|n \d+", words(cell.text))
            ]
        )

    def _are_real(self, named: list[int]) -> bool:
        """True if most are well formed, or if the few others are not plainly invented, as v2 is."""
        names = [name for row in named for name in names_in(self.labels[row].text)[:1]]
        fits = {*map(fits_the_protein, names)}
        if not names or (False in fits and True not in fits):
            return False
        others = [self.labels[row].text for row in self.labels.keys() - {*named, *self.rest}]
        others = [text for text in others if not _A_TOTAL.search(words(text))]
        invented = all(re.fullmatch(r"[^\W\d]*[ _-]?\d\w*", text) for text in others)
        return len(named) > len(others) or (len(others) <= 8 and not invented)

    def sort_out(self, column: Column) -> None:
        """Leaves out totals and headings, and refuses a row that nothing explains."""
        table, named = self.table, set(self.variants)
        for cell in self.labels.values():
            if not is_variant(cell.text) and _is_mangled(cell.text):
                raise cell.error(
                    f"{cell.quoted} is a date or a spreadsheet's error, not a name. Type the name "
                    "again, in a cell that is formatted as text."
                )
        self._check_genotypes()
        values = {row: column.value(row) for row in (*table.body, *table.left_out)}
        odd = [row for row in table.body if row not in named]
        self.rest = [row for row in odd if row in self.rest or self._is_the_rest(row)]
        sums, doubts = _Sums(table, values, self.variants, self.rest, column), []
        for row in odd:
            cell = self.labels[row]
            said = words(cell.text)
            if row in self.rest:
                if sums.heads_its_rows(row) and not _is_surely_the_rest(cell.text):
                    doubts.append(row)
            elif not column.cell(row).text and cell.text and not may_name_a_variant(cell.text):
                table.left_out[row] = REMARK
            elif _A_TOTAL.search(said) or (sums.is_total(row) and not _is_near_a_name(cell.text)):
                table.left_out[row] = TOTAL
            else:
                doubts.append(row)
        for row in [row for row, reason in table.left_out.items() if reason == TOTAL]:
            label = self.labels.get(row) or table.first_cell(row)
            if _THE_REST.search(words(label.text)) and values[row] and not sums.is_total(row):
                raise _unexplained(label)
        is_worded = len(doubts) == 1 and not re.search(r"\d", self.labels[doubts[0]].text)
        if is_worded and sums.completes_a_total(doubts[0]):
            self.rest.append(doubts.pop())
        if not self.real and len(self.variants) > 3 and sums.adds_up_the_others(self.variants[-1]):
            doubts.append(self.variants[-1])
        # "Not detected" can also count the alleles of everyone who carries nothing.
        doubts += [
            row
            for row in self.rest
            if self.real and (values[row] or 0) > 9 * sums.of(self.variants) > 0
            if not words(self.labels[row].text).startswith("other")
        ]
        if doubts:
            raise _unexplained(self.labels[min(doubts)])

    def _is_the_rest(self, row: int) -> bool:
        said = words(text := self.labels[row].text)
        outside = re.sub(r"\(.*\)", "", text)
        return bool(_THE_REST.search(said)) and not (_A_TOTAL.search(said) or names_in(outside))

    def _check_genotypes(self) -> None:
        """Q359K/T360K is one allele, and R117H/5T too. F508del/G542X is a patient."""
        for cell in self.labels.values():
            first, _, second = (
                part.strip() for part in re.sub(r"\(.*", "", cell.text).partition("/")
            )
            is_pair = is_variant(first) and second and not is_tract(second) and len(second) > 1
            if is_pair and is_variant(second):
                same_form = form(first) == form(second)
                is_pair = same_form and (first == second or "f508del" in (key(first), key(second)))
            if is_pair or (names_in(cell.text) and re.search("(?i)(homo|hetero)zygo", cell.text)):
                raise cell.error(
                    f"{cell.quoted} is a genotype. Give a row for each variant, with its alleles: "
                    "a patient with two copies counts twice."
                )
            remarks = re.findall(r"\((.*?)\)", cell.text) if self.real else ()
            if any(NOT_CF.fullmatch(words(remark)) for remark in remarks):
                raise cell.error(
                    f'{cell.quoted} holds a class. Move it to a column "classification".'
                )


class _Sums:
    """The arithmetic of a column. Shares need only add up within their rounding."""

    def __init__(
        self,
        table: Table,
        values: dict[int, Decimal | None],
        variants: list[int],
        rest: list[int],
        column: Column,
    ) -> None:
        self.table, self.values, self.variants, self.rest = table, values, variants, rest
        self.exact, self.data = column.meaning == "count", {*variants, *rest}

    def of(self, rows: Iterable[int]) -> Decimal:
        return sum((self.values[row] or Decimal() for row in rows), Decimal())

    def is_total(self, row: int) -> bool:
        """Whether it adds up the whole table, all above it, or the block above or below it."""
        above = [other for other in self.data if other < row]
        groups = self.data, self.variants, above, self._block(row, -1), self._block(row, 1)
        return any(self._adds_up(row, list(group)) for group in groups)

    def heads_its_rows(self, row: int) -> bool:
        return self._adds_up(row, self._block(row, 1))

    def adds_up_the_others(self, row: int) -> bool:
        return self.exact and self._adds_up(row, list(self.data - {row}))

    def completes_a_total(self, row: int) -> bool:
        """Whether a total includes this row, which is smaller than the variants together."""
        totals = (other for other, reason in self.table.left_out.items() if reason == TOTAL)
        is_minor = 0 < (self.values[row] or 0) < self.of(self.variants)
        return self.exact and is_minor and any(self._adds_up(t, [*self.data, row]) for t in totals)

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


def _label(cells: list[Cell]) -> Cell:
    """The cell that says best what a row is."""
    fits = (is_variant, lambda text: is_name(text) and not _is_surely_the_rest(text), bool)
    return next((cell for fit in fits for cell in cells if fit(cell.text)), cells[0])


def _is_surely_the_rest(text: str) -> bool:
    return bool(_SURELY_THE_REST.fullmatch(words(re.sub(r"\(.*\)$", "", text))))


def _is_mangled(text: str) -> bool:
    is_date = re.fullmatch(r"\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{2,4}", text) and readings(text)
    return bool(is_date or re.fullmatch(r"#(N/A|[A-Z/0]+[!?]|#+)", text))


def _is_near_a_name(text: str) -> bool:
    return may_name_a_variant(text) and bool(re.search(r"\d", text))


def _unexplained(cell: Cell) -> Exception:
    if not cell.text:
        return cell.error("an empty cell is not a name. Give one, or delete the row.")
    return cell.error(
        f"{cell.quoted} is not plainly a CFTR variant, a total or the remaining alleles. Correct "
        'the name, write "Other" if the row counts CF-causing alleles that are not listed, or '
        "delete the row."
    )
