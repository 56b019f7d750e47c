"""The codes by which a newborn's two alleles are held."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from ...scenarios import Scenario
from ..units import Flags


class AlleleCodes:
    """0 is no variant. Then come the table's variants, two unlisted kinds, and the varying ones.

    The second unlisted kind is beyond the exons.
    """

    def __init__(self, scenario: Scenario) -> None:
        table, settings, groups = scenario.variants.table, scenario.sequencing, scenario.strata
        self.first_varying = len(table.variants) + 3
        causing, varying = ([v.name for v in each] for each in (table.variants, table.varying))
        self.names = ["", *causing, "unlisted", "unlisted", *varying]

        listed = np.array([group.frequencies for group in groups])
        unlisted = 1 - listed.sum(axis=1)
        unlisted[unlisted < 1e-12] = 0
        beyond = np.minimum(unlisted, table.unlisted_beyond_exons)
        self.varying = np.array([group.varying for group in groups])
        """By [group, variant]: the chance for each allele that does not cause CF."""
        columns = [0 * beyond, listed, unlisted - beyond, beyond, 0 * self.varying]
        self.frequencies = np.column_stack(columns)
        """Of CF-causing alleles, by [group, code]."""

        self.sequenced = ~self.among(table.beyond_exons if settings.exons_only else ())
        """For each code, whether sequencing reports it."""
        self.sequenced[[0, self.first_varying - 1]] = False, not settings.exons_only
        self.sequenced[self.first_varying :] = settings.reports_varying

    def among(self, names: Collection[str]) -> Flags:
        """For each code, whether it is one of these variants."""
        names = set(names)
        named = np.array([name in names for name in self.names])
        named[[0, self.first_varying - 2, self.first_varying - 1]] = False
        return named

    def causing(self, alleles: NDArray[np.int16]) -> NDArray[np.int8]:
        """How many of each newborn's alleles cause CF."""
        return how_many((alleles > 0) & (alleles < self.first_varying))


def how_many(pairs: Flags) -> NDArray[np.int8]:
    """Of each row's two. Summing along so short an axis is slow in NumPy."""
    ones = pairs.view(np.int8)
    return ones[:, 0] + ones[:, 1]
