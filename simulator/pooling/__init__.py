"""The bench procedure of each pooling scheme."""

from ...scenarios import Panel
from ...scenarios.design import Pooling
from .array import Array
from .dorfman import Dorfman
from .individual import Individual
from .step import Procedure
from .three_stage import ThreeStage

PROCEDURES: dict[Pooling, type[Procedure]] = {
    "individual": Individual,
    "dorfman": Dorfman,
    "array": Array,
    "three-stage": ThreeStage,
}


def procedure_for(panel: Panel) -> Procedure:
    return PROCEDURES[panel.pooling if panel.pool_size > 1 else "individual"](panel)
