"""Scenario sections on the screening tests, their prices and the design that is asked for."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from ..data import Frozen
from ..design import POOLINGS, READ_BY_VARIANT, ArrayRetest, Pooling, check_layout
from ..errors import Conflict
from ..open_data import kits
from .values import (
    CHOICE,
    PAPER,
    Count,
    Currency,
    Flag,
    Hours,
    Label,
    Limit,
    MishapRate,
    Money,
    Number,
    OptionalMoney,
    OptionalRate,
    OptionalText,
    PositiveRate,
    Rate,
    Size,
    TextOrNone,
    setting,
)

NEW_YORK = f"New York 2007 to 2012 ({PAPER})"
LOG_NORMAL = "a log-normal fit to US figures (doi:10.1002/ppul.21330)"
SEQUENCING = "PMC4816703"
PAP = "PMID 22739940"
COSTING = "a costing of targeted sequencing in Clinical Chemistry"
PER_DOLLAR = {
    **{"USD": 1, "EUR": 0.9, "GBP": 0.8, "CHF": 0.9, "DKK": 7, "NOK": 11, "SEK": 10.5},
    **{"AUD": 1.5, "CAD": 1.4, "NZD": 1.65},
}
"""Round rates of exchange, assumed for 2024. They convert only prices that the user leaves out."""
_SYMBOLS = {"USD": "$", "GBP": "£", "EUR": "€"}


class Calibration(Frozen):
    """One point at which the performance of IRT is known."""

    top: PositiveRate = setting("79973/1485358", "A share of newborns called positive", NEW_YORK)
    cf: Rate = setting(
        0.9693, "Share of CF newborns that this catches", "fitted to five programs' missed cases"
    )
    carrier: Rate = setting(0.0907188705, "Share of carriers that this catches", NEW_YORK)


class Irt(Frozen):
    """The biomarker test. Levels are higher in carriers, and much higher in most with CF."""

    top: PositiveRate = setting("5%", "Share of newborns whose IRT counts as high", NEW_YORK)
    very_high_top: OptionalRate = setting(
        None, "Share whose IRT is acted on even if no variant is found", CHOICE
    )
    calibration: Calibration = Calibration()
    cutoff: Literal["daily", "fixed", "rolling"] = setting(
        "daily",
        "A top share is of each delivery, of the year, or of the last window_days",
        NEW_YORK,
        ("irt_cutoff", "fixed"),
    )
    window_days: Annotated[int, Number(2, 365, whole=True)] = setting(
        10, "Days whose specimens a rolling cutoff ranks, today's included"
    )
    very_high_cutoff: Literal["fixed", "daily"] = setting(
        "fixed",
        "For very_high_top, and any band under 0.5%: the level that the share exceeds over a "
        "year, or that share ranked as irt.cutoff says",
        CHOICE,
    )
    rounding: Literal["up", "nearest", "down"] = setting(
        "up", "How a daily top share becomes a whole number of specimens"
    )
    seasonal_swing: Annotated[float, Number(0, 0.5, rate=True)] = setting(
        "2%",
        "Levels are this much higher in mid-January, and lower in mid-July",
        "set so that a fixed cutoff flags 1.8% in winter and 1.4% in summer "
        "(doi:10.3390/ijns10040076)",
        ("irt_cutoff", 0),
    )
    median_ng_ml: Annotated[float, Number(1, 1000)] = setting(
        25.7, "Median level without a variant, for cutoffs in ng/mL", LOG_NORMAL
    )
    log_sd: Annotated[float, Number(0.05, 3)] = setting(
        0.41, "Standard deviation of the log level", LOG_NORMAL
    )
    cf_levels: Literal["log-normal", "low-tail"] = setting(
        "low-tail",
        "Levels in CF: a high main curve and a few as low as carriers', or one log-normal curve",
        "real programs miss 3 to 4% at any cutoff",
    )
    cf_spread: Annotated[float, Number(0.1, 10)] = setting(
        1, "The standard deviation in CF as a multiple of log_sd, if cf_levels is log-normal"
    )
    cf_main_spread: Annotated[float, Number(0.1, 10)] = setting(
        0.55, "The same for the main curve, if there is a low tail"
    )
    cf_main_mean: Annotated[float, Number(1, 10)] = setting(
        3.8, "How far that curve lies above the median newborn, as a multiple of log_sd"
    )
    inconclusive_rise: Rate = setting(
        "50%",
        "Log level with one CF-causing and one varying allele, as a share of the way from "
        "carriers' to that in CF",
    )
    weekly_fall: Annotated[float, Number(0, 0.9, rate=True)] = setting(
        "10%", "How much lower a later card's level is for each week after day 2, except in CF"
    )
    card_correlation: Annotated[float, Number(0, 0.99)] = setting(
        0.76,
        "Of a later card's log level with the first's",
        "set so that 27% of high levels are high again in the built-in texas (PMID 27131402)",
    )
    hours: Hours = setting(
        4, "Time from the start of the test to its result", ideal=("batching", 0)
    )
    analyzers: Limit = setting(None, "Analyzers for IRT and PAP", ideal=("batching", None))
    specimens_per_run: Size = setting(480, "Specimens on an analyzer at once, if they are limited")

    @model_validator(mode="after")
    def _nested(self) -> Self:
        if (self.very_high_top or 0) > self.top:
            raise Conflict("the very high share may be at most irt.top", "very_high_top", "top")
        return self

    def left_at(self, age_days: float | None) -> float:
        """Levels on a card of this age, as a share of the first card's."""
        return (1 - self.weekly_fall) ** (max((age_days or 0) - 2, 0) / 7)

    @property
    def spread_key(self) -> str:
        """The key that holds the spread of levels in CF."""
        return "cf_main_spread" if self.cf_levels == "low-tail" else "cf_spread"


