"""What must hold in any laboratory, however odd."""

import contextlib
import itertools
from unittest import mock

import numpy as np
import pytest
import simpy
from hypothesis import HealthCheck, given, reject, settings
from hypothesis import strategies as st
from laboratory.labs import ALL, EVERY_DAY, logged, realistic
from laboratory.plain_bench import DAY, HOUR, MINUTE, on_duty

from heelprick.scenarios import Design, InputError, Panel

MOST_EVENTS = 2_000_000


def one_of(*values):
    return st.sampled_from(values)


WEEK = one_of(EVERY_DAY, EVERY_DAY[:5], ["wed"], ["wed", "sun"])
DISRUPTION = st.fixed_dictionaries(
    {"day": st.integers(0, 8), "days": one_of(1, 3, 90)},
    optional={
        "instruments_down": one_of(1, 50),
        "technicians_absent": one_of(1, 50),
        "closed": st.booleans(),
        "courier_stopped": st.booleans(),
        "births_factor": one_of(0, 3),
        "failed_run_rate": one_of(0.5, 0.9),
    },
)
CHOICES = {
    "screening.process": one_of("dna", "irt-dna", "dna-irt", "irt-dna-sequencing"),
    "population.births_per_year": one_of(3000, 200, 8000),
    "population.carrier_rate": one_of(0.03, 0, 0.4),
    "population.cf_rate": one_of(0.001, 0, 0.04),
    "arrivals.courier_days": WEEK,
    "arrivals.delivery_hour": one_of(8.5, 0, 18, 24),
    "arrivals.min_collection_hours": one_of(24, 0),
    "arrivals.transit_hours": one_of(12, 0, 200),
    "arrivals.unusable_card_rate": one_of(0.03, 0, 1),
    "arrivals.repeat_wait_days": one_of(7, 0),
    "arrivals.repeat_never_comes": one_of(0.05, 0, 1),
    "irt.calibration.top": one_of(0.1),
    "irt.calibration.carrier": one_of(0.09),
    "irt.top": one_of(0.3, 0.01, 1),
    "irt.very_high_top": one_of("none", 0.01),
    "irt.cutoff": one_of("daily", "fixed"),
    "irt.rounding": one_of("up", "nearest", "down"),
    "irt.hours": one_of(4, 0, 60),
    "sequencing.batch": one_of(48, 1, 3),
    "sequencing.max_wait_hours": one_of(168, 0),
    "sequencing.hours": one_of(168, 0),
    "assay.sensitivity": one_of(1, 0.6),
    "assay.specificity": one_of(1, 0.6),
    "assay.detection_limit": one_of(0.01, 0, 0.5),
    "assay.yield_cv": one_of(0.15, 0, 3),
    "lab.instruments": one_of(2, 1, 7, "none"),
    "lab.technicians": one_of(2, 1, 7, "none"),
    "lab.plate_wells": one_of(96, 9, 384, "none"),
    "lab.controls_per_run": one_of(4, 0),
    "lab.panels_per_plate": one_of(1, 2, "none"),
    "lab.max_wait_hours": one_of(0, 0.0001, 30, 2000, "none"),
    "lab.retest_order": one_of("first", "in-turn"),
    "lab.open_days": WEEK,
    "lab.dna_days": WEEK,
    "lab.opens_hour": one_of(8, 0, 11.75),
    "lab.closes_hour": one_of(18, 12, 24),
    "lab.holidays": one_of([], ["01-08", "01-09"]),
    "lab.setup_minutes": one_of(40, 0, 1440),
    "lab.run_hours": one_of(4, 0, 50),
    "lab.readout_minutes": one_of(20, 0, 700),
    "lab.punch_seconds": one_of(6, 0, 0.3),
    "lab.extraction_batch": one_of(96, 1, "none"),
    "lab.extraction_minutes": one_of(20, 0),
    "lab.extraction_hours": one_of(0.5, 0, 30),
    "lab.punches_per_card": one_of(6, 1, 2, "none"),
    "lab.failed_run_rate": one_of(0.02, 0, 0.7),
    "lab.breakdown_rate": one_of(0, 0.3),
    "lab.repair_hours": one_of(72, 0),
    "clinic.appointments_per_day": one_of("none", 1),
    "clinic.booking_days": one_of(10, 0),
    "clinic.min_age_days": one_of(10, 0),
    "clinic.too_little_sweat": one_of(0.1, 0.9),
    "disruptions": st.lists(DISRUPTION, max_size=2),
    "run.days": one_of(10, 1, 30),
    "run.warmup_days": one_of(0, 3),
    "run.seed": st.integers(0, 1000),
}


