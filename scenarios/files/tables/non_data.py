"""Non-data rows: the totals, comments, footnotes and remarks around a table.

A row that is skipped by mistake changes a result unseen, and one that is kept by mistake only
gets a message. So a doubtful row is kept.
"""

import itertools
import re

from ..cells.cell import words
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
_STARTS_A_TOTAL = r"(grand |sub ?)?(total|sum)|all( variants| alleles)?$"  # not "Others (total)"
FOOTNOTE_MARKS = tuple("*†‡§")
_TOTAL = re.compile(r"\b((sub)?totals?|sum)\b(?!.*(del|dup))|^all( variants| alleles)?$")
# "#3" numbers a row, and "#REF!" and "####" stand where Excel failed to show a value.
_COMMENT = re.compile(r"#(?! ?\d+$|N/A|[A-Z/0]+[!?]|#+$)|//|©|(?i:(source|note)s? ?:)")


def non_data(row: list[str]) -> str | None:
    """Return what a row is, if it is not data."""
    first, *rest = itertools.dropwhile(lambda text: not text, row)
    if _COMMENT.match(first):
        return COMMENT
    if _is_footnote(first) and all(map(is_year, filter(is_number, rest))):
        return FOOTNOTE
    if says_total(first) and re.match(_STARTS_A_TOTAL, words(first)):
        return TOTAL
    # Commas split a sentence into cells, but leave no gaps and seldom a bare number.
    if any(map(is_number, rest)) or any(itertools.dropwhile(bool, rest)):
        return None
    sentence = " ".join([first, *rest]).strip()
    is_rule = not any(map(str.isalnum, sentence))
    is_prose = (_words(first) >= 2 and _words(sentence) >= 3) or ": " in first
    is_remark = is_prose and not first[0].isdigit() and not may_name_a_variant(sentence)
    return REMARK if is_rule or is_remark else None


def says_total(text: str) -> bool:
    """Return whether a label has a word for a total, and is no formula such as "=SUM(A1)"."""
    return bool(_TOTAL.search(words(text))) and not text.startswith("=")


def may_name_a_variant(text: str) -> bool:
    return bool(_VARIANT_LIKE.search(text) or names_in(text))


def _is_footnote(text: str) -> bool:
    """Return True for a marked remark or a sentence, but not for a name such as "* F508del"."""
    if text.startswith(FOOTNOTE_MARKS):
        return _words(text) >= 3 or not any(map(str.isdigit, text))
    return text.endswith(".") and _words(text) >= 5


def _words(text: str) -> int:
    return len(re.findall(r"\b[^\W\d_]{2,}\b", text))
