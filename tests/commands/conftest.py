import sys

import pytest

from heelprick.cli import main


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
