"""From what was typed into a form to a scenario, or to a message for each field at fault."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..analytic import optimize
from ..records.commands.design import DesignResult
from ..scenarios import InputError, Scenario, load
from ..studies.designs import design_document

FIRST = ("population.state", "population.ancestry", "variants.file")
"""These bring other keys, which must not replace what the user typed."""


class Checked(NamedTuple):
    """`scenario` has the entries that can be used. There are formulas only if all can."""

    scenario: Scenario
    formulas: DesignResult | None
    errors: dict[str, str]
    """By key; under "" if the scenario fails whatever was entered."""


def checked(base: Scenario, entries: Mapping[str, Any]) -> Checked:
    """Entries are set in their order, as with --set."""
    entries = {key: entries[key] for key in sorted(entries, key=lambda key: key not in FIRST)}
    try:
        scenario = load(base, entries)
        return Checked(scenario, design_document(scenario, quick=True), {})
    except InputError as error:
        whole = _message(error)
    good: dict[str, Any] = {}
    errors = dict.fromkeys(entries, "")
    for _ in range(2):  # an entry may need a later one, as a shift's start needs its end
        for key in [*errors]:
            trial = {k: value for k, value in entries.items() if k in good or k == key}
            try:
                optimize(load(base, trial))
                good = trial
                del errors[key]
            except InputError as error:
                errors[key] = _message(error)
    return Checked(load(base, good), None, errors if errors and _works(base, good) else {"": whole})


def _works(base: Scenario, entries: Mapping[str, Any]) -> bool:
    try:
        return bool(entries or optimize(base))
    except InputError:
        return False


def _message(error: InputError) -> str:
    return str(error).removeprefix("--set: ").replace(", --set: ", ": ")
