"""A scenario's flow chart, with its cutoffs read and its cards numbered."""

import math
from statistics import NormalDist

from ..errors import Conflict
from ..flow_chart import CARD_NEVER_CAME, DONE, NOT, Band, FlowChart, NewCard, Step
from ..remembering import by_identity
from ..sections.screening import Irt, Pap
from .steps import BandText, Screening, StepKeys, cutoff

VERY_HIGH = 0.005
"""A smaller top share follows irt.very_high_cutoff: of a day's specimens, it would often round to
one or to none."""


@by_identity
def flow_chart(screening: Screening, irt: Irt, pap: Pap) -> FlowChart:
    given = screening.written_out
    ages = sorted({step.new_card_at_days for step in given.steps if step.new_card_at_days})
    routine = {step.new_card_at_days for step in given.steps if step.routine or not step.when}
    steps = (
        Step(
            name=step.name,
            test=step.test,
            when=step.when,
            bands=_in_use(bands_of(step, irt, pap, first=at == 0), step.name, given),
            card=ages.index(step.new_card_at_days) if step.new_card_at_days else None,
            own_design=bool(step.design),
        )
        for at, step in enumerate(given.steps)
    )
    return FlowChart(tuple(steps), given.refer, tuple(NewCard(age, age in routine) for age in ages))


def bands_of(step: StepKeys, irt: Irt, pap: Pap, first: bool) -> list[Band]:
    """Return a step's bands, widest first.

    Ranking needs everyone's level, so only a first step on the first card can rank.
    """
    very_high_rule = irt.cutoff if irt.very_high_cutoff == "daily" else "fixed"
    cutoffs = {name: cutoff(text) for name, text in step.bands.items()}
    if step.test == "irt" and not cutoffs:
        cutoffs = {
            "high": BandText(irt.top, math.inf, irt.cutoff),
            "very_high": BandText(irt.very_high_top or 0, math.inf, very_high_rule),
        }
    usual = pap if step.test == "pap" else irt
    left = irt.left_at(step.new_card_at_days) if step.test == "irt" else 1
    levels = NormalDist(math.log(usual.median_ng_ml * left), usual.log_sd)
    can_rank = first and step.test == "irt" and not step.new_card_at_days
    days, bands = {"fixed": 0, "daily": 1, "rolling": irt.window_days}, []
    for name, (top, level, own_rule) in cutoffs.items():
        if own_rule not in (None, "fixed") and step.bands and not can_rank:
            problem = f'"{name}" cannot be {own_rule}: only a first IRT step can rank its specimens'
            raise Conflict(problem, "screening.steps")
        rule = own_rule or (very_high_rule if top < VERY_HIGH else irt.cutoff)
        share = max(top, 1 - levels.cdf(math.log(level)))
        includes = "very_high" if name == "high" and irt.very_high_top and not step.bands else None
        bands.append(Band(name, top, level, days[rule] if top and can_rank else 0, share, includes))
    return sorted(bands, key=lambda band: (-band.rough_share, band.level))


def _in_use(bands: list[Band], step: str, screening: Screening) -> tuple[Band, ...]:
    """Leave out the bands that no condition names, so that they change nothing.

    A step keeps them all if it would have none, or if a name is mistyped and must be refused.
    """
    conditions = [*screening.refer, *(each for other in screening.steps for each in other.when)]
    wanted = (condition[step] for condition in conditions if step in condition)
    words = (word for each in wanted for word in ([each] if isinstance(each, str) else each))
    named = {str(word).removeprefix(NOT) for word in words} - {DONE, CARD_NEVER_CAME}
    used = tuple(band for band in bands if band.name in named)
    return used if len(used) == len(named) > 0 else tuple(bands)
