"""Designs that use which variant a well shows, by going through every genotype and every result.

It follows docs/background/model.md. A specimen is a tuple of its alleles that are on the panel.
"""

import functools
import itertools
import math
from collections import Counter


def genotypes(frequencies, carrier_rate, cf_rate):
    """For a panel with these frequencies by name; other alleles are off it."""
    alleles, chances = [*frequencies.items(), (None, 1 - sum(frequencies.values()))], Counter()
    chances[()] = 1 - carrier_rate - cf_rate
    for first, share in alleles:
        chances[tuple(filter(None, [first]))] += carrier_rate * share
        for second, other in alleles:
            chances[tuple(sorted(filter(None, [first, second])))] += cf_rate * share * other
    return chances


class Bench:
    """Each method yields a chance, the wells that were run, and each member's retests."""

    def __init__(self, panel, price, single_price, sensitivity, specificity):
        self.panel, self.price, self.single_price = panel, price, single_price
        self.sensitivity, self.specificity = sensitivity, specificity
        self.shows = functools.cache(self._shows)

    def _shows(self, held, variants):
        results = [(1.0, frozenset())]
        for name in variants:
            seen = self.sensitivity if name in held else 1 - self.specificity ** (1 / len(variants))
            each = [(p, own) for p, own in [(seen, {name}), (1 - seen, set())] if p]
            results = [(a * p, shown | own) for a, shown in results for p, own in each]
        return results

    def well(self, members, variants=None):
        return self.shows(frozenset().union(*members), variants or self.panel.variants)

    def tests_for(self, wanted):
        """The variants of each well that is called for."""
        own = wanted <= set(self.panel.targeted or ())
        if own and len(wanted) * self.single_price < self.price:
            return [(name,) for name in wanted]
        return [self.panel.variants]

    def dorfman(self, members):
        for chance, shown in self.well(members):
            yield chance, [self.panel.variants], [self.tests_for(shown)] * len(members)

    def three_stage(self, members):
        size = self.panel.subpool_size
        parts = [members[at : at + size] for at in range(0, len(members), size)]
        for chance, shown in self.well(members):
            tests = self.tests_for(shown)
            wells = [(at, own) for at, part in enumerate(parts) if part[1:] for own in tests]
            for results in itertools.product(*(self.well(parts[at], own) for at, own in wells)):
                seen = [frozenset()] * len(parts)
                for (at, _), (_, own) in zip(wells, results, strict=True):
                    seen[at] |= own
                retests = [
                    self.tests_for(own) if part[1:] else tests
                    for part, own in zip(parts, seen, strict=True)
                    for _ in part
                ]
                run = [self.panel.variants, *(own for _, own in wells)]
                yield chance * math.prod(p for p, _ in results), run, retests

    def array(self, members):
        width = self.panel.pool_size
        rows = [members[at : at + width] for at in range(0, len(members), width)]
        lines = rows + [members[at::width] for at in range(width)]
        for results in itertools.product(*map(self.well, lines)):
            shown = [own for _, own in results]
            across, down = shown[: len(rows)], shown[len(rows) :]
            in_rows, in_columns = frozenset().union(*across), frozenset().union(*down)
            retests = [
                self.tests_for((row & column) | (row - in_columns) | (column - in_rows))
                for at in range(len(members))
                for row, column in [(across[at // width], down[at % width])]
            ]
            yield math.prod(p for p, _ in results), [self.panel.variants] * len(lines), retests

    def cost(self, wells):
        return sum(self.price if own == self.panel.variants else self.single_price for own in wells)

    def found(self, alleles, tests):
        """The chances that none, one or both of a specimen's alleles are found."""
        chances = [1.0, 0.0, 0.0]
        for count in filter(None, (sum(name in own for name in alleles) for own in tests)):
            moved = [0.0] * count + chances[:-count]
            hit = self.sensitivity
            chances = [a * (1 - hit) + b * hit for a, b in zip(chances, moved, strict=True)]
        return chances


def enumerated(bench, chances, specimens):
    """Per specimen: cost, wells, and the chances of so many alleles with so many of them found."""
    scheme, totals = getattr(bench, bench.panel.pooling.replace("-", "_")), Counter()
    outcomes = functools.cache(lambda held: list(scheme(held)))
    for members in itertools.product(chances, repeat=specimens):
        weight = math.prod(chances[member] for member in members) / specimens
        for chance, wells, retests in outcomes(tuple(map(frozenset, members))):
            wells = wells + [own for tests in retests for own in tests]
            totals["cost"] += weight * chance * bench.cost(wells)
            totals["wells"] += weight * chance * len(wells)
            for alleles, tests in zip(members, retests, strict=True):
                for count, found in enumerate(bench.found(alleles, tests) if alleles else ()):
                    totals[len(alleles), count] += weight * chance * found
    return totals
