"""What marks a card as unusable, as a repeat, as tested for DNA, as referred or as a control."""

import functools
import re
from collections.abc import Callable, Collection
from typing import Literal

from ..cells.cell import words

Mark = Literal["unusable", "repeat", "dna", "referral", "control"]

_NO = r"n|no|non|nee|nein|false|f|0+( 0+)?"
_NOTHING = (
    r"|na|n a|nan|nd|null|none|unknown"
    r"|not (done|tested|run|performed|required|needed|\w+able|indicated|referred|ordered|reflexed"
    r"|requested|sent)|no (dna|test|testing|reflex)( \w+)?"
)
_NO_WORDS: dict[Mark, str] = {
    "unusable": r"s|sat\w*|ok|accept\w*|valid|usable|good|adequate|suitable|pass\w*|normal"
    r"|not rejected",
    "repeat": r"i|(initial|first|1st|original|primary|routine|new|newborn)\b.*",
    "dna": r"skipped",
    "referral": r"(screen )?neg\w*|normal|wnl|no refer\w*|low risk",
}
_YES_WORDS: dict[Mark, str] = {
    "unusable": r"^u$|unsat|unus|(?<!not )reject|invalid|unaccept|unsuit|inadeq|insuffic|qns|poor"
    r"|^not (?!reject)",
    "repeat": r"^(r|[2-9]( 0)?)$|repeat|recall|redraw|recollect|second|2nd|third|3rd|subseq|follow",
    "dna": r"done|complete|yes",
    "referral": r"refer|positive",
    "control": r"\b(control|ctrl|qc|proficiency|eqa|(?<!no )treatment|monitoring)\b|^pt$",
}
_DESCRIBES = r"type|category|quality|status|seq|(specimen|sample|card|screen) ?(#|no\b|num)"
_OPPOSITE = (
    r"(?<!un)(?<!in)(?<!not )(satisfactory|acceptable|usable|valid|adequate|suitable)|initial|first"
)


def says(mark: Mark, text: str) -> bool:
    """Return whether an entry has a word for this mark, under whatever header."""
    return bool(re.search(_YES_WORDS[mark], words(text)))


def has_unknown_kinds(header: str, entries: Collection[str]) -> bool:
    """Return whether a column such as "Specimen type" parts the cards in words that we lack."""
    left = {words(text) for text in entries if not (says("repeat", text) or says("control", text))}
    left = {text for text in left if not re.fullmatch(_NOTHING, text)}
    unknown = [t for t in left if not re.fullmatch(f"1( 0)?|{_NO}|{_NO_WORDS['repeat']}", t)]
    return bool(re.search(_DESCRIBES, header) and unknown and len(left) > 1)


def meaning_of(
    mark: Mark, header: str, entries: Collection[str], values: Collection[str]
) -> Callable[[str], bool]:
    """Return a test of whether an entry says yes. `values` are those that do, if the user says."""

    def fits(pattern: str, text: str) -> bool:
        return bool(re.fullmatch(pattern, words(text)))

    says_so = functools.partial(says, mark)
    if values:
        wanted = {value.strip().casefold() for value in values}
        return lambda text: text.strip().casefold() in wanted
    if mark == "control":
        return lambda text: says_so(text) or fits("y|yes|true|1|x", text)
    gives_reasons = mark == "unusable" and says_so(header)  # as "Rejection category" does
    if mark in ("unusable", "repeat") and re.search(_DESCRIBES, header) and not gives_reasons:
        # Beside "satisfactory", any other quality is a reason to reject the card.
        if not ("quality" in header and any(fits(_NO_WORDS[mark], text) for text in entries)):
            return says_so
        return lambda text: not fits(f"{_NOTHING}|{_NO_WORDS[mark]}", text)
    if mark in ("unusable", "repeat") and re.search(_OPPOSITE, header):
        return lambda text: fits(_NO, text) or says_so(text)
    # Beside empty cells, a result of "0", "none" or "ND" is that of a test that was done.
    if mark == "dna" and re.search("result|variant|mutation|genotyp|^cftr$", header):
        found_none = "none|nd" if "" in entries else "none"
        if any(fits(_NOTHING, text) and not fits(found_none, text) for text in entries):
            return lambda text: fits(found_none, text) or not fits(_NOTHING, text)
    elif mark == "repeat" and {words(text) for text in entries} & {"0", "", "1", "2"} == {"1", "2"}:
        return says_so  # the cards are numbered
    return lambda text: not fits("|".join((_NO, _NOTHING, _NO_WORDS[mark])), text)
