"""Variant tables. All small tables here are invented."""

import csv
import math

import openpyxl
import pytest

from heelprick.scenarios import InputError, load
from heelprick.scenarios.files.variant_table.reader import read_variants, table_from_counts

EXPECTED = {"A1B": 0.75, "CFTRdele7,9": 0.2, "C3D;5T": 0.05}
CLEAN = 'variant,count\nA1B,1500\n"CFTRdele7,9",400\nC3D;5T,100\n'
FORMS = {
    "clean": CLEAN,
    "tabs": "variant\tcount\nA1B\t1500\nCFTRdele7,9\t400\nC3D;5T\t100",
    "semicolons": 'sep=;\nvariant;count\nA1B;1.500\nCFTRdele7,9;400,0\n"C3D;5T";100\n',
    "thousands comma": CLEAN.replace("1500", '"1,500"'),
    "thousands space": CLEAN.replace("1500", "1\u202f500"),
    "thousands apostrophe": CLEAN.replace("1500", "1'500"),
    "counts as floats": CLEAN.replace("1500", "1.5E+03").replace("400", "400.0"),
    "titles": "Variants, allele counts\nExported,2024\n\n" + CLEAN,
    "footnotes": CLEAN + "\n* As of May, 2024\nSource: us, 2024\nFor research, and no more\n",
    "sentence": CLEAN + "The count of A1B includes complex alleles.\n",
    "total": CLEAN + "Total,2000\n",
    "empty rows": CLEAN.replace("\n", "\n,\n\n"),
    "empty columns": CLEAN.replace("\n", ",,\n,").replace("variant", ",variant"),
    "header again": CLEAN.replace("C3D", "variant,count\nC3D"),
    "other header": '# Alleles , MUTATION\n100, C3D;5T\n1500 ,A1B\n400, "CFTRdele7,9"\n',
    "fenced": f"```\n{CLEAN}```\n",
    "color codes": CLEAN.replace("A1B", "\x1b[32mA1B\x1b[0m"),
    "counts outrank": 'name,freq,n\nA1B,0.1,15\n"CFTRdele7,9",0.2,4\nC3D;5T,0.3,1\n',
    "frequencies": 'name,frequency\nA1B,0.75\n"CFTRdele7,9",.2\nC3D;5T,5e-2\n',
    "decimal commas": 'name;frequency\nA1B;0,75\nCFTRdele7,9;0,2\n"C3D;5T";0,05\n',
    "percent signs": 'name,frequency\nA1B,75%\n"CFTRdele7,9",20 %\nC3D;5T,5.0%\n',
    "percent header": 'name,Frequency (%)\nA1B,75\n"CFTRdele7,9",20\nC3D;5T,5\n',
    "percent twice": 'name;percent\nA1B;75,000%\nCFTRdele7,9;20%\n"C3D;5T";5%\n',
}


def frequencies(table):
    return {variant.name: variant.frequency for variant in table.variants}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_forms_of_text(saved, form, encoding):
    table = read_variants(saved(FORMS[form], encoding))
    assert list(frequencies(table).items()) == list(EXPECTED.items())
    assert (table.source, table.notes, table.left_out) == ("table.csv", (), ())


def test_the_sheet_that_holds_the_table_is_found(workbook):
    rows = [["Our variants"], [], [None, "Count", "Variant"], [None, "1,500", "A1B"]]
    rows += [[None, 400, "CFTRdele7,9"], [None, 100.0, "C3D;5T"], [None, "=SUM(B4:B6)", "Total"]]
    assert frequencies(read_variants(workbook([["Read me"]], rows))) == EXPECTED


@pytest.mark.parametrize("header", ["frequency", "frequency (%)"])
@pytest.mark.parametrize(("style", "one"), [("0%", 1), ('0"%"', 100), (r"0.0\%", 100)])
def test_cells_formatted_as_percent(workbook, header, style, one):
    rows = [["variant", header], *([name, f * one] for name, f in EXPECTED.items())]
    path = workbook(rows, formats=dict.fromkeys(["B2", "B3", "B4"], style))
    assert frequencies(read_variants(path)) == EXPECTED


