"""From a result to its report."""

import json
from collections.abc import Callable
from typing import Any

from ..scenarios import InputError
from ..scenarios.scenario import FORMAT
from .blocks import Data, Report
from .commands import checks, designs, plan, run, stress, sweep, variants, versus

REPORTS: dict[str, Callable[[Data], Report]] = {
    "run": run.report,
    "design": designs.design_report,
    "variants": variants.variants_report,
    "validate": checks.validate_report,
    "paper": checks.paper_report,
    "stress": stress.report,
    "plan": plan.report,
    "sweep": sweep.report,
    "versus": versus.report,
}


def report_of(result: Data) -> Report:
    if not isinstance(result, dict) or str(result.get("command")) not in REPORTS:
        raise InputError("not a result that heelprick saved")
    if result.get("format") != FORMAT:
        raise InputError(f"format = {result.get('format')!r}: this heelprick reads format {FORMAT}")
    return REPORTS[result["command"]](result)


def render(result: Any) -> str:
    """The self-contained web page for a study's result, or for the contents of a result.json."""
    from .page import html

    data = result if isinstance(result, dict) else result.to_dict()
    # The name of a file need not be UTF-8, but a page and its figures must be.
    data = json.loads(json.dumps(data, ensure_ascii=False).encode(errors="replace"))
    return html(report_of(data), data["version"], data.get("numpy_version"))
