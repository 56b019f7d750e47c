"""Pooling panels anew where retests can use which variant a well shows.

The other searches price a panel by its prevalence alone. This one starts from their designs, and
prices each layout that it tries by the panel's own variants.
"""

import bisect
import dataclasses
import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...scenarios import Panel
from ...scenarios.design import READ_BY_VARIANT, Pooling
from ..formulas.pooling import SCHEMES

if TYPE_CHECKING:
    from .problem import Problem

NOTE = (
    "Heuristic: with targeted retests or same-variant arrays, panels and pools come from a local "
    "search, and another design may cost less."
)
LARGEST, FIRST_TRIES = 400, 6
Panels = tuple[Panel, ...]


class RetestSearch:
    def __init__(self, problem: "Problem") -> None:
        self.problem, self.rules = problem, problem.rules
        self.cost: Callable[[Panel], float] = functools.cache(problem.predict.cost_per_specimen)
        """A laboratory's search puts its own in this place."""
        self.fewer: Sequence[int] = ()
        """Numbers of targeted assays to try beside all that there are."""
        self.pools_anew = True
        """If not, the panels keep their layouts and only gain the assays."""
        self.assays = problem.names[: self.rules.targeted_variants]
        self.pooled = functools.cache(self._pooled)

    @property
    def applies(self) -> bool:
        pricer = self.problem.pricer
        schemes = {name for name in pricer.names if name in READ_BY_VARIANT}
        by_variant = self.assays or (
            "array" in schemes and self.rules.array_retest == "same-variant"
        )
        return bool(by_variant and schemes and (self.rules.pool_size or pricer.limit) > 1)

    def choose_assays_among(self, panels: Panels) -> None:
        """For the commonest variants of these panels, in place of the table's."""
        names = self.problem.pathway.commonest([name for p in panels for name in p.variants])
        self.assays = names[: self.rules.targeted_variants]

    def improved(self, panels: Sequence[Panel], thorough: bool = False) -> Panels:
        """With the same variants. Cheap retests favor fewer panels, so the first are joined."""
        best = tuple(self.pooled(panel.variants, panel) for panel in panels)
        if self.problem.chooses_common_size:
            return self.in_common_pools(best, [False] * len(best))
        while self.pools_anew:
            better = min(self._recut(best, thorough), key=self._total, default=best)
            if self._total(better) >= self._total(best) * (1 - 1e-9):
                break
            best = better
        return best

    def in_common_pools(self, panels: Panels, is_set: Sequence[bool]) -> Panels:
        """With the best common pool size for those whose own is not set."""
        problem = self.problem

        def at(size: int, panel: Panel) -> Panel:
            prevalence = np.array([problem.pathway.well(panel).p])
            pooling = problem.pricer.at(size, prevalence, problem.scenario.well_price(panel))
            plain = problem.pricer.panel(panel.variants, pooling, 0)
            return self.with_assays(plain, panel.targeted or self.assays)

        sizes = range(1, min(problem.pricer.limit, LARGEST) + 1)
        options = functools.cache(
            lambda place: tuple(
                p if own else at(sizes[place], p) for p, own in zip(panels, is_set, strict=True)
            )
        )
        best = options(_descend(len(sizes), lambda place: self._total(options(place))))
        return min(panels, best, key=self._total)

    def with_assays(self, panel: Panel, assays: Sequence[str]) -> Panel:
        """In the same layout. An assay that costs as much as the whole panel is of no use."""
        helps = self.problem.scenario.most_targeted(panel) and panel.can_target
        targeted = tuple(name for name in assays if name in panel.variants) if helps else ()
        retest = panel.array_retest and self.rules.array_retest
        return dataclasses.replace(panel, targeted=targeted, array_retest=retest)

    def best(self, panel: Panel, schemes: Sequence[Pooling], own: Sequence[str] = ()) -> Panel:
        """With its `own` assays, or else with the commonest variants'."""
        assays = own or self.assays
        counts = sorted({min(count, len(assays)) for count in (*self.fewer, len(assays))})
        options = [self._best_layout(panel, schemes, assays[:count]) for count in counts]
        return min(options, key=self.cost) if options[1:] else options[0]

    def _best_layout(
        self, panel: Panel, schemes: Sequence[Pooling], assays: Sequence[str]
    ) -> Panel:
        """The panel as it is, or in a better layout of one of these schemes."""
        options = [self.with_assays(panel, assays)]
        for name in schemes:
            by_variant = assays or (name, self.rules.array_retest) == ("array", "same-variant")
            if name in READ_BY_VARIANT and by_variant:
                options += self._best_in_scheme(panel, name, assays)
        return min(options, key=self.cost) if options[1:] else options[0]

    def _best_in_scheme(self, panel: Panel, name: Pooling, assays: Sequence[str]) -> list[Panel]:
        """Return the panel in this scheme's best layout, if its retests would use the variant."""
        scheme = SCHEMES[name](self.rules)
        layouts = scheme.layouts_to_try(min(self.problem.pricer.limit, LARGEST), LARGEST**2)

        @functools.cache
        def laid_out(at: int) -> Panel:
            size, split = layouts[at]
            plain = Panel(panel.variants, name, size, **scheme.describe(split))
            return self.with_assays(plain, assays)

        if not (layouts and laid_out(0).reads_variants):
            return []
        return [laid_out(_descend(len(layouts), lambda at: self.cost(laid_out(at))))]

    def _pooled(self, variants: tuple[str, ...], given: Panel | None = None) -> Panel:
        problem, rules = self.problem, self.rules
        if not given:
            prevalence = problem.pathway.prevalence(problem.predict.kinds.of_panel(variants))
            price = problem.scenario.well_price(Panel(variants))
            given = problem.pricer.panel(variants, problem.pricer(np.array([prevalence]), price), 0)
        schemes = (
            ()
            if rules.pool_size or rules.common_pool_size or not self.pools_anew
            else problem.pricer.names
        )
        return self.best(given, schemes)

    def _recut(self, panels: Panels, thorough: bool) -> Iterator[Panels]:
        """With the first two joined; if thorough, also with an early cut moved or made."""
        problem, names = self.problem, [name for panel in panels for name in panel.variants]
        ends = [*itertools.accumulate(panel.size for panel in panels)]
        options = [ends[1:]]
        if thorough:
            steps = np.unique(np.geomspace(1, len(names), 10).round().astype(int)).tolist()
            for end in ends[:2]:
                others = [other for other in ends if other != end or end == len(names)]
                cuts = {
                    *steps,
                    len(self.assays),
                    *(end + sign * n for n in steps[:4] for sign in (1, -1)),
                }
                options += [sorted({*others, cut}) for cut in cuts if 0 < cut < len(names)]
            options += [sorted({*ends, cut}) for cut in steps[: bisect.bisect(steps, ends[0])]]
        known = {panel.variants: panel for panel in panels}
        for option in options:
            parts = [tuple(names[a:b]) for a, b in itertools.pairwise([0, *option])]
            if (
                problem.fewest_panels <= len(parts) <= problem.most_panels
                and max(map(len, parts)) <= problem.largest_panel
            ):
                recut = tuple(known.get(part) or self.pooled(part) for part in parts)
                if not (self.rules.min_group_sensitivity and problem.below_floor(recut)):
                    yield recut

    def _total(self, panels: Panels) -> float:
        return sum(map(self.cost, panels))


def _descend(count: int, cost: Callable[[int], float]) -> int:
    """The place of the best of so many: from the best of a few, step to a better neighbor."""
    spread = np.geomspace(1, min(count, 45), FIRST_TRIES).round().astype(int) - 1
    at, near = -1, spread.tolist()
    while (best := min(near, key=cost)) != at:
        at = best
        near = [at + step for step in (0, -3, -2, -1, 1, 2, 3) if 0 <= at + step < count]
    return at