def test_two_sheets_must_hold_the_same_table(workbook):
    header, a, b = ["variant", "count"], ["A1B", 3], ["C2D", 1]
    assert len(read_variants(workbook([header, a, b], [header, b, a])).variants) == 2
    with pytest.raises(InputError, match=r"Sheet1.*Sheet2.*different tables"):
        read_variants(workbook([header, a, b], [header, a]))


@pytest.mark.parametrize("name", ["**A1B**", "*A1B", "#1", "Total gene deletion", "=1+1", "C"])
def test_odd_names_are_not_taken_for_remarks(saved, name):
    table = read_variants(saved(f"variant,count\nC2D,1\n{name},3\n"))
    assert frequencies(table) == {name: 0.75, "C2D": 0.25}


def test_ties_do_not_depend_on_row_order(saved):
    for rows in ("B,1\nA,1\nC,2", "C,2\nA,1\nB,1"):
        assert list(frequencies(read_variants(saved("name,n\n" + rows)))) == ["C", "A", "B"]


@pytest.mark.parametrize("values", ["0.33 0.33 0.33", "0.667 0.167 0.167", "33.3% 33.3% 33.3%"])
def test_frequencies_within_rounding_of_one_are_scaled(saved, values):
    table = read_variants(saved("name,frequency\nA,{}\nB,{}\nC,{}".format(*values.split())))
    assert sum(frequencies(table).values()) == pytest.approx(1, abs=1e-12)
    assert "scaled to 1" in table.notes[0]


@pytest.mark.parametrize(("a", "b", "rest"), [(0.6, 0.3, "10%"), (0.7001, 0.2949, "0.5%")])
def test_frequencies_short_of_one_are_kept(saved, a, b, rest):
    table = read_variants(saved(f"name,frequency\nA,{a}\nB,{b}"))
    assert frequencies(table) == {"A": a, "B": b}
    assert f"{rest} of CF-causing alleles, counts as unlisted variants" in table.notes[0]


def test_frequencies_become_shares_of_the_cf_causing_alleles(saved):
    text = "name,frequency,status\nA,0.6,CF-causing\nB,0.2,CF-causing\nC,0.2,Non CF-causing"
    assert frequencies(read_variants(saved(text))) == {"A": 0.75, "B": 0.25}


@pytest.mark.parametrize("label", ["Other", "All other variants", "Unknown", "Other (n=12)"])
def test_a_row_for_the_rest_is_no_variant(saved, label):
    table = read_variants(saved(f"variant,count\nA1B,6\n{label},3\nC2D,1\n"))
    assert frequencies(table) == {"A1B": 0.6, "C2D": 0.1}
    assert "30%" in table.notes[0]


