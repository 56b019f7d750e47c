"""A design: which variants are on which panel, and how each panel is pooled."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from .errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Pooling = Literal["individual", "dorfman", "array", "three-stage"]
ArrayRetest = Literal["crossings", "ambiguous"]


@dataclass(frozen=True)
class Panel:
    """Variants that are tested in one well. For an array, `pool_size` is the length of a row."""

    variants: tuple[str, ...]
    pooling: Pooling = "individual"
    pool_size: int = 1
    rows: int | None = None
    subpool_size: int | None = None
    array_retest: ArrayRetest | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "variants", tuple(self.variants))
        if not self.variants or self.pool_size < 1:
            raise InputError("a panel needs at least one variant, and a pool size of at least 1")
        if self.pooling == "individual" and self.pool_size > 1:
            raise InputError(f"pools of {self.pool_size} need a pooling other than individual")
        if not 2 <= (self.rows or 2) <= max(2, self.pool_size) or (self.subpool_size or 1) < 1:
            raise InputError("rows must be from 2 to pool_size, and subpool_size at least 1")

    @property
    def size(self) -> int:
        return len(self.variants)

    def to_dict(self) -> dict[str, Any]:
        given = {key: value for key, value in vars(self).items() if value is not None}
        return {"size": self.size, **given, "variants": list(self.variants)}


@dataclass(frozen=True)
class Design:
    """Panels, with what the optimizer knows about them."""

    panels: tuple[Panel, ...]
    coverage: float | None = None
    """Share of CF-causing alleles that are on a panel."""
    irt_top: float | None = None
    """The IRT cutoff, if it was chosen with the panels; it then overrides the scenario's."""
    proven_optimal: bool = False
    gap_bound: float | None = None
    """No design within the budget misses fewer cases per newborn by more than this."""
    notes: tuple[str, ...] = ()

    @property
    def variants(self) -> int:
        return sum(panel.size for panel in self.panels)

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each panel."""
        import pandas as pd

        return pd.DataFrame([panel.to_dict() for panel in self.panels])

    def to_dict(self) -> dict[str, Any]:
        panels = [panel.to_dict() for panel in self.panels]
        return {"variants": self.variants, **vars(self), "panels": panels, "notes": [*self.notes]}
