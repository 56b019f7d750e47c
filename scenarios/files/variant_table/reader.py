"""A table of variants: CFTR2's list, a gnomAD export, or names with counts or frequencies."""

import collections
import math
import re
from collections.abc import Sequence
from pathlib import Path

from ...data import LeftOut, Variant, VariantTable
from ...errors import InputError
from ..cells.cell import Cell
from ..cells.sheets import read_sheets, row_spans
from ..cells.text import shown
from ..naming.lines import the_variant
from ..naming.name_columns import check_one_gene, further_columns, is_name, name_columns
from ..naming.nomenclature import MARKS, is_variant, key, names_in, unmarked
from ..tables.account import (
    MOST_QUOTED,
    OnRead,
    about_headings,
    about_hidden,
    account,
    row_numbers,
    unheard,
)
from ..tables.headers import find_table
from ..tables.table import SheetTable
from .amounts import find_amounts
from .determination import (
    check_no_classes_in_the_text,
    current_column,
    fails_the_filters,
    reason_to_leave_out,
    taken_as_causing,
)
from .frequencies import about_amounts, from_counts, from_frequencies, unlisted
from .kinds import AMOUNTS, VARIANT_TABLE
from .rows import VariantRows

MAX_VARIANTS = 5_000
FAILED = "failed gnomAD's quality filters"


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
    on_read: OnRead = unheard,
) -> VariantTable:
    """Return the CF-causing variants of a workbook or a text table, commonest first.

    `header` names the column of counts or frequencies.
    """
    named = {"count": header, "name": name_column, "class": class_column}
    table = find_table(read_sheets(path, sheet), VARIANT_TABLE, named, skip_rows)
    keep, other = _told(table, "keep_rows", keep_rows), _told(table, "other_rows", other_rows)
    table.kept = keep | other
    columns, status = name_columns(table), current_column(table)
    check_one_gene(table, columns[0])
    if status is None:
        _check_needs_no_classes(table)
        if len(table.body) > 2 * MAX_VARIANTS:  # too many, whichever of them are totals
            _check_size(len(table.body), table.sheet.place)
    for index in further_columns(table):
        problem = "the list goes on here. Put these rows below the others."
        raise InputError(f"{table.sheet.place}, column {table.label(index)}: {problem}")
    rows = VariantRows(table, columns, other)
    found = find_amounts(table, rows.variants or table.body, rows.real)
    rows.sort_out(found.column)
    if status is None:
        check_no_classes_in_the_text(rows)
    data = sorted([*rows.variants, *rows.rest])
    table.check_not_struck(data, found.column.place)

    reasons = _reasons(table, rows, status, columns)
    causing = [row for row in data if row not in reasons]
    _check_size(len(causing), table.sheet.place)
    names = _names(table, columns, rows.variants, reasons)
    for row in names.keys() & rows.strays:  # a panel's G542X is a table's "G542X a"
        names[row] += tuple(names_in(rows.labels[row].text))

    if found.column.role == "count":
        counts, shares, notes = from_counts(found, causing, rows, classified=bool(reasons))
    else:
        counts = [None] * len(causing)
        shares, notes = from_frequencies(found.column, causing, reasons)
    variants = [
        Variant(name=names[row][0], frequency=share, count=count, aliases=names[row][1:])
        for row, share, count in zip(causing, shares, counts, strict=True)
        if row in names
    ]
    if not any(variant.frequency for variant in variants):
        raise InputError(
            f"{table.sheet.place}, column {found.column.label}: no CF-causing variant has a value "
            "above 0. Give at least one."
        )
    if lumped := [rows.labels[row] for row in causing if row not in names]:
        share = unlisted([variant.frequency for variant in variants])
        notes += [f"{lumped[0].quoted} is not one variant. {share}"]
    if status is not None:
        notes += taken_as_causing(table, status, [row for row in causing if row not in keep])
    if failed := [row for row in reasons if reasons[row] == FAILED]:
        notes.append(f"Left out, as the call {FAILED}: {row_numbers(failed)}.")
    notes += about_amounts(found, causing, [variant.frequency for variant in variants])
    notes += _about_doubtful_rows(rows, data, has_classes=status is not None)

    table.left_out |= dict.fromkeys(reasons, "not CF-causing") | dict.fromkeys(failed, FAILED)
    table.left_out |= {row: "counted as unlisted variants" for row in causing if row not in names}
    kind = "counts" if found.column.role == "count" else "frequencies"
    classes = [] if status is None else [status]
    if table.kind is not VARIANT_TABLE:
        table.remarks.insert(0, f"The header is that of {table.kind.title}.")
    on_read(account(table, {"names": columns, kind: [found.column.place], "classes": classes}))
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
        notes=tuple(notes),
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
        table.remarks.append(f"variants.{key} names {row_numbers(rows)}.")
    return rows


