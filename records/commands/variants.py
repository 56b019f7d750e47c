"""The result of `variants`."""

from ...scenarios.data import LeftOut, Variant
from ..plain import record
from ..result import CommandResult


@record
class VariantsResult(CommandResult):
    source: str
    variants: int
    table: list[Variant]
    left_out: list[LeftOut]
