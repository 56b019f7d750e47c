"""The names on a laboratory's own panel, as laboratories print them."""

import itertools
import re
from pathlib import Path

from .headers import by_header, the_table
from .names import NAME_COLUMNS, NAME_MEANINGS, name_columns
from .nomenclature import ENTRY, MARKS, form, is_tract, is_variant, key, names_in
from .non_data import COMMENT, FOOTNOTE, is_number, may_name_a_variant, non_data
from .sheets import Sheet, read_sheets
from .table import Cell, Layout, OnRead, Table, unheard, words

_TITLE = re.compile(r"\b(panel|list|variants|mutations)\b|:$", re.IGNORECASE)
_BULLET = re.compile(r"^([-–•·*]|\d+[.)]|# ?\d+[.)]?) ")
_LABEL = re.compile(
    r"^((cftr|cf|(exon|intron)s? \w+|panel|variants?|mutations?|tested|detected|included) ?)+: ",
    re.IGNORECASE,
)
_BETWEEN = re.compile(r'([\s,;|"•·=]|\band\b|[-–] |\.$)*')
_COMPLEX_ALLELE = re.compile(r"[A-Z]\d+([A-Z]|del);[A-Z]\d+([A-Z]|del)")
_TICKS = {"yes", "no", "y", "n", "true", "false", "x", "✓", ""}
# CFTRdele2,3 and R117H;5T are one name each, and their first halves are other variants.
_ONE_NAME = re.compile(r"(dele?|dup) ?\d[^,]*,\d|;(\dT|TG\d|[A-Z]\d+[A-Z])|\[.*;", re.IGNORECASE)

_LAYOUT = Layout(
    meanings=NAME_MEANINGS,
    keys=NAME_COLUMNS,
    is_key=lambda text: bool(_entries(text)),
    amounts=(),
    wanted='"variant"',
    section="design.panels.N",
)


def read_names(
    path: Path,
    *,
    sheet: str | None = None,
    column: str | None = None,
    place: int = 0,
    on_read: OnRead = unheard,
) -> tuple[str, ...]:
    """The names as typed. `place` is the panel's number, for messages."""
    layout = _LAYOUT._replace(section=f"design.panels.{place}")
    sheets = [each for each in read_sheets(path, sheet) if each.rows or each.flaw]
    table = the_table(_tables(sheets, layout, column), sheets, layout, {"name": column})
    if table.headers:
        choices, further = name_columns(table), _further_columns(table)
    else:
        choices, further = table.columns["name"][:1], table.columns["name"][1:]
    table.left_out |= {row: "hidden" for row in table.body if row in table.sheet.hidden}
    rows = [row for row in table.body if row not in table.left_out]
    _check_marks(table, rows)

    names: dict[str, tuple[str, Cell]] = {}
    for row in rows:
        given = [cell for index in choices if (cell := table.cell(row, index)).text]
        cells = given[:1] + [cell for index in further if (cell := table.cell(row, index)).text]
        if not cells:
            raise table.cell(row, choices[0]).error(
                "the name is missing. Give it, or delete the row."
            )
        for index in further:
            table.check_not_struck([row], index)
        if all(_is_heading(cell.text) for cell in cells):
            table.left_out[row] = "a heading"
            continue
        for name in _names_of(cells):
            first = names.setdefault(key(name), (name, cells[0]))[1]
            others = [table.cell(first.row, index).text for index in choices[1:]]
            if first.row != row and others == [table.cell(row, i).text for i in choices[1:]]:
                raise (
                    cells[0]
                    ._replace(text=name)
                    .error(f'"{name}" is also in row {first.row}. List each variant once.')
                )
    _check_nothing_lost(table, [name for name, _ in names.values()])
    table.remarks.insert(0, f"Names found: {len(names):,}.")
    on_read(table.account(names=[*choices, *further]))
    return tuple(name for name, _ in names.values())


