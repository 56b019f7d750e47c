"""The realistic laboratory written the usual way, with one SimPy process for each newborn.

It is the yardstick for the engine's speed, and does less than the engine: no warm-up, daily
table, costs or estimate of rare misses. It knows only what the benchmark's scenarios use: DNA for
all or after a daily IRT cutoff, Dorfman pools and arrays, one panel to a plate, no waiting for a
fuller plate, retests first, and cards that do not run out. Times are in hours.
"""

import datetime
import heapq
import itertools
import math
import random
import statistics
from collections import defaultdict
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import simpy

from heelprick.scenarios import Design, Panel, Scenario

Process = Generator[simpy.Event, Any, None]
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
OFF_DUTY, READ_OUT, RETESTS, SET_UP, DELIVERY = range(5)


class Summary(NamedTuple):
    newborns: int
    wells_per_newborn: float
    median_age_days: float
    share_on_time: float


@dataclass(slots=True, eq=False)
class Newborn:
    alleles: list[str]
    dna_yield: float
    result: simpy.Event
    open_panels: int
    variants: int = 0

    def close_panel(self) -> None:
        self.open_panels -= 1
        if not self.open_panels:
            self.result.succeed()


@dataclass(slots=True, eq=False)
class Well:
    members: list[Newborn]
    array: "Array | None" = None
    positive: bool = False


@dataclass(slots=True)
class Array:
    rows: list[Well] = field(default_factory=list)
    columns: list[Well] = field(default_factory=list)
    unread: int = 0


@dataclass(slots=True)
class Batch:
    """Specimens that go through a step together."""

    done: simpy.Event
    levels: list[float] = field(default_factory=list)


class Line:
    """One panel's wells, by their place in the queue, and the specimens not yet pooled."""

    def __init__(self, panel: Panel) -> None:
        self.panel, self.variants = panel, frozenset(panel.variants)
        self.is_array = panel.pooling == "array"
        self.full = panel.pool_size * ((panel.rows or panel.pool_size) if self.is_array else 1)
        self.queue: list[tuple[float, int, Well]] = []
        self.loose: list[Newborn] = []
        self.loose_since, self.turns = 0.0, itertools.count()

    def add(self, newborn: Newborn, now: float) -> None:
        if not self.loose:
            self.loose_since = now
        self.loose.append(newborn)
        if len(self.loose) == self.full:
            self.pool(now)

    def pool(self, place: float) -> None:
        members, self.loose = self.loose, []
        wells = [Well(members)]
        if self.is_array:
            width = self.panel.pool_size
            if len(members) < self.full:
                width = math.ceil(math.sqrt(len(members)))
            array = Array()
            array.rows = [
                Well(members[i : i + width], array) for i in range(0, len(members), width)
            ]
            array.columns = [Well(members[i::width], array) for i in range(width)]
            wells = array.rows + array.columns
            array.unread = len(wells)
            if len(wells) >= len(members):
                wells = [Well([member]) for member in members]
        for well in wells:
            self.put(place, well)

    def put(self, place: float, well: Well) -> None:
        heapq.heappush(self.queue, (place, next(self.turns), well))

    def place(self) -> float:
        return self.queue[0][0] if self.queue else self.loose_since if self.loose else math.inf

    def take(self, room: int) -> list[tuple[float, int, Well]]:
        if self.loose and len(self.queue) < room:
            self.pool(self.loose_since)
        return [heapq.heappop(self.queue) for _ in range(min(room, len(self.queue)))]


