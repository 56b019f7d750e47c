"""The paper's tables and figures as one result."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...scenarios import Scenario
from .case_study import CaseStudy
from .claims import Claim, Row, judged
from .examples import EXAMPLES, example_claims
from .figures import Figure, figures
from .panels import panel_claims
from .processes import process_claims
from .text import text_claims

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Table:
    title: str
    rows: tuple[Row, ...]


@dataclass(frozen=True)
class Reproduction:
    tables: tuple[Table, ...]
    figures: tuple[Figure, ...]

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each printed value."""
        import pandas as pd

        return pd.DataFrame({"table": t.title, **vars(row)} for t in self.tables for row in t.rows)

    def to_dict(self) -> dict[str, Any]:
        return _plain(self)


def reproduce(scenario: Scenario) -> Reproduction:
    """The paper's results for this scenario's variants, costs and rates, beside the print.

    Tables 1 and 2 have inputs of their own, and processes with IRT take the population and the
    IRT of the built-in `paper-irt`.
    """
    study = CaseStudy(scenario)

    def table(title: str, claims: Iterable[Claim]) -> Table:
        return Table(title, tuple(judged(claim, study.other_inputs(claim)) for claim in claims))

    tables = (
        table("Table 1: five variants, a budget of $15", example_claims(EXAMPLES[0])),
        table("Table 2: five variants, a budget of $13.25", example_claims(EXAMPLES[1])),
        table("Table 3: 90 variants on one panel and on two", panel_claims(study)),
        table("Table 4: cost per newborn, and counts per 1,485,358", process_claims(study)),
        table("Figures stated in the text, by section", text_claims(study)),
    )
    return Reproduction(tables, tuple(figures(study)))


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {name: _plain(field) for name, field in vars(value).items()}
    return [_plain(item) for item in value] if isinstance(value, tuple) else value