class Pap(Frozen):
    """A second biomarker. Its level is log-normal, and but for CF has nothing to do with IRT's."""

    median_ng_ml: Annotated[float, Number(0.01, 1000)] = setting(0.5, "Median without CF", PAP)
    log_sd: Annotated[float, Number(0.05, 3)] = setting(
        0.73, "Standard deviation of the log level", f"from the quartiles ({PAP})"
    )
    cf_median_ng_ml: Annotated[float, Number(0.01, 1000)] = setting(3.2, "Median in CF", PAP)
    cf_log_sd: Annotated[float, Number(0.05, 3)] = setting(
        0.70, "That deviation in CF", f"from the lower quartile, where the cutoffs are ({PAP})"
    )
    hours: Hours = setting(
        4, "Time from the start of the test to its result", ideal=("batching", 0)
    )


class SecondCard(Frozen):
    """The card of a step that has new_card_at_days."""

    transit_days: Annotated[float, Number(0, 60)] = setting(
        2, "From its collection until it can go with a delivery", ideal=("deliveries", 0)
    )
    never_comes: MishapRate = setting("5%", "Share that never arrive", ideal=("cards", 0))


class Sequencing(Frozen):
    """Sequencing, which finds CF-causing alleles whether they are listed or not.

    The defaults are for sequencing that is bought in, at a price a specimen and with a turnaround.
    """

    in_house: Flag = setting(
        False,
        "The laboratory does it, and pays for runs, machines and hands. It brings a wait and hours "
        "of 168, $10,560 a run and $70 a specimen",
        CHOICE,
    )
    batch: Size = setting(48, "Specimens in a full run", SEQUENCING)
    max_wait_hours: Hours = setting(
        0, "How long a part-filled run or shipment waits for more", ideal=("batching", 0)
    )
    hours: Hours = setting(240, "Time from the start of a run, or from sending, to the results")
    hands_on_hours: Hours = setting(
        9, "Staff time for a run in house", f"€9 a specimen, in {COSTING}", ("other", 0)
    )
    sequencers: Limit = setting(None, "Runs that can go on at once", ideal=("batching", None))
    sensitivity: PositiveRate = setting(
        1, "Chance that it finds an allele", ideal=("assay_error", 1)
    )
    pays_for_empty_places: Flag = setting(
        True, "A part-filled run costs all of costs.sequencing_run", CHOICE, ("batching", False)
    )
    exons_only: Flag = setting(
        False,
        "It misses large deletions and deep intronic variants, which only the open table marks",
        CHOICE,
    )
    reports_varying: Flag = setting(True, "It also reports variants of varying consequence", CHOICE)


class Price(Frozen):
    """A line of a vendor's price list."""

    up_to: Size = setting(..., "Largest panel at this price", CHOICE)
    price: Money = setting(..., "Price of a well", CHOICE)


