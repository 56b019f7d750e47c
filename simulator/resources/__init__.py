"""Technicians and instruments, and the days on which they work."""
