"""The formulas of each pooling scheme."""

from typing import NamedTuple, Self

from ....scenarios import Panel, Scenario
from ....scenarios.design import Pooling
from .array import Array
from .by_variant import SameVariantArray, TargetedDorfman, TargetedThreeStage
from .dorfman import Dorfman
from .individual import Individual
from .master_array import MasterArray
from .scheme import Scheme, Unit, Well
from .three_stage import ThreeStage

SCHEMES: dict[Pooling, type[Scheme]] = {
    "individual": Individual,
    "dorfman": Dorfman,
    "array": Array,
    "three-stage": ThreeStage,
    "master-array": MasterArray,
}
BY_VARIANT: dict[Pooling, type[Scheme]] = {
    "dorfman": TargetedDorfman,
    "array": SameVariantArray,
    "three-stage": TargetedThreeStage,
}


class Pooled(NamedTuple):
    """A scheme with its layout fixed."""

    scheme: Scheme
    size: int
    split: int

    @classmethod
    def of(cls, panel: Panel, scenario: Scenario) -> Self:
        rules = scenario.design.model_copy(
            update={"array_retest": panel.array_retest or "crossings"}
        )
        schemes = BY_VARIANT if panel.reads_variants else SCHEMES
        scheme = schemes[panel.pooling if panel.pool_size > 1 else "individual"](rules)
        return cls(scheme, panel.pool_size, scheme.split_of(panel))

    def unit(self, well: Well) -> Unit:
        return self.scheme.unit(well, self.size, self.split)

    def part_filled(self, well: Well, specimens: int) -> list[Unit]:
        return self.scheme.part_filled(well, specimens, self.size, self.split) if specimens else []
