"""What the formulas say of a design in a laboratory with batches, controls and limits."""

import dataclasses
import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from ...records.formulas import WorkloadFigures
from ...records.plain import plain, record
from ...scenarios import Design, InputError, Scenario
from ...scenarios.metrics import METRICS
from ...scenarios.sections.laboratory import Lab
from ...scenarios.showing import as_column
from ..formulas.batches import (
    Batches,
    batch_sizes,
    deliveries,
    passed,
    plate_wait_hours,
    share_with_card,
)
from ..formulas.pathway import Outcome, Pathway
from ..formulas.pooling import Pooled, Well
from ..formulas.prediction import Prediction, Predictor
from ..formulas.pricing import beyond_formulas
from ..numeric import Numbers
from .capacity import most_runs_per_day, most_staff_hours_per_day, tries_per_run
from .losses import after_losses
from .other_stations import most_births_per_day, sequencing_overhead
from .panel_work import Work, full_plates, room_on_plate, work


@record
class Workload(WorkloadFigures[float]):
    """Expected values with part-filled pools, controls, repeated runs, and lost cards and families.

    Days are calendar days. A capacity is None where the laboratory has no limit.
    """

    @property
    def metrics(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in METRICS}

    def to_dict(self) -> dict[str, Any]:
        return plain(self)

    def _repr_html_(self) -> str:
        return as_column(self.to_dict(), "by formula")


def predict_workload(
    scenario: Scenario, design: Design, batch: int | Mapping[int, float] | None = None
) -> Workload:
    """The design in batches of the sizes that the scenario's arrivals give.

    `batch` gives the specimens that reach a panel step together instead: one size, or a weight for
    each of several.
    """
    given = None if batch is None else _given(batch)
    return WorkloadModel(scenario.under(design), batches=given).workload(design)


def _given(batch: int | Mapping[int, float]) -> Batches:
    weights = list(batch.items()) if isinstance(batch, Mapping) else [(batch, 1)]
    numbers = all(
        isinstance(size, Integral)
        and isinstance(weight, Real)
        and size >= 0
        and 0 <= weight < math.inf
        for size, weight in weights
    )
    if not (numbers and any(size and weight for size, weight in weights)):
        raise InputError(f"batch = {batch}: sizes and weights must be positive, and sizes whole")
    sizes, chances = map(np.array, zip(*weights, strict=True))
    return Batches(sizes, chances / chances.sum())


class Capacity(NamedTuple):
    """The most in a day with every plate full: runs, and the births that each station allows."""

    runs: float
    births: dict[str, float]


class PanelLoad(NamedTuple):
    """A panel's work for each specimen, and the share of newborns whose specimens it gets."""

    reach: float
    work: Work


