"""The names on one line of a list, as laboratories print them."""

import html
import re

from .nomenclature import ENTRY, form, is_tract, is_variant

MISTYPED = re.compile(r"\b(?:[A-Z]{1,4}\d\d|\d{3,}(?:[A-Za-z+]|-\d+[ACGT]))\S*")
_ENTRY = "\0"  # stands in for a variant while the words around it are judged
_BULLET = re.compile(r"^([-–•·*]|\d+[.)]|# ?\d+[.)]?) ")
_LEAD_IN = re.compile(
    r"^[^\0]*:|^(\(?\d{1,3}[.)]?|[a-z][.)]) ?(?=\0)"
    r"|^[a-z\d ]*\b(detects?|includes?|covers?|for|are|mutations|variants) (?=\0)",
    re.IGNORECASE,
)
_AROUND_NAMES = re.compile(
    r"""(\0|[][\s"'=:/–-]|aka|also known as|legacy|formerly|rs\d+"""
    r"""|(exon|intron) \d+|[\d.]+ ?%|\.$)*""",
    re.IGNORECASE,
)
_COMPLEX_ALLELE = re.compile(r"[A-Z]\d+([A-Z]|del);[A-Z]\d+([A-Z]|del)")


def names_on(*cells: str) -> list[str]:
    """Return each variant in a row's cells, and as typed whatever else could be meant as one.

    "F508del c.1521_1523del G542X c.1624G>T" is two variants, since its forms take turns.
    """
    names = [name for text in cells for name in _items(text) if name]
    groups: list[list[str]] = []
    for name in names:
        if not groups or form(name) == form(names[0]):
            groups.append([])
        groups[-1].append(name)
    if all(map(is_variant, names)) and all(1 < len(g) == len({*map(form, g)}) for g in groups):
        return [f"{first} ({', '.join(others)})" for first, *others in groups]
    return names


def lists_variants(text: str) -> bool:
    """Return whether a text holds variants, and nothing that could be a mistyped one."""
    return is_variant(text) or {*map(is_variant, names_on(text))} == {True}


def the_variant(text: str) -> str | None:
    """Return the one variant that a cell such as "1. F508del c.1521_1523del" names, if any."""
    if is_variant(text):
        return text
    names, first = names_on(text), ENTRY.search(text[:300])
    is_alone = first and len(names) == 1 and not any(map(str.isalpha, text[: first.start()]))
    return names[0] if is_alone and is_variant(names[0]) else None


def _items(text: str) -> list[str]:
    text = " ".join(re.sub(r"</?\w+>| # .*", " ", html.unescape(_BULLET.sub("", text))).split())
    if len(text) > 20_000 or not (entries := ENTRY.findall(text)):
        return [text.strip(',;" ')]
    names, waiting = [], iter(entries)
    for item in re.split(r"[,;|•·&]|\band\b", ENTRY.sub(_ENTRY, text)):
        own = [next(waiting) for _ in range(item.count(_ENTRY))]
        item = _LEAD_IN.sub("", item.strip()) if own else item
        if _AROUND_NAMES.fullmatch(item):
            names += [name for entry in own for name in _apart(entry)]
        else:
            pieces = zip(item.split(_ENTRY), [*own, ""], strict=True)
            names.append("".join(before + entry for before, entry in pieces).strip('" '))
    return names


def _apart(entry: str) -> list[str]:
    """Split a list at its semicolons, but not the two changes of one allele, as in R117H;5T."""
    parts = re.split(r";(?![^[(]*[])])", entry)
    is_list = all(is_variant(part) and not is_tract(part) for part in parts)
    return parts if is_list and (parts[2:] or not _COMPLEX_ALLELE.match(entry)) else [entry]
