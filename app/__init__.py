"""The browser app. It gathers inputs, calls the studies and shows their reports."""

from .server import serve

__all__ = ["serve"]
