"""A table of variants: CFTR2's list, a gnomAD export, or names with counts or frequencies."""

import collections
import dataclasses
import math
import re
from collections.abc import Sequence
from pathlib import Path

from ...data import LeftOut, Variant, VariantTable
from ...errors import InputError
from ..cells.sheets import read_sheets
from ..cells.text import shown
from ..naming.lines import the_variant
from ..naming.name_columns import (
    NAME_COLUMNS,
    NAME_MEANINGS,
    further_columns,
    is_name,
    name_columns,
)
from ..naming.nomenclature import MARKS, is_variant, key, names_in, unmarked
from ..tables.headers import find_table
from ..tables.table import MOST_QUOTED, Cell, Layout, OnRead, SheetTable, row_numbers, unheard
from . import amounts
from .determination import current_column, reason_to_leave_out, taken_as_causing
from .frequencies import from_counts, from_frequencies, unlisted
from .rows import VariantRows

MAX_VARIANTS = 5_000

_LAYOUT = Layout(
    meanings={
        "ignored": r"pancreatic|\b(cum|cumul\w+|rank|changed? (from|since))\b",
        "determination": r"determination|classification|interpretation|(clinical|cftr2) "
        r"(significance|consequence|status)|^(status|cf causing|causes cf|pathogenicity)$",
        **amounts.MEANINGS,
        **NAME_MEANINGS,
        "described": r"\b(exon|intron|position|codon|year|sweat|age|class|tier|id|cost|price)\b",
    },
    keys=NAME_COLUMNS,
    is_key=is_variant,
    amounts=("chosen", *amounts.MEANINGS),
    wanted='"variant" and either "count" or "frequency"',
    section="variants",
    settings=dict.fromkeys(NAME_COLUMNS, "name_column") | {"determination": "class_column"},
)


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
    """The CF-causing variants of a workbook or a text table, commonest first.

    `header` names the column of counts or frequencies.
    """
    named = {"chosen": header, "name": name_column, "determination": class_column}
    table = find_table(read_sheets(path, sheet, skip_rows, _LAYOUT.section), _LAYOUT, named)
    keep, other = _told(table, "keep_rows", keep_rows), _told(table, "other_rows", other_rows)
    table = dataclasses.replace(table, sheet=table.sheet._replace(kept=keep | other))
    columns, status = name_columns(table), current_column(table)
    if status is None:
        _check_needs_no_classes(table)
        if len(table.body) > 2 * MAX_VARIANTS:  # too many, whichever of them are totals
            _check_size(len(table.body), table.sheet.place)
    for index in further_columns(table):
        raise table.header(index).error("the list goes on here. Put these rows below the others.")
    rows = VariantRows(table, columns, keep, other)
    found = amounts.find_amounts(table, rows.variants or table.body, rows.real)
    rows.sort_out(found.column)
    if status is None:
        rows.check_no_classes_in_the_text()
    data = sorted([*rows.variants, *rows.rest])
    table.check_not_struck(data, found.column.place)

    reasons = {}
    for row in (row for row in data if status is not None and row not in keep | other):
        cell, given = table.cell(row, status or 0), [table.text(row, i) for i in columns]
        if (cell.text or row not in rows.rest) and (reason := reason_to_leave_out(cell, given)):
            reasons[row] = reason
    causing = [row for row in data if row not in reasons]
    _check_size(len(causing), table.sheet.place)
    names = _names(table, columns, rows.variants, reasons)
    for row in names.keys() & rows.strays:  # a panel's G542X is a table's "G542X a"
        names[row] += tuple(names_in(rows.labels[row].text))

    if found.column.meaning == "count":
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
        raise found.column.header.error(
            "no CF-causing variant has a value above 0. Give at least one."
        )
    if lumped := [rows.labels[row].text for row in causing if row not in names]:
        share = unlisted([variant.frequency for variant in variants])
        notes += [f'"{lumped[0]}" is not one variant. {share}']
    if status is not None:
        notes += taken_as_causing([table.cell(row, status) for row in causing if row not in keep])
    notes += amounts.about_patients(found.column, [variant.frequency for variant in variants])
    notes += _about_doubtful_rows(rows, data, has_classes=status is not None)

    table.left_out |= dict.fromkeys(reasons, "not CF-causing")
    table.left_out |= {row: "counted as unlisted variants" for row in causing if row not in names}
    kind = "counts" if found.column.meaning == "count" else "frequencies"
    classes = [] if status is None else [status]
    on_read(table.account(names=columns, **{kind: [found.column.place]}, classes=classes))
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
    """Variants named "1", "2", ... by their position among the counts."""
    source = "variants.counts"
    _check_size(len(counts), source)
    total = math.fsum(counts)
    variants = [
        Variant(name=str(position), frequency=count / total, count=count)
        for position, count in enumerate(counts, start=1)
    ]
    return VariantTable(source=source, variants=tuple(sorted(variants, key=lambda v: -v.frequency)))


def _told(table: SheetTable, key: str, numbers: str | None) -> frozenset[int]:
    """The rows of which the user says what they are."""
    rows = table.sheet.listed(numbers, f"variants.{key}")
    if numbers and min(rows, default=0) <= table.header_row:
        raise InputError(f'variants.{key} = "{numbers}" must name filled rows below the header.')
    if rows:
        table.remarks.append(f"variants.{key} names {row_numbers(rows)}.")
    return rows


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
    """Notes on rows that are read, though something in the file sets them apart."""
    table, notes = rows.table, rows.table.about_hidden(data)
    if rows.strays:
        quoted = ", ".join(rows.labels[row].quoted for row in rows.strays[:MOST_QUOTED])
        notes.append(f"Taken as one variant each, though not named as CFTR variants are: {quoted}.")
    if has_classes:
        return notes
    for index in {*table.ticks(rows.variants)} - {*table.having(*_LAYOUT.amounts, "ignored")}:
        notes.append(
            f"Column {table.header(index).column} marks only some rows, but all are read. If it "
            "says which cause CF, name it in variants.class_column."
        )
    return notes + table.about_headings(data)


def _names(
    table: SheetTable, columns: list[int], rows: list[int], reasons: dict[int, str]
) -> dict[int, tuple[str, ...]]:
    """For each row, a name that no other row has, then its aliases."""
    given = {row: [c for i in columns if is_name((c := table.cell(row, i)).text)] for row in rows}
    uses = collections.Counter(key(cells[0].text) for cells in given.values() if cells)
    taken: dict[str, Cell] = {}
    names = {}
    for row, cells in given.items():
        if not cells:
            blank = table.cell(row, columns[0])
            raise blank.error(f"{blank.quoted} is not a name. Give one, or {blank.skip}.")
        cell = cells[0]
        if uses[key(cell.text)] > 1 and "cdna" in table.columns:
            cdna = table.cell(row, table.column("cdna"))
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
    """Without footnote marks. In an invented name, a star may be a part of it."""
    is_real = name[:1] != "*" and name[-1:] in MARKS and is_variant(name)
    return unmarked(name) if is_real else name.rstrip("†‡ ")
