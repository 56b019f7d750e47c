"""One simulated week at the bench, event by event."""

from ..analytic import optimize
from ..records.simulation import BenchEvent, BenchWeek
from ..scenarios import Scenario, load
from ..simulator.accounting.logs import LogFiles
from ..simulator.engine import replicate
from ..simulator.replication import sample_week
from ..simulator.units import DAY

SHOWN = ("delivery", "set-up started", "plate read", "run failed")


def bench_week(scenario: Scenario) -> BenchWeek:
    """The week that the report of `run` draws, in the same replication."""
    design, week, events = optimize(scenario), sample_week(scenario), list[BenchEvent]()
    brief = load(scenario, {"run.days": min(scenario.run.days, 21), "run.cf_samples": 100})
    ledger = replicate((brief.under(design), design, 0), LogFiles(bench=events))
    shown = [event for event in events if event.what in SHOWN and round(event.day * DAY) in week]
    return BenchWeek(scenario.start.isoformat(), shown, ledger.week_of_runs)
