"""Running tasks on a Dask cluster whose workers may differ from this machine, or go away."""

import contextlib
import logging
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from typing import Any, NamedTuple

from ...scenarios import InputError
from .versions import versions

CONNECT_SECONDS = 4
WORKER_SECONDS = 20
"""How long the cluster may be without a worker, at the start or later."""
ANSWER_SECONDS = 30
"""How long a scheduler may be silent."""


class WorkersLost(Exception):
    """The job was cut short by what ran it. The message says how."""


def on_cluster(
    address: str, function: Callable[[Any], Any], items: Sequence[Any]
) -> Generator[Any, None, None]:
    """Yield each item's result in order. A worker whose versions differ does no work."""
    with _quiet(), _connected(address) as client:
        import cloudpickle

        cluster, ours = _Cluster(address, client), versions()
        with cluster.watched():
            if not cluster.has_worker():
                raise InputError(
                    f"--scheduler {address}: it has no workers. Start some with `dask worker "
                    f"{address}`."
                )
            # Dask gives the tasks of a worker that dies to the others.
            executor = client.get_executor(pure=False)
            calls = (_call(_run_task, ours, cloudpickle.dumps((function, item))) for item in items)
            futures = deque(executor.submit(pickle.loads, call) for call in calls)
        while futures:
            with cluster.watched():
                answer = cluster.answer(futures.popleft())
            if answer.versions != ours:
                raise cluster.unlike(f"the worker {answer.worker}", answer.versions)
            if answer.error:
                raise answer.error
            yield answer.result


class _Answer(NamedTuple):
    versions: dict[str, str]
    result: Any = None
    error: Exception | None = None
    worker: str = ""


def _run_task(expected: dict[str, str], pickled: bytes) -> _Answer:
    if (own := versions()) != expected:
        from distributed import get_worker

        return _Answer(own, worker=get_worker().address)
    try:
        function, item = pickle.loads(pickled)
        return _Answer(own, function(item))
    except Exception as error:  # handed back as a value, to be told from the cluster's own
        return _Answer(own, error=error)


def _call(function: Callable[..., Any], *arguments: Any) -> bytes:
    """Bytes that call the function when they are unpickled.

    Dask thus searches no argument for keys, the scheduler needs no heelprick, and a worker that
    lacks the function fails in the task, not as it reads its messages.
    """

    class Call:
        def __reduce__(self) -> tuple[Any, ...]:
            return function, arguments

    return pickle.dumps(Call())


class _Cluster(NamedTuple):
    address: str
    client: Any

    def answer(self, future: Future[_Answer]) -> _Answer:
        while True:
            try:
                return future.result(timeout=1)
            except (ImportError, AttributeError):
                raise self.unlike("a worker", {}) from None
            except TimeoutError:
                if not self.has_worker():
                    raise WorkersLost(
                        f"--scheduler {self.address}: its last worker was lost, and no other came "
                        f"in {WORKER_SECONDS} seconds. Start one with `dask worker {self.address}`."
                    ) from None

    def unlike(self, worker: str, theirs: dict[str, str]) -> InputError:
        ours = versions()
        if not theirs:
            has = f"another version of heelprick than this machine's {ours['heelprick']}, or none"
        elif theirs["heelprick"] != ours["heelprick"]:
            has = f"heelprick {theirs['heelprick']}, and this machine has {ours['heelprick']}"
        elif theirs.get("source") != ours["source"]:
            has = f"another version of heelprick's code, though both are called {ours['heelprick']}"
        else:
            has = f"NumPy {theirs['NumPy']}, and this machine has {ours['NumPy']}"
        return InputError(
            f"--scheduler {self.address}: {worker} has {has}, so its numbers could differ. "
            "Install the same versions on each machine, and start the workers again."
        )

    @contextlib.contextmanager
    def watched(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except (InputError, WorkersLost):
            raise
        except KilledWorker:
            raise WorkersLost(
                f"--scheduler {self.address}: each worker that took up one of the tasks died, "
                "perhaps for lack of memory. See the workers' logs."
            ) from None
        except Exception as error:
            # Dask has many errors for this, by what it was doing when the connection broke.
            if self.client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise WorkersLost(
                f"--scheduler {self.address}: the scheduler was lost, or it dropped the job. "
                "Start it again, or leave the option out to use this machine."
            ) from None

    def has_worker(self) -> bool:
        deadline = time.monotonic() + WORKER_SECONDS
        while True:
            if self.client.status != "running":
                raise ConnectionError
            if self.client.nthreads(callback_timeout=ANSWER_SECONDS):
                return True
            if time.monotonic() > deadline:
                return False
            time.sleep(0.1)


@contextlib.contextmanager
def _connected(address: str) -> Iterator[Any]:
    from distributed import Client
    from distributed.comm.addressing import resolve_address

    try:
        with warnings.catch_warnings(action="ignore"):  # of versions; those that matter are checked
            client = Client(resolve_address(address), timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TimeoutError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). "
            "Start one with `dask scheduler`, or leave the option out to use this machine."
        ) from None
    try:
        yield client
    finally:
        with contextlib.suppress(Exception):  # a lost scheduler cannot be taken leave of
            client.close()


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each broken connection, which would bury the one message."""
    try:
        import distributed  # noqa: F401 (it sets its loggers' levels as it loads)
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In heelprick\'s folder, run: pip install ".[cluster]"'
        ) from None
    names = "distributed", "distributed.client", "tornado.application"
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
