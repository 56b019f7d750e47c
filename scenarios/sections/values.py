"""The kinds of value that a scenario key takes, and what is recorded about each key."""

import contextlib
import datetime
import math
import re
from dataclasses import dataclass
from numbers import Real
from typing import Annotated, Any, Literal, get_args

from pydantic import Field, GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

ASSUMPTION = "assumption"
CHOICE = "choice"
PAPER = "El Hajj et al. 2021"
SIGNS = "$£€"
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

# The ways in which a real laboratory departs from the ideal one.
Effect = Literal[
    "irt_cutoff",
    "deliveries",
    "cards",
    "batching",
    "assay_error",
    "assay_faults",
    "dilution",
    "other",
]
EFFECTS: tuple[Effect, ...] = get_args(Effect)
NOT_IN_TEXTBOOK: tuple[Effect, ...] = tuple(e for e in EFFECTS if e != "assay_error")


def setting(
    default: Any, meaning: str, source: str = ASSUMPTION, ideal: tuple[Effect, Any] | None = None
) -> Any:
    """A scenario key. `ideal` is the effect that it models and the value that turns it off."""
    about: dict[str, Any] = {"source": source}
    if ideal:
        about["effect"], about["ideal"] = ideal
    return Field(default, description=meaning, json_schema_extra=about, validate_default=True)


def typed_number(text: str) -> float:
    """Return the number in a text, whose thousands may be set off by commas or spaces.

    >>> typed_number("128,000")
    128000.0
    """
    grouped = re.fullmatch(r"[1-9]\d{0,2}([,\s]\d{3})+(\.\d*)?", text := text.strip())
    return float(re.sub(r"[,\s]", "", text) if grouped else text)


class Kind:
    """Reads a value as people write it. `parse` raises ValueError for one that is not allowed."""

    words: tuple[str, ...] = ("none", "all")
    """Those that it may know, in whatever letter case they are typed."""

    def parse(self, value: Any) -> Any:
        raise NotImplementedError

    def hint(self, value: Any) -> str:
        """What to add to the refusal of this value."""
        return ""

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        def validate(value: Any) -> Any:
            with contextlib.suppress(ValueError, TypeError, ArithmeticError):
                return self.parse(value)
            raise ValueError(f"must be {self}{self.hint(value)}")

        return core_schema.no_info_plain_validator_function(validate)


@dataclass(frozen=True)
class Number(Kind):
    low: float
    high: float
    whole: bool = False
    rate: bool = False
    money: bool = False
    above_low: bool = False
    none: str | None = None
    """The word that stands for no value, if that is allowed."""

    def parse(self, value: Any) -> float | None:
        if self.none and (value is None or value == self.none):
            return None
        if self.rate and isinstance(value, str):
            top, slash, bottom = value.replace("%", "/100").replace(" in ", "/").partition("/")
            value = typed_number(top) / typed_number(bottom if slash else "1")
        elif isinstance(value, str):
            if self._is_ambiguous(value):
                raise ValueError
            value = typed_number(value.strip().strip(SIGNS) if self.money else value)
        if isinstance(value, bool) or not isinstance(value, Real):
            raise TypeError
        number = float(value)
        if not self.low <= number <= self.high or (self.above_low and number == self.low):
            raise ValueError
        if self.whole and number != math.floor(number):
            raise ValueError
        return int(number) if self.whole else number

    def _is_ambiguous(self, value: Any) -> bool:
        """Return whether a point may set off thousands, as in "168.000" births or "€1.500"."""
        is_grouped = re.fullmatch(r"\D*[1-9]\d{0,2}\.\d{3}\D*", str(value))
        return bool(is_grouped and isinstance(value, str) and (self.high >= 1e6 or self.money))

    def hint(self, value: Any) -> str:
        if self._is_ambiguous(value):
            return "; the point could set off thousands or decimals, so write it another way"
        if isinstance(value, str) and re.search(r"\d,(\d{1,2}|\d{4,})\b|^0,", value):
            return "; a comma may only set off thousands, so write decimals with a point"
        return ""

    def __str__(self) -> str:
        noun = "a rate" if self.rate else "a whole number" if self.whole else "a number"
        low, high = f"{self.low:,.16g}", f"{self.high:,.16g}"
        span = f"above {low} and up to {high}" if self.above_low else f"from {low} to {high}"
        return (
            f"{noun} {span}"
            + (', written as 0.05, "5%" or "1/20"' if self.rate else "")
            + (f', or "{self.none}"' if self.none else "")
        )


@dataclass(frozen=True)
class DaysOfWeek(Kind):
    def parse(self, value: Any) -> tuple[str, ...]:
        words = value.split(",") if isinstance(value, str) else value
        days = {WEEKDAYS.index(str(word).strip().lower()[:3]) for word in words}
        if not days:
            raise ValueError
        return tuple(WEEKDAYS[day] for day in sorted(days))

    def __str__(self) -> str:
        return 'a list of one or more days of the week, such as ["mon", "thu"]'


