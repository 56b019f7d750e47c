"""Invented files that are easy to misread, each with the result worked out by hand."""

import datetime
import json
from pathlib import Path

import pytest

from heelprick.scenarios import InputError, load
from heelprick.scenarios.files.daily import read_daily_counts
from heelprick.scenarios.files.variant_table.reader import read_variants

FILES = Path(__file__).parents[1] / "fixtures/hard-files"
OF_200 = {"F508del": 0.7, "G542X": 0.04, "N1303K": 0.02}
OF_152 = {"F508del": 140 / 152, "G542X": 8 / 152, "N1303K": 4 / 152}
OF_840 = {"F508del": 700 / 840, "G542X": 50 / 840, "G551D": 40 / 840}
OF_840 |= {"N1303K": 30 / 840, "W1282X": 20 / 840}
VARIANTS = {
    "v-other-with-threshold.csv": (OF_200, "The rest, 24%"),
    "v-not-identified.csv": (OF_200, "The rest, 24%"),
    "v-total-all-mutations.csv": (OF_152, ""),
    "v-n-row.csv": (OF_152, "says 200 alleles, but the rows add up to 152"),
    "v-subtotal-second-column.csv": ({"F508del": 14 / 17, "G542X": 2 / 17, "N1303K": 1 / 17}, ""),
    "v-count-beside-percent.csv": ({"F508del": 0.7, "G542X": 0.03, "G551D": 0.02}, "rest, 25%"),
    "v-n-in-header.csv": (
        {"F508del": 140 / 150, "G542X": 6 / 150, "G551D": 4 / 150},
        "says 200 alleles, but the rows add up to 150",
    ),
    "v-denominator-column.csv": ({"F508del": 0.7, "G542X": 0.025, "G551D": 0.02}, "2,000"),
    "v-patient-count.csv": ({"F508del": 0.66, "G542X": 0.045, "G551D": 0.04}, "rest, 25.5%"),
    "v-class-column.csv": ({"F508del": 1}, ""),
    "v-gnomad-export.csv": (
        {"p.Phe508del": 900 / 905, "c.1647T>G": 3 / 905, "c.1645A>C": 2 / 905},
        'Taken as CF-causing: the classes "Pathogenic"',
    ),
    "v-pathogenic.csv": ({"F508del": 1}, "Taken as CF-causing"),
    "v-name-of-mutation.csv": ({"F508del": 0.7, "G542X": 0.03}, "rest, 27%"),
    "v-n-and-percent.csv": ({"F508del": 0.7, "G542X": 0.03}, "rest, 27%"),
    "v-frequency-is-count.csv": ({"F508del": 0.7, "G542X": 0.2, "G551D": 0.1}, ""),
    "v-merged-header.xlsx": ({"F508del": 740 / 772, "G542X": 32 / 772}, ""),
    "v-two-row-header.xlsx": ({"F508del": 0.7, "G542X": 0.1}, "rest, 20%"),
    "v-one-row-off.csv": (
        {"F508del": 0.7, "G542X": 0.09, "G551D": 0.06, "N1303K": 0.05}
        | {"W1282X": 0.04, "R553X": 0.03, "G85E": 0.02, "R334W": 0.01},
        "does not fit the count in row 7",
    ),
    "v-inline-superscript.xlsx": (
        {"F508del": 700 / 764, "G542X": 50 / 764, "G551D": 8 / 764, "N1303K": 6 / 764},
        "",
    ),
    "v-gnomad4-failed-filter.csv": (
        {"p.Phe508del": 19_000 / 20_560, "p.Gly542Ter": 580 / 20_560}
        | {"p.Gly551Asp": 650 / 20_560, "c.489+1G>T": 330 / 20_560},
        "failed gnomAD's quality filters: row 9",
    ),
    "v-r-table.csv": (OF_840, ""),
    "v-years.csv": (OF_840, ""),
    "v-suppressed.csv": (
        {name: 0.84 * share for name, share in OF_840.items()} | {"R553X": 0},
        "in row 7, which is taken as 0",
    ),
    "v-dash.csv": (OF_840 | {"R553X": 0}, "in row 7, which is taken as 0"),
}
DAYS = {
    "d-year-to-date.csv": (600,) * 7,
    "d-merged-header.xlsx": (590,) * 7,
    "d-1904-numbers.xlsx": tuple(range(600, 607)),
}
PANELS = {
    "p-grid-under-title.csv": "F508del G542X G551D N1303K W1282X R553X",
    "p-continued-column.csv": "F508del E60X G542X R75X",
    "p-filtered.xlsx": "F508del G551D",
    "p-dropped-lines.txt": "G551D F508del G542X",
    "p-two-changes-one-variant.txt": "F508del Y1092X S549R",
    "p-both-names.txt": "G542X 3659delC",
    "p-clinvar-name.txt": "G542X F508del",
    "p-not-in-cftr2.txt": "F508del S364P G480C Q1238X I507V",
    "p-exons-2-3.txt": "CFTRdele2,3",
    "p-spellings.txt": "Y1092X S466X F312del 5T G542X R117H",
    "p-one-line.txt": "F508del G542X G551D",
}
REFUSED = {
    "v-wild-type.csv": 'row 5.*"Wild type" is not plainly a CFTR variant',
    "v-alleles-tested.csv": '"Number positive".*"Number of alleles tested".*variants.column',
    "v-percent-of-patients.csv": "shares of patients are not shares of alleles",
    "v-genotypes.csv": "row 2.*is a genotype",
    "v-mangled-names.xlsx": "row 3.*a date or a spreadsheet's error",
    "d-repeat-specimens.csv": '"Initial".*"Repeat specimens".*arrivals.column',
    "d-half-swapped-year.xlsx": "date cells.*mixed with text.*swapped day and month",
}


