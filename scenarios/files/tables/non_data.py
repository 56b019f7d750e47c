"""Non-data rows: the totals, comments, footnotes and remarks around a table.

A row that is skipped by mistake changes a result unseen, and one that is kept by mistake only
gets a message. So a doubtful row is kept.
"""

import itertools
import re

from ..cells.numbers import is_number, is_year
from ..naming.nomenclature import names_in

TOTAL, COMMENT, FOOTNOTE, REMARK = "a total", "a comment", "a footnote", "a remark"
HEADING, HIDDEN, STRUCK, AS_ASKED = "a heading", "hidden", "struck out", "as asked"

# Looser than a well-formed name, so that a mistyped or invented one is not taken for a remark.
_VARIANT_LIKE = re.compile(
    r"\b([a-z]\d+[a-z]|\dt)\b|\b[cp]\.[(\[]?[\w*-]|\d(del|ins|dup)|[acgt]-?>"
    r"|(del[a-z]*|δ) ?[a-z]?\d|\b(exon|intron|deletion|insertion|duplication)",
    re.IGNORECASE,
)
_MARKS = tuple("*†‡§")
_TOTAL = re.compile(
    r"\W*((grand |sub-?)?(totals?|sum)\b(?!\(|.*(del|dup))|all( variants| alleles)?$)",
    re.IGNORECASE,
)
# "#3" numbers a row, and "#REF!" and "####" stand where Excel failed to show a value.
_COMMENT = re.compile(r"#(?! ?\d+$|N/A|[A-Z/0]+[!?]|#+$)|//|©|(?i:(source|note)s? ?:)")


def non_data(row: list[str]) -> str | None:
    """Return what a row is, if it is not data."""
    first, *rest = itertools.dropwhile(lambda text: not text, row)
    if _TOTAL.match(first):
        return TOTAL
    if _COMMENT.match(first):
        return COMMENT
    if _is_footnote(first):
        return FOOTNOTE
    # Commas split a sentence into cells, but leave no gaps and seldom a bare number.
    if any(map(is_number, rest)) or any(itertools.dropwhile(bool, rest)):
        return None
    sentence = " ".join([first, *rest]).strip()
    is_rule = not any(map(str.isalnum, sentence))
    is_prose = (_words(first) >= 2 and _words(sentence) >= 3) or ": " in first
    is_remark = is_prose and not first[0].isdigit() and not may_name_a_variant(sentence)
    return REMARK if is_rule or is_remark else None


def is_doubtful(row: list[str]) -> bool:
    """Return whether a row is marked like a footnote, but has a number that is no year."""
    first, *rest = itertools.dropwhile(lambda text: not text, row)
    numbers = [*filter(is_number, rest)]
    if not (first.startswith(_MARKS) and numbers) or _TOTAL.match(first):
        return False
    return not (all(map(is_year, numbers)) if _is_footnote(first) else may_name_a_variant(first))


def may_name_a_variant(text: str) -> bool:
    return bool(_VARIANT_LIKE.search(text) or names_in(text))


def _is_footnote(text: str) -> bool:
    """Return True for a marked remark or a sentence, but not for a name such as "* F508del"."""
    if text.startswith(_MARKS):
        return _words(text) >= 3 or not any(map(str.isdigit, text))
    return text.endswith(".") and _words(text) >= 5


def _words(text: str) -> int:
    return len(re.findall(r"\b[^\W\d_]{2,}\b", text))
