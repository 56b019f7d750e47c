"""From a result to its report."""

import json
from collections.abc import Callable
from typing import Any

from ..records.commands.calibrate import CalibrateResult
from ..records.commands.design import DesignResult
from ..records.commands.kits import KitsResult
from ..records.commands.paper import PaperResult
from ..records.commands.pilot import PilotResult
from ..records.commands.plan import PlanResult
from ..records.commands.run import RunResult
from ..records.commands.stress import StressResult
from ..records.commands.sweep import SweepResult, UncertaintyResult
from ..records.commands.validate import ValidateResult
from ..records.commands.variants import VariantsResult
from ..records.commands.versus import VersusResult
from ..records.plain import parsed
from ..records.result import CommandResult, ScenarioResult
from ..scenarios import InputError
from ..scenarios.scenario import FORMAT
from ..scenarios.upgrade import upgraded_result
from .blocks import Report
from .commands import (
    calibrate,
    checks,
    designs,
    kits,
    pilot,
    plan,
    run,
    stress,
    sweep,
    variants,
    versus,
)

REPORTS: dict[str, tuple[type[CommandResult], Callable[[Any], Report]]] = {
    "run": (RunResult, run.report),
    "design": (DesignResult, designs.design_report),
    "variants": (VariantsResult, variants.variants_report),
    "kits": (KitsResult, kits.report),
    "validate": (ValidateResult, checks.validate_report),
    "paper": (PaperResult, checks.paper_report),
    "stress": (StressResult, stress.report),
    "plan": (PlanResult, plan.report),
    "sweep": (SweepResult, sweep.report),
    "versus": (VersusResult, versus.report),
    "calibrate": (CalibrateResult, calibrate.report),
    "pilot": (PilotResult, pilot.report),
}


def report_of(saved: Any) -> Report:
    """For the contents of a result.json."""
    if not isinstance(saved, dict) or str(saved.get("command")) not in REPORTS:
        raise InputError("not a result that heelprick saved")
    if (saved := upgraded_result(saved)).get("format") != FORMAT:
        problem = f"this heelprick reads formats up to {FORMAT}"
        raise InputError(f"format = {saved.get('format')!r}: {problem}")
    kind, report = REPORTS[saved["command"]]
    if kind is SweepResult and "uncertainty" in saved:
        kind = UncertaintyResult
    try:
        result = parsed(kind, saved)
    except InputError as error:
        raise InputError(f"damaged, or not a result that heelprick saved ({error})") from None
    return report(result).priced_in(
        result.scenario.costs.symbol if isinstance(result, ScenarioResult) else "$"
    )


def render(result: Any) -> str:
    """The self-contained web page for a study's result, or for the contents of a result.json."""
    from .page import article, html

    data = result if isinstance(result, dict) else result.to_dict()
    # The name of a file need not be UTF-8, but a page and its figures must be.
    data = json.loads(json.dumps(data, ensure_ascii=False).encode(errors="replace"))
    report = report_of(data)
    return html(report.title, article(report), data["version"], data.get("numpy_version"))