class Costs(Frozen):
    """A DNA well costs `dna_fixed + dna_per_variant * size ** dna_exponent`, or a panel's price."""

    currency: Annotated[str, Currency()] = setting(
        "USD",
        "What the prices are in. Those that you leave out are converted, at a round rate, into "
        + ", ".join(name for name in PER_DOLLAR if name != "USD"),
        CHOICE,
    )
    irt: Money = setting(1.5, "One IRT test", PAPER)
    pap: Money = setting(1.5, "One PAP test")
    second_card: Money = setting(
        25, "Taking and sending a step's second card, routine or not; 0 if another budget pays"
    )
    sweat: Money = setting(161.4, "One sweat test", PAPER)
    dna_fixed: Money = setting(10, "Fixed part of a well's price; the paper's base case")
    dna_per_variant: Money = setting(1, "Part that grows with the panel; likewise")
    dna_exponent: Annotated[float, Number(0, 4)] = setting(1, "How fast it grows; likewise")
    dna_prices: tuple[Price, ...] = setting(
        (),
        "A price list by panel size, in place of the three keys above, which are refused after it",
        CHOICE,
    )
    targeted_well: OptionalMoney = setting(
        None, "A well for a single variant; if none, the price for a panel of one", CHOICE
    )
    sequencing: Money = setting(370, "Sequencing one specimen", f"€333 in {COSTING}")
    sequencing_run: Money = setting(
        0, "Each sequencing run in house, beside the price of its specimens", SEQUENCING
    )
    per_sequencer_year: Money = setting(
        77_000,
        "In house, each of sequencing.sequencers for a year, or one if they have no limit",
        f"about €70,000 in {COSTING}",
        ("other", 0),
    )
    per_run: Money = setting(
        10, "Each instrument run: its plate, seals and fluids", ideal=("other", 0)
    )
    per_extraction: Money = setting(
        1,
        "Each punch extracted for DNA",
        "under €1 by lysis (doi:10.3390/ijns11030075)",
        ("other", 0),
    )
    per_staff_hour: Money = setting(
        47,
        "Each hour of hands-on work, unless its technicians are paid by the year",
        "a US technologist's median wage in 2023, with benefits (Bureau of Labor Statistics)",
        ("other", 0),
    )
    per_instrument_year: Money = setting(
        16_000,
        "Each of lab.instruments for a year: its lease or write-off, and service. The default is "
        "what a pipetting robot costs",
        ideal=("other", 0),
    )
    per_technician_year: Money = setting(
        0,
        "Each of lab.technicians for a year, busy or not, in place of their hours; 0 pays for the "
        "hours",
        CHOICE,
        ("other", 0),
    )
    validation: OptionalMoney = setting(
        None,
        "Validating a new design, once; if none, its pilot and validation_beside_pilot. It gives "
        "the payback time, and is in no other cost",
        CHOICE,
    )
    validation_beside_pilot: Money = setting(
        10_000, "The protocol, training and report for any new test"
    )

    @model_validator(mode="after")
    def _prices_rise(self) -> Self:
        if any(a.up_to >= b.up_to or a.price > b.price for a, b in pairwise(self.dna_prices)):
            raise Conflict("sizes must rise from line to line, and prices not fall", "dna_prices")
        return self

    @property
    def symbol(self) -> str:
        """What stands before an amount."""
        spaced = self.currency + "\N{NO-BREAK SPACE}" * self.currency[-1].isalpha()
        return _SYMBOLS.get(self.currency, spaced)

    @property
    def sign(self) -> str:
        """What a user may type beside an amount."""
        return "$" if self.currency in ("AUD", "CAD", "NZD") else self.symbol

    def well(self, size: ArrayLike) -> NDArray[np.float64]:
        """The price of a well for panels of these sizes; infinite where none is quoted."""
        if self.dna_prices:
            prices = np.array([line.price for line in self.dna_prices] + [np.inf])
            return prices[np.searchsorted([line.up_to for line in self.dna_prices], size)]
        return self.dna_fixed + self.dna_per_variant * np.power(size, self.dna_exponent)

    @property
    def targeted(self) -> float:
        return float(self.well(1)) if self.targeted_well is None else self.targeted_well

    def most_targeted(self, size: int, price: float) -> int:
        """Return how many single-variant wells cost less than one for a panel at this price."""
        return max(int(np.ceil(min(price / (self.targeted or 1e-300) - 1e-9, size + 1))) - 1, 0)


