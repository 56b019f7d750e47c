"""Tables that only their names and their arithmetic explain. A "/ " stands for a new line."""

import datetime

import pytest

from heelprick.scenarios import InputError
from heelprick.scenarios.files.daily import read_daily_counts
from heelprick.scenarios.files.panel import read_names
from heelprick.scenarios.files.variant_table.reader import read_variants

THREE = "variant,count/ F508del,140/ G542X,8/ N1303K,4/ "
ROWS = [["variant", "count"], ["F508del", 140], ["G542X", 8], ["N1303K", 4]]


@pytest.fixture
def lines(saved):
    return lambda text: saved(text.replace("/ ", "\n"))


@pytest.mark.parametrize(
    ("text", "commonest", "note"),
    [
        (THREE + "Other variants total,48", 0.7, "rest, 24%"),
        (THREE + "All others (total),48", 0.7, "rest, 24%"),
        (THREE + "Unidentified total,48", 0.7, "rest, 24%"),
        (THREE + "Total identified,152/ Unidentified,48/ Total,200", 0.7, "rest, 24%"),
        (THREE + "Top 3,152", 140 / 152, ""),
        (THREE + "rank 4,48", 0.7, ""),
        (THREE + "3413_3499+268del355PBins6PB,48", 0.7, ""),
        (THREE + "Total: 200 alleles", 140 / 152, "Row 5 says 200 alleles"),
        ("Variants in 200 chromosomes/ " + THREE, 140 / 152, "Row 1 says 200 alleles"),
        ("Number of patients with each variant/ " + THREE, 140 / 152, "may count patients"),
        ("name,n/ Class I,14/ G542X,8/ R553X,6/ Class II,186/ F508del,140/ N1303K,46", 0.7, ""),
        ("name,n/ 1. F508del,140/ 2. G542X,60/ 3. All mutations,200", 0.7, ""),
        ("name,n/ F508del c.1521_1523del,140/ G542X c.1624G>T,8/ Not tested,52", 0.7, "rest, 26%"),
        ("name,n,%/ F508del,140,70", 0.7, "out of 200 alleles"),
        ("name,n,%,status/ F508del,140,70,CF-causing/ G542X,8,4,CF-causing", 0.7, "rest, 26%"),
        ("name,n,%,status/ F508del,140,70,yes/ G542X,10,5,yes/ R117H,8,4,no", 14 / 15, "says 200"),
        ("name,North,South,All alleles/ F508del,100,40,140/ G542X,20,40,60", 0.7, ""),
        ("name,Alleles tested,%/ F508del,200,70/ G542X,200,4/ G551D,200,2", 0.7, "rest, 24%"),
        ("name,CF alleles (NY),Exon/ F508del,140,11/ G542X,60,12", 0.7, ""),
        ("name,n/ G551D,1/ G542X,2/ F508del,3", 0.5, ""),
        ("name,n,%/ F508del,140,92.2/ G542X,8,5.3/ G551D,4,2.5", 140 / 152, ""),
        ("name,n,Pancreas/ F508del,140,P/ G542X,50,P/ A455E,10,S", 0.7, ""),
        ("name,Frequency in CF patients/ F508del,0.7/ G542X,0.3", 0.7, "may count patients"),
        ("name,No./ F508del,140/ G542X,60", 0.7, ""),
        ("name,n,ACMG/ F508del,140,P/ G542X,60,LP/ M470V,50,B", 0.7, "Taken as CF-causing"),
        ("name,n,Causes CF/ F508del,140,Y/ G542X,60,Y/ M470V,50,N", 0.7, ""),
        ("name,n,Type/ F508del,140,CF-causing/ G542X,60,CF-causing/ R117H,50,CFTR-RD", 0.7, ""),
        ("name,n/ G542X,9/ G551D,10/ N1303K,11", 11 / 30, ""),
        ("name,frequency/ F508del,0.0125/ G542X,0.0005", 0.0125, "general population"),
        # Invented names may be any words, and may add up by chance.
        ("name,n/ A,1/ B,1/ C,1/ D,3", 0.5, ""),
        ("name,n/ common,7/ rare,2/ private,1", 0.7, ""),
        ("name,n/ V1,140/ V2,8/ V3,4/ Not genotyped,48", 0.7, "rest, 24%"),
    ],
)
def test_variant_tables_that_are_read(lines, text, commonest, note):
    table = read_variants(lines(text))
    assert table.variants[0].frequency == pytest.approx(commonest)
    assert note in " ".join(table.notes) if note else not table.notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (THREE + "Wild type,100/ Total,252", 'row 5.*"Wild type" is not plainly'),
        (THREE + "Other benign variants,30", "row 5.*not plainly"),
        (THREE + "Variants of unknown significance,30", "row 5.*not plainly"),
        (THREE + "Total other,48", "row 5.*not plainly"),
        (THREE + "Polymorphisms/ M470V,60", "row 5.*may not cause CF"),
        (THREE + "M470V (benign),60", "row 5.*may not cause CF"),
        (THREE + "Table 2. Another cohort/ variant,count/ R553X,6", "row 6.*a second table"),
        ("name,n/ All mutations,152/ V1,140/ V2,8/ V3,4", "row 2.*not plainly"),
        ("name,n/ CFTR F508del,140/ CFTR G542X,8/ Wild type,9000", "row 4.*not plainly"),
        ("name,n/ F508del,100/ Other,12/ G542X,8/ G551D,4", "row 3.*other_rows=3.*skip_rows=3"),
        ("name,Number of patients (%)/ F508del,85 (85.0)/ G542X,4 (4.0)", "counts patients"),
        ("name,n,,/ F508del,140,R553X,3/ G542X,8,G551D,2", "column 3: the list goes on"),
        ("name,Second,n/ F508del,F508del,45/ G542X,F508del,6/ G551D,R553X,1", "name_column"),
        ("name,n/ G542X/G551D,4/ N1303K/R553X,3", "is a genotype"),
        ("name,n/ F508del + G542X,4", "is a genotype"),
        ("name,n/ c.[1624G>T];[1652G>A],4", "is a genotype"),
        ("name,% with at least one copy/ F508del,85/ G542X,4", "counts patients"),
        ("name,n/ F508del,140/ G542X,148/ G551D,152", "running total"),
        ("name,Alleles tested,%/ F508del,200,70/ G542X,190,4/ G551D,180,2", "the one to read"),
        ("name,Seen,Not seen,Alleles/ F508del,140,60,200/ G542X,8,182,190", "the one to read"),
    ],
)
def test_variant_tables_that_are_refused(lines, text, message):
    with pytest.raises(InputError, match=message):
        read_variants(lines(text))


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("name,North n,North %,South n/ F508del,140,70,9/ G542X,8,4,1", "North n"),
        ("F508del,140/ G542X,8/ Other,52", "2"),
        ("Mutación;Alelos/ F508del;140/ G542X;8/ Otras;52", "Alelos"),
    ],
)
def test_named_columns(lines, text, column):
    table = read_variants(lines(text), column)
    assert [variant.frequency for variant in table.variants] == [0.7, 0.04]


