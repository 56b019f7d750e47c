"""Reading a panel's names, and finding them in a variant table."""

import pytest

from heelprick.scenarios.data import LeftOut, Variant, VariantTable
from heelprick.scenarios.errors import InputError
from heelprick.scenarios.files.naming.names import match_names
from heelprick.scenarios.files.panel import read_names
from heelprick.scenarios.files.variant_table.reader import read_variants
from heelprick.scenarios.stand_in import stand_in

NAMES = ("CFTRdele2,3", "delta F508", "R117H;5T")
LINES = "CFTRdele2,3\ndelta F508\nR117H;5T\n"


@pytest.mark.parametrize(
    "text",
    [
        LINES,
        "Variant\n" + LINES,
        "ACMG panel\n\n" + LINES,
        "Our legacy panel\nLegacy name\n" + LINES,
        "# ours\n" + LINES + "\n* Legacy names are used\nTotal: 3\n",
        "CFTRdele2,3,\ndelta F508,\nR117H;5T",
        '"CFTRdele2,3",,\n,,\ndelta F508,,\nR117H;5T,,',
        "* CFTRdele2,3\n* delta F508\n* R117H;5T",
        "1. CFTRdele2,3\n2. delta F508\n3. R117H;5T",
        '1,"CFTRdele2,3"\n2,delta F508\n3,R117H;5T',
        'CFTRdele2,3;4\ndelta F508;90\n"R117H;5T";2',
        "CFTRdele2,3\tmutation\ndelta F508\tmutation\nR117H;5T\tmutation",
        'No.,MUTATION,remark\n1,"CFTRdele2,3",\n2,delta F508,common\n3,R117H;5T,',
        'cDNA name;Legacy name\nc.1del;CFTRdele2,3\nc.2del;delta F508\n;"R117H;5T"',
    ],
)
def test_forms_of_a_list(saved, text):
    assert read_names(saved(text)) == NAMES


@pytest.mark.parametrize(
    "names",
    [
        ("CFTRdele2,3",),
        ("CFTRdele2,3", "CFTRdele17a,17b"),
        ("R117H;5T", "5T;TG12"),
        ("F508del", "rank 3", "whole gene deletion", "deletion of exon 2 (legacy numbering)"),
        ("F508del (legacy)", "G542X"),
        ("1", "2"),
    ],
)
def test_no_name_is_cut_or_dropped(saved, names):
    assert read_names(saved("\n".join(names))) == names


@pytest.mark.parametrize("top", [[], [["Ours"], [], ["#", "Variant"]]])
def test_a_column_of_a_workbook(workbook, top):
    assert read_names(workbook([*top, *enumerate(NAMES)], [])) == NAMES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("F508del\nG542X\nΔF508", "row 3, column 1.*also in row 1"),
        ("F508del\nVariant\nG542X", "row 1.*above the header"),
        ("n,variant\n1,F508del\n2,", "row 3.*name is missing"),
        ("Variant\n", "no rows of data"),
    ],
)
def test_lists_that_are_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_names(saved(text))


TABLE = VariantTable(
    source="ours.csv",
    variants=(
        Variant(name="F508del", frequency=0.5, aliases=("c.1521_1523del", "p.Phe508del")),
        Variant(name="621+1G->T", frequency=0.2, aliases=("p.Lys9fs", "G542X")),
        Variant(name="G542X", frequency=0.2, aliases=("p.Gly542X", "p.Lys9fs", "c.30del")),
    ),
    left_out=(
        LeftOut(name="R117H", reason="Varying clinical consequence", aliases=("c.350G>A",)),
        LeftOut(name="old1", reason="renamed to G542X"),
    ),
)


@pytest.mark.parametrize(
    ("own", "typed"),
    [
        ("F508del", ["F508del", "delta F508", "ΔF508", "∆F508", "dF508", "delF508", " f508 DEL"]),
        ("F508del", ["c.1521_1523delCTT", "NM_000492.4:c.1521_1523del", "p.(Phe508del)"]),
        ("621+1G->T", ["621+1G>T", "621 + 1 g→t", "621+1G–>T"]),
        ("G542X", ["G542X", "g542x", "G542*", "p.Gly542Ter", "Gly542*", "old1", "OLD1"]),
        ("R117H", ["R117H", "c.350G>A"]),
    ],
)
def test_spellings(own, typed):
    assert match_names(typed, TABLE) == (own,) * len(typed)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("p.Lys9fs", r"fits 2 variants in ours\.csv: 621\+1G->T and G542X"),
        ("F580del", r'"F580del" is not in ours\.csv\. Did you mean F508del\?'),
        ("30del", r"Did you mean c\.30del"),  # legacy and cDNA numbers are not the same bases
        ("", "Check its spelling"),
    ],
)
def test_names_that_are_refused(name, message):
    with pytest.raises(InputError, match=message):
        match_names([name], TABLE)


def test_names_in_the_stand_in():
    assert match_names(["ΔF508", "Rank 3"], stand_in()) == ("F508del", "rank 3")
    with pytest.raises(InputError, match=r"by rank only.*--variants FILE"):
        match_names(["G551D"], stand_in())


@pytest.mark.parametrize("release", ["cftr2_2020", "cftr2_2024"])
def test_acmg_23_in_cftr2(request, data_file, release):
    table = read_variants(request.getfixturevalue(release))
    matched = set(match_names(read_names(data_file("acmg23_as_typed.txt")), table))
    causing = tuple(variant.name for variant in table.variants)
    assert len(matched) == 23
    assert matched - set(causing) == {"R117H"}
    assert match_names([*causing, "ΔF508"], table) == (*causing, "F508del")
    renamed = [entry.name for entry in table.left_out if "renamed" in entry.reason]
    assert set(match_names(renamed, table)) <= set(causing)