@st.composite
def panels(draw, variants):
    pooling, size = draw(one_of("dorfman", "array", "three-stage")), draw(one_of(5, 1, 2, 12, 400))
    if pooling == "array" and size > 1:
        size = min(size, 20)
        return Panel(variants, pooling, size, rows=draw(st.integers(2, size)))
    if pooling == "three-stage":
        return Panel(variants, pooling, size, subpool_size=draw(st.integers(1, size)))
    return Panel(variants, "dorfman" if size > 1 else "individual", size)


@st.composite
def laboratories(draw):
    chosen = draw(st.fixed_dictionaries(CHOICES))
    for event, key in itertools.product(chosen["disruptions"], ("instruments", "technicians")):
        if chosen[f"lab.{key}"] == "none":
            event.pop("instruments_down" if key == "instruments" else "technicians_absent", None)
    parts = draw(one_of([ALL], [ALL[:1], ALL[1:4]], [ALL[:1], ALL[1:2], ALL[2:]]))
    return chosen, Design(tuple(draw(panels(variants)) for variants in parts))


@contextlib.contextmanager
def limited_events():
    """Turn a run that would hang into a failure, whatever the speed of the machine."""
    schedule, count = simpy.Environment.schedule, itertools.count()

    def counted(*args, **kwargs):
        assert next(count) < MOST_EVENTS, "the run does not end"
        schedule(*args, **kwargs)

    with mock.patch.object(simpy.Environment, "schedule", counted):
        yield


@settings(max_examples=70, suppress_health_check=[HealthCheck.too_slow])
@given(laboratories())
@pytest.mark.slow
def test_any_laboratory(laboratory):
    chosen, design = laboratory
    scenario = realistic(chosen)
    try:
        with limited_events():
            run = logged(scenario, design)
    except InputError as error:
        assert "no one was born" in str(error)
        reject()
    everyone_is_accounted_for(scenario, run)
    no_time_runs_backward(run)
    work_starts_only_on_duty(scenario, run)
    no_more_runs_than_instruments(scenario, run)
    figures_are_in_range(run.result)


def everyone_is_accounted_for(scenario, run):
    counts, reported = run.result.counts, run.newborns.reported_hour
    assert counts["born"] == counts["reported"] + counts["in_progress"] == len(run.newborns)
    assert reported.notna().all()
    assert counts["reported"] == (reported < 24 * scenario.run.days).sum()
    cf = run.newborns[run.newborns.allele_2 != ""]
    assert counts["cf"] == counts["diagnosed"] + counts["missed"] == len(cf)
    assert ((cf.missed_because == "") == cf.diagnosed_hour.notna()).all()


def no_time_runs_backward(run):
    newborns = run.newborns
    assert (newborns.born_hour <= newborns.received_hour).all()
    assert (newborns.received_hour <= newborns.reported_hour).all()
    assert not (newborns.diagnosed_hour < newborns.reported_hour).any()
    stage = {"set-up started": 0, "run ended": 1, "plate read": 2, "run failed": 2}
    runs = run.events[run.events.event.isin(list(stage))]
    runs = runs.assign(stage=runs.event.map(stage)).sort_values(["run", "stage"])
    assert not (runs.groupby("run").hour.diff() < 0).any()


def work_starts_only_on_duty(scenario, run):
    lab = scenario.lab
    read = np.concatenate([run.seconds("plate read"), run.seconds("run failed")])
    starts = {
        "preparation": run.seconds("preparation started"),
        "set-up": run.seconds("set-up started"),
        "read-out": read - round(lab.readout_minutes * MINUTE),
    }
    for task, times in starts.items():
        assert (times % DAY >= lab.opens_hour * HOUR).all(), task
        assert (times % DAY < lab.closes_hour * HOUR).all(), task
        for day in set((times // DAY).tolist()):
            technicians, instruments = on_duty(scenario, day)
            assert technicians, (task, day)
            assert instruments or task != "set-up", day


def no_more_runs_than_instruments(scenario, run):
    set_ups = run.events[run.events.event == "set-up started"]
    wells = set_ups.groupby("run")["wells"].sum()
    assert (wells <= (scenario.lab.plate_wells or np.inf)).all()
    starts = np.sort((set_ups.drop_duplicates("run").hour.to_numpy() * HOUR).round())
    ended = np.searchsorted(np.sort(run.seconds("run ended")), starts, side="right")
    assert (np.arange(1, len(starts) + 1) - ended <= (scenario.lab.instruments or np.inf)).all()


def figures_are_in_range(result):
    lab = result.lab
    for share in lab.instrument_utilization, lab.technician_utilization, lab.share_on_time:
        assert 0 <= share <= 1
    assert all(np.isfinite(metric.mean) and metric.mean >= 0 for metric in result.metrics.values())
    assert (result.daily.drop(columns="date") >= 0).all(axis=None)
    assert min(result.counts.values()) >= 0