def test_counts_of_many_rare_variants_are_no_running_total_of_their_percentages(saved):
    counts = {"F508del": 1000, "G542X": 360} | {f"c.{100 + n}A>G": 1 for n in range(40)}
    rows = (f"{name},{count},{count / 14:.1f}" for name, count in counts.items())
    table = read_variants(saved("\n".join(["Variant,n,%", *rows])))
    assert table.variants[0].frequency == pytest.approx(1000 / 1400)


def test_a_column_number_beyond_the_table(lines):
    with pytest.raises(InputError, match='no column is called "9"'):
        read_variants(lines("F508del,140/ G542X,8"), "9")


def days(saved, header, row, length=14):
    start = datetime.date(2024, 1, 1)
    rows = (f"{start + datetime.timedelta(n)},{row(n, 600 + n * 37 % 50)}" for n in range(length))
    return saved("\n".join([f"date,{header}", *rows]))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("N,Accessioned", lambda n, count: f"{n + 1},{count}"),
        ("Male births,Female births,All births", lambda n, count: f"300,{count - 300},{count}"),
        ("Births,Stillbirths", lambda n, count: f"{count},3"),
    ],
)
def test_daily_columns_that_are_found(saved, header, row):
    assert read_daily_counts(days(saved, header, row)).counts[:3] == (600, 637, 624)


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("Total,Daily", lambda n, count: f"20000,{count}", "the one to read"),
        ("Number,Accessioned", lambda n, count: f"{count // 90},{count}", "the one to read"),
        ("Births,", lambda n, count: f"{count},{count + 9}", "the one to read"),
        ("Live births,Still births,Total", lambda n, c: f"{c},3,{c + 3}", "the one to read"),
        ("Births", lambda n, count: 50_000 + 620 * n + n * n % 17, "running total"),
        ("Births", lambda n, count: 600 * (1 if n < 13 else 13), "row 15.*like a total"),
    ],
)
def test_daily_columns_that_are_refused(saved, header, row, message):
    with pytest.raises(InputError, match=message):
        read_daily_counts(days(saved, header, row))


