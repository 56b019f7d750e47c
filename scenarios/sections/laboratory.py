"""Scenario sections on the laboratory, its assay, the sweat clinic and what disturbs them."""

import math
from typing import Annotated, Literal, Self

from pydantic import model_validator

from ..data import Frozen
from ..errors import Conflict
from .observed import DaysByWeekday
from .values import (
    CHOICE,
    WEEKDAYS,
    Count,
    Dates,
    Days,
    Flag,
    HandsOn,
    HourOfDay,
    Hours,
    Limit,
    MishapRate,
    Number,
    OptionalHours,
    PositiveRate,
    Rate,
    Weekdays,
    setting,
)

LUMINEX = "Luminex xTAG CF39: 4.5 to 5 hours, 50 to 60 minutes of it hands-on (the vendor)"
LYSIS = "0.75 to 1 hour, 15 to 30 minutes of it hands-on (Int J Neonatal Screen 11(3):75)"


class Assay(Frozen):
    """How one well is read. Its errors are independent of other wells'; its faults are not."""

    sensitivity: PositiveRate = setting(
        1, "Chance that a well with a detectable variant is positive", ideal=("assay_error", 1)
    )
    specificity: PositiveRate = setting(
        1, "Chance that a well without one is negative", ideal=("assay_error", 1)
    )
    detection_limit: Annotated[float, Number(0, 0.5, rate=True)] = setting(
        "1%",
        "Smallest allele fraction that is detected. The default is known of qPCR in general "
        "(PMC7768420, PMC6828737), not of CFTR or blood spots",
        ideal=("dilution", 0),
    )
    detection_spread: Annotated[float, Number(0, 3)] = setting(
        0,
        "0 for a sharp limit. Otherwise detection is a probit curve in the log fraction, with this "
        "standard deviation, and reaches 95% at the limit",
        ideal=("dilution", 0),
    )
    supported_limit: Annotated[
        float | None, Number(0, 0.5, rate=True, above_low=True, none="none")
    ] = setting(
        None,
        "Smallest fraction that a pilot supports, by the lower bound of its curve. Pools are kept "
        "to it, in place of plan.detection_margin",
        CHOICE,
        ("dilution", None),
    )
    yield_cv: Annotated[float, Number(0, 3, rate=True)] = setting(
        "15%", "Coefficient of variation of a punch's DNA yield (log-normal)", ideal=("dilution", 0)
    )
    specimen_failure: MishapRate = setting(
        0,
        "Share of cards whose DNA fails in every well. A pool hides that, and an individual test "
        "shows it",
        ideal=("assay_faults", 0),
    )
    carry_over: Annotated[float, Number(0, 0.5, rate=True)] = setting(
        0,
        "Chance that a positive well makes a well next to it positive, for each of up to four",
        ideal=("assay_faults", 0),
    )

    @model_validator(mode="after")
    def _informative(self) -> Self:
        if self.sensitivity + self.specificity <= 1:
            raise Conflict(
                "the two must add up to more than 1, or a well says nothing",
                "sensitivity",
                "specificity",
            )
        return self

    @property
    def error_free(self) -> bool:
        return self.sensitivity == self.specificity == 1

    @property
    def has_faults(self) -> bool:
        return bool(self.specimen_failure or self.carry_over)

    @property
    def largest_supported(self) -> int:
        """The largest pool that a pilot supports; without a pilot, larger than any."""
        return math.floor(0.5 / (self.supported_limit or 1e-9) + 1e-6)


