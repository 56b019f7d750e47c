"""The keys of [screening] and of its steps, and the four processes that have a short name."""

import functools
import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args

from pydantic import model_validator

from ..data import Frozen
from ..errors import Conflict
from ..flow_chart import BIOMARKERS, CARD_NEVER_CAME, DONE, NOT, Condition, Test
from ..sections.values import CHOICE, Flag, Kind, Number, TextOrNone, setting

ProcessName = Literal["dna", "irt-dna", "dna-irt", "irt-dna-sequencing"]
_LEVEL = r"([\d,]+\.?\d*|\.\d+) ?(?:ng/ml|[uμ]g/l)"
_SHARE = r"(?:top )?(.*?)(?:,? (daily|rolling|fixed))?"


class Conditions(Kind):
    def parse(self, value: Any) -> tuple[Condition, ...]:
        tables = [value] if isinstance(value, Mapping) else value
        if not (isinstance(tables, list | tuple) and all(isinstance(t, Mapping) for t in tables)):
            raise TypeError
        if not all(tables):
            raise ValueError
        return tuple({str(k): self._wanted(k, v) for k, v in table.items()} for table in tables)

    def _wanted(self, name: str, value: Any) -> Any:
        options = tuple(value) if isinstance(value, list | tuple) else (value,)
        if name == "variants" and options and all(type(n) is int and 0 <= n <= 2 for n in options):
            return options
        if name != "variants" and options and all(isinstance(each, str) for each in options):
            return options if options[1:] else options[0]
        raise ValueError

    def __str__(self) -> str:
        return (
            'a list of tables, such as [{ variants = 2 }, { variants = [0, 1], irt = "high" }]; '
            "variants is 0, 1 or 2, and a step's name takes a band in quotes"
        )


class BandText(NamedTuple):
    """What a band's text gives: a top share or 0, a level or infinity, and any rule of its own."""

    top: float
    level: float
    rule: str | None = None


def cutoff(text: str | float) -> BandText:
    """Read a band's text, such as "4%", "0.1% daily" or "50 ng/mL or 4%"."""
    tops, levels, rule = [], [], None
    for part in re.split(r"\s+or\s+", text.strip().casefold()) if isinstance(text, str) else [text]:
        if level := isinstance(part, str) and re.fullmatch(_LEVEL, part):
            levels.append(Number(0, 1e6, above_low=True).parse(level[1]))
        else:
            share = part
            if isinstance(part, str) and (parts := re.fullmatch(_SHARE, part)):
                share, rule = parts.groups()
            tops.append(Number(0, 1, rate=True, above_low=True).parse(share))
    if tops[1:] or levels[1:]:
        raise ValueError
    return BandText((*tops, 0.0)[0], (*levels, math.inf)[0], rule)


class Bands(Kind):
    def parse(self, value: Any) -> dict[str, str | float]:
        if not isinstance(value, Mapping):
            raise TypeError
        for name, text in value.items():
            cutoff(text)
            if name in (DONE, CARD_NEVER_CAME) or name.startswith(NOT):
                raise ValueError
        return dict(value)

    def __str__(self) -> str:
        return (
            'a table of names, each with a top share, a level or the lower of both: { high = "5%" }'
            ', "0.1% daily", "60 ng/mL" or "50 ng/mL or 4%"'
        )


class StepKeys(Frozen):
    """A step of the program. Steps come in the order in which they are listed."""

    name: str = setting(..., "What conditions and reports call it", CHOICE)
    test: Test = setting(..., "The kind of test", CHOICE)
    when: Annotated[tuple[dict[str, Any], ...], Conditions()] = setting(
        (), "Who gets it: all keys of any one table must hold. Without any, everyone", CHOICE
    )
    bands: Annotated[dict[str, str | float], Bands()] = setting(
        {}, "Cutoffs for IRT or PAP. Without any, IRT has irt.top as high, and very_high", CHOICE
    )
    design: dict[str, Any] = setting(
        {}, "For a panel step that is not left to the optimizer: any keys of [design]", CHOICE
    )
    new_card_at_days: Annotated[float | None, Number(1, 90, none="none")] = setting(
        None, "It waits for a second card, which is taken at this age", CHOICE
    )
    routine: Flag = setting(
        False, "That card is taken from everyone, unasked, as it is if there is no when", CHOICE
    )

    @model_validator(mode="after")
    def _suits_its_test(self) -> Self:
        if self.bands and self.test not in BIOMARKERS:
            raise Conflict("only IRT and PAP have bands", "bands", "test")
        if self.test == "pap" and not self.bands:
            raise Conflict('a PAP step needs bands, such as { high = "3 ng/mL" }', "test")
        if self.design and self.test != "panel":
            raise Conflict("only a panel step has a design", "design", "test")
        if self.routine and not self.new_card_at_days:
            raise Conflict("this needs new_card_at_days", "routine")
        return self


class Screening(Frozen):
    """Which tests a newborn gets, and who is referred for a sweat test."""

    process: Annotated[ProcessName | None, TextOrNone(get_args(ProcessName))] = setting(
        "irt-dna", "The short name of a flow chart, in place of steps", CHOICE
    )
    refer: Annotated[tuple[dict[str, Any], ...], Conditions()] = setting(
        (), "Who is referred: all keys of any one table must hold", CHOICE
    )
    steps: tuple[StepKeys, ...] = setting(
        (), "A flow chart of your own, which needs refer as well", CHOICE
    )

    @model_validator(mode="after")
    def _is_given(self) -> Self:
        if not (self.steps or self.process):
            raise Conflict("give one of the two", "process", "steps")
        return self

    @property
    def written_out(self) -> "Screening":
        """With the steps and the referral rule that a process stands for."""
        if self.steps or not self.process:
            return self
        named = _process(self.process)
        return named.model_copy(update={"refer": self.refer}) if self.refer else named


_IRT, _PANEL = {"name": "irt", "test": "irt"}, {"name": "panel", "test": "panel"}
_AFTER_IRT = [_IRT, _PANEL | {"when": [{"irt": "high"}]}]
_SEQUENCING = {
    "name": "sequencing",
    "test": "sequencing",
    "when": [{"variants": 1}, {"variants": 0, "irt": "very_high"}],
}
PROCESSES: dict[ProcessName, dict[str, Any]] = {
    "dna": {"steps": [_PANEL], "refer": [{"variants": [1, 2]}]},
    "irt-dna": {"steps": _AFTER_IRT, "refer": [{"variants": [1, 2]}, {"irt": "very_high"}]},
    "dna-irt": {
        "steps": [_PANEL, _IRT | {"when": [{"variants": 1}]}],
        "refer": [{"variants": 2}, {"variants": 1, "irt": "high"}],
    },
    "irt-dna-sequencing": {"steps": [*_AFTER_IRT, _SEQUENCING], "refer": [{"variants": 2}]},
}


@functools.cache
def _process(name: ProcessName) -> Screening:
    return Screening.model_validate(PROCESSES[name] | {"process": None})
