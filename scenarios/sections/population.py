"""Scenario sections on who is born, and on how their specimens reach the laboratory."""

from typing import Annotated, Self, get_args

from pydantic import model_validator

from ..data import Counted, DailyCounts, Frozen, Sample, VariantTable
from ..errors import Conflict
from ..open_data import ANCESTRIES, rate_among, us_ancestry
from .ancestry import Shares, State
from .observed import HoursByWeekday, ObservedHours
from .values import (
    CHOICE,
    PAPER,
    WEEKDAYS,
    Days,
    Flag,
    HourOfDay,
    Hours,
    Label,
    Number,
    OptionalRate,
    OptionalText,
    PositiveRate,
    Rate,
    TextOrNone,
    Weekdays,
    Weights,
    setting,
)

US_BIRTHS = "US births in 2019 (NCHS), with race taken for ancestry"
OPEN_RATES = "gnomAD and ClinVar, for the ancestry of US births"
SSA = "US births 2010 to 2014 (Social Security Administration, via FiveThirtyEight)"


class Variants(Frozen):
    """CF-causing variants. Unless you give others, they are those of the open table."""

    file: OptionalText = setting(
        None, "A CFTR2 workbook, or a table of names with counts or frequencies", CHOICE
    )
    sheet: Label = setting(None, "The file's sheet, if several hold a table", CHOICE)
    column: Label = setting(None, "Header or number of its counts or frequencies", CHOICE)
    name_column: Label = setting(None, "Header or number of its names", CHOICE)
    class_column: Label = setting(None, "Header or number of what says CF-causing", CHOICE)
    skip_rows: Label = setting(None, 'Its rows to leave out, such as "5, 8-12"', CHOICE)
    keep_rows: Label = setting(None, "Its rows that each are one CF-causing variant", CHOICE)
    other_rows: Label = setting(None, "Its rows that count unlisted CF-causing alleles", CHOICE)
    counts: Annotated[tuple[float, ...] | None, Weights()] = setting(
        None, "Allele counts, for variants named 1, 2, 3 and so on", CHOICE
    )
    stand_in: Flag = setting(
        False, "Use the paper's 352 invented variants, which have no ancestry", CHOICE
    )
    table: VariantTable


class Group(Frozen):
    """A part of the population with rates and variant frequencies of its own."""

    name: str = setting(..., "What reports call the group", CHOICE)
    share: PositiveRate = setting(..., "Share of births; the shares add up to 1", CHOICE)
    ancestry: Annotated[str | None, TextOrNone(ANCESTRIES)] = setting(
        None, "Takes from the open table whatever the group does not give", CHOICE
    )
    carrier_rate: OptionalRate = setting(None, "In place of the population's", CHOICE)
    cf_rate: OptionalRate = setting(None, "In place of the population's", CHOICE)
    column: Label = setting(
        None, "Header of the column in variants.file with this group's frequencies", CHOICE
    )
    irt_ratio: Annotated[float, Number(0.1, 10)] = setting(
        1, "The group's IRT levels as a multiple of those of a group at 1", CHOICE
    )
    frequencies: tuple[float, ...] | None = None
    """As read from the column, in the variant table's order."""
    sample: Sample | None = None


class Population(Frozen):
    """All newborns, before any test."""

    state: Annotated[str | None, State()] = setting(
        None, "Brings births_per_year and ancestry, as they were in 2019", CHOICE
    )
    ancestry: Annotated[dict[str, float] | None, Shares()] = setting(
        us_ancestry(),
        'Brings the groups and the two rates; "none" puts everyone in one group',
        US_BIRTHS,
    )
    births_per_year: Annotated[float, Number(1, 2e7)] = setting(
        247_560, "Mean births in 365 days", f"New York 2007 to 2012 ({PAPER})"
    )
    carrier_rate: Rate = setting(
        rate_among(us_ancestry(), "carrier_rate"), "Share with one CF-causing allele", OPEN_RATES
    )
    cf_rate: Rate = setting(
        rate_among(us_ancestry(), "cf_rate"), "Share with two CF-causing alleles", OPEN_RATES
    )
    groups: tuple[Group, ...] = setting((), "Groups that make up the population", CHOICE)

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        for carrier, cf in map(self.rates, self.groups or [None]):
            if carrier + cf > 1 + 1e-12:
                raise Conflict(
                    f"the two rates add up to {carrier + cf:g}, and may add up to at most 1",
                    "carrier_rate",
                    "cf_rate",
                    *(["groups"] if self.groups else []),
                )
        total = sum(group.share for group in self.groups)
        if self.groups and abs(total - 1) > 1e-6:
            raise Conflict(f"the shares add up to {total:g}, and must add up to 1", "groups")
        if len({group.name for group in self.groups}) < len(self.groups):
            raise Conflict("each group needs a name of its own", "groups")
        return self

    def rates(self, group: Group | None) -> tuple[float, float]:
        """The carrier rate and the CF rate that hold for a group."""
        return self._rate(group, "carrier_rate"), self._rate(group, "cf_rate")

    def _rate(self, group: Group | None, name: str) -> float:
        """The groups of population.ancestry keep their proportions, and make up the whole rate."""
        if group and (own := getattr(group, name)) is not None:
            return own
        if not (group and group.sample):
            return getattr(self, name)
        if not self.ancestry:
            return getattr(group.sample, name)
        parts = zip(self.ancestry.values(), self.groups, strict=False)
        whole = sum(share * getattr(each.sample or self, name) for share, each in parts)
        return getattr(group.sample, name) * getattr(self, name) / whole


