"""Text and fields. Whatever may hold a user's words goes in as escaped HTML, never as Markdown."""

from collections.abc import Callable, Collection, Mapping
from html import escape
from typing import Any, Literal, get_args, get_origin

import streamlit as st

from ..reports.scenario_file import as_written, toml
from ..scenarios.layers import value_of
from ..scenarios.open_data import states
from ..scenarios.sections.ancestry import State
from ..scenarios.sections.keys import Key, by_section, keys
from ..scenarios.sections.values import ASSUMPTION, WEEKDAYS, DaysOfWeek, TextOrNone, YesOrNo
from .entries import Checked
from .session import Entries

WORDS = {
    "none": "None",
    "individual": "Each specimen by itself",
    "dorfman": "Pools",
    "array": "Arrays",
    "three-stage": "Pools, then sub-pools",
    "master-array": "Arrays with a master pool",
    "best": "The best scheme",
    "dna": "DNA for everyone",
    "irt-dna": "IRT, then DNA",
    "dna-irt": "DNA, then IRT",
    "irt-dna-sequencing": "IRT, DNA, then sequencing",
}
NOT_TYPED = ("variants.file", "measured")


def say(text: str, tone: Literal["plain", "aside", "problem"] = "plain") -> None:
    role = ' role="alert"' * (tone == "problem")
    st.html(f'<p class="said {tone}"{role}>{escape(text)}</p>')


def put(widget: str, value: Any) -> None:
    """Only if it differs, or it would wipe what is being typed."""
    if st.session_state.get(widget, ...) != value:
        st.session_state[widget] = value


class Form:
    """Fields for scenario keys, each of the kind that its type calls for."""

    def __init__(self, name: str, entries: Entries, now: Checked) -> None:
        self.name, self.entries, self.now = name, entries, now
        self.shown = set[str]()

    def fields(self, labels: Mapping[str, str]) -> None:
        for name, label in labels.items():
            self.field(keys()[name], label)

    def the_rest(self, elsewhere: Collection[str] = ()) -> None:
        """A section at a time, so that the page stays quick."""
        sections = by_section()
        section = st.selectbox(
            "Section", [*sections], None, lambda s: s or "disruptions", key=f"{self.name}-section"
        )
        for key in sections[section] if section is not None else ():
            if key.name not in {*self.shown, *elsewhere, *NOT_TYPED}:
                self.field(key, key.meaning.partition(". ")[0])

    def field(self, key: Key, label: str) -> None:
        name, kinds = f"{self.name}-{key.name}", key.field.metadata
        value = self.entries.values.get(key.name, self.now.scenario.value(key.name))
        assumed = " The default is an assumption." * (key.source == ASSUMPTION)
        about = f"`{key.name}`: {key.meaning}. It is {key.allowed}.{assumed}"

        def widget(kind: Callable[..., Any], shown: Any, *more: Any, **options: Any) -> None:
            put(name, shown)
            typed = kind in (st.text_input, st.text_area)
            arguments = key.name, name, typed
            kind(
                label, *more, key=name, help=about, on_change=self._enter, args=arguments, **options
            )

        if choices := _choices(key):
            widget(st.selectbox, value or "none", choices, format_func=lambda w: WORDS.get(w, w))
        elif any(isinstance(kind, YesOrNo) for kind in kinds):
            widget(st.checkbox, value)
        elif any(isinstance(kind, DaysOfWeek) for kind in kinds):
            widget(st.pills, [*value], WEEKDAYS, selection_mode="multi", format_func=str.title)
        else:
            text = self.entries.typed.get(key.name) or self._as_text(key)
            widget(st.text_area if key.entry else st.text_input, text)
        self.remark(key.name)

    def remark(self, name: str) -> None:
        """Any message about a key, right below its field."""
        self.shown.add(name)
        if name in self.now.errors:
            say(self.now.errors[name], "problem")
        elif name in self.entries.values and name not in dict(self.now.scenario.origins):
            say("This is not used: a later entry takes its place.", "aside")

    def _enter(self, key: str, widget: str, typed: bool) -> None:
        value = st.session_state[widget]
        if typed:
            text = value.strip()
            self.entries.enter(key, value_of(text) if text else None, text)
        else:
            self.entries.enter(key, value)

    def _as_text(self, key: Key) -> str:
        value = as_written(self.now.scenario)[key.name]
        value = key.default if value == key.parsed_default else value
        if value is None or (value == "all" and self.now.scenario.design.panels):
            return ""
        return value if isinstance(value, str) else toml(value, wrap=True)


def _choices(key: Key) -> list[str]:
    """The words that it may be, if it is one of a few."""
    for kind in key.field.metadata:
        if isinstance(kind, State):
            return ["none", *states()]
        return [*kind.words, "none"] if isinstance(kind, TextOrNone) and kind.words else []
    annotation = key.field.annotation
    options = [annotation] if get_origin(annotation) in (Literal, tuple) else get_args(annotation)
    return [word for kind in options if get_origin(kind) is Literal for word in get_args(kind)]
