"""Which assumptions could reverse a decision, found by varying each in turn.

A variation's effect is measured in a short trial, against the same newborns without it, and is
added to the full-length figures. So one that changes nothing gives exactly those figures.
"""

import contextlib
import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...records.decision import Decision, Ground, Outlook, Variation
from ...records.estimate import Estimate
from ...records.result import Settings
from ...scenarios import InputError, Scenario, load
from ...simulator.units import Floats
from ..experiments import Pair, compare_cases
from ..running.trials import Trials
from ..targets import days_to_hold, unmet
from .account import Option, least_changes, outlook_of, outlook_on_targets
from .assumptions import Doubt, doubts

DAYS, REPLICATIONS = 42, 3
SPECIMENS = 75
"""The DNA specimens that a small laboratory's trials are lengthened to hold."""
CLEARLY = 2
"""Standard errors by which a target must be crossed."""
MUCH_DEARER = 0.2
"""For a design by itself, the share of its cost by which a variation must raise that to count."""
RATES: dict[Ground, str] = {"missed": "false_negatives_per_newborn", "cost": "cost_per_newborn"}
_NO_CHANGE: dict[Ground, Outlook] = {"missed": "same", "cost": "same", "targets": "same"}
_RANK: dict[Outlook, int] = {"worse": -1, "same": 0, "better": 1}


class Effect(NamedTuple):
    """Of a variation on one option."""

    settings: Settings
    yearly: dict[Ground, Floats]
    """The rise in each replication."""
    unmet: list[str]
    too_close: bool
    other_births: bool


class Varied(NamedTuple):
    """One option under each doubt that bears on it, by the doubt's kind."""

    doubts: dict[str, Doubt]
    effects: dict[str, Effect]
    unchanged: Effect | None

    def effect_of(self, kind: str) -> Effect | None:
        """None if it could not be simulated."""
        return self.effects.get(kind) if kind in self.doubts else self.unchanged


def variations(
    trials: Trials, proposal: Option, against: tuple[Option, Decision] | None = None
) -> list[Variation]:
    """Those that reverse something come first, by the ground, and then by how far they move it."""
    options, run = [proposal, *([against[0]] if against else [])], proposal.scenario.run
    if not run.vary_assumptions or proposal.result.simulated.cost_per_newborn.replications < 2:
        return []
    days = max(days_to_hold(o.scenario.under(o.design), SPECIMENS, DAYS) for o in options)
    varied = [_varied(trials, option, days) for option in options]
    found = []
    for kind in dict.fromkeys(kind for each in varied for kind in each.doubts):
        effects = [effect for each in varied if (effect := each.effect_of(kind))]
        names = {each.doubts[kind].name for each in varied if kind in each.doubts}
        if len(effects) == len(options):
            found.append(
                _judged(kind if len(names) > 1 else names.pop(), effects, proposal, against)
            )
    return sorted(found, key=_importance, reverse=True)


def _varied(trials: Trials, option: Option, days: int) -> Varied:
    brief = {"run.days": days, "run.replications": REPLICATIONS, "run.precision": None}
    # A brief trial cannot give a breakdown or a disruption its due weight.
    base = load(option.scenario, brief | {"lab.breakdown_rate": 0, "disruptions": []})
    own, changed = doubts(option.scenario, option.scenario.whole(option.design)), {}
    for kind, doubt in own.items():
        with contextlib.suppress(InputError):
            changed[kind] = load(base, doubt.settings)
    cases, label = [base, *changed.values()], "Varying the assumptions"
    usual, *pairs = compare_cases(trials, base, cases, option.design, label)
    effects = {
        kind: _effect(option, pair, scenario, own[kind].settings)
        for (kind, scenario), pair in zip(changed.items(), pairs, strict=True)
        if isinstance(pair, Pair)
    }
    return Varied(
        own, effects, _effect(option, usual, base, {}) if isinstance(usual, Pair) else None
    )


