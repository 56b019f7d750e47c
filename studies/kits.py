"""The kits that a panel can name, and the share of each group's alleles that each covers."""

import numpy as np

from ..analytic import optimize, predict
from ..records.commands.kits import GroupCoverage, KitCoverage, KitsResult
from ..scenarios import Scenario, load
from ..scenarios.open_data import Kit, kits
from .groups import alleles_behind, coverage_at
from .result import heading

_ANY_PRICE = {
    "screening.process": "dna",
    "design.array_retest": "crossings",
    "costs.dna_prices": [],
    "design.pool_size": None,
    "design.targeted_variants": 0,
    "design.pooling": "individual",
}


def kits_document(scenario: Scenario) -> KitsResult:
    listed = [_covered(scenario, name, kit) for name, kit in kits().items()]
    return KitsResult(
        heading=heading("kits", scenario),
        kits=listed,
        table=[
            {"kit": kit.name, "variants": len(kit.variants)}
            | {group.name: group.coverage for group in kit.groups}
            for kit in listed
        ],
    )


def _covered(scenario: Scenario, name: str, kit: Kit) -> KitCoverage:
    scenario = load(scenario, _ANY_PRICE | {"design.panels": [{"kit": name}]})
    design, groups = optimize(scenario), list[GroupCoverage]()
    for group, own in zip(
        scenario.population.groups, predict(scenario, design).groups, strict=True
    ):
        coverage, alleles = own.coverage or 0, alleles_behind(scenario, group)
        low, high = coverage_at(coverage, alleles or 1, np.array([-1.96, 1.96])).tolist()
        groups.append(GroupCoverage(group.name, coverage, (low, high) if alleles else None))
    [panel], table = design.panels, scenario.variants.table
    return KitCoverage(
        name=name,
        title=kit.title,
        sources=kit.sources,
        variants=panel.variants,
        varying=[variant.name for variant in table.varying if variant.name in panel.variants],
        groups=groups or [GroupCoverage("everyone", design.coverage or 0, None)],
    )