def test_a_total_above_the_rows_is_pointed_out(saved):
    (note,) = read_variants(saved(CLEAN + "Total,2500\n")).notes
    assert "2,500 alleles, but the rows add up to 2,000" in note


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,count\nA,1\n\nB,-2", r'table\.csv, row 4, column "count": "-2" is negative'),
        ("name,count\nA,1\nB,(2)", "is negative"),
        ("name,count\nA,1\nB,", "row 3.*an empty cell is not a number"),
        ("name,count\nA,1\nABC,not available", "row 3.*not a number"),
        ("name,count\nA,1\nB,nan", "not a number"),
        ("name,count\nA,1\nB,2.5", "not a whole number"),
        ("name,count\nA,1\nB,1.234", "could be 1234 or a decimal"),
        ("name;count\nA;1\nB;1,234", "could be 1234 or a decimal"),
        ("name,count\nA,1\nB,1,234", "row 3.*3 cells where the table has 2"),
        ("name,count,remark\nA,1,\nB,2,\nCFTRdele7,9,5,", "row 4.*4 cells"),
        ("name,count\nA,1\nFrom the state registry, 2024", "row 3.*may be the year"),
        ('name,count,remark\nA,1,"open\nB,2,', "row 2: a quotation mark is never closed"),
        ("name,count\nA,1\n,2", "row 3.*not a name"),
        ("name,count\nA,1\n#REF!,", "row 3"),
        ("name,count\nF508del,1\ndelta F508,2", 'row 3, column "name".*also in row 2'),
        ("name,count\nA,0", "no CF-causing variant has a value above 0"),
        ("name,count\n", "no rows of data"),
        ("A1B,3\nC2D,1", "no header was found"),
        ("name,count 2020,count 2024\nA,1,2", '"count 2024".*"count 2020"'),
        ("name,frequency\nA,0.7\nB,0.4", "add up to 1.1, which is more than 1"),
        ("name,frequency\nA,0.7001\nB,0.3005", "more than 1"),
        ("name,frequency\nA,75\nB,25", 'head the column "percent" or "count"'),
        ("name,frequency\nA,75%\nB,0.2", "row 3.*has no % sign"),
        ("name,percent\nA,0.75\nB,0.25", "may be fractions of 1"),
        ("name,n,status\nA,1,CF-casuing", "does not say whether the variant causes CF"),
        ("name,n,status\nA,1,", "does not say whether the variant causes CF"),
        ("name,n,Previous determination\nA,1,CF-causing", "current determination"),
        ("name,n,Determination A,Determination B\nA,1,yes,no", "current determination"),
        ("name,n,Determination 1/2/2020,Determination 2/1/2020\nA,1,yes,no", "current determ"),
    ],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_variants(saved(text))


def test_limit_on_variants(saved):
    text = "name,count\n" + "".join(f"V{i},1\n" for i in range(5_000))
    assert len(read_variants(saved(text)).variants) == 5_000
    with pytest.raises(InputError, match="limit of 5,000"):
        read_variants(saved(text + "W,1\n"))


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("(previous version)", "(current version)"),
        ("(previous version)", ""),
        ("\n30 March 2019", "\n2 November 2019"),
        ("Dec 8, 2017", "Aug 31, 2018"),
        ("April 2023", "September 2023"),
        ("2023-04-07", "2023-09-01"),
        ("2019", "2020"),
    ],
)
def test_a_release_in_cftr2s_manner(workbook, old, new, swapped):
    rows = [
        [f"Determination {old}", f"Determination {new}", "Legacy name", "cDNA name",
         "Protein name", "Alternative names", "# alleles", "% pancreatic insufficient"],
        ["Unknown significance", "CF-causing", "A1B", "c.1A>G|c.1A>T", "p.Ala1Asx", "x1|y2", 6, 1],
        ["CF-causing", "CF-causing", None, "c.2del", "p.?", None, 2, 1],
        ["CF-causing", "CF-causing", "S5R", "c.13A>C", "No protein name", None, 2, 1],
        [None, "CF-causing", "S5R", "c.15T>G", None, None, 0, None],
        ["CF-causing", "Non CF-causing", "C2D", "c.5G>A", None, None, 90, 0],
        ["CF-causing (now renamed A1B)", "(CF-causing under new name)", "old1"],
    ]  # fmt: skip
    rows = [[b, a, *rest] if swapped else [a, b, *rest] for a, b, *rest in rows]
    table = read_variants(workbook([["List of variants"], ["CF-causing: 4"], *rows]))
    assert [(v.name, v.frequency, v.aliases) for v in table.variants] == [
        ("A1B", 0.6, ("c.1A>G", "c.1A>T", "p.Ala1Asx", "x1", "y2")),
        ("c.13A>C", 0.2, ("S5R",)),
        ("c.2del", 0.2, ()),
        ("c.15T>G", 0, ("S5R",)),
    ]
    reasons = {entry.name: entry.reason for entry in table.left_out}
    assert reasons == {"C2D": "Non CF-causing", "old1": "renamed to A1B"}


