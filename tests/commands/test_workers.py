"""Workers that die, differ or outlive their parent, and saved points that are damaged."""

import json
import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest
from dask import config
from distributed import LocalCluster

from heelprick.scenarios import InputError, load
from heelprick.studies import Workers, sweep
from heelprick.studies.running import cluster, versions

WAITING = """
import time
from heelprick.studies import Workers
for _ in Workers(jobs=3).map(time.sleep, [0, 600]):
    print(flush=True)
"""


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
@pytest.mark.slow
def test_local_workers_end_with_their_parent_whether_busy_or_idle(stop):
    quiet = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", WAITING], **quiet) as parent:
        parent.stdout.readline()
        children = psutil.Process(parent.pid).children(recursive=True)
        parent.send_signal(stop)
    deadline = time.monotonic() + 60
    while (left := [c for c in children if not ended(c)]) and time.monotonic() < deadline:
        time.sleep(0.05)
    for child in left:
        child.kill()
    assert (len(children) >= 3, left) == (True, [])


def test_a_lost_local_worker_is_one_message_and_the_next_job_runs(tmp_path):
    (tmp_path / "point.json").touch()
    workers = Workers(jobs=2, save_in=tmp_path)
    with pytest.raises(InputError, match=r"worker process was lost.*points are kept"):
        list(workers.map(os._exit, [1, 1]))
    assert list(workers.map(abs, [-1, -2])) == [1, 2]


@pytest.fixture
def dask(monkeypatch):
    """A cluster of one worker, in threads of this process."""
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 2)
    place = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with (
        config.set({"distributed.comm.timeouts.connect": "2s"}),  # to close it without a scheduler
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **place) as started,
    ):
        yield started


def as_a_worker_sees_them(monkeypatch, differs):
    """Only in the cluster's threads do the versions differ."""
    module, name = {
        "heelprick": (versions.metadata, "version"),
        "source": (versions, "_source"),
    }[differs]
    true = getattr(module, name)

    def seen(*arguments):
        here = threading.current_thread() is threading.main_thread()
        return true(*arguments) if here else "0.0.1"

    monkeypatch.setattr(module, name, seen)


@pytest.mark.parametrize(("differs", "said"), [("heelprick", "0.0.1"), ("source", "'s code")])
def test_a_worker_of_another_version_is_refused(dask, monkeypatch, differs, said):
    as_a_worker_sees_them(monkeypatch, differs)
    with pytest.raises(InputError, match=f"the worker tcp.*{said}"):
        next(Workers(scheduler=dask.scheduler_address).map(abs, [-1, -2]))


@pytest.mark.parametrize(
    ("lose", "said"),
    [
        (lambda dask: dask.scale(0), "last worker was lost"),
        (lambda dask: dask.sync(dask.scheduler.close), "scheduler was lost"),
    ],
    ids=["last worker", "scheduler"],
)
@pytest.mark.slow
def test_a_lost_cluster_is_one_message(dask, lose, said):
    results = Workers(scheduler=dask.scheduler_address).map(time.sleep, [0, *[0.2] * 300])
    next(results)
    lose(dask)
    with pytest.raises(InputError, match=said):
        list(results)


@pytest.mark.parametrize("error", [TimeoutError, ImportError, OSError])
def test_a_tasks_own_error_is_not_taken_for_the_clusters(dask, error):
    def fail(_):
        raise error("its own")

    with pytest.raises(error, match="its own"):
        list(Workers(scheduler=dask.scheduler_address).map(fail, [1]))


def swept(folder, notes):
    scenario = load("ideal", {"run": {"days": 7, "replications": 2, "cf_samples": 100}})
    workers = Workers(jobs=1, save_in=folder, on_note=notes.append)
    return sweep(scenario, {"design.variants": [5]}, workers=workers)


def test_a_damaged_point_is_simulated_again(tmp_path):
    expected = swept(tmp_path, notes := [])
    [point] = tmp_path.iterdir()
    altered = json.loads(point.read_bytes())
    altered["point"]["simulated"]["cost_per_newborn"]["mean"] += 1
    damages = ["", "{}", "[]", "null", "7", "[" * 100_000, json.dumps(altered)]
    for damage in damages:
        point.write_text(damage)
        assert swept(tmp_path, notes) == expected
    assert ["damaged (1)" in note for note in notes] == [True] * len(damages)


def test_a_job_goes_on_when_its_points_cannot_be_saved(tmp_path):
    (tmp_path / "file").touch()
    assert swept(tmp_path / "file", notes := []) == swept(None, [])
    assert ["cannot be written" in note for note in notes] == [True]
