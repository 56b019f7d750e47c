"""What the name of a CFTR variant looks like, in its legacy, cDNA and protein forms."""

import functools
import re
import unicodedata
from typing import Literal

from .protein import PROTEIN

Form = Literal["legacy", "cdna", "protein"]

_THREE = "ala arg asn asp cys gln glu gly his ile leu lys met phe pro ser thr trp tyr val ter"
_LETTER: dict[str, str] = dict(zip(_THREE.split(), "arndcqeghilkmfpstwyvx", strict=True))
_ACID = f"(?:{'|'.join(_LETTER)}|[{''.join(_LETTER.values())}])"
_DASH = "[-‐‑‒–—−]"
_ARROW = rf" ?{_DASH}{{0,2}}[>→] ?"
_DELTA = r"(?:\[delta\]|delta|del|[δ∆?d])"  # "?" is what a code page makes of Δ

_AMINO = (
    rf"{_ACID}\d{{1,4}}(?:_{_ACID}\d{{1,4}})?"
    rf"(?:(?:del)?ins{_ACID}{{0,9}}| ?del|dup|{_ACID}?(?:fs|ext)(?:ter|[x*])?[\d?]*"
    rf"|{_ACID}|stop|[*=])"
)
_PLACE = rf"-?\d{{1,9}}(?: ?(?:\+|{_DASH}) ?\d+(?:[.,]\d)?(?: ?kb)?)?"
_EDIT = (
    r"(?:(?:del|dup|ins|inv)(?:\d+(?:\.\d+)?(?:kb|bp)?|[acgt]+| (?-i:[ACGT]+)\b)?){1,3}"
    rf"(?:{_ARROW}[acgt]+)?|[acgt]+(?:{_ARROW}|/)[acgt]+|(?:[acgt]+[\[(]\d+[\])])+"
)
_INTRON = r"(?:ivs ?(?:\d{1,2}[ab]?|i) ?\+?)"
_EXON = r"(?:pr|\d{1,2}[ab]?)(?![\d+]|\w*>)"
_EXONS = rf"{_EXON}(?:(?:[,_]|{_DASH}|, |,? and | to | through ){_EXON}(?:\b|(?=del|dup|ins)))*"
_TRACT = (
    r"(?:(?:ivs ?[89]|poly[- ]?t)\W{0,2})?(?:\(?tg\)?\d\d\W?)?(?:5t?/7t?/9t|[3579]t|t[579])"
    r"|\(?tg\)?\d\d|(?:ivs ?[89] )?poly[- ]?t(?: tract)?"
)
_SHAPES = (
    rf"(?:cftr[ -]?)?(?:del(?:e|etion)?|dup(?:lication)?)(?: of)? ?(?:ex(?:ons?)? ?)?{_EXONS}"
    r"(?:ins\d+)?",
    rf"p\. ?\({_AMINO}\)|(?:p\. ?)?{_AMINO}|{_DELTA}[ -]?{_ACID}\d{{1,4}}|{_TRACT}",
    rf"(?:[cg]\. ?\*?|{_INTRON})?{_PLACE}(?:_{_INTRON}?\*?{_PLACE})? ?(?:{_EDIT})",
    r"[cgp]\.\[(?:[^][\s]|\[\d+\]){1,200}\]|[cg]\.[-*\d(][^\s,|;]{1,99}(?:\]|(?:del|dup|ins)\w*)",
    rf"(?:cftr[ -]?)?ex(?:ons?)? ?{_EXONS} ?(?:del(?:etion)?|dup(?:lication)?)",
    r"(?:cftr)?\d+ ?kb ?del|(?:whole|entire|total)[ -]gene deletion",
)
_REFERENCE = (
    r"(?:(?:n[mcgp]_|enst|lrg_)[\dt.]+(?: ?\(cftr\))? ?: ?|cftr(?: ?: ?|[ -])(?!del|dup|ex))"
)
NAME = re.compile(
    rf"(?<![^\W_])(?<![a-z]\.){_REFERENCE}?(?:{'|'.join(_SHAPES)})(?![a-z\d])", re.IGNORECASE
)

MARKS = "*†‡§¶#^⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉ"
_BRACKETS = r"\((?:[^()]|\([^()]*\))*\)|\[[^][]*\]"
_JOINED = rf"(?:[;/]| / | or | (?:in cis )?with |(?:{_DASH}|; )(?={_TRACT})){NAME.pattern}"
# A name with all that belongs to it: a second name, a base change, a remark, a footnote mark.
ENTRY = re.compile(
    rf"{NAME.pattern}(?>{_JOINED}| ?(?:{_BRACKETS})|[ -][acgt]{_ARROW}[acgt]\b|[{MARKS}]+(?!\w))*",
    re.IGNORECASE,
)

