"""How objects show themselves: within a screen at a prompt, and as a table in a notebook."""

import reprlib
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

SCREEN = 1500
"""Characters."""
MOST_ROWS = 30


def places_to_tell(value: float, target: float, places: int) -> int:
    """Return the decimals, at least so many, that show which side of a target a value is on."""
    while abs(value - target) > 1e-9 and (round(value, places) - target) / (value - target) < 1e-3:
        places += 1
    return places


def beside(value: float, target: float, places: int) -> str:
    """Write a value that stands beside its target, with enough decimals to tell the two apart.

    >>> beside(94.96, 95, 1)
    '94.96'
    """
    return f"{value:,.{places_to_tell(value, target, places)}f}"


_short = reprlib.Repr()
_short.maxstring, _short.maxother, _short.maxlevel = 120, 400, 3


def brief(owner: object, fields: Iterable[tuple[str | None, Any]]) -> str:
    """The usual repr if it fits a screen. Otherwise its long values are cut, and then its end."""
    fields, name = list(fields), type(owner).__name__
    text = ", ".join(f"{key}={value!r}" for key, value in fields)
    if len(text) > SCREEN:
        text = ", ".join(f"{key}={_short.repr(value)}" for key, value in fields)
    return f"{name}({text if len(text) <= SCREEN else text[:SCREEN] + '...'})"


class Tabular:
    """A notebook shows its `table`."""

    @property
    def table(self) -> "pd.DataFrame":
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return as_html(self.table)


def as_html(table: "pd.DataFrame") -> str:
    return table.map(_cell).to_html(max_rows=MOST_ROWS, max_cols=MOST_ROWS, na_rep="")


def as_column(values: Mapping[str, Any], header: str) -> str:
    import pandas as pd

    return as_html(pd.Series(values, name=header, dtype=object).to_frame())


def _cell(value: Any) -> Any:
    if isinstance(value, list | tuple | dict):
        return _short.repr(value)
    return f"{value:.4g}" if isinstance(value, float) and abs(value) < 1000 else value
