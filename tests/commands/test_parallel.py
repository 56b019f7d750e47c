"""The same numbers on one job, two jobs and a Dask cluster, whatever is killed on the way."""

import json
import signal
import socket
import subprocess
import sys
import time

import pytest
from commands.command import HEELPRICK, as_json, heelprick

pytestmark = pytest.mark.slow
SWEEP = [
    *("sweep", "ny-universal", "--variants=v.csv", "--vary=lab.instruments=3,4,5,6,7,8"),
    *("--set=run.days=150", "--set=run.replications=3"),
]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    (folder / "v.csv").write_text("variant,count\na,30\nb,5\nc,1\n")
    return folder


@pytest.fixture(scope="module")
def expected(home):
    return as_json(*SWEEP, "--jobs=1", cwd=home)


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return f"tcp://127.0.0.1:{server.getsockname()[1]}"


def started(arguments, home, out):
    """The job, once it has saved its first point."""
    job = subprocess.Popen(
        [*HEELPRICK, *arguments, f"--out={out}", "--json"],
        cwd=home,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # A job that a shell starts in the background inherits deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    deadline = time.monotonic() + 120
    while not list(out.glob(".heelprick-points/*.json")):
        assert job.poll() is None, job.stderr.read()
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return job


def test_two_jobs(home, expected):
    assert as_json(*SWEEP, "--jobs=2", cwd=home) == expected


@pytest.mark.parametrize(("stop", "code"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_sweep_that_is_stopped_goes_on(home, expected, tmp_path, stop, code):
    job = started([*SWEEP, "--jobs=1"], home, tmp_path)
    job.send_signal(stop)
    assert (b"Traceback" in job.communicate()[1], job.returncode) == (False, code)
    assert not (tmp_path / "result.json").exists()
    out, err = heelprick(*SWEEP, "--jobs=2", f"--out={tmp_path}", "--json", cwd=home)
    assert "Going on" in err
    assert json.loads(out) == expected


def test_a_cluster_that_loses_a_worker(home, expected, tmp_path):
    address, quiet = free_address(), ["--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    worker = ["worker", address, "--host=127.0.0.1", "--no-nanny", "--nthreads=1", *quiet]
    commands = [["scheduler", f"--host={address}", *quiet], worker, worker]
    # They run in a folder that has none of the user's files.
    cluster = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *c], cwd=tmp_path, stderr=subprocess.DEVNULL
        )
        for c in commands
    ]
    try:
        from distributed import Client

        with Client(address, timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        job = started([*SWEEP, f"--scheduler={address}"], home, tmp_path / "out")
        cluster[1].kill()
        assert len(list(tmp_path.glob("out/.heelprick-points/*.json"))) < 6
        assert json.loads(job.communicate(timeout=200)[0]) == expected
    finally:
        for process in cluster:
            process.kill()
            process.wait()


def test_an_unreachable_scheduler_is_named(home):
    address = free_address()
    assert (
        f"{address}: no Dask scheduler"
        in heelprick(*SWEEP, f"--scheduler={address}", cwd=home, code=2)[1]
    )
