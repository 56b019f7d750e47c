"""Files that look ordinary, and whose plain reading would give a wrong number or show a patient."""

import datetime

import pytest
from evidence.laboratories import saved as saved_rows
from files.test_hard_exports import HEADER, LINES, TIMES, observed, with_column, with_times
from files.test_pilot_sheets import FILES, SCENARIO, SERIES, counts, piloted
from files.test_privacy import HEADERS, assert_nothing_is_shown, rows

from heelprick.scenarios import InputError, load
from heelprick.scenarios.errors import FileQuestion
from heelprick.scenarios.files.daily import read_daily_counts
from heelprick.scenarios.files.export.reader import read_export
from heelprick.scenarios.files.variant_table.reader import read_variants
from heelprick.scenarios.layers import value_of
from heelprick.studies import pilot


@pytest.mark.parametrize("header", ["English", "German"])
@pytest.mark.parametrize("form", ["%m%d%Y", "%y%m%d", "%d-%b", "%d %m %Y", "%j"])
def test_an_export_with_dates_in_an_unknown_form_is_not_shown(saved, header, form):
    lines = [HEADERS[header], *rows(9, lambda day: day.strftime(form))]
    assert_nothing_is_shown(saved("\n".join(map(",".join, lines))))


@pytest.mark.parametrize("header", [[], ["Name", "Tunnus", "Syntynyt", "Saapui", "Tulos", "Arvo"]])
@pytest.mark.parametrize("form", ["%m%d%Y", "%d-%b", "%j"])
@pytest.mark.parametrize("separator", [",", " "])
def test_nor_is_one_whose_header_is_unknown_too(saved, header, form, separator):
    lines = rows(9, lambda day: day.strftime(form))
    lines[1][4] = "F508del"
    assert_nothing_is_shown(saved("\n".join(map(separator.join, [header, *lines]))))


@pytest.mark.parametrize("name", ["rs11399396{}", "7-11755959{}-ATCT-A", "1. G54{}X (117587778)"])
def test_a_variants_own_number_is_no_newborns(saved, name):
    lines = [f"{name.format(n)},{n},0.{n}000000,CF-causing" for n in (1, 2, 7)]
    assert len(read_variants(saved("\n".join(["Variant,n,AF,Status", *lines]))).variants) == 3


def test_a_long_number_in_a_table_that_is_headed_as_its_kind_is_no_newborns(saved):
    days = [f"2024,1,{day},B2401{day:02},{300 + day % 3}" for day in range(1, 15)]
    counts = read_daily_counts(saved("\n".join(["Year,Month,Day,Batch ID,Specimens", *days])))
    assert counts.counts == tuple(300 + day % 3 for day in range(1, 15))
    names = [f"mut{n},7,11755962{n},{count}" for n, count in enumerate((70, 20, 10), 1)]
    table = read_variants(saved("\n".join(["Name,Chromosome,Position,Count", *names])))
    assert [variant.frequency for variant in table.variants] == [0.7, 0.2, 0.1]


def test_an_export_with_one_newborn_a_day_is_no_daily_counts(saved):
    lines = [HEADERS["English"], *rows(20, lambda day: f"{day:%d %m %Y}")]
    with pytest.raises(InputError, match="heelprick calibrate"):
        read_daily_counts(saved("\n".join(map(",".join, lines))))


def test_an_export_with_a_field_on_each_line_is_not_shown(saved):
    fields = (pair for row in rows(3) for pair in zip(HEADERS["English"], row, strict=True))
    assert_nothing_is_shown(saved("\n".join(map(",".join, fields))))


def with_entries(saved, header, entry):
    lines = (f"{line},{entry(number)}" for number, line in enumerate(LINES))
    return read_export(saved("\n".join([f"{HEADER},{header}", *lines])), SCENARIO.export)


@pytest.mark.parametrize(
    ("header", "entries"),
    [
        ("Tech initials", ["AM", "JS"]),
        ("Antibiotic", ["No treatment", "Ampicillin"]),
        ("Repeat IRT", ["80", ""]),
        ("IRT z", ["0.3", "1.1"]),
    ],
)
def test_a_column_that_marks_nothing_is_only_listed(saved, header, entries):
    cards = with_entries(saved, header, lambda number: entries[number % 2])
    assert (cards.marks, cards.irt, cards.notes) == ({}, None, [f'Columns not read: "{header}".'])


@pytest.mark.parametrize(
    ("header", "first", "other", "doubt"),
    [
        ("Test name", "First screen", "Repeat screen", "later cards"),
        ("Prior specimen", "N", "Y", "later cards"),
        ("Patient name", "Baby", "QC CONTROL", "controls"),
        ("UTC offset", "+00:00", "+00:00", "a zone"),
        ("Hospital time zone", "PST", "MST", "a zone"),
    ],
)
def test_a_column_that_describes_a_card_may_mark_it_too(saved, header, first, other, doubt):
    with pytest.raises(FileQuestion, match=f'"{header}" could mark.*{doubt}'):
        observed(with_column(saved, header, first, other))


@pytest.mark.parametrize("zone", ["(UTC)", "Etc/UTC"])
def test_utc_in_any_spelling_is_brought_to_the_laboratorys_clock(saved, zone):
    path = with_times(saved, lambda time: f"{time + datetime.timedelta(hours=10)} {zone}")
    with pytest.raises(FileQuestion, match=r"export\.time_zone"):
        observed(path)
    received = observed(path, time_zone="pacific/honolulu").newborns.received
    assert received % 1 == pytest.approx([(t.hour + t.minute / 60) / 24 for _, _, t, _ in TIMES])


