"""The shift-aware resource: against SimPy's own, and against counting second by second."""

import numpy as np
import pytest
import simpy

from heelprick.simulator.resources.station import Dispatcher, Station


def station(capacity=0):
    env = simpy.Environment()
    return env, Station(Dispatcher(env), capacity)


def at(env, time, action):
    def process():
        yield env.timeout(time)
        yield from action() or ()

    env.process(process())


def holding(env, resource, priority, seconds):
    with resource.request(priority) as server:
        yield server
        yield env.timeout(seconds)


def working(env, resource, priority, seconds):
    yield resource.work(seconds, priority)


def ends(env, resource, jobs, use=holding):
    """When each job of (arrival, priority, seconds) ends."""
    found = {}

    def job(number, arrival, priority, seconds):
        yield env.timeout(arrival)
        yield from use(env, resource, priority, seconds)
        found[number] = env.now

    for number, each in enumerate(jobs):
        env.process(job(number, *each))
    env.run()
    return [found[number] for number in range(len(jobs))]


@pytest.mark.parametrize("use", [holding, working])
@pytest.mark.parametrize("capacity", [1, 3, 200])
def test_at_a_fixed_capacity_it_is_simpys_priority_resource(capacity, use):
    rng, count = np.random.default_rng(capacity), 600
    arrivals, seconds = rng.uniform(0, count / capacity, count), rng.exponential(1, count)
    jobs = [*zip(arrivals, rng.integers(3, size=count), seconds, strict=True)]
    env = simpy.Environment()
    expected = ends(env, simpy.PriorityResource(env, capacity), jobs)
    assert ends(*station(capacity), jobs, use) == pytest.approx(expected)


@pytest.mark.parametrize("use", [holding, working])
def test_of_those_who_ask_at_one_instant_the_most_urgent_is_first(use):
    assert ends(*station(1), [(5, 2, 10), (5, 1, 10), (5, 0, 10)], use) == [35, 25, 15]


@pytest.mark.parametrize("use", [holding, working])
def test_work_in_hand_is_finished_and_the_rest_waits_for_the_next_shift(use):
    env, bench = station()
    for time, servers, until in (8, 1, 18), (18, 0, 32), (32, 1, 42):
        at(env, time, lambda s=servers, u=until: bench.put_on_shift(s, u))
    assert ends(env, bench, [(0, 1, 7), (0, 1, 7), (0, 1, 7)], use) == [15, 22, 39]


def test_parts_are_shared_and_the_unattended_time_holds_no_server():
    env, bench = station(2)
    done = []

    def ask(*job):
        yield bench.work(*job)
        done.append(env.now)

    at(env, 0, lambda: ask(10, 1, 5, 100))  # five parts on two servers take three turns
    at(env, 1, lambda: ask(4, 2))
    env.run()
    assert done == [24, 130]


def test_a_request_holds_nothing_while_it_waits_for_what_it_needs():
    env = simpy.Environment()
    dispatcher, started = Dispatcher(env), {}
    staff, machine = Station(dispatcher, 1), Station(dispatcher, 1)

    def ask(name, priority, needs, seconds):
        yield staff.request(priority, needs)
        started[name] = env.now
        for each in staff, *needs:
            each.release(after=seconds)

    at(env, 0, lambda: machine.out_of_service(10))
    at(env, 1, lambda: ask("set-up", 1, [machine], 5))
    at(env, 2, lambda: ask("punching", 2, [], 8))
    at(env, 3, lambda: ask("more punching", 2, [], 8))
    env.run()
    assert started == {"punching": 2, "set-up": 10, "more punching": 15}


@pytest.mark.parametrize("use", [holding, working])
@pytest.mark.parametrize("seed", range(5))
def test_usage_and_waits_are_those_counted_second_by_second(seed, use):
    rng, (env, bench), count, read_at = np.random.default_rng(seed), station(), 150, 333
    capacity = [*rng.integers(4, size=20).tolist(), 3]
    for shift, servers in enumerate(capacity):
        until = 25 * (shift + 1) if shift < 20 else np.inf
        at(env, 25 * shift, lambda s=servers, u=until: bench.put_on_shift(s, u))
    readings = []
    for time in 100, read_at:  # an earlier reading must not change a later one
        at(env, time + 0.5, lambda: readings.append((bench.usage(), bench.waits())))
    arrivals, seconds = rng.integers(500, size=count), rng.integers(1, 12, count)
    jobs = [*zip(arrivals.tolist(), [1] * count, seconds.tolist(), strict=True)]
    starts = np.array(ends(env, bench, jobs, use)) - seconds

    time = np.arange(0, read_at + 0.5, 0.5)[:, None]
    busy = ((starts <= time) & (time < starts + seconds)).sum(axis=1)
    offered = np.take(capacity, time[:, 0].astype(int) // 25)
    queued = ((arrivals <= time) & (time < starts)).sum()
    served = starts <= read_at
    usage, waits = readings[-1]
    assert usage == (busy.sum() / 2, np.minimum(busy, offered).sum() / 2, offered.sum() / 2)
    assert usage.within_shift < usage.worked
    assert waits == (served.sum(), (starts - arrivals)[served].sum(), queued / 2)
