"""The engine against the plain model: the same wells, calls and result times, to the second."""

from collections import Counter

import pytest
from laboratory.labs import ALL, logged, one_panel, realistic
from laboratory.plain import PlainLaboratory, PlainTwoCards
from laboratory.plain_bench import DAY, HOUR
from laboratory.random_labs import random_laboratory

from heelprick.scenarios import Design, Panel

pytestmark = pytest.mark.slow
BUSY = {
    "population.births_per_year": 15_000,
    "population.carrier_rate": 0.1,
    "population.cf_rate": 0.01,
    "lab.plate_wells": 24,
    "run.days": 12,
    "run.warmup_days": 3,
}
IRT = {"screening.process": "irt-dna", "irt.top": 0.4, "irt.very_high_top": 0.02}
ERRORS = {"assay.sensitivity": 0.85, "assay.specificity": 0.9}
SMOOTH = {"assay.detection_limit": 0.12, "assay.detection_spread": 0.5}
CHEAP = {"costs.targeted_well": 7}
FAULTS = {"assay.specimen_failure": 0.1, "assay.carry_over": 0.1}
DORFMAN = Design((Panel(ALL[:1], "dorfman", 5), Panel(ALL[1:5], "dorfman", 8)))
ARRAY = one_panel("array", 6, rows=5)
OUTAGES = [
    {"day": 1, "days": 2, "instruments_down": 1},
    {"day": 3, "technicians_absent": 2},
    {"day": 7, "closed": True},
    {"day": 9, "courier_stopped": True, "failed_run_rate": 0.5},
]
CASES = {
    "individual": ({}, one_panel()),
    "Dorfman": ({}, DORFMAN),
    "Dorfman after IRT": (IRT, DORFMAN),
    "Dorfman after a fixed cutoff": (IRT | {"irt.cutoff": "fixed"}, DORFMAN),
    "Dorfman before IRT": ({"screening.process": "dna-irt"}, DORFMAN),
    "array": ({}, ARRAY),
    "array after IRT": (IRT, ARRAY),
    "array, retested only if ambiguous": ({}, one_panel("array", 4, array_retest="ambiguous")),
    "array spread over plates that fail": (
        {"lab.plate_wells": 12, "lab.failed_run_rate": 0.3},
        ARRAY,
    ),
    "array with assay errors": (ERRORS, ARRAY),
    "three-stage": (ERRORS, one_panel("three-stage", 12, subpool_size=4)),
    "three-stage, split unevenly": (ERRORS, one_panel("three-stage", 11, subpool_size=4)),
    "holidays and DNA days": (
        {"lab.holidays": ["01-08", "2025-01-13"], "lab.dna_days": ["mon", "wed", "fri"]},
        DORFMAN,
    ),
    "outages": ({"disruptions": OUTAGES}, DORFMAN),
    "waiting for a day": ({"lab.max_wait_hours": 26, "lab.plate_wells": 96}, DORFMAN),
    "waiting until full": ({"lab.max_wait_hours": "none"}, DORFMAN),
    "shared plates": ({"lab.panels_per_plate": 2, "lab.max_wait_hours": 5}, DORFMAN),
    "a queue, retests first": ({"lab.instruments": 1}, DORFMAN),
    "a queue, retests in turn": ({"lab.instruments": 1, "lab.retest_order": "in-turn"}, DORFMAN),
    "failed runs and breakdowns": (
        {"lab.failed_run_rate": 0.2, "lab.breakdown_rate": 0.1},
        DORFMAN,
    ),
    "dilution": ({"assay.detection_limit": 0.07, "assay.yield_cv": 0.5}, DORFMAN),
    "master array": (ERRORS, one_panel("master-array", 4, rows=3)),
    "master array over plates": ({"lab.plate_wells": 12}, one_panel("master-array", 5)),
    "targeted retests": (CHEAP, one_panel("dorfman", 6, targeted=ALL[:4])),
    "targeted retests with errors": (
        CHEAP | ERRORS | {"lab.panels_per_plate": 3},
        one_panel("dorfman", 6, targeted=ALL[:2]),
    ),
    "targeted sub-pools": (
        CHEAP | SMOOTH,
        one_panel("three-stage", 9, subpool_size=3, targeted=ALL[:3]),
    ),
    "same-variant array": (ERRORS, one_panel("array", 5, array_retest="same-variant")),
    "targeted array": (CHEAP | SMOOTH | FAULTS, one_panel("array", 5, targeted=ALL[:2])),
    "a smooth curve": (SMOOTH, DORFMAN),
    "a smooth curve in arrays": (SMOOTH | {"assay.yield_cv": 0.5}, ARRAY),
    "failed specimens": (FAULTS, DORFMAN),
    "failed specimens tested individually": (FAULTS, one_panel()),
    "faults on shared plates": (FAULTS | ERRORS | {"lab.panels_per_plate": 2}, DORFMAN),
    "faults in arrays over plates": (FAULTS | {"lab.plate_wells": 12}, ARRAY),
    "cards run out": (
        {"lab.punches_per_card": 1, "arrivals.repeat_never_comes": 0.3},
        one_panel("dorfman", 5),
    ),
    "cards run out on shared plates": (
        {"lab.punches_per_card": 1, "lab.panels_per_plate": 2, "lab.plate_wells": 96},
        DORFMAN,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_named_laboratory(name):
    settings, design = CASES[name]
    scenario = realistic(BUSY | settings)
    plain = assert_same(scenario, design)
    assert all(newborn.reported is not None for newborn in plain.measured)
    assert any(newborn.referred for newborn in plain.measured)


# In 1491, a further retest is wanted of a newborn whose new card never came.
@pytest.mark.parametrize("seed", [*range(80), 1491])
def test_random_laboratory(seed):
    assert_same(*random_laboratory(seed))


@pytest.mark.parametrize("routine", [False, True])
@pytest.mark.parametrize("small", [{}, {"pooling": "dorfman", "pool_size": 4}])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"lab.instruments": 1, "lab.technicians": 1, "lab.failed_run_rate": 0.2},
        {"lab.panels_per_plate": 3, "lab.max_wait_hours": 26, "second_card.transit_days": 0.5},
        {"lab.punches_per_card": 1, "arrivals.repeat_never_comes": 0.3},
        ERRORS,
    ],
)
def test_a_second_card_and_two_panel_steps(settings, small, routine):
    doubt = [{"variants": 1}, {"variants": 0, "irt": "very_high"}]
    steps = [
        {"name": "irt", "test": "irt"},
        {"name": "small", "test": "panel", "when": [{"irt": "high"}]}
        | {"design": {"panels": [{"variants": ALL[:1], "pooling": "individual"} | small]}},
        {"name": "panel", "test": "panel", "when": [{"variants": 1}]},
        {"name": "repeat", "test": "irt", "when": doubt, "bands": {"high": "25 ng/mL"}}
        | {"new_card_at_days": 5, "routine": routine},
    ]
    refer = [{"variants": 2}, {"repeat": "high"}, {"repeat": "no card", "variants": 1}]
    chart = {"screening": {"steps": steps, "refer": refer}, "second_card.never_comes": 0.2}
    scenario = realistic(BUSY | IRT | {"population.carrier_rate": 0.3} | chart | settings)
    wider = Design((Panel(ALL[1:3], "dorfman", 3), Panel(ALL[3:], "array", 3)))
    plain = assert_same(scenario, scenario.whole(wider), PlainTwoCards)
    ends = {newborn.tests[-1] for newborn in plain.measured if newborn.referred}
    assert ends >= {"panel", "repeat"}


