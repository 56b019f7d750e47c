"""The names on a laboratory's own panel: a list, a grid, or a column of a table."""

import dataclasses
import re
from pathlib import Path

from .cells.cell import words
from .cells.sheets import read_sheets
from .naming import name_columns as columns
from .naming.lines import MISTYPED, lists_variants, names_on
from .naming.nomenclature import MARKS, is_variant, key, names_in
from .tables.account import OnRead, about_headings, account, unheard
from .tables.headers import find_table
from .tables.non_data import (
    AS_ASKED,
    COMMENT,
    FOOTNOTE,
    HEADING,
    HIDDEN,
    STRUCK,
    may_name_a_variant,
    non_data,
)
from .tables.table import SheetTable, TableKind

_HEADING = re.compile(
    r"\b(panel|list|variants|mutations|analysis|assay)\b|:$"
    r"|^(exon|intron|tier|class|page) [\divx]+\w?( of \d+)?$",
    re.IGNORECASE,
)
_NOT_TESTED = re.compile(
    r"\bnot (\w+ )?(tested|included|covered|screened|detected|reported)\b|^reflex"
    r"|\bnot (\w+ )?(on|in|of) (\w+ )?(panel|kit|test)\b"
    r"|\b(no longer|except|excluded|excluding|removed|dropped|withdrawn|retired|discontinued)\b"
)
_DISCLAIMER = re.compile(r"(?i)^(?!.*(following|below)).*(\.|\b(is|are|will|may)\b[^:]*)$")
_NAME_LIKE = re.compile(r"(\W+ |\d+\W )?\S*\d\S*|\w+ \d{1,3}")
_INVENTED = re.compile(r"[\w.+>-]{1,20}( \w{1,10})?")
_ENDS_IN_A_TYPO = re.compile(rf"(: |s ){MISTYPED.pattern}$")
_SET_ASIDE = HIDDEN, STRUCK, AS_ASKED
PANEL = TableKind(
    title="a panel's names",
    section="design.panels.N",
    roles=columns.name_roles("column"),
    needs=(columns.NAME_COLUMNS,),
    is_key=lambda text: 2 * sum(map(is_variant, names := names_on(text))) > len(names),
)


def read_names(
    path: Path,
    *,
    sheet: str | None = None,
    column: str | None = None,
    skip_rows: str | None = None,
    place: int = 0,
    on_read: OnRead = unheard,
) -> tuple[str, ...]:
    """Return the names as they were typed. `place` is the panel's number, for messages."""
    kind, sheets = PANEL._replace(section=f"design.panels.{place}"), read_sheets(path, sheet)
    table = find_table(sheets, kind, {"name": column}, skip_rows)
    if table.sheet.delimiter and not _has_columns(table):
        lines = dataclasses.replace(table.sheet, delimiter="\t")
        table = find_table([lines], kind, {"name": column}, skip_rows)
    choices, further = _columns(table)
    columns.check_one_gene(table)

    names: dict[str, tuple[str, int]] = {}
    for row in table.body:
        given = [i for i in (*choices, *further) if columns.is_name(table.text(row, i))]
        cells = [table.cell(row, i) for i in given if i == given[0] or i in further]
        is_hidden, line = row in table.sheet.formatting.hidden_rows, table.line(row)
        if is_hidden or (_HEADING.search(line) and not names_in(line)):
            table.left_out[row] = HIDDEN if is_hidden else HEADING
            continue
        if not cells:
            raise table.cell(row, choices[0]).row_error("the name is missing. Give it")
        for index in further:
            table.check_not_struck([row], index)
        for name in names_on(*(cell.text for cell in cells)):
            first = names.setdefault(key(name), (name, row))[1]
            # A kit's table has a row for each base change of S549R, and tells them apart by cDNA.
            if first != row and all(len({*table.texts(i, (first, row))}) == 1 for i in choices[1:]):
                cell = cells[0]._replace(text=name)
                raise cell.error(f"{cell.quoted} is also in row {first}. List each variant once.")
    if not names:
        raise table.first_cell(table.body[0]).error("no name is left to read. Give at least one.")
    typed = tuple(name for name, _ in names.values())
    _check_nothing_lost(table, typed)
    if not column:
        rows = [row for row in table.body if row not in table.left_out]
        _check_all_are_tested(table, rows)
        table.remarks += about_headings(table, rows)
    table.remarks.insert(0, f"Names found: {len(names):,}.")
    on_read(account(table, {"names": [*choices, *further]}))
    return typed


