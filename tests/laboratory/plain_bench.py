"""The plain model's DNA bench: the six steps of docs/background/model.md, well by well."""

import bisect
import datetime
import functools
import itertools
import math
from dataclasses import dataclass, replace

from laboratory.plain_pooling import (
    Well,
    after_array,
    after_pool,
    as_shown,
    detectable,
    first_wells,
    full_size,
)

from heelprick.scenarios import Panel

MINUTE, HOUR, DAY = 60, 3600, 86_400
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
READ_OUT, RETESTS, SET_UP, DELIVERY = range(4)


def once_settled(env, rank=2):
    """An event at this instant, after all of SimPy's ordinary ones and those of lower rank."""
    event = env.event()
    event._ok, event._value = True, None
    env.schedule(event, rank)
    return event


def served_by(well):
    """Its members, or all of its array's."""
    return [m for each in well.array or [well] if each.kind != "column" for m in each.members]


def on_duty(scenario, day):
    """The technicians and the instruments of a day's shift."""
    lab, date = scenario.lab, scenario.start + datetime.timedelta(day)
    weekday = WEEKDAYS[date.weekday()]
    events = [event for event in scenario.disruptions if 0 <= day - event.day < event.days]
    holiday = date.isoformat() in lab.holidays or f"{date:%m-%d}" in lab.holidays
    if weekday not in lab.open_days or holiday or any(event.closed for event in events):
        return 0, 0
    people = (lab.technicians or math.inf) - sum(event.technicians_absent for event in events)
    machines = (lab.instruments or math.inf) - sum(event.instruments_down for event in events)
    return max(people, 0), max(machines, 0) if weekday in lab.dna_days else 0


@dataclass
class Task:
    rank: int
    seconds: int
    done: object
    started: int | None = None


@dataclass
class Run:
    started: int
    wells: dict
    """By panel."""
    waiting_since: list
    fails: bool = False


