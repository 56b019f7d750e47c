"""Results at a prompt and in a notebook."""

import dataclasses

import pytest
from pydantic import BaseModel

from heelprick.analytic import frontier, optimize
from heelprick.reports import figures
from heelprick.scenarios import load
from heelprick.studies import Workers, compare, versus

BRIEF = {
    "run.days": 28,
    "run.replications": 2,
    "run.cf_samples": 100,
    "run.vary_assumptions": False,
}


@pytest.fixture(scope="module")
def results():
    scenario = load("new-york", BRIEF | {"design.variants": 300, "design.max_panels": 4})
    run = compare(scenario, workers=Workers(jobs=1))
    other = load(scenario, {"name": "<b>bold</b>"})
    return [
        *(run, run.design, run.analytic, run.workload, run.simulated),
        versus([scenario, other], workers=Workers(jobs=1)),
        frontier(load("ideal")),
    ]


def within(value):
    """It, and each of heelprick's objects that it holds; of a list, the first."""
    if isinstance(value, list | tuple):
        yield from within(value[0]) if value else ()
    elif isinstance(value, BaseModel) or dataclasses.is_dataclass(value):
        yield value
        for name, part in vars(value).items():
            yield from () if name.startswith("_") else within(part)


def test_no_repr_is_longer_than_a_screen(results):
    everything = [each for result in (*results, results[0].record()) for each in within(result)]
    assert len(everything) > 100
    assert {type(each).__name__ for each in everything if len(repr(each)) > 24 * 80} == set()


def test_a_short_repr_is_whole():
    design = optimize(load("ideal", {"variants.counts": [2, 1]}))
    assert "Panel(variants=('1', '2'), pooling='dorfman'" in repr(design)


def test_each_shows_as_a_table_in_which_names_stay_text(results):
    pages = [result._repr_html_() for result in results]
    assert all("<table" in page and len(page) < 60_000 for page in pages)
    assert "&lt;b&gt;bold" in pages[-2]


def test_figures_come_by_their_captions(results, tmp_path):
    drawn = figures(results[0])
    drawn["Cost per newborn, step by step"].savefig(tmp_path / "cost.png")
    assert (tmp_path / "cost.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in drawn["Runs by weekday"]._repr_svg_()
    assert figures(results[-2])._repr_html_().count("<img") == 1
