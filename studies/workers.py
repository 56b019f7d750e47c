"""Where work runs: on this machine's cores, or on a Dask cluster."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..scenarios import InputError

CONNECT_SECONDS = 4
WORKER_SECONDS = 20


@dataclass(frozen=True, kw_only=True)
class Workers:
    """Results are the same whatever runs them. Tasks carry their data, and need no file."""

    jobs: int | None = None
    """Local processes; None for one on each core."""
    scheduler: str | None = None
    """The address of a Dask scheduler, to use in their place."""
    save_in: str | Path | None = None
    """A folder in which stress, plan and sweep keep each finished point, to go on from."""
    on_progress: Callable[[str, int, int], None] = lambda label, done, total: None
    on_note: Callable[[str], None] = lambda note: None

    def __post_init__(self) -> None:
        if self.jobs is not None and not 1 <= self.jobs <= 1024:
            raise InputError(f"jobs = {self.jobs}: must be a whole number from 1 to 1,024")

    def map(
        self, function: Callable[[Any], Any], items: Sequence[Any], label: str = "Simulating"
    ) -> Iterator[Any]:
        """The results in order, each as soon as it and those before it are ready."""
        if not items:
            return
        self.on_progress(label, 0, len(items))
        results = (
            _on_cluster(self.scheduler, function, items)
            if self.scheduler
            else self._here(function, items)
        )
        for done, result in enumerate(results, 1):
            self.on_progress(label, done, len(items))
            yield result

    def _here(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        if self.jobs == 1 or len(items) == 1:
            return map(function, items)
        from joblib import Parallel, delayed

        parallel = Parallel(self.jobs or -1, return_as="generator", max_nbytes=None)
        return iter(parallel(delayed(function)(item) for item in items))


def _on_cluster(
    address: str, function: Callable[[Any], Any], items: Sequence[Any]
) -> Iterator[Any]:
    try:
        from distributed import Client
        from distributed.comm.addressing import resolve_address
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In heelprick\'s folder, run: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(resolve_address(address), timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TimeoutError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). "
            "Start one with `dask scheduler`, or leave the option out to use this machine."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"--scheduler {address}: it has no workers. Start some with `dask worker "
                f"{address}`."
            ) from None
        # Dask gives the tasks of a worker that dies to the others.
        futures = [
            client.submit(_call, pickle.dumps((function, item)), pure=False, priority=-n)
            for n, item in enumerate(items)
        ][::-1]
        while futures:
            yield futures.pop().result()


def _call(pickled: bytes) -> Any:
    """As bytes, a task is safe from Dask's search for tasks and keys inside arguments."""
    function, item = pickle.loads(pickled)
    return function(item)
