"""Long work in the background, so that the page goes on answering."""

import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from typing import Any, Literal

from ..scenarios import InputError
from ..scenarios.errors import OUT_OF_MEMORY
from ..scenarios.files.cells.access import only_these
from ..studies import Workers

Work = Callable[[Workers], Iterator[Any]]
"""It gives ever better answers."""

_ending = threading.Event()
_turn = threading.Lock()
"""Each job uses every core, so they take turns."""


def end_all() -> None:
    """Wait a little for the one in hand, which would fail noisily if Python ended first."""
    _ending.set()
    if _turn.acquire(timeout=10):
        _turn.release()


class BackgroundJob:
    def __init__(self, inputs: Any, work: Work, files: Mapping[str, bytes]) -> None:
        self.inputs = inputs
        """What its answers hold for."""
        self.state: Literal["running", "done", "cancelled", "failed"] = "running"
        self.answer: Any = None
        self.error, self.stage, self.share_done = "", "Starting", 0.0
        threading.Thread(target=self._run, args=(work, files), daemon=True).start()

    def cancel(self) -> None:
        if self.state == "running":
            self.state = "cancelled"

    def _cancelled(self) -> bool:
        return self.state == "cancelled" or _ending.is_set()

    def _progress(self, label: str, done: int, total: int) -> None:
        self.stage, self.share_done = label, done / total

    def _run(self, work: Work, files: Mapping[str, bytes]) -> None:
        try:
            with _turn, only_these(files):
                answers = work(Workers(on_progress=self._progress, cancelled=self._cancelled))
                while not self._cancelled() and (answer := next(answers, None)):
                    self.answer = answer
        except CancelledError:
            return
        except InputError as error:
            self.error = str(error)
        except MemoryError:
            self.error = OUT_OF_MEMORY
        except Exception as error:
            traceback.print_exc()
            self.error = f"This is a fault in heelprick, not in the input: {error!r}"
        if not self._cancelled():
            self.state = "failed" if self.error else "done"
