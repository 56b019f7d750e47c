"""Finding a typed name in a variant table."""

import collections
import difflib
import re
from collections.abc import Sequence

from ...data import VariantTable
from ...errors import InputError
from ..cells.cell import quote
from .nomenclature import (
    NAME,
    base_changes,
    codon_changes,
    fits_the_gene,
    fits_the_protein,
    form,
    indel_place,
    is_tract,
    is_variant,
    key,
    names_in,
    unmarked,
)

RENAMED = "renamed to "

# A deletion or insertion in a run of like bases can be numbered from several places.
_INDEL_SLACK = 10


def match_names(names: Sequence[str], table: VariantTable) -> tuple[str, ...]:
    """Return the table's own name for each name as it was typed.

    A well-formed name that the table surely lacks stays as it is. All others are refused at once.
    """
    own = {entry.name: entry.name for entry in table.entries}
    for entry in table.left_out:
        if entry.reason.startswith(RENAMED):
            own[entry.name] = own.get(entry.reason.removeprefix(RENAMED), entry.name)
    if all(name in own for name in names):
        return tuple(own[name] for name in names)
    index, matched, unknown = _Index(table, own), [], collections.defaultdict(list)
    for name in names:
        fits = [own[name]] if name in own else index.fits(name)
        if len(fits) == 1 or (not fits and index.surely_lacks(name)):
            matched += fits or [unmarked(name)]
        elif fits:
            problem = f"fits {len(fits)} variants in {table.source}: {' and '.join(fits)}"
            unknown[f"{problem}. Give the one that is meant."].append(name)
        else:
            unknown[f"is not in {table.source}{index.cure(name)}"].append(name)
    if unknown:
        raise InputError(" ".join(_sentence(*pair) for pair in unknown.items()))
    return tuple(matched)


def _sentence(problem: str, names: list[str]) -> str:
    listed = ", ".join(map(quote, names))
    return f"Each of {listed} {problem}" if names[1:] else f"{listed} {problem}"


def _synonyms(text: str) -> list[str]:
    """Return the names of one variant in "G542X (c.1624G>T)*". R117H;5T is one name."""
    text = unmarked(text)
    first = NAME.match(text)
    if not first or not is_variant(text):
        return [text]
    others = names_in(text[first.end() :])
    if re.match(r" ?[;/]| or | (in cis )?with |\W+$", text[first.end() :]) and others:
        is_one_name = len({form(name) for name in (first[0], *others)}) <= len(others)
        if is_one_name:
            return [re.sub(r" \(.*", "", text)]
    if "reflex" in text.casefold():  # a further test, for those who have this variant
        others = names_in(re.split("(?i)reflex", text[first.end() :])[0])
    if tracts := [name for name in others if is_tract(name)]:
        is_setting = re.match(
            r"\W*(with )?" + re.escape(tracts[0]) + r"\)?( \(|$)", text[first.end() :]
        )
        return [f"{first[0]};{tracts[0]}"] if is_setting else [text]
    return [first[0], *others]