class WorkloadModel:
    """One scenario's batches and capacity, for predicting many designs."""

    def __init__(
        self, scenario: Scenario, most_sizes: int = 500, batches: Batches | None = None
    ) -> None:
        self.scenario, self.chart = scenario, scenario.process
        self.predict = self._unrounded = Predictor(scenario)
        self._tested = share_with_card(scenario)
        self._ranked = deliveries(scenario) if scenario.ranks_irt_daily and self._tested else None
        if self._ranked:
            self.predict = Predictor(scenario, Pathway(scenario, self._ranked))
        self._free = self.chart.free_step.name if self.chart.free_step else ""
        self._steps = [step.name for step in self.chart.of_kind("panel")]
        self._most_sizes, self._given = most_sizes, batches
        self._batches = functools.lru_cache(64)(self._batches_at)
        self._most_runs = functools.cache(lambda minutes: most_runs_per_day(scenario, minutes / 60))
        self.to_panel = self._tested * self.predict.pathway.to_panel
        if self.chart.free_step and not self.batches.mean:
            raise scenario.refusal("hardly any specimen is sent to DNA", "irt.top")

    @property
    def batches(self) -> Batches:
        """The batches at the step whose panels are being chosen."""
        return self._batches(self._free, self.to_panel)

    def workload(self, design: Design) -> Workload:
        scenario, lab, design = self.scenario, self.scenario.lab, self.scenario.whole(design)
        textbook, births = self.predict(design.panels), scenario.births_per_year / 365
        had, room = self._had(textbook), room_on_plate(lab)
        batches = {step: self._of(step, had) for step in self._steps}
        loads = [
            PanelLoad(had[step], work(pooled, well, batches[step], lab))
            if batches[step].mean
            else PanelLoad(0, full_plates(pooled.unit(well), room))
            for step, pooled, well in self._panels(design, textbook)
        ]
        now = self._capacity(design, textbook)
        if (wanted := births * self._runs(loads)) > now.runs:
            # Batches that wait for an instrument share plates, until those are full.
            loads = [PanelLoad(r, _fewer_plates(w, now.runs / wanted, room)) for r, w in loads]
        runs, hours, punched = self._runs(loads), self._hours(loads, had), self._punched(had)
        punches = punched + sum(reach * w.retests for reach, w in loads)
        wells = [float(reach * tests(lab, w)) for reach, w in loads]
        dna_cost = sum(
            reach * float(cost_of_wells(scenario, w, panel.well_price))
            for (reach, w), panel in zip(loads, textbook.panels, strict=True)
        )
        dna_cost += float(overhead_cost(scenario, runs, punches, hours))
        standing = (price * scenario.limits[name] for name, price in scenario.yearly_prices.items())
        dna_cost += sum(standing) / scenario.yearly_births
        others = after_losses(self.predict.pathway, self._outcome(design, loads))
        # With many more births, extraction batches are full and a daily cutoff is hardly rounded.
        unrounded = self._unrounded(design.panels) if self._ranked else textbook
        most = self._capacity(design, unrounded, 1 / (lab.extraction_batch or math.inf)).births
        per_year = {name: None if math.isinf(each) else 365 * each for name, each in most.items()}
        sequenced = self._tested * textbook.sequenced_per_newborn
        specimens = {"analyzers": self._tested, "sequencers": sequenced}
        return Workload(
            cost_per_newborn=dna_cost + others.other_cost + sequencing_overhead(scenario, had),
            dna_cost_per_newborn=dna_cost,
            dna_tests_per_newborn=sum(wells, 0.0),
            referrals_per_newborn=others.referrals,
            false_negatives_per_newborn=others.missed,
            lost_cases_per_newborn=others.lost,
            mean_batch_specimens=max((each.mean for each in batches.values()), default=0.0),
            runs_per_day=births * runs,
            staff_hours_per_day=births * hours,
            share_of_capacity=births * runs / now.runs,
            max_births_per_year_by_instruments=per_year["instruments"],
            max_births_per_year_by_technicians=per_year["technicians"],
            max_births_per_year_by_analyzers=per_year["analyzers"],
            max_births_per_year_by_sequencers=per_year["sequencers"],
            outside_range=beyond_formulas(scenario, design)
            or (self._outside_range(wanted / now.runs) if loads else None),
            backlog_growth_per_day=max(
                max(0.0, births - able) * specimens.get(name, punched)
                for name, able in now.births.items()
            ),
        )

    def _had(self, figures: Prediction) -> dict[str, float]:
        """Return the share of all newborns who have each step. One without a card has none."""
        return {step: self._tested * share for step, share in figures.share_by_step.items()}

    def _batches_at(self, step: str, reach: float) -> Batches:
        """A step for a daily top share gets that many. Others get theirs by chance."""
        scenario, ranked, first = self.scenario, self._ranked, self.chart.steps[0]
        [own] = [each for each in self.chart.steps if each.name == step]
        top = next((band for band in first.bands if own.when == ({first.name: band.name},)), None)
        if not (
            ranked and top and top.over_days == 1 and own.card is None and math.isinf(top.level)
        ):
            return self._given or batch_sizes(scenario, reach).coarse(self._most_sizes)
        if not (sent := passed(scenario, ranked.sizes, top.top) @ ranked.chances):
            raise scenario.refusal("no specimen is ever sent to DNA", "irt.top", "irt.rounding")
        lab, share = scenario.lab, top.top
        if plate_wait_hours(lab) >= 24 or not set(lab.open_days) <= set(lab.dna_days):
            # A batch is several deliveries, each of which was rounded already.
            scenario, share = scenario.with_values({"irt.rounding": "nearest"}), sent / ranked.mean
        return self._given or batch_sizes(scenario, float(share), daily=True).coarse(
            self._most_sizes
        )

    def _panels(self, design: Design, figures: Prediction) -> Iterator[tuple[str, Pooled, Well]]:
        for panel, own in zip(design.panels, figures.panels, strict=True):
            well = Well(own.prevalence, self.scenario.assay)
            if panel.reads_variants:
                well = self.predict.well(panel, design.panels)
            yield panel.step or self._free, Pooled.of(panel, self.scenario), well

    def _outcome(self, design: Design, loads: list[PanelLoad]) -> Outcome:
        """Return what befalls newborns at the error rates of the free step's part-filled pools.

        Other steps keep the error rates of full pools.
        """
        free = []
        for panel, (_, own) in zip(design.panels, loads, strict=True):
            if not panel.step:
                contents, figures = self.predict.panel(panel)
                rates = {
                    name: float(getattr(own, name))
                    for name in ("sensitivity", "false_positive_rate")
                }
                free.append((contents, dataclasses.replace(figures, **rates)))
        return self.predict.outcome([free])

    def _capacity(
        self, design: Design, figures: Prediction, extractions: float | None = None
    ) -> Capacity:
        scenario, had = self.scenario, self._had(figures)
        room = room_on_plate(scenario.lab)
        flat_out = [
            PanelLoad(had[step], full_plates(pooled.unit(well), room))
            for step, pooled, well in self._panels(design, figures)
        ]
        runs, hours = self._runs(flat_out), self._hours(flat_out, had, extractions)
        most_runs = self._most_runs(round(self._minutes_after_run(flat_out)))
        births = {
            "instruments": most_runs / runs if runs else math.inf,
            "technicians": most_staff_hours_per_day(scenario) / hours if hours else math.inf,
        }
        return Capacity(most_runs, births | most_births_per_day(scenario, had))

    def _minutes_after_run(self, loads: Sequence[PanelLoad]) -> float:
        """Staff time that a full plate leaves: its read-out, and preparing its retests."""
        lab, plates = self.scenario.lab, sum(reach * w.plates for reach, w in loads)
        retests = float(sum(reach * w.retests for reach, w in loads) / plates) if plates else 0
        extractions = max(min(retests, 1), retests / (lab.extraction_batch or math.inf))
        handling = retests * (lab.punch_seconds + lab.pooling_seconds) / 60
        return lab.readout_minutes + extractions * lab.extraction_minutes + handling

    def _punched(self, had: Mapping[str, float]) -> float:
        """A later panel step uses the DNA that there is, so the widest step stands for all."""
        return max((had[step] for step in self._steps), default=0)

    def _of(self, step: str, had: Mapping[str, float]) -> Batches:
        return (
            self.batches if step == self._free else self._batches(step, float(f"{had[step]:.12g}"))
        )

    def _runs(self, loads: Sequence[PanelLoad]) -> float:
        """Return the runs per newborn, with those that are repeated."""
        lab, plates = self.scenario.lab, sum(reach * w.plates for reach, w in loads)
        assays = len(loads) + sum(bool(w.targeted_plates) for _, w in loads)
        sharing = min(assays, lab.panels_per_plate or assays) or 1
        packed = sum(reach * tests(lab, w) for reach, w in loads) / (lab.plate_wells or math.inf)
        return float(max(plates / sharing * tries_per_run(lab), packed))

    def _hours(
        self, loads: Sequence[PanelLoad], had: Mapping[str, float], extractions: float | None = None
    ) -> float:
        """`extractions` are the batches of extraction for each first punch. By default, today's."""
        lab, punched = self.scenario.lab, self._punched(had)
        if not punched:
            return 0.0
        if extractions is None:
            own = self._of(max(self._steps, key=had.__getitem__), had)
            begun = np.ceil(own.sizes / (lab.extraction_batch or max(own.sizes.max(), 1)))
            extractions = float(begun @ own.chances) / (own.mean or 1)
        return float(
            self._runs(loads) * (lab.setup_minutes + lab.readout_minutes) / 60
            + punched * (lab.punch_seconds / 3600 + lab.extraction_minutes / 60 * extractions)
            + sum(reach * preparation_hours(lab, w) for reach, w in loads)
        )

    def _outside_range(self, wanted: float) -> str | None:
        """`wanted` is the share of the possible runs that the batches would take if none waited."""
        lab = self.scenario.lab
        if plate_wait_hours(lab):
            return "part-filled plates wait for more specimens"
        if wanted > (1.1 if set(lab.open_days) <= set(lab.dna_days) else 0.9):
            return "batches queue for the instruments, and share plates"
        if self.predict.pathway.several_ways_in and not lab.wait_for_all_routes:
            return "specimens reach a panel step by several routes, at different times of day"
        return None


