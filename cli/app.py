"""The commands, and how they end. Each loads the heavy libraries only when it runs."""

import atexit
import contextlib
import gc
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator

import typer

from . import decide, examine, laboratory, start
from .streams import forgiving, say

app = typer.Typer(
    help="What a pooled DNA design for newborn screening will really cost, miss and take.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (
    examine.run,
    examine.design,
    examine.validate,
    examine.paper,
    decide.stress,
    decide.plan,
    decide.sweep,
    decide.versus,
    laboratory.calibrate,
    laboratory.pilot,
    start.variants,
    start.kits,
    start.init,
    start.report,
    start.app,
):
    app.command()(command)


@app.callback(invoke_without_command=True)
def _about(version: bool = typer.Option(False, "--version", help="Print the version.")) -> None:
    if version:
        from importlib import metadata

        print(metadata.version("heelprick"))
        raise typer.Exit


def main() -> None:
    """Exit 0 for a finished job, 1 if `validate` finds a difference, 2 for a job that cannot be
    done as it was given, and 3 for a fault in heelprick."""
    # Each worker is a process already; threads in NumPy would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(5_000)  # nearly all garbage dies young, without any search for it
    atexit.register(gc.freeze)  # or Python spends a last moment on garbage that ends with it
    with forgiving() as out, _stopping_tidily():
        code = _run()
        out.flush()
        # A reader that closes the pipe has all that it wants.
        if out.failure and not isinstance(out.failure, BrokenPipeError):
            say(f"Error: standard output cannot be written: {out.failure.strerror}")
            code = code if code not in (0, 1) else 2
    sys.exit(code)


def _run() -> int | str | None:
    try:
        app(prog_name="heelprick")
    except SystemExit as end:
        return end.code
    except Exception as error:
        from ..scenarios.errors import OUT_OF_MEMORY, InputError

        if isinstance(error, InputError):
            say(f"Error: {error}")
        elif isinstance(error, MemoryError):
            say(f"Error: {OUT_OF_MEMORY}")
        elif isinstance(error, OSError) and error.filename:
            say(f"Error: {error.filename}: {error.strerror}")
        else:
            traceback.print_exc()
            say("Error: this is a fault in heelprick, not in the input.")
            return 3
        return 2


@contextlib.contextmanager
def _stopping_tidily() -> Iterator[None]:
    """A request to stop clears drafts and workers away as Ctrl-C does, and then takes effect."""
    received: list[int] = []

    def stop(number: int, _: object) -> None:
        received.append(number)
        signal.signal(number, signal.SIG_DFL)
        raise KeyboardInterrupt

    asked = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    in_main_thread = threading.current_thread() is threading.main_thread()
    heeded = [n for n in asked if in_main_thread and signal.getsignal(n) == signal.SIG_DFL]
    # Registered before the libraries' own clearing up, it runs after theirs.
    atexit.register(lambda: received and signal.raise_signal(received[0]))
    for number in heeded:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in heeded:
            signal.signal(number, signal.SIG_DFL)
