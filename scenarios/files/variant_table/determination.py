"""Which rows of a variant table are CF-causing, by CFTR2's determination or ClinVar's class."""

import datetime
import re

from ..cells.cell import at, quote, words
from ..cells.dates import DATE, parsed, readings
from ..naming.names import RENAMED
from ..naming.nomenclature import key
from ..tables.account import about_headings, row_numbers
from ..tables.non_data import REMARK, TOTAL
from ..tables.table import SheetTable
from .kinds import AMOUNTS
from .rows import VariantRows

_FAILED = "failed gnomAD's quality filters"
_PREVIOUS = r"\b(previous|prior|old|former)\b"
_CAUSING = r"(cf|disease) ?causing( variant| mutation)?"
_PATHOGENIC = r"((likely )?pathogenic ?)+( (drug response|other|risk factor))*"
_ABBREVIATED = {"p", "lp", "p lp"}
_NOT_CAUSING = (
    r"^(non|not?\b|(n|false|0|l?b)$)|\b(neutral|rd|varying|unknown|uncertain|benign|related"
    r"|review|vus|vv?cc|conflicting"
    r"|drug response|risk factor|low penetrance|polymorphism)\b"
)
_NOT_CF = (
    r"no[nt] ?(cf|disease) ?(causing|related)|varying( clinical)? consequences?|(likely )?benign"
    r"|vus|vv?cc|(unknown|uncertain)( clinical)? significance|conflicting .*|polymorphisms?"
    r"|cftr (rd|related)"
)
# Pathogenic in some of ClinVar's records, but of varying consequence by CFTR2, and so common that
# they would outrank nearly every CF-causing variant. The cDNA names are those of 5T.
_VARYING = ("R117H", "L997F", "D1270N", "5T", "c.1210-7_1210-6del", "c.1210-11T>G")


def current_column(table: SheetTable) -> int | None:
    """Return the column of current determinations, if the table classifies its variants."""
    if "class" in table.named:
        return table.only("class")
    if not (columns := table.having("class") or _holding_classes(table)):
        return None
    left = [i for i in columns if not re.search(_PREVIOUS, table.wording(i))]
    left = [i for i in left if re.search(r"\b(current|latest|new)\b", table.wording(i))] or left
    if len(left) > 1:
        dated = {index: _dates(at(table.headers, index)) for index in left}
        if all(dated.values()):
            left = [i for i in left if max(dated[i]) >= max(map(min, dated.values()))]
    if len(left) != 1:
        problem = "it is not clear which column has the current determination."
        raise table.ask(problem, "class", among=columns)
    return left[0]


def _dates(header: str) -> list[datetime.date]:
    """Return what the date in a header can mean. A month or a year stands for its first day."""
    if whole := DATE.search(header[:300]):
        return [*readings(whole[0]).values()]
    time = parsed(re.sub("(?i)cftr2", "", header[:300]), fuzzy=True)
    return [time.date()] if time else []


def _holding_classes(table: SheetTable) -> list[int]:
    """Return the columns whose cells are classes, under whatever header."""
    found = []
    for index in sorted({*range(table.width)} - {*table.having(*table.kind.needs[0])}):
        texts = {row: words(table.text(row, index)) for row in table.body}
        said = list(texts.values())
        causing = sum(bool(re.fullmatch(f"{_CAUSING}|{_PATHOGENIC}", text)) for text in said)
        is_short = {*said} & _ABBREVIATED and {*said} <= {*_ABBREVIATED, "b", "lb", "vus", ""}
        others = [row for row, text in texts.items() if re.fullmatch(f"(({_NOT_CF}) ?)+", text)]
        others = [row for row in others if row not in table.kept]
        if others and not causing and "" in said:
            cell = table.cell(others[0], index)
            raise cell.error(
                f"{cell.quoted} says that this variant may not cause CF. If it does not, "
                f"{cell.skip}. If it does, use --set variants.keep_rows={cell.row}."
            )
        if is_short or others or 2 * causing >= len(said):
            found.append(index)
    return found


def check_needs_no_classes(table: SheetTable) -> None:
    """Refuse a list of all the variants in a population, which are mostly harmless."""
    if any("synonymous_variant" in table.sheet.rows[row] for row in table.body):
        raise table.error(
            "the table lists harmless variants too, and no column says which cause CF. Export "
            'it from the gnomAD browser, which adds "ClinVar Clinical Significance".'
        )


