"""Whatever is inside the stated limits finishes in bounded memory, or is refused with the cause."""

import contextlib
import resource
import subprocess
import tracemalloc

import numpy as np
import pytest
from commands.command import HEELPRICK, QUICK

from heelprick.analytic import optimize, predict
from heelprick.analytic.formulas.batches import batch_sizes
from heelprick.analytic.search import ordered
from heelprick.scenarios import InputError, load
from heelprick.simulator import simulate
from heelprick.simulator.accounting.ages import Ages
from heelprick.simulator.population import newborns
from heelprick.simulator.units import DAY

SHORT = {"run": {"days": 28, "replications": 1, "cf_samples": 100}}
NO_LIMITS = {"variants": "all", "max_panels": "none", "max_panel_size": "none"}


@contextlib.contextmanager
def within(megabytes):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()


def simulated(name, changes):
    scenario = load(name, SHORT | changes)
    return simulate(scenario, optimize(scenario))


def long_tail(variants, **rules):
    counts = [1 + 300_000 // rank**1.3 for rank in range(1, variants + 1)]
    return {"variants.counts": counts, "design": NO_LIMITS | rules}


def test_an_array_beyond_every_batch_is_like_any_other_that_large():
    def tests(side):
        array = {"design": {"pooling": "array", "pool_size": side, "max_panels": 1}}
        return simulated("ny-irt-pooled", array).dna_tests_per_newborn.mean

    with within(100):
        assert tests(100_000) == tests(30)


def test_a_vast_array_is_refused_where_it_would_have_to_fill(in_process):
    array = "--set=design.pooling=array", "--set=design.pool_size=10000"
    err = in_process("run", *QUICK, *array, code=2)[1]
    assert "design.pool_size = 10000: an array of 100,000,000 specimens" in err
    assert "Simulating" not in err


def test_a_vast_array_that_the_optimizer_chose_is_refused_with_the_key_that_limits_it():
    rare = {"design.pooling": "array", "population": {"carrier_rate": 1e-7, "cf_rate": 0}}
    with pytest.raises(InputError, match=r'design.max_pool_size = "none": an array of'):
        simulated("ideal", rare)


def test_an_array_of_over_a_million_is_simulated_with_few_cf_samples():
    """Nearly every row and column of 1,100 holds a carrier, so all are retested."""
    changes = {
        "design": {"pooling": "array", "pool_size": 1100, "max_panels": 1},
        "population.cf_rate": 0,
    }
    assert simulated("ideal", changes).dna_tests_per_newborn.mean == pytest.approx(1 + 2 / 1100)


@pytest.mark.slow
def test_the_most_variants_are_partitioned_without_limits():
    scenario = load("ny-irt-pooled", long_tail(5000, pooling="best"))
    with within(400):
        assert optimize(scenario).variants == 5000


@pytest.mark.parametrize("rules", [{"pooling": "best"}, {"max_panels": 5}], ids=str)
def test_a_table_of_prices_finds_the_design_that_pricing_each_panel_does(monkeypatch, rules):
    scenario = load("ny-irt-pooled", long_tail(150, **rules))
    exact = predict(scenario, optimize(scenario)).cost_per_newborn
    monkeypatch.setattr(ordered, "_TABLE_FROM", 0)
    monkeypatch.setattr(ordered, "_AT_ONCE", 1000)
    assert predict(scenario, optimize(scenario)).cost_per_newborn == pytest.approx(exact, rel=1e-9)


def test_batches_of_millions_keep_their_mean():
    lab = {"arrivals.per_day": 100_000, "lab.max_wait_hours": 83 * 24, "lab.plate_wells": 96}
    with within(20):
        batches = batch_sizes(load("ideal", lab), 0.5)
    assert batches.mean == pytest.approx(84 * 100_000 * 0.5)


@pytest.mark.parametrize("days", [3, 1825, 1826, 40_000, 900_000])
def test_an_age_of_centuries_is_kept_in_little_memory(days):
    with within(50):
        (ages := Ages()).add(Ages.bins(np.array([1.0, days, days]) * DAY))
    assert ages.quantile(0.5) == pytest.approx(days, abs=1 / 96, rel=1e-5)


def test_a_queue_of_centuries_is_refused_and_one_of_decades_is_worked_off():
    slow = {"lab.instruments": 1, "lab.run_hours": 2000}
    with pytest.raises(InputError, match=r"lab.run_hours = 2000.*too overloaded to simulate"):
        simulated("ny-universal", slow | {"lab.failed_run_rate": 0.9, "run.days": 365})
    assert simulated("ny-universal", slow).lab.age_at_result_days.p95 > 20 * 365


def test_only_newborns_in_progress_count_toward_the_most_that_are_held(monkeypatch):
    monkeypatch.setattr(newborns, "MOST_HELD", 100_000)
    assert simulated("ny-irt-pooled", {"run.days": 365}).counts["born"] > 200_000
    with pytest.raises(InputError, match=r"births_per_year.*hold in memory.*overloaded"):
        simulated("ny-universal", {"population.births_per_year": 1_000_000, "run.days": 730})


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (["population.births_per_year=20000000", "run.days=730"], "too many newborns to hold"),
        (["run.days=365", "run.replications=80000"], "the daily counts take"),
    ],
)
@pytest.mark.slow
def test_a_small_machine_is_told_the_cause(changes, said):
    done = subprocess.run(
        [*HEELPRICK, "run", *QUICK, *(f"--set={change}" for change in changes)],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (800_000_000,) * 2),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, said in done.stderr) == (2, True), done.stderr
