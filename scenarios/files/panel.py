"""The names on a laboratory's own panel: a list, a grid, or a column of a table."""

import itertools
import re
from pathlib import Path

from .cells.sheets import Rows, Sheet, read_sheets
from .naming.lines import MISTYPED, lists_variants, names_on
from .naming.name_columns import NAME_COLUMNS, NAME_MEANINGS, further_columns, is_name, name_columns
from .naming.nomenclature import MARKS, form, is_variant, key, names_in
from .tables.headers import by_header, the_table
from .tables.non_data import (
    COMMENT,
    FOOTNOTE,
    HEADING,
    HIDDEN,
    STRUCK,
    is_number,
    may_name_a_variant,
    non_data,
)
from .tables.table import Layout, OnRead, SheetTable, unheard, words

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
_ENDS_IN_A_TYPO = re.compile(rf"(: |s ){MISTYPED.pattern}$")

_LAYOUT = Layout(
    meanings=NAME_MEANINGS,
    keys=NAME_COLUMNS,
    is_key=lambda text: is_variant(text) or _is_mostly_names(text),
    amounts=(),
    wanted='"variant"',
    section="design.panels.N",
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
    """The names as typed. `place` is the panel's number, for messages."""
    layout = _LAYOUT._replace(section=f"design.panels.{place}")
    sheets = read_sheets(path, sheet, skip_rows, layout.section)
    sheets = [each for each in sheets if each.rows or each.flaw]
    table = the_table(_tables(sheets, layout, column), sheets, layout, {"name": column})
    if table.headers:
        choices, further = name_columns(table), further_columns(table)
    else:
        choices, further = table.columns["name"][:1], table.columns["name"][1:]
    table.left_out |= {row: HIDDEN for row in table.body if row in table.sheet.hidden}
    rows = [row for row in table.body if row not in table.left_out]

    names: dict[str, tuple[str, int]] = {}
    for row in rows:
        given = [index for index in choices if is_name(table.text(row, index))][:1]
        cells = [c for index in (*given, *further) if is_name((c := table.cell(row, index)).text)]
        for index in further:
            table.check_not_struck([row], index)
        if _is_heading(table.line(row)):
            table.left_out[row] = HEADING
            continue
        if not cells:
            blank = table.cell(row, choices[0])
            raise blank.error(f"the name is missing. Give it, or {blank.skip}.")
        for name in names_on(*(cell.text for cell in cells)):
            first = names.setdefault(key(name), (name, row))[1]
            # A kit's table has a row for each base change of S549R, and tells them apart by cDNA.
            if first != row and all(
                table.text(first, i) == table.text(row, i) for i in choices[1:]
            ):
                raise cells[0].error(f'"{name}" is also in row {first}. List each variant once.')
    if not names:
        raise table.first_cell(table.body[0]).error("no name is left to read. Give at least one.")
    _check_nothing_lost(table, [name for name, _ in names.values()])
    if not column:
        rows = [row for row in rows if row not in table.left_out]
        _check_all_are_tested(table, rows)
        table.remarks += table.about_headings(rows)
    table.remarks.insert(0, f"Names found: {len(names):,}.")
    on_read(table.account(names=[*choices, *further]))
    return tuple(name for name, _ in names.values())


def _is_mostly_names(text: str) -> bool:
    names = names_on(text)
    return 2 * sum(map(is_variant, names)) > len(names)


def _is_heading(text: str) -> bool:
    return bool(_HEADING.search(text)) and not names_in(text)


def _tables(sheets: list[Sheet], layout: Layout, column: str | None) -> list[SheetTable]:
    tables = by_header(sheets, layout, {"name": column})
    if sheets[0].delimiter is not None:
        sheets = [] if tables else [max(sheets, key=_has_columns)]
    bare = [sheet for sheet in sheets if all(sheet is not table.sheet for table in tables)]
    if column:
        if tables or not re.fullmatch("[1-9][0-9]?", column):
            return tables
        return [SheetTable(s, layout, (), [], {"name": [int(column) - 1]}, ("name",)) for s in bare]
    with_names = [s for s in bare if any(any(map(lists_variants, r)) for r in s.rows.values())]
    return tables + [_bare(sheet, layout) for sheet in with_names or ([] if tables else bare)]


def _has_columns(sheet: Sheet) -> bool:
    """Whether a text's delimiter stands between columns, and not only between or within names."""
    top, rows = _parts(sheet)
    if sheet.flaw or any(sum(map(bool, row)) < 2 for row in rows.values()):
        return False
    if sheet.delimiter == "\t" or _header(sheet, top, rows):
        return True
    is_list = all(lists_variants((sheet.delimiter or "").join(row)) for row in rows.values())
    filled = {index for row in rows.values() for index, text in enumerate(row) if text}
    return not is_list and filled != {*_name_holders(rows)}


def _parts(sheet: Sheet) -> tuple[int, Rows]:
    """The last row of the titles, and the rows below it that may hold names."""
    rows = {number: row for number, row in sheet.rows.items() if not _is_remark(row)}
    lines = {number: " ".join(row).strip() for number, row in rows.items()}
    first = 0
    if any(map(names_in, lines.values())):  # else the names are invented, and any line may be one
        name_like = r"(\W+ |\d+\W )?\S*\d\S*|\w+ \d{1,3}"
        first = min(
            n for n, t in lines.items() if may_name_a_variant(t) or re.fullmatch(name_like, t)
        )
    top = max((number for number in sheet.rows if number < first), default=0)
    return top, {number: row for number, row in rows.items() if number > top}


def _is_remark(row: list[str]) -> bool:
    line, kind = " ".join(row).strip(), non_data(row)
    if any(map(lists_variants, row)):
        return kind == COMMENT and not lists_variants(line)
    return _is_heading(line) or kind == COMMENT or (bool(kind) and not names_in(line))


def _header(sheet: Sheet, top: int, rows: Rows) -> list[str]:
    """The last title, if it has a word above each column."""
    header = sheet.rows.get(top, [])
    is_worded = sum(map(bool, header)) > 1 and all(re.match(r"\D|$", text) for text in header)
    fits = {len(header)} == {*map(len, rows.values())}
    return header if is_worded and fits and non_data(header) != COMMENT else []


def _name_holders(rows: Rows) -> list[int]:
    """The columns that can hold names. In a single row, any word may be a mistyped one."""
    texts = [(index, text) for row in rows.values() for index, text in enumerate(row) if text]
    tests = (
        lambda text: len(rows) > 1 and (names_in(text) or MISTYPED.search(text)),
        lambda text: len(rows) > 1 and may_name_a_variant(text),
        lambda text: not is_number(text),
        bool,
    )
    holders = ({index for index, text in texts if test(text)} for test in tests)
    return sorted(next(filter(None, holders), {0}))


def _bare(sheet: Sheet, layout: Layout) -> SheetTable:
    """The table of a sheet that has no header in known words."""
    top, rows = _parts(sheet)
    columns, header = _name_holders(rows), _header(sheet, top, rows)
    table = SheetTable(sheet, layout, (top,) * bool(top), header, {"name": columns})
    first = [table.text(min(rows, default=0), index) for index in columns]
    if header and len({*map(form, first)}) == len(columns):
        table.columns["name"] = columns[:1]
    elif header or not any(names_in(" ".join(row)) for row in rows.values()):
        table.only(columns)
    for number, row in rows.items() if sheet.delimiter == "," else ():
        for before, after in itertools.pairwise(row):
            if "," not in before and after[:1].isdigit() and is_variant(f"{before},{after}"):
                raise table.first_cell(number).error(
                    "a name may have been split at its comma. Put it in quotation marks."
                )
    return table


def _check_all_are_tested(table: SheetTable, rows: list[int]) -> None:
    """A heading, a remark or a column of ticks can say that a listed variant is not tested."""
    section = table.layout.section
    cure = (
        f'Leave out those that are not on the panel with --set {section}.skip_rows="ROWS". If all '
        f'are, name their column with --set {section}.column="HEADER OR NUMBER".'
    )
    for number, row in table.sheet.rows.items():
        line = " ".join(row).strip()
        is_prose = number not in rows and (
            _DISCLAIMER.search(line[:500]) or non_data(row) == COMMENT
        )
        is_heeded = number <= max(rows) and not (is_prose or _is_out_of_sight(table, number))
        if is_heeded and (said := _NOT_TESTED.search(words(line))):
            problem = f'"{said[0]}" may mark variants that are not on the panel.'
            raise table.first_cell(number).error(f"{problem} {cure}")
    for index in table.ticks(rows):
        if not re.search("caus|patho|acmg|count|allele", table.said(index)):
            raise table.header(index).error(f"this column marks only some of the rows. {cure}")


def _is_out_of_sight(table: SheetTable, row: int) -> bool:
    return table.left_out.get(row) in (HIDDEN, STRUCK)


def _check_nothing_lost(table: SheetTable, names: list[str]) -> None:
    """A skipped row may mention a variant only as a comment, or as the footnote to a name."""
    marks = {mark for name in names for mark in MARKS if mark in name}
    listed = {key(name) for text in names for name in names_in(text)}
    titles = (row for row in table.sheet.rows if row < table.header_row)
    for row in (*titles, *table.left_out):
        cell = table.first_cell(row)
        line = table.line(row)
        mentioned = {key(name) for name in names_in(line)}
        if row > table.header_row and not mentioned and _ENDS_IN_A_TYPO.search(line):
            mentioned = {line}
        is_explained = non_data(table.sheet.rows[row]) == COMMENT or cell.text[0] in marks
        if not mentioned - listed or is_explained or _is_out_of_sight(table, row):
            continue
        said = f"{cell.quoted} mentions a variant that is not in the list."
        if table.left_out.get(row) != FOOTNOTE or cell.text[0] not in MARKS or row < table.body[-1]:
            raise cell.error(f"{said} Give the name a line of its own, or {cell.skip}.")
        table.remarks.append(f"In row {row}, {said}")