class Bench:
    def __init__(self, env, scenario, design, stream):
        self.env, self.scenario, self.lab, self.stream = env, scenario, scenario.lab, stream
        self.own, self.home = len(design.panels), list(range(len(design.panels)))
        self.panels = list(design.panels)
        for index, panel in enumerate(design.panels):
            for name in panel.targeted or ():
                self.panels.append(Panel((name,)))
                self.home.append(index)
        self.queues, self.loose = [[] for _ in self.panels], [[] for _ in self.panels]
        self.inbox, self.tasks = {}, []
        self.technicians = self.instruments = self.busy_technicians = self.busy_instruments = 0
        self.deciding, self.turns = False, itertools.count()
        self.wells_per_plate = self.lab.plate_wells or math.inf
        wait = self.lab.max_wait_hours
        self.max_wait = math.inf if wait is None else round(wait * HOUR)
        self.runs, self.started_tasks, self.punched = [], [], []
        env.process(self.shifts())

    # People and instruments.

    def shifts(self):
        opens, closes = round(self.lab.opens_hour * HOUR), round(self.lab.closes_hour * HOUR)
        for day in itertools.count(self.env.now // DAY):
            yield self.env.timeout(day * DAY + opens - self.env.now)
            self.technicians, self.instruments = on_duty(self.scenario, day)
            self.wake()
            yield self.env.timeout(closes - opens)
            self.technicians = self.instruments = 0

    def wake(self, _=None):
        if not self.deciding:
            self.deciding = True
            once_settled(self.env, 3).callbacks.append(self.decide)

    def decide(self, _):
        """One free technician takes one task."""
        self.deciding = False
        if self.busy_technicians >= self.technicians:
            return
        task = min(self.tasks, key=lambda task: task.rank, default=None)
        can_load = self.busy_instruments < self.instruments and self.due()
        if can_load and (task is None or task.rank > SET_UP):
            task = Task(SET_UP, round(self.lab.setup_minutes * MINUTE), self.env.event())
            self.busy_instruments += 1
            self.env.process(self.run(self.load(), task.done))
        elif task:
            self.tasks = [other for other in self.tasks if other is not task]
        else:
            return
        self.busy_technicians += 1
        self.env.process(self.work(task))
        self.wake()

    def ask(self, rank, seconds):
        self.tasks.append(Task(rank, round(seconds), self.env.event()))
        self.wake()
        return self.tasks[-1].done

    def work(self, task):
        task.started = self.env.now
        self.started_tasks.append(task)
        yield self.env.timeout(task.seconds)
        self.busy_technicians -= 1
        task.done.succeed()
        self.wake()

    # Steps 1 and 2: preparation and pooling.

    def hand_in(self, newborn, step):
        """Gives the event of its last result on that step's panels."""
        panels = {
            index: panel
            for index, panel in enumerate(self.panels[: self.own])
            if panel.step == step
        }
        newborn.open = dict.fromkeys(panels, 1)
        if step not in self.inbox:
            self.env.process(self.delivery(step, panels))
        self.inbox.setdefault(step, []).append(newborn)
        newborn.panel_done = {index: self.env.event() for index in panels}
        return self.env.all_of(newborn.panel_done.values())

    def prepare(self, rank, punches, aliquots):
        lab = self.lab
        batches = math.ceil(punches / (lab.extraction_batch or max(punches, 1)))
        seconds = batches * lab.extraction_minutes * MINUTE
        seconds += punches * lab.punch_seconds + aliquots * lab.pooling_seconds
        tasks = max(batches, 1)
        yield self.env.all_of([self.ask(rank, seconds / tasks) for _ in range(tasks)])
        self.punched.append((self.env.now, punches))
        if punches:
            yield self.env.timeout(round(lab.extraction_hours * HOUR))

    def delivery(self, step, panels):
        """All that come in one instant are prepared together."""
        yield once_settled(self.env, 4)
        newborns = sorted(self.inbox.pop(step), key=lambda n: (n.received, n.number))
        without_dna = [newborn for newborn in newborns if not newborn.punches]
        for newborn in without_dna:
            newborn.punches = 1
        each = sum(2 if p.pooling == "array" and p.pool_size > 1 else 1 for p in panels.values())
        yield from self.prepare(DELIVERY, len(without_dna), each * len(newborns))
        for index, panel in panels.items():
            for newborn in newborns:
                self.loose[index].append((newborn, self.env.now))
                if len(self.loose[index]) == full_size(panel):
                    self.pool(index, self.env.now)
        self.set_alarm()

    def pool(self, index, place):
        loose, self.loose[index] = self.loose[index], []
        for well in first_wells(self.panels[index], [newborn for newborn, _ in loose]):
            well.place, well.since = place, loose[0][1]
            well.turn = next(self.turns)
            self.join(index, well)

    def join(self, index, well):
        well.joined = self.env.now
        bisect.insort(self.queues[index], well, key=lambda well: (well.place, well.turn))

    def set_alarm(self):
        self.wake()
        if self.max_wait < math.inf:
            self.env.timeout(self.max_wait).callbacks.append(self.wake)

    # Steps 3 and 4: which plate is due, and what goes on it.

    def loose_is_due(self, index):
        return bool(self.loose[index]) and self.env.now - self.loose[index][0][1] >= self.max_wait

    def in_order(self):
        """The panels that have something to load, oldest place first."""
        places = {}
        for index, queue in enumerate(self.queues):
            if queue:
                places[index] = queue[0].place
            elif self.loose_is_due(index):
                places[index] = self.loose[index][0][1]
        return sorted(places, key=places.get)

    def due(self):
        """The due panels, in order."""
        order, controls = self.in_order(), self.lab.controls_per_run
        due = [
            index
            for index in order
            if self.lab.plate_wells is None
            or len(self.queues[index]) + controls >= self.wells_per_plate
            or self.loose_is_due(index)
            or any(self.env.now - well.since >= self.max_wait for well in self.queues[index])
        ]
        sharing = order[: self.lab.panels_per_plate]
        if not due and sum(len(self.queues[i]) + controls for i in sharing) >= self.wells_per_plate:
            return sharing
        return due

    def load(self):
        first = self.due()[0]
        order = [first, *(index for index in self.in_order() if index != first)]
        run, room = Run(self.env.now, {}, []), self.wells_per_plate
        for index in order[: self.lab.panels_per_plate]:
            room -= self.lab.controls_per_run
            if room < 1:
                break
            wells = self.take(index, room)
            if len(wells) < room and self.loose_is_due(index):
                self.pool(index, self.loose[index][0][1])
                wells += self.take(index, room - len(wells))
            run.wells[index] = wells
            run.waiting_since += [well.joined for well in wells]
            room -= len(wells)
        self.runs.append(run)
        return run

    def take(self, index, room):
        queue = self.queues[index]
        return [queue.pop(0) for _ in range(min(room, len(queue)))]

    # Step 5: the run.

    def run(self, run, set_up):
        lab, day = self.lab, self.env.now // DAY
        rates = [e.failed_run_rate for e in self.scenario.disruptions if 0 <= day - e.day < e.days]
        luck = self.stream("runs").random()
        breaks = luck < lab.breakdown_rate
        run.fails = luck < 1 - (1 - lab.breakdown_rate) * (1 - max([lab.failed_run_rate, *rates]))
        yield set_up
        yield self.env.timeout(round(lab.run_hours * HOUR))
        self.env.process(self.free_instrument(lab.repair_hours if breaks else 0))
        yield self.ask(READ_OUT, lab.readout_minutes * MINUTE)
        if run.fails:
            for index, wells in run.wells.items():
                for well in wells:
                    self.join(index, well)
            self.set_alarm()
            return
        retests, last_wells, taken = [], [], 0
        for index, wells in run.wells.items():
            complete = [well for well in wells if self.is_complete(well)]
            tested = [each for well in complete for each in well.array or [well]]
            for each in tested:
                each.positive = self.is_positive(index, each)
            if tested:
                self.carry_over(dict(enumerate(tested, taken + lab.controls_per_run)))
                taken += lab.controls_per_run + len(tested)
            last_wells += [(index, well) for well in complete]
        for index, well in last_wells:
            for retest in self.read(index, well):
                retest.place, retest.since = well.place, well.since
                retests.append((self.assay_for(index, retest.target), retest))
        yield from self.retest(sorted(retests, key=lambda retest: -len(served_by(retest[1]))))

    def free_instrument(self, repair_hours):
        if repair_hours:
            yield self.env.timeout(round(repair_hours * HOUR))
        self.busy_instruments -= 1
        self.wake()

    def assay_for(self, index, target):
        own = range(self.own, len(self.panels)) if target else ()
        return next(
            (n for n in own if (self.home[n], *self.panels[n].variants) == (index, target)), index
        )

    def finish(self, index, newborn, further=0):
        """One of its tests on this panel is done, and has called for so many more."""
        newborn.open[self.home[index]] += further - 1
        if not newborn.open[self.home[index]]:
            newborn.panel_done[self.home[index]].succeed()

    def is_complete(self, well):
        well.has_run = True
        return all(other.has_run for other in well.array)

    def carry_over(self, by_place):
        rows = {12: 3, 24: 4, 96: 8, None: 8}.get(self.lab.plate_wells)
        chance = self.scenario.assay.carry_over
        grid = {divmod(place, rows): well for place, well in by_place.items()} if chance else {}
        sources = [(place, set(well.shows)) for place, well in grid.items() if well.positive]
        for (column, row), shows in sources:
            for right, down in (0, -1), (0, 1), (-1, 0), (1, 0):
                spills = self.stream("carry-over").random() < chance
                if spills and (neighbor := grid.get((column + right, row + down))):
                    neighbor.positive = True
                    neighbor.shows |= shows

    def read(self, index, well):
        """Finish those whom this well settles, and return the wells that it calls for."""
        panel = self.panels[index]
        members, called, retests = well.members, [], []
        if well.array:
            members = [m for other in well.array if other.kind == "row" for m in other.members]
            doubtful, called = after_array(well.array, panel.array_retest)
            retests = [Well("retest", [newborn]) for newborn in doubtful]
            if panel.reads_variants:
                retests = self.same_variant(panel, well.array)
        elif well.lines:
            retests = well.lines * well.positive
        elif len(members) == 1 and members[0].fails:
            retests = [Well("retest", members, new_card=True)]
        elif well.positive and len(members) == 1:
            called = members
        elif well.positive:
            retests = after_pool(panel, well)
            if panel.reads_variants:
                then = functools.partial(after_pool, panel)
                retests = as_shown(panel, self.scenario.costs, [(well, well.shows)], then)
        for newborn in called:
            on_panel = sum(allele in panel.variants for allele in newborn.alleles)
            newborn.variants += 2 if on_panel == 2 else 1
        for newborn in members:
            further = [r for r in retests if newborn in r.members and r.kind != "column"]
            self.finish(index, newborn, len(further))
        return retests

    def same_variant(self, panel, array):
        wanted = {member: set() for well in array if well.kind == "row" for member in well.members}
        for name in panel.variants:
            lines = [replace(well, positive=name in well.shows) for well in array]
            for member in after_array(lines, "crossings")[0]:
                wanted[member].add(name)
        units = [(member, own) for member, own in wanted.items() if own]
        return as_shown(panel, self.scenario.costs, units, lambda one: [Well("retest", [one])])

    def is_positive(self, index, well):
        assay = self.scenario.assay
        normal = self.stream(f"assay/{index}/{well.kind}/limit").standard_normal
        holds = detectable(well, self.panels[index].variants, assay, normal)
        panel, stream = self.panels[index], self.stream(f"assay/{index}/{well.kind}")
        well.shows = set(panel.variants[:1])
        if panel.reads_variants and len(well.members) > 1:
            clean = assay.specificity ** (1 / panel.size)
            well.shows = {
                name
                for name, luck in zip(panel.variants, stream.random(panel.size), strict=True)
                if (luck < assay.sensitivity if name in holds else luck >= clean)
            }
            return bool(well.shows)
        luck = stream.random()
        return luck < (assay.sensitivity if holds else 1 - assay.specificity)

    # Step 6: retests.

    def retest(self, retests):
        ready, without_punch = [], []
        for index, well in retests:
            newborn = well.members[0]
            if well.kind != "retest" or not well.punch:
                ready.append((index, well))
            elif newborn.punches < (self.lab.punches_per_card or math.inf) and not well.new_card:
                newborn.punches += 1
                ready.append((index, well))
            else:
                without_punch.append((index, well))
        if without_punch:
            self.env.process(self.new_cards(without_punch))
        yield from self.queue_retests(ready)

    def new_cards(self, retests):
        yield self.env.timeout(self.scenario.arrivals.repeat_wait_days * DAY)
        for index, well in retests:
            newborn = well.members[0]
            if newborn.returns:
                newborn.punches, newborn.fails = 1, False
            else:
                newborn.no_specimen = True
                self.finish(index, newborn)
        yield from self.queue_retests([(i, w) for i, w in retests if w.members[0].returns])

    def queue_retests(self, retests):
        if not retests:
            return
        punches = sum(well.kind == "retest" and well.punch for _, well in retests)
        yield from self.prepare(RETESTS, punches, sum(len(well.members) for _, well in retests))
        for index, well in retests:
            well.turn, well.is_later = next(self.turns), True
            if self.lab.retest_order == "in-turn":
                well.place = self.env.now
            self.join(index, well)
        self.set_alarm()