class _Index:
    """A variant table, by the keys of all its names."""

    def __init__(self, table: VariantTable, own: dict[str, str]) -> None:
        self.table = table
        self.spellings: dict[str, dict[str, str]] = collections.defaultdict(dict)
        """For each key, the variants that it fits, and how the table spells it for each."""
        self.names: dict[str, list[str]] = collections.defaultdict(list)
        self.own = {key(name): target for name, target in own.items()}
        forms: collections.Counter[str] = collections.Counter()
        for entry in table.entries:
            given = [*entry.aliases, entry.name]
            parts = [part for text in given if " " in text for part in _synonyms(text)]
            if re.fullmatch(r"[A-Z]\d+[A-Z]/[A-Z]\d+[A-Z]", entry.name):
                parts += entry.name.split("/")  # kits list Q359K/T360K as two names
            for name in (*parts, *given):
                self.spellings[key(name)][own[entry.name]] = name
                self.names[own[entry.name]].append(name)
            forms.update({form(name) for name in (*parts, *given) if NAME.match(name)})
        rows = len(table.entries)
        self.forms = {kind for kind, n in forms.items() if n > rows * (kind != "protein") / 2}
        """The forms in which the table names its variants. Many have no protein name."""

    def fits(self, text: str) -> list[str]:
        """Return the variants that agree with all that is said, or else with any of it."""
        if whole := self.spellings.get(key(text)):
            return [self.own[key(text)]] if key(text) in self.own else list(whole)
        names = _synonyms(text)
        found = [
            [v for v in self.spellings.get(key(name), ()) if not self._differs(v, name, text)]
            for name in names
        ]
        every = list(dict.fromkeys(variant for variants in found for variant in variants))
        # G542X (c.1652G>A) is a slip, and neither name can be trusted.
        for name, variants in zip(names, found, strict=True):
            if every and not variants and form(name) == "legacy" and key(name) in self.own:
                return [self.own[key(name)], *every]
        agreed = [v for v in every if all(v in variants for variants in found if variants)]
        # A variant's own name outranks another's alias.
        return [v for v in agreed if v == self.own.get(key(names[0]))] or agreed or every

    def _differs(self, variant: str, name: str, text: str) -> bool:
        """Return whether a text gives other bases for a change of the protein than the table does.

        A kit tests for the bases: S549R(T>G) is not the S549R that is c.1645A>C.
        """
        if not fits_the_protein(name):
            return False
        known = " ".join(self.names[variant])
        if "c." in known and (exact := codon_changes(text, name)):
            return not exact & codon_changes(known, name)
        given, listed = base_changes(text), base_changes(known)
        return bool(given and listed and not given & listed)

    def surely_lacks(self, text: str) -> bool:
        names = _synonyms(text)
        return not self._may_lack_its_c(names[0]) and any(map(self._would_find, names))

    def cure(self, text: str) -> str:
        """Return the end of the sentence that says that a name is not in the table."""
        name = _synonyms(text)[0]
        if self.table.stand_in:
            return (
                ', which names variants by rank only (F508del, G542X, "rank 3", "rank 4" and so '
                "on). For real names, set population.state or population.ancestry, or give a list "
                "with --variants FILE."
            )
        if self._may_lack_its_c(name) and re.match(r"\d{3}", name):
            return '. Legacy names number the bases differently, so a cDNA name needs its "c.".'
        if not fits_the_gene(name) and key(name.removeprefix("c.")) in self.spellings:
            return '. A legacy name has no "c.".'
        if "/" in name and names_in(name):
            return ". If that is several variants, write each name in full, with commas between."
        if hint := self._hint(name):
            return f". Did you mean {hint}?"
        if self.forms and NAME.fullmatch(name) and fits_the_gene(name):
            other = "legacy" if "legacy" in self.forms and form(name) != "legacy" else "cDNA"
            return f". It may be there under another name; add its {other} name in brackets."
        return ". Check its spelling."

    def _may_lack_its_c(self, name: str) -> bool:
        return key(f"c.{name}") in self.spellings

    def _would_find(self, name: str) -> bool:
        """Return whether this is a real name, which would find the variant if it were there."""
        said, kind = key(name), form(name)
        if self.table.stand_in or not NAME.fullmatch(name) or not fits_the_gene(name):
            return False
        if is_tract(name):
            return bool(self.forms)
        if re.fullmatch(r"[a-z]\d+([a-z]|del)", said):
            return bool(self.forms & {"legacy", "protein"})
        if re.fullmatch(r"c\.\d+[-+]\d+[acgt]>[acgt]", said):
            return bool(self.forms & {"legacy", "cdna"}) and not self._has_rough_place(name)
        if re.fullmatch(r"c\.-?\d+[acgt]>[acgt]", said):  # its legacy name is of the protein
            return "cdna" in self.forms
        if kind == "legacy" and "legacy" in self.forms:
            return bool(re.match(r"\d{3}", name) or re.match("(?i)cftr ?(del|dup)e", name))
        if "cdna" not in self.forms or (place := indel_place(name)) is None:
            return False
        listed = (a for v in self.table.variants for a in (v.name, *v.aliases) if form(a) == "cdna")
        if kind == "legacy" and said.startswith("c."):  # known, but for an older way to write it
            listed = (name for name in listed if re.search(r"\d(del|dup|ins)[ACGT\d]", name))
        return not any(abs(place - (indel_place(a) or -99)) <= _INDEL_SLACK for a in listed)

    def _has_rough_place(self, name: str) -> bool:
        """Return True deep in an intron, where a legacy name such as 3849+10kbC>T is not exact."""
        return "cdna" not in self.forms and bool(re.search(r"[-+]\d{3}", name))

    def _hint(self, name: str) -> str:
        """Return a name that differs by a slip of the keys, but never in its numbers."""
        said = key(name)
        close = [key(f"c.{name}")] if self._may_lack_its_c(name) else []
        if not close and not (is_variant(name) and fits_the_protein(name) is not False):
            numbers = re.findall(r"\d+", said)
            alike = [
                known
                for known in self.spellings
                if re.findall(r"\d+", known) == numbers
                or (fits_the_protein(name) is False and sorted(known) == sorted(said))
            ]
            close = difflib.get_close_matches(said, alike, n=2, cutoff=0.7)
        return min(self.spellings[close[0]].values()) if len(close) == 1 else ""
