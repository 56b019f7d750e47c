"""Cohorts, pooling procedures and the SimPy laboratory. Nothing here knows the formulas."""

from ..records.estimate import Estimate
from .engine import simulate
from .results.simulation import Simulation

__all__ = ["Estimate", "Simulation", "simulate"]
