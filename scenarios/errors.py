"""The errors that bad input raises."""

import difflib
import json
from collections.abc import Iterable
from typing import Any, NamedTuple

from .data import Frozen

OUT_OF_MEMORY = (
    "this machine has too little memory for the job. Memory grows with the newborns who wait for "
    "a result, the variants and panels, run.cf_samples, run.days, run.replications and --jobs."
)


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


def refusal(problem: str, values: dict[str, Any], origins: dict[str, str], name: str) -> InputError:
    """The one form of message for a bad scenario: the file, key and value, and what is allowed."""
    places = [
        place
        for key in values
        for known, place in origins.items()
        if f"{key}.".startswith(f"{known}.") or known.startswith(f"{key}.")
    ]
    said = " with ".join(
        key
        if value is ...
        else f"{key} = {_brief('all' if key == 'design.variants' and value is None else value)}"
        for key, value in values.items()
    )
    return InputError(f"{', '.join(dict.fromkeys(places)) or name}: {said}: {problem}")


def _brief(value: Any) -> str:
    text = json.dumps(
        "none" if value is None else value,
        ensure_ascii=False,
        default=lambda item: (
            item.model_dump(exclude_defaults=True) if isinstance(item, Frozen) else str(item)
        ),
    )
    return text if len(text) <= 80 else text[:77] + "..."


class AskedKey(NamedTuple):
    """A scenario key that answers a question about a file."""

    key: str
    role: str
    """What the key names, such as "the date of birth"."""
    options: tuple[str, ...] = ()
    """The values to choose from, such as column numbers. If there are none, it is free text."""


class FileQuestion(InputError):
    """A file can be read in more than one way, until one of the keys in `asked` is set.

    `columns` has each column's header, or "column 3" where no header may be shown.
    """

    def __init__(
        self, message: str, columns: Iterable[str] = (), asked: Iterable[AskedKey] = ()
    ) -> None:
        super().__init__(message)
        self.columns, self.asked = tuple(columns), tuple(asked)
