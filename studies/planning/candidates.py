"""What a plan may choose: a design, the working rules, and the equipment."""

import dataclasses
import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

from ...analytic.for_laboratory.nearby import nearby
from ...analytic.for_laboratory.search import LabSearch
from ...analytic.search.problem import Problem
from ...scenarios import Design, Scenario, load
from ...scenarios.sections.laboratory import Lab
from ...scenarios.sections.studies import Plan
from ...scenarios.sections.values import WEEKDAYS
from ..running.workers import Workers

WAITS = (0, 2, 4, 12, 24, 28, 36, 48, 52, 60, 72, 76, 84, 96, 100, 108, 120, 168)
"""In hours. What matters is which delivery a plate waits for, and the hour at which it starts."""
FIRST_WAITS = (0, 12, 28, 52, 76, 100)
"""Each gathers one more delivery, but for 12 hours, in which retests can share a plate."""
WAITS_NEARBY, EVEN_WEEKS, NEAR_WEEKS = 2, 4, 6
"""One step tries so many waits on either side, and so many other sets of run days."""
EQUIPMENT = ("instruments", "technicians")
CUTOFF_NOTE = (
    "The IRT cutoff was chosen with the design. Away from its calibration point, IRT's sensitivity "
    "rests on an assumed distribution; `heelprick design` shows how much that matters."
)

Week = tuple[str, ...]
Batching = tuple[bool, bool]
"""Whether a batch gathers several deliveries, and whether retests share its plates."""
USUAL_DELIVERIES = 3.5
"""Of several rules with one batching, designs are priced for the one that gathers about so many."""


class Candidate(NamedTuple):
    """The free step's design, and values for these keys of `lab`."""

    design: Design
    dna_days: Week
    max_wait_hours: float | None
    instruments: int | None
    technicians: int | None
    sequencing_wait: float | None = None
    """In place of sequencing.max_wait_hours."""

    @classmethod
    def as_now(cls, design: Design, lab: Lab) -> Self:
        return cls(design, *(getattr(lab, key) for key in cls._fields[1:-1]))

    def settings(self, lab: Lab) -> dict[str, Any]:
        """The scenario keys that it changes."""
        wait = self.sequencing_wait
        return ({} if wait is None else {"sequencing.max_wait_hours": wait}) | {
            f"lab.{key}": list(value) if isinstance(value, tuple) else value
            for key, value in zip(self._fields[1:-1], self[1:-1], strict=True)
            if value != getattr(lab, key)
        }

    @property
    def limits(self) -> dict[str, int]:
        """Its number of each kind of equipment that has a limit."""
        return {name: count for name in EQUIPMENT if (count := getattr(self, name))}

    def more_than(self, lab: Lab) -> dict[str, int]:
        return {name: (getattr(self, name) or 0) - (getattr(lab, name) or 0) for name in EQUIPMENT}

    def equipped_as(self, other: "Candidate | Lab") -> Self:
        return self._replace(instruments=other.instruments, technicians=other.technicians)

    @property
    def schemes(self) -> frozenset[str]:
        return schemes_of(self.design)

    @property
    def days_of_waiting(self) -> float:
        return _hours(self.max_wait_hours) // 24

    def run_days(self, lab: Lab) -> int:
        return len(set(self.dna_days) & set(lab.open_days))

    def shares_plates(self, lab: Lab) -> bool:
        """Return whether retests mostly wait for the next batch, and go on its plates."""
        least = 24 if self.run_days(lab) == len(lab.open_days) else 12
        return _hours(self.max_wait_hours) >= least


