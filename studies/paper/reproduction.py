"""The paper's tables and figures as one result."""

from ...records.commands.paper import PaperResult
from ...scenarios import Scenario, load
from ..result import Result, heading, result_of
from ..running.workers import Workers
from .case_study import CaseStudy
from .claims import judged
from .examples import EXAMPLES, example_claims
from .figures import figures
from .panels import panel_claims
from .processes import process_claims
from .simulation import simulate_table4
from .text import text_claims


def reproduce_paper(
    scenario: Scenario | None = None, *, simulate: bool = False, workers: Workers | None = None
) -> Result[PaperResult]:
    """The paper's results for this scenario's variants, costs and rates, beside the print.

    The scenario is `ideal` by default. Tables 1 and 2 have inputs of their own, and processes with
    IRT take the population and the IRT of `paper-irt`. `simulate` simulates table 4 as well.
    """
    scenario = scenario or load("ideal")
    study = CaseStudy(scenario)
    claims = {
        "Table 1: five variants, a budget of $15": example_claims(EXAMPLES[0]),
        "Table 2: five variants, a budget of $13.25": example_claims(EXAMPLES[1]),
        "Table 3: 90 variants on one panel and on two": panel_claims(study),
        "Table 4: cost per newborn, and counts per 1,485,358": process_claims(study),
        "Figures stated in the text, by section": text_claims(study),
    }
    table = [
        judged(title, claim, study.other_inputs(claim.uses))
        for title, own in claims.items()
        for claim in own
    ]
    return result_of(
        PaperResult(
            heading=heading("paper", scenario),
            scenario=scenario,
            other_inputs=study.other_inputs("all"),
            figures=list(figures(study)),
            simulated_table4=simulate_table4(scenario, workers or Workers()) if simulate else None,
            table=table,
        )
    )
