"""The figures that a plan reports on its recommendation and on what it tried."""

from typing import Any

from ...analytic import predict, predict_workload
from ...analytic.for_laboratory.search import LabSearch
from ...analytic.formulas.pricing import pool_limit
from ...records.commands.plan import Proposal, Saving, TradeOffRow
from ...records.formulas import DesignOutline
from ...scenarios import Design, Scenario
from ...scenarios.metrics import METRICS
from ..experiments import MARGIN, Round
from ..result import flat
from ..running.trials import change
from ..targets import unmet
from .alternatives import within_margin
from .candidates import Candidate, at_cutoff, with_margin
from .judging import CandidateJudge

MOST_SHOWN = 30


def proposal_of(
    judge: CandidateJudge, kind: str, candidate: Candidate, best: Candidate
) -> Proposal:
    """Return a candidate's figures, on newborns that played no part in ranking by cost."""
    trial, recommended = judge.run([candidate, best], Round.FRESH)
    fresh, design = (
        judge.scenario_of(candidate),
        judge.scenario.whole(candidate.design),
    )
    problems = unmet(fresh, trial)
    return Proposal(
        kind=kind,
        settings=candidate.settings(judge.lab),
        design=design,
        analytic=predict(fresh, design),
        workload=predict_workload(fresh, design),
        meets_targets=not problems,
        unmet=problems,
        too_close=[] if problems else unmet(fresh, trial, MARGIN),
        within_margin=within_margin(judge.scenario, design),
        change=change(recommended, trial),
        trial=trial,
    )


def row_of(entry: Proposal) -> dict[str, Any]:
    return {
        "kind": entry.kind,
        **entry.design.outline(),
        "irt_top": entry.design.irt_top,
        "settings": entry.settings,
        "meets_targets": entry.meets_targets,
        "share_on_time": entry.trial.lab.share_on_time,
        "dna_share_on_time": entry.trial.lab.dna_share_on_time,
        **flat(entry.trial.simulated, METRICS),
    }


def saving_of(
    judge: CandidateJudge, today: Candidate, reworked: Candidate, best: Candidate
) -> Saving:
    before, between, after = judge.run([today, reworked, best], Round.FRESH)
    return Saving(
        total=change(after, before).cost_per_newborn,
        by_rules=change(between, before).cost_per_newborn,
        by_design=change(after, between).cost_per_newborn,
    )


def pooling_pays(scenario: Scenario, best: Candidate) -> bool | None:
    if not (design := best.design).panels or pool_limit(with_margin(scenario)) < 2:
        return None
    pays = LabSearch(
        with_margin(scenario), best.settings(scenario.lab), design.irt_top
    ).pooling_pays(design.variants)
    return (pays is not None and any(panel.pool_size > 1 for panel in design.panels)) or pays


def _resized(scenario: Scenario, best: Candidate) -> list[Design]:
    design, size = best.design, best.design.variants
    if scenario.design.panels or not size:
        return []
    search = LabSearch(scenario, best.settings(scenario.lab), design.irt_top)
    problem = search.problem([panel.pooling for panel in design.panels])
    counts = {min(max(round(size * f), 1), problem.most_variants) for f in (0.25, 0.5, 2)} - {size}
    return at_cutoff((search.fixed(problem, count) for count in sorted(counts)), design.irt_top)


def trade_off(judge: CandidateJudge, best: Candidate, tried: list[Candidate]) -> list[TradeOffRow]:
    """Return the candidates that ran for whole years, and the best with other numbers of variants.

    Those meet the recommendation's own fresh newborns, so that their misses compare with its own.
    """
    scenario = with_margin(judge.scenario)
    resized = [best._replace(design=design) for design in _resized(scenario, best)]
    ranked = [c for c in dict.fromkeys(tried) if c in judge.best.scores[Round.YEAR]]
    rough = list(dict.fromkeys([best, *ranked[-MOST_SHOWN:]]))
    trials = dict(zip(rough, judge.run(rough, Round.YEAR), strict=True))
    trials.update(zip(resized, judge.run(resized, Round.FRESH), strict=True))
    rows = [
        TradeOffRow(
            outline=DesignOutline(**scenario.whole(candidate.design).outline()),
            settings=candidate.settings(scenario.lab),
            meets_targets=not unmet(scenario, trial),
            chosen=candidate == best,
            fresh=candidate in resized,
            share_on_time=trial.lab.share_on_time,
            dna_share_on_time=trial.lab.dna_share_on_time,
            simulated=trial.simulated,
        )
        for candidate, trial in trials.items()
    ]
    return sorted(rows, key=lambda row: row.simulated.cost_per_newborn.mean)
