"""Studies that set the formulas and the simulator side by side, and run them in parallel."""

from .calibration import calibrate
from .checks.comparison import Comparison, compare
from .checks.validation import check_formula, validate
from .paper.reproduction import reproduce_paper
from .piloting import pilot
from .planning.study import plan
from .result import Result
from .running.workers import Workers
from .side_by_side import versus
from .stress_test.study import stress
from .sweeps import sweep, uncertainty

__all__ = [
    "Comparison",
    "Result",
    "Workers",
    "calibrate",
    "check_formula",
    "compare",
    "pilot",
    "plan",
    "reproduce_paper",
    "stress",
    "sweep",
    "uncertainty",
    "validate",
    "versus",
]
