"""No reader shows a cell of an export. Every cell here is marked, by a word or by its digits."""

import datetime
import re
from pathlib import Path

import pytest

from heelprick.scenarios import InputError, load
from heelprick.scenarios.files.cells import sheets
from heelprick.scenarios.files.daily import read_daily_counts
from heelprick.scenarios.files.export.reader import read_export
from heelprick.scenarios.files.panel import read_names
from heelprick.scenarios.files.pilot_sheet import read_pilot_sheet
from heelprick.scenarios.files.variant_table.reader import read_variants

FILES = Path(__file__).parents[1] / "fixtures/hard-files/exports"
MARKED = re.compile(r"(?i)zq|7731|2031|/31\b|4[78]\d\d\d|invented|4488|2024-12|unauff")
SCENARIO = load("ideal")
HEADERS = {
    "none": [],
    "English": ["Name", "Specimen ID", "Date of birth", "Received", "Result", "Number"],
    "German": ["Name", "Fallnummer", "Geburtsdatum", "Eingang", "Befund", "Wert"],
    "every reader's": ["Variant", "Well", "Date", "Pool size", "Result", "Count"],
}
DATES = {
    "ISO": lambda day: f"{day} 09:15",
    "US": lambda day: f"{day:%m/%d/%y}",
    "named": lambda day: f"{day.day}. Dezember {day.year}",
    "compact": lambda day: f"{day:%Y%m%d}",
    "serial": lambda day: str((day - datetime.date(1899, 12, 30)).days),
}


def rows(count, show=DATES["ISO"]):
    days = [datetime.date(2031, 3, 1) + datetime.timedelta(n % 28) for n in range(count)]
    later = datetime.timedelta(2)
    return [
        [
            f"Zq{'abcde'[n % 5]} Zqson",
            f"7731{n:04}",
            show(day),
            show(day + later),
            "Zq newborn screen received",
            f"7731.{n}",
        ]
        for n, day in enumerate(days)
    ]


def readers(column):
    """Yield each reader, as a function of a path and of whom to tell what was read."""
    export = {"birth_column": column, "receipt_column": column and 4}
    export, pilot = (
        load(SCENARIO, keys) for keys in ({"export": export}, {"pilot.column": column})
    )
    yield lambda path, tell: read_variants(path, column, name_column=column and "1", on_read=tell)
    yield lambda path, tell: read_names(path, column=column, on_read=tell)
    yield lambda path, tell: read_daily_counts(path, column=column, on_read=tell)
    yield lambda path, tell: read_pilot_sheet(path, pilot.pilot, {}, tell)
    yield lambda path, tell: [(cards := read_export(path, export.export)).headers, cards.notes]


READERS = [read for column in (None, "1", "3", "6") for read in readers(column)]


def assert_nothing_is_shown(path, readers=READERS):
    for read in readers:
        said = []
        try:
            said.append(read(path, said.append))
        except InputError as error:
            said += [str(error), vars(error)]
        assert not MARKED.search(str(said).replace(str(path.parent), ""))


@pytest.mark.parametrize("header", HEADERS)
@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ", "~", None])
@pytest.mark.parametrize("count", [1, 12])
def test_any_separator_and_any_header(saved, workbook, header, separator, count):
    lines = [HEADERS[header], *rows(count)]
    assert_nothing_is_shown(
        saved("\n".join(map(separator.join, lines))) if separator else workbook(lines)
    )


@pytest.mark.parametrize("header", HEADERS)
@pytest.mark.parametrize("form", DATES)
def test_any_form_of_date(saved, header, form):
    assert_nothing_is_shown(
        saved("\n".join(map(",".join, [HEADERS[header], *rows(9, DATES[form])])))
    )


@pytest.mark.parametrize("place", [0, 4])
@pytest.mark.parametrize("dates", [["", ""], ["unknown", "pending"], ["Zq born", "Zq received"]])
def test_a_newborns_row_without_dates_is_no_header(saved, place, dates):
    lines = rows(9)
    lines.insert(place, ["Zqf Zqson", "", *dates, lines[0][4], ""])
    assert_nothing_is_shown(saved("\n".join(map(",".join, lines))))


@pytest.mark.parametrize("separator", [",", ";", " "])
def test_rows_without_any_date(saved, separator):
    lines = [[name, code, result, level] for name, code, _, _, result, level in rows(9)]
    assert_nothing_is_shown(saved("\n".join(map(separator.join, lines))), READERS[:5])


@pytest.mark.parametrize("name", ["e-private-german.csv", "e-private-no-header.csv"])
def test_hard_files(name):
    assert_nothing_is_shown(FILES / name)


def test_a_list_of_referrals_is_no_panel(saved):
    lines = [[*row[:4], "F508del" if n % 3 else "G542X"] for n, row in enumerate(rows(9))]
    for header in [], ["Name", "ID", "Born", "Received", "Variant"]:
        assert_nothing_is_shown(saved("\n".join(map(",".join, [header, *lines]))))


@pytest.mark.parametrize("read", READERS[:4])
def test_another_reader_refuses_an_export_by_its_first_rows(saved, monkeypatch, read):
    monkeypatch.setattr(sheets, "MAX_ROWS", sheets.TOP_ROWS)
    path = saved("\n".join(map(",".join, [HEADERS["English"], *rows(2 * sheets.TOP_ROWS)])))
    with pytest.raises(InputError, match="heelprick calibrate"):
        read(path, print)
