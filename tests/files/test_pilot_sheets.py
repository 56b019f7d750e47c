"""A pilot's results as laboratories and their instruments write them."""

import random
from collections import Counter
from pathlib import Path

import pytest
from evidence.laboratories import saved as saved_rows

from heelprick.scenarios import InputError, load
from heelprick.scenarios.errors import FileQuestion
from heelprick.studies import pilot

FILES = Path(__file__).parents[1] / "fixtures/hard-files/pilots"
SERIES = {8: (60, 60), 16: (60, 60), 32: (60, 60), 64: (20, 17), 128: (20, 8)}
"""The pools of each size in those files, and how many were detected."""
SCENARIO = load(overrides={"design.panels": [{"size": 10, "pool_size": 6}]})


def piloted(path, sensitivity="95%", **keys):
    return pilot(load(SCENARIO, {"pilot": keys}), sensitivity=sensitivity, results=path)


def counts(result):
    return {c["pool_size"]: (c["pools"], c["detected"]) for c in result["findings"]["counts"]}


def changed(saved, name, old, new):
    text = (FILES / name).read_text("utf-8")
    assert old in text
    return saved(text.replace(old, new))


@pytest.mark.parametrize(
    ("name", "sizes", "largest", "negative_pools"),
    [
        ("p-reference.csv", SERIES, 36, 0),
        ("p-nd.csv", SERIES, 36, 0),
        ("p-ntc.csv", SERIES, 36, 0),
        ("p-ratio.csv", SERIES, 36, 0),
        ("p-hit-rates.csv", SERIES, 36, 0),
        ("p-sample-type.csv", SERIES, 36, 20),
        ("p-neg-ctrl.csv", (8, 16, 64, 128), 22, 0),
        ("p-plate-named-once.csv", (8, 16, 64, 128), 22, 0),
        ("p-plate-id.csv", (8, 16, 32), 32, 0),
    ],
)
def test_hard_files(name, sizes, largest, negative_pools):
    result = piloted(FILES / name)
    assert counts(result) == {size: SERIES[size] for size in sizes}
    assert result["findings"]["largest_pool"] == largest
    assert result["findings"]["negative_pools"] == negative_pools


def test_an_inconclusive_well_has_no_result():
    result = piloted(FILES / "p-inconclusive.csv")
    assert counts(result) == {16: (6, 5)}
    assert "2 pools have no result" in " ".join(result["notes"])


def test_an_internal_control_is_settled_first():
    with pytest.raises(FileQuestion) as question:
        piloted(FILES / "p-two-targets.csv")
    (asked,) = question.value.asked
    assert (asked.key, asked.options) == ("pilot.target_values", ("F508del", "RNase P"))
    assert counts(piloted(FILES / "p-two-targets.csv", target_values="F508del")) == SERIES


@pytest.mark.parametrize("control", ["RNase P", "VIC"])
@pytest.mark.parametrize("wells", [True, False])
@pytest.mark.parametrize("in_turns", [True, False])
def test_targets_under_any_header_are_asked_about(saved, control, wells, in_turns):
    text = (FILES / "p-two-targets.csv").read_text("utf-8").replace("Target", "Kanal")
    header, *lines = text.replace("RNase P", control).splitlines()
    lines = [header, *(lines if in_turns else lines[::2] + lines[1::2])]
    path = saved("\n".join(line if wells else line.partition(",")[2] for line in lines))
    with pytest.raises(FileQuestion, match=r"pilot\.target_column"):
        piloted(path)
    assert counts(piloted(path, target_column="Kanal", target_values="F508del")) == SERIES


@pytest.mark.parametrize("word", ["negative pool", "leer"])
def test_negative_pools_under_any_header_are_asked_about(saved, word):
    text = (FILES / "p-sample-type.csv").read_text("utf-8").replace("Sample type", "Inhalt")
    with pytest.raises(FileQuestion, match='"Inhalt" could mark'):
        piloted(saved(text.replace("negative pool", word)))
    assert counts(piloted(saved(text), contents_column="Inhalt")) == SERIES


