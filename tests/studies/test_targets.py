"""A target is never said to be met, or shown as if it were, when it is not."""

import pytest

from heelprick.records.estimate import Estimate
from heelprick.reports.words import percent
from heelprick.scenarios import load
from heelprick.scenarios.showing import beside
from heelprick.studies import Workers, compare

BRIEF = {"run.days": 56, "run.replications": 3, "run.cf_samples": 1000}
BRIEF |= {"run.vary_assumptions": False, "population.births_per_year": 60_000}
BRIEF |= {"targets.min_share_on_time": "none", "targets.min_dna_share_on_time": "none"}


@pytest.mark.parametrize(
    ("assay", "met"),
    [
        ({}, True),
        ({"detection_limit": "20%"}, False),  # one allele in ten is never seen
        ({"sensitivity": "98%"}, False),  # two wells in turn lose 4%
        ({"sensitivity": "99.9%"}, True),
        ({"specimen_failure": "3%"}, False),
    ],
)
def test_losing_one_cf_newborn_in_a_hundred_in_the_assay_misses_a_target(assay, met):
    pools = {"design.pooling": "dorfman", "design.pool_size": 5, "assay": assay}
    result = compare(load("unpooled", BRIEF | pools), workers=Workers(jobs=1)).to_dict()
    assert result["meets_targets"] == met
    assert ["lost to dilution" in words for words in result["unmet"]] == [True] * (not met)


def rough(mean, half):
    return Estimate(mean, mean - half, mean + half, half / 2, 10)


@pytest.mark.parametrize(
    ("share", "target", "shown"),
    [
        (rough(0.9452, 0.02), 0.95, "94.5%"),
        (rough(0.958, 0.15), 0.8, "96%"),
        (rough(0.9504, 0.02), 0.95, "95.04%"),
        (rough(0.7999, 0.1), 0.8, "79.99%"),
        (rough(0.9996, 0.01), None, "99.96%"),
        (rough(0.95, 0.02), 0.95, "95%"),
        (1, 0.95, "100.0%"),
    ],
)
def test_rounding_keeps_a_share_on_its_side_of_the_target(share, target, shown):
    assert percent(share, 1, target) == shown


def test_a_missed_target_never_reads_as_a_tie():
    assert [beside(value, 95, 0) for value in (94.52, 94.996, 93.7)] == ["94.5", "94.996", "94"]
