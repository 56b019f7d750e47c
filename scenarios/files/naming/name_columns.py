"""The columns of a table that hold variants' names, by their headers and by their cells."""

import re

from ..cells.cell import at, words
from ..tables.non_data import may_name_a_variant, non_data
from ..tables.table import ColumnRole, SheetTable
from .lines import MISTYPED, lists_variants
from .nomenclature import NAME, fits_the_gene, fits_the_protein, form, key, names_in

NAME_COLUMNS = ("legacy", "name", "cdna", "protein")
"""The roles of the columns that can give a row its own name, the best first."""
_PLACEHOLDER = r"(n ?a|none|null|unknown|not? (\w+ )?(name|found|available|applicable))?"
_OF_CFTR = r"(?i)^(cf|cystic fibrosis|cbavd).*"
_CONDITIONS = "condition", "disease", "disorder"
_GENE = r"[A-Z][A-Z0-9]{2,7}"


def name_roles(key: str) -> dict[str, ColumnRole]:
    """Return the roles of the columns of names, of which the user chooses one with this key."""
    headers = {
        "alternative": r"\b(alternative|alternate \w+|alias(es)?|synonyms?|other names?)\b",
        "legacy": r"\b(legacy|(traditional|common) name)\b",
        "name": r"^((cftr2?|cf|panel) )?((variant|mutation)s?( names?)?|allele( name)?|names?)$"
        r"|^name of (the )?(variant|mutation)$|^hgvs consequence$",
        "protein": r"\b(protein|hgvs ?p|amino acid)\b",
        "cdna": r"\b(c ?dna|hgvs ?c?|nucleotide|transcript consequence)\b",
    }
    return {role: ColumnRole(pattern, "the names", key) for role, pattern in headers.items()}


def is_name(text: str) -> bool:
    """Return False for a blank, or a placeholder such as "p.?" or "No protein name"."""
    return not re.fullmatch(_PLACEHOLDER, words(re.sub(r"^[cp]\.", "", text)).lstrip("# "))


def name_columns(table: SheetTable) -> list[int]:
    """Return the columns that give a row its name, the best first. Cells outrank headers."""
    columns, held = table.columns, table.holding(lists_variants)
    rows = [row for row in table.sample if not non_data(row) or any(map(names_in, row))]
    filled = [[text for row in rows if (text := at(row, i))] for i in range(table.width)]
    named = [i for i, own in enumerate(filled) if any(map(may_name_a_variant, own))]
    for role in [role for role in NAME_COLUMNS if role in columns and role not in table.named]:
        if "name" in table.named:
            del columns[role]
        elif held and (role == "name" or columns[role][1:]):  # "Name" may be the gene's
            own = columns[role]
            columns[role] = [i for i in own if i in held] or [i for i in own if i in named]
    if not table.having("legacy", "name"):
        for index in held:
            is_free = index not in table.having(*NAME_COLUMNS, "alternative")
            if is_free and 2 * len(filled[index]) > len(rows):
                columns.setdefault(form(next(filter(lists_variants, filled[index]))), [index])
    found = [table.only(role) for role in NAME_COLUMNS if columns.get(role)]
    if not found:
        raise table.ask("no header was found for the names of the variants.", "name")
    return found


def further_columns(table: SheetTable) -> list[int]:
    """Return the columns into which a list runs on, and ask about any other of other variants."""
    if "name" in table.named:
        return []
    own, further = table.having(*NAME_COLUMNS)[0], []
    for index in sorted({*range(table.width)} - {*table.having(*NAME_COLUMNS, "alternative")}):
        header = table.wording(index)
        cells = [(table.text(row, index), table.text(row, own)) for row in table.body[:200]]
        pairs = [(text, name) for text, name in cells if lists_variants(text)]
        # A name in another form is the same variant's.
        others = sum(form(a) == form(b) and key(a) != key(b) for a, b in pairs)
        has_names = pairs or any(MISTYPED.fullmatch(text) for text, _ in cells)
        if has_names and (not header or re.search(r"\bcont(inued|d)?\b", header)):
            further.append(index)
        elif 2 * others > len(pairs) and not re.search("name|old|former|prev|note|comm", header):
            table.only("name", [own, index])
    return further


def check_one_gene(table: SheetTable, *name_columns: int) -> None:
    """Refuse a table whose names, or whose column of genes, show variants of several genes."""
    found = [{_gene_of(table.text(r, i)) for r in table.body} - {""} for i in name_columns]
    headings = {*map(table.line, table.sheet.rows)}
    if "CFTR" in headings:
        found.append(
            {text for text in headings if re.fullmatch(_GENE, text) and not names_in(text)}
        )
    for index in range(table.width):
        texts = {re.sub(_OF_CFTR, "CFTR", text) for text in table.texts(index, table.body)}
        genes, header = {text.upper() for text in texts if is_name(text)}, table.wording(index)
        are_symbols = all(re.fullmatch(_GENE, text) and not names_in(text) for text in texts - {""})
        is_beside_cftr = "CFTR" in genes and (are_symbols or header in _CONDITIONS)
        if is_beside_cftr or re.fullmatch(r"(gene?|gène|locus)( (name|symbol))?s?", header):
            found.append(genes)
    for genes in (genes for genes in found if len(genes) > 1):
        listed = "" if table.private else f" ({', '.join(sorted(genes)[:8])})"
        raise table.error(
            f"there are variants of several genes{listed}, and heelprick models one gene. Give "
            f"only that gene's rows, or leave the others out with {table.kind.section}.skip_rows."
        )


def _gene_of(name: str) -> str:
    """Return the gene of "HBB c.20A>T" or "NM_000518.5(HBB):c.20A>T", or CFTR for its own names."""
    said = re.match(rf"(?:N[MCG]_[\d.]+ ?\()?({_GENE})\)?[ :_-]+\(?(.+)", name)
    if said and not NAME.match(name) and re.match(rf"[cp]\.|ex|del|{NAME.pattern}", said[2], re.I):
        return said[1]
    said = re.fullmatch(r"(.+?) ?\(([A-Z]{3,6}\d?)\)", name)
    if said and (said[2] == "CFTR" or not fits_the_gene(said[1])):
        return said[2]
    if (said := re.match(r"NM_\d+", name)) and said[0] != "NM_000492":
        return said[0]
    is_cftrs = (
        "CFTR" in name or "NM_000492" in name or (NAME.match(name) and fits_the_protein(name))
    )
    return "CFTR" if is_cftrs else ""
