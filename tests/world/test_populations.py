"""States, ancestry and kits, as a user gives them."""

import json

import pytest
from commands.command import QUICK
from pytest import approx

from heelprick.analytic import optimize, predict
from heelprick.scenarios import InputError, load
from heelprick.studies import uncertainty
from heelprick.studies.designs import design_document
from heelprick.studies.stress_test.shocks import shocks

MIXED = {"hispanic": "25%", "european": "75%", "african": 0}


def rate(scenario, name):
    return sum(group.share * getattr(group, name) for group in scenario.strata)


def notes(scenario):
    return " ".join(design_document(scenario).heading.notes)


def test_the_groups_are_those_with_a_share_in_the_order_given():
    scenario = load("ny-irt-pooled", {"population.ancestry": MIXED})
    assert [(g.name, g.share) for g in scenario.strata] == [("hispanic", 0.25), ("european", 0.75)]
    assert scenario.population.cf_rate == approx(rate(scenario, "cf_rate"))
    assert scenario.strata[1].carrier_rate == approx(1 / 25, rel=0.05)


def test_what_is_set_after_a_state_wins():
    later = {"population.births_per_year": 1000, "population.ancestry": MIXED}
    scenario = load("new-york", {"population.state": "vermont"} | later)
    assert (scenario.births_per_year, len(scenario.strata)) == (1000, 2)
    again = load(scenario, {"population.state": "D.C."})
    fresh = load("ideal", {"population.state": "District of Columbia"})
    assert (again.strata, again.births_per_year) == (fresh.strata, fresh.births_per_year)


def test_a_rate_that_is_set_after_ancestry_scales_the_groups():
    before, after = load("new-york"), load("new-york", {"population.cf_rate": "1/5000"})
    assert rate(after, "cf_rate") == approx(1 / 5000)
    ratios = [
        new.cf_rate / old.cf_rate for new, old in zip(after.strata, before.strata, strict=True)
    ]
    assert ratios == approx([ratios[0]] * 5)
    total = design_document(after).sampling_error.cf_births_per_year
    assert total == approx((205289 / 5000,) * 2)


def test_without_a_state_or_groups_the_newborns_are_those_of_the_us():
    usual = load()
    assert load("new-york", {"population.state": "none"}).strata == usual.strata
    undivided = load("new-york", {"population.ancestry": "none"})
    [everyone] = undivided.strata
    assert everyone.cf_rate == approx(sum(g.share * g.cf_rate for g in usual.strata))
    assert everyone.frequencies == approx([v.frequency for v in usual.variants.table.variants])


def test_a_group_of_ones_own_can_take_an_ancestry():
    groups = [
        {"name": "Founders", "share": 0.1, "ancestry": "european", "cf_rate": "1/600"},
        {"name": "Others", "share": 0.9, "ancestry": "african"},
    ]
    founders, others = load("new-york", {"population.groups": groups}).strata
    assert (founders.cf_rate, others.irt_ratio) == approx((1 / 600, 36 / 28))
    assert others.carrier_rate == approx(load("new-york").strata[2].carrier_rate)


def test_the_stress_test_raises_every_groups_carriers():
    scenario = load("new-york")
    [shock] = [case for case in shocks(scenario, 0) if case.name.startswith("Carriers")]
    expected = [1.4 * group.carrier_rate for group in scenario.strata]
    assert [group.carrier_rate for group in shock.applied(scenario).strata] == approx(expected)


def test_a_users_table_replaces_the_frequencies_and_the_result_says_so(tmp_path):
    path = tmp_path / "ours.csv"
    path.write_text("variant,count,Latino\nF508del,70,4\nG542X,20,5\nR117H,10,1\n")
    given = {"variants.file": path, "variants.column": "count"}
    scenario = load("new-york", given | {"population.groups.1.column": "Latino"})
    assert [g.frequencies[0] for g in scenario.strata] == approx([0.7, 0.4, 0.7, 0.7, 0.7])
    assert [g.cf_rate for g in scenario.strata] == [g.cf_rate for g in load("new-york").strata]
    varying = [variant.name for variant in scenario.variants.table.varying]
    assert "D1152H" in varying
    assert "R117H" not in varying  # this table calls it CF-causing
    assert 'european from ours.csv; hispanic from ours.csv, column "Latino"' in notes(scenario)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"population.state": "Gorgia"}, "Did you mean Georgia?"),
        ({"population.ancestry": {"european": "50%"}}, "add up to 50.0%"),
        ({"population.ancestry": {"white": 1}}, 'no data for "white"'),
        ({"population.ancestry": "european"}, "Write it as"),
        ({"design.panels": [{"kit": "acmg"}]}, '"acmg-23"'),
        ({"design.panels": [{"kit": "uk-4"}]}, "population.state"),
        ({"design.floor_leaves_out": ["asian"]}, "must name some"),
        (
            {
                "population.groups": [
                    {"name": "A", "share": 0.5, "ancestry": "african"},
                    {"name": "B", "share": 0.5},
                ]
            },
            '"B" needs an ancestry',
        ),
    ],
)
def test_a_mistake_is_named(settings, said):
    with pytest.raises(InputError) as refusal:
        load("ideal", settings)
    assert said in str(refusal.value)