def _fewer_plates(work: Work, share: float, room: float) -> Work:
    plates = max(share * work.plates, work.wells / room)
    return work._replace(
        plates=plates,
        retest_plates=work.retest_plates * plates / work.plates,
        targeted_plates=work.targeted_plates * plates / work.plates,
    )


def tests(lab: Lab, work: Work) -> Numbers:
    """Wells run per specimen, with controls and repeats."""
    return (work.wells + lab.controls_per_run * work.plates) * tries_per_run(lab)


def cost_of_wells(scenario: Scenario, work: Work, price: Numbers) -> Numbers:
    single = tests(
        scenario.lab, work._replace(wells=work.targeted_wells, plates=work.targeted_plates)
    )
    return tests(scenario.lab, work) * price + single * (scenario.costs.targeted - price)


def overhead_cost(scenario: Scenario, runs: Numbers, punches: Numbers, hours: Numbers) -> Numbers:
    """Return what is paid beside the wells, for these runs, punches and hours at the bench."""
    prices = scenario.costs
    return prices.per_run * runs + prices.per_extraction * punches + scenario.bench_wage * hours


def preparation_hours(lab: Lab, work: Work) -> Numbers:
    """Staff time per specimen for a panel's pooling, and for its retests' fresh punches."""
    seconds = lab.pooling_seconds * work.aliquots + lab.punch_seconds * work.retests
    return seconds / 3600 + lab.extraction_minutes / 60 * work.retest_plates