@pytest.mark.parametrize(
    ("release", "variants", "alleles", "left_out"),
    # Those left out are the other classes in each workbook's title rows, and 7 renamed in 2024.
    [("cftr2_2020", 352, 133_552, 46 + 23 + 11), ("cftr2_2024", 1_085, 198_503, 55 + 27 + 7)],
)
@pytest.mark.slow
def test_cftr2_as_downloaded_and_as_csv(request, tmp_path, release, variants, alleles, left_out):
    path = request.getfixturevalue(release)
    table = read_variants(path)
    assert (len(table.variants), len(table.left_out)) == (variants, left_out)
    assert sum(variant.count for variant in table.variants) == alleles
    assert math.fsum(frequencies(table).values()) == pytest.approx(1)

    book = openpyxl.load_workbook(path, read_only=True)
    rows = list(book.worksheets[0].values)
    book.close()
    for delimiter, encoding in [(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16")]:
        with (tmp_path / "list.csv").open(
            "w", encoding=encoding, errors="replace", newline=""
        ) as file:
            csv.writer(file, delimiter=delimiter).writerows(rows)
        assert frequencies(read_variants(tmp_path / "list.csv")) == frequencies(table)


def test_counts_in_a_scenario():
    table = table_from_counts([1, 6, 1, 0, 2])
    assert list(frequencies(table).items()) == [
        ("2", 0.6),
        ("5", 0.2),
        ("1", 0.1),
        ("3", 0.1),
        ("4", 0),
    ]
    assert table.source == "variants.counts"


@pytest.mark.parametrize("counts", [[], [0], [1, -1], [math.nan], [math.inf], ["x"], [1] * 5_001])
def test_impossible_counts_in_a_scenario(counts):
    with pytest.raises(InputError, match=r"variants\.counts"):
        load("ideal", {"variants.counts": counts})


@pytest.mark.parametrize(
    "row", ["*Private,1", "* Patients,89052", "* Other rare variants,240", "† From CFTR2, 2020"]
)
def test_a_marked_row_with_a_number_is_neither_kept_nor_skipped(tmp_path, row):
    (tmp_path / "v.csv").write_text(f"variant,count\nA1B,3\n{row}\n*Estimated\n", "utf-8")
    with pytest.raises(InputError, match=r"row 3.*not plainly.*skip_rows=3"):
        load("ideal", {"variants.file": tmp_path / "v.csv"})


@pytest.mark.parametrize(
    "text",
    [
        "Gene,Variant,Count\nCFTR,F508del,70\nCFTR,G542X,9\nHBB,E7V,30\n",
        "Locus tested,Variant,Count\nCFTR,c.1624G>T,70\nPAH,c.1222C>T,30\n",
        "Gene,Variant,Count\nACADM,c.985A>G,70\n,c.199T>C,9\nPAH,c.1222C>T,30\n",
        "Condition,Variant,Count\nCystic fibrosis,F508del,70\nSickle cell,c.20A>T,30\n",
        "Variant,Count\nCFTR F508del,70\nHBB c.20A>T,30\nSMN1 exon 7 deletion,9\n",
        "Variant,Count\nF508del,70\nG542X,9\nNM_000518.5(HBB):c.20A>T,30\n",
    ],
)
def test_a_table_of_several_genes_is_refused(saved, text):
    with pytest.raises(InputError, match="heelprick models one gene"):
        read_variants(saved(text))


@pytest.mark.parametrize("gene", ["CFTR", "PAH"])
def test_a_table_of_one_gene_is_read(saved, gene):
    table = read_variants(saved(f"Gene,Variant,Count\n{gene},c.1A>G,3\n{gene},c.2T>C,1\n"))
    assert frequencies(table) == {"c.1A>G": 0.75, "c.2T>C": 0.25}
