"""Running replications on the workers, each only once however many trials count it."""

import itertools
import traceback
from collections import Counter
from collections.abc import Iterator, Sequence

from cachetools import LRUCache

from ...records.trial import Failure
from ...scenarios import Design, InputError, Scenario
from ...scenarios.errors import OUT_OF_MEMORY
from ...simulator.accounting.ledger import Ledger
from ...simulator.engine import replicate
from .workers import Workers

DAYS_KEPT = 50_000
"""The latest ledgers are kept up to so many days in all, which take about 30 MB."""
DAYS_IN_A_TASK, CASES_TOGETHER = 400, 8
"""Brief replications go to a worker together, since sending one costs a fifth of running it."""

Task = tuple[Scenario, Design, int]
Key = tuple[str, int]


class Ledgers:
    def __init__(self, workers: Workers) -> None:
        self.workers = workers
        self._recent = LRUCache[Key, Ledger](DAYS_KEPT, getsizeof=_days)

    def of(self, tasks: Sequence[Task], label: str) -> Iterator[Ledger | Failure]:
        """Yield each task's ledger in order, as soon as it is ready."""
        inputs = {(id(s), id(d)): (s, d) for s, d, _ in tasks}
        checksums = {ids: what_happens(*case) for ids, case in inputs.items()}
        keys = [(checksums[id(s), id(d)], number) for s, d, number in tasks]
        uses = Counter(keys)
        held: dict[Key, Ledger | Failure] = {k: self._recent[k] for k in uses if k in self._recent}
        todo = {key: task for key, task in zip(keys, tasks, strict=True) if key not in held}
        parcels = [*_in_parcels(todo)]
        results = self.workers.map(_replicate_each, [[todo[k] for k in p] for p in parcels], label)
        ready = zip(itertools.chain(*parcels), itertools.chain.from_iterable(results), strict=True)
        for key in keys:
            while key not in held:
                done, ledger = next(ready)
                held[done] = ledger
                if isinstance(ledger, Ledger) and _days(ledger) <= DAYS_KEPT:
                    self._recent[done] = ledger
            uses[key] -= 1
            yield held[key] if uses[key] else held.pop(key)
        next(ready, None)  # lets the workers wind down


def what_happens(scenario: Scenario, design: Design) -> str:
    """Return a checksum of all that a replication depends on. Prices matter only to retests."""
    prices = () if scenario.whole(design).targeted else ("costs",)
    inputs = scenario.fingerprint("run.replications", "targets", "stress", "plan", *prices)
    return f"{inputs} {scenario.targets.on_time_days} {design.to_dict()}"


def failure_of(error: Exception) -> Failure:
    if isinstance(error, InputError):
        return Failure(str(error))
    if isinstance(error, MemoryError):
        return Failure(OUT_OF_MEMORY)
    return Failure(
        f"a fault in heelprick, not in the input ({type(error).__name__}: {error})",
        "".join(traceback.format_exception(error)),
    )


def _in_parcels(tasks: dict[Key, Task]) -> Iterator[list[Key]]:
    """Yield the keys that go to one worker. They share a replication, and so often an intake."""
    cases = {case: at for at, case in enumerate(dict.fromkeys(case for case, _ in tasks))}
    ordered = sorted(tasks, key=lambda key: (cases[key[0]] // CASES_TOGETHER, key[1]))
    for _, alike in itertools.groupby(ordered, key=lambda key: key[1]):
        keys = [*alike]
        run = tasks[keys[0]][0].run
        size = max(min(DAYS_IN_A_TASK // (run.warmup_days + run.days), len(tasks) // 4), 1)
        yield from (keys[at : at + size] for at in range(0, len(keys), size))


def _replicate_each(tasks: list[Task]) -> list[Ledger | Failure]:
    ledgers: list[Ledger | Failure] = []
    for scenario, design, number in tasks:
        try:
            ledgers.append(replicate((scenario.under(design), design, number), is_trial=True))
        except Exception as error:
            ledgers.append(failure_of(error))
    return ledgers


def _days(ledger: Ledger) -> int:
    return len(ledger.daily.runs.amounts) + 100  # its ages take as much as a hundred days
