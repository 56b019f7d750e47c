"""The report of `pilot`."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from ...records.commands.pilot import Dilution, PilotFindings, PilotResult
from ..blocks import Block, Figure, Report, Section, Table, Text
from ..common import NOT_VALIDATED, design_table, notes, other_notes, warnings
from ..drawing import GRAY, colors, legend_below, log_scale
from ..words import count, listed, percent, setting

SIGNS = {
    "positive pool": "+",
    "negative pool": "-",
    "positive control": "PC",
    "negative control": "NC",
}
PROTOCOL = (
    "A positive pool holds DNA from a fresh punch of one known carrier, and from specimens that "
    "are known to be negative on the panel. Prepare it as you would in routine. Use as many "
    "carriers and variants as you can, the hardest included: the result holds only for those like "
    "them. Spread the plates over three days and two reagent lots.",
    'Fill in each well of sheet.csv as "positive", "negative" or "invalid", and give it to '
    "`heelprick pilot --results`.",
)


def report(result: PilotResult) -> Report:
    found, title = result.findings, f"{result.scenario.name}: pilot"
    design = Section("The design", design_table(result.scenario, result.design), level="more")
    if found:
        keys = [[key, setting(value)] for key, value in found.assay.items()]
        written: list[Block] = [Table(["Key", "Value"], keys), Text(_about_keys(found), "aside")]
        sections = [Section("", _findings(result, found)), Section("For the scenario", written)]
        return Report(title, [*sections, design, other_notes(result)])
    if not result.plates:
        nothing = Text("This design pools nothing, so it needs no pilot.", "lead")
        return Report(title, [Section("", [nothing]), design, notes(result)])
    maps = [*plate_maps(result)]
    first = [list(row.values())[1:] for row in maps if row["plate"] == 1]
    plate: list[Block] = [
        Table([*maps[0]][1:], first),
        Text(
            "+ is a positive pool of that size, and - a negative one. PC and NC are the controls. "
            "plate-map.csv has every plate.",
            "aside",
        ),
    ]
    return Report(
        title,
        [
            Section("", _experiment(result)),
            Section("At the bench", [*map(Text, PROTOCOL)]),
            Section("The first plate", plate, "page"),
            design,
            notes(result, NOT_VALIDATED),
        ],
    )


def plate_maps(result: PilotResult) -> Iterator[dict[str, Any]]:
    """A line for each row of each plate."""
    rows: dict[tuple[Any, str], dict[str, Any]] = {}
    for well in result.table:
        row, column = re.findall(r"\D+|\d+", str(well["well"]))
        label = f"{well['pool size'] or ''}{SIGNS[str(well['contents'])]}"
        rows.setdefault((well["plate"], row), {})[column] = label
    columns = dict.fromkeys((column for cells in rows.values() for column in cells), "")
    return ({"plate": plate, "row": row} | columns | cells for (plate, row), cells in rows.items())


def _experiment(result: PilotResult) -> list[Block]:
    none, one, two = result.pools_by_misses
    rows = [
        [
            *(panel.panel, panel.pool_size, panel.positive_pools, panel.negative_pools),
            _series(panel.series),
            *(panel.plates, f"¤{panel.cost:,.0f}"),
        ]
        for panel in result.panels
    ]
    header = [
        "Panel",
        "Pool size",
        "Positive pools",
        "Negative pools",
        "Dilution series",
        "Plates",
        "Cost",
    ]
    return [
        Text(
            f"To show a sensitivity of {_rate(result.sensitivity)} with 95% confidence, all of "
            f"{none:,} positive pools must be detected on each pooled panel. That takes "
            f"{count(result.plates, 'plate')}, {count(result.days, 'working day')} of the whole "
            f"bench, and about ¤{result.cost:,.0f}.",
            "lead",
        ),
        Table(header, rows, also_words=[4]),
        Text(
            f"To allow for one miss, plan {one:,} positive pools, and for two {two:,}. The "
            "negative pools show the same specificity, and any carry-over. The dilution series "
            "shows how much room there is. The cost leaves out finding and confirming the "
            "carriers and the negative specimens, and validating any targeted assay.",
            "aside",
        ),
    ]


def _series(series: list[Dilution]) -> str:
    sizes = ", ".join(str(each.pool_size) for each in series)
    return f"{series[0].positive_pools} each of {sizes}" if series else "none"


def _findings(result: PilotResult, found: PilotFindings) -> list[Block]:
    wanted, size = _rate(result.sensitivity), result.design.largest_pool
    support = (
        f"The results support pools of up to {found.largest_pool}, at a sensitivity of {wanted} "
        "with 95% confidence."
        if found.largest_pool > 1
        else f"The results support no pooling at a sensitivity of {wanted} with 95% confidence."
    )
    if size > 1:
        verdict = "within that" if found.supports_design else "not supported"
        support += f" The design's pools of {size} are {verdict}."
    blocks: list[Block] = [Text(support, "lead" if found.supports_design else "warning")]
    blocks += warnings(result)
    if found.false_positives > (1 - result.sensitivity) * found.negative_pools:
        share = percent(found.false_positives / found.negative_pools)
        blocks.append(
            Text(
                f"But {share} of negative pools read positive. Find the cause before you pool.",
                "warning",
            )
        )
    blocks.append(Text(_outcome(result, found)))
    if found.largest_pool > found.largest_by_counts:
        alone = (
            f"pools of {found.largest_by_counts}" if found.largest_by_counts > 1 else "no pooling"
        )
        blocks.append(
            Text(f"The largest pool rests on the curve. The counts alone support {alone}.")
        )
    elif found.largest_pool == 1 and found.outcome != "all negative":
        blocks.append(
            Text(
                "To support a size, the pools up to it must rule out misses of any cause: that "
                f"takes {result.pools_by_misses[0]:,} without a miss, "
                f"{result.pools_by_misses[1]:,} with one or {result.pools_by_misses[2]:,} with "
                "two. Run more, of a size that was always detected."
            )
        )
    if found.worst_panel:
        blocks.append(
            Text(
                f"The panels clearly differ. A scenario has one assay, so these findings are those "
                f"of the worst, panel {found.worst_panel}.",
                "warning",
            )
        )
    rows = [
        [
            c.panel,
            c.pool_size,
            percent(0.5 / c.pool_size, 2),
            f"{c.detected} of {c.pools}",
            percent(c.at_least),
        ]
        for c in found.counts
    ]
    blocks += [
        Figure(
            "Detection against pool size",
            "The share of positive pools that were detected, by their size.",
            partial(_draw, found),
        ),
        Table(
            ["Panel", "Pool size", "Allele fraction", "Detected", "By itself shows at least"], rows
        ),
    ]
    if found.specificity_at_least is not None:
        blocks.append(
            Text(
                f"{found.false_positives} of {found.negative_pools:,} negative pools read "
                "positive, which shows a specificity of at least "
                f"{percent(found.specificity_at_least)}."
            )
        )
    return blocks


def _outcome(result: PilotResult, found: PilotFindings) -> str:
    own = [each for each in found.counts if found.worst_panel in (None, each.panel)]
    pools, sizes = sum(each.pools for each in own), [each.pool_size for each in own]
    if curve := found.curve:
        low, high = (
            percent(end, 2) if end and end < 0.5 else "no bound" for end in (curve.low, curve.high)
        )
        return (
            f"The detection limit is {percent(curve.limit, 2)} (95% interval: {low} to {high}). "
            "That allele fraction is detected 95% of the time, and is that of one carrier in a "
            f"pool of {0.5 / curve.limit:.0f}."
        )
    if found.outcome == "all positive":
        return (
            f"All {pools:,} positive pools were detected, up to pools of {max(sizes)}. So the "
            f"detection limit was not reached, and there is no curve to fit. To support a size, "
            f"{result.pools_by_misses[0]:,} pools of that size or larger must all be detected."
        )
    if found.outcome == "all negative":
        return (
            f"None of the {pools:,} positive pools was detected, not even in pools of "
            f"{min(sizes)}. So there is no curve to fit. Check that the carriers' variants are on "
            "the panel, and try smaller pools."
        )
    if len({*sizes}) == 1:
        return "Only one pool size was tested, so there is no curve to fit, and its count decides."
    missed = sorted({each.pool_size for each in own if each.detected < each.pools})
    return (
        f"The misses, in pools of {listed(map(str, missed))}, do not follow a curve of dilution, "
        "so the counts alone decide. Look for another cause, such as a variant or failed "
        "specimens."
    )


def _about_keys(found: PilotFindings) -> str:
    bound = "" if found.curve else " Without a curve, the limit is only what the counts show."
    if not found.curve and found.assay["assay.detection_limit"] == 0.5:
        bound += " It rules out every pool, so pools will be shown to miss nearly every variant."
    if found.assay.get("assay.sensitivity", 1) < 1:
        bound += " The misses within that limit are taken as the assay's own, in every well."
    return (
        "piloted.toml is the scenario with these keys. What was measured includes the spread of "
        f"the punches' yield, so assay.yield_cv is 0.{bound}"
    )


def _rate(share: float) -> str:
    return f"{100 * share:g}%"


def _draw(found: PilotFindings, axes: Any) -> None:
    palette = colors()
    for at, panel in enumerate(sorted({each.panel for each in found.counts})):
        own = [each for each in found.counts if each.panel == panel]
        shares = [100 * each.detected / each.pools for each in own]
        axes.scatter(
            [each.pool_size for each in own],
            shares,
            label=f"Panel {panel}",
            color=palette[at % 10],
            zorder=3,
        )
    if found.curve:
        sizes = [point.pool_size for point in found.curve.points]
        for name, label, line in ("detected", "Curve", "-"), ("at_least", "Its lower bound", "--"):
            shares = [100 * getattr(point, name) for point in found.curve.points]
            axes.plot(sizes, shares, line, color=GRAY, label=label)
    if found.largest_pool > 1:
        axes.axvline(found.largest_pool, color=palette[2], linewidth=1, label="Largest supported")
    axes.set(xlabel="Pool size", ylabel="Detected (%)", ylim=(-4, 104))
    log_scale(axes.xaxis)
    legend_below(axes)
