"""The result of `variants`."""

from dataclasses import dataclass

from ...scenarios.data import LeftOut, Variant
from ..result import CommandResult


@dataclass(frozen=True)
class VariantsResult(CommandResult):
    source: str
    variants: int
    table: list[Variant]
    left_out: list[LeftOut]