class OwnPanel(Frozen):
    """A panel that the laboratory names itself. What is left out, the optimizer chooses."""

    variants: tuple[str, ...] = setting((), "Variant names, as people type them", CHOICE)
    file: OptionalText = setting(None, "A file of such names", CHOICE)
    # A loaded panel holds its names and no kit or file, so these four are never saved.
    kit: Annotated[str | None, TextOrNone(tuple(kits())), Field(exclude=True)] = setting(
        None, "A kit's variants; `heelprick kits` lists them", CHOICE
    )
    sheet: Annotated[Label, Field(exclude=True)] = setting(None, "The file's sheet", CHOICE)
    column: Annotated[Label, Field(exclude=True)] = setting(
        None, "Header or number of its names", CHOICE
    )
    skip_rows: Annotated[Label, Field(exclude=True)] = setting(
        None, 'Its rows to leave out, such as "5, 8-12"', CHOICE
    )
    size: Limit = setting(None, "Or this many of the commonest on no other panel", CHOICE)
    price: OptionalMoney = setting(None, "A well of this panel, whatever its size", CHOICE)
    pooling: Annotated[Pooling | None, TextOrNone(POOLINGS)] = setting(
        None, "In place of design.pooling", CHOICE
    )
    pool_size: Limit = setting(None, "In place of design.pool_size", CHOICE)
    rows: Limit = setting(None, "Rows of an array, if fewer than pool_size", CHOICE)
    subpool_size: Limit = setting(None, "Largest sub-pool of a three-stage pool", CHOICE)
    targeted: tuple[str, ...] = setting(
        (), "Its variants that have a single-variant assay, in place of the commonest", CHOICE
    )

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        check_layout(self.pooling, self.pool_size or 1, self.rows, self.subpool_size)
        if self.targeted and self.pooling not in (None, *READ_BY_VARIANT):
            raise Conflict("this pooling has no targeted retests", "targeted", "pooling")
        return self

    @property
    def unpooled(self) -> dict[str, Any]:
        """The keys that say what the panel holds and costs, and nothing of its pools."""
        return {"variants": self.variants, "size": self.size, "price": self.price}


class DesignRules(Frozen):
    """What the optimizer is asked for. Of variants, budget and panels, the last one set holds."""

    variants: Annotated[int | None, Number(1, 100_000, whole=True, none="all")] = setting(
        90, "Screen this many of the commonest variants", PAPER
    )
    budget: OptionalMoney = setting(
        None,
        "Miss the fewest cases at this cost per newborn; also a target for the simulated cost",
        CHOICE,
    )
    panels: tuple[OwnPanel, ...] = setting((), "The laboratory's own panels", CHOICE)
    pooling: Pooling | Literal["best"] = setting(
        "dorfman", 'The scheme; "best" picks one for each panel', PAPER
    )
    max_panels: Limit = setting(2, "Most panels", PAPER)
    exact_panels: Limit = setting(None, "Exactly this many panels, in place of max_panels", CHOICE)
    max_panel_size: Limit = setting(90, "Most variants on a panel", PAPER)
    max_pool_size: Limit = setting(
        None, "Largest pool; for an array, the longest row, or any master pool", PAPER
    )
    common_pool_size: Flag = setting(False, "One pool size for all panels", PAPER)
    pool_size: Limit = setting(None, "Force this pool size", CHOICE)
    array_shape: Literal["square", "rectangular"] = setting("square", "Shapes to try", PAPER)
    array_retest: ArrayRetest = setting(
        "crossings",
        "Retest every crossing, only when rows and columns leave doubt, or only where they show "
        "the same variant",
        PAPER,
    )
    targeted_variants: Count = setting(
        0, "This many of the commonest variants have a single-variant assay for retests", CHOICE
    )
    min_group_sensitivity: OptionalRate = setting(
        None, "Find at least this share of each group's CF newborns", CHOICE
    )
    floor_leaves_out: tuple[str, ...] = setting(
        (), "Groups that are not held to that floor, such as one with too little data", CHOICE
    )
    choose_irt_top: Flag = setting(False, "With a budget, choose irt.top as well", CHOICE)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.pool_size or 1) > (self.max_pool_size or np.inf):
            raise Conflict("the pool size may be at most the limit", "pool_size", "max_pool_size")
        if any((panel.pool_size or 1) > (self.max_pool_size or np.inf) for panel in self.panels):
            raise Conflict("a panel's pool_size is above the limit", "max_pool_size", "panels")
        if self.array_retest == "ambiguous" and (
            self.targeted_variants or any(p.targeted for p in self.panels)
        ):
            raise Conflict("targeted retests need every crossing retested", "array_retest")
        masters = [
            (p.pool_size or self.pool_size, p.rows)
            for p in self.panels
            if (p.pooling or self.pooling) == "master-array"
        ]
        masters += [(self.pool_size, None)] * (self.pooling == "master-array" and not self.panels)
        if any(
            size and size * (rows or size) > (self.max_pool_size or np.inf)
            for size, rows in masters
        ):
            raise Conflict(
                "a master pool holds all of its array, which is above the limit", "max_pool_size"
            )
        unnamed = [p for p in self.panels if not (p.variants or p.kit or p.file)]
        if len({(p.size, p.price) for p in unnamed}) > len({p.size for p in unnamed}):
            raise Conflict("to price two panels of one size apart, name their variants", "panels")
        if self.choose_irt_top and self.budget is None:
            raise Conflict("this needs a design.budget to share out", "choose_irt_top")
        return self
