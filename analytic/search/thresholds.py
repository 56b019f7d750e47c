"""When several panels pay: the prices at which one panel and several change places."""

from ...records.formulas import BreakEven
from ...scenarios import Scenario
from .partition import partition
from .problem import Problem
from .selection import VariantSelection


def tying_prices(scenario: Scenario) -> BreakEven:
    """A design's DNA cost is linear in the two prices, so only their ratio matters. From a ratio of
    0, move to where the best several-panel design ties with one panel, until it is still the best.
    This is Dinkelbach's method, which ends on the exact ratio in a few searches.
    """
    rules, costs = scenario.design, scenario.costs
    if costs.dna_prices:
        raise scenario.refusal("a price list has no fixed and variable part", "costs.dna_prices")
    if rules.budget is not None or rules.panels:
        raise scenario.refusal("the thresholds are for a number of variants", "design.variants")
    if Problem(scenario).retests.applies:
        problem = "the thresholds are for wells that are read only as positive or negative"
        raise scenario.refusal(problem, "design.targeted_variants", "design.array_retest")
    rows = VariantSelection(Problem(scenario)).asked()

    def best(ratio: float, several: bool) -> tuple[float, float]:
        """The wells per specimen of the best such design, and their variable cost."""
        priced = scenario.with_values({"costs.dna_fixed": ratio, "costs.dna_per_variant": 1})
        if several:
            problem = Problem(priced, fewest_panels=max(2, rules.exact_panels or 1))
        else:
            problem = Problem(priced, fewest_panels=1, most_panels=1)
        design = partition(problem, rows)
        if design is None:
            raise scenario.refusal(
                "the limits must allow both one panel and several",
                *(f"design.{key}" for key in ("variants", "max_panels", "max_panel_size")),
            )
        panels = [problem.predict.panel(panel)[1] for panel in design.panels]
        return (
            sum(panel.tests_per_specimen for panel in panels),
            sum(panel.tests_per_specimen * (panel.well_price - ratio) for panel in panels),
        )

    ratio, (wells_one, variable_one) = 0.0, best(0, several=False)
    while True:
        wells, variable = best(ratio, several=True)
        if wells <= wells_one:  # as with arrays that are forced to be large
            raise scenario.refusal(
                "several panels take no more wells than one, so they pay at any price",
                "design.pooling",
                "design.pool_size",
            )
        tie = (variable_one - variable) / (wells - wells_one)
        if tie <= ratio * (1 + 1e-12) + 1e-12:
            break
        ratio = tie
    if not ratio:
        return BreakEven(None, None)
    return BreakEven(ratio * costs.dna_per_variant, costs.dna_fixed / ratio)