def test_a_column_that_marks_nothing_is_listed(saved):
    rng, (header, *lines) = random.Random(1), (FILES / "p-reference.csv").read_text().splitlines()
    lines = [f"{line},{rng.choice('XY')},{rng.uniform(20, 35):.2f}" for line in lines]
    result = piloted(saved("\n".join([f"{header},Operator,Ct", *lines])))
    assert counts(result) == SERIES
    assert 'Columns not read: "Operator", "Ct".' in " ".join(result["notes"])


@pytest.mark.parametrize("row", ["8,60,61", "8,60,positive", "8,200000,1"])
def test_hit_rates_that_cannot_be(saved, row):
    with pytest.raises(InputError, match="row 2"):
        piloted(changed(saved, "p-hit-rates.csv", "8,60,60", row))


@pytest.mark.parametrize("result", ["+/-", "?", "-1", "<1", "0.5", "Undetermined"])
def test_a_doubtful_result_is_refused(saved, result):
    with pytest.raises(InputError, match=r"row 3.*is not a result"):
        piloted(saved(f"pool size,result\n8,+\n8,{result}\n"))


@pytest.fixture(scope="module")
def bench():
    """Our sheet, an instrument's rows for it in another order, and the counts that they hold."""
    sheet = pilot(SCENARIO, sensitivity="95%")["table"]
    found = [r for r in sheet if r["contents"][:3] == "pos" and (r["pool size"] or 0) < 30]
    results = [
        {"Plate ID": f"Plate {row['plate']}", "Well": f"{row['well'][0]}{row['well'][1:]:0>2}"}
        | {"Task": "NTC" if row["contents"] == "negative control" else "Unknown"}
        | {"Call": "Detected" if row in found else "Not detected"}
        for row in sheet
    ]
    random.Random(1).shuffle(results)
    sizes = Counter(row["pool size"] for row in sheet if row["contents"] == "positive pool")
    return sheet, results, {size: (n, n if size < 30 else 0) for size, n in sizes.items()}


@pytest.mark.parametrize("where", ["alone", "beside", "below"])
def test_results_are_joined_to_our_sheet_by_plate_and_well(bench, where, tmp_path):
    sheet, results, expected = bench
    rows = {
        "alone": results,
        "beside": [ours | theirs for ours, theirs in zip(sheet, results, strict=True)],
        "below": sheet
        + [{"plate": r["Plate ID"], "well": r["Well"], "result": r["Call"]} for r in results],
    }[where]
    result = piloted(saved_rows(tmp_path / "sheet.csv", rows))
    assert counts(result) == expected
    assert (result["findings"]["negative_pools"], result["findings"]["false_positives"]) == (59, 0)


def test_results_are_not_joined_to_another_experiments_sheet(bench, tmp_path):
    with pytest.raises(FileQuestion, match="whole plates of the sheet"):
        piloted(saved_rows(tmp_path / "sheet.csv", bench[1]), sensitivity="99%")


def test_a_well_with_two_results_is_refused(bench, tmp_path):
    with pytest.raises(FileQuestion, match="of one well"):
        piloted(saved_rows(tmp_path / "sheet.csv", [*bench[1], bench[1][0]]))


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("Pool size,Replicates,Result\n8,1,1\n8,2,1\n8,3,0\n", "pilot.replicates_column"),
        ("Pool size,Contents,Result\n8,carrier and 7 negatives,+\n", "row 2.*must be"),
        ("Pool size,Result,Comment\n8,+,\n1,-,water control\n", '"Comment" could mark'),
        ("Plate,Pool size,Result\n1,8,+\n2,NTC,+\n", "plate 2, which has no pools"),
    ],
)
def test_sheets_that_leave_a_doubt(saved, text, problem):
    with pytest.raises(InputError, match=problem):
        piloted(saved(text))
