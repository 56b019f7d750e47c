"""Kinds of newborn: a group, and a pair of classes of allele."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...scenarios import Panel, Scenario
from ..numeric import Floats


class Genotype(IntEnum):
    UNAFFECTED = 0
    """No CF-causing allele."""
    CARRIER = 1
    CF = 2
    CAUSING_AND_VARYING = 3


class Marks(NamedTuple):
    """All that can set a variant apart from another, before the panels in question."""

    varying: bool
    sequenced: bool
    on_fixed_panels: tuple[bool, ...]


class Genotypes:
    """Variants with the same marks are one class.

    Class 0 is no variant. A panel's *coverage* is its share of each other class in each group,
    along one axis. With CF-causing variants alone and no fixed panel, that axis is the groups.
    """

    def __init__(self, scenario: Scenario, fixed: Sequence[Panel] = ()) -> None:
        table, groups = scenario.variants.table, scenario.strata
        names = [variant.name for variant in (*table.variants, *table.varying)]
        self.row = {name: row for row, name in enumerate(names)}
        self.shares = np.array([group.frequencies + group.varying for group in groups]).T
        """By [variant, group], as the scenario has them. The varying variants come last."""

        marks, shares = _marked(scenario, names, self.shares, fixed)
        plain = Marks(False, True, (False,) * len(fixed))  # as the other unlisted variants are
        classes = {mark: at for at, mark in enumerate(dict.fromkeys([plain, *marks]))}
        member = np.eye(len(classes))[[classes[mark] for mark in marks]]
        self.varying = np.array([False, *(mark.varying for mark in classes)])
        self.sequenced = np.array([False, *(mark.sequenced for mark in classes)])
        """Both are by class."""
        causing = ~self.varying[1:]
        sizes = shares.T @ member
        sizes[:, 0] = 1 - sizes[:, 1:] @ causing[1:]
        parts = self.shares[:, :, None] * member[: len(names), None] / np.where(sizes > 0, sizes, 1)
        self.coverage = parts.reshape(len(names), -1)
        """What each variant adds to a panel's."""
        self.whole = np.tile(causing, len(groups)).astype(float)
        """That of every CF-causing allele."""

        self.first, self.second = np.triu_indices(len(self.varying))
        """The two classes of each pair."""
        self.births = self._births(scenario, sizes.clip(0) * causing, sizes * ~causing)
        """Share of all newborns, by [group, pair]."""
        pairs = np.array([self.first, self.second])
        self.alleles = np.count_nonzero(pairs, axis=0)
        count = self.alleles - self.varying[pairs].sum(axis=0)
        self.genotype = np.where(
            (count == 1) & (self.alleles == 2), Genotype.CAUSING_AND_VARYING, count
        )

    def rows(self, names: Sequence[str]) -> list[int]:
        """A variant that no newborn carries has none."""
        return [self.row[name] for name in names if name in self.row]

    def of_panel(self, names: Sequence[str]) -> Floats:
        return self.coverage[self.rows(names)].sum(axis=0)

    def of_each(self, names: Sequence[str]) -> Floats:
        """The coverage of each name by itself."""
        known = np.array([name in self.row for name in names])
        return self.coverage[[self.row.get(name, 0) for name in names]] * known[:, None]

    def of(self, genotype: Genotype) -> Floats:
        """Share of all newborns, by group."""
        return self.births[:, self.genotype == genotype].sum(axis=1)

    def by_class(self, coverage: Floats) -> Floats:
        """From [..., coverage, panel] to [..., group, class, panel], with class 0."""
        *outer, _, panels = coverage.shape
        groups, classes = len(self.births), len(self.varying)
        spread = np.zeros((*outer, groups, classes, panels))
        spread[..., 1:, :] = coverage.reshape(*outer, groups, classes - 1, panels)
        return spread

    def _births(self, scenario: Scenario, causing: Floats, varying: Floats) -> Floats:
        """An allele that does not cause CF is a varying one by chance, whatever the other is."""
        births = []
        for group, bad, unclear in zip(scenario.strata, causing, varying, strict=True):
            bad, other = np.array([0, *bad]), np.array([1 - unclear.sum(), *unclear])
            neither = max(0, 1 - group.carrier_rate - group.cf_rate) * np.outer(other, other)
            one = group.carrier_rate * (np.outer(bad, other) + np.outer(other, bad)) / 2
            births.append(group.share * (neither + one + group.cf_rate * np.outer(bad, bad)))
        orders = np.where(self.first < self.second, 2.0, 1.0)
        return np.array(births, float)[:, self.first, self.second] * orders


def _marked(
    scenario: Scenario, names: list[str], shares: Floats, fixed: Sequence[Panel]
) -> tuple[list[Marks], Floats]:
    """The table's variants, and last any unlisted ones that sequencing misses."""
    table, settings = scenario.variants.table, scenario.sequencing
    unseen = set(table.beyond_exons if settings.exons_only else ())
    unseen |= {variant.name for variant in table.varying if not settings.reports_varying}
    listed, panels = len(table.variants), [set(panel.variants) for panel in fixed]
    marks = [
        Marks(row >= listed, name not in unseen, tuple(name in panel for panel in panels))
        for row, name in enumerate(names)
    ]
    if not (settings.exons_only and table.unlisted_beyond_exons):
        return marks, shares
    unlisted = (1 - shares[:listed].sum(axis=0)).clip(0, table.unlisted_beyond_exons)
    return [*marks, Marks(False, False, (False,) * len(fixed))], np.vstack([shares, unlisted])
