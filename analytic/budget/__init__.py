"""The design that misses the fewest cases for a given sum."""
