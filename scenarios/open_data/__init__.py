"""The shipped tables: variants by ancestry, births by state, and kits.

scripts/derive_open_data.py writes them, and docs/background/population.md gives their sources.
"""

import csv
import functools
import tomllib
from collections import Counter
from collections.abc import Mapping
from importlib import resources
from typing import Literal, NamedTuple, get_args

from ..data import LeftOut, Sample, Variant, VariantTable
from ..files.naming.nomenclature import key

Ancestry = Literal["european", "hispanic", "african", "south-asian", "east-asian", "ashkenazi"]
ANCESTRIES: tuple[Ancestry, ...] = get_args(Ancestry)
OPEN_TABLE = "the open table"
IRT_RATIOS = {"african": 36 / 28, "south-asian": 25 / 28, "east-asian": 25 / 28}
"""Mean IRT beside White newborns' in Michigan (doi:10.1002/ppul.21330). Others are taken as 1."""
_CAUSING, _VARYING = "CF-causing", "varying"


class Kit(NamedTuple):
    title: str
    sources: list[str]
    variants: list[str]


@functools.cache
def kits() -> dict[str, Kit]:
    return {name: Kit(**kit) for name, kit in tomllib.loads(_text("kits.toml")).items()}


@functools.cache
def states() -> dict[str, dict[str, int]]:
    """Each state's births in 2019, by ancestry."""
    return {
        row["state"]: {group: int(row[group]) for group in ANCESTRIES if group in row}
        for row in _rows("states.csv")
    }


@functools.cache
def us_ancestry() -> dict[str, float]:
    """Return each ancestry's share of the births in all US states."""
    births = sum(map(Counter, states().values()), Counter[str]())
    return {name: count / births.total() for name, count in births.items()}


def rate_among(shares: Mapping[str, float], rate: Literal["carrier_rate", "cf_rate"]) -> float:
    """Return the rate among newborns who have these shares of each ancestry."""
    return sum(getattr(sample(name), rate) * share for name, share in shares.items())


@functools.cache
def open_table() -> VariantTable:
    """Return the table with the frequencies among US newborns who have CF."""
    rows = _rows("variants.csv")
    causing = (
        Variant(name=row["name"], frequency=frequency, aliases=_aliases(row))
        for frequency, row in _causing()
    )
    others = (row for row in rows if row["kind"] not in (_CAUSING, _VARYING))
    left_out = (LeftOut(name=row["name"], reason=row["kind"]) for row in others)
    return VariantTable(
        source=OPEN_TABLE,
        variants=tuple(causing),
        left_out=tuple(left_out),
        beyond_exons=tuple(row["name"] for row in rows if row["beyond_exons"]),
        unlisted_beyond_exons=float(_rows("ancestries.csv")[0]["unlisted_beyond_exons"]),
    )


@functools.cache
def frequencies(ancestry: str) -> tuple[float, ...]:
    """In the open table's order."""
    return tuple(float(row[ancestry]) for _, row in _causing())


def with_varying(table: VariantTable) -> VariantTable:
    """With the variants of varying consequence, but for any that this table calls CF-causing.

    One that the table left out keeps the name that it has there. Its first alias is our name.
    """
    causing = {key(name) for row in table.variants for name in (row.name, *row.aliases)}
    theirs = {key(name): row.name for row in table.left_out for name in (*row.aliases, row.name)}
    varying = []
    for name, row in _varying().items():
        names = (name, *_aliases(row))
        if not causing & {*map(key, names)}:
            own = next((theirs[key(each)] for each in names if key(each) in theirs), name)
            varying.append(Variant(name=own, frequency=0, aliases=names))
    return table.model_copy(update={"varying": tuple(varying)})


def sample(ancestry: str, varying: tuple[Variant, ...] = ()) -> Sample:
    """The rates are those of random mating within the group."""
    [row] = [row for row in _rows("ancestries.csv") if row["name"] == ancestry]
    common = float(row["allele_frequency"])
    return Sample(
        ancestry=ancestry,
        alleles=int(row["alleles_seen"]),
        carrier_rate=2 * common * (1 - common),
        cf_rate=common**2,
        varying=tuple(float(_varying()[variant.aliases[0]][ancestry]) for variant in varying),
    )


@functools.cache
def _causing() -> list[tuple[float, dict[str, str]]]:
    """Return the row of each CF-causing variant after its US frequency, commonest first."""
    cases = {name: share * sample(name).cf_rate for name, share in us_ancestry().items()}
    rows = [
        (sum(float(row[name]) * own for name, own in cases.items()) / sum(cases.values()), row)
        for row in _rows("variants.csv")
        if row["kind"] == _CAUSING
    ]
    return sorted(rows, key=lambda entry: (-entry[0], entry[1]["name"]))


def _aliases(row: dict[str, str]) -> tuple[str, ...]:
    return tuple(row["aliases"].split())


@functools.cache
def _varying() -> dict[str, dict[str, str]]:
    return {row["name"]: row for row in _rows("variants.csv") if row["kind"] == _VARYING}


@functools.cache
def _rows(file: str) -> list[dict[str, str]]:
    return list(csv.DictReader(line for line in _text(file).splitlines() if line[:1] != "#"))


def _text(file: str) -> str:
    return (resources.files(__name__) / file).read_text("utf-8")
