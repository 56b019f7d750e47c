"""The assumptions that are varied, and the other values that each is given."""

from collections.abc import Iterator
from typing import NamedTuple

from ...records.result import Settings
from ...scenarios import Design, Scenario, load


class Doubt(NamedTuple):
    """`kind` words it for any scenario, and `name` with the values of this one."""

    kind: str
    name: str
    settings: Settings


def doubts(scenario: Scenario, design: Design) -> dict[str, Doubt]:
    """Those that bear on this program. What the laboratory has measured is left alone."""
    every = [*_of_the_world(scenario), *_of_prices(scenario, design)]
    if scenario.process.uses("panel"):
        every += [*_of_the_assay(scenario, design), *_of_the_bench(scenario)]
    return {d.kind: d for d in every if not d.settings.keys() & {*scenario.measured}}


def _scaled(scenario: Scenario, name: str, factor: float, *keys: str) -> Iterator[Doubt]:
    if settings := {key: factor * value for key in keys if (value := scenario.value(key))}:
        yield Doubt(name, name, settings)


def _of_the_assay(scenario: Scenario, design: Design) -> Iterator[Doubt]:
    assay = scenario.assay
    if design.largest_pool > 1:
        limit = min(3 * assay.detection_limit or 0.03, 0.5)
        name = (
            f"The detection limit is {100 * limit:.3g}% and not {100 * assay.detection_limit:.3g}%"
        )
        yield Doubt(
            "The detection limit is worse than assumed", name, {"assay.detection_limit": limit}
        )
    rate = min(max(3 * assay.specimen_failure, 0.02), 0.5)
    name = f"The DNA of {100 * rate:.3g}% of specimens fails"
    yield Doubt("The DNA of more specimens fails", name, {"assay.specimen_failure": rate})
    for key, name in (
        ("sensitivity", "The assay misses {}% of positive wells"),
        ("specificity", "The assay calls {}% of clean wells positive"),
    ):
        rate = min(max(3 * (1 - getattr(assay, key)), 0.01), 0.4)
        yield Doubt(
            name.replace("{}% of", "more"),
            name.format(f"{100 * rate:.3g}"),
            {f"assay.{key}": 1 - rate},
        )


def _of_the_bench(scenario: Scenario) -> Iterator[Doubt]:
    controls = scenario.lab.controls_per_run
    for kind, other in ("twice its", 2 * controls or 4), ("half its", controls // 2):
        if other != controls:
            name = f"A run has {other} controls and not {controls}"
            yield Doubt(f"Each run has {kind} controls", name, {"lab.controls_per_run": other})
    yield from _scaled(scenario, "Three times as many runs fail", 3, "lab.failed_run_rate")
    yield from _scaled(scenario, "A run takes half as long again", 1.5, "lab.run_hours")


def _of_the_world(scenario: Scenario) -> Iterator[Doubt]:
    arrivals = scenario.arrivals
    for name, factor in ("Births fall by a fifth", 0.8), ("Births rise by a quarter", 1.25):
        yield Doubt(name, name, births_of(scenario, factor * scenario.births_per_year))
    if not (arrivals.observed_transit_hours or arrivals.replays == "specimens"):
        name = "Cards take half as long again to arrive"
        yield from _scaled(scenario, name, 1.5, "arrivals.transit_hours")
    lost = "clinic.lost", "clinic.lost_with_two_variants"
    yield from _scaled(scenario, "Twice as many families miss the sweat test", 2, *lost)
    if scenario.process.uses("irt") and (caught := scenario.irt.calibration.cf) < 1:
        name = "IRT misses half as many again"
        yield Doubt(name, name, {"irt.calibration.cf": 1 - 1.5 * (1 - caught)})


def births_of(scenario: Scenario, births_per_year: float) -> Settings:
    if scenario.arrivals.per_day:
        return {"arrivals.per_day": max(1, round(births_per_year / 365))}
    return {"population.births_per_year": births_per_year, "arrivals.scale_file": True}


def _of_prices(scenario: Scenario, design: Design) -> Iterator[Doubt]:
    costs, chart = scenario.costs, scenario.process
    own = {at: panel.price for at, panel in enumerate(scenario.design.panels) if panel.price}
    by_size = any(scenario.as_own(panel)["price"] is None for panel in design.panels)
    by_formula = by_size and not costs.dna_prices
    sequencing = ["sequencing", "sequencing_run", "per_sequencer_year"]
    priced = {
        "The fixed part of a well's price is": ["dna_fixed"] * by_formula,
        "A well's price for each variant is": ["dna_per_variant"] * by_formula,
        "The price of a sweat test is": ["sweat"],
        "The price of sequencing is": sequencing * chart.uses("sequencing"),
        "The price of IRT is": ["irt"] * chart.uses("irt"),
        "The price of PAP is": ["pap"] * chart.uses("pap"),
        "The price of a second card is": ["second_card"] * bool(chart.cards),
        "The price of labor is": ["per_staff_hour", "per_technician_year"] * chart.uses("panel"),
        "The price of instruments is": ["per_instrument_year", "per_run"] * chart.uses("panel"),
    }
    for word, factor in ("halved", 0.5), ("doubled", 2):
        for what, keys in priced.items():
            yield from _scaled(scenario, f"{what} {word}", factor, *(f"costs.{k}" for k in keys))
        wells: Settings = {f"design.panels.{at}.price": factor * own[at] for at in own}
        if costs.dna_prices and by_size:
            lines = [{"up_to": p.up_to, "price": factor * p.price} for p in costs.dna_prices]
            wells["costs.dna_prices"] = lines
        if wells:
            name = f"The prices of wells are {word}"
            yield Doubt(name, name, wells)
    if chart.uses("panel") and not (costs.per_staff_hour or costs.per_technician_year):
        # A multiple of nothing would be nothing, so this is the default, in the same currency.
        wage = load(overrides={"costs.currency": costs.currency}).costs.per_staff_hour
        name = f"Bench work costs {costs.symbol}{wage:g} an hour"
        yield Doubt(name, name, {"costs.per_staff_hour": wage})
