"""Readers for files as people save them. Each raises InputError where it would have to guess."""

from .daily import read_daily_counts
from .names import match_names
from .panel import read_names
from .text import read_text
from .variants import read_variants, table_from_counts

__all__ = [
    "match_names",
    "read_daily_counts",
    "read_names",
    "read_text",
    "read_variants",
    "table_from_counts",
]