class Rules:
    """The working rules that may be tried: the laboratory's own, and a user's lists or else any."""

    def __init__(self, scenario: Scenario) -> None:
        self.lab = lab = scenario.lab
        plan, open_days = scenario.plan, [day for day in WEEKDAYS if day in lab.open_days]
        has_panels = scenario.process.uses("panel")
        weeks, waits = (
            ([*plan.dna_days], {*plan.max_wait_hours}) if has_panels else ([], set[float]())
        )
        if has_panels and not _binds(scenario, "dna_days"):
            sizes = range(1, len(open_days))
            weeks += [week for size in sizes for week in itertools.combinations(open_days, size)]
        self.first_waits = sorted(waits)
        if has_panels and not _binds(scenario, "max_wait_hours"):
            self.first_waits, waits = [*FIRST_WAITS], {*WAITS}
        self.waits = sorted(waits)
        own = scenario.sequencing
        matters = scenario.process.uses("sequencing") and (own.in_house or own.sequencers)
        others = [wait for wait in plan.sequencing_wait_hours if wait != own.max_wait_hours]
        self.sequencing_waits = [None, *others] if matters else []
        self.weeks: dict[int, list[Week]] = {}
        """By the number of run days."""
        seen: set[Week] = {()}
        for week in lab.dna_days, *weeks:
            if (days := tuple(day for day in open_days if day in week)) not in seen:
                seen.add(days)
                self.weeks.setdefault(len(days), []).append(week)

    def quickest(self, now: Candidate) -> Candidate:
        """Return it with the most run days and the shortest wait."""
        wait = min([*self.first_waits, self.lab.max_wait_hours], key=_hours)
        return now._replace(dna_days=self._even_week(max(self.weeks)), max_wait_hours=wait)

    def paces(self, now: Candidate) -> list[Candidate]:
        """Return it as it is, at its quickest, on fewer days evenly spread, and with long waits."""
        quickest = self.quickest(now)
        waits = [quickest.max_wait_hours, *(wait for wait in self.first_waits if wait < 24)]
        weeks = [self._even_week(size) for size in self.weeks if size < 4 or not self.waits[2:]]
        fewer = [now._replace(dna_days=days, max_wait_hours=w) for days in weeks for w in waits]
        longer = [quickest._replace(max_wait_hours=wait) for wait in self.first_waits]
        return [*dict.fromkeys([now, quickest, *fewer, *longer])]

    def coarse(self, candidate: Candidate) -> Candidate:
        """Return rules that gather batches of the same sizes, as far as the formulas can tell."""
        wait = candidate.max_wait_hours and 24 * candidate.days_of_waiting
        if wait == 0 and candidate.shares_plates(self.lab):
            wait = 24  # the least at which the formulas let retests share a plate
        week = self._even_week(candidate.run_days(self.lab))
        return candidate._replace(dna_days=week, max_wait_hours=wait)

    def other_weeks(self, candidate: Candidate) -> list[Candidate]:
        """Return it on as many run days that are spread most evenly, and with one day moved.

        If it runs on every day or all but one, it is also tried with one day dropped.
        """
        own = {*self._open(candidate.dna_days)}
        sizes = [len(own), len(own) - 1] if len(own) >= max(self.weeks) - 1 else [len(own)]
        weeks = [week for size in sizes for week in self.weeks.get(size, ())]
        weeks.sort(key=lambda week: _unevenness(self._open(week)))
        near = [week for week in weeks if 0 < len(own ^ {*self._open(week)}) <= 2]
        chosen = dict.fromkeys([*weeks[:EVEN_WEEKS], *near[:NEAR_WEEKS]])
        return [candidate._replace(dna_days=week) for week in chosen]

    def other_waits(self, candidate: Candidate) -> list[Candidate]:
        """Return it with the waits nearest its own, and with other waits for sequencing."""
        at = sum(wait < _hours(candidate.max_wait_hours) for wait in self.waits)
        waits = self.waits[max(at - WAITS_NEARBY, 0) : at + WAITS_NEARBY + 1]
        if not candidate.days_of_waiting:  # retests may ride with the next day's pools
            waits = [wait for wait in self.waits if wait <= 24]
        others = [candidate._replace(max_wait_hours=wait) for wait in waits]
        return others + [candidate._replace(sequencing_wait=w) for w in self.sequencing_waits]

    def _even_week(self, size: int) -> Week:
        return min(self.weeks[size], key=lambda week: _unevenness(self._open(week)))

    def _open(self, week: Week) -> Week:
        return tuple(day for day in WEEKDAYS if day in week and day in self.lab.open_days)


