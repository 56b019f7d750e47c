"""Standard output and error that cannot stop a job, whatever is at their other end."""

import contextlib
import io
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any, TextIO


class Stream(io.TextIOBase):
    """Drops what cannot be written, and remembers why."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console that is not UTF-8 still gets the rest

    @property
    def encoding(self) -> str:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self._stream.encoding

    def fileno(self) -> int:
        return self._stream.fileno()

    def isatty(self) -> bool:
        return self._stream.isatty()

    def write(self, text: str) -> int:
        self._try(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._try(self._stream.flush)

    def close(self) -> None:
        """The stream is not ours to close."""

    def _try(self, action: Callable[..., Any], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self.failure = self.failure or error
            # Or Python would fail again on what is left in the buffer, as it exits.
            with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self.fileno())


@contextlib.contextmanager
def forgiving() -> Iterator[Stream]:
    """Puts a `Stream` in the place of each of the two, and gives that of standard output."""
    # One that was closed from the start is opened, lest a result file be given its number.
    while (number := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(number, True)
    with os.fdopen(number, "w") as nowhere:
        out, err = Stream(sys.stdout or nowhere), Stream(sys.stderr or nowhere)
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):  # pyright: ignore
            try:
                yield out
            finally:
                out.flush()
                err.flush()


def say(message: str) -> None:
    """One line on standard error, which is no command to the terminal whatever name is in it."""
    print("".join(c if c.isprintable() else " " for c in message), file=sys.stderr)