# Legacy names count bases from the start of the transcript, and cDNA names from the start codon:
# 621+1G>T is c.489+1G>T. They also number the exons in this way, as current names do up to 5.
_LEGACY_OFFSET = 132
_LEGACY_EXONS = re.findall(
    r"\w+", "pr 1 2 3 4 5 6a 6b 7 8 9 10 11 12 13 14a 14b 15 16 17a 17b 18 19 20 21 22 23 24"
)
# The last base of each exon, in cDNA numbers, as the names of ClinVar's records have them.
_EXON_ENDS = (
    *(53, 164, 273, 489, 579, 743, 869, 1116, 1209, 1392, 1584, 1679, 1766, 2490, 2619, 2657),
    *(2908, 2988, 3139, 3367, 3468, 3717, 3873, 3963, 4136, 4242),
)
# The variants on common kits whose cDNA name, as ClinVar writes it, does not follow from that rule.
_CDNA_NAMES = dict(
    re.findall(
        r"(\S+)=(\S+)",
        """cftrdele2,3=c.54-5940_273+10250del 394deltt=c.262_263del 444dela=c.313del
        457tat>g=c.325_327delinsg 574dela=c.442del 663delt=c.531del 935dela=c.803del
        936delta=c.805_806del 1078delt=c.948del 1288insta=c.1155_1156dup 1677delta=c.1545_1546del
        1811+1.6kba>g=c.1680-886a>g 1949del84=c.1820_1903del 2043delg=c.1911del 2143delt=c.2012del
        2183aa>g=c.2051_2052delinsg 2184dela=c.2052del 2184insa=c.2052dup 2307insa=c.2175dup
        2347delg=c.2215del 2869insg=c.2737_2738insg 3171delc=c.3039del 3199del6=c.3067_3072del
        3659delc=c.3528del 3667del4=c.3536_3539del 3791delc=c.3659del 3821delt=c.3691del
        3849+10kbc>t=c.3718-2477c>t 3876dela=c.3744del 3905inst=c.3773dup 4016inst=c.3889dup""",
    )
)
_SPELLINGS = [
    (rf"^{_REFERENCE}|\s", ""),
    (_DASH, "-"),
    (r"-*[>→]|(?<=\d[acgt])-(?=[acgt]$)", ">"),
    (r"(?<=\d),(?=\dkb)", "."),
    (r"^p\.\(?(.*?)\)?$", r"\1"),
    (rf"^{_DELTA}-?({_ACID}\d+|[a-z]\d+)$", r"\1del"),
    (r"(?<=\d|s)(\*|ter|stop)(?=\d*$)", "x"),
    # HGVS does not spell out the bases of a deletion or duplication.
    (r"^(c\..*\d(?:del|dup))(?:[acgt]+|\d+(?:kb|bp)?)(?=$|ins)", r"\1"),
    (r"^(\d+)-\d+(del\d+ins)", r"\1\2"),
    (r"^(?:ivs[89]|poly-?t)\W*(?=\d[t/]|t\d|\(?tg)", ""),
    (r"^(?:ivs[89])?poly-?t(?:tract)?$", "5t"),
    (r"^(?:t([579])|(5)t?/7t?/9t)$", r"\1\2t"),
    (r"^\(?tg\)?(\d\d)\W?t?(\d)t?$", r"\2t;tg\1"),
    (r"(?<=\w)(?:[-/(]|(?:incis)?with)(\dt|tg\d\d)\)?$|inciswith", r";\1"),
]


def is_variant(text: str) -> bool:
    """Return whether a cell names a CFTR variant, and says nothing else outside brackets."""
    return len(text) < 300 and bool(ENTRY.fullmatch(text.strip(MARKS[1:] + " ").lstrip("* ")))


def names_in(text: str) -> list[str]:
    return NAME.findall(text[:2000])


def form(name: str) -> Form:
    if re.match(rf"{_REFERENCE}?[cg]\.", name, re.IGNORECASE):
        return "cdna"
    spelled_out = rf"{_REFERENCE}?p\.|({'|'.join(_LETTER)})\d"
    return "protein" if re.match(spelled_out, name, re.IGNORECASE) else "legacy"


def fits_the_protein(name: str) -> bool | None:
    """Return whether CFTR has the amino acid that a name starts from, or None if it names none."""
    if not (start := re.match(r"([a-z])(\d+)", key(name))):
        return None
    return PROTEIN[int(start[2]) - 1 : int(start[2])] in (start[1], "?")


def fits_the_gene(name: str) -> bool:
    """Return False if a name starts from an amino acid or a splice site that CFTR lacks."""
    if intronic := re.match(r"c\.(\d{1,9})([-+])\d", key(name)):
        return int(intronic[1]) - (intronic[2] == "-") in _EXON_ENDS
    return fits_the_protein(name) is not False


