"""The event log and the per-newborn table, written row by row as the run goes."""

import contextlib
import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TextIO

from simpy import Environment

from ...records.simulation import BenchEvent
from ...scenarios.spreadsheets import inert, mark_encoding
from ..population.newborns import Newborns
from ..units import DAY, HOUR, Rows

EVENT_COLUMNS = ("hour", "event", "run", "panel", "wells", "specimens")
NEWBORN_COLUMNS = (
    *("newborn", "group", "allele_1", "allele_2", "irt_ng_ml", "born_hour", "received_hour"),
    *("reported_hour", "tests", "variants_found", "referred", "diagnosed_hour", "missed_because"),
)


@contextlib.contextmanager
def log_file(path: str | Path | None) -> Iterator[TextIO | None]:
    if not path:
        yield None
        return
    with Path(path).open("w", encoding="utf-8", errors="replace", newline="") as file:
        yield file
    mark_encoding(Path(path))


class LogFiles:
    """The files that all replications write to, with their headers.

    `cohorts` is shown each measured cohort and its referred, before their rows are used again.
    `bench` is a list that gets each event.
    """

    def __init__(
        self,
        events: TextIO | None = None,
        newborns: TextIO | None = None,
        cohorts: Callable[[Newborns, Rows], None] | None = None,
        bench: list[BenchEvent] | None = None,
    ) -> None:
        self.cohorts, self.bench = cohorts, bench
        self.events = csv.writer(events) if events else None
        self.newborns = csv.writer(newborns) if newborns else None
        for writer, columns in (self.events, EVENT_COLUMNS), (self.newborns, NEWBORN_COLUMNS):
            if writer:
                writer.writerow(("replication", *columns))


class Logs:
    """One replication's lines in those files."""

    def __init__(self, files: LogFiles, replication: int, env: Environment) -> None:
        self.files, self.number, self.env = files, replication + 1, env
        self.wants_events = bool(files.events) or files.bench is not None
        self.wants_newborns = bool(files.newborns)

    def event(
        self,
        what: str,
        run: int | None = None,
        panel: int | None = None,
        wells: int | None = None,
        specimens: int | None = None,
    ) -> None:
        if not self.wants_events:
            return
        if self.files.bench is not None:
            self.files.bench.append(
                BenchEvent(self.env.now / DAY, what, run, panel, wells, specimens)
            )
        if self.files.events:
            hour = self.env.now / HOUR
            self.files.events.writerow((self.number, hour, what, run, panel, wells, specimens))

    def newborn_rows(self, columns: Sequence[Iterable[object]]) -> None:
        if self.files.newborns:
            rows = zip(*columns, strict=True)
            self.files.newborns.writerows((self.number, *map(inert, row)) for row in rows)
