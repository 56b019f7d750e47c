"""Panels and designs that are written in Python."""

import json

import numpy as np
import pytest

from heelprick.scenarios import Design, InputError, Panel, load

ONE = ("F508del",)


@pytest.mark.parametrize(
    ("given", "key"),
    [
        ({"variants": "F508del"}, "variants"),
        ({"variants": ()}, "variants"),
        ({"variants": 3}, "variants"),
        ({"pooling": "dorfmann"}, "pooling"),
        ({"pooling": "individual"}, "pool_size"),
        ({"pool_size": 2.5}, "pool_size"),
        ({"pool_size": 0}, "pool_size"),
        ({"pool_size": None}, "pool_size"),
        ({"rows": 4}, "rows"),
        ({"subpool_size": 4}, "subpool_size"),
        ({"array_retest": "ambiguous"}, "array_retest"),
        ({"pooling": "array", "array_retest": "ambigous"}, "array_retest"),
        *(({"pooling": "array", "rows": rows}, "rows") for rows in (0, 1, 2.5, 9)),
        *(({"pooling": "three-stage", "subpool_size": n}, "subpool_size") for n in (0, 9)),
    ],
    ids=str,
)
def test_a_panel_that_makes_no_sense_is_refused(given, key):
    with pytest.raises(InputError, match=f"Panel: {key} = "):
        Panel(**{"variants": ONE, "pooling": "dorfman", "pool_size": 8} | given)


def test_numpy_integers_and_lists_will_do():
    design = Design([Panel(list(ONE), "array", np.int64(8), rows=np.int32(4))])
    assert {design} == {Design((Panel(ONE, "array", 8, rows=4),))}
    assert json.loads(json.dumps(design.to_dict()))["panels"][0]["rows"] == 4


@pytest.mark.parametrize(
    "given",
    [{"panels": Panel(ONE)}, {"panels": ONE}, *({"irt_top": x} for x in (5, 0, "5%", np.nan))],
    ids=str,
)
def test_a_design_that_makes_no_sense_is_refused(given):
    with pytest.raises(InputError, match=f"Design: {next(iter(given))} = "):
        Design(**{"panels": (Panel(ONE),)} | given)


def test_a_designs_cutoff_holds_the_very_high_share():
    with pytest.raises(InputError, match="very_high_top"):
        load("ny-irt-pooled", {"irt.very_high_top": "1%"}).under(
            Design((Panel(ONE),), irt_top=0.005)
        )
