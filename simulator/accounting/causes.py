"""The one cause of each missed case, and the step at which it was lost."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...scenarios.flow_chart import DNA_TESTS, NO_CARD, FlowChart
from ..population.alleles import how_many
from ..population.newborns import Newborns
from ..units import Flags, Rows

CAUSES = (
    *("irt", "not_on_panel", "assay_error", "dilution", "no_specimen", "lost_to_follow_up"),
    *("pap", "failed_specimen"),
)
IN_ASSAY = ("assay_error", "dilution", "failed_specimen")
FOUND = -1


class Blame(NamedTuple):
    cause: Rows
    """FOUND, or the place in CAUSES of the first thing that went wrong."""
    step: Rows
    """Its place in the chart. The place after the last is the referral."""


def blame(chart: FlowChart, sought: Mapping[str, Flags], cf: Newborns, attends: bool) -> Blame:
    """`sought` says of each allele code whether a DNA step looks for it, and `attends` whether
    those who are referred come to their sweat tests."""
    found = cf.findings()
    referred, last_dna, stop = (
        chart.refers(found),
        chart.last(found, *DNA_TESTS),
        chart.held_back_by(found),
    )
    looked_for, erred_at = np.zeros_like(cf.found), last_dna.copy()
    for at, step in reversed([*enumerate(chart.steps)]):
        if step.name in sought:
            here = sought[step.name].take(cf.alleles) & cf.had(step)[:, None]
            looked_for, erred_at[how_many(here & ~cf.found) > 0] = looked_for | here, at
    overlooked = cf.variants < how_many(looked_for)
    at_stop = np.array([found.by_step[step.name] for step in chart.steps])[stop, np.arange(len(cf))]
    tests = np.array([*(step.test for step in chart.steps), ""])
    reasons = [
        (referred & attends, None, 0),
        (referred, "lost_to_follow_up", len(chart.steps)),
        (cf.no_specimen & (overlooked | (last_dna < 0)), "no_specimen", erred_at.clip(0)),
        ((last_dna >= 0) & (how_many(looked_for) == 0), "not_on_panel", last_dna),
        (overlooked & cf.card_fails, "failed_specimen", erred_at),
        (overlooked & cf.diluted, "dilution", erred_at),
        (overlooked, "assay_error", erred_at),
        ((stop >= 0) & (at_stop == NO_CARD), "no_specimen", stop),
        ((tests == "irt")[stop], "irt", stop),
        ((tests == "pap")[stop], "pap", stop),
    ]
    when, causes, steps = zip(*reasons, strict=True)
    codes = [CAUSES.index(cause) if cause else FOUND for cause in causes]
    return Blame(
        np.select(when, codes, CAUSES.index("not_on_panel")),
        np.select(when, steps, last_dna.clip(0)),
    )
