"""Where work runs: on this machine's cores, or on a Dask cluster."""

import contextlib
import gc
import itertools
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self, cast

from ...scenarios import InputError
from .cluster import WorkersLost, on_cluster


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
    cancelled: Callable[[], bool] = lambda: False
    """Asked between tasks. Once it is true, the job ends with a `CancelledError`."""

    def __post_init__(self) -> None:
        if self.jobs is not None and not 1 <= self.jobs <= 1024:
            raise InputError(f"jobs = {self.jobs}: must be a whole number from 1 to 1,024")

    @contextlib.contextmanager
    def job(self, tasks: int) -> Iterator[Self]:
        """Give workers whose progress runs on from stage to stage, toward about so many tasks."""
        progress = _Progress(self.on_progress, tasks)
        yield replace(self, on_progress=progress)
        self.on_progress("Done", progress.done or 1, progress.done or 1)

    def map(
        self, function: Callable[[Any], Any], items: Sequence[Any], label: str = "Simulating"
    ) -> Iterator[Any]:
        """The results in order, each as soon as it and those before it are ready."""
        if not items:
            return
        self.on_progress(label, 0, len(items))
        results = (
            on_cluster(self.scheduler, function, items)
            if self.scheduler
            else _here(self.jobs, function, items, self.cancelled)
        )
        try:
            with contextlib.closing(results):
                for done, result in enumerate(results, 1):
                    self.on_progress(label, done, len(items))
                    if not self.cancelled():
                        yield result
                    elif self.scheduler:
                        break
            if self.cancelled():
                raise CancelledError
        except WorkersLost as loss:
            saved = self.save_in and any(Path(self.save_in).glob("*.json"))
            kept = (
                f" The finished points are kept in {self.save_in}; the same job goes on from them."
            )
            raise InputError(f"{loss}{kept if saved else ''}") from None


@dataclass
class _Progress:
    """Adds up the stages of a job whose length is not known. The share done never falls."""

    report: Callable[[str, int, int], None]
    total: int
    done: int = 0

    def __call__(self, label: str, done_in_stage: int, _: int) -> None:
        if done_in_stage:
            self.done += 1
            if 10 * self.done > 9 * self.total:  # it is longer than expected
                self.total += 1
        self.report(label, self.done, max(self.total, self.done + 1))


def _here(
    jobs: int | None,
    function: Callable[[Any], Any],
    items: Sequence[Any],
    cancelled: Callable[[], bool],
) -> Generator[Any, None, None]:
    """Cancelling lets the tasks in hand finish, so that the processes stay for the next job."""
    wanted = itertools.takewhile(lambda _: not cancelled(), items)
    # Once there are workers, they have the newborns at hand, and get even a single task.
    if jobs == 1 or (len(items) == 1 and not multiprocessing.active_children()):
        yield from map(function, wanted)
        return
    from joblib import Parallel, delayed

    parallel = Parallel(
        jobs or -1,
        return_as="generator",
        batch_size=cast(Any, 1),  # or one worker may be left with the last several
        max_nbytes=None,
        initializer=_end_with,
        initargs=(os.getpid(),),
    )
    try:
        try:
            results: Any = parallel(delayed(function)(item) for item in wanted)
        except OSError as error:
            raise WorkersLost(
                f"the worker processes cannot be started ({error.strerror}). Try fewer --jobs."
            ) from None
        try:
            for result in results:  # noqa: UP028 (`yield from` would close it, with a warning)
                yield result
        finally:
            with warnings.catch_warnings(action="ignore"):  # that results were left unused
                results.close()
    except BrokenExecutor:
        raise WorkersLost(
            "a worker process was lost: it was killed, perhaps for lack of memory. "
            "Fewer --jobs need less."
        ) from None


def _end_with(parent: int) -> None:
    """Starts each local worker. A parent that is killed cannot tell it to stop, so it watches."""

    def watch() -> None:
        if sys.platform == "win32" and (process := multiprocessing.parent_process()):
            process.join()  # there an orphan keeps its parent's number
        else:
            while os.getppid() == parent:
                time.sleep(0.2)
        os._exit(1)

    gc.set_threshold(5_000)  # SimPy's events die young, and looking for them costs 5%
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches them all; the parent answers it
    threading.Thread(target=watch, daemon=True).start()
