"""A scenario's words in any letter case, and its numbers as people type them."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, Literal, get_args, get_origin

from .data import Frozen
from .flow_chart import CARD_NEVER_CAME, DONE, NOT, Condition
from .open_data import ANCESTRIES
from .program.steps import Screening
from .sections.keys import Key, keys
from .sections.screening import DesignRules
from .sections.values import SIGNS, Kind, YesOrNo

_TEXT_OR_COMMENT = r"""(?s:\"\"\".*?\"\"\"|'''.*?''')|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*"""
_NUMBER = r"(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?"
_AS_TYPED = (
    rf"[{SIGNS}] ?{_NUMBER}|{_NUMBER} ?[%{SIGNS}]|{_NUMBER} ?/ ?{_NUMBER}"
    r"|\d{1,3}(?:,\d{3})+(?:\.\d+)?|[1-9]\d{0,2}\.000|True|TRUE|False|FALSE"
)
_VALUE = re.compile(rf"{_TEXT_OR_COMMENT}|(=[ \t]*)({_AS_TYPED})(?=[ \t]*(?:$|#|}}|,(?!\d)))", re.M)


def with_quotes(text: str) -> str:
    """Return a file's text with quotes around values such as 128,000 and $250, as TOML needs."""
    return _VALUE.sub(lambda found: f'{found[1]}"{found[2]}"' if found[2] else found[0], text)


def respelled(key: Key, value: Any) -> Any:
    """Return a key's value with each word that the key knows in our own letter case."""
    if isinstance(value, str):
        kinds = (kind for kind in key.field.metadata if isinstance(kind, Kind))
        words = {*_literals(key.field.annotation), *(word for kind in kinds for word in kind.words)}
        flags = {"true": True, "false": False} if YesOrNo() in key.field.metadata else {}
        return flags.get(value.casefold(), _among(value, words and words | {"none"}))
    if isinstance(value, list | tuple):
        return [_table(key.entry, item) if key.entry else respelled(key, item) for item in value]
    if isinstance(value, Mapping) and key.name == "population.ancestry":
        return {_among(name, ANCESTRIES): share for name, share in value.items()}
    return _table(DesignRules, value) if key.name == "design" else value


def _table(kind: type[Frozen], entry: Any) -> Any:
    if not isinstance(entry, Mapping):
        return entry
    known = keys(kind)
    return {k: respelled(known[k], value) if k in known else value for k, value in entry.items()}


def _literals(annotation: Any) -> Iterator[str]:
    if get_origin(annotation) is Literal:
        yield from get_args(annotation)
    else:
        for inner in get_args(annotation):
            yield from _literals(inner)


def with_conditions_respelled(screening: Screening) -> Screening:
    """Return a chart whose conditions are in the letter case of its steps and their bands."""
    shown: dict[str, list[str]] = {}
    for step in screening.written_out.steps:
        words = [*(step.bands or ("high", "very_high")), DONE, CARD_NEVER_CAME]
        shown[step.name] = [*words, *(NOT + word for word in words)]

    def conditions(tables: Sequence[Condition]) -> tuple[Condition, ...]:
        named = ({_among(name, shown): wanted for name, wanted in t.items()} for t in tables)
        return tuple({k: _among(v, shown.get(k, ())) for k, v in t.items()} for t in named)

    steps = (step.model_copy(update={"when": conditions(step.when)}) for step in screening.steps)
    return screening.model_copy(update={"steps": (*steps,), "refer": conditions(screening.refer)})


def _among(typed: Any, known: Collection[str]) -> Any:
    """Return the one known word that differs from the typed one only in case, if there is one."""
    if isinstance(typed, tuple):
        return tuple(_among(each, known) for each in typed)
    alike = [word for word in known if word.casefold() == str(typed).casefold()]
    return alike[0] if len(alike) == 1 else typed


def signs_in(key: Key, value: Any) -> Iterator[str]:
    """Yield the sign of each amount of money in a key's value that was typed with one."""
    if isinstance(value, str) and any(getattr(kind, "money", False) for kind in key.field.metadata):
        yield from (sign for sign in SIGNS if sign in value)
    kind = DesignRules if key.name == "design" else key.entry
    for entry in value if isinstance(value, list | tuple) else [value]:
        for name, own in entry.items() if kind and isinstance(entry, Mapping) else ():
            if name in (known := keys(kind)):
                yield from signs_in(known[name], own)
