"""What the user's files hold, once read. A scenario carries these, so it needs no file again."""

import datetime
import functools
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, model_validator

from .showing import brief

Counted = Literal["births", "specimens"]


class Frozen(BaseModel):
    """An immutable record that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __repr__(self) -> str:
        return brief(self, self.__repr_args__())


class Variant(Frozen):
    """Its frequency is its share of CF-causing alleles, or if it is `varying`, of all alleles."""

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
    varying: tuple[Variant, ...] = ()
    """Variants of varying consequence, which tests find and which do not cause CF here."""
    beyond_exons: tuple[str, ...] = ()
    """Large deletions and deep intronic variants, which sequencing the exons does not show."""
    unlisted_beyond_exons: float = 0
    """The share of CF-causing alleles that are such variants, and are unlisted."""

    @property
    def entries(self) -> tuple[Variant | LeftOut, ...]:
        """All that a panel can name."""
        return (*self.variants, *self.varying, *self.left_out)

    def __reduce__(self) -> tuple[Any, ...]:
        """Each task of a study carries the same table, which a worker then builds only once."""
        return _table_from, (self.model_dump_json(),)

    @model_validator(mode="after")
    def _shares(self) -> Self:
        shares = [variant.frequency for variant in self.variants]
        if not shares or min(shares) < 0 or sum(shares) > 1 + 1e-9:
            raise ValueError("must hold frequencies of 0 or more that add up to at most 1")
        return self


@functools.lru_cache(4)
def _table_from(text: str) -> VariantTable:
    return VariantTable.model_validate_json(text)


class Sample(Frozen):
    """What the open table says of an ancestry, beside its CF-causing variants' frequencies."""

    ancestry: str
    alleles: int
    """The CF-causing alleles that were seen."""
    carrier_rate: float
    cf_rate: float
    varying: tuple[float, ...]
    """The frequencies of a table's `varying` variants."""


class DailyCounts(Frozen):
    """One count for each day from `start` on. `kind` is what the file's header says, if any."""

    source: str
    start: datetime.date
    counts: tuple[int, ...]
    kind: Counted | None = None
    notes: tuple[str, ...] = ()
