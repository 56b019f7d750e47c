"""Seeded random laboratories, small enough for the plain model."""

import random

from laboratory.labs import EVERY_DAY, realistic

from heelprick.scenarios import Design, Panel


def random_panel(rng, variants, ambiguous):
    pooling = rng.choice(["individual", "dorfman", "dorfman", "array", "array", "three-stage"])
    if pooling == "individual":
        return Panel(variants)
    if pooling == "dorfman":
        return Panel(variants, pooling, rng.randint(1, 12))
    if pooling == "three-stage":
        size = rng.randint(3, 14)
        return Panel(variants, pooling, size, subpool_size=rng.randint(2, size - 1))
    size = rng.randint(2, 6)
    rule = "ambiguous" if ambiguous and rng.random() < 0.6 else "crossings"
    return Panel(variants, pooling, size, rows=rng.randint(2, size), array_retest=rule)


def random_laboratory(seed):
    rng = random.Random(seed)
    opens, closes = rng.choice([(8, 18), (8, 18), (7.5, 15), (6, 22), (0, 24)])
    choices = {
        "screening.process": ["dna", "dna", "dna", "irt-dna", "dna-irt", "irt-dna-sequencing"],
        "population.births_per_year": [2000, 5000, 10_000],
        "population.carrier_rate": [0.03, 0.1, 0.25],
        "population.cf_rate": [0.001, 0.03],
        "arrivals.courier_days": [EVERY_DAY, EVERY_DAY[:5], ["mon", "thu"]],
        "arrivals.delivery_hour": [0, 8, 8.5, 14, 20],
        "arrivals.repeat_wait_days": [1, 3],
        "arrivals.repeat_never_comes": [0, 0.3],
        "irt.top": [0.3, 0.55],
        "irt.very_high_top": ["none", 0.05],
        "irt.cutoff": ["daily", "fixed"],
        "irt.rounding": ["up", "nearest", "down"],
        "irt.hours": [0, 4, 30],
        "sequencing.batch": [1, 1000],
        "sequencing.max_wait_hours": [0, 48, 50.01],
        "sequencing.hours": [24],
        "assay.detection_limit": [0, 0.01, 0.06, 0.125],
        "assay.yield_cv": [0, 0.4],
        "lab.instruments": [1, 2, 3, "none"],
        "lab.technicians": [1, 2, 3, "none"],
        "lab.plate_wells": [12, 24, 96, "none"],
        "lab.controls_per_run": [0, 2, 4],
        "lab.panels_per_plate": [1, 1, 2, "none"],
        "lab.max_wait_hours": [0, 0, 3, 24, 50, "none"],
        "lab.retest_order": ["first", "in-turn"],
        "lab.open_days": [EVERY_DAY, EVERY_DAY[:5]],
        "lab.dna_days": [EVERY_DAY, EVERY_DAY, ["mon", "wed", "fri"]],
        "lab.holidays": [[], ["01-09"], ["2025-01-13", "01-14"]],
        "lab.setup_minutes": [0, 30, 40],
        "lab.run_hours": [0, 1, 2.5, 4],
        "lab.readout_minutes": [0, 20, 30],
        "lab.punch_seconds": [0, 6],
        "lab.pooling_seconds": [0, 2],
        "lab.extraction_batch": [7, 96, "none"],
        "lab.extraction_minutes": [0, 20, 30],
        "lab.extraction_hours": [0, 0.5, 3],
        "lab.punches_per_card": [1, 2, 6, "none"],
        "lab.failed_run_rate": [0, 0.2],
        "lab.breakdown_rate": [0, 0.05],
        "lab.repair_hours": [5, 30],
        "run.warmup_days": [0, 4],
    }
    settings = {key: rng.choice(values) for key, values in choices.items()}
    settings |= {"lab.opens_hour": opens, "lab.closes_hour": closes}
    settings |= {"run.days": 10, "run.seed": seed}
    errors = rng.random() < 0.4
    if errors:
        settings |= {"assay.sensitivity": 0.85, "assay.specificity": 0.93}
    outage = {"day": rng.randint(0, 8), "days": rng.randint(1, 3)}
    kinds = [{"closed": True}, {"courier_stopped": True}, {"failed_run_rate": 0.5}]
    kinds += [{"instruments_down": 1}] * 2 * (settings["lab.instruments"] != "none")
    kinds += [{"technicians_absent": 1}] * 2 * (settings["lab.technicians"] != "none")
    settings["disruptions"] = [outage | rng.choice(kinds)] if rng.random() < 0.6 else []
    settings["irt.very_high_cutoff"] = ("fixed", "daily")[seed % 2]
    ambiguous = not errors and settings["screening.process"] in ("dna", "irt-dna")
    panels = rng.choice([["12345"], ["1", "2345"], ["1", "23", "45"]])
    design = Design(tuple(random_panel(rng, tuple(names), ambiguous) for names in panels))
    return realistic(settings), design
