import datetime
import pickle

import pytest
from pydantic import ValidationError

from heelprick.scenarios import InputError, load
from heelprick.scenarios.layers import built_ins
from heelprick.scenarios.sections.keys import ideal_values, keys


def write(folder, text, name="lab.toml"):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(text, "utf-8")
    return folder / name


def test_the_promised_built_ins_load():
    promised = (
        "ideal paper-irt ny-irt-dna ny-irt-pooled ny-universal ny-universal-all "
        "ny-universal-array small-state large-state ny-sequencing california"
    )
    assert set(promised.split()) < set(built_ins())
    for name in built_ins():
        assert load(name).variants.table.stand_in == name.startswith(("ideal", "paper-", "ny-"))


def test_a_scenario_cannot_be_changed_and_survives_pickling():
    scenario = load("ny-universal")
    with pytest.raises(ValidationError):
        scenario.lab.instruments = 1
    assert pickle.loads(pickle.dumps(scenario)) == scenario == load(scenario)


@pytest.mark.parametrize("rate", [0.05, "5%", "1/20", " 5 %", "0.05"])
def test_a_rate_may_be_written_three_ways(rate):
    assert load("ideal", {"irt.top": rate}).irt.top == pytest.approx(0.05)


def test_later_layers_override_key_by_key(tmp_path):
    write(tmp_path, "variant,count\na,3\nb,1\n", "base/variants.csv")
    base = """
        extends = "ny-universal"
        variants.file = "variants.csv"
        [lab]
        run_hours = 6
        plate_wells = 384
    """
    write(tmp_path, base, "base/base.toml")
    text = """
        extends = "base/base.toml"
        lab.run_hours = 7
        run.start = 2026-03-02
        irt.calibration.cf = 0.9
    """
    scenario = load(write(tmp_path, text), {"lab.technicians": 9})
    lab = scenario.lab
    assert (lab.instruments, lab.plate_wells, lab.run_hours, lab.technicians) == (5, 384, 7, 9)
    assert scenario.irt.calibration.top == 79973 / 1485358
    assert [v.frequency for v in scenario.variants.table.variants] == [0.75, 0.25]
    assert scenario.start == datetime.date(2026, 3, 2)


def test_of_variants_budget_and_panels_the_last_holds():
    budget = load("ideal", {"design.panels": [{"size": 3}], "design.budget": 9})
    assert (budget.design.budget, budget.design.panels) == (9, ())
    again = load(budget, {"design.variants": 7}).design
    assert (again.variants, again.budget) == (7, None)
    assert load(budget, {"design.panels": [{"size": 3}]}).design.budget is None


def test_ideal_turns_every_effect_off_and_overrides_come_after_it():
    scenario = load("ny-universal", {"lab.controls_per_run": 2, "ideal": True})
    assert {key for key, value in ideal_values().items() if scenario.value(key) != value} == {
        "lab.controls_per_run"
    }


def test_an_entry_of_a_list_can_be_set():
    outage = load("ny-universal", {"disruptions": [{"day": 3, "instruments_down": 1}]})
    assert load(outage, {"disruptions.0.days": 9}).disruptions[0].days == 9


def test_a_new_table_replaces_the_old_one():
    five = load("ideal", {"variants.counts": [15, 5, 3, 2, 1]})
    assert len(load(five, {"variants.counts": [1, 1]}).variants.table.variants) == 2


