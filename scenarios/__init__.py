"""What a user describes: the scenario, the design, and the files behind them."""

from .design import Design, Panel
from .errors import InputError
from .load import load
from .scenario import Scenario

__all__ = ["Design", "InputError", "Panel", "Scenario", "load"]
