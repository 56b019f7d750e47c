"""Small laboratories for tests, and the logs of a run as tables."""

import math
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from heelprick.scenarios import Design, Panel, load
from heelprick.simulator import Simulation, simulate

EVERY_DAY = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
SMALL = {
    "variants.counts": [8, 5, 3, 2, 1, 1],
    "design.variants": 6,
    "run.replications": 1,
    "run.cf_samples": 100,
    "run.start": "2025-01-06",  # a Monday
}
ALL = ("1", "2", "3", "4", "5", "6")


def realistic(settings):
    """DNA for all in the default laboratory; the variants' shares are 40, 25, 15, 10, 5 and 5%."""
    return load("ny-irt-pooled", {**SMALL, "screening.process": "dna", **settings})


def ideal(settings):
    """The same in the ideal laboratory, so that one effect at a time can be turned on."""
    return load("ideal", {**SMALL, "run.warmup_days": 0, **settings})


def one_panel(pooling="individual", pool_size=1, variants=ALL, **shape):
    return Design((Panel(variants, pooling, pool_size, **shape),))


class Logged(NamedTuple):
    result: Simulation
    events: pd.DataFrame
    newborns: pd.DataFrame

    def seconds(self, event):
        """When each event of this kind happened."""
        return (self.events.hour[self.events.event == event] * 3600).round().astype(int).to_numpy()


def logged(scenario, design):
    with tempfile.TemporaryDirectory() as folder:
        events, newborns = Path(folder, "events.csv"), Path(folder, "newborns.csv")
        result = simulate(scenario, design, event_log=events, newborn_log=newborns)
        words = dict.fromkeys(["allele_1", "allele_2", "tests", "missed_because"], str)
        table = pd.read_csv(newborns, dtype=words).fillna(dict.fromkeys(words, ""))
        return Logged(result, pd.read_csv(events), table)


def assert_within_four_errors(seen, expected, error):
    assert abs(seen - expected) <= 4 * error + 1e-9, f"{seen:g}, not {expected:g} ± 4 × {error:g}"


def assert_binomial(count, trials, chance):
    assert trials > 0
    assert_within_four_errors(count, trials * chance, math.sqrt(trials * chance * (1 - chance)))


def assert_mean(values, expected):
    """For independent values."""
    values = np.asarray(values, dtype=float)
    assert_within_four_errors(values.mean(), expected, values.std(ddof=1) / math.sqrt(len(values)))
