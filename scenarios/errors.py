"""The errors that bad input raises."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names the cause and the cure."""


class Conflict(ValueError):
    """Keys whose values do not go together. The loader turns this into an InputError."""

    def __init__(self, problem: str, *keys: str) -> None:
        super().__init__(problem)
        self.keys = keys


def nearest(word: str, known: Iterable[str]) -> str:
    """The end of a sentence: a period, or a suggestion if a known word is close."""
    close = difflib.get_close_matches(word, list(known), n=1)
    return f". Did you mean {close[0]}?" if close else "."
