"""Rows and columns that a file leaves in doubt, and how a user settles them without editing it."""

import datetime

import openpyxl
import pytest

from heelprick.scenarios import InputError, load
from heelprick.scenarios.files.daily import read_daily_counts
from heelprick.scenarios.files.naming.names import match_names
from heelprick.scenarios.files.panel import read_names
from heelprick.scenarios.files.variant_table.reader import read_variants

TABLE = "Variant,Alleles\nF508del,140\nG542X,33\nG551D,20\n"
WEEK = [600, 640, 630, 620, 610, 400, 380]


def shares(table):
    return {variant.name: variant.frequency for variant in table.variants}


def days(header, cells):
    first = datetime.date(2024, 1, 1)
    return "\n".join(
        [header, *(f"{first + datetime.timedelta(n)},{c}" for n, c in enumerate(cells))]
    )


@pytest.mark.parametrize("name", ["novel1", "varA", "local 2", "N1303K a", "3849+10kb C-T"])
def test_a_laboratorys_own_name_is_a_variant(saved, name):
    table = read_variants(saved(f"{TABLE}{name},7\n"))
    assert shares(table)[name] == pytest.approx(7 / 200)
    assert name in table.notes[0]


@pytest.mark.parametrize(
    "row", ["ACMG23,160", "Class 2,7", "Others2,7", "Seen once,7", "Patients 100,100", "2023,7"]
)
def test_what_may_be_many_variants_is_not_taken_for_one(saved, row):
    with pytest.raises(InputError, match=r"keep_rows=5.*other_rows=5.*skip_rows=5"):
        read_variants(saved(f"{TABLE}{row}\n"))


def test_a_small_count_is_no_total_by_chance(saved):
    rare = "{},2\nN1303K,1\nW1282X,1\n"
    assert "novel1" in shares(read_variants(saved(TABLE + rare.format("novel1"))))
    with pytest.raises(InputError, match="row 5"):
        read_variants(saved(TABLE + rare.format("Large deletion")))


@pytest.mark.parametrize(
    ("key", "variants", "alleles"),
    [("keep_rows", 4, 200), ("other_rows", 3, 200), ("skip_rows", 3, 193)],
)
@pytest.mark.parametrize("label", ["Seen once", "Total other", "* see the text below"])
def test_the_user_says_what_a_row_is(saved, label, key, variants, alleles):
    given = {"variants.file": str(saved(f"{TABLE}{label},7\n")), f"variants.{key}": 5}
    table = load("ny-irt-pooled", given).variants.table
    assert len(table.variants) == variants
    assert shares(table)["F508del"] == pytest.approx(140 / alleles)


def test_a_kept_row_outranks_its_class(saved):
    path = saved("Variant,n,Comment\nF508del,140,\nG542X,60,\nM470V,50,benign\n")
    with pytest.raises(InputError, match=r'row 4.*"benign".*skip_rows=4'):
        read_variants(path)
    assert shares(read_variants(path, skip_rows="4"))["F508del"] == pytest.approx(0.7)
    assert shares(read_variants(path, keep_rows="4"))["M470V"] == pytest.approx(0.2)


@pytest.mark.parametrize(
    "rows", [{"skip_rows": "last"}, {"skip_rows": "9"}, {"skip_rows": "1-9"}, {"keep_rows": "1"}]
)
def test_rows_that_cannot_be_meant(saved, rows):
    with pytest.raises(InputError, match=f"variants.{next(iter(rows))}"):
        read_variants(saved(TABLE), **rows)


def test_rows_are_forgotten_with_their_file(saved):
    first = load("ny-irt-pooled", {"variants.file": str(saved(TABLE)), "variants.skip_rows": "3-4"})
    other = load(first, {"variants.file": str(saved(TABLE, name="other.csv"))})
    assert (len(first.variants.table.variants), len(other.variants.table.variants)) == (1, 3)


def test_a_heading_in_the_midst_of_a_list(saved):
    said = []
    panel = saved("F508del\nG542X\n\nAvailable on request:\nW1282X\n", name="panel.txt")
    assert len(read_names(panel, on_read=said.append)) == 3
    assert 'below "Available on request:" (row 4)' in said[0]
    given = {"design.panels": [{"file": str(panel), "skip_rows": "4 to 5"}]}
    assert load("ny-irt-pooled", given).design.panels[0].variants == ("F508del", "G542X")
    with pytest.raises(InputError, match="skip_rows=5-6"):
        read_variants(saved(f"{TABLE}Not counted here,\nM470V,90\n"))