def test_a_group_with_too_little_data_is_named():
    assert "too little data for east-asian" in notes(load("new-york"))
    assert "too little data" not in notes(load("new-york", {"population.ancestry": MIXED}))


@pytest.mark.parametrize(
    ("source", "settings", "warned"),
    [
        ("ny-irt-pooled", {}, False),
        ("california", {}, False),
        ("ny-irt-pooled", {"irt.top": "1%"}, True),
        ("ny-irt-pooled", {"irt.top": "15%"}, True),
        ("ny-irt-pooled", {"design.budget": 3, "design.choose_irt_top": True}, True),
        ("new-york", {"irt.top": "1%"}, False),
    ],
)
@pytest.mark.slow
def test_a_log_normal_far_from_its_calibration_gets_a_warning(source, settings, warned):
    assert ("far from its calibration" in notes(load(source, settings))) == warned


def test_the_ranges_are_those_of_frequencies_drawn_from_the_samples():
    """Forty draws put the middle 90% inside the 95% range, but for their own noise."""
    quick = {"run": {"days": 1, "replications": 1, "cf_samples": 100, "warmup_days": 0}}
    scenario = load("new-york", quick | {"design.panels": [{"kit": "acmg-23"}]})
    points = uncertainty(scenario, {}, 40, True)["points"]
    for at, group in enumerate(design_document(scenario).sampling_error.groups):
        low, high = group.sensitivity
        drawn = [point["analytic"]["groups"][at]["sensitivity"] for point in points]
        assert sum(low <= share <= high for share in drawn) >= 34  # 38 less three standard errors
        assert max(drawn) - min(drawn) > (high - low) / 2


def test_the_trade_off_can_be_had_by_setting_the_floor():
    scenario = load("new-york")
    equity = design_document(scenario).equity
    [row] = [row for row in equity.fairest if row.variants == 90]
    assert row.worst_sensitivity > equity.this_design.worst_sensitivity
    floor = {"min_group_sensitivity": row.worst_sensitivity, "floor_leaves_out": ["east-asian"]}
    held = load(scenario, {"design": floor})
    groups = predict(held, optimize(held)).groups
    assert min(g.sensitivity for g in groups[:-1]) >= row.worst_sensitivity - 1e-9


@pytest.mark.slow
def test_plan_holds_the_floor_in_the_simulated_laboratory_and_its_file_keeps_it(in_process):
    settings = {
        "population.births_per_year": 60000,
        "population.cf_rate": 0.0002,
        "design.variants": 40,
        "design.min_group_sensitivity": 0.87,
        "design.floor_leaves_out": '["east-asian"]',
        "run.cf_samples": 5000,
        "plan.dna_days": "[]",
        "plan.max_wait_hours": "[]",
        "plan.pooling": '["dorfman"]',
    }
    given = [*QUICK, *(f"--set={key}={value}" for key, value in settings.items())]
    plan = json.loads(in_process("plan", "new-york", *given, "--json", "--out=plan")[0])
    before = json.loads(in_process("run", "new-york", *given, "--json")[0])
    assert "finds less than design.min_group_sensitivity" in " ".join(before["notes"])
    assert min(g["sensitivity"]["mean"] for g in plan["recommended"]["groups"][:-1]) >= 0.87
    assert load("plan/recommended.toml").strata == load("plan/result.json").strata


def test_kits_lists_coverage_by_group(in_process):
    kits = json.loads(in_process("kits", "--json")[0])["kits"]
    assert {kit["name"]: len(kit["groups"]) for kit in kits} == dict.fromkeys(
        ["acmg-23", "cf-eu2", "luminex-70", "mayo-106", "uk-4"], 6
    )
    assert kits[0]["varying"] == ["R117H"]
    assert "ashkenazi" not in in_process("kits", "california-2007")[0]


def test_a_bare_init_has_real_variants(in_process):
    in_process("init")
    assert load("scenario.toml").strata == load().strata


def test_a_files_own_births_and_rates_hold_wherever_the_state_stands(tmp_path):
    file = tmp_path / "own.toml"
    file.write_text('[population]\nbirths_per_year = 1000\ncf_rate = 0.001\nstate = "Ohio"\n')
    population = load(file).population
    assert (population.births_per_year, population.cf_rate) == approx((1000, 0.001))
    assert population.groups
