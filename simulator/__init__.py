"""Cohorts, pooling procedures and the SimPy laboratory. Nothing here knows the formulas."""

from .engine import simulate
from .results.estimate import Estimate
from .results.simulation import Simulation

__all__ = ["Estimate", "Simulation", "simulate"]
