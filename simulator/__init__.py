"""Cohorts, pooling procedures and the SimPy laboratory. Nothing here knows the formulas."""

from .engine import simulate
from .estimate import Estimate
from .results import Simulation

__all__ = ["Estimate", "Simulation", "simulate"]
