"""The family of breakpoint designs: the cheapest design for each number of variants."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ...records.plain import record
from ...scenarios import Design, Scenario
from ...scenarios.showing import Tabular
from ..formulas.prediction import Prediction
from .ordered import shortest_path
from .partition import labeled, partition, solve
from .problem import Problem
from .selection import VariantSelection, able_to_meet_floor, problems_by_stages
from .subsets import every_subset, most_enumerated

if TYPE_CHECKING:
    import pandas as pd


@record
class Frontier(Tabular):
    """Designs from the fewest variants to the most, each with its prediction."""

    designs: tuple[Design, ...]
    predictions: tuple[Prediction, ...]

    def rows(self) -> list[dict[str, Any]]:
        return [
            {**design.outline(), **prediction.metrics, "proven_optimal": design.proven_optimal}
            for design, prediction in zip(self.designs, self.predictions, strict=True)
        ]

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each design."""
        import pandas as pd

        return pd.DataFrame(self.rows())


def cheapest_breakpoints(scenario: Scenario) -> Frontier:
    problems = able_to_meet_floor(problems_by_stages(scenario))
    designs = [design for problem in problems for design in breakpoints(problem)]
    if not designs:
        raise scenario.refusal("no design is within the limits", "design")
    predictions = problems[0].predict.each(design.panels for design in designs)
    cheapest: dict[int, tuple[Design, Prediction]] = {}
    for entry in sorted(
        zip(designs, predictions, strict=True), key=lambda e: e[1].cost_per_newborn
    ):
        cheapest.setdefault(entry[0].variants, entry)
    designs, predictions = zip(*(cheapest[count] for count in sorted(cheapest)), strict=True)
    return Frontier(tuple(map(scenario.whole, designs)), predictions)


def breakpoints(problem: Problem, thorough: bool = True) -> Iterator[Design]:
    counts = range(problem.fewest_panels, problem.most_variants + 1)
    return filter(None, map(breakpoint_for(problem, thorough), counts))


def breakpoint_for(problem: Problem, thorough: bool) -> Callable[[int], Design | None]:
    """Search once, then give the design for any number of variants that can meet the floor."""
    rows, select = np.arange(problem.most_variants), VariantSelection(problem)
    ordered = solve(problem, rows, shortest_path)
    settled = problem.ordered_is_enough or not thorough
    few = 0 if settled else min(len(rows), most_enumerated(problem))
    exact = solve(problem, rows[:few], every_subset) if few else ordered
    covered = np.cumsum(problem.listed).tolist()

    def design(count: int) -> Design | None:
        chosen = select(count) if select.needed else rows[:count]
        if chosen is None:
            return None
        if chosen[-1] >= count:  # the floor changed the set
            swapped = partition(problem, chosen, thorough=False)
            return swapped and problem.design(swapped.panels, False, FLOOR)
        if count <= few:
            return labeled(problem, exact.panels(2**count - 1), exhaustive=True)
        return labeled(
            problem, ordered.panels(count), exhaustive=False, coverage=covered[count - 1]
        )

    return design


FLOOR = "Heuristic: variants were swapped in, one at a time, until every group met the floor."
