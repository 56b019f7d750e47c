"""The many spellings of a variant's name."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

from ..data import VariantTable
from ..errors import InputError
from .table import quote

RENAMED = "renamed to "

# Headers of the columns that hold names.
NAME_MEANINGS = {
    "alternative": r"\b(alternative|alternate|alias(es)?|synonyms?|other names?)\b",
    "legacy": r"\b(legacy|(traditional|common) name)\b",
    "protein": r"\b(protein|hgvs ?p|amino acid)\b",
    "cdna": r"\b(c ?dna|hgvs ?c?|nucleotide)\b",
    "name": r"^((cftr2?|cf|panel) )?((variant|mutation)s?( names?)?|allele( name)?|names?)$",
}
# The columns that can give a row its own name, the best first.
NAME_COLUMNS = ("legacy", "name", "cdna", "protein")

_SPELLINGS = [
    (r"\s|^nm_[\d.]+(\(cftr\))?:", ""),
    (r"[‐‑‒–—−]", "-"),
    (r"-*[>→]", ">"),
    (r"^p\.\(?(.*?)\)?$", r"\1"),
    (r"^(?:δ|∆|delta|del|d)-?([a-z]\d+)$", r"\1del"),
    (r"(?<=\d|s)(\*|ter)(?=\d*$)", "x"),
    # HGVS no longer spells out the bases of a deletion or duplication. The "c." itself stays,
    # since legacy names number the same bases differently.
    (r"^(c\..*\d(?:del|dup))(?:[acgt]+|\d+)(?=$|ins)", r"\1"),
]


def key(name: str) -> str:
    """What all the spellings of one name have in common."""
    text = unicodedata.normalize("NFKC", name).casefold()
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    return text


def match_names(names: Sequence[str], table: VariantTable) -> tuple[str, ...]:
    """The table's own name for each name as it was typed."""
    entries = (*table.variants, *table.left_out)
    own = {entry.name: entry.name for entry in entries}
    for entry in table.left_out:
        if entry.reason.startswith(RENAMED):
            own[entry.name] = own.get(entry.reason.removeprefix(RENAMED), entry.name)
    if all(name in own for name in names):
        return tuple(own[name] for name in names)

    # For each key, the variants that it fits, and how the table spells it for each.
    spellings: dict[str, dict[str, str]] = {}
    for entry in entries:
        for alias in entry.aliases:
            spellings.setdefault(key(alias), {})[own[entry.name]] = alias
    spellings |= {key(name): {} for name in own}  # a name outranks another variant's alias
    for name, target in own.items():
        spellings[key(name)][target] = name
    return tuple(own.get(name) or _match(name, spellings, table) for name in names)


def _match(name: str, spellings: dict[str, dict[str, str]], table: VariantTable) -> str:
    fits = list(spellings.get(key(name), ()))
    if len(fits) == 1:
        return fits[0]
    if fits:
        raise InputError(
            f"{quote(name)} fits {len(fits)} variants in {table.source}: {' and '.join(fits)}. "
            "Give the one that is meant."
        )
    if table.stand_in:
        raise InputError(
            f"{quote(name)} is not in {table.source}, which names variants by rank only "
            '(F508del, G542X, "rank 3", "rank 4" and so on). Give a real list with --variants FILE.'
        )
    close = difflib.get_close_matches(key(name), spellings, n=1)
    cure = f"Did you mean {min(spellings[close[0]].values())}?" if close else "Check its spelling."
    raise InputError(f"{quote(name)} is not in {table.source}. {cure}")