def reasons_to_leave_out(rows: VariantRows, column: int | None) -> dict[int, str]:
    """Return the rows that are no CF-causing variants, and why. `column` has their classes."""
    table, reasons, classes = rows.table, dict[int, str](), set[str]()
    data = sorted({*rows.variants, *rows.rest})
    for row in (row for row in data if row not in table.kept):
        verdicts = {table.text(row, index).upper() for index in table.having("filter")} - {"", "NA"}
        has_class = column is not None and (table.text(row, column) or row not in rows.rest)
        if has_class and (reason := _reason(table, row, column or 0)):
            reasons[row] = reason
        elif verdicts and "PASS" not in verdicts:
            reasons[row] = table.left_out[row] = _FAILED
        elif has_class and _is_pathogenic(text := table.text(row, column or 0)):
            classes.add(text)
    if column is None:
        _check_no_classes_elsewhere(rows)
        table.notes += about_headings(table, data)
    elif classes:
        some = ", ".join(map(quote, sorted(classes)))
        note = f"Taken as CF-causing: the classes {some}. A pathogenic variant need not cause CF."
        if _is_clinvars(table, column):
            note += f" {', '.join(_VARYING[:3])} and 5T are left out, as their consequence varies."
        table.notes.append(note)
    if failed := [row for row in reasons if reasons[row] == _FAILED]:
        table.notes.append(f"Left out, as the call {_FAILED}: {row_numbers(failed)}.")
    return reasons


def _check_no_classes_elsewhere(rows: VariantRows) -> None:
    """Refuse a heading or a bracket which says that some variants do not cause CF."""
    table, last = rows.table, max(rows.variants, default=0)
    headings = [row for row, why in table.left_out.items() if why in (REMARK, TOTAL) and row < last]
    names = [rows.labels[row] for row in rows.variants if rows.of_cftr and row not in table.kept]
    for cell in (*map(table.first_cell, headings), *names):
        if re.search(rf"\b({_NOT_CF})\b", words(cell.text)):
            raise cell.error(
                f"{cell.quoted} says that some variants may not cause CF. Leave those out, and "
                'this row, with --set variants.skip_rows="ROWS".'
            )

    for index in {*table.ticks(rows.variants)} - {*table.having(*AMOUNTS, "ignored")}:
        table.notes.append(
            f"Column {table.label(index)} marks only some rows, but all are read. If it says which "
            "cause CF, name it in variants.class_column."
        )


def _is_pathogenic(text: str) -> bool:
    return (said := words(text)) in _ABBREVIATED or bool(re.fullmatch(_PATHOGENIC, said))


def _is_clinvars(table: SheetTable, column: int) -> bool:
    return "clinvar" in table.wording(column).replace(" ", "")


def _reason(table: SheetTable, row: int, column: int) -> str | None:
    """Return None if a row's determination is CF-causing."""
    cell, is_clinvars = table.cell(row, column), _is_clinvars(table, column)
    said, names = words(cell.text), (table.text(row, i) for i in table.having(*table.kind.needs[0]))
    if "acmg" in table.wording(column) and re.fullmatch("[1-5]", said):  # 4 is likely pathogenic
        return None if said >= "4" else f"ACMG class {said}"
    if re.fullmatch(f"{_CAUSING}|cf|yes|y|true|1", said) or _is_pathogenic(cell.text):
        varies = is_clinvars and {*map(key, names)} & {*map(key, _VARYING)}
        return "Varying clinical consequence" if varies else None
    if re.search(r"new name|renamed", said):
        # The new name stands beside the previous determination.
        found = (re.search(r"renamed (?:to |as )?(.+)\)", t) for t in table.sheet.rows[row])
        return next((RENAMED + new[1] for new in found if new), "listed under a new name")
    if re.search(_NOT_CAUSING, said) or is_clinvars:
        return cell.text or "not classified in ClinVar"
    raise cell.error(
        f"{cell.quoted} does not say whether the variant causes CF. Write CF-causing, "
        "Non CF-causing, Varying clinical consequence or Unknown significance. Or use --set "
        f"variants.keep_rows={cell.row} if it does, and {cell.skip} if not."
    )
