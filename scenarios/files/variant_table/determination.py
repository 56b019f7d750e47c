"""Which rows of a variant table are CF-causing, by CFTR2's determination or ClinVar's class."""

import datetime
import re
from collections.abc import Iterable

from ..cells.dates import readings
from ..naming.names import RENAMED
from ..naming.nomenclature import key
from ..tables.table import Cell, SheetTable, quote, words

_PREVIOUS = r"\b(previous|prior|old|former)\b"
_CAUSING = r"(cf|disease) ?causing( variant| mutation)?"
_PATHOGENIC = r"((likely )?pathogenic ?)+( (drug response|other|risk factor))*"
_ABBREVIATED = {"p", "lp", "p lp"}
_NOT_CAUSING = (
    r"^(non|not?\b|(n|false|0|l?b)$)|\b(neutral|rd|varying|unknown|uncertain|benign|related|review|vus|vv?cc|conflicting"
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
_DATE = r"\d+[-/.]\w+[-/.]\d+|((\d+\w{0,2} ?)?[a-z]{3,} ?(\d+\w{0,2},? )?)?\d{4}(?![-/.]\d)"


def current_column(table: SheetTable) -> int | None:
    """The column of current determinations, if the table classifies its variants."""
    if "determination" in table.named:
        return table.column("determination")
    if not (columns := table.having("determination") or _holding_classes(table)):
        return None
    headers = {index: table.said(index) for index in columns}
    left = [i for i in columns if not re.search(_PREVIOUS, headers[i])]
    left = [i for i in left if re.search(r"\b(current|latest|new)\b", headers[i])] or left
    if len(left) > 1:
        dated = {i: _dates(table.header(i).text) for i in left}
        if all(dated.values()):
            left = [i for i in left if max(dated[i]) >= max(map(min, dated.values()))]
    if len(left) != 1:
        raise table.header(columns[-1]).error(
            "it is not clear which column has the current determination. "
            + table.cure("determination")
        )
    return left[0]


def _holding_classes(table: SheetTable) -> list[int]:
    """The columns whose cells are classes, under whatever header."""
    found = []
    for index in sorted({*range(table.width)} - {*table.having(*table.layout.keys)}):
        texts = {row: words(table.text(row, index)) for row in table.body}
        said = list(texts.values())
        causing = sum(bool(re.fullmatch(f"{_CAUSING}|{_PATHOGENIC}", text)) for text in said)
        is_short = {*said} & _ABBREVIATED and {*said} <= {*_ABBREVIATED, "b", "lb", "vus", ""}
        others = [row for row, text in texts.items() if re.fullmatch(f"(({_NOT_CF}) ?)+", text)]
        others = [row for row in others if row not in table.sheet.kept]
        if others and not causing and "" in said:
            cell = table.cell(others[0], index)
            raise cell.error(
                f"{cell.quoted} says that this variant may not cause CF. If it does not, "
                f"{cell.skip}. If it does, use --set variants.keep_rows={cell.row}."
            )
        if is_short or others or 2 * causing >= len(said):
            found.append(index)
    return found


def mentions_another_class(text: str) -> bool:
    return bool(re.search(rf"\b({_NOT_CF})\b", words(text)))


def _dates(header: str) -> list[datetime.date]:
    """What the date in a header can mean. A month or a year alone stands for its first day."""
    for found in re.finditer(_DATE, header[:300].casefold()):
        for text in (found[0], f"1 {found[0]}", f"1 jan {found[0][-4:]}"):
            if options := readings(text):
                return list(options.values())
    return []


def is_clinvars(cell: Cell) -> bool:
    return "clinvar" in cell.column.casefold()


def _is_pathogenic(cell: Cell) -> bool:
    return (said := words(cell.text)) in _ABBREVIATED or bool(re.fullmatch(_PATHOGENIC, said))


def taken_as_causing(kept: list[Cell]) -> list[str]:
    """A note, if the table classes its variants as pathogenic rather than as CF-causing."""
    classes = sorted({cell.text for cell in kept if _is_pathogenic(cell)})
    if not classes:
        return []
    note = (
        f"Taken as CF-causing: the classes {', '.join(map(quote, classes))} in column "
        f"{kept[0].column}. A pathogenic variant need not cause CF."
    )
    but = f" {', '.join(_VARYING[:3])} and 5T are left out, as their consequence varies."
    return [note + but * is_clinvars(kept[0])]


def reason_to_leave_out(cell: Cell, names: Iterable[str]) -> str | None:
    """None if the determination is CF-causing."""
    said = words(cell.text)
    if is_clinvars(cell) and not said:
        return "not classified in ClinVar"
    if re.fullmatch(f"{_CAUSING}|cf|yes|y|true|1", said) or _is_pathogenic(cell):
        varies = is_clinvars(cell) and {*map(key, names)} & {*map(key, _VARYING)}
        return "Varying clinical consequence" if varies else None
    if re.search(r"new name|renamed", said):
        # The new name stands beside the previous determination.
        found = (re.search(r"renamed (?:to |as )?(.+)\)", t) for t in cell.sheet.rows[cell.row])
        return next((RENAMED + new[1] for new in found if new), "listed under a new name")
    if re.search(_NOT_CAUSING, said) or is_clinvars(cell):
        return cell.text
    raise cell.error(
        f"{cell.quoted} does not say whether the variant causes CF. Write CF-causing, "
        "Non CF-causing, Varying clinical consequence or Unknown significance. Or use --set "
        f"variants.keep_rows={cell.row} if it does, and {cell.skip} if not."
    )
