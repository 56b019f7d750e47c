"""The plain model's pooling schemes and assay, written from docs/background/model.md with lists."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from statistics import NormalDist

ARRAYS = ("array", "master-array")


@dataclass(eq=False)
class Well:
    kind: str
    members: list
    array: list = field(default_factory=list)
    """All the wells of its array, if it is a row or a column."""
    place: float = 0
    turn: int = 0
    since: float = 0
    """When its wait for a fuller plate began."""
    joined: float = 0
    has_run: bool = False
    positive: bool = False
    new_card: bool = False
    shows: set = field(default_factory=set)
    """Its variants, if they are read."""
    target: str | None = None
    is_later: bool = False
    punch: bool = True
    lines: list = field(default_factory=list)
    """The wells that follow a positive master pool."""


def full_size(panel):
    """Specimens in a full pool, or a full array."""
    if panel.pooling in ARRAYS:
        return panel.pool_size * (panel.rows or panel.pool_size)
    return panel.pool_size


def first_wells(panel, members):
    """The wells in which these specimens, a full pool or less, are first tested."""
    if len(members) == 1:
        return [Well("individual", members)]
    if panel.pooling not in ARRAYS:
        return [Well("pool", members)]
    width = 1
    while width * min(width, panel.rows or panel.pool_size) < len(members):
        width += 1
    rows = [members[start : start + width] for start in range(0, len(members), width)]
    columns = [members[start::width] for start in range(width)]
    if len(members) < full_size(panel):
        if len(rows) + len(columns) >= len(members):
            return [Well("individual", [member]) for member in members]
        if any(len(line) == 1 for line in rows + columns):
            return [*first_wells(panel, members[:-1]), Well("individual", members[-1:])]
    array = []
    array += [Well("row", row, array) for row in rows]
    array += [Well("column", column, array) for column in columns]
    return list(array) if panel.pooling == "array" else [Well("pool", members, lines=array)]


def split(members, largest):
    """As evenly as possible, larger parts first."""
    count = math.ceil(len(members) / largest)
    parts, rest = [], members
    for left in range(count, 0, -1):
        size = math.ceil(len(rest) / left)
        parts.append(rest[:size])
        rest = rest[size:]
    return parts


def after_pool(panel, well):
    """The wells that a positive pool or sub-pool calls for."""
    largest = panel.subpool_size if panel.pooling == "three-stage" and well.kind == "pool" else 1
    if len(well.members) <= largest:
        largest = 1
    parts = split(well.members, largest)
    return [Well("retest" if len(part) == 1 else "sub-pool", part) for part in parts]


def as_shown(panel, costs, units, then):
    """`units` are pairs of some specimens and the variants for which they are wanted."""
    single, whole = costs.dna_fixed + costs.dna_per_variant, costs.dna_fixed + len(panel.variants)
    single = single if costs.targeted_well is None else costs.targeted_well
    on_panel, aimed = [], defaultdict(list)
    for unit, wanted in units:
        if wanted - set(panel.targeted or ()) or len(wanted) * single >= whole:
            on_panel += then(unit)
            continue
        for turn, name in enumerate(sorted(wanted)):
            for well in then(unit):
                well.target, well.punch = name, turn == 0
                aimed[name].append(well)
    return on_panel + [well for key in sorted(aimed) for well in aimed[key]]


def after_array(array, rule):
    """Who is retested, and who is called positive without a retest."""
    rows = [well for well in array if well.kind == "row" and well.positive]
    columns = [well for well in array if well.kind == "column" and well.positive]
    everyone = [member for well in array if well.kind == "row" for member in well.members]
    in_rows = [member for well in rows for member in well.members]
    in_columns = [member for well in columns for member in well.members]
    if not (rows and columns):
        return [member for member in everyone if member in in_rows + in_columns], []
    crossings = [member for member in in_rows if member in in_columns]
    if rule == "ambiguous" and 1 in (len(rows), len(columns)):
        return [], crossings
    return crossings, []


def detectable(well, variants, assay, normal):
    """The variants on the panel that make up enough of the well's DNA."""
    dna = defaultdict(float)
    for member in (member for member in well.members if not member.fails):
        for allele in member.alleles:
            if allele in variants:
                dna[allele] += member.dna_yield / 2
    if len(well.members) == 1:
        return sorted(dna)
    total, spread = sum(member.dna_yield for member in well.members), assay.detection_spread

    def limit():
        """On a smooth curve, a variant needs more than the limit in one well of twenty."""
        beyond = NormalDist().inv_cdf(0.95) + normal() if spread and assay.detection_limit else 0
        return assay.detection_limit * math.exp(-spread * beyond)

    return [variant for variant in sorted(dna) if dna[variant] / total >= limit() - 1e-12]
