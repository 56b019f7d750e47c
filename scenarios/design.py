"""A design: which variants are on which panel, and how each panel is pooled."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal, get_args

from .errors import Conflict, InputError, refusal

if TYPE_CHECKING:
    import pandas as pd

Pooling = Literal["individual", "dorfman", "array", "three-stage"]
ArrayRetest = Literal["crossings", "ambiguous"]
POOLINGS: tuple[Pooling, ...] = get_args(Pooling)
_RETESTS: tuple[ArrayRetest, ...] = get_args(ArrayRetest)


def check_layout(
    pooling: Pooling | None, pool_size: int, rows: int | None, subpool_size: int | None
) -> None:
    """Raises Conflict unless these numbers describe one way to pool."""
    if pooling == "individual" and pool_size > 1:
        raise Conflict("individual tests have a pool size of 1", "pool_size", "pooling")
    parts = ("rows", rows, 2, "array"), ("subpool_size", subpool_size, 1, "three-stage")
    for key, value, least, scheme in parts:
        if value is not None and not (pooling == scheme and least <= value <= pool_size):
            raise Conflict(
                f'must be from {least} to the pool_size of a panel with pooling = "{scheme}"', key
            )


@dataclass(frozen=True)
class Panel:
    """Variants that are tested in one well. For an array, `pool_size` is the length of a row."""

    variants: tuple[str, ...]
    pooling: Pooling = "individual"
    pool_size: int = 1
    rows: int | None = None
    subpool_size: int | None = None
    array_retest: ArrayRetest | None = None
    step: str | None = None
    """Its step's name, if that has a design of its own. None is the step that follows [design]."""

    def __post_init__(self) -> None:
        listed = isinstance(self.variants, Iterable) and not isinstance(self.variants, str)
        if not (names := tuple(self.variants) if listed else ()):
            raise _refusal(self, "must be a list of one or more names", "variants")
        object.__setattr__(self, "variants", names)
        if self.pooling not in POOLINGS:
            raise _refusal(self, f"must be one of {POOLINGS}", "pooling")
        if self.array_retest not in (None, *(_RETESTS if self.pooling == "array" else ())):
            raise _refusal(self, f"must be one of {_RETESTS}, for an array", "array_retest")
        for key in "pool_size", "rows", "subpool_size":
            value = getattr(self, key)
            if isinstance(value, int | Integral) and int(value) >= 1:
                object.__setattr__(self, key, int(value))  # JSON cannot hold numpy's integers
            elif value is not None or key == "pool_size":
                raise _refusal(self, "must be a whole number, 1 or more", key)
        try:
            check_layout(self.pooling, self.pool_size, self.rows, self.subpool_size)
        except Conflict as conflict:
            raise _refusal(self, str(conflict), *conflict.keys) from None

    @property
    def size(self) -> int:
        return len(self.variants)

    @property
    def largest_pool(self) -> int:
        """The most specimens in one well."""
        return self.pool_size

    def as_keys(self) -> dict[str, Any]:
        """As an entry of design.panels."""
        given = self.to_dict().items()
        return {key: value for key, value in given if key not in ("size", "array_retest", "step")}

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
    gap_bound_per_newborn: float | None = None
    """No design within the budget misses fewer cases per newborn by more than this."""
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if isinstance(self.panels, Iterable):
            object.__setattr__(self, "panels", tuple(self.panels))
        if not (isinstance(self.panels, tuple) and all(isinstance(p, Panel) for p in self.panels)):
            raise _refusal(self, "must be a list of panels", "panels")
        top = self.irt_top
        if top is not None and not (isinstance(top, Real) and 0 < top <= 1):
            raise _refusal(self, "must be a share above 0 and up to 1, such as 0.05", "irt_top")

    @property
    def variants(self) -> int:
        """How many there are. One that several steps test for counts once."""
        if any(panel.step for panel in self.panels):
            return len({name for panel in self.panels for name in panel.variants})
        return sum(panel.size for panel in self.panels)

    @property
    def free(self) -> "Design":
        """Without the panels of steps that have designs of their own."""
        return replace(self, panels=tuple(panel for panel in self.panels if not panel.step))

    @property
    def largest_pool(self) -> int:
        return max((panel.largest_pool for panel in self.panels), default=1)

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each panel."""
        import pandas as pd

        return pd.DataFrame([panel.to_dict() for panel in self.panels])

    def outline(self) -> dict[str, Any]:
        """As columns of one row."""
        return {
            "variants": self.variants,
            "coverage": self.coverage,
            "panel_count": len(self.panels),
            "panel_sizes": [panel.size for panel in self.panels],
            "pooling": [panel.pooling for panel in self.panels],
            "pool_sizes": [panel.pool_size for panel in self.panels],
        }

    def to_dict(self) -> dict[str, Any]:
        panels = [panel.to_dict() for panel in self.panels]
        return {"variants": self.variants, **vars(self), "panels": panels, "notes": [*self.notes]}


def _refusal(given: Panel | Design, problem: str, *keys: str) -> InputError:
    return refusal(problem, {key: getattr(given, key) for key in keys}, {}, type(given).__name__)
