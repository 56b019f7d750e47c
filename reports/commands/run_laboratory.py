"""The parts of the `run` report that show the laboratory at work."""

from functools import partial

from ...records.commands.run import RunResult
from ..blocks import Block, Figure, Table, Text
from ..words import count, figure, listed, percent
from . import run_figures

WORKLOAD = {
    "specimens": "Specimens",
    "wells": "Wells",
    "runs": "Runs",
    "staff_hours": "Staff hours",
    "backlog": "Backlog",
}


def workload(result: RunResult) -> list[Block]:
    lab = result.simulation.lab
    by_weekday = lab.by_weekday

    def cell(name: str, day: str) -> str:
        small = max(other["mean"] for other in by_weekday[name].values()) < 10
        load = by_weekday[name][day]
        mean, p95, peak = load["mean"], load["p95"], load["peak"]
        return f"{mean:,.{int(small)}f}/{p95:,.0f}/{peak:,.0f}" if peak else "0"

    worked = [
        day
        for day in by_weekday["wells"]
        if any(by_weekday[name][day]["peak"] for name in list(WORKLOAD)[:4])
    ]
    rows = [[day.title(), *(cell(name, day) for name in WORKLOAD)] for day in worked]
    blocks: list[Block] = [Table(["", *WORKLOAD.values()], rows)]
    backlog = lab.mean_backlog
    return [
        *blocks,
        Figure(
            "Runs by weekday",
            "Mean runs: "
            + ", ".join(f"{day} {v['mean']:.1f}" for day, v in by_weekday["runs"].items()),
            partial(run_figures.weekdays, by_weekday["runs"]),
        ),
        Figure(
            "Specimens received and not yet reported, at midnight (mean of the replications)",
            f"The backlog goes from {backlog[0]:,.0f} to {backlog[-1]:,.0f}, with a peak of "
            f"{max(backlog):,.0f}.",
            partial(run_figures.backlog, backlog),
        ),
    ]


def turnaround(result: RunResult) -> list[Block]:
    lab, counts, targets = result.simulation.lab, result.simulation.counts, result.scenario.targets
    ages = {
        "Screening result": lab.age_at_result_days,
        "Result, if DNA was needed": lab.age_at_dna_result_days,
        "Diagnosis of CF": lab.age_at_diagnosis_days,
    }
    rows = [[label, figure(age.median), figure(age.p95)] for label, age in ages.items()]
    return [
        Figure(
            "Share of newborns with a result, by age",
            f"{percent(lab.share_on_time, 1, targets.min_share_on_time)} have a result by day "
            f"{targets.on_time_days:g}.",
            partial(run_figures.turnaround, lab, targets),
        ),
        Table(["Age in days at", "Median", "95th percentile"], rows),
        Text(
            f"In all replications together, of {counts.born:,} born, {counts.reported:,} "
            f"were reported by the last day and {counts.in_progress:,} were in progress. All "
            f"were followed to their result. {counts.unusable_cards:,} first cards were "
            f"unusable, {counts.cards_used_up:,} ran out of punches, and "
            f"{counts.unexplained_pools:,} positive pools had no positive retest."
        ),
    ]


def bench(result: RunResult) -> list[Block]:
    runs, wells = result.simulation.sample.week_of_runs, result.simulation.sample.plate
    blocks: list[Block] = []
    if runs:
        alt = f"A timeline of {count(len(runs), 'run')} in one week, colored by panel."
        blocks.append(
            Figure(
                "One week of the instruments",
                alt,
                partial(run_figures.timeline, runs, result.start),
            )
        )
    if wells:
        positive = sum(well.positive for well in wells)
        alt = f"A map of {count(len(wells), 'well')}, of which {positive} are positive."
        size = result.scenario.lab.plate_wells or len(wells)
        caption = (
            "One simulated plate, of panel "
            f"{listed(map(str, dict.fromkeys(w.panel for w in wells)))}"
        )
        blocks.append(Figure(caption, alt, partial(run_figures.plate, wells, size), 3.9))
    return blocks
