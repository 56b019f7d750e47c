"""What was read from a variant table, and what was left out."""

from typing import Any

from ..scenarios import Scenario
from .result import heading


def variants_document(scenario: Scenario) -> dict[str, Any]:
    table = scenario.variants.table.model_dump(mode="json")
    return {
        **heading("variants", {scenario.name: scenario}),
        "source": table["source"],
        "variants": len(table["variants"]),
        "table": table["variants"],
        "left_out": table["left_out"],
    }
