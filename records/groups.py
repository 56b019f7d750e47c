"""How a design serves the groups of a population, and how well that is known."""

from .estimate import Bounds
from .plain import record


@record
class GroupRanges:
    """95% ranges of the formulas' figures. None where no sample of ours lies behind a figure."""

    name: str
    frequencies_from: str
    alleles_seen: int | None
    cf_births_per_year: Bounds | None
    coverage: Bounds | None
    sensitivity: Bounds | None
    missed_per_year: Bounds | None


@record
class SamplingError:
    """What the open table's small samples leave uncertain."""

    groups: list[GroupRanges]
    cf_births_per_year: Bounds
    missed_per_year: Bounds


@record
class EquityRow:
    variants: int
    cost_per_newborn: float
    false_negatives_per_newborn: float
    worst_group: str
    worst_sensitivity: float


@record
class Equity:
    """By the textbook formulas: a design, and others whose variants favor the worst-served."""

    this_design: EquityRow
    fairest: list[EquityRow]
    groups_left_out: list[str]
