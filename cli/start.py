"""Commands to start with: variants, kits, init, report and app."""

import json
import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .options import DEFAULT, STARTER, Full, Ideal, Json, Out, Set, Variants, scenario_from
from .streams import say


def variants(
    file: Annotated[
        Path | None, Argument(metavar="FILE", help="Without one, the open table.")
    ] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet.")] = None,
    column: Annotated[
        str | None, Option(metavar="HEADER", help="The column of counts or frequencies.")
    ] = None,
    changes: Set = None,
    out: Out = None,
    as_json: Json = False,
    full: Full = False,
) -> None:
    """What was read from a variant table, and what was left out."""
    from ..studies.variant_list import variants_document
    from .output import Output

    named = {"sheet": sheet, "column": column}
    chosen = [f"variants.{k}={json.dumps(v, ensure_ascii=False)}" for k, v in named.items() if v]
    changes = ["population.ancestry=none", *(changes or ()), *chosen]
    result = variants_document(scenario_from(DEFAULT, changes, file))
    Output(out, as_json, full, "variants.csv").deliver(result)


def kits(
    source: Annotated[
        str | None, Argument(metavar="SCENARIO", help="For its groups; without one, each ancestry.")
    ] = None,
    changes: Set = None,
    variants: Variants = None,
    out: Out = None,
    as_json: Json = False,
    full: Full = False,
) -> None:
    """The kits that a panel can name, and how much each covers in each group."""
    from ..scenarios.open_data import ANCESTRIES
    from ..studies.kits import kits_document
    from .output import Output

    evenly = ", ".join(f'{name} = "1/{len(ANCESTRIES)}"' for name in ANCESTRIES)
    first = [] if source else [f"population.ancestry={{{evenly}}}"]
    result = kits_document(scenario_from(source or DEFAULT, [*first, *(changes or ())], variants))
    Output(out, as_json, full, "kits.csv").deliver(result)


def init(
    source: Annotated[
        str,
        Argument(
            metavar="SCENARIO", help="The built-in or file to extend, or a name for the new file."
        ),
    ] = STARTER,
    list_built_ins: Annotated[bool, Option("--list", help="Name the built-in scenarios.")] = False,
    changes: Set = None,
    variants: Variants = None,
    ideal: Ideal = False,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The folder, or a .toml file, to write.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a commented scenario file to edit."""
    from ..reports.scenario_file import starter_file
    from ..scenarios import InputError
    from ..scenarios.layers import built_ins
    from ..scenarios.saving import write_whole
    from ..scenarios.scenario import FORMAT

    if list_built_ins:
        lines = "\n".join(f"{name:20}{title}" for name, title in built_ins().items())
        print(json.dumps({"format": FORMAT, "built_ins": built_ins()}) if as_json else lines)
        return
    path = out if out and out.suffix == ".toml" else Path(out or "", "scenario.toml")
    if source.endswith(".toml") and not out and not os.path.lexists(source):
        source, path = STARTER, Path(source)
    writes = bool(out) or not as_json
    if writes and os.path.lexists(path):
        raise InputError(
            f"{path} is there already. Move it, or name another file with --out NAME.toml."
        )
    scenario = scenario_from(source, changes, variants, ideal)
    text = starter_file(scenario, path, source, ideal)
    if writes:
        write_whole(path, text)
    for _, account in scenario.readings:
        say(account)
    if as_json:
        print(json.dumps({"format": FORMAT, "text": text}))
    else:
        print(f"Wrote {path}. Edit it, then: heelprick run {path} --out results")


def report(
    file: Annotated[Path, Argument(metavar="RESULT", help="A saved result.json.")],
    out: Out = None,
    full: Full = False,
) -> None:
    """Draw a saved result again: on the screen, and with --out as report.html."""
    from ..reports import folder, render
    from ..reports.render import report_of
    from ..reports.terminal import show
    from ..scenarios import InputError
    from .output import PAGE

    try:
        file = file / folder.RESULT if file.is_dir() else file
        result = json.loads(file.read_bytes())
        drawn, page = report_of(result), render(result) if out else ""
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"{file}: damaged, or not a result that heelprick saved ({error!r})"
        ) from None
    if out:
        folder.write(out, {PAGE: page})
        say(f"Wrote {out / PAGE}")
    show(drawn, full)


def app(
    source: Annotated[
        str | None, Argument(metavar="[SCENARIO]", help="The scenario to start from.")
    ] = None,
    port: Annotated[
        int | None, Option(metavar="N", help="By default the first free from 8501.")
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print its address.")] = False,
) -> None:
    """The browser app, on this machine alone."""
    from ..app import serve

    serve(scenario_from(source) if source else None, port=port, browser=not no_browser)
