"""El Hajj, Bish, Bish and Kay (2021), recomputed by the optimizer and set beside the print."""

from .processes import Table4Case, table4_cases
from .reproduction import Reproduction, reproduce

__all__ = ["Reproduction", "Table4Case", "reproduce", "table4_cases"]
