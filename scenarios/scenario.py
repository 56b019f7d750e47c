"""The whole scenario, typed and immutable."""

import datetime
import hashlib
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator
from pydantic_core import to_json

from .data import Frozen, VariantTable
from .design import Design, Panel
from .errors import Conflict, InputError, refusal
from .flow_chart import BIOMARKERS, FlowChart
from .program.building import flow_chart
from .program.checks import check
from .program.step_designs import panels_of, quoted_price, rules_of, with_panels
from .program.steps import Screening
from .remembering import by_identity
from .sections.export import Export
from .sections.laboratory import Assay, Clinic, Disruption, Lab, Reporting
from .sections.population import Arrivals, Population, Variants
from .sections.screening import Costs, DesignRules, Irt, Pap, SecondCard, Sequencing
from .sections.studies import Pilot, Plan, Run, Stress, Targets
from .sections.values import CHOICE, setting

FORMAT = 2
MAX_NEWBORNS = 2e10
STATIONS = {
    "instruments": "lab.instruments",
    "technicians": "lab.technicians",
    "analyzers": "irt.analyzers",
    "sequencers": "sequencing.sequencers",
}
"""Each with the key of its limit."""
_NEEDS_RETESTS = (
    "a call without an individual test needs an error-free assay, and a process that treats one "
    "variant like two"
)


class Stratum(NamedTuple):
    """A group with every value filled in. Its frequencies are in the variant table's order."""

    name: str
    share: float
    carrier_rate: float
    cf_rate: float
    irt_ratio: float
    frequencies: tuple[float, ...]
    varying: tuple[float, ...] = ()
    """For each of the table's `varying`, its share of the alleles that do not cause CF."""


@by_identity
def _strata(population: Population, table: VariantTable) -> tuple[Stratum, ...]:
    listed = tuple(variant.frequency for variant in table.variants)
    total, none = sum(group.share for group in population.groups), (0.0,) * len(table.varying)
    return tuple(
        Stratum(
            g.name,
            g.share / total,
            *population.rates(g),
            g.irt_ratio,
            g.frequencies or listed,
            g.sample.varying if g.sample else none,
        )
        for g in population.groups
    ) or (Stratum("everyone", 1, *population.rates(None), 1, listed),)


@by_identity
def _checksum(population: Population, table: VariantTable) -> str:
    # Pydantic writes the many frequencies far faster than json does, but not every name.
    apart = {"groups": {"__all__": {"frequencies"}}}
    text = json.dumps(population.model_dump(mode="json", exclude=apart)) + table.model_dump_json()
    frequencies = to_json([group.frequencies for group in population.groups])
    return hashlib.sha256(text.encode() + frequencies).hexdigest()


