"""The bench procedure of each pooling scheme."""

from ....scenarios import Panel
from ....scenarios.design import Pooling
from .array import ArrayProcedure
from .dorfman import DorfmanProcedure
from .individual import IndividualProcedure
from .master_array import MasterArrayProcedure
from .stages import Procedure
from .three_stage import ThreeStageProcedure

PROCEDURES: dict[Pooling, type[Procedure]] = {
    "individual": IndividualProcedure,
    "dorfman": DorfmanProcedure,
    "array": ArrayProcedure,
    "three-stage": ThreeStageProcedure,
    "master-array": MasterArrayProcedure,
}


def procedure_for(panel: Panel) -> Procedure:
    return PROCEDURES[panel.pooling if panel.pool_size > 1 else "individual"](panel)
