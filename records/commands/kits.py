"""The result of `kits`."""

from ..estimate import Bounds
from ..plain import record
from ..result import CommandResult, TidyTable


@record
class GroupCoverage:
    name: str
    coverage: float
    range: Bounds | None
    """95%, from the size of the open table's sample."""


@record
class KitCoverage:
    name: str
    title: str
    sources: list[str]
    variants: tuple[str, ...]
    varying: list[str]
    groups: list[GroupCoverage]


@record
class KitsResult(CommandResult):
    kits: list[KitCoverage]
    table: TidyTable