def is_pair(text: str) -> bool:
    """Return whether a text names two variants, as a genotype does, and a few complex alleles."""
    names = [name for name in names_in(re.sub(r"\(.*?\)", "", text)) if not is_tract(name)]
    return len({*map(form, names)}) < len(names) and " or " not in text and ";" not in text


def is_genotype(text: str) -> bool:
    """Return True for a patient's F508del/G542X, but not for one allele such as Q359K/T360K."""
    keys = [key(name) for name in names_in(re.sub(r"\(.*?\)", "", text))]
    is_said = re.search(r"(?i)(homo|hetero)zygo|\];\[|/ ?(other|unknown|\?|wt|-)$", text)
    is_twice = len(keys) == 2 and keys[0] == keys[1] and is_pair(text.replace(";", "/"))
    return bool(keys) and bool(is_said or is_twice or ("f508del" in keys and is_pair(text)))


def is_tract(name: str) -> bool:
    """Return whether this is the poly-T or TG tract, often given as another variant's setting."""
    return bool(re.fullmatch(_TRACT, name, re.IGNORECASE))


def codon_changes(text: str, name: str) -> set[str]:
    """Return "3276c>a" for each c.3276C>A in a text that lies in the codon of a protein `name`."""
    swaps = re.findall(rf"(?:c\.\[?|;)(\d{{1,4}})([acgt]){_ARROW}([acgt])", text.casefold())
    codon = re.findall(r"\d+", key(name))[0]
    return {f"{at}{old}>{new}" for at, old, new in swaps if str((int(at) + 2) // 3) == codon}


def base_changes(text: str) -> set[str]:
    """Return the "c>a" of Y1092X(C>A) or of c.3276C>A."""
    found = re.findall(rf"(?<![a-z])([acgt]){_ARROW}([acgt])\b", text.casefold())
    return {f"{old}>{new}" for old, new in found}


def indel_place(name: str) -> int | None:
    """Return about where a deletion or insertion starts, in cDNA numbers."""
    if not (start := re.match(r"(c\.)?(\d{1,5}).*(del|ins|dup|\[)", key(name))):
        return None
    return int(start[2]) - (0 if start[1] else _LEGACY_OFFSET)


def unmarked(name: str) -> str:
    """Return a name without its footnote marks. The star of G542* is none."""
    name = name.strip(MARKS[1:] + " ").lstrip("* ")
    return name if NAME.fullmatch(name) else name.rstrip(MARKS + " ")


@functools.lru_cache(maxsize=50_000)
def key(name: str) -> str:
    """Return what all the spellings of one name have in common."""
    text = unicodedata.normalize("NFKC", name[:300]).casefold()
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    text = _exon_key(text) or text
    if re.match(r"\d+(del|ins)", text):  # 3199del6 is 3199delATAGTG
        text = re.sub(r"[acgt]{4,}", lambda bases: str(len(bases[0])), text).removesuffix("bp")
    if text in _CDNA_NAMES:
        return _CDNA_NAMES[text]
    if re.fullmatch(_AMINO, text):
        text = re.sub("|".join(_LETTER), lambda acid: _LETTER[acid[0]], text)
    if lost := re.fullmatch(r"([a-z])(\d{1,4})del", text):  # F311del and F312del are one change
        after = PROTEIN[int(lost[2]) - 1 :]
        return f"{lost[1]}{int(lost[2]) + max(len(after) - len(after.lstrip(lost[1])) - 1, 0)}del"
    swap = re.fullmatch(r"(\d{3,4})((?:[-+]\d+)?[acgt]>[acgt])", text)
    if swap and int(swap[1]) > _LEGACY_OFFSET:
        return f"c.{int(swap[1]) - _LEGACY_OFFSET}{swap[2]}"
    return text


def _exon_key(text: str) -> str | None:
    """Return one spelling for CFTRdele2,3 and CFTRdele2-3, and another for CFTRdele23."""
    spans = r"(?P<listed>(?:pr|\d)(?:[\dab,_-]|and|to|through)*)"
    kind, exon = r"(?P<kind>del|dup)(?:e|etion|lication)?", r"(?P<described>ex(?:ons?)?)"
    said = re.fullmatch(rf"(?:cftr-?)?{kind}(?:of)?{exon}?{spans}", text)
    if not (said := said or re.fullmatch(rf"(?:cftr-?)?{exon}{spans}{kind}", text)):
        return None
    order = _LEGACY_EXONS[: 6 if said["described"] else None]
    exons = []
    for span in re.split(",?and|,", said["listed"]):
        ends = re.split("[-_]|to|through", span)
        if not {*ends} <= {*order}:
            return None
        exons += order[order.index(ends[0]) : order.index(ends[-1]) + 1]
    return f"cftr{said['kind']}e{','.join(exons)}" if exons else None
