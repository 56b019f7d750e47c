"""What a few single-variant assays would save."""

from dataclasses import replace

from ...analytic.for_laboratory.search import LabSearch
from ...records.commands.plan import TargetedSaving
from ...scenarios import Design, Scenario, load
from ..experiments import Round
from ..running.trials import change
from ..targets import unmet
from .candidates import Candidate, with_margin
from .judging import CandidateJudge

ASSAYS = (1, 5, 20)


def targeted_savings(judge: CandidateJudge, best: Candidate) -> list[TargetedSaving]:
    """Under the recommendation's working rules, against the best that is found without any."""
    scenario, design = judge.scenario, best.design
    if not design.panels:
        return []
    counts = dict.fromkeys(min(count, design.variants) for count in ASSAYS)
    tasks = [(with_margin(scenario), best, count) for count in (0, *counts)]
    chosen: list[Candidate | None] = []
    for designs in judge.trials.workers.map(_designs, tasks, "Pricing targeted assays"):
        with_fewer = filter(None, chosen[1:][-1:])  # not every assay that there is need be used
        options = [*(best._replace(design=each) for each in designs), *with_fewer]
        chosen.append(next(iter(judge.cheapest.closest(options)), None))
    plain, *others = chosen
    rows = []
    for count, candidate in zip(counts, others, strict=True):
        if not (candidate and plain):
            continue
        rival = _without_assays(judge, candidate, plain)
        trial, without = judge.run([candidate, rival], Round.FRESH)
        changes = change(trial, without)
        rows.append(
            TargetedSaving(
                assays=count,
                design=scenario.whole(candidate.design),
                saving_per_newborn=changes.cost_per_newborn,
                further_missed_per_newborn=changes.false_negatives_per_newborn.times(-1),
                dna_share_on_time=trial.lab.dna_share_on_time,
                meets_targets=not unmet(judge.scenario_of(candidate), trial),
            )
        )
    return rows


def _without_assays(judge: CandidateJudge, own: Candidate, plain: Candidate) -> Candidate:
    """What a design with assays is set against. They get no credit for what its pools save."""
    panels = tuple(replace(panel, targeted=None) for panel in own.design.panels)
    same_pools = own._replace(design=replace(own.design, panels=panels))
    judge.cheapest.enter([same_pools])
    outlook = judge.cheapest.outlook
    if outlook(own).excess <= 0 < outlook(same_pools).excess:  # only the assays make it on time
        return plain
    return min(plain, same_pools, key=lambda candidate: outlook(candidate).cost)


def _designs(task: tuple[Scenario, Candidate, int]) -> list[Design]:
    """With up to so many assays: in the same pools, and pooled anew."""
    scenario, best, count = task
    design = best.design
    own = [design] * (not count and not design.targeted)
    if own and all(panel.pooling != "array" for panel in design.panels):
        return own
    # Arrays with assays are same-variant, so those without must be too.
    keys = {"design.array_retest": "same-variant", "design.targeted_variants": count}
    panels = tuple(
        replace(p, array_retest=p.array_retest and "same-variant") for p in design.panels
    )
    search = LabSearch(
        load(scenario, keys),
        best.settings(scenario.lab),
        design.irt_top,
    )
    return own + [replace(design, panels=each) for each in search.with_targeted(panels)]