@pytest.mark.parametrize(
    "amounts",
    [
        ("80,10", "20,90"),
        ("80.0,10.0", "20.0,90.0"),
        ("0.8,0.1", "0.2,0.9"),
        ("80%,10%", "20%,90%"),
    ],
)
def test_groups_take_their_columns_and_the_table_is_their_mixture(tmp_path, amounts):
    write(tmp_path, "Variant,North,South\nx,{}\ny,{}\n".format(*amounts), "v.csv")
    groups = [
        {"name": "N", "share": 0.5, "column": "north", "cf_rate": 0.001},
        {"name": "S", "share": 0.5, "column": "South", "cf_rate": 0.003},
    ]
    scenario = load("ideal", {"variants.file": tmp_path / "v.csv", "population.groups": groups})
    table = {variant.name: variant.frequency for variant in scenario.variants.table.variants}
    assert list(table) == ["y", "x"]
    assert table["x"] == pytest.approx(0.25 * 0.8 + 0.75 * 0.1)
    assert scenario.strata[0].frequencies == pytest.approx((0.2, 0.8))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_reads_as_notepad_saves_it(tmp_path, encoding):
    text = 'name = "Québec"\r\n[lab]\r\ninstruments\N{NO-BREAK SPACE}= 3\r\n'
    (tmp_path / "lab.toml").write_bytes(text.encode(encoding))
    scenario = load(tmp_path / "lab.toml")
    assert (scenario.name, scenario.lab.instruments) == ("Québec", 3)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[lab]\ninstrumnets = 2", ["lab.instrumnets = 2", "Did you mean lab.instruments"]),
        ("instruments = 2", ["Did you mean lab.instruments"]),
        ("[labb]\nplate_wells = 2", ["lab.plate_wells"]),
        ("lab = 3", ["lab = 3", "must be a table"]),
        ("lab.instruments = 0", ["lab.instruments = 0", "whole number from 1", '"none"']),
        ("lab.instruments = 1.5", ["= 1.5", "whole number"]),
        ("lab.instruments = true", ["= true", "whole number"]),
        ('lab.instruments = "two"', ['"two"', "whole number"]),
        ("lab.run_hours = nan", ["lab.run_hours", "from 0"]),
        ("irt.top = 5", ["irt.top = 5", '"5%"']),
        ('irt.top = "1/0"', ['"1/0"', "a rate"]),
        ('design.pooling = "dorfmann"', ['"dorfmann"', '"dorfman"', '"best"']),
        ('plan.pooling = ["best"]', ['"best"', '"array"']),
        ("design.common_pool_size = 1", ["true or false"]),
        ("design.variants = 900", ["design.variants = 900", "as in the open table"]),
        ('lab.dna_days = ["someday"]', ["days of the week"]),
        ('lab.dna_days = ["sun"]', ["lab.dna_days", "lab.open_days", "must have a shift"]),
        ('lab.holidays = ["25/12"]', ['"12-25"']),
        ("lab.controls_per_run = 96", ["lab.controls_per_run = 96", "lab.plate_wells = 96"]),
        ("population.carrier_rate = 1", ["population.cf_rate", "at most 1"]),
        ("population.carrier_rate = 0.9", ["irt.calibration.top", "must be from"]),
        ("variants.counts = [3, -1]", ["variants.counts = [3, -1]", "none negative"]),
        ("variants.file = 3", ["variants.file = 3", "text in quotes"]),
        ("[[design.panels]]\nsiz = 3", ["design.panels.0.siz = 3", "Did you mean size"]),
        ("[[design.panels]]\npool_size = 3", ["needs a kit, variants, a file or a size"]),
        ('[[design.panels]]\nvariants = ["G542X"]\n' * 2, ["G542X is on design.panels.0 too"]),
        ('extends = "ideal"\n[[design.panels]]\nvariants = ["G542Y"]', ["G542Y", "G542X"]),
        ("[[disruptions]]\ndays = 3", ["disruptions.0.day", "needed"]),
        (
            '[[stress.shocks]]\nname = "x"\ndisruptions = [{day = 1, dais = 2}]',
            ["Did you mean days"],
        ),
        ('[[population.groups]]\nname = "A"\nshare = 0.5', ["add up to 0.5"]),
        ('extends = "ny-universl"', ["Did you mean ny-universal"]),
        ('extends = "lab.toml"', ["circle"]),
        ("extends = 3", ["extends = 3"]),
        ("origins = 3", ["origins = 3", "unknown key"]),
        ("origins = []", ["origins = []", "unknown key"]),
        ('variants.table.source = "x"', ["variants.table", "unknown key"]),
        ("arrivals.record = 1", ["arrivals.record", "unknown key"]),
        (
            '[[population.groups]]\nname = "A"\nshare = 1\nfrequencies = [1]',
            ["population.groups.0.frequencies", "unknown key"],
        ),
        ("run.seed = -1", ["from 0 to 9,007,199,254,740,992"]),
        ("format = 3", ["format = 3", "reads formats up to 2"]),
        ("name = 3", ["name = 3"]),
        ("[lab\n", ["line 1"]),
        ("run.days = 36500\nrun.replications = 1000", ["run.days = 36500", "at most"]),
    ],
)
def test_a_mistake_gets_one_message_that_names_it(tmp_path, text, said):
    with pytest.raises(InputError) as error:
        load(write(tmp_path, text))
    assert all(part in str(error.value) for part in ["lab.toml", *said]), error.value
    assert "\n" not in str(error.value)


