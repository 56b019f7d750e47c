"""Queues: Little's law, waits that can be worked out, and the same queue in Ciw."""

import ciw
import numpy as np
import pytest
from laboratory.labs import ideal, logged, one_panel, realistic
from laboratory.plain import PlainLaboratory
from laboratory.plain_bench import DAY, HOUR

from heelprick.simulator import simulate

# Deliveries stop for the last two weeks, so that no queue has anything in it at either end.
EMPTY_AT_BOTH_ENDS = {
    "population.births_per_year": 20_000,
    "lab.plate_wells": 24,
    "lab.failed_run_rate": 0.1,
    "lab.breakdown_rate": 0,
    "run.warmup_days": 0,
    "run.days": 35,
    "disruptions": [{"day": 21, "days": 14, "courier_stopped": True}],
}
LABS = {
    "individual": ({"lab.instruments": 3, "lab.technicians": 1}, one_panel()),
    "part-filled pools": ({"lab.technicians": 1}, one_panel("dorfman", 7)),
    "pools that wait": ({"lab.max_wait_hours": 20}, one_panel("dorfman", 30)),
    "arrays": ({"lab.instruments": 1}, one_panel("array", 8)),
}


@pytest.mark.parametrize("name", LABS)
def test_littles_law(name):
    """The lengths come from a head count in the plain model; the rates and waits from the engine.

    Work is timed here in whole minutes, so a count in the middle of each minute is exact.
    """
    settings, design = LABS[name]
    whole_minutes = {"lab.punch_seconds": 0, "lab.pooling_seconds": 0}
    scenario = realistic(EMPTY_AT_BOTH_ENDS | settings | whole_minutes)
    plain, seen = PlainLaboratory(scenario, design), []

    def count_heads():
        yield plain.env.timeout(30)
        while plain.env.now < 35 * DAY:
            seen.append(sum(map(len, plain.bench.queues)))
            yield plain.env.timeout(60)

    plain.env.process(count_heads())
    plain.run()
    queue = simulate(scenario, design).lab.queues["instruments"]
    assert np.mean(seen) > 0
    assert np.mean(seen) == pytest.approx(queue.served_per_hour * queue.mean_wait_hours)


@pytest.mark.parametrize("name", LABS)
def test_queues_are_those_of_the_plain_model(name):
    settings, design = LABS[name]
    scenario = realistic(EMPTY_AT_BOTH_ENDS | settings)
    queues = simulate(scenario, design).lab.queues
    bench = PlainLaboratory(scenario, design).run().bench
    runs = [run for run in bench.runs if run.started < 35 * DAY]
    waits = [(run.started - since) / HOUR for run in runs for since in run.waiting_since]
    tasks = [task for task in bench.started_tasks if task.started < 35 * DAY]
    assert queues["instruments"].served_per_hour == pytest.approx(len(waits) / (35 * 24))
    assert queues["instruments"].mean_wait_hours == pytest.approx(np.mean(waits))
    assert queues["instruments"].mean_length == pytest.approx(sum(waits) / (35 * 24))
    assert queues["technicians"].served_per_hour == pytest.approx(len(tasks) / (35 * 24))


def test_one_technician_works_through_a_delivery():
    """Four one-hour extractions wait 0, 1, 2 and 3 hours; the set-up and read-out do not wait."""
    settings = {"arrivals.per_day": 40, "lab.extraction_batch": 10, "lab.extraction_minutes": 60}
    scenario = ideal(settings | {"lab.technicians": 1, "run.warmup_days": 2, "run.days": 5})
    queue = simulate(scenario, one_panel()).lab.queues["technicians"]
    assert queue.mean_length == pytest.approx(6 / 24)
    assert queue.served_per_hour == pytest.approx(6 / 24)
    assert queue.mean_wait_hours == pytest.approx(1)


@pytest.mark.parametrize(("servers", "hours"), [(1, 1.75), (3, 5), (8, 13)])
def test_one_queue_matches_ciw(servers, hours):
    """A Poisson batch each midnight, one specimen to a run, and runs of a fixed length."""
    days = 120
    settings = {"lab.instruments": servers, "lab.run_hours": hours, "lab.plate_wells": 1}
    scenario = ideal(settings | {"population.births_per_year": 13 * 365, "run.days": days})
    run = logged(scenario, one_panel())
    batches = np.bincount((run.newborns.received_hour // 24).astype(int), minlength=2 * days)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Deterministic(24)],
        batching_distributions=[ciw.dists.Sequential(batches[1:].tolist())],
        service_distributions=[ciw.dists.Deterministic(hours)],
        number_of_servers=[servers],
    )
    peer = ciw.Simulation(network)
    peer.simulate_until_max_time(24 * (2 * days - 1))
    visits = sorted(peer.get_all_records(), key=lambda visit: visit.id_number)

    assert list(run.newborns.reported_hour) == [visit.exit_date for visit in visits]
    end, lab = 24 * days, run.result.lab
    queued = sum(min(v.service_start_date, end) - min(v.arrival_date, end) for v in visits)
    busy = sum(min(v.exit_date, end) - min(v.service_start_date, end) for v in visits)
    waits = [visit.waiting_time for visit in visits if visit.service_start_date < end]
    assert lab.queues["instruments"].mean_length == pytest.approx(queued / end)
    assert lab.queues["instruments"].mean_wait_hours == pytest.approx(np.mean(waits))
    assert lab.instrument_utilization == pytest.approx(busy / (servers * end))
