"""Exports of the same 700 invented newborns, in the words and the clocks of different systems."""

import datetime
import pickle
import zoneinfo
from pathlib import Path

import numpy as np
import pytest

from heelprick.scenarios import InputError, load
from heelprick.scenarios.errors import FileQuestion
from heelprick.scenarios.files.export.reader import read_export
from heelprick.studies.calibration.newborns import observed_in

FILES = Path(__file__).parents[1] / "fixtures/hard-files/exports"
HEADER, *LINES = (FILES / "e-reference.csv").read_text("utf-8").splitlines()
TIMES = [[*map(datetime.datetime.fromisoformat, line.split(",")[1:])] for line in LINES]
OWN_WORDS = {"birth_column": "Delivered", "collection_column": "Heel stick"}
OWN_WORDS |= {"receipt_column": "In lab", "report_column": 6}


def observed(path, **keys):
    scenario = load(overrides={"export": keys})
    return observed_in(read_export(path, scenario.export), scenario)


def assert_as_the_reference(seen, events=(0, 1, 2, 3)):
    newborns = seen.newborns
    read = np.array([newborns.born, newborns.collected, newborns.received, newborns.reported])
    true = [[t.toordinal() + t.hour / 24 + t.minute / 1440 for t in row] for row in TIMES]
    assert read[[*events]] == pytest.approx(np.array(true).T[[*events]], abs=1e-6, rel=0)


def set_aside(seen):
    return {each.name: each.count for each in seen.counts if each.count}


def with_times(saved, show, header=HEADER):
    lines = (",".join([str(2_400_000 + n), *map(show, row)]) for n, row in enumerate(TIMES))
    return saved("\n".join([header, *lines]))


def with_column(saved, header, first, other, later_by=14):
    """Add 60 cards that were taken some days later, and a column that tells them apart."""
    more = [
        ",".join([f"9{n:06}", str(born), *(str(t + datetime.timedelta(later_by)) for t in times)])
        for n, (born, *times) in enumerate(TIMES[:60])
    ]
    lines = [f"{line},{first}" for line in LINES] + [f"{line},{other}" for line in more]
    return saved("\n".join([f"{HEADER},{header}", *lines]))


@pytest.mark.parametrize("name", ["e-reference.csv", "e-narrow-space-pm.csv"])
def test_exports_that_are_plain(name):
    assert_as_the_reference(observed(FILES / name))


@pytest.mark.parametrize(
    ("name", "key", "answers"),
    [
        ("e-two-zones.csv", "time_zone", {"time_zone": "Etc/GMT+8"}),
        ("e-utc.csv", "time_zone", {"time_zone": "Etc/GMT+8"}),
        ("e-verified-and-published.csv", "report_column", {"report_column": "Date Published"}),
        ("e-own-words.csv", "birth_column", OWN_WORDS),
    ],
)
def test_exports_that_get_a_question(name, key, answers):
    with pytest.raises(FileQuestion, match=f"export.{key}") as question:
        observed(FILES / name)
    assert question.value.asked[0].key == f"export.{key}"
    assert_as_the_reference(observed(FILES / name, **answers), events=(1, 2, 3))


def test_a_question_is_data_too_and_can_leave_a_worker():
    with pytest.raises(FileQuestion, match='3 "Delivered", 4 "Heel stick"') as raised:
        observed(FILES / "e-own-words.csv")
    question = pickle.loads(pickle.dumps(raised.value))
    assert question.columns == (
        "Infant",
        "Chart",
        "Delivered",
        "Heel stick",
        "In lab",
        "Phoned out",
    )
    assert question.asked[0] == ("export.birth_column", "the date of birth", tuple("123456"))


def test_an_export_without_a_header_is_read_by_numbers(saved):
    numbers = {"birth_column": 2, "collection_column": 3, "receipt_column": 4, "report_column": 5}
    assert_as_the_reference(observed(saved("\n".join(LINES)), **numbers))