class Lab(Frozen):
    """The DNA laboratory: its instruments, people, week and habits."""

    instruments: Limit = setting(2, "Instruments, each for one plate", ideal=("batching", None))
    technicians: Limit = setting(2, "People on the DNA bench", ideal=("batching", None))
    plate_wells: Limit = setting(96, "Wells on a plate", ideal=("batching", None))
    controls_per_run: Count = setting(4, "For each panel on a plate", ideal=("batching", 0))
    panels_per_plate: Limit = setting(1, "Panels that may share a plate", ideal=("batching", 1))
    max_wait_hours: OptionalHours = setting(
        0,
        "How long a specimen may wait for fuller pools and plates at a panel step, its retests "
        "included",
        ideal=("batching", None),
    )
    wait_for_all_routes: Flag = setting(
        False,
        "A specimen is pooled only once the rest of its delivery has come to that step or passed "
        "it, so that pools mix all routes as the formulas assume",
        CHOICE,
        ("batching", True),
    )
    retest_order: Literal["first", "in-turn"] = setting(
        "first", "A retest keeps its pool's place in the queue, or joins at the back"
    )
    open_days: Weekdays = setting(WEEKDAYS[:5], "Days with a shift", ideal=("deliveries", WEEKDAYS))
    dna_days: Weekdays = setting(
        WEEKDAYS, "Days on which runs start, if they have a shift", ideal=("batching", WEEKDAYS)
    )
    opens_hour: HourOfDay = setting(8, "Start of the shift", ideal=("batching", 0))
    closes_hour: HourOfDay = setting(18, "End of the shift", ideal=("batching", 24))
    holidays: Annotated[tuple[str, ...], Dates()] = setting(
        ("01-01", "07-04", "12-25"), "Days with no shift and no delivery", ideal=("deliveries", ())
    )
    setup_minutes: HandsOn = setting(40, "Staffed set-up of a run", LUMINEX, ("batching", 0))
    run_hours: Hours = setting(4, "Unattended part of a run", LUMINEX)
    readout_minutes: HandsOn = setting(20, "Staffed read-out of a run", LUMINEX, ("batching", 0))
    punch_seconds: HandsOn = setting(6, "Staff time for a punch", ideal=("batching", 0))
    pooling_seconds: HandsOn = setting(
        2, "Staff time to put one specimen in one well", ideal=("batching", 0)
    )
    extraction_batch: Limit = setting(96, "Punches extracted together", ideal=("batching", None))
    extraction_minutes: HandsOn = setting(20, "Staff time for that batch", LYSIS, ("batching", 0))
    extraction_hours: Hours = setting(0.5, "Unattended part of extraction", LYSIS, ("batching", 0))
    punches_per_card: Limit = setting(
        6, "Punches that a card has for DNA tests", ideal=("cards", None)
    )
    failed_run_rate: MishapRate = setting(
        "2%", "Share of runs that fail and are repeated", ideal=("batching", 0)
    )
    breakdown_rate: MishapRate = setting(
        "1/500", "Share of runs lost to a breakdown of the instrument", ideal=("batching", 0)
    )
    repair_hours: Hours = setting(72, "Time to repair a breakdown")

    @model_validator(mode="after")
    def _can_work(self) -> Self:
        if self.plate_wells and self.controls_per_run >= self.plate_wells:
            raise Conflict(
                "the controls must leave a well for specimens", "controls_per_run", "plate_wells"
            )
        if self.opens_hour >= self.closes_hour:
            raise Conflict("the shift must start before it ends", "opens_hour", "closes_hour")
        if not set(self.dna_days) & set(self.open_days):
            raise Conflict("at least one DNA day must have a shift", "dna_days", "open_days")
        return self

    @property
    def plate_rows(self) -> int:
        """Plates are two by three: 8 rows for 96 wells, and 16 for 384."""
        return round(((self.plate_wells or 96) * 2 / 3) ** 0.5)


class Reporting(Frozen):
    """From a newborn's last result to its report. Without a delay, the two are one."""

    delay_days: DaysByWeekday = setting(
        None,
        "Relative numbers reported on the first report day, the next, and so on; the weekday is "
        "that of the result",
        CHOICE,
        ("other", None),
    )
    dna_delay_days: DaysByWeekday = setting(
        None, "In its place, for those who had a DNA test", CHOICE, ("other", None)
    )
    days: Weekdays = setting(WEEKDAYS[:5], "Report days, unless they are holidays")
    hour: HourOfDay = setting(15, "Time of the day's reports")


class Clinic(Frozen):
    """From referral to diagnosis."""

    min_age_days: Days = setting(
        10, "Youngest age for a sweat test", "PMID 27335913", ideal=("other", 0)
    )
    booking_days: Days = setting(
        10, "Least time from a referral, or a failed test, to an appointment", ideal=("other", 0)
    )
    open_days: Weekdays = setting(WEEKDAYS[:5], "Days with a clinic", ideal=("other", WEEKDAYS))
    appointments_per_day: Limit = setting(None, "On each of those days", ideal=("other", None))
    too_little_sweat: MishapRate = setting(
        "10%",
        "Share of sweat tests that are repeated",
        "7 to 14% (PMID 27335913, doi:10.1016/j.jpeds.2010.07.053)",
        ("other", 0),
    )
    lost: Rate = setting(
        "8%",
        "Share who never attend, if referred with fewer than two variants",
        "one Wisconsin cohort, as a proxy (PMC3582754)",
        ("other", 0),
    )
    lost_with_two_variants: Rate = setting(
        "1%", "Share who never attend, if referred with two", ideal=("other", 0)
    )


class Disruption(Frozen):
    """Something out of the ordinary for some days, such as a planned outage."""

    day: Count = setting(..., "First day; the run starts on day 0", CHOICE)
    days: Annotated[int, Number(1, 3650, whole=True)] = setting(1, "How long it lasts", CHOICE)
    instruments_down: Count = setting(0, "Instruments out of service", CHOICE)
    technicians_absent: Count = setting(0, "Technicians away", CHOICE)
    closed: Flag = setting(False, "No shift and no delivery", CHOICE)
    courier_stopped: Flag = setting(False, "No delivery", CHOICE)
    births_factor: Annotated[float, Number(0, 10)] = setting(1, "Multiplies births", CHOICE)
    failed_run_rate: MishapRate = setting(0, "In place of lab.failed_run_rate, if higher", CHOICE)