class Scenario(Frozen):
    """Everything that a result depends on. Make one with `load`."""

    format: Literal[2] = FORMAT
    name: str = "Unnamed"
    measured: tuple[str, ...] = setting(
        (), "Keys whose values come from the laboratory's records or its pilot", CHOICE
    )
    variants: Variants
    population: Population
    arrivals: Arrivals = Arrivals()
    screening: Screening = Screening()
    irt: Irt = Irt()
    pap: Pap = Pap()
    second_card: SecondCard = SecondCard()
    sequencing: Sequencing = Sequencing()
    costs: Costs = Costs()
    design: DesignRules = DesignRules()
    assay: Assay = Assay()
    lab: Lab = Lab()
    reporting: Reporting = Reporting()
    clinic: Clinic = Clinic()
    disruptions: tuple[Disruption, ...] = setting(
        (), "Outages and other events", CHOICE, ("batching", ())
    )
    run: Run = Run()
    targets: Targets = Targets()
    stress: Stress = Stress()
    plan: Plan = Plan()
    pilot: Pilot = Pilot()
    export: Export = Export()
    origins: tuple[tuple[str, str], ...] = ()
    """Each key that the user set, with the file or option that set it."""
    readings: tuple[tuple[str, str], ...] = ()
    """How each file was read, by the section that names it."""

    @property
    def process(self) -> FlowChart:
        return flow_chart(self.screening, self.irt, self.pap)

    @property
    def ranks_irt_daily(self) -> bool:
        return any(band.over_days == 1 for band in self.process.steps[0].bands)

    @property
    def limits(self) -> dict[str, int]:
        """How many there are of each station that has a limit and that the chart uses."""
        chart = self.process
        used = {
            "instruments": chart.uses("panel"),
            "technicians": chart.uses("panel"),
            "analyzers": chart.uses(*BIOMARKERS),
            "sequencers": chart.uses("sequencing"),
        }
        counts = {name: self.value(key) for name, key in STATIONS.items() if used[name]}
        return {name: count for name, count in counts.items() if count}

    @property
    def yearly_prices(self) -> dict[str, float]:
        """Of one instrument and one technician, where they have a price and a number."""
        prices = {
            "instruments": self.costs.per_instrument_year,
            "technicians": self.costs.per_technician_year,
        }
        return {name: price for name, price in prices.items() if price and name in self.limits}

    @property
    def bench_wage(self) -> float:
        """The price of an hour at the DNA bench, which is 0 for technicians paid by the year."""
        return 0 if "technicians" in self.yearly_prices else self.costs.per_staff_hour

    @property
    def sequences_in_house(self) -> bool:
        return self.sequencing.in_house and self.process.uses("sequencing")

    @property
    def sequencers_price(self) -> float:
        """A year's price of the laboratory's own sequencers. Without a limit, one is charged."""
        count = (self.sequencing.sequencers or 1) if self.sequences_in_house else 0
        return count * self.costs.per_sequencer_year

    @property
    def sequencing_labor_price(self) -> float:
        """The price of the hands-on work for one sequencing run, if it is done in house."""
        hours = self.sequencing.hands_on_hours if self.sequences_in_house else 0
        return hours * self.costs.per_staff_hour

    def well_price(self, panel: Panel) -> float:
        """Return the panel's own price for a well, or else that for any panel of its size."""
        quoted = quoted_price(panel, self.screening, self.design)
        return float(self.costs.well(panel.size)) if quoted is None else quoted

    def most_targeted(self, panel: Panel) -> int:
        """Return how many single-variant wells cost less than one well of this panel."""
        return self.costs.most_targeted(panel.size, self.well_price(panel))

    def as_own(self, panel: Panel) -> dict[str, Any]:
        """Return the entry of design.panels that stands for this panel, with any price it has."""
        return panel.as_keys() | {"price": quoted_price(panel, self.screening, self.design)}

    @property
    def lags(self) -> list[int]:
        """About how many days after a first card's delivery the steps start, from 0 up."""
        chart, lags, lag = self.process, {0}, 0.0
        for step in chart.steps:
            if step.card is not None:
                lag = max(lag, chart.cards[step.card].age_days + self.second_card.transit_days)
            lags.add(math.ceil(lag))
            if step.test == "sequencing":
                lag += (self.sequencing.max_wait_hours + self.sequencing.hours) / 24
        return sorted(lags)

    @property
    def uses_irt_top(self) -> bool:
        return any(s.test == "irt" and not s.bands for s in self.screening.written_out.steps)

    @property
    def fixed_panels(self) -> tuple[Panel, ...]:
        """Those of the steps that have designs of their own, in the chart's order."""
        panels: list[Panel] = []
        for step in (step for step in self.screening.steps if step.design):
            if not (own := panels_of(step, self.design)):
                raise InputError(
                    f'the design has no panel for "{step.name}"; `optimize` gives them'
                )
            panels += own
        return tuple(panels)

    @property
    def strata(self) -> tuple[Stratum, ...]:
        """The population's groups; without any, one that holds everyone."""
        return _strata(self.population, self.variants.table)

    @property
    def cf_rate(self) -> float:
        """The share of all newborns who have CF."""
        return sum(group.share * group.cf_rate for group in self.strata)

    @property
    def start(self) -> datetime.date:
        record = self.arrivals.record
        return self.run.start or (record.start if record else datetime.date(2025, 1, 1))

    @property
    def births_per_year(self) -> float:
        """The yearly births that hold, whichever key gives them."""
        arrivals = self.arrivals
        if arrivals.per_day:
            return arrivals.per_day * 365
        if arrivals.record and not arrivals.scale_file:
            return sum(arrivals.record.counts) / len(arrivals.record.counts) * 365
        return self.population.births_per_year

    @property
    def yearly_births(self) -> float:
        """The births that a year's figures are for: with any surge in the year from day 0.

        A longer run is taken whole.
        """
        factors = np.ones(max(self.run.days, 365))
        for event in self.disruptions:
            factors[event.day : event.day + event.days] *= event.births_factor
        return self.births_per_year * float(factors.mean())

    def whole(self, design: Design) -> Design:
        """With the panels of every step, in the chart's order."""
        if not any(step.design for step in self.screening.steps):
            return design
        order = [
            step.name if step.design else None
            for step in self.screening.steps
            if step.test == "panel"
        ]
        panels = [*design.free.panels, *self.under(design).fixed_panels]
        panels.sort(key=lambda panel: order.index(panel.step))
        names = {name for panel in panels for name in panel.variants}
        coverage = sum(v.frequency for v in self.variants.table.variants if v.name in names)
        return replace(design, panels=tuple(panels), coverage=min(coverage, 1.0))

    def under(self, design: Design) -> Self:
        """This scenario at the design's IRT cutoff, once the design is checked against it.

        Steps with designs of their own take the panels that the design has for them.
        """
        self._check_design(design)
        scenario, fixed = self, [panel for panel in design.panels if panel.step]
        if fixed:
            screening = with_panels(self.screening, self.design, fixed)
            scenario = self.model_copy(update={"screening": screening})
        if design.irt_top is None:
            return scenario
        if not self.uses_irt_top and self.screening.steps:
            raise InputError("the design has an irt_top, but every IRT step has bands of its own")
        if design.irt_top < (self.irt.very_high_top or 0):
            raise self.refusal("may be at most the design's irt_top", "irt.very_high_top")
        return scenario.at_irt_top(design.irt_top)

    def _check_design(self, design: Design) -> None:
        table, chart = self.variants.table, self.process
        known = {variant.name for variant in table.entries}
        own = (rules_of(step, self.design) for step in self.screening.steps if step.design)
        known |= {n for rules in (self.design, *own) for p in rules.panels for n in p.variants}
        steps = {step.name if step.own_design else None for step in chart.of_kind("panel")}
        if strays := [panel.step for panel in design.panels if panel.step not in steps]:
            which = (
                f'"{strays[0]}" with a design of its own' if strays[0] else "that follows [design]"
            )
            raise InputError(f"the design has a panel for a step {which}, and the chart has none")
        names = [(panel.step, name) for panel in design.panels for name in panel.variants]
        if (chart.free_step and not design.free.panels) or len(set(names)) < len(names):
            raise InputError("a design needs at least one panel, and no variant on two")
        if unknown := [name for _, name in names if name not in known]:
            raise InputError(f"the design has {unknown[0]}, which is not in {table.source}")
        if not all(self.well_price(panel) < math.inf for panel in design.panels):
            raise self.refusal("no price is quoted for the largest panel", "costs.dna_prices")
        if self._needs_retests and any(
            panel.array_retest == "ambiguous" for panel in design.panels
        ):
            raise InputError(f'a panel has array_retest = "ambiguous": {_NEEDS_RETESTS}')

    def at_irt_top(self, top: float) -> Self:
        return self.with_values({"irt.top": top})

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """Return a copy with these values of keys such as "lab.instruments".

        It is a hundred times as quick as `load`, since it neither parses nor checks them.
        """
        changed: dict[str, Any] = {}
        for key, value in values.items():
            section, _, name = key.partition(".")
            old = changed.get(section, getattr(self, section))
            value = tuple(value) if isinstance(value, list) else value
            changed[section] = old.model_copy(update={name: value}) if name else value
        return self.model_copy(update=changed)

    def with_frequencies(self, change: Callable[[Stratum], Sequence[float]]) -> Self:
        """With other frequencies for each group. The variants keep their order."""
        table, population, strata = self.variants.table, self.population, self.strata
        own = any(group.frequencies for group in population.groups)
        new = np.array([change(group) for group in (strata if own else strata[:1])], float)
        cases = [group.share * group.cf_rate or 1e-300 for group in strata[: len(new)]]
        mixed = (np.average(new, axis=0, weights=cases) if own else new[0]).tolist()
        variants = (
            variant.model_copy(update={"frequency": frequency})
            for variant, frequency in zip(table.variants, mixed, strict=True)
        )
        table = table.model_copy(update={"variants": tuple(variants)})
        groups = (
            group.model_copy(update={"frequencies": tuple(new[at].tolist()) if own else None})
            for at, group in enumerate(population.groups)
        )
        return self.model_copy(
            update={
                "variants": self.variants.model_copy(update={"table": table}),
                "population": population.model_copy(update={"groups": tuple(groups)}),
            }
        )

    def value(self, key: str) -> Any:
        """The value of a dotted key, such as "lab.instruments"."""
        found: Any = self
        for part in key.split("."):
            if isinstance(found, dict):
                found = found.get(part, ...)
            else:
                found = found[int(part)] if part.isdigit() else getattr(found, part)
        return found

    def fingerprint(self, *without: str) -> str:
        """Return a checksum of all the inputs, but for these sections and dotted keys."""
        unused: dict[str, Any] = {"variants": {"table"}}
        for key in "name", "origins", "readings", "population", *without:
            section, _, name = key.partition(".")
            unused[section] = {*unused.get(section, ()), name} if name else True
        text = json.dumps(self.model_dump(mode="json", exclude=unused))
        text += _checksum(self.population, self.variants.table)
        return hashlib.sha256(text.encode()).hexdigest()

    def refusal(self, problem: str, *keys: str) -> InputError:
        """An error that names these keys, their values and where they were set."""
        return refusal(
            problem, {key: self.value(key) for key in keys}, dict(self.origins), self.name
        )

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.screening.steps or self.screening.refer:
            check(self.process)
        if self.process.uses("irt"):
            self._check_calibration()
        elif self.design.choose_irt_top:
            raise Conflict("the process has no IRT", "design.choose_irt_top", "screening.process")
        if self.design.choose_irt_top and not (self.uses_irt_top and self.process.free_step):
            problem = "this needs an IRT step without bands, and a panel step without a design"
            raise Conflict(problem, "design.choose_irt_top")
        if self.design.array_retest == "ambiguous" and self._needs_retests:
            cause = "screening.process" if self.process.counts_variants else "assay"
            raise Conflict(_NEEDS_RETESTS, "design.array_retest", cause)
        groups, spared = {g.name for g in self.population.groups}, {*self.design.floor_leaves_out}
        if spared and not spared < groups:
            problem = (
                f"must name some, not all, of the groups: {', '.join(sorted(groups)) or 'none'}"
            )
            raise Conflict(problem, "design.floor_leaves_out")
        if self.costs.sequencing_run and not self.sequencing.in_house:
            problem = "sequencing that is bought in has a price for each specimen, and none a run"
            raise Conflict(problem, "costs.sequencing_run", "sequencing.in_house")
        if not set(self.arrivals.courier_days) & set(self.lab.open_days):
            raise Conflict(
                "at least one courier day must have a shift",
                "arrivals.courier_days",
                "lab.open_days",
            )
        for index, event in enumerate(self.disruptions):
            for key, present in (
                ("instruments_down", "instruments"),
                ("technicians_absent", "technicians"),
            ):
                if getattr(event, key) and getattr(self.lab, present) is None:
                    raise Conflict(
                        f"this needs a number of {present}",
                        f"disruptions.{index}.{key}",
                        f"lab.{present}",
                    )
        if self.births_per_year / 365 * self.run.days * self.run.replications > MAX_NEWBORNS:
            raise Conflict(
                f"a run may have at most {MAX_NEWBORNS:,.0f} newborns",
                "run.days",
                "run.replications",
                "population.births_per_year",
            )
        return self

    @property
    def _needs_retests(self) -> bool:
        several = len(self.process.of_kind("panel")) > 1
        return several or self.process.counts_variants or not self.assay.error_free

    def _check_calibration(self) -> None:
        point = self.irt.calibration
        carriers = sum(group.share * group.carrier_rate for group in self.strata)
        cf = self.cf_rate
        least = carriers * point.carrier + cf * point.cf
        most = least + 1 - carriers - cf
        if not least - 1e-12 <= point.top <= most + 1e-12:
            raise Conflict(
                f"with these carriers and CF newborns, the share called positive must be from "
                f"{least:.4g} to {most:.4g}",
                "irt.calibration.top",
                "population.carrier_rate",
                "population.cf_rate",
            )
