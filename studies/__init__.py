"""Studies that set the formulas and the simulator side by side, and run them in parallel."""

from .comparison import Comparison, compare
from .paper.reproduction import reproduce_paper
from .planning import plan
from .result import Result
from .side_by_side import versus
from .stress_test import stress
from .sweeps import sweep, uncertainty
from .validation import check_formula, validate
from .workers import Workers

__all__ = [
    "Comparison",
    "Result",
    "Workers",
    "check_formula",
    "compare",
    "plan",
    "reproduce_paper",
    "stress",
    "sweep",
    "uncertainty",
    "validate",
    "versus",
]