def _reasons(
    table: SheetTable, rows: VariantRows, status: int | None, columns: list[int]
) -> dict[int, str]:
    """Return the rows that are no CF-causing variants, and why."""
    reasons = {}
    for row in sorted({*rows.variants, *rows.rest} - table.kept):
        reason, names = None, [table.text(row, index) for index in columns]
        if status is not None and (table.text(row, status) or row not in rows.rest):
            reason = reason_to_leave_out(table, row, status, names)
        if reason or fails_the_filters(table, row):
            reasons[row] = reason or FAILED
    return reasons


def _check_size(variants: int, place: str) -> None:
    if variants > MAX_VARIANTS:
        raise InputError(
            f"{place} has {variants:,} variants, over the limit of {MAX_VARIANTS:,}. "
            "Leave out the rarest."
        )


def _check_needs_no_classes(table: SheetTable) -> None:
    """A list of all the variants in a population is mostly of harmless ones."""
    for row in table.body:
        if "synonymous_variant" in (texts := table.sheet.rows[row]):
            raise table.cell(row, texts.index("synonymous_variant")).error(
                "the table lists harmless variants too, and no column says which cause CF. Export "
                'it from the gnomAD browser, which adds "ClinVar Clinical Significance".'
            )


def _about_doubtful_rows(rows: VariantRows, data: list[int], has_classes: bool) -> list[str]:
    """Return notes on rows that are read, though something in the file sets them apart."""
    table, notes = rows.table, about_hidden(rows.table, data)
    if rows.strays:
        quoted = ", ".join(rows.labels[row].quoted for row in rows.strays[:MOST_QUOTED])
        notes.append(f"Taken as one variant each, though not named as CFTR variants are: {quoted}.")
    if has_classes:
        return notes
    for index in {*table.ticks(rows.variants)} - {*table.having(*AMOUNTS, "ignored")}:
        notes.append(
            f"Column {table.label(index)} marks only some rows, but all are read. If it "
            "says which cause CF, name it in variants.class_column."
        )
    return notes + about_headings(table, data)


def _names(
    table: SheetTable, columns: list[int], rows: list[int], reasons: dict[int, str]
) -> dict[int, tuple[str, ...]]:
    """Return for each row a name that no other row has, then its aliases."""
    given = {row: [c for i in columns if is_name((c := table.cell(row, i)).text)] for row in rows}
    uses = collections.Counter(key(cells[0].text) for cells in given.values() if cells)
    taken: dict[str, Cell] = {}
    names = {}
    for row, cells in given.items():
        if not cells:
            blank = table.cell(row, columns[0])
            raise blank.error(f"{blank.quoted} is not a name. Give one, or {blank.skip}.")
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
        aliases = (part.strip() for c in cells for part in re.split(r"\|| or (?![^[]*])", c.text))
        names[row] = tuple(dict.fromkeys([name, *(_bare(a) for a in aliases if is_name(a))]))
    return names


def _bare(name: str) -> str:
    """Return a name without its footnote marks. An invented name may end in a star."""
    is_real = name[:1] != "*" and name[-1:] in MARKS and is_variant(name)
    return unmarked(name) if is_real else name.rstrip("†‡ ")