def assert_same(scenario, design, model=PlainLaboratory):
    engine, plain = logged(scenario, design), model(scenario, design).run()
    reported = [newborn.reported for newborn in plain.measured]
    # Each model stops in its own way, some time after the last measured newborn.
    end = plain.env.now if None in reported else max(reported)
    assert_same_plates(engine, plain, end)
    assert_same_results(engine, plain)
    assert_same_days(engine, plain)
    if None not in reported:
        assert_same_shares(engine, plain)
    return plain


def assert_same_plates(engine, plain, end):
    controls = plain.scenario.lab.controls_per_run
    set_ups = engine.events[engine.events.event == "set-up started"]
    theirs = zip(engine.seconds("set-up started"), set_ups.panel, set_ups.wells, strict=True)
    ours = [
        (run.started, index + 1, len(wells) + controls)
        for run in plain.bench.runs
        for index, wells in run.wells.items()
    ]
    assert [plate for plate in theirs if plate[0] < end] == [p for p in ours if p[0] < end]


def assert_same_results(engine, plain):
    for row, newborn in zip(engine.newborns.itertuples(), plain.measured, strict=True):
        if newborn.reported is None:
            assert row.reported_hour * HOUR >= plain.env.now
            continue
        theirs = round(row.reported_hour * HOUR), row.variants_found, row.referred
        assert theirs == (newborn.reported, newborn.variants, newborn.referred), row
        assert sorted(row.tests.split()) == sorted(newborn.tests), row


def assert_same_days(engine, plain):
    """The daily table."""
    lab, days = plain.scenario.lab, range(plain.scenario.run.days)
    table = {name: Counter() for name in engine.result.daily}
    for run in plain.bench.runs:
        day = run.started // DAY
        table["runs"][day] += 1
        table["instrument_hours"][day] += lab.setup_minutes / 60 + lab.run_hours
        for index, wells in run.wells.items():
            table[f"plates_panel_{index + 1}"][day] += 1
            table["wells"][day] += len(wells) + lab.controls_per_run
            table["retests"][day] += sum(well.is_later for well in wells)
    for time, punches in plain.bench.punched:
        table["punches"][time // DAY] += punches
    for newborn in plain.newborns:
        table["specimens"][newborn.received // DAY] += bool(newborn.tests)
        last = len(days) if newborn.reported is None else newborn.reported // DAY
        table["referrals"][last] += newborn.referred
        table["backlog"].update(range(newborn.received // DAY, last))
    daily = engine.result.daily.drop(columns=["replication", "day", "date", "staff_hours"])
    for name in daily:
        assert list(daily[name]) == pytest.approx([table[name][d] for d in days], abs=1e-3), name


def assert_same_shares(engine, plain):
    """The measured newborns' share of each well, and of its plate's controls."""
    ours = Counter()
    for run in plain.bench.runs:
        for wells in run.wells.values():
            share = sum(map(measured_share, wells))
            controls = plain.scenario.lab.controls_per_run * share / len(wells)
            ours["failed_wells" if run.fails else "test_wells"] += share
            ours["failed_wells" if run.fails else "control_wells"] += controls
    for name in "test_wells", "control_wells", "failed_wells":
        assert engine.result.counts[name] == pytest.approx(ours[name], abs=0.5 + 1e-6), name


def measured_share(well):
    served = [newborn for each in well.array or [well] for newborn in each.members]
    return sum(newborn.measured for newborn in served) / len(served)
