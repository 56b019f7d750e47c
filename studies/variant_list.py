"""What was read from a variant table, and what was left out."""

from ..records.commands.variants import VariantsResult
from ..scenarios import Scenario
from .result import heading


def variants_document(scenario: Scenario) -> VariantsResult:
    table = scenario.variants.table
    return VariantsResult(
        heading=heading("variants", scenario),
        source=table.source,
        variants=len(table.variants),
        table=[*table.variants],
        left_out=[*table.left_out],
    )
