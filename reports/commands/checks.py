"""The reports of `validate` and `paper`."""

from collections import Counter
from functools import partial
from itertools import groupby
from statistics import median
from typing import Any

from ...records.commands.paper import FigureData, PaperResult, PaperRow, Table4Row
from ...records.commands.validate import ValidateResult
from ..blocks import Block, Figure, Report, Section, Table, Text
from ..closing import closing
from ..common import NOT_VALIDATED, notes
from ..drawing import legend_below, log_scale
from ..words import METRICS, SHOWN, Metric, count, figure, percent


def validate_report(result: ValidateResult) -> Report:
    rows, checks = result.table, result.checks
    verdicts = Counter(row.verdict for row in rows)
    lead = (
        f"{count(len(checks), 'case')}, {count(len(rows), 'verdict')}: {verdicts['agrees']:,} "
        f"agree, {verdicts['differs']:,} differ, and {verdicts['too few events']:,} have too few "
        "events. If every formula is right, a difference shows in at most one run in a hundred."
    )
    if verdicts["too few events"]:
        lead += " What has too few events is not checked; raise run.days."
    letters = {"agrees": "ok", "differs": "DIFFERS", "too few events": "few"}
    shown = [name for name in METRICS if name in checks[0].metrics]
    by_case = [
        [
            check.name,
            *(letters[check.metrics[n].verdict] if n in check.metrics else "-" for n in shown),
        ]
        for check in checks
    ]
    names = [METRICS[name].label.partition(" per ")[0] for name in shown]
    labels = METRICS | {row.metric: SHOWN[row.metric] for row in rows}
    summary = []
    for name, show in labels.items():
        own = [row for row in rows if row.metric == name]
        sizes = [r.detectable / r.analytic for r in own if r.detectable is not None and r.analytic]
        tally = Counter(row.verdict for row in own)
        summary.append(
            [
                show.label,
                *(tally[word] for word in letters),
                percent(median(sizes) if sizes else None),
            ]
        )
    detailed = [
        [row.name, show.label, show(row.analytic), show(row.simulated), row.verdict]
        for row in rows
        if (row.verdict == "differs" or len(checks) <= 4) and (show := _finely(row.metric))
    ]
    each = [Table(["Case", *names], by_case)] if len(checks) > 4 else []
    blocks: list[Block] = [
        Table(["Case", "", "Formula", "Simulated", "Verdict"], detailed, 2, [4]),
        Table(["", "Agree", "Differ", "Too few events", "Detectable (median)"], summary),
        Text(lead, "lead" if result.passed else "warning"),
    ]
    return Report(
        "The formulas against the simulator",
        [Section("Each case", each, level="more"), Section("", blocks), notes(result)],
    )


def _finely(metric: str) -> Metric:
    """Return the way to show a metric beside its formula, where a share needs four digits."""
    show = SHOWN[metric]
    return show._replace(digits=4, places=9) if show.unit else show


def paper_report(result: PaperResult) -> Report:
    rows = result.table
    agree = [row.agrees for row in rows if not row.recheck]
    lead = (
        f"Of {len(agree)} values that El Hajj, Bish, Bish and Kay (2021) print, {sum(agree)} agree "
        "with the optimizer at the printed precision. Each of the others is marked, with its cause "
        f"where that is known. A further {count(len(rows) - len(agree), 'row')} test such causes."
    )
    if result.other_inputs:
        lead += f" {result.other_inputs}"
    parts = [(title, [*own]) for title, own in groupby(rows, lambda row: row.title)]
    tally = [
        [title, *(sum(r.agrees is word for r in own if not r.recheck) for word in (True, False))]
        for title, own in parts
        if not all(row.recheck for row in own)
    ]
    figures = [
        Figure(f"Figure {spec.number}. {spec.title}", spec.alt, partial(_lines, spec), 3.7)
        for spec in result.figures
    ]
    simulated = result.simulated_table4
    method = [
        (
            "Run length",
            "Table 4 is simulated in the ideal laboratory, with 500,000 births in each "
            "replication.",
        )
    ]
    unsimulated = dict.fromkeys(
        ("Initialization", "Run length", "Estimation"), "Nothing was simulated."
    )
    return Report(
        "The paper, printed beside recomputed",
        [
            Section("", [Text(lead, "lead"), Table(["", "Agree", "Differ"], tally)]),
            Section("Figures", figures, "page"),
            *(Section(title, _printed(own), level="more") for title, own in parts),
            Section("Table 4, simulated", _simulated(simulated) if simulated else []),
            notes(result, NOT_VALIDATED),
            *closing(result, [], *(method if simulated else unsimulated.items())),
        ],
    )


def _printed(rows: list[PaperRow]) -> list[Block]:
    causes = list(dict.fromkeys(row.cause for row in rows if not row.agrees))

    def mark(row: PaperRow) -> str:
        return "agrees" if row.agrees else f"differs [{causes.index(row.cause) + 1}]"

    body = [[row.item, row.printed, row.recomputed, mark(row)] for row in rows]
    return [
        Table(["", "Printed", "Recomputed", ""], body, also_words=[3]),
        *(Text(f"[{n}] {cause}", "aside") for n, cause in enumerate(causes, 1)),
    ]


def _simulated(rows: list[Table4Row]) -> list[Block]:
    blocks: list[Block] = []
    cohort = rows[0].cohort
    for column, title, unit in (
        ([row.cost_per_newborn for row in rows], "Cost ($)", 1),
        ([row.false_negatives_per_newborn for row in rows], f"Missed in {cohort:,}", cohort),
    ):
        body = []
        for row, verdicts in zip(rows, column, strict=True):
            printed, recomputed = verdicts.printed, verdicts.recomputed
            estimate = recomputed.simulated
            ends = " to ".join(
                figure(end and end * unit, 4) for end in (estimate.low, estimate.high)
            )
            body.append(
                [
                    f"{row.process}, {row.variants}",
                    f"{figure(estimate.mean * unit, 4)} ({ends})",
                    f"{printed.analytic * unit:.2f}",
                    printed.verdict,
                    figure(recomputed.analytic * unit, 4),
                    recomputed.verdict,
                ]
            )
        blocks.append(
            Table([title, "Simulated", "Printed", "", "Recomputed", ""], body, also_words=[3, 5])
        )
    return blocks


def _lines(spec: FigureData, axes: Any) -> None:
    dashes = ("-", "--", "-.", ":")
    for n, series in enumerate(spec.series):
        axes.plot(
            *zip(*sorted(zip(series.x, series.y, strict=True)), strict=True),
            label=series.name,
            linestyle=dashes[n % 4],
        )
    if spec.log_y:
        log_scale(axes.yaxis)
    axes.set(xlabel=spec.x_label, ylabel=spec.y_label)
    legend_below(axes, 2 if max(len(series.name) for series in spec.series) < 28 else 1)
