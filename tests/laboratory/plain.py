"""The laboratory of docs/background/model.md, with a SimPy process for each newborn.

It takes the engine's newborns and random streams, and none of its code for what happens to them.
"""

import datetime
import functools
import itertools
import math
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction

import simpy
from laboratory.plain_bench import DAY, HOUR, WEEKDAYS, Bench, once_settled

from heelprick.simulator.accounting.logs import LogFiles
from heelprick.simulator.population.births import Births, cohort_days
from heelprick.simulator.replication import Replication

COOL_DOWN_DAYS = 60


@dataclass(eq=False)
class Newborn:
    number: int
    born: float
    received: int
    alleles: list
    irt: float
    dna_yield: float
    returns: bool
    no_specimen: bool
    measured: bool
    later_irt: list
    card_comes: list
    fails: bool
    high: bool = False
    very_high: bool = False
    variants: int = 0
    punches: int = 0
    tests: list = field(default_factory=list)
    panel_done: dict = field(default_factory=dict)
    referred: bool = False
    reported: int | None = None


class PlainLaboratory:
    def __init__(self, scenario, design):
        self.scenario = scenario
        self.env = simpy.Environment(-scenario.run.warmup_days * DAY)
        theirs = Replication(scenario, design, 0, LogFiles())
        births, streams = Births(theirs), theirs.streams
        self.cohorts = ((len(days), births.draw(days)) for days in cohort_days(scenario))
        self.bench = Bench(self.env, scenario, design, functools.cache(streams))
        self.cutoff = functools.cache(theirs.sampler.irt.on_card(None).top)
        self.levels = theirs.sampler.irt
        self.names = theirs.sampler.codes.names
        self.newborns, self.sequencing_batch, self.irt_levels = [], [], defaultdict(list)

    def run(self):
        """Until the measured newborns are reported, or until births might stop."""
        run = self.scenario.run
        day = -run.warmup_days
        while day < run.days + COOL_DOWN_DAYS:
            days, cohort = next(self.cohorts)
            self.give_birth(cohort, 0 <= day < run.days)
            for _ in range(days):
                day += 1
                self.env.run(day * DAY)
                if day >= run.days and all(n.reported is not None for n in self.measured):
                    return self
                if day == run.days + COOL_DOWN_DAYS:
                    break
        return self

    @property
    def measured(self):
        return [newborn for newborn in self.newborns if newborn.measured]

    def give_birth(self, cohort, measured):
        names = self.names
        for row in range(len(cohort)):
            newborn = Newborn(
                len(self.newborns),
                float(cohort.born[row]),
                round(cohort.received[row]),
                [names[code] for code in cohort.alleles[row] if code],
                float(cohort.irt[row]),
                math.exp(cohort.log_yield[row]),
                bool(cohort.returns[row]),
                bool(cohort.no_specimen[row]),
                measured,
                cohort.later_irt[row].tolist(),
                cohort.card_comes[row].tolist(),
                bool(cohort.card_fails[row]),
            )
            self.newborns.append(newborn)
            self.env.process(self.life(newborn))

    def life(self, newborn):
        yield self.env.timeout(newborn.received - self.env.now)
        if not newborn.no_specimen:
            newborn.referred = yield from self.screen(newborn)
        newborn.reported = self.env.now

    def screen(self, newborn):
        """The table of processes. Returns whether the newborn is referred."""
        process = self.scenario.screening.process
        if process in ("dna", "dna-irt"):
            yield from self.panels(newborn)
            if process == "dna":
                return newborn.variants >= 1
            if newborn.variants == 1 and not newborn.no_specimen:
                yield from self.irt(newborn, daily=False)
            return newborn.variants >= 2 or (newborn.variants == 1 and newborn.high)
        yield from self.irt(newborn, daily=self.scenario.irt.cutoff == "daily")
        if newborn.high:
            yield from self.panels(newborn)
        if process == "irt-dna":
            return newborn.variants >= 1 or newborn.very_high
        wanted = newborn.variants == 1 or (newborn.variants == 0 and newborn.very_high)
        if wanted and not newborn.no_specimen:
            yield from self.sequence(newborn)
        return newborn.variants >= 2

    def panels(self, newborn, step=None):
        """`step` is the name of one that has a design of its own."""
        newborn.tests.append(step or "panel")
        yield self.bench.hand_in(newborn, step)

    def irt(self, newborn, daily):
        settings = self.scenario.irt
        newborn.tests.append("irt")
        today = self.irt_levels[self.env.now]
        today.append(newborn.irt)
        yield self.env.timeout(round(settings.hours * HOUR))
        passes = functools.partial(self.in_top, today) if daily else self.above_cutoff
        far_passes = passes if settings.very_high_cutoff == "daily" else self.above_cutoff
        newborn.very_high = far_passes(newborn.irt, settings.very_high_top or 0)
        newborn.high = newborn.very_high or passes(newborn.irt, settings.top)

    def in_top(self, levels, level, top):
        count = Fraction(top).limit_denominator(10**7) * len(levels)
        passed = {
            "up": math.ceil(count),
            "nearest": math.floor(count + Fraction(1, 2)),
            "down": math.floor(count),
        }[self.scenario.irt.rounding]
        return sum(other > level for other in levels) < passed

    def above_cutoff(self, level, top):
        settings = self.scenario.irt
        date = self.scenario.start + datetime.timedelta(self.env.now // DAY)
        since_mid_january = (date - date.replace(month=1, day=15)).days
        factor = 1 + settings.seasonal_swing * math.cos(2 * math.pi * since_mid_january / 365.25)
        return level + math.log(factor) / settings.log_sd >= self.cutoff(top)

    def sequence(self, newborn):
        newborn.tests.append("sequencing")
        yield from self.sequencing_run(newborn)
        if newborn.fails:
            yield self.env.timeout(self.scenario.arrivals.repeat_wait_days * DAY)
            if not newborn.returns:
                newborn.no_specimen = True
                return
            newborn.fails = False
            yield from self.sequencing_run(newborn)
        newborn.variants = len(newborn.alleles)

    def sequencing_run(self, newborn):
        settings = self.scenario.sequencing
        yield once_settled(self.env, 1e9 + newborn.received + newborn.number / 1e6)
        if not self.sequencing_batch:
            self.sequencing_starts = self.env.event()
            self.env.process(self.stop_waiting(self.sequencing_starts))
        starts = self.sequencing_starts
        self.sequencing_batch.append(newborn)
        if len(self.sequencing_batch) == settings.batch:
            self.sequencing_batch = []
            starts.succeed()
        yield starts
        yield self.env.timeout(round(settings.hours * HOUR))

    def stop_waiting(self, starts):
        yield self.env.timeout(round(self.scenario.sequencing.max_wait_hours * HOUR))
        if not starts.triggered:
            self.sequencing_batch = []
            starts.succeed()


class PlainTwoCards(PlainLaboratory):
    """IRT, a small panel, a wider one after one variant, and a second card where doubt is left."""

    def screen(self, newborn):
        yield from self.irt(newborn, daily=self.scenario.irt.cutoff == "daily")
        if not newborn.high:
            return False
        yield from self.panels(newborn, "small")
        if newborn.variants == 1 and not newborn.no_specimen:
            yield from self.panels(newborn)
        in_doubt = newborn.variants == 1 or (newborn.variants == 0 and newborn.very_high)
        if not in_doubt or newborn.no_specimen:
            return newborn.variants >= 2
        yield from self.second_card(newborn)
        if not newborn.card_comes[0]:
            return newborn.variants == 1
        newborn.tests.append("repeat")
        yield self.env.timeout(round(self.scenario.irt.hours * HOUR))
        return newborn.later_irt[0] >= self.levels.on_card(0).of(25)

    def second_card(self, newborn):
        """Until the delivery that brings it, or would have."""
        scenario, step = self.scenario, self.scenario.screening.steps[-1]
        taken = newborn.born + step.new_card_at_days * DAY
        if not step.routine:
            taken = max(taken, self.env.now)
        ready = taken + scenario.second_card.transit_days * DAY
        for day in itertools.count(int(ready // DAY)):
            due = day * DAY + round(scenario.arrivals.delivery_hour * HOUR)
            weekday = WEEKDAYS[(scenario.start + datetime.timedelta(day)).weekday()]
            if due >= ready and weekday in scenario.arrivals.courier_days:
                if due > self.env.now:
                    yield self.env.timeout(due - self.env.now)
                return
