"""A design: which variants are on which panel, and how each panel is pooled."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal, get_args

from pydantic import model_serializer

from .errors import Conflict, InputError, refusal
from .showing import Tabular, brief

if TYPE_CHECKING:
    import pandas as pd

Pooling = Literal["individual", "dorfman", "array", "three-stage", "master-array"]
ArrayRetest = Literal["crossings", "ambiguous", "same-variant"]
POOLINGS: tuple[Pooling, ...] = get_args(Pooling)
SPLITS: dict[str, str] = {"array": "rows", "master-array": "rows", "three-stage": "subpool_size"}
"""The field that holds a scheme's second number."""
READ_BY_VARIANT: tuple[Pooling, ...] = ("dorfman", "array", "three-stage")
"""The schemes whose retests can depend on which variants a well shows."""
_RETESTS: tuple[ArrayRetest, ...] = get_args(ArrayRetest)


def check_layout(
    pooling: Pooling | None, pool_size: int, rows: int | None, subpool_size: int | None
) -> None:
    """Raises Conflict unless these numbers describe one way to pool."""
    if pooling == "individual" and pool_size > 1:
        raise Conflict("individual tests have a pool size of 1", "pool_size", "pooling")
    for key, value, least in ("rows", rows, 2), ("subpool_size", subpool_size, 1):
        schemes = [scheme for scheme, split in SPLITS.items() if split == key]
        if value is not None and not (pooling in schemes and least <= value <= pool_size):
            named = " or ".join(f'"{scheme}"' for scheme in schemes)
            raise Conflict(
                f"must be from {least} to the pool_size of a panel with pooling = {named}", key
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
    targeted: tuple[str, ...] | None = None
    """Its variants that are retested by assays of their own. An array with any is same-variant."""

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
        self._check_targeted()

    def _check_targeted(self) -> None:
        if self.targeted is None:
            return
        listed = isinstance(self.targeted, Iterable) and not isinstance(self.targeted, str)
        if not (listed and (names := set(self.targeted)) <= set(self.variants)):
            raise _refusal(self, "must be a list of some of the panel's variants", "targeted")
        if names and not self.can_target:
            problem = f'this needs pools by one of {READ_BY_VARIANT}, and no "ambiguous" retests'
            raise _refusal(self, problem, "targeted", "pooling")
        object.__setattr__(self, "targeted", tuple(n for n in self.variants if n in names) or None)
        if names and self.pooling == "array":
            object.__setattr__(self, "array_retest", "same-variant")

    @property
    def can_target(self) -> bool:
        pooled = self.pool_size > 1 and self.pooling in READ_BY_VARIANT
        return pooled and self.array_retest != "ambiguous"

    @property
    def reads_variants(self) -> bool:
        """Whether its retests depend on which variants a pool shows."""
        return self.pool_size > 1 and (bool(self.targeted) or self.array_retest == "same-variant")

    @property
    def size(self) -> int:
        return len(self.variants)

    @property
    def largest_pool(self) -> int:
        """The most specimens in one well."""
        rows = (self.rows or self.pool_size) if self.pooling == "master-array" else 1
        return self.pool_size * rows

    def as_keys(self) -> dict[str, Any]:
        """As an entry of design.panels."""
        given = self.to_dict().items()
        return {key: value for key, value in given if key not in ("size", "array_retest", "step")}

    def to_dict(self) -> dict[str, Any]:
        given = {key: value for key, value in vars(self).items() if value is not None}
        lists = {key: list(value) for key, value in given.items() if isinstance(value, tuple)}
        return {"size": self.size, **given, **lists}

    def __repr__(self) -> str:
        return brief(self, vars(self).items())


@dataclass(frozen=True)
class Design(Tabular):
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
    def targeted(self) -> list[tuple[int, str]]:
        """Each single-variant assay, with the place of its panel. They are numbered after those."""
        return [(at, name) for at, panel in enumerate(self.panels) for name in panel.targeted or ()]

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

    @model_serializer
    def to_dict(self) -> dict[str, Any]:
        panels = [panel.to_dict() for panel in self.panels]
        return {"variants": self.variants, **vars(self), "panels": panels, "notes": [*self.notes]}

    def __repr__(self) -> str:
        return brief(self, vars(self).items())


def _refusal(given: Panel | Design, problem: str, *keys: str) -> InputError:
    return refusal(problem, {key: getattr(given, key) for key in keys}, {}, type(given).__name__)
