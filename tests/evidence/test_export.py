"""Reading a LIMS export as it is saved, and accounting for each of its rows."""

from datetime import datetime

import numpy as np
import openpyxl
import pytest
from evidence.laboratories import Small, rows_of, saved
from invent_export import as_row

from heelprick.scenarios import InputError, load
from heelprick.scenarios.files.export.reader import read_export
from heelprick.studies.calibration.newborns import observed_in

CARDS = [card for card in Small().cards(days=30) if card.received.year == 2025]
EVENTS = {"birth": "born", "collection": "collected", "receipt": "received", "report": "reported"}
MINUTE = 1 / 1440


def read(path, **keys):
    return read_export(path, load(overrides={"export": keys}).export)


def as_days(time):
    return time.toordinal() + (time.hour * 60 + time.minute) * MINUTE


def assert_times(export, events=EVENTS):
    for event in events:
        expected = [as_days(getattr(card, EVENTS[event])) for card in CARDS]
        stamps = export.stamps[event]
        assert stamps.day + stamps.time == pytest.approx(expected, abs=1.01 * MINUTE)


def excel(time):
    return as_days(time) - datetime(1899, 12, 30).toordinal()


@pytest.mark.parametrize(
    "form",
    [
        *(
            "%Y-%m-%d %H:%M",
            "%Y-%m-%dT%H:%M:%S.%f",
            "%Y-%m-%d %H:%M:%S+01:00",
            "%m/%d/%y %I:%M %p",
        ),
        *("%d/%m/%Y %H:%M", "%d%b%Y:%H:%M:%S", "%b %d, %Y %I:%M%p", "%Y%m%d%H%M", "%y-%m-%d %H:%M"),
        *(
            "%m/%d/%Y %H%M",
            "%H:%M %d.%m.%Y",
            "%d-%b-%y %Hh%M",
            "%Y%m%d%H%M%S-0500",
            "%d-%b-%y %I.%M.%S.%f %p",
            excel,
        ),
    ],
)
def test_a_date_and_its_time_in_one_column(form, tmp_path):
    show = form if callable(form) else lambda time: time.strftime(form)
    rows = [
        {f"{e} time": show(getattr(card, name)) for e, name in EVENTS.items()} for card in CARDS
    ]
    assert_times(read(saved(tmp_path / "export.csv", rows)))


@pytest.mark.parametrize(
    "form",
    [
        *("%H%M", "%H:%M", "%H:%M:%S", "%I:%M %p", "%H%M%S", "%H.%M", "1899-12-30 %H:%M:%S"),
        lambda time: time.hour * 100 + time.minute,
        lambda time: time.hour * 3600 + time.minute * 60,
        lambda time: as_days(time) % 1,
    ],
)
def test_a_time_in_a_column_of_its_own(form, tmp_path):
    show = form if callable(form) else lambda time: time.strftime(form)
    rows = [
        {"DOB": card.born.date(), "TOB": show(card.born), "Date Rec'd": card.received.date()}
        | {"RecvDate": card.received.date()}
        for card in CARDS
    ]
    assert_times(read(saved(tmp_path / "export.csv", rows), receipt_column="RecvDate"), ["birth"])


@pytest.mark.parametrize(
    ("encoding", "delimiter"),
    [("utf-8-sig", ","), ("utf-16", "\t"), ("cp1252", ";"), ("utf-8", "|")],
)
def test_encodings_and_columns_that_only_look_alike(encoding, delimiter, tmp_path):
    others = {"Mother DOB": "01/02/1990", "BirthWeight": 3400, "Birth Hospital": 20417}
    others |= {"CHILDNAME": "Zoë", "Collected By": "Núñez", "TSH_RESULT": 4.2, "IRT flag": "ok"}
    others |= {"Hb variant": "S", "Referring physician": "A"}
    rows = [others | row for row in rows_of(CARDS)]
    export = read(saved(tmp_path / "export.csv", rows, encoding, delimiter=delimiter))
    assert_times(export)
    assert sorted(header for own in export.headers.values() for header in own) == sorted(
        as_row(1, CARDS[0])
    )
    assert export.marks["unusable"].tolist() == [card.unusable for card in CARDS]


def test_a_workbook_under_a_title_and_a_header_of_two_rows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Birth to report times"])
    book.active.append([])
    book.active.append(["Birth", None, "Collection", None, "Receipt", None, "Report", None])
    book.active.append(["Date", "Time"] * 4)
    for card in CARDS:
        times = [getattr(card, name) for name in EVENTS.values()]
        book.active.append([part for time in times for part in (time.date(), time.time())])
    book.save(tmp_path / "export.xlsx")
    assert_times(read(tmp_path / "export.xlsx"))


@pytest.mark.parametrize(
    ("mark", "header", "no", "yes"),
    [
        ("unusable", "UNSATCODE", "", "04"),
        ("unusable", "UNSATCODE", "0", "12"),
        ("unusable", "Unsat", "FALSE", "TRUE"),
        ("unusable", "Reject reason", "NULL", "Layered"),
        ("unusable", "Satisfactory", "Y", "N"),
        ("unusable", "Specimen Status", "Complete", "Rejected"),
        ("unusable", "Specimen Quality", "Satisfactory", "Serum rings"),
        ("dna", "CFTR mutations", "NULL", "0"),
        ("repeat", "Specimen Type", "1st", "2nd"),
        ("repeat", "Specimen #", "1", "2"),
        ("repeat", "Repeat", "0", "1"),
        ("repeat", "Initial specimen", "Yes", "No"),
        ("dna", "DNA result", "Not done", "No variants"),
        ("dna", "CFTR mutations", "", "0"),
        ("dna", "DNA date", "", "2025-01-05"),
        ("dna", "CFTR result", "", "ND"),
        ("dna", "CFTR", "", "None"),
        ("unusable", "Rejection category", "", "Layered"),
        ("unusable", "Unsat status", "N", "Y"),
        ("unusable", "Specimen status", "Not rejected", "Rejected"),
        ("referral", "Sweat test referral", "Screen negative", "Referred"),
    ],
)
def test_marks(mark, header, no, yes, tmp_path):
    expected = [at % 9 == 4 for at in range(len(CARDS))]
    rows = [
        {"Born": card.born, "Received": card.received, header: yes if marked else no}
        for card, marked in zip(CARDS, expected, strict=True)
    ]
    export = read(saved(tmp_path / "export.csv", rows))
    assert {name: flags.tolist() for name, flags in export.marks.items()} == {mark: expected}


