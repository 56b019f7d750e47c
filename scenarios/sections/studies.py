"""Scenario sections that steer the simulation and the studies built on it."""

import datetime
from typing import Annotated, Any

from ..data import Frozen
from ..design import POOLINGS, Pooling
from .laboratory import Disruption
from .values import (
    CHOICE,
    WEEKDAYS,
    Count,
    Date,
    Days,
    Flag,
    Hours,
    Label,
    Number,
    OptionalMoney,
    OptionalRate,
    Size,
    Texts,
    Weekdays,
    Weights,
    setting,
)

ACHDNC = "the federal timeliness goal (ACHDNC 2015)"


class Run(Frozen):
    """How much is simulated."""

    days: Annotated[int, Number(1, 36_500, whole=True)] = setting(
        365, "Days of births that are measured", CHOICE
    )
    replications: Size = setting(10, "Independent repeats; an interval needs two", CHOICE)
    seed: Annotated[int, Number(0, 2**53, whole=True)] = setting(1, "Fixes every draw", CHOICE)
    start: Annotated[datetime.date | None, Date()] = setting(
        None, "Date of day 0; if none, the first in arrivals.file, or 2025-01-01", CHOICE
    )
    warmup_days: Days = setting(
        14,
        "Days simulated before day 0 and left out. Unless it is 0, it is lengthened to a week "
        "beyond the start of any step that waits for a second card or for sequencing",
        CHOICE,
    )
    cf_samples: Annotated[int, Number(100, 1e7, whole=True)] = setting(
        5000, "Oversampled CF newborns in each replication, to estimate missed cases", CHOICE
    )
    precision: Annotated[float | None, Number(0, 1, rate=True, above_low=True, none="none")] = (
        setting(None, "Add replications until each interval is within this share", CHOICE)
    )
    max_replications: Size = setting(200, "Stop adding them here", CHOICE)
    vary_assumptions: Flag = setting(
        True, "run, plan and versus also try other values of the main assumptions", CHOICE
    )


class Targets(Frozen):
    """What the laboratory must achieve. It must also keep up."""

    min_share_on_time: OptionalRate = setting("95%", "Least share reported on time", ACHDNC)
    min_dna_share_on_time: OptionalRate = setting(
        "80%", "The same among those who need DNA, as nearly every CF newborn does"
    )
    on_time_days: Annotated[float, Number(0, 365, above_low=True)] = setting(
        7, "Oldest age at which a result is on time", ACHDNC
    )
    over_days: Annotated[int, Number(28, 3650, whole=True)] = setting(
        365, "plan and stress judge the targets over this many days, or run.days if more", CHOICE
    )
    max_cost_per_newborn: OptionalMoney = setting(None, "Highest cost per newborn", CHOICE)
    max_missed_per_million: Annotated[float | None, Number(0, 1e6, none="none")] = setting(
        None, "Most missed cases in a million newborns", CHOICE
    )
    max_lost_in_assay: OptionalRate = setting(
        "1%", "Most share of CF newborns lost to dilution, assay errors and hidden failures"
    )
    max_instrument_utilization: OptionalRate = setting(
        None, "Highest instrument utilization", CHOICE
    )


class Shock(Frozen):
    """A case for the stress test."""

    name: str = setting(..., "What reports call it", CHOICE)
    set: dict[str, Any] = setting({}, "Scenario keys that change for the whole run", CHOICE)
    disruptions: tuple[Disruption, ...] = setting((), "What happens for some days", CHOICE)


class Stress(Frozen):
    """The stress test."""

    days: Annotated[int, Number(28, 3650, whole=True)] = setting(
        91,
        "Least days for which the standard shocks and the recovery from them are followed",
        CHOICE,
    )
    standard_shocks: Flag = setting(True, "Run the standard shocks", CHOICE)
    max_sensitivity_loss: OptionalRate = setting(
        "1%",
        "A further target: most share of CF newborns that a shock may add to the missed",
        CHOICE,
    )
    shocks: tuple[Shock, ...] = setting((), "Further shocks", CHOICE)


class Pilot(Frozen):
    """The bench experiment, and how its sheet is read."""

    dilutions: Annotated[tuple[float, ...] | None, Weights()] = setting(
        (0.5, 1.5, 2, 3, 4, 6, 8), "Other pool sizes, as multiples of the design's", CHOICE
    )
    replicates: Annotated[int, Number(1, 1000, whole=True)] = setting(
        20, "Positive pools of each of those", "as in the FDA's template for SARS-CoV-2"
    )
    sheet: Label = setting(None, "The sheet of the results, if several hold a table", CHOICE)
    column: Label = setting(None, "Header or number of the results", CHOICE)
    size_column: Label = setting(None, "Header or number of the pool sizes", CHOICE)
    contents_column: Label = setting(None, "Header or number of what each well holds", CHOICE)
    plate_column: Label = setting(None, "Header or number of the plates", CHOICE)
    well_column: Label = setting(None, "Header or number of the wells", CHOICE)
    panel_column: Label = setting(None, "Header or number of the panels", CHOICE)
    replicates_column: Label = setting(None, "Header or number of the pools in each row", CHOICE)
    target_column: Label = setting(None, "Header or number of the targets", CHOICE)
    target_values: Texts = setting((), "The only targets whose rows count", CHOICE)
    ignore: Texts = setting((), "Headers or numbers of columns that are not to be read", CHOICE)
    skip_rows: Label = setting(None, 'Rows to leave out, such as "5, 8-12"', CHOICE)


class Plan(Frozen):
    """The search for this laboratory's best design."""

    days: Annotated[int, Number(28, 3650, whole=True)] = setting(
        91, "Length of a first trial; a small laboratory's is longer", CHOICE
    )
    pooling: tuple[Pooling, ...] = setting(POOLINGS, "Schemes to try", CHOICE)
    max_wait_hours: tuple[Hours, ...] = setting(
        (0, 24, 48),
        "If you set it, the only waits to try beside the laboratory's own. If not, any wait "
        "of up to a week may be tried",
        CHOICE,
    )
    dna_days: tuple[Weekdays, ...] = setting(
        (WEEKDAYS, ("mon", "wed", "fri"), ("mon", "thu")),
        "If you set it, the only run days to try beside the laboratory's own. If not, every set "
        "of days is tried",
        CHOICE,
    )
    sequencing_wait_hours: tuple[Hours, ...] = setting(
        (0, 24, 48, 72, 96, 168, 240, 336, 504),
        "Waits for a fuller sequencing run to try, if runs have a price or sequencers a limit",
        CHOICE,
    )
    detection_margin: Annotated[float, Number(1, 100)] = setting(
        1.5, "Pools must hold at this multiple of assay.detection_limit", CHOICE
    )
    finalists: Size = setting(3, "Candidates that are simulated for a whole year together", CHOICE)
    max_extra: Count = setting(20, "Most instruments, or technicians, that might be added", CHOICE)
    give_up_equipment: Flag = setting(
        False, "It may do without instruments or technicians that have a yearly price", CHOICE
    )
