"""What every study gives."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from ..records.result import CommandResult, Heading
from ..records.tidy import TidyRow, tidy_rows
from ..scenarios import Scenario
from ..scenarios.scenario import FORMAT
from ..scenarios.showing import as_column, as_html
from .notes import about_inputs
from .running.versions import versions

if TYPE_CHECKING:
    import pandas as pd

Record = TypeVar("Record", bound=CommandResult)


def heading(
    command: str,
    scenario: Scenario,
    notes: Iterable[str] = (),
    used: Mapping[str, Scenario] | None = None,
) -> Heading:
    """Return a result's heading. `used` names any scenarios that were run in place of this one."""
    used = used or {scenario.name: scenario}
    return Heading(
        format=FORMAT,
        command=command,
        version=versions()["heelprick"],
        numpy_version=versions()["NumPy"],
        stand_in=any(each.variants.table.stand_in for each in used.values()),
        notes=list(dict.fromkeys([*about_inputs(used), *notes])),
    )


@dataclass(frozen=True, repr=False)
class Result(Mapping[str, Any], Generic[Record]):
    """A study's result. Index it by the keys of its JSON; what comes back is a copy."""

    record: Record = field(compare=False)
    _json: str

    def __getitem__(self, key: str) -> Any:
        return self.to_dict()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.to_dict())

    def __len__(self) -> int:
        return len(self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        return json.loads(self._json)

    @property
    def table(self) -> "pd.DataFrame":
        """The table of the study's CSV file."""
        import pandas as pd

        return pd.DataFrame(self["table"])

    @property
    def tidy(self) -> "pd.DataFrame":
        """A row for each case and metric: `case`, `metric`, `mean`, `low`, `high` and `unit`."""
        return tidy_table(self.record)

    def _repr_html_(self) -> str:
        if "table" not in self:
            return as_column(self.to_dict(), self.record.heading.command)
        return as_html(self.table)

    def __repr__(self) -> str:
        return f"Result({self.record.heading.command}: {', '.join(self.to_dict())})"


def result_of(record: Record) -> Result[Record]:
    return Result(record, json.dumps(record.to_dict(), allow_nan=False))


def tidy_table(record: CommandResult) -> "pd.DataFrame":
    """Return a result's tidy rows. An interval that is not known is NaN."""
    import pandas as pd

    table = pd.DataFrame(tidy_rows(record), columns=TidyRow._fields)
    return table.astype(dict.fromkeys(("mean", "low", "high"), float))


def flat(record: object | None, names: Iterable[str], prefix: str = "") -> dict[str, Any]:
    """Return estimates as the columns NAME, NAME_low and NAME_high, which are None if absent."""
    return {
        prefix + name + suffix: (estimate := record and getattr(record, name))
        and getattr(estimate, end)
        for name in names
        for suffix, end in (("", "mean"), ("_low", "low"), ("_high", "high"))
    }