def test_the_user_can_correct_each_choice(tmp_path):
    rows = [
        {"Geburt": card.born, "Eingang": card.received, "Code": "AB"[card.unusable], "Repeat": "?"}
        for card in CARDS
    ]
    path = saved(tmp_path / "export.csv", rows)
    with pytest.raises(InputError, match="dates of birth and of receipt"):
        read(path)
    columns = {"birth_column": "Geburt", "receipt_column": 2, "unusable_column": "Code"}
    export = read(path, **columns, unusable_values="B", ignore=["Repeat"])
    assert_times(export, ["birth", "receipt"])
    assert {name: [*flags] for name, flags in export.marks.items()} == {
        "unusable": [card.unusable for card in CARDS]
    }


def test_two_dates_that_could_be_the_report_are_not_guessed_between(tmp_path):
    rows = [row | {"Reported": row["RECEIVEDATE"]} for row in rows_of(CARDS)]
    with pytest.raises(InputError, match=r"export\.report_column"):
        read(saved(tmp_path / "export.csv", rows))


@pytest.mark.parametrize("placeholder", ["UNK", "999999", "2.30104E+11"])
def test_a_placeholder_is_no_identifier(placeholder, tmp_path):
    cards = [card for card in CARDS if not card.repeat]
    rows = [row | {"SAMPLEID": placeholder, "Patient ID": placeholder} for row in rows_of(cards)]
    observed = observed_in(read(saved(tmp_path / "export.csv", rows)), load())
    assert len(observed.day) == len(cards)


def test_a_new_card_is_found_by_the_day_of_birth_alone(tmp_path):
    dropped = ("SAMPLEID", "BIRTHTIME")
    rows = [{k: v for k, v in row.items() if k not in dropped} for row in rows_of(CARDS)]
    newborns = observed_in(read(saved(tmp_path / "export.csv", rows)), load()).newborns
    unusable = {card.newborn for card in CARDS if card.unusable}
    came = [as_days(card.received) for card in CARDS if card.repeat and card.newborn in unusable]
    found = newborns.received[newborns.unusable]
    assert sorted(found[np.isfinite(found)]) == pytest.approx(sorted(came), abs=MINUTE)


def test_a_second_row_for_the_dna_result_marks_its_card(tmp_path):
    rows = rows_of(CARDS)
    again = [row | {"RELEASEDATE": "03/01/2025 09:00"} for row in rows if row["DNA_DONE"] == "Y"]
    path = saved(tmp_path / "export.csv", [row | {"DNA_DONE": "N"} for row in rows] + again)
    newborns = observed_in(read(path), load()).newborns
    assert newborns.dna.sum() == len(again) > 0
    assert set(newborns.reported[newborns.dna]) == {as_days(datetime(2025, 3, 1, 9))}


def test_a_column_that_marks_everyone_is_refused(tmp_path):
    rows = [row | {"CFTR result": "Normal"} for row in rows_of(CARDS)]
    export = read(saved(tmp_path / "export.csv", rows))
    with pytest.raises(InputError, match="100% of cards as tested for DNA"):
        observed_in(export, load())
    assert observed_in(export, load("ny-universal")).newborns.dna.all()


def test_each_row_that_is_set_aside_is_counted_once_with_its_number(tmp_path):
    cards = [card for card in CARDS if not (card.unusable or card.repeat)][:100]
    rows = rows_of(cards)
    rows[10]["RECEIVEDATE"] = "12/01/2024 08:00"
    rows[11]["BIRTHDATE"] = rows[11]["BIRTHDATE"][:-4] + "1925"
    rows[20]["RELEASEDATE"] = ""
    rows[30]["COLLECTIONDATE"] = "13/45/2025"
    rows[40]["BIRTHDATE"] = ""
    rows[50] |= {"RECALL_FLAG": "Y", "RECEIVEDATE": "02/20/2025", "RELEASEDATE": "02/21/2025"}
    rows += [rows[0], rows[1] | {"RELEASEDATE": "03/01/2025 09:00"}]
    path = saved(tmp_path / "export.csv", rows)
    with path.open("a") as file:
        file.write("A,B," + ",".join(rows[2].values()) + "\n\nEnd of report\n")
    observed = observed_in(read(path), load())
    assert {each.name: each.first_rows for each in observed.counts} == {
        "impossible intervals": [12, 13],
        "open cases": [22],
        "unreadable dates": [32],
        "no birth or receipt": [42],
        "later cards": [52],
        "duplicates": [102, 103],
        "controls": [],
        "too many cells": [104],
        "without dates": [106],
    }
    assert len(observed.day) == 99
    assert np.isfinite(observed.day).all()
    assert observed.newborns.reported[1] == pytest.approx(as_days(cards[1].reported), abs=MINUTE)
