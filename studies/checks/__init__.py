"""The formulas beside the simulation: for one design, and over the standard cases."""
