"""The parts of the DNA bench: pools, plates, the assay and its results."""
