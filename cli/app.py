"""The commands, and how they end. Each loads the heavy libraries only when it runs."""

import io
import os
import sys

import typer

from . import decide, examine, start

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
    start.variants,
    start.init,
    start.report,
):
    app.command()(command)


@app.callback(invoke_without_command=True)
def _about(version: bool = typer.Option(False, "--version", help="Print the version.")) -> None:
    if version:
        from importlib import metadata

        print(metadata.version("heelprick"))
        raise typer.Exit


def main() -> None:
    """Exit 0 for a finished job, 1 if `validate` finds a difference, 2 for bad input."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console that is not UTF-8 still gets the rest
    # Each worker is a process already; threads in NumPy would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="heelprick")
    except ValueError as error:
        from ..scenarios import InputError

        if not isinstance(error, InputError):
            raise
        print("Error:", "".join(c if c.isprintable() else " " for c in str(error)), file=sys.stderr)
        sys.exit(2)
