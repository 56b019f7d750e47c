"""The sections of a scenario file, and the keys and values in them."""
