"""Where only uploaded files may be read, no route leads to the disk."""

import json

import pytest

from heelprick.scenarios import InputError, load
from heelprick.scenarios.files.cells.access import only_these
from heelprick.studies import Workers, calibrate, stress

TABLE = "variant,count\nF508del,70\nG542X,30\n"
ROUTES = [
    "extends = '{}'",
    "variants.file = '{}'",
    "arrivals.file = '{}'",
    "design.panels = [{{ file = '{}' }}]",
    "screening.refer = [{{ variants = 1 }}]\n"
    "screening.steps = [{{ name = 'a', test = 'panel', design.panels = [{{ file = '{}' }}] }}]",
]


@pytest.fixture
def on_disk(tmp_path):
    (tmp_path / "own.csv").write_text(TABLE)
    return (tmp_path / "own.csv").as_posix()


@pytest.mark.parametrize("route", ROUTES)
def test_a_file_that_is_there_is_refused_like_one_that_is_not(route, on_disk):
    messages = []
    for path in on_disk, on_disk.replace("own", "non"):
        files = {"up.toml": route.format(path).encode()}
        with (
            only_these(files),
            pytest.raises(InputError, match=r"not been up|no such file") as error,
        ):
            load("up.toml")
        messages.append(str(error.value).replace("non", "own"))
    assert messages[0] == messages[1]


def test_nor_is_one_read_through_a_saved_result_a_shock_or_an_export(on_disk):
    saved = load("ideal").model_dump(mode="json")
    saved["arrivals"] |= {"file": on_disk, "record": None}
    shocked = load("ideal", {"stress.shocks": [{"name": "a", "set": {"variants.file": on_disk}}]})
    with only_these({"result.json": json.dumps({"scenario": saved}).encode()}):
        for attempt in (
            lambda: load("result.json"),
            lambda: stress(shocked, workers=Workers(jobs=1)),
            lambda: calibrate(on_disk),
        ):
            with pytest.raises(InputError, match="not been uploaded"):
                attempt()
    assert load("ideal", {"variants.file": on_disk}).variants.table.variants[0].name == "F508del"


@pytest.mark.parametrize("path", ["t.csv", "data/t.csv", r"C:\data\t.csv"])
def test_an_upload_is_found_by_its_name_alone(path):
    with only_these({"t.csv": TABLE.encode(), "up.toml": f"variants.file = '{path}'".encode()}):
        assert [v.frequency for v in load("up.toml").variants.table.variants] == [0.7, 0.3]
