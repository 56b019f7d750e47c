"""No pooling."""

from .stages import INDIVIDUAL_TEST, Procedure


class IndividualProcedure(Procedure):
    first_stage = INDIVIDUAL_TEST
