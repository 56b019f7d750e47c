"""What a plan may choose: a design, the working rules, and the equipment."""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Self

from ...analytic.for_laboratory.nearby import nearby
from ...analytic.for_laboratory.search import LabSearch
from ...analytic.search.problem import Problem
from ...scenarios import Design, Scenario, load
from ...scenarios.sections.laboratory import Lab
from ...scenarios.sections.studies import Plan
from ...scenarios.sections.values import WEEKDAYS
from ..running.workers import Workers

WAITS = (0, 1, 2, 3, 4, 6, 12, 20, 24, 28, 36, 48, 52, 60, 72, 76, 84, 96, 100, 108, 120, 168)
"""In hours. What matters is which delivery a plate waits for, and the hour at which it starts."""
FIRST_WAITS = (0, 4, 24, 36, 48, 60, 72, 84, 96)
CUTOFF_NOTE = (
    "The IRT cutoff was chosen with the design. Away from its calibration point, IRT's sensitivity "
    "rests on an assumed distribution; `heelprick design` shows how much that matters."
)

Week = tuple[str, ...]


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
    def days_of_waiting(self) -> float:
        return _hours(self.max_wait_hours) // 24

    def run_days(self, lab: Lab) -> int:
        return len(set(self.dna_days) & set(lab.open_days))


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
            self.first_waits, waits = sorted({*FIRST_WAITS, *waits}), {*WAITS, *waits}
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

    def first(self, now: Candidate) -> list[Candidate]:
        """Today's rules; evenly spread run days without waiting; and waiting, with every day."""
        own = self.lab.max_wait_hours
        waits = self.first_waits + [own] * (own is not None) or [None]
        least, long = min(waits, key=_hours), min(waits, key=lambda wait: abs(_hours(wait) - 48))
        spread = [min(self.weeks[size], key=_unevenness) for size in sorted(self.weeks)]
        rules = [(week, least) for week in spread] + [(spread[-1], long)]
        others = (now._replace(dna_days=week, max_wait_hours=wait) for week, wait in rules)
        return [now, *others, *self._other_sequencing(now)]

    def _other_sequencing(self, candidate: Candidate) -> list[Candidate]:
        return [candidate._replace(sequencing_wait=wait) for wait in self.sequencing_waits]

    def longer(self, candidate: Candidate) -> list[Candidate]:
        """With the next of the first waits that gathers another delivery, if there is one."""
        after = max(_hours(candidate.max_wait_hours), 23)
        return [candidate._replace(max_wait_hours=w) for w in self.first_waits if w > after][:1]

    def other_weeks(self, candidate: Candidate, more_days: int = 0) -> list[Candidate]:
        weeks = self.weeks.get(candidate.run_days(self.lab) + more_days, ())
        return [candidate._replace(dna_days=week) for week in weeks]

    def other_waits(self, candidate: Candidate) -> list[Candidate]:
        """The laboratory's own, and the first ones up to two days longer than its own."""
        most = _hours(candidate.max_wait_hours) + 48
        waits = [self.lab.max_wait_hours, *(w for w in self.first_waits if w <= most)]
        return [candidate._replace(max_wait_hours=wait) for wait in waits]

    def near(self, candidate: Candidate, late: bool) -> Iterator[Candidate]:
        """With another wait, or one run day moved, or one dropped; if it is late, one added."""
        days = set(candidate.dna_days) & set(self.lab.open_days)
        for other in self.other_weeks(candidate) + self.other_weeks(candidate, 1 if late else -1):
            if len(days ^ (set(other.dna_days) & set(self.lab.open_days))) <= 2:
                yield other
        yield from self.other_waits(candidate)
        yield from self._other_sequencing(candidate)
        at = sum(wait < _hours(candidate.max_wait_hours) for wait in self.waits)
        yield from (
            candidate._replace(max_wait_hours=w) for w in self.waits[max(at - 2, 0) : at + 3]
        )


class Catalog:
    """The designs that the formulas offer for so many variants, whatever the working rules."""

    def __init__(
        self, scenario: Scenario, workers: Workers, variants: int | None, irt_top: float | None
    ) -> None:
        self.scenario, self.workers = scenario, workers
        self.variants, self.irt_top = variants, irt_top
        free = scenario.process.free_step
        self._limits = Problem(LabSearch(scenario, {}, irt_top).scenario) if free else None
        self._priced: dict[tuple[int, float], list[Design]] = {}

    def under(self, rules: Iterable[Candidate]) -> list[Candidate]:
        """The designs that suit the batches of each of these rules."""
        rules, lab = list(rules), self.scenario.lab
        if not self._limits:  # no step is left to the optimizer
            return rules
        new = {self._batches(c): c for c in reversed(rules) if self._batches(c) not in self._priced}
        tasks = [
            (self.scenario, c.settings(lab), self.irt_top, self.variants) for c in new.values()
        ]
        self._priced.update(
            zip(new, self.workers.map(_price, tasks, "Pricing designs"), strict=True)
        )
        return [
            c._replace(design=design) for c in rules for design in self._priced[self._batches(c)]
        ]

    def near(self, candidate: Candidate) -> list[Candidate]:
        designs = nearby(self._limits, candidate.design) if self._limits else ()
        return [candidate._replace(design=design) for design in designs]

    def _batches(self, candidate: Candidate) -> tuple[int, float]:
        """Rules that agree in this gather batches of about the same size."""
        return candidate.run_days(self.scenario.lab), min(candidate.days_of_waiting, 2)


def with_margin(scenario: Scenario) -> Scenario:
    """As designs are priced: with a detection limit that is worse than the one assumed.

    A pilot's lower bound is margin enough.
    """
    if scenario.assay.supported_limit:
        return scenario
    limit = scenario.assay.detection_limit * scenario.plan.detection_margin
    return load(scenario, {"assay.detection_limit": min(limit, 0.5)})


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