class Catalog:
    """The designs that the formulas offer for so many variants, whatever the working rules."""

    def __init__(
        self, scenario: Scenario, workers: Workers, variants: int | None, irt_top: float | None
    ) -> None:
        self.scenario, self.workers = scenario, workers
        self.variants, self.irt_top = variants, irt_top
        free = scenario.process.free_step
        self._limits = Problem(LabSearch(scenario, {}, irt_top).scenario) if free else None
        self._priced: dict[Batching, list[Design]] = {}

    def like(self, design: Design) -> "Catalog":
        """Return the catalog for this design's number of variants and its cutoff."""
        known = next((designs[0] for designs in self._priced.values() if designs), None)
        if known and (known.variants, known.irt_top) == (design.variants, design.irt_top):
            return self
        return Catalog(self.scenario, self.workers, design.variants, design.irt_top)

    def under(self, rules: list[Candidate]) -> list[list[Candidate]]:
        """Return for each of these rules the designs that suit its batches."""
        if not self._limits:  # no step is left to the optimizer
            return [[candidate] for candidate in rules]
        lab, coarse = self.scenario.lab, Rules(self.scenario).coarse
        by_distance = sorted(rules, key=lambda c: -abs(self._gathered(c) - USUAL_DELIVERIES))
        new = {self._batches(c): c for c in by_distance if self._batches(c) not in self._priced}
        tasks = [
            (self.scenario, coarse(c).settings(lab), self.irt_top, self.variants)
            for c in new.values()
        ]
        self._priced.update(
            zip(new, self.workers.map(_price, tasks, "Pricing designs"), strict=True)
        )
        # The formulas misjudge waits, so each mix of schemes is offered whatever it was priced for.
        every = [design for designs in self._priced.values() for design in designs]
        mixes = {schemes_of(design): design for design in reversed(every)}.values()
        lists = (dict.fromkeys([*self._priced[self._batches(c)], *mixes]) for c in rules)
        return [[c._replace(design=d) for d in own] for c, own in zip(rules, lists, strict=True)]

    def designs(self, rules: Candidate) -> list[Design]:
        return [candidate.design for candidate in self.under([rules])[0]]

    def near(self, candidate: Candidate) -> list[Design]:
        return [*nearby(self._limits, candidate.design)] if self._limits else []

    def _batches(self, candidate: Candidate) -> Batching:
        return self._gathered(candidate) > 1.3, candidate.shares_plates(self.scenario.lab)

    def _gathered(self, candidate: Candidate) -> float:
        """Return about how many deliveries go into one batch."""
        lab = self.scenario.lab
        return max(len(lab.open_days) / candidate.run_days(lab), 1 + candidate.days_of_waiting)


def schemes_of(design: Design) -> frozenset[str]:
    """Return the ways in which a design pools."""
    return frozenset(panel.pooling for panel in design.panels) - {"individual"}


def with_margin(scenario: Scenario) -> Scenario:
    """As designs are priced: with a detection limit that is worse than the one assumed.

    A pilot's lower bound is margin enough.
    """
    if scenario.assay.supported_limit:
        return scenario
    limit = scenario.assay.detection_limit * scenario.plan.detection_margin
    return scenario.with_values({"assay.detection_limit": min(limit, 0.5)})


def with_own_schemes(scenario: Scenario, design: Design) -> Scenario:
    """Unless the user lists the schemes to try, those of the scenario's design are among them."""
    schemes = dict.fromkeys([*scenario.plan.pooling, *(panel.pooling for panel in design.panels)])
    if _binds(scenario, "pooling") or len(schemes) == len(scenario.plan.pooling):
        return scenario
    return load(scenario, {"plan.pooling": [*schemes]})


def at_cutoff(designs: Iterable[Design | None], irt_top: float | None) -> list[Design]:
    """Each once, and marked with the cutoff if the plan chooses one."""
    notes = (CUTOFF_NOTE,) * bool(irt_top)
    by_panels = {design.panels: design for design in designs if design}
    return [
        dataclasses.replace(d, irt_top=irt_top, notes=d.notes + notes) for d in by_panels.values()
    ]


def _price(task: tuple[Scenario, dict[str, Any], float | None, int | None]) -> list[Design]:
    scenario, settings, irt_top, variants = task
    search = LabSearch(scenario, settings, irt_top)
    return at_cutoff((search.fixed(problem, variants) for problem in search.problems()), irt_top)


def _binds(scenario: Scenario, key: str) -> bool:
    changed = getattr(scenario.plan, key) != getattr(Plan(), key)
    return changed or f"plan.{key}" in dict(scenario.origins)


def _hours(wait: float | None) -> float:
    return 1e9 if wait is None else wait


def _unevenness(week: Week) -> tuple[int, int]:
    """Of two even weeks, the later one leaves less over the weekend."""
    days = [WEEKDAYS.index(day) for day in week]
    gaps = [(after - before) % 7 or 7 for before, after in itertools.pairwise([*days, days[0]])]
    return sum(gap**2 for gap in gaps), -sum(days)