def test_a_long_chain_of_extends_is_refused(tmp_path):
    for number in range(30):
        write(tmp_path, f'extends = "{number + 1}.toml"', f"{number}.toml")
    with pytest.raises(InputError, match="at most 20"):
        load(tmp_path / "0.toml")


@pytest.mark.parametrize(
    "value", ["?", -1, 1e99, True, [], [[1]], [{"a": 1}], {"a": 1}, None], ids=str
)
def test_no_value_for_any_key_ends_in_a_traceback(value):
    base, refused = load("ny-irt-pooled", {"variants.counts": [2, 1]}), 0
    for key in keys():
        try:
            load(base, {key: value})
        except InputError:
            refused += 1
    assert refused > len(keys()) / 2


@pytest.mark.parametrize(
    ("key", "said"), [("extends", "only a file"), ("population.groups.0.frequencies", "unknown")]
)
def test_what_is_no_key_cannot_be_set(key, said):
    with pytest.raises(InputError, match=said):
        load("ideal", {"population.groups": [{"name": "A", "share": 1}], key: [1]})


def test_none_may_be_typed_wherever_it_is_the_default():
    groups, panels = [{"name": "A", "share": 1}], [{"size": 1}]
    base = load("ideal", {"population.groups": groups, "design.panels": panels})
    listed = {
        f"{key.name}.0.": keys(key.entry)
        for key in keys().values()
        if base.value(key.name) and key.entry
    }
    for prefix, known in {"": keys(), **listed}.items():
        for key in (prefix + key.name for key in known.values() if key.default is None):
            if base.value(key) is None:
                assert load(base, {key: "none"}).value(key) is None, key


@pytest.mark.parametrize(
    ("key", "value", "unset"), [("design.budget", 3, "none"), ("design.panels", [{"size": 3}], [])]
)
def test_without_its_budget_or_panels_a_design_has_the_default_variants(key, value, unset):
    assert load(load("ideal", {key: value}), {key: unset}).design.variants == 90
    assert load("ideal", {"design.variants": 7, key: unset}).design.variants == 7


@pytest.mark.parametrize(
    ("key", "value", "price"),
    [("fixed", 7, 7 + 3), ("per_variant", 2, 10 + 6), ("exponent", 2, 10 + 9)],
)
def test_a_price_list_is_never_dropped_or_kept_silently(key, value, price):
    quote, term = {"costs.dna_prices": [{"up_to": 90, "price": 50}]}, {f"costs.dna_{key}": value}
    with pytest.raises(InputError, match="dna_prices is used in its place"):
        load(load("ideal", quote), term)
    assert load(load("ideal", quote), {"costs.dna_prices": []} | term).costs.well(3) == price
    assert load(load("ideal", term), quote).costs.well(3) == 50


@pytest.mark.parametrize("most", [1, "none"])
def test_max_panels_replaces_an_earlier_exact_panels(most):
    exactly = load("ideal", {"design.exact_panels": 3})
    assert load(exactly, {"design.max_panels": most}).design.exact_panels is None
