"""What every part of one replication's laboratory shares."""

import simpy

from ..scenarios import Design, Scenario
from .accounting.ledger import Ledger
from .accounting.logs import LogFiles, Logs
from .population.newborns import Registry
from .population.sampling import NewbornSampler
from .resources.calendar import Calendar
from .streams import Streams
from .units import DAY, MINUTE, seconds


class Times:
    """The scenario's hours of the day and durations, in whole seconds."""

    def __init__(self, scenario: Scenario) -> None:
        lab = scenario.lab
        self.delivery = seconds(scenario.arrivals.delivery_hour)
        self.opens = seconds(lab.opens_hour)
        self.closes = max(seconds(lab.closes_hour), self.opens + 1)
        self.set_up = round(lab.setup_minutes * MINUTE)
        self.set_up_and_run = self.set_up + seconds(lab.run_hours)
        self.read_out = round(lab.readout_minutes * MINUTE)
        self.repair = seconds(lab.repair_hours)
        self.new_card = scenario.arrivals.repeat_wait_days * DAY
        self.sequencing = seconds(scenario.sequencing.hours)


class Replication:
    """Day 0 is the first that is measured, so the clock starts below 0 with the warm-up."""

    def __init__(
        self,
        scenario: Scenario,
        design: Design,
        number: int,
        files: LogFiles,
        is_trial: bool = False,
    ) -> None:
        run = scenario.run
        self.scenario, self.chart = scenario, scenario.process
        self.design = design = scenario.whole(design)
        self.number, self.is_trial = number, is_trial
        """Whether other simulations will meet the same newborns."""
        self.first_day = -run.warmup_days
        self.env = simpy.Environment(self.first_day * DAY)
        self.times, self.calendar = Times(scenario), Calendar(scenario)
        self.streams, self.sampler = Streams(run.seed, number), NewbornSampler(scenario)
        self.registry = Registry(self.chart)
        self.ledger, self.logs = Ledger(scenario, design), Logs(files, number, self.env)
        self.sample_week = sample_week(scenario) if number == 0 else range(0)
        """The seconds that reports show in detail."""

    def measures(self, days: range) -> bool:
        """Return whether the cohort born on these days is measured."""
        return 0 <= days.start < self.scenario.run.days


def sample_week(scenario: Scenario) -> range:
    """The second whole week, or the last seven days of a shorter run."""
    first = max(0, min(7 + -scenario.start.weekday() % 7, scenario.run.days - 7))
    return range(first * DAY, (first + 7) * DAY)
