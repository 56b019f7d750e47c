"""Tables 1 and 2: the best design within a budget for five variants, by number of panels."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...analytic import optimize, predict
from ...scenarios import Design, InputError, load
from .claims import UNKNOWN, Claim

NOT_CHEAPEST = "The printed design is not the cheapest for these variants."


class Example(NamedTuple):
    budget: float
    fixed: float
    exponent: float
    printed: list[tuple[str, str, str, str]]
    """For 1, 2, ... panels: the design, its cost, missed cases, and why another is the best."""


EXAMPLES = (
    Example(
        15,
        fixed=1,
        exponent=0.9,
        printed=[
            ("{1,2,3,5}", "14.68", "1.04", UNKNOWN),
            (
                "{1}{2,3,4}",
                "14.91",
                "0.26",
                "The printed design costs more than the budget of $15.",
            ),
            ("{1}{2}{3,5}", "14.44", "1.04", NOT_CHEAPEST),
            ("{1}{2}{3}{5}", "14.43", "1.04", UNKNOWN),
        ],
    ),
    Example(
        13.25,
        fixed=0,
        exponent=1.1,
        printed=[
            ("{1,2,5}", "12.61", "6.47", "Another design is within the budget and misses fewer."),
            ("{1}{2,4}", "12.79", "4.14", UNKNOWN),
            ("{1}{2}{3}", "13.23", "2.33", UNKNOWN),
            ("{1}{3}{4}{5}", "12.15", "6.47", UNKNOWN),
        ],
    ),
)


def example_claims(example: Example) -> Iterator[Claim]:
    """The paper rounds the frequencies; its costs follow from these counts."""
    scenario = load(
        "ideal",
        {
            "variants.counts": [15, 5, 3, 2, 1],
            "costs.sweat": 500,
            "costs.dna_fixed": example.fixed,
            "costs.dna_exponent": example.exponent,
            "design.budget": example.budget,
        },
    )

    def best(panels: int) -> Design | None:
        try:
            return optimize(load(scenario, {"design.exact_panels": panels}))
        except InputError:
            return None

    def figures(item: str, design: Design, cost: str, missed: str, cause: str) -> Iterator[Claim]:
        result = predict(scenario, design)
        yield Claim(f"{item}: cost ($)", cost, result.cost_per_newborn, cause, "none")
        per_million = result.false_negatives_per_newborn * 1e6
        yield Claim(f"{item}: missed per million", missed, per_million, cause, "none")

    for panels, (written, cost, missed, cause) in enumerate(example.printed, start=1):
        item, design = f"{panels} panel{'s' * (panels > 1)}", best(panels)
        yield Claim(f"{item}: best design", written, _written(design), cause, "none")
        if design:
            yield from figures(item, design, cost, missed, cause)
        if _written(design) != written:
            own = [{"variants": names.split(",")} for names in re.findall(r"{(.*?)}", written)]
            design = optimize(load(scenario, {"design.panels": own}))
            for claim in figures(f"{item}, the printed design", design, cost, missed, cause):
                yield claim._replace(recheck=True)
    yield Claim("5 panels: best design", "none fits", _written(best(5)), uses="none")


def _written(design: Design | None) -> str:
    if design is None:
        return "none fits"
    return "".join(f"{{{','.join(panel.variants)}}}" for panel in design.panels)
