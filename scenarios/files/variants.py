"""A table of variants: CFTR2's list, or names with counts or frequencies."""

import collections
import math
import re
from collections.abc import Collection, Sequence
from pathlib import Path

from ..data import LeftOut, Variant, VariantTable
from ..errors import InputError
from . import numbers
from .asides import is_total
from .determination import current_column, reason_to_leave_out
from .frequencies import from_frequencies, unlisted
from .names import NAME_COLUMNS, NAME_MEANINGS, key
from .sheets import Sheet, read_sheets
from .table import Cell, Table, find_tables, the_table, words

MAX_VARIANTS = 5_000

_MEANINGS = {
    "ignored": r"pancreatic|cumulative|\b(rank|changed? (from|since)|homozygo\w+|hemizygo\w+)\b",
    "determination": r"determination|classification|interpretation|(clinical|cftr2) "
    r"(significance|consequence|status)|^(status|cf causing)$",
    "frequency": r"\b(freq|frequency|frequencies|af|share|proportion|fraction)\b",
    "percent": r"\b(percent|percentage|pct)\b|%",
    "count": r"\b(counts?|alleles|chromosomes)\b|^(n|ac|number|observed|occurrences)$",
    **NAME_MEANINGS,
}
_AMOUNTS = ("count", "frequency", "percent")
_PLACEHOLDER = r"(n ?a|none|null|unknown|not? (\w+ )?(name|found|available|applicable))?"
_REMAINDER = re.compile(
    r"(all |the )?(others?|remaining|remainder|rest|unlisted|unknown|unidentified)"
    r"( (or|and|others?|unknown|rare|cftr|variants?|mutations?|alleles?|n \d+))*"
)


def read_variants(path: Path, header: str | None = None) -> VariantTable:
    """The CF-causing variants of a workbook or a text table, commonest first.

    `header` names the column of counts or frequencies, where there is one for each group.
    """
    sheets = read_sheets(path)
    tables = _with_column(sheets, header) if header else find_tables(sheets, _MEANINGS, _enough)
    tables = [table for table in tables if "determination" in table.columns] or tables
    table = the_table(tables, sheets, '"variant" and either "count" or "frequency"')
    rows = table.body()
    _check_size(len(rows), table.sheet.place)

    status = current_column(table)
    # A row such as "Other" has its share of the alleles, but no panel can test for it.
    rest = {row: label for row in rows if (label := _remainder(table, row))}
    names = _names(table, [row for row in rows if row not in rest]) | {r: (rest[r],) for r in rest}
    reasons = {
        row: reason
        for row in rows
        if status is not None and (row not in rest or table.cell(row, status).text)
        if (reason := reason_to_leave_out(table.cell(row, status)))
    }
    causing = [row for row in rows if row not in reasons]

    column = table.column(*_AMOUNTS)
    cells = [table.cell(row, column) for row in causing]
    if "count" in table.columns:
        counts = [numbers.count(cell) for cell in cells]
        total = sum(counts) or 1
        shares, notes = [count / total for count in counts], _short_of_total(table, column, rows)
    else:
        counts = [None] * len(cells)
        others = [table.cell(row, column) for row in reasons]
        shares, notes = from_frequencies(table.header(column), cells, others)

    variants = [
        Variant(name=names[row][0], frequency=share, count=count, aliases=names[row][1:])
        for row, share, count in zip(causing, shares, counts, strict=True)
        if row not in rest
    ]
    if not any(variant.frequency for variant in variants):
        raise table.header(column).error(
            "no CF-causing variant has a value above 0. Give at least one."
        )
    if lumped := [names[row][0] for row in causing if row in rest]:
        share = unlisted([variant.frequency for variant in variants])
        notes.append(f'"{lumped[0]}" is not one variant. {share}')
    left_out = [LeftOut(name=names[r][0], reason=reasons[r], aliases=names[r][1:]) for r in reasons]
    return VariantTable(
        source=path.name,
        variants=tuple(sorted(variants, key=lambda variant: (-variant.frequency, variant.name))),
        left_out=tuple(sorted(left_out, key=lambda entry: entry.name)),
        notes=tuple(notes),
    )


def table_from_counts(counts: Sequence[float]) -> VariantTable:
    """Variants named "1", "2", ... by their position among the counts."""
    source = "variants.counts"
    _check_size(len(counts), source)
    total = math.fsum(counts)
    variants = [
        Variant(name=str(position), frequency=count / total, count=count)
        for position, count in enumerate(counts, start=1)
    ]
    return VariantTable(source=source, variants=tuple(sorted(variants, key=lambda v: -v.frequency)))


