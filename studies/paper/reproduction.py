"""The paper's tables and figures as one result."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from ...scenarios import Scenario, load
from ..result import Result, result_of
from ..workers import Workers
from .case_study import CaseStudy
from .claims import Claim, judged
from .examples import EXAMPLES, example_claims
from .figures import figures
from .panels import panel_claims
from .processes import process_claims
from .simulation import simulate_table4
from .text import text_claims


def reproduce_paper(
    scenario: Scenario | None = None, *, simulate: bool = False, workers: Workers | None = None
) -> Result:
    """The paper's results for this scenario's variants, costs and rates, beside the print.

    The scenario is `ideal` by default. Tables 1 and 2 have inputs of their own, and processes with
    IRT take the population and the IRT of `paper-irt`. `simulate` simulates table 4 as well.
    """
    scenario = scenario or load("ideal")
    study = CaseStudy(scenario)

    def table(title: str, claims: Iterable[Claim]) -> dict[str, Any]:
        rows = [asdict(judged(claim, study.other_inputs(claim.uses))) for claim in claims]
        return {"title": title, "rows": rows}

    tables = (
        table("Table 1: five variants, a budget of $15", example_claims(EXAMPLES[0])),
        table("Table 2: five variants, a budget of $13.25", example_claims(EXAMPLES[1])),
        table("Table 3: 90 variants on one panel and on two", panel_claims(study)),
        table("Table 4: cost per newborn, and counts per 1,485,358", process_claims(study)),
        table("Figures stated in the text, by section", text_claims(study)),
    )
    return result_of(
        "paper",
        scenario,
        other_inputs=study.other_inputs("all"),
        tables=tables,
        figures=[asdict(figure) for figure in figures(study)],
        simulated_table4=simulate_table4(scenario, workers or Workers()) if simulate else None,
        table=[{"title": table["title"], **row} for table in tables for row in table["rows"]],
    )