def test_later_cards_and_controls_are_no_births():
    seen = observed(FILES / "e-neometrics.csv")
    assert_as_the_reference(seen, events=(0, 1))
    assert set_aside(seen) == {"later cards": 105}
    assert np.floor(seen.newborns.reported).tolist() == [row[3].toordinal() for row in TIMES]
    seen = observed(FILES / "e-virginia.csv")
    assert_as_the_reference(seen, events=(0, 1))
    assert set_aside(seen) == {"later cards": 70, "controls": 35}
    assert 'Columns not read: "TRANSIT_TIME", "TRANSFUSED"' in seen.notes[0]


def test_a_card_that_was_not_reflexed_had_no_dna_test():
    assert observed(FILES / "e-dna-no-test.csv").newborns.dna.sum() == 44


@pytest.mark.parametrize(
    ("header", "first", "other", "later_by", "mark"),
    [
        ("Karte", "A", "B", 14, "repeat"),
        ("Reason", "Routine", "Repeat", 2, "repeat"),
        ("Specimen type", "E", "K", 14, "repeat"),
        ("Source", "", "Proficiency", 0, "control"),
    ],
)
def test_a_column_that_could_mark_cards_is_settled_first(
    saved, header, first, other, later_by, mark
):
    path = with_column(saved, header, first, other, later_by)
    with pytest.raises(FileQuestion, match=f'"{header}".*export.{mark}_values'):
        observed(path)
    assert len(observed(path, **{f"{mark}_column": header, f"{mark}_values": other}).day) == 700
    assert len(observed(path, ignore=6).day) == 760


def test_a_column_that_marks_nothing_is_only_listed(saved):
    seen = observed(with_column(saved, "Sex", "F", "M", later_by=0))
    assert (len(seen.day), seen.notes[0]) == (760, 'Columns not read: "Sex".')


@pytest.mark.parametrize("form", ["%z", " %Z", " GMT%z"])
def test_summer_time_is_still_the_laboratorys_clock(saved, form):
    home = zoneinfo.ZoneInfo("America/Chicago")
    path = with_times(saved, lambda time: f"{time.replace(tzinfo=home):%Y-%m-%d %H:%M{form}}")
    assert_as_the_reference(observed(path))


@pytest.mark.parametrize(
    ("suffix", "header"), [("Z", HEADER), ("", HEADER.replace(",", " (UTC),") + " (UTC)")]
)
def test_utc_follows_the_laboratorys_summer_time(saved, suffix, header):
    home = zoneinfo.ZoneInfo("Australia/Adelaide")

    def in_utc(time):
        return f"{time.replace(tzinfo=home).astimezone(datetime.UTC):%Y-%m-%dT%H:%M}{suffix}"

    path = with_times(saved, in_utc, header)
    with pytest.raises(FileQuestion, match="time zone"):
        observed(path)
    with pytest.raises(InputError, match="is no time zone"):
        observed(path, time_zone="Adelaide")
    assert_as_the_reference(observed(path, time_zone="Australia/Adelaide"))


def test_am_and_pm_in_columns_of_their_own(saved):
    events = ("Birth", "Collection", "Receipt", "Report")
    header = ",".join(["ID", *(f"{e} date,{e} time,{e} time AM/PM" for e in events)])
    path = with_times(saved, lambda time: f"{time:%m/%d/%Y,%I:%M,%p}", header)
    assert_as_the_reference(observed(path))
    apart = ",".join(["ID", *(f"Half {e[:3]}.,{e} date,{e} time" for e in events)])
    with pytest.raises(FileQuestion, match="AM and PM"):
        observed(with_times(saved, lambda time: f"{time:%p,%m/%d/%Y,%I:%M}", apart))
    with pytest.raises(FileQuestion, match="AM and PM are lost"):
        observed(with_times(saved, lambda time: f"{time:%m/%d/%Y %I:%M}"))
