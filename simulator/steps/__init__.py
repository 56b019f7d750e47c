"""The steps of a flow chart, and the one walk through it, for the laboratory and rare misses."""

from collections.abc import Iterator

from ...scenarios.flow_chart import NO_CARD, FlowChart, Step
from ..population.newborns import Newborns
from ..units import NOBODY, Rows


def next_steps(
    chart: FlowChart, newborns: Newborns, rows: Rows, after: Step | None
) -> Iterator[tuple[Step | None, Rows]]:
    """Each step that comes next for some of these newborns, with those.

    None stands for those whom no further step is meant for, or who have no specimen left.
    """
    for step in chart.steps[chart.steps.index(after) + 1 if after else 0 :]:
        if not (after or step.when):
            yield step, rows
            return
        chosen = chart.gets(step, newborns.findings(rows)) & ~newborns.no_specimen.take(rows)
        if len(theirs := rows[chosen]):
            yield step, theirs
            rows = rows[~chosen]
    if len(rows):
        yield None, rows


def by_card(step: Step, newborns: Newborns, rows: Rows) -> tuple[Rows, Rows]:
    """Those who have the card for this step, and those whose card never came."""
    if step.card is None:
        return rows, NOBODY
    came = newborns.card_comes[rows, step.card]
    newborns.by_step[step.name][rows[~came]] = NO_CARD
    return rows[came], rows[~came]
