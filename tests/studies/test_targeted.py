"""`plan` with single-variant assays."""

import json

import pytest
from commands.command import QUICK

from heelprick.analytic import optimize
from heelprick.scenarios import load

pytestmark = pytest.mark.slow
TODAYS_RULES = ["--set=plan.dna_days=[]", "--set=plan.max_wait_hours=[]", "--set=plan.days=28"]
ONE_KIT = ["--set=design.max_panels=1", '--set=plan.pooling=["dorfman"]', *TODAYS_RULES, *QUICK]


def test_plan_says_what_assays_would_save(in_process):
    """The formulas' $13.90 for one assay is for full pools; controls and noise are within 15%."""
    rows = json.loads(in_process("plan", "ny-universal", *ONE_KIT, "--json")[0])["targeted"]
    savings = [row["saving_per_newborn"]["mean"] for row in rows]
    assert [row["assays"] for row in rows] == [1, 5, 20]
    assert savings[0] == pytest.approx(32.3470 - 18.4467, rel=0.15)
    assert savings == sorted(savings)


def test_plan_uses_the_assays_that_there_are_and_writes_them_down(in_process, tmp_path):
    given = "--set=design.targeted_variants=5"
    out, _ = in_process("plan", "ny-irt-pooled", *ONE_KIT, given, "--json", "--out=out")
    [panel] = json.loads(out)["recommended"]["design"]["panels"]
    assert panel["targeted"][0] == "F508del"
    assert optimize(load(tmp_path / "out/recommended.toml")).panels[0].to_dict() == panel
