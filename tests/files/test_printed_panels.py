"""Panel lists as laboratories print them. A "/ " after a name stands for a new line."""

import pytest

from heelprick.scenarios import InputError, load
from heelprick.scenarios.data import Variant, VariantTable
from heelprick.scenarios.files.naming.names import match_names
from heelprick.scenarios.files.panel import read_names

ALIASES = {
    "F508del": ("c.1521_1523del", "p.Phe508del"),
    "G542X": ("c.1624G>T", "p.Gly542X"),
    "CFTRdele2,3": (),
    "CFTRdele23": (),
    "G551D": ("c.1652G>A",),
    "621+1G>T": ("c.489+1G>T",),
    "W1063X": ("c.3189G>A",),
}
TABLE = VariantTable(
    source="ours.csv",
    variants=tuple(Variant(name=n, frequency=0.1, aliases=a) for n, a in ALIASES.items()),
)


@pytest.fixture
def panel(saved):
    return lambda text: match_names(read_names(saved(text.replace("/ ", "\n"))), TABLE)


@pytest.mark.parametrize(
    "text",
    [
        "The panel tests for these mutations: F508del, G542X, and CFTRdele2,3.",
        "This test detects F508del, G542X and dele2,3.",
        "ACMG: F508del, G542X/ Additional: CFTRdele2-3",
        "Exon 11/ F508del/ Exon 12/ G542X/ Page 1 of 2/ deletion of exons 2 and 3",
        '["F508del", "G542X", "CFTRdele2,3"]',
        "<li>F508del&nbsp;</li>/ <li>c.1624G&gt;T</li>/ <li>CFTRdele2,3</li>",
        "1 F508del 70%/ 2)G542X # common/ (3) CFTRdele2,3 (21kb)",
        "F508del c.1521_1523delCTT G542X c.1624G>T/ c.54-5940_273+10250del21kb",
        "CFTR F508del: c.1521_1523del/ c.1624G>T, also known as G542X/ CFTRdele2,3",
        "F508del/ G542X (c.1756G>T)/ CFTRdele2,3*/ * Includes the 21 kb deletion",
        "F508del c.1521_1523del p.Phe508del, G542X c.1624G>T/ CFTRdele2,3",
        "Deletion analysis/ F508del exon 11 & G542X (with reflex to 5T/7T/9T)/ CFTRdele2,3",
        "Legacy;cDNA/ F508del;c.1521_1523del/ n/a;c.1624G>T/ CFTRdele2,3;-",
        'Mutación,cDNA/ F508del,c.1521_1523del/ G542X,c.1624G>T/ "CFTRdele2,3",',
    ],
)
def test_ways_to_print_three_variants(panel, text):
    assert panel(text) == ("F508del", "G542X", "CFTRdele2,3")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("F508del, G55ID, G542X, FOO, 612+1G>T", '"G55ID", "FOO", "612\\+1G>T"'),
        ("Our panel/ 1. G55ID/ 2. G542X", '"G55ID" is not in'),
        ("ACMG: F508del, G542X/ Additional: W846", "row 2.*not in the list"),
        ("F508del/ Not included: G551D", 'row 2.*"not included"'),
        ("F508del/ Other variants, not tested:/ G551D", 'row 2.*"not tested"'),
        ("F508del/ The following are not tested./ G551D", 'row 2.*"not tested"'),
        ("F508del/ Removed in 2020:/ G551D", 'row 2.*"removed"'),
        ("Variant,Status/ F508del,active/ G551D,retired", 'row 3.*"retired"'),
        ("Variant,On panel/ F508del,1/ G551D,0", "marks only some"),
        ("Panel A,Panel B/ F508del,G542X/ G551D,W1063X", "design.panels.0.column"),
        ("G542X (c.1652G>A)", "fits 2 variants.*G542X and G551D"),
        ("c.621+1G>T", 'A legacy name has no "c."'),
    ],
)
def test_lists_that_are_asked_about(panel, text, message):
    with pytest.raises(InputError, match=message):
        panel(text)


@pytest.mark.parametrize(
    "name", ["G551S", "621+1G>A", "CFTRdele22,23", "c.3188G>A (p.Trp1063Ter)", "W1063X (c.3188G>A)"]
)
def test_a_near_name_is_another_variant(name):
    assert match_names([name], TABLE) == (name,)


def test_naming_the_column_says_that_all_are_tested(saved):
    path = saved("ACMG: F508del, G542X\nReflex: G551D\n")
    assert read_names(path, column="1") == ("F508del", "G542X", "G551D")


def test_a_name_that_the_table_lacks_takes_a_place_with_a_note(in_process, saved):
    table = saved("variant,count\nF508del,9\nG542X,1\n")
    panels = 'design.panels=[{variants=["F508del", "G551D"]}]'
    out, _ = in_process("design", "--variants", table, "--set", panels, "--json")
    assert "Not in table.csv: G551D. Each takes a place on its panel" in out
    assert '"coverage": 0.9' in out


@pytest.mark.parametrize(
    ("kit", "places", "lacking"),
    [
        ("uk-4", 4, set()),
        ("acmg-23", 23, set()),
        ("cf-eu2", 50, set()),
        ("luminex-70", 70, {"S364P", "G480C"}),
        # Of its 105 names, CFTR2 has one row each for S466X, Y1092X and Q359K/T360K.
        ("mayo-106", 102, {"G480C", "Q1238X"}),
    ],
)
@pytest.mark.slow
def test_real_kits_in_cftr2(data_file, cftr2_2024, kit, places, lacking):
    panels = [{"file": data_file(f"kits/{kit}.txt")}]
    scenario = load("ideal", {"variants.file": cftr2_2024, "design.panels": panels})
    table, names = scenario.variants.table, scenario.design.panels[0].variants
    assert len(names) == places
    assert {*names} - {entry.name for entry in (*table.variants, *table.left_out)} == lacking