def _effect(option: Option, pair: Pair, scenario: Scenario, settings: Settings) -> Effect:
    (usual, trial), full, births = pair, option.result, scenario.yearly_births
    further = births - option.scenario.yearly_births

    def rise(name: str) -> Floats:
        return np.subtract(trial.values[name], usual.values[name])

    def moved(name: str, estimate: Estimate) -> Estimate:
        estimate = estimate.plus(Estimate.of(rise(name)))
        most = 1 if name.endswith("on_time") else math.inf
        return dataclasses.replace(estimate, mean=min(max(estimate.mean, 0), most))

    rates = {name: moved(name, getattr(full.simulated, name)) for name in RATES.values()}
    lab = dataclasses.replace(
        trial.lab,
        overloaded=trial.lab.overloaded or (full.lab.overloaded and not usual.lab.overloaded),
        share_on_time_interval=moved("share_on_time", full.lab.share_on_time_interval),
        dna_share_on_time_interval=moved("dna_share_on_time", full.lab.dna_share_on_time_interval),
    )
    year = dataclasses.replace(
        trial, simulated=dataclasses.replace(full.simulated, **rates), lab=lab, counts=full.counts
    )
    # The verdict as assumed stands, until the targets are clearly met or clearly missed.
    clearly_missed, perhaps_missed = (unmet(scenario, year, n) for n in (-CLEARLY, CLEARLY))
    as_assumed = unmet(option.scenario, full)
    problems = as_assumed if trial is usual else perhaps_missed if as_assumed else clearly_missed
    too_close = bool(problems) != bool(unmet(scenario, year))
    yearly: dict[Ground, Floats] = {
        ground: births * rise(name) + further * getattr(full.simulated, name).mean
        for ground, name in RATES.items()
    }
    return Effect(settings, yearly, problems, too_close, bool(further))


def _judged(
    name: str,
    effects: Sequence[Effect],
    proposal: Option,
    against: tuple[Option, Decision] | None,
) -> Variation:
    own, *other = effects
    rises: dict[Ground, Estimate] = {}
    if against and other:
        today, decision = against
        least, before = least_changes(today), decision.outlook
        for ground in RATES:
            moves = Estimate.of(own.yearly[ground] - other[0].yearly[ground])
            rises[ground] = getattr(decision.change_per_year, ground).plus(moves)
        met_today = not other[0].unmet
    else:
        least, before = least_changes(proposal), _NO_CHANGE
        cost = proposal.result.simulated.cost_per_newborn.mean * proposal.scenario.yearly_births
        least["cost"] = MUCH_DEARER * cost
        rises = {ground: Estimate.of(own.yearly[ground]) for ground in RATES}
        met_today = not unmet(proposal.scenario, proposal.result)
    after: dict[Ground, Outlook] = {
        ground: _outlook(rise, least[ground], before[ground])
        for ground, rise in rises.items()
        if against or not own.other_births  # that more babies cost more is no news
    }
    after["targets"] = outlook_on_targets(met_today, not own.unmet)
    return Variation(
        name=name,
        settings=own.settings,
        settings_today=other[0].settings if other else None,
        change_in_cost=rises["cost"],
        change_in_missed=rises["missed"],
        unmet=own.unmet,
        too_close=own.too_close,
        reverses=[ground for ground in after if _reverses(before, ground, after[ground])],
    )


def _outlook(rise: Estimate, least: float, before: Outlook) -> Outlook:
    """A short trial's wider interval does not by itself undo what the full one showed."""
    clear = outlook_of(rise, least)
    return before if clear == "same" and -rise.mean * _RANK[before] > least else clear


def _reverses(before: dict[Ground, Outlook], ground: Ground, after: Outlook) -> bool:
    drawback_goes = before[ground] == "worse" and after != "worse"
    gets_worse = _RANK[after] < _RANK[before[ground]]
    already_rejected = "worse" in before.values() and "better" not in before.values()
    return drawback_goes or (gets_worse and not already_rejected)


def _importance(variation: Variation) -> tuple[int, float]:
    grounds = [*RATES, "targets"]
    ground = next(iter(variation.reverses), None)
    size = variation.change_in_missed if ground == "missed" else variation.change_in_cost
    return -grounds.index(ground) if ground else -len(grounds), size.mean