def test_half_converted_dates_are_refused_though_sorted(workbook):
    year = [datetime.date(2024, 1, 1) + datetime.timedelta(n) for n in range(366)]
    rows = [[day if day.day < 13 else f"{day:%d/%m/%Y}", 600] for day in year]
    with pytest.raises(InputError, match="swapped day and month"):
        read_daily_counts(workbook([["Date", "Births"], *rows]))


def test_struck_out_and_hidden_rows(workbook):
    said = []
    table = read_variants(workbook(ROWS, struck=["A3"]), on_read=said.append)
    assert [variant.name for variant in table.variants] == ["F508del", "N1303K"]
    assert 'row 3 (struck out: "G542X")' in said[0]
    assert read_names(workbook(ROWS, struck=["A3"], hidden=[4])) == ("F508del",)
    with pytest.raises(InputError, match=r"row 3.*struck out"):
        read_variants(workbook(ROWS, struck=["B3"]))
    table = read_variants(workbook(ROWS, hidden=[4]))
    assert len(table.variants) == 3
    assert "Hidden rows are read like the others (row 4)" in table.notes[0]


def test_text_that_is_partly_raised_or_struck_out(workbook, rewritten):
    """Excel keeps such text among its shared strings, which openpyxl does not write."""
    raised, struck = '<rPr><vertAlign val="superscript"/></rPr>', "<rPr><strike/></rPr>"
    strings = (
        '<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        f"<si><r><t>8</t></r><r>{raised}<t>1</t></r></si>"
        f"<si><r>{struck}<t>G551D</t></r><r><t>G542X</t></r></si></sst>"
    )
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    row = '<row r="3"><c r="A3" t="s"><v>1</v></c><c r="B3" t="s"><v>0</v></c></row>'
    changes = {
        "xl/sharedStrings.xml": lambda _: strings,
        "[Content_Types].xml": lambda xml: xml.replace(
            "</Types>", f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
        ),
        "xl/worksheets/sheet1.xml": lambda xml: xml.replace("</sheetData>", f"{row}</sheetData>"),
    }
    table = read_variants(rewritten(workbook(ROWS[:2]), changes))
    assert [(v.name, v.count) for v in table.variants] == [("F508del", 140), ("G542X", 8)]


def test_the_sheet_with_classes_outranks_an_extract(workbook):
    full = [["variant", "count", "determination"], ["G551D", 1, "CF-causing"]]
    assert read_variants(workbook(ROWS, full)).variants[0].name == "G551D"


@pytest.mark.slow
def test_a_gnomad_export(data_file):
    path = data_file("population/gnomad_v3.1.2_cftr.csv")
    for column, alleles in (None, 1_200), ("Allele Count African/African American", 108):
        table = read_variants(path, column)
        assert (table.variants[0].name, table.variants[0].count) == ("p.Phe508del", alleles)
        assert sum(variant.frequency for variant in table.variants) == pytest.approx(1)
        assert {"p.Arg117His", "p.Val470Met"} <= {entry.name for entry in table.left_out}
        assert "Taken as CF-causing" in table.notes[0]
    with pytest.raises(InputError, match="no column says which cause CF"):
        read_variants(data_file("population/gnomad_v4.1_cftr_totals.tsv"))
