"""The event log and the per-newborn table, written row by row as the run goes."""

import contextlib
import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

from ..scenarios.spreadsheets import inert, mark_encoding
from .units import HOUR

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


class Logs:
    def __init__(self, events: TextIO | None = None, newborns: TextIO | None = None) -> None:
        self.events = csv.writer(events) if events else None
        self.newborns = csv.writer(newborns) if newborns else None
        self.replication = 0
        for writer, columns in (self.events, EVENT_COLUMNS), (self.newborns, NEWBORN_COLUMNS):
            if writer:
                writer.writerow(("replication", *columns))

    def event(
        self,
        time: int,
        what: str,
        run: Any = "",
        panel: Any = "",
        wells: Any = "",
        specimens: Any = "",
    ) -> None:
        if self.events:
            self.events.writerow(
                (self.replication + 1, time / HOUR, what, run, panel, wells, specimens)
            )

    def newborn_rows(self, columns: Sequence[Iterable[Any]]) -> None:
        if self.newborns:
            rows = zip(*columns, strict=True)
            self.newborns.writerows((self.replication + 1, *map(inert, row)) for row in rows)
