"""Reference files that the project may not ship, and the rule that CI skips nothing."""

import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from heelprick.cli import main
from heelprick.scenarios import load

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

DATA = Path(os.environ.get("HEELPRICK_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def data_file():
    def find(name):
        if not (DATA / name).exists():
            pytest.skip(f"needs {name}; set HEELPRICK_DATA to the folder that holds it")
        return DATA / name

    return find


@pytest.fixture(scope="session")
def cftr2_2020(data_file):
    return data_file("CFTR2_10January2020.xlsx")


@pytest.fixture(scope="session")
def cftr2_2024(data_file):
    return data_file("CFTR2_25September2024.xlsx")


@pytest.fixture
def in_process(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder, without the second that a new interpreter takes."""

    def run(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["heelprick", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        assert ended.value.code == code, err
        return out, err

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # main sets it for good otherwise
    return run


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("HEELPRICK_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nA test was skipped, and HEELPRICK_NO_SKIPS is set.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def batch_of_51(cftr2_2020):
    """A day's IRT-positive specimens in New York, tested the day they arrive."""
    return load(
        "ideal",
        {
            "variants.file": cftr2_2020,
            "population": {"carrier_rate": "3850/79973", "cf_rate": "251/79973"},
            "arrivals.per_day": 51,
            "design": {"variants": 352, "max_panels": "none", "max_pool_size": 32},
            "lab": {"plate_wells": 96, "controls_per_run": 4, "max_wait_hours": 0},
        },
    )