@dataclass(frozen=True)
class Dates(Kind):
    def parse(self, value: Any) -> tuple[str, ...]:
        if not isinstance(value, list | tuple) or len(value) > 180:
            raise TypeError
        days = tuple(str(day) for day in value)
        for day in days:
            full = day if len(day) == 10 else f"2024-{day}"
            if datetime.date.fromisoformat(full).isoformat() != full:
                raise ValueError
        return days

    def __str__(self) -> str:
        return 'a list of up to 180 dates: "12-25" for every year, "2025-11-27" for one'


@dataclass(frozen=True)
class Date(Kind):
    def parse(self, value: Any) -> datetime.date | None:
        if value in (None, "none"):
            return None
        day = datetime.date.fromisoformat(str(value))
        if not 1900 <= day.year <= 2200:
            raise ValueError
        return day

    def __str__(self) -> str:
        return 'a date from 1900 to 2200 such as 2025-01-01, or "none"'


@dataclass(frozen=True)
class Weights(Kind):
    length: int | None = None

    def parse(self, value: Any) -> tuple[float, ...] | None:
        if self.length is None and value in (None, "none"):
            return None
        weights = tuple(Number(0, 1e15).parse(item) or 0.0 for item in value or ())
        if not any(weights) or len(weights) != (self.length or len(weights)):
            raise ValueError
        return weights

    def __str__(self) -> str:
        return f"a list of {self.length or 'one or more'} numbers, none negative and not all 0"


@dataclass(frozen=True)
class TextOrNone(Kind):
    words: tuple[str, ...] = ()
    """If there are any, the text must be one of them."""

    def parse(self, value: Any) -> str | None:
        if value in (None, "none"):
            return None
        if not isinstance(value, str) or (self.words and value not in self.words):
            raise ValueError
        return value

    def __str__(self) -> str:
        words = ", ".join(f'"{word}"' for word in self.words)
        return (f"one of {words}" if words else "text in quotes") + ', or "none"'


class Currency(Kind):
    words = ()

    def parse(self, value: Any) -> str:
        if not (isinstance(value, str) and re.fullmatch(r"[^\s\d]{1,8}", value)):
            raise ValueError
        return {"$": "USD", "£": "GBP", "€": "EUR"}.get(
            value, value.upper() if len(value) == 3 else value
        )

    def __str__(self) -> str:
        return 'a short name or sign in quotes, such as "GBP"'


class LabelOrNone(TextOrNone):
    """The name of a sheet or a column, which may be a number such as 2024."""

    def parse(self, value: Any) -> str | None:
        return super().parse(str(value) if type(value) is int else value)


class OneOrMoreTexts(Kind):
    words = ()

    def parse(self, value: Any) -> tuple[str, ...]:
        listed = value if isinstance(value, list | tuple) else [value]
        if not all(type(item) in (str, int) for item in listed):
            raise TypeError
        return tuple(map(str, listed))

    def __str__(self) -> str:
        return "text in quotes, or a list of such"


@dataclass(frozen=True)
class YesOrNo(Kind):
    def parse(self, value: Any) -> bool:
        if isinstance(value, str):
            return bool(["false", "true"].index(value.casefold()))
        if not isinstance(value, bool):
            raise TypeError
        return value

    def __str__(self) -> str:
        return "true or false"


Rate = Annotated[float, Number(0, 1, rate=True)]
PositiveRate = Annotated[float, Number(0, 1, rate=True, above_low=True)]
OptionalRate = Annotated[float | None, Number(0, 1, rate=True, none="none")]
# A mishap is followed by another try, which must have a fair chance.
MishapRate = Annotated[float, Number(0, 0.9, rate=True)]
Money = Annotated[float, Number(0, 1e9, money=True)]
OptionalMoney = Annotated[float | None, Number(0, 1e9, money=True, none="none")]
Hours = Annotated[float, Number(0, 2000)]
OptionalHours = Annotated[float | None, Number(0, 2000, none="none")]
HourOfDay = Annotated[float, Number(0, 24)]
Days = Annotated[int, Number(0, 365, whole=True)]
HandsOn = Annotated[float, Number(0, 1440)]
Count = Annotated[int, Number(0, 100_000, whole=True)]
Size = Annotated[int, Number(1, 100_000, whole=True)]
Limit = Annotated[int | None, Number(1, 100_000, whole=True, none="none")]
OptionalText = Annotated[str | None, TextOrNone()]
Label = Annotated[str | None, LabelOrNone()]
Texts = Annotated[tuple[str, ...], OneOrMoreTexts()]
Flag = Annotated[bool, YesOrNo()]
Weekdays = Annotated[tuple[str, ...], DaysOfWeek()]