def _with_column(sheets: list[Sheet], header: str) -> list[Table]:
    """The tables with this column as their only amounts. Whole numbers are counts, unless the
    header says otherwise."""
    meanings = {"chosen": f"^{re.escape(words(header))}$", **_MEANINGS}
    tables = find_tables(sheets, meanings, lambda found: "chosen" in found and len(found) > 1)
    tables = [table for table in tables if any(name in table.columns for name in NAME_COLUMNS)]
    if not tables:
        raise InputError(f'{sheets[0].place}: no header has both "variant" and "{header}".')
    said = next(
        (m for m in ("frequency", "percent", "count") if re.search(_MEANINGS[m], words(header))),
        None,
    )
    chosen = []
    for table in tables:
        texts = [table.cell(row, table.column("chosen")).text for row in table.body()]
        texts = [re.sub(r"[.,]00?$", "", text) for text in texts]
        whole = not any(re.search(r"%|[eE]-|^0?[.,]|[.,](\d{1,2}|\d{4,})$", t) for t in texts)
        columns = {m: at for m, at in table.columns.items() if m not in _AMOUNTS}
        columns[said or ("count" if whole else "frequency")] = table.columns["chosen"]
        chosen.append(Table(table.sheet, table.header_row, columns))
    return chosen


def _enough(found: Collection[str]) -> bool:
    return any(m in found for m in NAME_COLUMNS) and any(m in found for m in _AMOUNTS)


def _check_size(variants: int, place: str) -> None:
    if variants > MAX_VARIANTS:
        raise InputError(
            f"{place} has {variants:,} variants, over the limit of {MAX_VARIANTS:,}. "
            "Leave out the rarest."
        )


def _remainder(table: Table, row: int) -> str | None:
    texts = [table.cell(row, table.column(m)).text for m in NAME_COLUMNS if m in table.columns]
    if any(_is_name(text) and not _REMAINDER.fullmatch(words(text)) for text in texts):
        return None
    return next((text for text in texts if _REMAINDER.fullmatch(words(text))), None)


def _short_of_total(table: Table, column: int, rows: list[int]) -> list[str]:
    """A note if the table's own total shows that it lists only some of the variants."""

    def whole(row: int) -> int:
        try:
            return numbers.count(table.cell(row, column))
        except InputError:  # totals and rows that are left out need no count
            return 0

    totals = (n for n, row in table.sheet.rows.items() if n > table.header_row and is_total(row))
    stated, listed = max(map(whole, totals), default=0), sum(map(whole, rows))
    note = (
        f"The total row says {stated:,} alleles, but the rows add up to {listed:,}. Frequencies "
        'are shares of those listed. To count the rest, give it a row named "Other".'
    )
    return [note] if stated > listed else []


def _names(table: Table, rows: list[int]) -> dict[int, tuple[str, ...]]:
    """For each row, a name that no other row has, then its aliases."""
    columns = [table.column(meaning) for meaning in NAME_COLUMNS if meaning in table.columns]
    given = {row: [c for i in columns if _is_name((c := table.cell(row, i)).text)] for row in rows}
    uses = collections.Counter(key(cells[0].text) for cells in given.values() if cells)
    taken: dict[str, Cell] = {}
    names = {}
    for row, cells in given.items():
        if not cells:
            blank = table.cell(row, columns[0])
            raise blank.error(f"{blank.quoted} is not a name. Give one, or delete the row.")
        cell = cells[0]
        if uses[key(cell.text)] > 1 and "cdna" in table.columns:
            cdna = table.cell(row, table.column("cdna"))
            cell = cdna if _is_name(cdna.text) else cell
        if (first := taken.setdefault(key(cell.text), cell)) is not cell:
            raise cell.error(f"{cell.quoted} is also in row {first.row}. List each variant once.")
        cells += [table.cell(row, index) for index in table.columns.get("alternative", ())]
        aliases = (part.strip() for c in cells for part in re.split(r"\|| or (?![^[]*])", c.text))
        name = cell.text.rstrip("†‡ ")
        names[row] = tuple(
            dict.fromkeys([name, *(a.rstrip("†‡ ") for a in aliases if _is_name(a))])
        )
    return names


def _is_name(text: str) -> bool:
    """False for a blank, or a placeholder such as "p.?" or "No protein name"."""
    label = words(re.sub(r"^[cp]\.", "", text)).lstrip("# ")
    return not re.fullmatch(_PLACEHOLDER, label)
