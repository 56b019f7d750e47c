"""Designs that are priced for one laboratory's batches, as candidates for a plan."""
