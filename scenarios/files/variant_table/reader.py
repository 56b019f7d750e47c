"""A table of variants: CFTR2's list, a gnomAD export, or names with counts or frequencies."""

import collections
import math
import re
from collections.abc import Sequence
from pathlib import Path

from ...data import LeftOut, Variant, VariantTable
from ...errors import InputError
from ..cells import numbers
from ..cells.cell import Cell
from ..cells.sheets import read_sheets, row_spans
from ..cells.text import shown
from ..naming.lines import the_variant
from ..naming.name_columns import check_one_gene, further_columns, is_name, name_columns
from ..naming.nomenclature import MARKS, is_variant, key, names_in, unmarked
from ..tables import account
from ..tables.headers import find_table
from ..tables.table import SheetTable
from . import amounts, determination, frequencies
from .kinds import VARIANT_TABLE
from .rows import VariantRows

MAX_VARIANTS = 5_000


def read_variants(
    path: Path,
    header: str | None = None,
    *,
    sheet: str | None = None,
    name_column: str | None = None,
    class_column: str | None = None,
    skip_rows: str | None = None,
    keep_rows: str | None = None,
    other_rows: str | None = None,
    on_read: account.OnRead = account.unheard,
) -> VariantTable:
    """Return the CF-causing variants of a workbook or a text table, commonest first.

    `header` names the column of counts or frequencies.
    """
    named = {"count": header, "name": name_column, "class": class_column}
    table = find_table(read_sheets(path, sheet), VARIANT_TABLE, named, skip_rows)
    keep, other = _told(table, "keep_rows", keep_rows), _told(table, "other_rows", other_rows)
    table.kept = keep | other
    columns = name_columns(table)

    if (classes := determination.current_column(table)) is None:
        determination.check_needs_no_classes(table)
        if len(table.body) > 2 * MAX_VARIANTS:  # too many, whichever of them are totals
            _check_size(len(table.body), table.sheet.place)
    check_one_gene(table, columns[0])
    for index in further_columns(table):
        raise table.error(f"column {index + 1}: the list goes on here. Put it below the rest.")
    rows = VariantRows(table, columns, other)
    beside = amounts.number_columns(table, rows.variants or table.body)
    beside.remove(column := amounts.the_amounts(table, beside, rows.variants or table.body))
    rows.sort_out(column)
    data = sorted([*rows.variants, *rows.rest])
    table.check_not_struck(data, column.place)

    reasons = determination.reasons_to_leave_out(rows, classes)
    causing = [row for row in data if row not in reasons]
    _check_size(len(causing), table.sheet.place)
    names = _names(rows, columns, reasons)
    counts = {row: numbers.count(column.cell(row)) for row in causing if column.role == "count"}
    if column.role == "count":
        shares = frequencies.from_counts(column, beside, rows, counts)
    else:
        shares = frequencies.from_frequencies(column, causing, [*reasons])
    variants = [
        Variant(name=names[row][0], frequency=share, count=counts.get(row), aliases=names[row][1:])
        for row, share in zip(causing, shares, strict=True)
        if row in names
    ]
    if not any(shares := [variant.frequency for variant in variants]):
        raise table.error("no CF-causing variant has a value above 0. Give at least one.")

    if lumped := [row for row in causing if row not in names]:
        label = rows.labels[lumped[0]].quoted
        table.notes.append(f"{label} is not one variant. {frequencies.unlisted(shares)}")
    frequencies.note_doubts(column, causing, shares)
    table.notes += account.about_hidden(table, data)
    table.left_out |= {row: "not CF-causing" for row in reasons if row not in table.left_out}
    table.left_out |= dict.fromkeys(lumped, "counted as unlisted variants")
    read = {"names": columns, "counts" if counts else "frequencies": [column.place]}
    on_read(account.account(table, read | {"classes": [] if classes is None else [classes]}))
    left_out = [
        LeftOut(name=name, reason=reason, aliases=tuple(aliases))
        for row, reason in reasons.items()
        if row in names or row in rows.rest
        for name, *aliases in [names.get(row, (rows.labels[row].text,))]
    ]
    return VariantTable(
        source=shown(path.name),
        variants=tuple(sorted(variants, key=lambda variant: (-variant.frequency, variant.name))),
        left_out=tuple(sorted(left_out, key=lambda entry: entry.name)),
        notes=tuple(table.notes),
    )


def table_from_counts(counts: Sequence[float]) -> VariantTable:
    """Return variants named "1", "2", ... by their position among the counts."""
    source = "variants.counts"
    _check_size(len(counts), source)
    total = math.fsum(counts)
    variants = [
        Variant(name=str(position), frequency=count / total, count=count)
        for position, count in enumerate(counts, start=1)
    ]
    return VariantTable(source=source, variants=tuple(sorted(variants, key=lambda v: -v.frequency)))


def _told(table: SheetTable, key: str, numbers: str | None) -> frozenset[int]:
    """Return the rows of which the user says what they are."""
    spans = row_spans(numbers, f"variants.{key}")
    rows = frozenset(row for span in spans for row in table.sheet.rows if row in span)
    if numbers and min(rows, default=0) <= table.header_row:
        raise InputError(f'variants.{key} = "{numbers}" must name filled rows below the header.')
    if rows:
        table.remarks.append(f"variants.{key} names {account.row_numbers(rows)}.")
    return rows


def _check_size(variants: int, place: str) -> None:
    if variants > MAX_VARIANTS:
        raise InputError(
            f"{place} has {variants:,} variants, over the limit of {MAX_VARIANTS:,}. "
            "Leave out the rarest."
        )


def _names(
    rows: VariantRows, columns: list[int], reasons: dict[int, str]
) -> dict[int, tuple[str, ...]]:
    """Return for each row a name that no other row has, then its aliases."""
    table = rows.table
    given = {
        r: [c for i in columns if is_name((c := table.cell(r, i)).text)] for r in rows.variants
    }
    uses = collections.Counter(key(cells[0].text) for cells in given.values() if cells)
    taken: dict[str, Cell] = {}
    names = {}
    for row, cells in given.items():
        if not cells:
            blank = table.cell(row, columns[0])
            raise blank.row_error(f"{blank.quoted} is not a name. Give one")
        cell = cells[0]
        if uses[key(cell.text)] > 1 and table.having("cdna"):
            cdna = table.cell(row, table.only("cdna"))
            cell = cdna if is_name(cdna.text) else cell
        name = _bare(the_variant(cell.text) or cell.text)
        if (first := taken.setdefault(key(name), cell)) is not cell:
            if row in reasons and first.row in reasons:  # gnomAD names some by other transcripts
                continue
            raise cell.error(f"{cell.quoted} is also in row {first.row}. List each variant once.")
        cells += [table.cell(row, index) for index in table.having("alternative")]
        aliases = [part.strip() for c in cells for part in re.split(r"\|| or (?![^[]*])", c.text)]
        if row in rows.strays:  # a panel's G542X is a table's "G542X a"
            aliases += names_in(name)
        names[row] = tuple(dict.fromkeys([name, *(_bare(a) for a in aliases if is_name(a))]))
    return names


def _bare(name: str) -> str:
    """Return a name without its footnote marks. An invented name may end in a star."""
    is_real = name[:1] != "*" and name[-1:] in MARKS and is_variant(name)
    return unmarked(name) if is_real else name.rstrip("†‡ ")