def _is_headed(table: SheetTable) -> bool:
    """Return whether the row above the names has a word over each column, as no title has."""
    widths = {len(row) for row in table.sample if any(map(may_name_a_variant, row))}
    is_worded = all(re.match(r"\D", text) for text in table.headers)
    return table.is_known or (is_worded and widths == {len(table.headers)})


def _has_columns(table: SheetTable) -> bool:
    """Return whether the delimiter parts columns, and does not only stand in or between names."""
    if _is_headed(table) and sum(map(bool, table.headers)) > 1:
        return True
    rows = [row for row in table.sample if any(map(may_name_a_variant, row))] or table.sample
    is_list = len(rows) < 2 or all(lists_variants(table.sheet.delimiter.join(r)) for r in rows)
    has_others = bool(table.holding(lambda text: not may_name_a_variant(text)))
    return all(sum(map(bool, row)) > 1 for row in rows) and has_others and not is_list


def _columns(table: SheetTable) -> tuple[list[int], list[int]]:
    """Return the columns that give a row's name, the best first, and those where a list runs on."""
    if _is_headed(table) or table.private:
        choices = columns.name_columns(table)
        return choices, [] if table.private else columns.further_columns(table)
    rows = {n: r for n, r in table.sheet.top.items() if not non_data(r) or names_in(" ".join(r))}
    lines = {number: " ".join(row).strip() for number, row in rows.items()}
    if is_real := any(map(names_in, lines.values())):  # then words above the names are titles
        first = min(n for n, t in lines.items() if may_name_a_variant(t) or _NAME_LIKE.fullmatch(t))
        table.header_rows, table.headers, table.last_title = (), [], first - 1
    rows = [row for number, row in rows.items() if number > table.header_row]
    cells = [(index, text) for row in rows for index, text in enumerate(row) if text]
    cells = [cell for cell in cells if not re.fullmatch(r"\d{1,3}", cell[1])] or cells
    if is_real and rows[1:]:  # in a single row, any word may be a mistyped name
        cells = [(index, text) for index, text in cells if names_in(text) or MISTYPED.search(text)]
    held = table.columns["name"] = sorted({index for index, _ in cells}) or [0]
    # Whatever is taken for a name is shown, so only a bare list may have invented names.
    is_bare = all(_INVENTED.fullmatch(text) or _HEADING.search(text) for _, text in cells)
    if not is_real and (held[1:] or not is_bare):
        raise table.ask("no names of variants were found.", "name")
    return held[:1], held[1:]


def _check_all_are_tested(table: SheetTable, rows: list[int]) -> None:
    """Ask if a heading, a remark or a column of ticks says that a listed variant is not tested."""
    cure = (
        "Leave out the variants that are not on the panel with --set "
        f'{table.kind.section}.skip_rows="ROWS". If all are on it, name their column.'
    )
    listed = {*rows}
    for number in (number for number in table.sheet.rows if number <= rows[-1]):
        line, reason = table.line(number), table.left_out.get(number)
        is_prose = number not in listed and (_DISCLAIMER.search(line[:500]) or line[0] == "#")
        is_heeded = not is_prose and reason not in (*_SET_ASIDE, COMMENT)
        if is_heeded and (said := _NOT_TESTED.search(words(line))):
            raise table.ask(f'row {number} says "{said[0]}". {cure}', "name")
    for index in table.ticks(rows):
        if not re.search("caus|patho|acmg|count|allele", table.wording(index)):
            raise table.ask(f"column {table.label(index)} marks only some rows. {cure}", "name")


def _check_nothing_lost(table: SheetTable, names: tuple[str, ...]) -> None:
    """Refuse a skipped row that mentions a variant, unless it is a comment or a name's footnote."""
    marks = {mark for name in names for mark in MARKS if mark in name}
    listed = {key(name) for text in names for name in names_in(text)}
    titles = (row for row in table.sheet.rows if row <= table.header_row)
    for row in (*titles, *table.left_out):
        cell, line, reason = table.first_cell(row), table.line(row), table.left_out.get(row)
        mentioned = {key(name) for name in names_in(line)} - listed
        has_a_typo = reason and not names_in(line) and _ENDS_IN_A_TYPO.search(line)
        is_explained = cell.text[0] in marks or non_data([cell.text]) == COMMENT
        if not (mentioned or has_a_typo) or is_explained or reason in _SET_ASIDE:
            continue
        said = f"{cell.quoted} mentions a variant that is not in the list."
        if reason != FOOTNOTE or cell.text[0] not in MARKS or row < table.body[-1]:
            raise cell.row_error(f"{said} Give the name a line of its own")
        table.remarks.append(f"In row {row}, {said}")
