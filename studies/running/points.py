"""The finished points of a long job, on disk, so that it can go on where it stopped."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

from ...records.plain import parsed, plain
from ...records.trial import Failure, Trial
from ...scenarios import Design, InputError, Scenario
from ...scenarios.saving import write_whole
from .versions import versions
from .workers import Workers


class Points:
    """Points by key. They only save time, so no trouble with their files stops the job."""

    def __init__(self, workers: Workers) -> None:
        self._folder = Path(workers.save_in) if workers.save_in else None
        self._say = workers.on_note
        self._known: dict[str, Trial | Failure] = {}
        self._saving, self._versions = True, versions()

    def key_of(self, scenario: Scenario, design: Design, *parts: Scenario) -> str:
        """A point is filed under all that it depends on, so one scenario never gets another's."""
        inputs = [each.fingerprint() for each in (scenario, *parts)]
        return _checksum(f"{self._versions} {inputs} {design.to_dict()}")

    def __getitem__(self, key: str) -> Trial | Failure:
        return self._known[key]

    def recall(self, keys: Iterable[str]) -> set[str]:
        """Those of the keys whose points are finished."""
        keys, first = set(keys), not self._known
        saved = self._saved()
        damaged = [key for key in keys & saved.keys() if not self._read(key, saved[key])]
        if damaged or (first and self._known):
            again = f" Those that are damaged ({len(damaged)}) are simulated again." * bool(damaged)
            self._say(f"Going on from the points saved in {self._folder}.{again}")
        elif first and saved:
            self._say(
                "The scenario, the command or heelprick has changed since points were saved in "
                f"{self._folder}; none is used for other inputs than its own."
            )
        return keys & self._known.keys()

    def keep(self, key: str, point: Trial | Failure) -> None:
        self._known[key] = point
        if self._folder and isinstance(point, Trial):
            text = json.dumps(saved := plain(point))
            sealed = {"checksum": _checksum(key + text), "point": saved}
            try:
                write_whole(self._folder / f"{key}.json", json.dumps(sealed))
            except InputError as error:
                if self._saving:
                    self._say(f"{error}. The job goes on, but may have to start over if it stops.")
                self._saving = False

    def _saved(self) -> dict[str, Path]:
        try:
            return {path.stem: path for path in self._folder.glob("*.json")} if self._folder else {}
        except OSError:
            return {}

    def _read(self, key: str, path: Path) -> bool:
        if key not in self._known and path.is_file():
            try:
                sealed = json.loads(path.read_bytes())
                if sealed["checksum"] == _checksum(key + json.dumps(sealed["point"])):
                    self._known[key] = parsed(Trial, sealed["point"])
            except (OSError, ValueError, LookupError, TypeError, RecursionError):
                return False
        return key in self._known


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:32]