def frequencies(table):
    return {variant.name: variant.frequency for variant in table.variants}


def changed(saved, name, old, new):
    text = (FILES / name).read_text("utf-8")
    assert old in text
    return saved(text.replace(old, new))


def test_every_file_has_a_result():
    assert {file.name for file in FILES.glob("*.*")} == {*VARIANTS, *DAYS, *PANELS, *REFUSED}


@pytest.mark.parametrize("name", VARIANTS)
def test_variant_tables(name):
    table, (expected, note) = read_variants(FILES / name), VARIANTS[name]
    assert frequencies(table) == pytest.approx(expected)
    assert note in " ".join(table.notes) if note else not table.notes


@pytest.mark.parametrize("name", DAYS)
def test_daily_counts(name):
    record = load("ideal", {"arrivals.file": FILES / name}).arrivals.record
    assert (record.start, record.counts) == (datetime.date(2024, 1, 1), DAYS[name])


@pytest.fixture(scope="module")
def with_cftr2(cftr2_2024):
    return load("ideal", {"variants.file": cftr2_2024})


@pytest.mark.parametrize("name", PANELS)
def test_panels(with_cftr2, name):
    (panel,) = load(with_cftr2, {"design.panels": [{"file": FILES / name}]}).design.panels
    assert panel.variants == tuple(PANELS[name].split())


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(name):
    with pytest.raises(InputError, match=REFUSED[name]):
        (read_variants if name.startswith("v") else read_daily_counts)(FILES / name)


def test_naming_the_column_settles_a_refusal():
    table = read_variants(FILES / "v-merged-header.xlsx", "2")
    assert frequencies(table)["F508del"] == pytest.approx(0.769, abs=1e-3)
    table = read_variants(FILES / "v-alleles-tested.csv", "Number positive")
    assert [variant.count for variant in table.variants] == [1400, 50, 40]
    assert read_daily_counts(FILES / "d-merged-header.xlsx", column="2").counts == (300,) * 7
    assert read_daily_counts(FILES / "d-repeat-specimens.csv", column="initial").counts[0] == 600


def test_the_remainder_is_on_no_panel(in_process):
    out, _ = in_process("design", "--variants", FILES / "v-other-with-threshold.csv", "--json")
    assert json.loads(out)["design"]["coverage"] == pytest.approx(0.76)


REMAINDERS = (
    "Other (12 variants)|25 other variants|Other CF-causing|Other known|Rare variants|Private|"
    "Miscellaneous|Autres|Otras|Andere|(blank)|Not detected|Undetected|Undetermined|"
    "Uncharacterized|Missing|Unknown/missing|Unknown allele(s)|Unidentified CF alleles|"
    "None identified|Not genotyped|Not tested"
)
TOTALS = (
    "Sub total|Overall|Combined|All CF alleles|CF total|Alleles total|Class II Total|Σ|Totale|"
    "Gesamt|Summe|Totaal|Totalt|Subtotal|Sub-total|All|Sum|Grand Total|TOTAL ALLELES|Yhteensä"
)


@pytest.mark.parametrize("label", REMAINDERS.split("|"))
def test_other_words_for_the_remainder(saved, label):
    table = read_variants(changed(saved, "v-not-identified.csv", "Not identified", label))
    assert frequencies(table) == OF_200
    assert f'"{label}" is not one variant' in table.notes[0]


@pytest.mark.parametrize("label", TOTALS.split("|"))
def test_other_words_for_a_total(saved, label):
    table = read_variants(changed(saved, "v-total-all-mutations.csv", "All mutations", label))
    assert (frequencies(table), table.notes) == (OF_152, ())


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("v-n-row.csv", "n = 200", "N"),
        ("v-subtotal-second-column.csv", "Subtotal", "Total"),
        ("v-class-column.csv", "CFTR2 class", "Consequence"),
        ("v-pathogenic.csv", "Classification", "Pathogenicity"),
    ],
)
def test_other_wordings_that_are_read(saved, name, old, new):
    table = read_variants(changed(saved, name, old, new))
    assert frequencies(table) == pytest.approx(VARIANTS[name][0])
    assert VARIANTS[name][1] in " ".join(table.notes)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("v-n-row.csv", "n = 200", new) for new in ("Chromosomes", "Patients", "Number of alleles")]
    + [
        ("v-wild-type.csv", "Wild type", new)
        for new in ("WT", "Normal", "Negative", "Not detected", "Unaffected")
    ],
)
def test_other_rows_that_are_asked_about(saved, name, old, new):
    with pytest.raises(InputError, match=f'row 5.*"{new}" is not plainly'):
        read_variants(changed(saved, name, old, new))


@pytest.mark.parametrize(
    "header", ["Accessioned,Unsatisfactory specimens", "Live,Still births", "Male births,Female"]
)
def test_other_pairs_of_daily_columns(saved, header):
    with pytest.raises(InputError, match="could be the one to read"):
        read_daily_counts(
            changed(saved, "d-repeat-specimens.csv", "Initial,Repeat specimens", header)
        )
