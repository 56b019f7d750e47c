"""What the user's files hold, once read. A scenario carries these, so it needs no file again."""

import datetime
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, model_validator

Counted = Literal["births", "specimens"]


class Frozen(BaseModel):
    """An immutable record that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Variant(Frozen):
    """A CF-causing variant. Its frequency is its share of all CF-causing alleles."""

    name: str
    frequency: float
    count: float | None = None
    aliases: tuple[str, ...] = ()


class LeftOut(Frozen):
    """A row of a variant table that is not a CF-causing variant."""

    name: str
    reason: str
    aliases: tuple[str, ...] = ()


class VariantTable(Frozen):
    """CF-causing variants with unique names, commonest first.

    The frequencies add up to at most 1. The rest belongs to unlisted variants, which newborns
    carry and no panel can hold.
    """

    source: str
    variants: tuple[Variant, ...]
    left_out: tuple[LeftOut, ...] = ()
    notes: tuple[str, ...] = ()
    stand_in: bool = False

    @model_validator(mode="after")
    def _shares(self) -> Self:
        shares = [variant.frequency for variant in self.variants]
        if not shares or min(shares) < 0 or sum(shares) > 1 + 1e-9:
            raise ValueError("must hold frequencies of 0 or more that add up to at most 1")
        return self


class DailyCounts(Frozen):
    """One count for each day from `start` on. `kind` is what the file's header says, if any."""

    source: str
    start: datetime.date
    counts: tuple[int, ...]
    kind: Counted | None = None
    notes: tuple[str, ...] = ()
