"""The calibrated model against laboratories that share no code with it."""

import json
import re
from dataclasses import replace
from datetime import date, timedelta

import pytest
from evidence.laboratories import (
    ByPost,
    MorningRounds,
    SlowerSinceJuly,
    Small,
    in_europe,
    in_iso,
    rows_of,
    saved,
    truth,
    without_hours,
)
from invent_export import YEAR, InventedLaboratory, as_row

from heelprick.analytic import optimize
from heelprick.scenarios import InputError, load
from heelprick.simulator import simulate
from heelprick.studies import Workers, calibrate

pytestmark = pytest.mark.slow
ONE = Workers(jobs=1)


def assert_true_of(scenario, cards, since=date(YEAR, 1, 1)):
    scenario = load(scenario, {"run.replications": 3, "run.cf_samples": 100})
    lab, (median, on_time) = simulate(scenario, optimize(scenario)).lab, truth(cards, since)
    assert lab.age_at_result_days.median == pytest.approx(median, abs=0.25)
    assert lab.share_on_time == pytest.approx(on_time, abs=0.02)


@pytest.mark.parametrize(
    ("laboratory", "form", "cutoff", "courier"),
    [
        (InventedLaboratory, without_hours, "daily", "mon tue wed thu fri"),
        (MorningRounds, in_iso, "fixed", "mon wed fri"),
        (ByPost, in_europe, "fixed", "mon tue wed thu fri sat"),
    ],
)
def test_three_unlike_laboratories(laboratory, form, cutoff, courier, tmp_path, in_process):
    cards = laboratory().cards()
    saved(tmp_path / "export.csv", rows_of(cards, form), delimiter=",;"[form is in_europe])
    one_group = "--set=population.ancestry=none"  # as the invented newborns are
    arguments = "export.csv", one_group, "--out=out", "--json", "--jobs=1"
    result = json.loads(in_process("calibrate", *arguments)[0])
    assert not {"differs", "changed"} & {check["verdict"] for check in result["checks"]}
    assert len(result["checks"]) == 9

    scenario = load(tmp_path / "out/calibrated.toml")
    assert_true_of(scenario, cards)
    births = laboratory.births_per_year
    assert scenario.births_per_year == pytest.approx(births, abs=4 * (births / 0.7) ** 0.5)
    assert scenario.arrivals.courier_days == tuple(courier.split())
    assert f"{YEAR}-05-26" in scenario.lab.holidays
    assert scenario.irt.cutoff == cutoff
    assert scenario.irt.median_ng_ml == pytest.approx(23, rel=0.03)
    assert scenario.irt.log_sd == pytest.approx(0.5, rel=0.05)
    assert set(scenario.measured) == set(result["measured"])
    text = (tmp_path / "out/calibrated.toml").read_text("utf-8")
    assert text.count("  # measured") == len(scenario.measured)


def test_a_laboratory_that_changed_is_flagged_and_can_be_fitted_as_it_is_now(tmp_path):
    cards = SlowerSinceJuly().cards()
    export = saved(tmp_path / "export.csv", rows_of(cards))
    result = calibrate(export, workers=ONE)
    change, whole = result["changes"]
    assert whole["name"].startswith("Birth to report")
    assert change["name"].startswith("Collection to receipt") and change["month"] == f"July {YEAR}"
    assert change["after"] - change["before"] == pytest.approx(1, abs=0.15)
    assert not result["passed"] and result["checks"][-1]["verdict"] == "changed"

    since = re.search(r"export\.since=([\d-]+)", " ".join(result["notes"]))[1]
    later = calibrate(export, load(overrides={"export.since": since}), workers=ONE)
    assert not later["changes"]
    assert_true_of(later.record.scenario, cards, date.fromisoformat(since))


def test_a_backlog_that_passed_is_flagged(tmp_path):
    class Backlog(Small):
        def report(self, card):
            return super().report(card) + timedelta(7 * (card.received.month in (4, 5)))

    result = calibrate(saved(tmp_path / "export.csv", rows_of(Backlog().cards())), workers=ONE)
    [change, _] = result["changes"]
    assert change["month"] in (f"March {YEAR}", f"April {YEAR}")
    assert change["until"] in (f"May {YEAR}", f"June {YEAR}")


