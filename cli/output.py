"""Where a command's progress and results go."""

import contextlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from ..analytic import optimize
from ..records.result import CommandResult
from ..reports import folder, render
from ..reports.folder import RESULT
from ..reports.render import report_of
from ..reports.terminal import show
from ..reports.words import BABIES, MONEY
from ..scenarios import Design, Scenario
from ..scenarios.saving import tidy
from ..studies import Workers
from ..studies.fixed_design import workload_of
from .streams import say

PAGE, SAVED_POINTS = "report.html", ".heelprick-points"


class Output:
    """`names` are the files to come beside result.json; the folder is checked for them at once."""

    def __init__(self, out: Path | None, as_json: bool, full: bool, *names: str) -> None:
        self.out, self.as_json, self.full, self.names = out, as_json, full, (RESULT, *names)
        if out:
            folder.check(out, self.names)
            tidy(out / SAVED_POINTS)
            if (out / RESULT).exists():
                say(f"The result in {out} will be replaced when this one is ready.")

    @contextlib.contextmanager
    def workers(self, jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
        """Workers that show their progress: as a bar on a terminal, and otherwise in lines."""
        console, said = Console(stderr=True), set()
        columns = (
            TextColumn("{task.description}"),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
        )
        bar = Progress(
            *columns,
            console=console,
            transient=True,
            redirect_stdout=False,
            disable=not console.is_terminal,
        )
        task = bar.add_task("Designing", total=None)

        def on_progress(label: str, done: int, total: int) -> None:
            bar.update(task, description=label, completed=done, total=total)
            if bar.disable and (fifth := 5 * done // total) not in said and done < total:
                said.add(fifth)
                say(f"{label}: {done / total:.0%} of the job" if done else f"{label}...")

        with bar if console.is_terminal else contextlib.nullcontext():
            yield Workers(
                jobs=jobs,
                scheduler=scheduler,
                save_in=self.out and self.out / SAVED_POINTS,
                on_progress=on_progress,
                on_note=say,
            )

    def preview(self, scenario: Scenario) -> Design:
        """Say what the formulas make of the scenario's own design, which is returned."""
        design = optimize(scenario)
        figures = workload_of(scenario, design)
        if figures and not (figures.outside_range or scenario.disruptions):
            births = scenario.yearly_births
            cost = MONEY(figures.cost_per_newborn * births).replace("¤", scenario.costs.symbol)
            missed = BABIES(figures.false_negatives_per_newborn * births)
            say(f"By formula, the design as it is costs {cost} and misses {missed} babies a year.")
        return design

    def deliver(self, result: CommandResult, files: Mapping[str, folder.Content] = {}) -> None:
        """Save first, since a reader can keep the screen waiting; a full disk still shows it."""
        saved = result.to_dict()
        text = json.dumps(saved, indent=1, allow_nan=False)
        try:
            if self.out:
                contents = {RESULT: text + "\n", **files}
                if (table := f"{result.heading.command}.csv") in self.names:
                    contents[table] = folder.as_csv(saved["table"])
                if PAGE in self.names:
                    contents[PAGE] = render(saved)
                folder.write(self.out, contents)
        finally:
            if self.as_json:
                for note in result.heading.notes:
                    say(note)
                print(text)
            else:
                show(report_of(saved), self.full)
        if self.out:
            say(f"Wrote {', '.join(str(self.out / name) for name in self.names)}")
