"""Closed forms and optimizers. Nothing here knows the simulator."""

from .breakpoints import Frontier, frontier
from .optimizer import optimize
from .prediction import Prediction, cost_per_further_case, predict
from .thresholds import BreakEven, break_even
from .workload import Workload, predict_workload

__all__ = [
    "BreakEven",
    "Frontier",
    "Prediction",
    "Workload",
    "break_even",
    "cost_per_further_case",
    "frontier",
    "optimize",
    "predict",
    "predict_workload",
]
