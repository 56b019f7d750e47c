"""What one browser tab holds. All of it is in memory, uploads included, and goes with the tab."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..scenarios import InputError, Scenario, load
from ..scenarios.files.cells.access import only_these
from .entries import Checked, checked
from .jobs import BackgroundJob, Work


class Given(NamedTuple):
    """The scenario on the command line, and the files that it names."""

    scenario: Scenario | None
    files: Mapping[str, bytes]


given = Given(None, {})


class Entries:
    """What was entered in one form, in the order of entry."""

    def __init__(self, values: dict[str, Any] | None = None) -> None:
        self.values, self.typed = values or {}, dict[str, str]()
        self._last: tuple[object, Checked] | None = None

    def enter(self, key: str, value: Any, typed: str | None = None) -> None:
        """None gives the key back to the scenario."""
        self.values.pop(key, None)
        self.typed.pop(key, None)
        if value is not None:
            self.values[key] = value
        if typed:
            self.typed[key] = typed

    def over(self, base: Scenario, files: Mapping[str, bytes]) -> Checked:
        inputs = base, [*self.values.items()], dict(files)
        if not (self._last and self._last[0] == inputs):
            with only_these(files):
                self._last = inputs, checked(base, self.values)
        return self._last[1]


class Session:
    def __init__(self) -> None:
        self.today, self.proposal = Entries(), Entries({"design.pooling": "best"})
        self.files: Mapping[str, bytes] = {}
        self.calibrated: Scenario | None = None
        self.jobs: dict[str, BackgroundJob] = {}
        self._today: Scenario | None = None
        self._base: tuple[object, Scenario | InputError] | None = None

    def base(self, source: str | Scenario) -> Scenario | InputError:
        inputs = source, dict(self.files)
        if not (self._base and self._base[0] == inputs):
            try:
                with only_these(self.files):
                    self._base = inputs, load(source)
            except InputError as error:
                self._base = inputs, error
        return self._base[1]

    def turn_to(self, today: Scenario) -> None:
        """Work that is still running for another scenario is of no use now."""
        if today != self._today:
            for name in [name for name, job in self.jobs.items() if job.state != "done"]:
                self.jobs.pop(name).cancel()
        self._today = today

    def job(self, name: str, inputs: object) -> BackgroundJob | None:
        """None if its inputs have changed, so that no answer stands beside another's inputs."""
        job = self.jobs.get(name)
        if job and job.inputs != inputs and job.state != "done":
            self.jobs.pop(name).cancel()
        return job if job and job.inputs == inputs else None

    def start(self, name: str, inputs: object, work: Work) -> None:
        self.jobs[name] = BackgroundJob(inputs, work, self.files)
