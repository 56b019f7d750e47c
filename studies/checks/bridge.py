"""The steps from the textbook's prediction to the simulated laboratory.

The same newborns go through a ladder of laboratories, from the ideal one to the real one, and each
rung turns one effect on. What the ideal laboratory itself leaves between formula and simulation is
unexplained, and should be noise.
"""

from itertools import pairwise

import numpy as np

from ...analytic import predict
from ...records.commands.run import Bridge, BridgeStep
from ...scenarios import Design, Scenario, load
from ...scenarios.sections.keys import ideal_values
from ...scenarios.sections.values import EFFECTS, NOT_IN_TEXTBOOK, Effect
from ...simulator import Estimate, Simulation
from ...simulator.units import Floats
from ..running.trials import Trials

RUNGS: tuple[Effect, ...] = (
    "assay_error",
    "irt_cutoff",
    "cards",
    "batching",
    "assay_faults",
    "dilution",
)
COST_ITEMS = {
    "control_wells": ("control_wells",),
    "failed_wells": ("failed_wells",),
    "overhead": ("runs", "extractions", "staff", "sequencing_staff"),
    "equipment": ("instruments", "technicians", "sequencers"),
    "empty_places": ("empty_places",),
}
BY_RULE = ("irt", "pap", "not_on_panel")
"""The causes of a miss that the textbook with a perfect assay has too."""
TESTS = ("irt", "pap", "second_cards", "test_wells", "sequencing")
"""The items of cost that it has too, beside sweat tests."""


def without(scenario: Scenario, *effects: Effect) -> Scenario:
    """The scenario with these effects turned off; the same object if they are off already."""
    changes = {k: v for k, v in ideal_values(*effects).items() if scenario.value(k) != v}
    return load(scenario, changes) if effects and changes else scenario


def bridges(real: Simulation, trials: Trials) -> tuple[dict[str, Bridge], Simulation]:
    """The bridges for cost and for missed cases, and the rung that the formulas describe."""
    scenario, design = real.scenario, real.design
    effects: list[Effect] = [effect for effect in RUNGS if _acts(effect, real)]
    if without(scenario, *EFFECTS) is scenario:
        ladder = [real]
    else:
        ladder = [*trials.simulations(_rungs(real, effects, design), "Explaining the gap"), real]
    ideal = ladder[0]
    textbook = predict(ideal.scenario, design)

    core = [_core_cost(rung) for rung in ladder]
    cost: dict[str, Floats] = {
        effect: after - before
        for effect, (before, after) in zip(effects, pairwise(core), strict=False)
    }
    if "batching" in cost and design.largest_pool == 1:
        cost["calendar"] = cost.pop("batching")  # there are no pools to be part-filled
    for name, items in COST_ITEMS.items():
        cost[name] = np.sum([real.values(f"cost/{item}") for item in items], axis=0)
    referred = scenario.costs.sweat * real.values("referrals")
    cost["sweat_tests"] = real.values("cost/sweat") - referred

    # Each miss has one cause, so the real laboratory's causes are the steps.
    def by_rule(simulation: Simulation) -> Floats:
        return np.sum([simulation.values(f"missed/{cause}") for cause in BY_RULE], axis=0)

    first = "irt_cutoff" if "irt_cutoff" in effects else "missed_earlier"
    missed = {first: by_rule(real) - by_rule(ideal)}
    missed |= {
        cause: real.values(f"missed/{cause}") for cause in real.missed if cause not in BY_RULE
    }
    return {
        metric: _bridge(textbook.metrics[metric], steps, real.values(metric))
        for metric, steps in (("cost_per_newborn", cost), ("false_negatives_per_newborn", missed))
    }, ladder["assay_error" in effects]


def _acts(effect: Effect, real: Simulation) -> bool:
    if effect == "irt_cutoff" and not real.scenario.process.uses("irt"):
        return False
    if effect == "dilution":
        return real.counts["diluted"] > 0
    return without(real.scenario, *_with_deliveries([effect], real.scenario)) is not real.scenario


def _with_deliveries(effects: list[Effect], scenario: Scenario) -> list[Effect]:
    """The size of deliveries acts first on a daily IRT cutoff, and without one on the pools."""
    first = "irt_cutoff" if scenario.ranks_irt_daily else "batching"
    return [*effects, "deliveries"] if first in effects else effects


def _rungs(
    real: Simulation, effects: list[Effect], design: Design
) -> list[tuple[Scenario, Design]]:
    """The ideal laboratory, and one for each effect but the last, which is the real one."""
    paired = {"run.replications": real.cost_per_newborn.replications, "run.precision": None}
    scenario = load(real.scenario, paired)
    # The formulas are held against assay errors alone, without the real laboratory's overheads.
    apart = effects == ["assay_error"] and without(scenario, *NOT_IN_TEXTBOOK) is not scenario
    between = []
    for done, effect in enumerate(effects if apart else effects[:-1], 1):
        rung = without(
            scenario, *set(EFFECTS).difference(_with_deliveries(effects[:done], scenario))
        )
        # Only the rung with assay errors alone is held against a formula; the rest give a cost.
        between.append(rung if effect == "assay_error" else load(rung, {"run.cf_samples": 100}))
    return [(rung, design) for rung in (without(scenario, *EFFECTS), *between)]


def _core_cost(simulation: Simulation) -> Floats:
    """What the textbook prices: tests of specimens, and one sweat test for each referral."""
    tests = np.sum([simulation.values(f"cost/{item}") for item in TESTS], axis=0)
    return tests + simulation.scenario.costs.sweat * simulation.values("referrals")


def _bridge(textbook: float, steps: dict[str, Floats], simulated: Floats) -> Bridge:
    shown = {
        name: step for name, step in steps.items() if np.abs(step).max() > 1e-12 * simulated.max()
    }
    left = simulated - textbook - sum(shown.values())
    return Bridge(
        textbook,
        tuple(BridgeStep(name, Estimate.of(step)) for name, step in shown.items()),
        Estimate.of(left),
        Estimate.of(simulated, 0),
    )
