"""Refusing a flow chart that cannot work, with the cause."""

from collections.abc import Sequence

import numpy as np

from ..errors import Conflict, nearest
from ..flow_chart import (
    CARD_NEVER_CAME,
    DNA_TESTS,
    DONE,
    NO_CARD,
    NOT,
    NOT_TESTED,
    TESTED,
    Condition,
    Findings,
    FlowChart,
    Step,
)

MOST_STEPS, MOST_BANDS, MOST_ROUTES = 12, 12, 2000
ENDS = ("referred", "not referred")
"""What results call the two ends of every chart."""


def check(chart: FlowChart) -> None:
    if len(chart.steps) > MOST_STEPS:
        raise Conflict(f"a flow chart may have at most {MOST_STEPS} steps", "screening.steps")
    for at, step in enumerate(chart.steps):
        key, earlier = f"screening.steps.{at}", chart.steps[:at]
        if step.name in (other.name for other in earlier):
            raise Conflict("two steps have this name; each needs its own", f"{key}.name")
        if step.name in ("variants", *ENDS) or not step.name.strip():
            raise Conflict("a step cannot have this name", f"{key}.name")
        if len(step.bands) > MOST_BANDS:
            raise Conflict(f"a step may have at most {MOST_BANDS} bands", f"{key}.bands")
        _check_names(chart, step.when, earlier, f"{key}.when")
    if len(free := [step.name for step in chart.of_kind("panel") if not step.own_design]) > 1:
        raise Conflict(
            f'only one panel step can be left to the optimizer; give "{free[0]}" or "{free[1]}" a '
            "design of its own",
            "screening.steps",
        )
    _check_names(chart, chart.refer, chart.steps, "screening.refer")
    if not chart.refers(_every_route(chart)).any():
        problem = (
            "no newborn can meet this rule"
            if chart.refer
            else "give a rule, such as [{ variants = 2 }]"
        )
        raise Conflict(f"there is no way to be referred: {problem}", "screening.refer")


def _check_names(
    chart: FlowChart, conditions: Sequence[Condition], earlier: Sequence[Step], key: str
) -> None:
    known = {step.name: step for step in earlier}
    for name, wanted in (item for condition in conditions for item in condition.items()):
        if name == "variants":
            continue
        if name not in known:
            if any(step.name == name for step in chart.steps):
                raise Conflict(f'"{name}" is not an earlier step, so it has no result yet', key)
            raise Conflict(f'unknown step "{name}"{nearest(name, [*known, "variants"])}', key)
        step = known[name]
        words = [*(b.name for b in step.bands), DONE, *[CARD_NEVER_CAME] * (step.card is not None)]
        for word in [wanted] if isinstance(wanted, str) else wanted:
            if str(word).removeprefix(NOT) not in words:
                shows = ", ".join(f'"{each}"' for each in words)
                raise Conflict(f'"{name}" has no band "{word}"; it can show {shows}', key)


def _bands_together(step: Step) -> Sequence[int]:
    """Return each set of bands that one level can be in. Those that share a rule are nested."""
    possible = [band for band in step.bands if band.top or band.level < np.inf]
    if len({band.over_days for band in possible}) > 1:
        return range(2 ** len(possible))
    return [2**count - 1 for count in range(len(possible) + 1)]


def _every_route(chart: FlowChart) -> Findings:
    """All that the steps could show together. It refuses a step that no route comes to."""
    routes = np.zeros((1, 1), int)  # by [the variants and then each step's finding, route]

    def findings() -> Findings:
        return Findings(
            dict(zip((s.name for s in chart.steps), routes[1:], strict=False)), routes[0]
        )

    for at, step in enumerate(chart.steps):
        gets = chart.gets(step, findings())
        if not gets.any():
            raise Conflict(
                f'nobody can reach the step "{step.name}", since no newborn meets this condition',
                f"screening.steps.{at}.when",
            )
        shown = [(TESTED + bits, 0) for bits in _bands_together(step)]
        shown += [(TESTED, 1), (TESTED, 2)] * (step.test in DNA_TESTS)
        shown += [(NO_CARD, 0)] * (step.card is not None)
        parts = []
        for who, finding, variants in [(~gets, NOT_TESTED, 0), *((gets, *each) for each in shown)]:
            part = np.vstack([routes[:, who], np.full(who.sum(), finding)])
            part[0] = np.maximum(part[0], variants)
            parts.append(part)
        routes = np.unique(np.hstack(parts), axis=1)
        if routes.shape[1] > MOST_ROUTES:
            problem = f"the chart has over {MOST_ROUTES:,} routes; use fewer steps or bands"
            raise Conflict(problem, "screening.steps")
    return findings()
