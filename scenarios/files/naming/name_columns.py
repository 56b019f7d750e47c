"""The columns of a table that hold variants' names, by their headers and by their cells."""

import re

from ..tables.table import SheetTable, words
from .lines import MISTYPED, lists_variants
from .nomenclature import form, key, names_in

NAME_MEANINGS = {
    "alternative": r"\b(alternative|alternate \w+|alias(es)?|synonyms?|other names?)\b",
    "legacy": r"\b(legacy|(traditional|common) name)\b",
    "name": r"^((cftr2?|cf|panel) )?((variant|mutation)s?( names?)?|allele( name)?|names?)$"
    r"|^name of (the )?(variant|mutation)$|^hgvs consequence$",
    "protein": r"\b(protein|hgvs ?p|amino acid)\b",
    "cdna": r"\b(c ?dna|hgvs ?c?|nucleotide|transcript consequence)\b",
}
# The columns that can give a row its own name, the best first.
NAME_COLUMNS = ("legacy", "name", "cdna", "protein")

_SAMPLE = 200
_PLACEHOLDER = r"(n ?a|none|null|unknown|not? (\w+ )?(name|found|available|applicable))?"


def is_name(text: str) -> bool:
    """False for a blank, or a placeholder such as "p.?" or "No protein name"."""
    return not re.fullmatch(_PLACEHOLDER, words(re.sub(r"^[cp]\.", "", text)).lstrip("# "))


def name_columns(table: SheetTable) -> list[int]:
    """The columns that give a row its name, the best first. Their cells outrank their headers."""
    if "name" not in table.named:
        _go_by_the_cells(table)
    return [table.column(meaning) for meaning in NAME_COLUMNS if meaning in table.columns]


def _go_by_the_cells(table: SheetTable) -> None:
    rows, columns = table.body[:_SAMPLE], table.columns
    filled = {i: [t for r in rows if (t := table.text(r, i))] for i in range(table.width)}
    headed = table.having(*NAME_COLUMNS, "alternative")
    held = [i for i, texts in filled.items() if 2 * sum(map(lists_variants, texts)) > len(texts)]
    held += [i for i in headed if i not in held and any(map(MISTYPED.fullmatch, filled.get(i, ())))]
    unheaded = [i for i in held if i not in headed and 2 * len(filled[i]) > len(rows)]
    if {*held} & {*table.having(*NAME_COLUMNS)}:
        for meaning in columns.keys() & {*NAME_COLUMNS}:
            at = columns[meaning]
            if meaning == "name" or at[1:]:  # "Name" may be a gene's, and "Protein" a domain's
                mixed = [i for i in at if any(map(names_in, filled.get(i, ())))]
                columns[meaning] = [i for i in at if i in held] or mixed
        legacy = [i for i in unheaded if form(filled[i][0]) == "legacy"]
        if len(legacy) == 1 and not table.having("legacy", "name"):
            columns["legacy"] = legacy
    elif unheaded:
        columns |= {meaning: [] for meaning in NAME_COLUMNS} | {"name": unheaded}
    table.columns = {meaning: at for meaning, at in columns.items() if at}


def further_columns(table: SheetTable) -> list[int]:
    """The columns into which a list runs on. Any other column of other variants is refused."""
    if "name" in table.named:
        return []
    own, further = table.having(*NAME_COLUMNS), []
    for index in sorted({*range(table.width)} - {*table.having(*NAME_COLUMNS, "alternative")}):
        header = table.said(index)
        cells = [(table.text(r, index), table.text(r, own[0])) for r in table.body[:_SAMPLE]]
        pairs = [(text, name) for text, name in cells if lists_variants(text)]
        # A name in another form is the same variant's.
        others = sum(form(a) == form(b) and key(a) != key(b) for a, b in pairs)
        has_names = pairs or any(MISTYPED.fullmatch(text) for text, _ in cells)
        if has_names and (not header or re.search(r"\bcont(inued|d)?\b", header)):
            further.append(index)
        elif 2 * others > len(pairs) and not re.search(
            "name|old|former|previous|note|comment", header
        ):
            table.only([own[0], index], "name")
    return further
