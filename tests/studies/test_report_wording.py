"""The inputs that `versus` lists, the bench sheet's rules, and the frontier's caption."""

import numpy as np
import pytest
from laboratory.labs import ideal, one_panel, realistic

from heelprick.reports.blocks import Figure
from heelprick.reports.decision.bench_sheet import bench_sheet
from heelprick.reports.render import report_of
from heelprick.simulator.bench.pooling import procedure_for
from heelprick.studies import Workers, compare, versus

ONE = Workers(jobs=1)
BRIEF = {"arrivals.per_day": 50, "run.days": 3}
IRT, PANEL = {"name": "irt", "test": "irt"}, {"name": "panel", "test": "panel"}
AFTER_IRT = PANEL | {"when": [{"irt": "high"}]}
ANY_VARIANT = [{"variants": [1, 2]}]


def differences(*programs):
    """In the JSON, and in the report."""
    result = versus([ideal(BRIEF | {"screening": each}) for each in programs], workers=ONE)
    [section] = [s for s in report_of(result.to_dict()).sections if s.title == "Inputs that differ"]
    shown = {key: cells for table in section.blocks for key, *cells in table.rows}
    return {row["key"]: row["values"] for row in result["differences"]}, shown


@pytest.mark.parametrize(
    "written",
    [
        {"steps": [IRT, AFTER_IRT], "refer": [*ANY_VARIANT, {"irt": "very_high"}]},
        {"steps": [IRT, AFTER_IRT], "refer": [{"variants": 2}, {"variants": 1}]},
        {"steps": [IRT | {"bands": {"high": "5%"}}, AFTER_IRT], "refer": ANY_VARIANT},
        {"process": "irt-dna", "refer": ANY_VARIANT},
    ],
)
def test_one_program_in_two_forms_is_no_difference(written):
    """The default IRT sends on the top 5%, and has no very high band."""
    assert differences({"process": "irt-dna"}, written) == ({}, {})


def test_two_programs_in_two_forms_each_say_what_they_do():
    written = {"steps": [IRT, AFTER_IRT], "refer": [{"variants": 2}]}
    listed, shown = differences({"process": "dna"}, written)
    assert set(listed) == {"screening.refer", "screening.steps"}
    assert listed["screening.refer"] == [ANY_VARIANT, [{"variants": [2]}]]
    tests = [[step["test"] for step in steps] for steps in listed["screening.steps"]]
    assert tests == [["panel"], ["irt", "panel"]]
    assert shown == {
        "screening.refer": ["1 or 2 variants", "2 variants"],
        "screening.steps.0": [
            "panel: DNA panel. For: everyone.",
            "irt: IRT; high: top 5%. For: everyone.",
        ],
        "screening.steps.1": ["-", "panel: DNA panel. For: IRT is high."],
    }


def test_two_named_programs_keep_their_names():
    listed, _ = differences({"process": "dna"}, {"process": "irt-dna"})
    assert listed["screening.process"] == ["dna", "irt-dna"]
    assert "screening.refer" not in listed  # both refer on any variant


def test_a_steps_own_design_is_a_difference():
    own = AFTER_IRT | {"design": {"pooling": "individual"}}
    _, shown = differences({"process": "irt-dna"}, {"steps": [IRT, own], "refer": ANY_VARIANT})
    assert ["pooling = individual" in cell for cell in shown["screening.steps.1"]] == [False, True]


def sheet(design, wait=0):
    return str(bench_sheet(realistic({"lab.max_wait_hours": wait}), design, None))


@pytest.mark.parametrize(
    ("design", "left", "wells", "rule"),
    [
        (one_panel("dorfman", 8), 3, [(3, 1)], "in one smaller pool"),
        (one_panel("dorfman", 8), 1, [(1, 1)], "If only one is left, test it singly"),
        (one_panel("three-stage", 8, subpool_size=4), 1, [(1, 1)], "If only one is left"),
        (one_panel("array", 8), 23, [(23, 5 + 5)], "the smallest square"),
        (one_panel("array", 8, rows=3), 17, [(17, 3 + 6)], "lengthen the rows"),
        (one_panel("array", 8), 5, [(1, 1)] * 5, "or more, test each singly"),
        (one_panel("array", 8), 6, [(6, 2 + 3)], "rows and columns that hold specimens"),
        (one_panel("array", 8), 21, [(20, 4 + 5), (1, 1)], "test the last specimen singly"),
        (one_panel("array", 8, rows=2), 13, [(12, 2 + 6), (1, 1)], "alone in a row or a column"),
        (one_panel("master-array", 8), 21, [(20, 1), (1, 1)], "also tested whole first"),
    ],
)
def test_the_sheet_has_the_rule_by_which_leftovers_are_simulated(design, left, wells, rule):
    """`wells` has each unit's specimens and first wells, worked by hand from the sheet's words."""
    units = procedure_for(design.panels[0]).part_filled(np.arange(left))
    assert [(len(unit), stage.wells) for members, stage in units for unit in members] == wells
    assert rule in sheet(design)
    assert "tested singly needs no retest" in sheet(design)


@pytest.mark.parametrize(
    ("most", "split", "alone"), [(1, False, False), (2, True, True), (3, True, False), (7, 0, 0)]
)
def test_the_sheet_splits_a_pool_only_where_that_makes_smaller_pools(most, split, alone):
    """A pool of 7 splits into 2, 2, 2 and 1, or into 3, 2 and 2."""
    text = sheet(one_panel("three-stage", 7, subpool_size=most))
    assert ("Split it" in text, "or fewer goes straight to retests" in text) == (split, split)
    assert ("the split leaves alone" in text) == alone


def test_the_sheet_says_how_long_leftovers_wait():
    pools = one_panel("dorfman", 8)
    assert "wait as long for the next delivery" in sheet(pools, 24)
    assert ("only full pools" in sheet(pools, "none"), "are left" in sheet(pools, "none")) == (1, 0)
    assert not any(words in sheet(one_panel(), 24) for words in ("are left", "fill a pool"))


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({}, None),
        ({"targeted_variants": 2, "pooling": "individual"}, None),
        ({"targeted_variants": 2}, "leaves out targeted retests."),
        ({"pooling": "array", "array_retest": "same-variant"}, "leaves out same-variant retests."),
        ({"min_group_sensitivity": 0.5}, "ignores the floor"),
        ({"panels": [{"variants": ["2", "3"]}]}, "panels of its own"),
    ],
)
def test_the_frontiers_caption_says_what_its_line_leaves_out(design, words):
    result = compare(ideal(BRIEF | {"design": design | {"max_panels": 1}}), workers=ONE)
    blocks = [block for each in report_of(result.to_dict()).sections for block in each.blocks]
    [caption] = [b.caption for b in blocks if isinstance(b, Figure) and "each number" in b.caption]
    assert words in caption if words else "line" not in caption
