"""Terminal tables, figures, web pages and result files. They draw results, and compute none."""

from .notebook import figures
from .render import render

__all__ = ["figures", "render"]
