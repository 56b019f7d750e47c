"""The columns of a table that hold variants' names, by their headers and by their cells."""

import re

from .lines import lists_variants
from .nomenclature import form, key, names_in
from .table import Table, words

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


def name_columns(table: Table) -> list[int]:
    """The columns that give a row its name, the best first. Their cells outrank their headers."""
    if "name" not in table.named:
        rows = table.body[:_SAMPLE]
        filled = [[t for row in rows if (t := table.cell(row, i).text)] for i in range(table.width)]
        held = [
            i for i, texts in enumerate(filled) if 2 * sum(map(lists_variants, texts)) > len(texts)
        ]
        if {*held} & {*table.having(*NAME_COLUMNS)}:
            for meaning in table.columns.keys() & {*NAME_COLUMNS}:
                at = table.columns[meaning]
                kept = [i for i in at if i in held]
                if not kept and (meaning == "name" or at[1:]):
                    kept = [i for i in at if any(names_in(table.cell(r, i).text) for r in rows)]
                    table.columns[meaning] = kept
                table.columns[meaning] = kept or table.columns[meaning]
        elif held := [
            i
            for i in held
            if 2 * len(filled[i]) > len(rows) and i not in table.having("alternative")
        ]:
            table.columns |= {meaning: [] for meaning in NAME_COLUMNS} | {"name": held}
        table.columns = {meaning: at for meaning, at in table.columns.items() if at}
    return [table.column(meaning) for meaning in NAME_COLUMNS if meaning in table.columns]


def further_columns(table: Table) -> list[int]:
    """The columns into which a list runs on. Any other column of other variants is refused."""
    if "name" in table.named:
        return []
    own, further = table.having(*NAME_COLUMNS), []
    for index in sorted({*range(table.width)} - {*table.having(*NAME_COLUMNS, "alternative")}):
        header = words(table.header(index).text)
        pairs = [
            (text, table.cell(row, own[0]).text)
            for row in table.body[:_SAMPLE]
            if lists_variants(text := table.cell(row, index).text)
        ]
        # A name in another form is the same variant's.
        others = sum(form(a) == form(b) and key(a) != key(b) for a, b in pairs)
        if pairs and (not header or re.search(r"\bcont(inued|d)?\b", header)):
            further.append(index)
        elif 2 * others > len(pairs) and not re.search(
            "name|old|former|previous|note|comment", header
        ):
            table.only([own[0], index], "name")
    return further
