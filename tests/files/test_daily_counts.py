import datetime

import pytest

from heelprick.scenarios.errors import InputError
from heelprick.scenarios.files.daily import read_daily_counts

START = datetime.date(2024, 1, 8)  # a Monday
COUNTS = (1200, 1100, 1000, 900, 800, 0, 5)
WEEK = [(START + datetime.timedelta(i), count) for i, count in enumerate(COUNTS)]


def lines(header="date,count", row="{0},{1}", days=WEEK):
    return "\n".join([header, *(row.format(*day) for day in days), ""])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("date,count", "{0},{1}"),
        ("", "{0},{1}"),
        ("Datum;Anzahl", "{0:%d.%m.%Y};{1}"),
        ("Counts by day, 2024\n\nCOUNT\tDay", "{1:,}\t{0:%m/%d/%Y}"),
        ("date,count", "{0.month}/{0.day}/{0:%y},{1}"),
        ("date,count", "{0:%d/%m/%y},{1}"),
        ("date,count", "{0:%Y/%m/%d},{1}"),
        ("date,count", "{0:%Y%m%d},{1}"),
        ("date,count", "{0:%d-%b-%y},{1}"),
        ("date,count", "{0:%d%b%Y},{1}"),
        ("date,count", "{0.day}th of {0:%B %Y},{1}"),
        ("date,count", '"{0:%A, %B %d, %Y}","{1:,}"'),
        ("date,count", "{0}T00:00:00Z,{1}"),
        ("date,count", "{0:%m/%d/%Y} 12:00 AM,{1}.0"),
        ("Day,Date,N,Remark", "{0:%a},{0},{1},none"),
        ("year,month,date_of_month,day_of_week,n", "{0.year},{0.month},{0.day},{0:%u},{1}"),
        ("Day,Month,Year,Total", "{0.day},{0:%B},{0.year},{1}"),
    ],
)
def test_forms_of_text(saved, header, row):
    daily = read_daily_counts(saved(lines(header, row) + "\n* Provisional\n"))
    assert (daily.source, daily.start, daily.counts) == ("table.csv", START, COUNTS)


def test_excel_dates_in_any_order_with_a_total(workbook):
    # Excel's day 45292 is 1 January 2024.
    for days in (WEEK[::-1], [(45299 + i, count) for i, count in enumerate(COUNTS)]):
        daily = read_daily_counts(workbook([["Ours"], ["Date", "Cards"], *days, ["Total", 5005]]))
        assert (daily.start, daily.counts, daily.notes) == (START, COUNTS, ())


@pytest.mark.parametrize(
    ("header", "kind"),
    [
        ("date,Live births", "births"),
        ("Date received,Specimens", "specimens"),
        ("date,Newborns screened", "specimens"),
        ("Arrived,samples", "specimens"),
        ("Date of birth,count", None),
        ("date,load", None),
    ],
)
def test_kind(saved, header, kind):
    assert read_daily_counts(saved(lines(header))).kind == kind


@pytest.mark.parametrize(("header", "filled"), [("births", 20), ("specimens", 0), ("count", 0)])
@pytest.mark.parametrize("gap", [[], [(datetime.date(2024, 1, 15), "")]])
def test_a_missing_day(saved, header, filled, gap):
    counts = [10, *[99] * 6, None, *[99] * 6, 30]
    days = [(START + datetime.timedelta(i), n) for i, n in enumerate(counts) if n]
    daily = read_daily_counts(saved(lines(f"date,{header}", days=days + gap)))
    assert daily.counts == (10, *[99] * 6, filled, *[99] * 6, 30)
    assert "1 of the 15 days (2024-01-15)" in daily.notes[0]


def test_dates_not_yet_filled_in(saved):
    daily = read_daily_counts(saved(lines() + "2024-01-15,\n"))
    assert daily.counts == COUNTS
    assert "after 2024-01-14 are left out" in daily.notes[0]


def every(step, days):
    return [(START + datetime.timedelta(i), 5) for i in range(0, days, step)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            lines(
                row="{0:%d/%m/%Y},{1}", days=[(datetime.date(2024, 2, d), 5) for d in range(1, 9)]
            ),
            'row 2, column "date".*could be 02 January 2024 or 01 February 2024',
        ),
        (lines(row="{0:%y-%m-%d},{1}"), "could be"),
        (lines(row="{0:%d/%m/%Y},{1}") + "01/15/2024,3", "row 9.*another order.*row 7"),
        (lines() + "2024-02-30,3", "row 9.*not a date"),
        (lines() + "8 Jan 2024,3", "row 9.*2024-01-08 is also in row 2"),
        (lines() + "2024-01-15,-3", 'row 9, column "count".*negative'),
        (lines() + "2024-01-15,2.5", "not a whole number"),
        (lines() + "2024-01-15,1000001", "limit of 1,000,000"),
        (lines() + "2025-01-15,3", "row 9.*nothing is listed between"),
        (lines(days=WEEK[:6]), "at least 7"),
        (lines(row="{0},0"), "no count above 0"),
        (lines(days=every(7, 70)), "weekly or monthly totals"),
        (
            lines("date,births", days=[d for d in every(1, 14) if d[0].weekday() < 5]),
            "any Saturday",
        ),
        (lines("date,births,specimens", "{0},{1},{1}"), '"specimens".*"births"'),
        (lines("date,unusable cards,total", "{0},{1},{1}"), "could be the one to read"),
        (lines("date,cumulative births"), "no header was found"),
        (lines("year,month,day,n", "{0:%y,%m,%d},{1}"), "four digits"),
    ],
    ids=lambda value: value[-24:],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_daily_counts(saved(text))


def test_us_births(data_file):
    path = data_file("US_births_2000-2014_SSA.csv")
    daily = read_daily_counts(path)
    assert (daily.start, daily.kind, daily.notes) == (datetime.date(2000, 1, 1), "births", ())
    assert daily.counts == tuple(int(line.split(",")[-1]) for line in path.read_text().split()[1:])
