"""A file for the result of each command."""