def test_exponential_delays_are_written_as_their_means(tmp_path):
    class Exponential(InventedLaboratory):
        births_per_year = 40_000

        def collection(self, born):
            return born + timedelta(hours=20 + self.rng.expovariate(1 / 9))

        def receipt(self, collected):
            ready = collected + timedelta(hours=self.rng.expovariate(1 / 30))
            day = self.working_day((ready + timedelta(hours=24 - 9)).date())
            return ready.replace(day.year, day.month, day.day, 9, 0, 0)

    export = saved(tmp_path / "export.csv", rows_of(Exponential().cards()))
    fitted = calibrate(export, workers=ONE)["measured"]
    # Four standard errors of a mean of 28,000; transit is seen only to the day.
    assert fitted["arrivals.min_collection_hours"] == pytest.approx(20, abs=0.1)
    assert fitted["arrivals.collection_delay_hours"] == pytest.approx(9, abs=0.22)
    assert fitted["arrivals.transit_hours"] == pytest.approx(30, abs=1)
    assert not [key for key in fitted if "observed" in key]


def test_the_check_is_on_records_that_the_fit_did_not_use(tmp_path):
    """Reports are made a week late in each fourth week in turn. Once, the fit cannot see it."""
    cards, unseen = Small().cards(days=84), []
    usual = calibrate(saved(tmp_path / "export.csv", rows_of(cards)), workers=ONE)
    for week in range(4):
        late = [
            replace(card, reported=card.reported + timedelta(7))
            if card.born.isocalendar().week % 4 == week and card.born.month == 2
            else card
            for card in cards
        ]
        result = calibrate(saved(tmp_path / "export.csv", rows_of(late)), workers=ONE)
        if len(str(result["measured"]["reporting.delay_days"])) < 40:
            unseen.append({check["name"]: check["verdict"] for check in result["checks"]})
    assert len(usual["measured"]["reporting.delay_days"]) == 3
    assert [verdicts["Receipt to report, mean"] for verdicts in unseen] == ["differs"]


def test_what_an_export_lacks_is_said(tmp_path):
    kept = ("BIRTHDATE", "RECEIVEDATE")
    rows = [{name: row[name] for name in kept} for row in rows_of(Small().cards(90), without_hours)]
    result = calibrate(saved(tmp_path / "export.csv", rows), workers=ONE)
    said = " ".join([*result["not_shown"], *result["notes"]])
    for lacking in (
        *("time of day of each birth", "age at collection", "time to report", "Unusable cards"),
        *("IRT levels", "IRT cutoff", "no identifiers", "later cards", "in April, May"),
    ):
        assert lacking in said
    assert not [key for key in result["measured"] if key.startswith(("irt", "reporting"))]


def test_no_identifier_and_no_newborns_date_is_in_any_output(tmp_path, in_process):
    rows = rows_of(Small().cards(days=84))
    secret = {"SAMPLEID": "SECRET-1", "BIRTHDATE": "03/17/1987", "UNSATCODE": "SECRET"}
    rows += [
        rows[5] | secret,
        rows[6] | {"RELEASEDATE": "SECRET 19 19", "SAMPLEID": "SECRET-2"},
    ] * 2
    saved(tmp_path / "export.csv", rows)
    said = [*in_process("calibrate", "export.csv", "--out=out", "--jobs=1")]
    said += [file.read_text("utf-8") for file in (tmp_path / "out").iterdir()]

    lines = (tmp_path / "export.csv").read_text().splitlines()
    for name, text in {
        "no header": lines[1:],
        "no header, and words": [f"Birth Center,Received,{line}" for line in lines[1:]],
        "an open quotation mark": [*lines[:50], '"' + lines[50], *lines[51:]],
        "unknown dates": [re.sub(r"/", "|", line).replace("|", " day ") for line in lines[1:]],
        "too short": lines[:200],
    }.items():
        (tmp_path / name).write_text("\n".join(text))
        said += in_process("calibrate", name, code=2)
        by_number = "--set=export.birth_column=2", "--set=export.receipt_column=6"
        said += in_process("calibrate", name, *by_number, code=2)
    for wrong in "birth_column=SAMPLEID", "birth_column=RELEASEDATE", "unusable_column=SAMPLEID":
        said += in_process("calibrate", "export.csv", f"--set=export.{wrong}", code=2)
    text = re.sub(r"base64,[^\"]*", "", "\n".join(said))
    assert not re.search(
        rf"SECRET|INVENTED|(?<![\d.])1987| day \d\d day |\d\d/\d\d/\d{{4}}|{YEAR - 1}-12", text
    )


def test_an_export_of_a_few_weeks_is_refused(tmp_path):
    export = saved(tmp_path / "export.csv", rows_of(Small().cards(days=21), as_row))
    with pytest.raises(InputError, match="too short"):
        calibrate(export, workers=ONE)