def test_a_footnote_below_a_panel_may_name_another_variant(saved):
    said = []
    panel = saved("F508del rs113993960\nG542X\n*May cross-react with W1282X\n")
    assert read_names(panel, on_read=said.append) == ("F508del", "G542X")
    assert "W1282X" in said[0]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Variant,No. of Betroffene,%\nF508del,65,65\nG542X,5,5\n", "may count patients"),
        ("Variant,n,%\nF508del,850,85\nG542X,45,4.5\n", "may count patients"),
        ("Variant,n,Include\nF508del,140,Y\nM470V,50,N\n", "marks only some rows"),
    ],
)
def test_doubts_are_noted(saved, text, note):
    assert note in " ".join(read_variants(saved(text)).notes)


@pytest.mark.parametrize(
    "text",
    [
        "Variant,n/N (%)\nF508del,140/200 (70.0)\nG542X,30/200 (15.0)\n",
        "Variant,Frequency (95% CI)\nF508del,0.70 (0.63-0.76)\nG542X,0.15 (0.1-0.2)\n",
    ],
)
def test_numbers_as_journals_print_them(saved, text):
    assert shares(read_variants(saved(text))) == pytest.approx({"F508del": 0.7, "G542X": 0.15})


def test_a_reference_column_does_not_outrank_ones_own(saved):
    with pytest.raises(InputError, match="Our cohort"):
        read_variants(saved("Variant,Our cohort,CFTR2 alleles\nF508del,14,9000\nG542X,3,360\n"))


def test_a_hidden_column_does_not_outrank_a_visible_one(workbook):
    variants = [["Variant", "Count", "Revised"], ["F508del", 50, 140], ["G542X", 30, 9]]
    births = [
        row.split(",") for row in days("Date,Births,Revised", [f"{n},1" for n in WEEK]).split()
    ]
    for read, rows in (read_variants, variants), (read_daily_counts, births):
        book = openpyxl.load_workbook(path := workbook(rows))
        book.worksheets[0].column_dimensions["B"].hidden = True
        book.save(path)
        with pytest.raises(InputError, match=r"Revised.*\(hidden\)"):
            read(path)


def test_legacy_insertions_are_found_by_their_cdna_names(saved):
    table = read_variants(saved("cDNA,n\nc.1521_1523del,9\nc.3773dup,2\nc.310del,1\n"))
    assert match_names(["3905insT", "444delA"], table) == ("c.3773dup", "444delA")
    older = read_variants(saved("cDNA,n\nc.1521_1523del,9\nc.3773_3774insT,2\n"))
    with pytest.raises(InputError, match="under another name"):
        match_names(["3905insT"], older)


def test_daily_counts_beside_other_numbers(saved):
    text = days("Date,DBS cards logged in,Staff", [f"{n},4" for n in WEEK]) + "\nMean,554,4"
    with pytest.raises(InputError, match=r"arrivals\.skip_rows=9"):
        read_daily_counts(saved(text))
    given = {"arrivals.file": str(saved(text)), "arrivals.skip_rows": 9}
    assert load("ny-irt-pooled", given).arrivals.record.counts == tuple(WEEK)


def test_a_closed_day_has_no_specimens(saved):
    record = read_daily_counts(saved(days("Date,Specimens", [5, "Closed", *WEEK])))
    assert record.counts == (5, 0, *WEEK)


def test_a_total_for_the_week_to_date_is_refused_but_steady_growth_is_not(saved):
    with pytest.raises(InputError, match="running total"):
        read_daily_counts(saved(days("Date,Births", [sum(WEEK[: n % 7 + 1]) for n in range(28)])))
    growing = tuple(range(100, 400, 10))
    assert read_daily_counts(saved(days("Date,Births", growing))).counts == growing
    rising = (300, 500, 620, 700, 780, 950, 0) * 4
    assert read_daily_counts(saved(days("Date,Specimens", rising))).counts == rising


def test_a_named_column_of_decimals_above_1_holds_percentages(saved):
    table = read_variants(saved("Variant,North,South\nF508del,72.4,54.4\nG542X,2.3,0.9\n"), "South")
    assert shares(table) == pytest.approx({"F508del": 0.544, "G542X": 0.009})


def test_a_name_with_a_footnote_letter_is_found(saved):
    assert match_names(["N1303K"], read_variants(saved(f"{TABLE}N1303K a,7\n"))) == ("N1303K a",)