class Arrivals(Frozen):
    """When newborns are born, and when their cards arrive."""

    per_day: Annotated[int | None, Number(1, 100_000, whole=True, none="none")] = setting(
        None, "Exactly this many births every day, in place of births_per_year", CHOICE
    )
    file: OptionalText = setting(
        None, "Daily counts to replay, in place of births_per_year", CHOICE
    )
    sheet: Label = setting(None, "The file's sheet, if several hold a table", CHOICE)
    column: Label = setting(None, "Header or number of its counts", CHOICE)
    date_column: Label = setting(None, "Header or number of its dates", CHOICE)
    skip_rows: Label = setting(None, 'Its rows to leave out, such as "5, 8-12"', CHOICE)
    file_holds: Annotated[Counted | None, TextOrNone(get_args(Counted))] = setting(
        None, "Births, or specimens received; needed if the file's header does not say", CHOICE
    )
    scale_file: Flag = setting(False, "Scale the file's counts to births_per_year", CHOICE)
    by_weekday: Annotated[tuple[float, ...], Weights(7)] = setting(
        (1.066, 1.159, 1.134, 1.129, 1.107, 0.746, 0.658), "Relative births, Monday first", SSA
    )
    by_month: Annotated[tuple[float, ...], Weights(12)] = setting(
        (0.958, 0.977, 0.973, 0.968, 0.979, 1.009, 1.035, 1.056, 1.058, 1.007, 0.988, 0.990),
        "Relative births a day, January first",
        SSA,
    )
    min_collection_hours: Hours = setting(
        24, "Youngest age at which a card is collected", ideal=("deliveries", 0)
    )
    collection_delay_hours: Hours = setting(
        6.85,
        "Mean further wait for collection (exponential)",
        "set so that 97% are collected by 48 hours (PMID 32240266)",
        ("deliveries", 0),
    )
    observed_collection_hours: ObservedHours = setting(
        None, "Ages at collection, in place of the two keys above", CHOICE, ("deliveries", None)
    )
    transit_hours: Hours = setting(
        12, "Mean time until a card can go with a delivery (exponential)", ideal=("deliveries", 0)
    )
    observed_transit_hours: HoursByWeekday = setting(
        None,
        "Those times in place of their mean; the weekday is that of collection",
        CHOICE,
        ("deliveries", None),
    )
    courier_days: Weekdays = setting(
        WEEKDAYS[:5], "Days with a delivery", "New York (wadsworth.org)", ("deliveries", WEEKDAYS)
    )
    delivery_hour: HourOfDay = setting(
        8.5, "Time of the day's delivery", "New York's first (wadsworth.org)", ("deliveries", 0)
    )
    unusable_card_rate: Rate = setting(
        "3%",
        "Share of first cards that cannot be tested",
        "2.3 to 5.0% (Washington State annual reports, 2018 to 2022)",
        ("cards", 0),
    )
    repeat_wait_days: Days = setting(7, "Time from asking for a new card to its arrival")
    repeat_never_comes: Rate = setting(
        "5%", "Share of those new cards that never arrive", ideal=("cards", 0)
    )
    record: DailyCounts | None = None

    @model_validator(mode="after")
    def _file_is_understood(self) -> Self:
        if self.record and not self.replays:
            raise Conflict(
                "the header does not say what is counted; set arrivals.file_holds to "
                '"births" or "specimens"',
                "file",
            )
        if self.record and not any(self.record.counts):
            raise Conflict("every count is 0; at least one must be more", "file")
        return self

    @property
    def replays(self) -> str | None:
        """What the replayed file counts, if there is one."""
        return self.record and (self.file_holds or self.record.kind)