class Laboratory:
    def __init__(self, scenario: Scenario, design: Design) -> None:
        self.scenario, self.lab, self.env = scenario, scenario.lab, simpy.Environment()
        self.random = random.Random(scenario.run.seed)
        self.lines = [Line(panel) for panel in design.panels]
        self.technicians = simpy.PriorityResource(self.env, self.lab.technicians or 1000)
        self.instruments = simpy.Resource(self.env, self.lab.instruments or 1000)
        self.bell = simpy.Store(self.env)
        """Rung when there is new work for the instruments."""
        self.irt_batch: Batch | None = None
        self.dna_batch: Batch | None = None
        self.next_delivery: dict[int, int] = {}
        self.ages: defaultdict[int, int] = defaultdict(int)
        """Results by quarter hour of age."""
        self.born = self.reported = self.on_time = self.wells = self.sweat_tests = 0

        variants, population = scenario.variants.table.variants, scenario.population
        self.names = [*(variant.name for variant in variants), "unlisted"]
        listed = list(itertools.accumulate(variant.frequency for variant in variants))
        self.frequencies = [*listed, max(listed[-1], 1)]
        self.yield_sd = math.sqrt(math.log(1 + scenario.assay.yield_cv**2))
        self.uses_irt, point = scenario.process.uses("irt"), scenario.irt.calibration
        others = point.top - population.carrier_rate * point.carrier - population.cf_rate * point.cf
        others /= 1 - population.carrier_rate - population.cf_rate
        self.irt_means = [
            statistics.NormalDist().inv_cdf(share) for share in (others, point.carrier, point.cf)
        ]

    def run(self) -> Summary:
        env, days = self.env, self.scenario.run.days
        env.process(self.births())
        env.process(self.loader())
        for _ in range(int(self.technicians.capacity)):
            env.process(self.time_off())
        env.run(24 * days)
        while self.reported < self.born:
            env.run(env.now + 24)
        quarters = sorted(self.ages)
        running = np.cumsum([self.ages[quarter] for quarter in quarters])
        median = (quarters[np.searchsorted(running, self.born / 2)] + 0.5) / 96
        return Summary(self.born, self.wells / self.born, median, self.on_time / self.born)

    def date(self, day: int) -> datetime.date:
        return self.scenario.start + datetime.timedelta(day)

    def is_open(self, day: int) -> bool:
        date = self.date(day)
        holiday = f"{date:%m-%d}" in self.lab.holidays
        return WEEKDAYS[date.weekday()] in self.lab.open_days and not holiday

    def delivery_day(self, earliest: int) -> int:
        if earliest not in self.next_delivery:
            self.next_delivery[earliest] = next(
                day
                for day in itertools.count(earliest)
                if self.is_open(day)
                and WEEKDAYS[self.date(day).weekday()] in self.scenario.arrivals.courier_days
            )
        return self.next_delivery[earliest]

    def births(self) -> Process:
        arrivals, counts = self.scenario.arrivals, np.random.default_rng(self.scenario.run.seed)
        mean = self.scenario.births_per_year / 365
        mean /= statistics.mean(arrivals.by_weekday) * statistics.mean(arrivals.by_month)
        for day in range(self.scenario.run.days):
            date = self.date(day)
            pattern = arrivals.by_weekday[date.weekday()] * arrivals.by_month[date.month - 1]
            for _ in range(counts.poisson(mean * pattern)):
                self.born += 1
                self.env.process(self.newborn(24 * (day + self.random.random())))
            yield self.env.timeout(24)

    def newborn(self, born: float) -> Process:
        env, scenario, rng = self.env, self.scenario, self.random
        arrivals, population = scenario.arrivals, scenario.population
        luck, alleles = rng.random(), []
        if luck < population.cf_rate + population.carrier_rate:
            count = 2 if luck < population.cf_rate else 1
            alleles = rng.choices(self.names, cum_weights=self.frequencies, k=count)

        ready = born + arrivals.min_collection_hours
        ready += rng.expovariate(1 / arrivals.collection_delay_hours)
        ready += rng.expovariate(1 / arrivals.transit_hours)
        day, has_card = self.delivery_day(math.ceil((ready - arrivals.delivery_hour) / 24)), True
        if rng.random() < arrivals.unusable_card_rate:
            day = self.delivery_day(day + arrivals.repeat_wait_days)
            has_card = rng.random() >= arrivals.repeat_never_comes
        yield env.timeout(24 * day + arrivals.delivery_hour - env.now)

        wants_dna, level = has_card, 0.0
        if has_card and self.uses_irt:
            level = rng.gauss(self.irt_means[len(alleles)])
            if not self.irt_batch:
                self.irt_batch = Batch(env.process(self.irt()))
            self.irt_batch.levels.append(level)
            wants_dna = level >= (yield self.irt_batch.done)
        if wants_dna:
            if not self.dna_batch:
                self.dna_batch = Batch(env.process(self.take_in()))
            self.dna_batch.levels.append(level)
            yield self.dna_batch.done
            dna_yield = rng.lognormvariate(0, self.yield_sd)
            specimen = Newborn(alleles, dna_yield, env.event(), len(self.lines))
            for line in self.lines:
                line.add(specimen, env.now)
            yield specimen.result
            if specimen.variants:
                self.refer(specimen)

        age = env.now - born
        self.reported += 1
        self.ages[int(4 * age)] += 1
        self.on_time += has_card and age <= 24 * scenario.targets.on_time_days

    def refer(self, newborn: Newborn) -> None:
        clinic = self.scenario.clinic
        loss = clinic.lost_with_two_variants if newborn.variants > 1 else clinic.lost
        if self.random.random() >= loss:
            self.sweat_tests += 1
            while self.random.random() < clinic.too_little_sweat:
                self.sweat_tests += 1

    def irt(self) -> Generator[simpy.Event, Any, float]:
        """Gives the day's cutoff."""
        yield self.env.timeout(self.scenario.irt.hours)
        assert self.irt_batch
        levels, self.irt_batch = self.irt_batch.levels, None
        return heapq.nlargest(math.ceil(self.scenario.irt.top * len(levels)), levels)[-1]

    def take_in(self) -> Process:
        yield self.env.timeout(0)  # the rest of the delivery
        assert self.dna_batch
        count, self.dna_batch = len(self.dna_batch.levels), None
        yield from self.prepare(count, sum(1 + line.is_array for line in self.lines), DELIVERY)
        self.env.process(self.ring())

    def ring(self) -> Process:
        yield self.env.timeout(0)  # once the specimens are in their pools
        self.bell.put(None)

    def time_off(self) -> Process:
        """Holds one technician between shifts; a task in hand is finished first."""
        for day in filter(self.is_open, itertools.count()):
            with self.technicians.request(OFF_DUTY) as request:
                yield request
                yield self.env.timeout(max(24 * day + self.lab.opens_hour - self.env.now, 0))
            yield self.env.timeout(24 * day + self.lab.closes_hour - self.env.now)

    def task(self, hours: float, priority: int) -> Process:
        with self.technicians.request(priority) as request:
            yield request
            yield self.env.timeout(hours)

    def prepare(self, punches: int, wells_each: int, priority: int) -> Process:
        lab = self.lab
        batches = math.ceil(punches / (lab.extraction_batch or punches))
        seconds = punches * (lab.punch_seconds + wells_each * lab.pooling_seconds)
        hours = lab.extraction_minutes / 60 + seconds / 3600 / batches
        yield self.env.all_of(
            [self.env.process(self.task(hours, priority)) for _ in range(batches)]
        )
        yield self.env.timeout(lab.extraction_hours)

    def loader(self) -> Process:
        room = (self.lab.plate_wells or 10**9) - self.lab.controls_per_run
        while True:
            yield self.bell.get()
            while any(line.queue or line.loose for line in self.lines):
                instrument = self.instruments.request()
                yield instrument
                technician = self.technicians.request(SET_UP)
                yield technician
                line = min(self.lines, key=Line.place)
                self.env.process(self.plate(line, line.take(room), instrument, technician))

    def plate(
        self, line: Line, wells: list[tuple[float, int, Well]], instrument: Any, technician: Any
    ) -> Process:
        env, lab = self.env, self.lab
        self.wells += len(wells) + lab.controls_per_run
        yield env.timeout(lab.setup_minutes / 60)
        self.technicians.release(technician)
        yield env.timeout(lab.run_hours)
        broken = self.random.random() < lab.breakdown_rate
        env.process(self.hand_back(instrument, lab.repair_hours if broken else 0))
        yield from self.task(lab.readout_minutes / 60, READ_OUT)
        if broken or self.random.random() < lab.failed_run_rate:
            for entry in wells:
                heapq.heappush(line.queue, entry)
        else:
            retests = [(place, m) for place, _, well in wells for m in self.read(line, well)]
            if not retests:
                return
            yield from self.prepare(len(retests), 1, RETESTS)
            for place, member in retests:
                line.put(place, Well([member]))
        self.bell.put(None)

    def hand_back(self, instrument: Any, repair_hours: float) -> Process:
        yield self.env.timeout(repair_hours)
        self.instruments.release(instrument)

    def read(self, line: Line, well: Well) -> list[Newborn]:
        """Finish those whom this well settles, and return those who need a retest."""
        assay, members, array = self.scenario.assay, well.members, well.array
        dna: dict[str, float] = {}
        for member in members:
            for allele in member.alleles:
                if allele in line.variants:
                    dna[allele] = dna.get(allele, 0) + member.dna_yield / 2
        holds = dna and max(dna.values()) >= assay.detection_limit * sum(
            member.dna_yield for member in members
        )
        well.positive = self.random.random() < (
            assay.sensitivity if holds else 1 - assay.specificity
        )
        retests = []
        if array:
            array.unread -= 1
            if array.unread:
                return []
            members = [member for row in array.rows for member in row.members]
            across = [m for row in array.rows if row.positive for m in row.members]
            down = [m for column in array.columns if column.positive for m in column.members]
            crossing = set(down)
            retests = [m for m in across if m in crossing] if across and down else across + down
        elif well.positive and len(members) > 1:
            return members
        elif well.positive:
            members[0].variants += max(sum(a in line.variants for a in members[0].alleles), 1)
        retested = set(retests)
        for member in members:
            if member not in retested:
                member.close_panel()
        return retests


def simulate(scenario: Scenario, design: Design) -> Summary:
    return Laboratory(scenario, design).run()