def _entries(text: str) -> list[str]:
    """The variants in a cell or line that holds nothing else but separators."""
    text = _LABEL.sub("", _BULLET.sub("", text[:20_000]))
    entries, at = [], 0
    while (at := _BETWEEN.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        if not (entry := ENTRY.match(text, at)):
            return []
        parts = re.split(r";(?![^[(]*[])])", entry[0])
        is_list = all(is_variant(p) and not is_tract(p) for p in parts)
        is_list &= not _COMPLEX_ALLELE.match(entry[0]) or len(parts) > 2
        entries += parts if is_list else [entry[0]]
        at = entry.end()
    return entries


def _names_of(cells: list[Cell]) -> list[str]:
    """A line with one name in each of several forms is one variant. Any other is a list."""
    names = []
    for cell in cells:
        names += _entries(cell.text) or [_BULLET.sub("", cell.text).strip(',;" ')]
    first, *others = names
    if others and all(map(is_variant, names)) and len({*map(form, names)}) == len(names):
        return [f"{first} ({', '.join(others)})"]
    return [name for name in names if name]


def _is_heading(text: str) -> bool:
    return bool(_TITLE.search(text)) and not may_name_a_variant(text)


def _tables(sheets: list[Sheet], layout: Layout, column: str | None) -> list[Table]:
    tables = by_header(sheets, layout, {"name": column})
    if sheets[0].delimiter is not None:
        sheets = [] if tables else [_best_split(sheets)]
    bare = [sheet for sheet in sheets if all(sheet is not table.sheet for table in tables)]
    if column:
        place = int(column) - 1 if re.fullmatch("[1-9][0-9]?", column) else None
        found = [Table(s, layout, (), [], {"name": [place or 0]}, ("name",)) for s in bare]
        return tables or (found if place is not None else [])
    with_names = [s for s in bare if any(_entries(t) for row in s.rows.values() for t in row)]
    return tables + [_bare(sheet, layout) for sheet in with_names or ([] if tables else bare)]


def _best_split(sheets: list[Sheet]) -> Sheet:
    """Whole lines, unless a delimiter stands between columns and not only between or in names."""

    def is_split(sheet: Sheet) -> bool:
        top = _last_title(sheet)
        rows = [row for n, row in sheet.rows.items() if n > top and not _is_remark(row)]
        lines = [(sheet.delimiter or "").join(row) for row in rows]
        is_whole = all(map(_ONE_NAME.search, lines)) or all(map(_entries, lines))
        return all(sum(map(bool, row)) > 1 for row in rows) and not is_whole

    return max(sheets, key=is_split)


def _is_remark(row: list[str]) -> bool:
    return not any(map(_entries, row)) and bool(non_data(row) or _is_heading(" ".join(row)))


def _last_title(sheet: Sheet) -> int:
    """The last row above the first CFTR name, if none of them could be a mistyped name."""
    last = 0
    for number, row in sheet.rows.items():
        line = " ".join(row).strip()
        if any(map(_entries, row)):
            return last
        if may_name_a_variant(line) or re.fullmatch(r"\S*\d\S*|\w+ \d{1,3}", line):
            return last if names_in(line) else 0
        last = number
    return 0


def _bare(sheet: Sheet, layout: Layout) -> Table:
    """Without a header in known words, the names are in the columns that can hold them."""
    top = _last_title(sheet)
    rows = {n: row for n, row in sheet.rows.items() if n > top and not _is_remark(row)}
    texts = [(index, text) for row in rows.values() for index, text in enumerate(row) if text]
    named = {index for index, text in texts if _entries(text)}
    columns = sorted(
        named
        or {index for index, text in texts if may_name_a_variant(text)}
        or {index for index, text in texts if not is_number(text)}
        or {index for index, _ in texts}
        or {0}
    )
    header = sheet.rows.get(top, [])
    is_header = sum(map(bool, header)) > 1 and {len(header)} == {*map(len, rows.values())}
    table = Table(sheet, layout, (top,) * bool(top), header * is_header, {"name": columns})
    if is_header and len({form(table.cell(min(rows), i).text) for i in columns}) == len(columns):
        table.columns["name"] = columns[:1]
    elif is_header or not named:
        table.only(columns)
    for number, row in rows.items() if sheet.delimiter == "," and columns[1:] else ():
        if any(
            re.search(r"(dele?|dup) ?\d\w*,\d", f"{a[-12:]},{b}") and not _entries(b)
            for a, b in itertools.pairwise(row)
            if "," not in a
        ):
            raise table.first_cell(number).error(
                "a name may have been split at its comma. Put one name on each line."
            )
    return table


def _further_columns(table: Table) -> list[int]:
    """The columns into which the list runs on. A column of names in another form holds aliases."""
    if table.named:
        return []
    chosen = table.having(*NAME_COLUMNS)
    further = []
    for index in range(table.width):
        if index in chosen or index in table.having("alternative"):
            continue
        forms = [
            form(names[0]) in {form(table.cell(row, i).text) for i in chosen[:1]}
            for row in table.body
            if (names := _entries(table.cell(row, index).text))
        ]
        header = words(table.header(index).text)
        if forms and (not header or re.search(r"\bcont(inued|d)?\b", header)):
            further.append(index)
        elif 2 * sum(forms) > len(forms):
            table.only([chosen[0], index])
    return further


def _check_marks(table: Table, rows: list[int]) -> None:
    """A column of yes and no may say which of the listed variants are on the panel."""
    for index in range(table.width) if not table.named else ():
        said = {words(table.cell(row, index).text) or table.cell(row, index).text for row in rows}
        is_class = re.search("caus|patho|acmg", words(table.header(index).text))
        if len(said) > 1 and said <= _TICKS and not is_class:
            raise table.header(index).error(
                "this column marks only some of the variants. Delete or hide those that are not "
                f"on the panel. If all are, the column of names must be named. {table.cure()}"
            )


def _check_nothing_lost(table: Table, names: list[str]) -> None:
    """A skipped row may mention a variant only as a comment, or as the footnote to a name."""
    if not names:
        raise table.first_cell(table.body[0]).error("no name is left to read. Give at least one.")
    marks = {mark for name in names for mark in MARKS if mark in name}
    listed = {key(name) for text in names for name in names_in(text)}
    for row, reason in table.left_out.items():
        cell = table.first_cell(row)
        mentioned = {key(name) for name in names_in(" ".join(table.sheet.rows[row]))}
        is_explained = reason in (COMMENT, "hidden", "struck out") or cell.text[0] in marks
        is_bullet = reason == FOOTNOTE and cell.text[0] in MARKS
        if mentioned - listed and not is_explained:
            raise cell.error(
                f"{cell.quoted} mentions a variant that is not in the list. Give the name a line "
                f"of its own{', without remarks' * is_bullet}, or start this line with #."
            )