@pytest.mark.parametrize(
    "zones", [("PT", "ET"), ("AKST", "CST"), ("Pacific", "Eastern"), ("US/Alaska", "US/Central")]
)
def test_zones_that_differ_are_never_dropped(saved, zones):
    with pytest.raises(FileQuestion, match="zones that differ"):
        observed(with_times(saved, lambda time: f"{time} {zones[time.hour % 2]}"))


def test_zones_that_differ_in_the_headers(saved):
    with pytest.raises(FileQuestion, match="zones that differ"):
        observed(with_times(saved, str, "ID,Born (PST),Collected (PST),Received (EST),Reported"))


@pytest.mark.parametrize("unnamed", ["F508del", "RNase P"])
def test_a_result_without_its_target_is_refused(saved, unnamed):
    text = (FILES / "p-two-targets.csv").read_text("utf-8").replace(unnamed, "")
    with pytest.raises(InputError, match="the target is missing"):
        piloted(saved(text), target_values="F508del")


def test_a_mistyped_target_gets_the_question_again():
    with pytest.raises(FileQuestion) as question:
        piloted(FILES / "p-two-targets.csv", target_values="F508")
    assert question.value.asked[0].options == ("F508del", "RNase P")


@pytest.mark.parametrize(
    ("header", "carrier", "other"),
    [("Comment", "", "negative pool"), ("Variant", "F508del", ""), ("Sample", "S{}", "NTC{}")],
)
def test_wells_without_a_carrier_are_no_misses(saved, header, carrier, other):
    lines = [f"{n},8,positive,{carrier.format(n)}" for n in range(1, 30)]
    lines += [f"{n},8,negative,{other.format(n)}" for n in range(30, 34)]
    with pytest.raises(FileQuestion, match=f'"{header}" could mark'):
        piloted(saved("\n".join([f"Well,Pool size,Result,{header}", *lines])))


def test_a_well_may_have_a_number_and_a_position(saved):
    wells = [(size, n < found) for size, (pools, found) in SERIES.items() for n in range(pools)]
    lines = [
        f"{n + 1},{chr(65 + n // 24)}{n % 24 + 1},{size},{is_found}"
        for n, (size, is_found) in enumerate(wells)
    ]
    path = saved("\n".join(["Well,Well Position,Pool size,Result", *lines]))
    assert counts(piloted(path)) == SERIES


def beside_our_sheet(folder, well_header, targets):
    """Paste results in the opposite order. Only our positive wells show the first target."""
    sheet = pilot(SCENARIO, sensitivity="95%")["table"]
    results = [
        {"Plate ID": row["plate"], well_header: row["well"], "Target": target}
        | {"Call": target != targets[0] or row["contents"].startswith("pos")}
        for row in sheet[::-1]
        for target in targets
    ]
    ours = sheet + [dict.fromkeys(sheet[0], "")] * (len(results) - len(sheet))
    return saved_rows(folder / "sheet.csv", [a | b for a, b in zip(ours, results, strict=True)])


def test_pasted_results_are_never_joined_by_their_row(tmp_path):
    with pytest.raises(FileQuestion, match='"Pos" could mark the wells'):
        piloted(beside_our_sheet(tmp_path, "Pos", ["F508del"]))


def test_pasted_results_may_have_an_internal_control(tmp_path):
    path = beside_our_sheet(tmp_path, "Well ID", ["F508del", "RNase P"])
    result = piloted(path, target_values="F508del")
    assert {detected / pools for pools, detected in counts(result).values()} == {1}
    assert (result["findings"]["negative_pools"], result["findings"]["false_positives"]) == (59, 0)


@pytest.mark.parametrize(
    "lines",
    [
        "NM_000492.4:c.1521_1523del,700\nNM_000277.3:c.1222C>T,100",
        "F508del (CFTR),700\nR408W (PAH),100",
        "CFTR,\nF508del,700\nG542X,50\nPAH,\nR408W,100",
    ],
)
def test_several_genes_are_refused_however_they_are_named(saved, lines):
    with pytest.raises(InputError, match="one gene"):
        read_variants(saved(f"Variant,Count\n{lines}"))


@pytest.mark.parametrize("header", ["Frequency (‰)", "Alleles per 1000"])
def test_rates_are_not_taken_for_counts(saved, header):
    with pytest.raises(InputError, match="holds rates"):
        read_variants(saved(f"Variant,{header}\nF508del,700\nG542X,50\nG551D,20"))


def test_acmg_classes_4_and_5_are_kept(saved):
    text = "Variant,Count,ACMG class\nF508del,700,5\nG542X,50,4\nM470V,300,1\nR75Q,30,3"
    kept = {each.name: each.frequency for each in read_variants(saved(text)).variants}
    assert kept == pytest.approx({"F508del": 700 / 750, "G542X": 50 / 750})


@pytest.mark.parametrize(
    ("key", "typed"),
    [
        ("population.births_per_year", "168.000"),
        ("costs.sweat", "$1.500"),
        ("costs.sweat", "1.000"),
    ],
)
def test_a_point_that_may_set_off_thousands_is_refused(key, typed):
    with pytest.raises(InputError, match="thousands or decimals"):
        load("ideal", {key: value_of(typed)})


def test_a_point_elsewhere_is_a_decimal_point():
    typed = {"assay.sensitivity": "1.000", "costs.sweat": "1.125", "lab.run_hours": "2.000"}
    scenario = load("ideal", {key: value_of(text) for key, text in typed.items()})
    assert (scenario.assay.sensitivity, scenario.costs.sweat) == (1, 1.125)
    assert scenario.lab.run_hours == 2
