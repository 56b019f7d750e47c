"""What a simulation shows, over its replications."""

import datetime
import functools
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from ...records.estimate import FEW_EVENTS, Estimate
from ...records.performance import Performance
from ...records.plain import plain
from ...records.simulation import (
    Arrow,
    BenchSample,
    Counts,
    GroupResult,
    MetricEstimates,
    Misses,
    PerYear,
    RawMisses,
    SecondaryOutcomes,
    SimulationRecord,
)
from ...scenarios import Design, Scenario
from ...scenarios.metrics import METRICS
from ...scenarios.program.checks import ENDS
from ...scenarios.showing import Tabular
from ..accounting.causes import CAUSES, IN_ASSAY
from ..accounting.ledger import Ledger, Totals, stacked
from ..units import Floats
from .estimate import exact_count_interval, proportion, rate, ratio, share_without
from .performance import backlog, daily_columns, performance

if TYPE_CHECKING:
    import pandas as pd

WELLS = ("test_wells", "control_wells", "failed_wells")
COUNTS = tuple(field.name for field in fields(Counts) if field.name not in (*WELLS, "missed"))
DNA_COSTS = (*WELLS, "runs", "extractions", "staff", "instruments", "technicians")


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Tabular):
    """Rates are per newborn born, and follow each measured newborn to its result."""

    scenario: Scenario
    design: Design
    _ledgers: tuple[Ledger, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "design", self.scenario.whole(self.design))
        if not self._totals.born.any():
            raise self.scenario.refusal("no one was born in so short a run", "run.days")

    @property
    def cost_per_newborn(self) -> Estimate:
        return self.metrics["cost_per_newborn"]

    @property
    def dna_cost_per_newborn(self) -> Estimate:
        return self.metrics["dna_cost_per_newborn"]

    @property
    def dna_tests_per_newborn(self) -> Estimate:
        return self.metrics["dna_tests_per_newborn"]

    @property
    def referrals_per_newborn(self) -> Estimate:
        return self.metrics["referrals_per_newborn"]

    @property
    def false_negatives_per_newborn(self) -> Estimate:
        """From oversampled CF newborns; `counts["missed"]` is the raw count."""
        return self.metrics["false_negatives_per_newborn"]

    @functools.cached_property
    def metrics(self) -> Mapping[str, Estimate]:
        return MappingProxyType({name: self.estimate(name) for name in METRICS})

    @functools.cached_property
    def counts(self) -> Mapping[str, int]:
        """Summed over replications."""
        counts = {name: self.total(name).sum() for name in (*COUNTS, *WELLS, "missed")}
        return MappingProxyType({name: round(count) for name, count in counts.items()})

    @property
    def lab(self) -> Performance:
        return performance(self.scenario, self._ledgers)  # anew, since it holds lists

    @property
    def costs(self) -> dict[str, Estimate]:
        """Cost per newborn, item by item."""
        return {item: self.estimate(f"cost/{item}") for item in self._costs}

    @property
    def missed(self) -> dict[str, Estimate]:
        """Missed cases per newborn, by cause."""
        return {cause: Estimate.of(self.values(f"missed/{cause}"), 0) for cause in CAUSES}

    @property
    def missed_by_step(self) -> dict[str, dict[str, Estimate]]:
        names = [*(step.name for step in self.scenario.process.steps), ENDS[0]]
        return {
            name: {c: Estimate.of(r, 0) for c, r in zip(CAUSES, rates.T, strict=True) if r.any()}
            for name, rates in zip(names, self._totals.missed_rate.swapaxes(0, 1), strict=True)
            if rates.any()
        }

    @property
    def flow(self) -> list[Arrow]:
        """The arrows of the flow chart that anyone took."""
        steps, totals = [step.name for step in self.scenario.process.steps], self._totals
        yearly = totals.arrows.sum(axis=0) / totals.born.sum() * self.scenario.yearly_births
        return [
            Arrow([None, *steps][source], [*steps, *ENDS][target], yearly.item(source, target))
            for source, target in np.argwhere(yearly).tolist()
        ]

    @property
    def inconclusive_per_newborn(self) -> Estimate | None:
        """None where no newborn has a variant of varying consequence, for want of an ancestry."""
        modeled = self.scenario.variants.table.varying
        return self.estimate("inconclusive_per_newborn") if modeled else None

    @property
    def positive_predictive_value(self) -> Estimate | None:
        return self.estimate("positive_predictive_value") if self.counts["referrals"] else None

    @property
    def outcomes(self) -> SecondaryOutcomes:
        age, diagnosed = self.estimate("mean_age_at_diagnosis_days"), self.counts["diagnosed"]
        if diagnosed < FEW_EVENTS:  # ages are skewed, and a few say little
            age = replace(age, low=None, high=None, standard_error=None)
        return SecondaryOutcomes(
            share_on_time=self.estimate("share_on_time"),
            carriers_referred_per_newborn=self.estimate("carriers_referred_per_newborn"),
            mean_age_at_diagnosis_days=age if diagnosed else None,
            inconclusive_per_newborn=self.inconclusive_per_newborn,
            positive_predictive_value=self.positive_predictive_value,
            sweat_tests_per_newborn=self.estimate("sweat_tests_per_newborn"),
            staff_hours_per_newborn=self.estimate("staff_hours_per_newborn"),
            share_lost_in_assay=self.estimate("share_lost_in_assay"),
        )

    @property
    def per_year(self) -> PerYear:
        rates, on_time = MetricEstimates(**self.metrics), self.estimate("share_on_time")
        return PerYear.of(rates, on_time, self.scenario.yearly_births)

    @property
    def groups(self) -> tuple[GroupResult, ...]:
        return tuple(map(self._group, range(len(self.scenario.population.groups))))

    def _group(self, index: int) -> GroupResult:
        group, totals = self.scenario.strata[index], self._totals
        shares, cf = totals.group_missed_share[:, index], group.share * group.cf_rate
        missed = {"all": shares.sum(axis=1), **dict(zip(CAUSES, shares.T, strict=True))}
        found = Estimate.of(1 - missed["all"], 0, 1)
        if found.mean < 0:  # weighted samples can overshoot where nearly all are missed
            found = replace(found, mean=0.0, high=found.high and max(found.high, 0))
        return GroupResult(
            group.name,
            found,
            rate(totals.group_referrals[:, index], totals.group_born[:, index]),
            {
                cause: Estimate.of(share * cf * self.scenario.yearly_births, 0)
                for cause, share in missed.items()
            },
        )

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each metric."""
        import pandas as pd

        return pd.DataFrame.from_dict(plain(dict(self.metrics)), orient="index")

    @property
    def by_replication(self) -> "pd.DataFrame":
        """A row of metrics for each replication; their means and errors are the estimates'."""
        import pandas as pd

        return pd.DataFrame({name: self.values(name) for name in METRICS})

    @property
    def daily(self) -> "pd.DataFrame":
        """The workload of each day of each replication."""
        import pandas as pd

        return pd.DataFrame(self.daily_columns()).astype({"date": "datetime64[s]"})

    def daily_columns(self) -> dict[str, list[Any]]:
        start, days, count = self.scenario.start, range(self.scenario.run.days), len(self._ledgers)
        columns = [daily_columns(ledger, by_panel=True) for ledger in self._ledgers]
        return {
            "replication": [number + 1 for number in range(count) for _ in days],
            "day": [*days] * count,
            "date": [(start + datetime.timedelta(day)).isoformat() for day in days] * count,
            **{name: np.concatenate([c[name] for c in columns]).tolist() for name in columns[0]},
        }

    def backlogs(self) -> list[list[int]]:
        """By replication and day."""
        return [backlog(each)[self.scenario.run.warmup_days :].tolist() for each in self._ledgers]

    def by_birthday(self) -> dict[str, list[list[int]]]:
        """Return a trial's counts of newborns and of late results, as `Trial` holds them."""
        return {
            name: [getattr(x.daily, name).amounts[:-1].astype(int).tolist() for x in self._ledgers]
            for name in ("born", "late", "dna_born", "dna_late")
        }

    def estimate(self, name: str) -> Estimate:
        """Of any of the `values`."""
        born, prices = self._totals.born, self.scenario.costs
        if name == "share_on_time":
            return share_without(born - self._totals.on_time, born)
        if name == "positive_predictive_value":
            return proportion(self._totals.cf_referred, self._totals.referrals)
        if name.removesuffix("_per_newborn") in ("referrals", "carriers_referred", "inconclusive"):
            return rate(self.total(name.removesuffix("_per_newborn")), born)
        estimate = Estimate.of(self.values(name), 0)
        counted = {
            "cost/sweat": ("sweat_tests", prices.sweat),
            "sweat_tests_per_newborn": ("sweat_tests", 1),
        }
        if self.scenario.process.uses("sequencing"):
            place = prices.sequencing_run / self.scenario.sequencing.batch
            counted["cost/sequencing"] = "sequenced", prices.sequencing + place
        if self.scenario.lab.failed_run_rate and (runs := self._totals.runs.sum()):
            wells = sum(self._costs[kind].sum() for kind in WELLS)
            counted["cost/failed_wells"] = "failed_runs", wells / runs
        if name not in counted:
            return estimate
        count, price = counted[name]
        return estimate.resting_on(self.total(count).sum(), price / born.sum())

    def values(self, name: str) -> Floats:
        """One value for each replication, for pairing with another simulation's.

        `name` is a metric, "cost/ITEM", "missed/CAUSE", a count per newborn, one of the
        `outcomes`, or "dna_share_on_time".
        """
        kind, _, item = name.partition("/")
        costs = self._costs
        match kind:
            case "false_negatives_per_newborn":
                return self._totals.missed_rate.sum(axis=(1, 2))
            case "missed":
                return self._totals.missed_rate[..., CAUSES.index(item)].sum(axis=1)
            case "mean_age_at_diagnosis_days":
                return ratio(self._totals.diagnosis_days, self._totals.diagnosed)
            case "dna_share_on_time":
                specimens = self._totals.dna_specimens
                return 1 - ratio(specimens - self._totals.dna_on_time, specimens)
            case "positive_predictive_value":
                return ratio(self._totals.cf_referred, self._totals.referrals)
            case "false_negatives_by_irt_per_newborn":
                return self.values("missed/irt")
            case "share_lost_in_assay":
                lost = np.sum([self.values(f"missed/{cause}") for cause in IN_ASSAY], axis=0)
                return lost / (self.scenario.cf_rate or 1)
            case "cost":
                amounts = [costs[item]]
            case "cost_per_newborn":
                amounts = list(costs.values())
            case "dna_cost_per_newborn":
                amounts = [costs[item] for item in DNA_COSTS]
            case "dna_tests_per_newborn":
                amounts = [self.total(item).sum(axis=1) for item in WELLS]
            case "staff_hours_per_newborn":
                amounts = [self._totals.staff_hours]
            case "share_on_time":
                amounts = [self._totals.on_time]
            case _:
                amounts = [self.total(COUNTS[COUNTS.index(kind.removesuffix("_per_newborn"))])]
        return self._per_newborn(np.sum(amounts, axis=0))

    def total(self, name: str) -> Floats:
        """A field of the ledgers' `Totals`, for each replication."""
        return getattr(self._totals, name).copy()

    def record(self) -> SimulationRecord:
        counts, first = Counts(**self.counts), self._ledgers[0]
        low, high = exact_count_interval(counts.missed, counts.born)
        raw = dict[str, int](zip(CAUSES, map(round, self._totals.missed.sum(axis=0)), strict=True))
        return SimulationRecord(
            simulated=MetricEstimates(**self.metrics),
            counts=counts,
            lab=self.lab,
            costs=self.costs,
            missed=Misses(
                self.missed, RawMisses(counts.missed, low, high, raw), self.missed_by_step
            ),
            groups=[*self.groups],
            sample=BenchSample(first.week_of_runs, first.plate),
            inconclusive_per_newborn=self.inconclusive_per_newborn,
            positive_predictive_value=self.positive_predictive_value,
            flow=self.flow,
            outcomes=self.outcomes,
            per_year=self.per_year,
        )

    def to_dict(self) -> dict[str, Any]:
        return plain(self.record())

    def __repr__(self) -> str:
        means = ", ".join(f"{name}={estimate.mean:.5g}" for name, estimate in self.metrics.items())
        return f"Simulation({means})"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.scenario, self.design, self._ledgers)

    @functools.cached_property
    def _totals(self) -> Totals[Floats]:
        return stacked(self._ledgers)

    def _per_newborn(self, amounts: Floats) -> Floats:
        return ratio(amounts, self._totals.born)

    @functools.cached_property
    def _costs(self) -> dict[str, Floats]:
        prices = self.scenario.costs
        well_prices = [*map(self.scenario.well_price, self.design.panels)]
        well_prices += [prices.targeted] * len(self.design.targeted)
        sequencing = self.scenario.sequencing
        full = self._totals.sequenced / sequencing.batch
        empty = (self._totals.sequencing_runs - full).clip(0)
        years, limits = self._totals.born / self.scenario.yearly_births, self.scenario.limits
        return {
            "irt": prices.irt * self._totals.irt_tests,
            **{kind: self.total(kind) @ well_prices for kind in WELLS},
            "runs": prices.per_run * self._totals.runs,
            "extractions": prices.per_extraction * self._totals.punches,
            "staff": self.scenario.bench_wage * self._totals.staff_hours,
            "instruments": prices.per_instrument_year * limits.get("instruments", 0) * years,
            "technicians": prices.per_technician_year * limits.get("technicians", 0) * years,
            "sequencing": prices.sequencing * self._totals.sequenced + prices.sequencing_run * full,
            "sweat": prices.sweat * self._totals.sweat_tests,
            "pap": prices.pap * self._totals.pap_tests,
            "second_cards": prices.second_card * self._totals.second_cards,
            "empty_places": prices.sequencing_run * empty * sequencing.pays_for_empty_places,
            "sequencing_staff": self.scenario.sequencing_labor_price * self._totals.sequencing_runs,
            "sequencers": self.scenario.sequencers_price * years,
        }
