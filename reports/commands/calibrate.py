"""The report of `calibrate`."""

from collections.abc import Iterator

from ...records.commands.calibrate import CalibrateResult, Unit
from ..blocks import Block, Report, Section, Table, Text
from ..closing import OBSERVED
from ..common import other_notes, warnings
from ..words import capitalized, count, figure, listed, percent, setting

MEANINGS = {
    "specimen": "specimen's identifier",
    "newborn": "newborn's identifier",
    "irt": "IRT level",
    "unusable": "unusable card",
    "repeat": "later card",
    "dna": "DNA done",
}


def report(result: CalibrateResult) -> Report:
    period = result.period
    rows = [
        [
            c.name,
            *(_shown(x, c.unit) for x in (c.observed, c.simulated)),
            _gap(c.tolerance, c.unit),
            c.verdict,
        ]
        for c in result.checks
    ]
    opening: list[Block] = [
        *_verdict(result),
        Table(["Figure", "Observed", "Simulated", "Tolerance", "Verdict"], rows, also_words=[4]),
        Text(
            f"The records cover {period.weeks} whole weeks of births, from {period.first_month} to "
            f"{period.last_month}. The fit used {period.fitted:,} newborns. Every fourth week, "
            f"with {period.held_out:,}, was kept from it for this check.",
            "aside",
        ),
    ]
    if referred := result.referred:
        opening.append(
            Text(
                f"The records refer {figure(1000 * referred.observed)} newborns in 1,000, and the "
                f"model predicts {figure(1000 * referred.simulated)}. Nothing was fitted to that: "
                "it depends on the scenario's panel, population and rule of referral."
            )
        )
    measured = [
        [key, "a table of delays" if key.startswith(OBSERVED) else setting(value)]
        for key, value in result.measured.items()
    ]
    return Report(
        f"{result.scenario.name}: calibrated",
        [
            Section("", opening),
            Section("How the export was read", _reading(result), level="more"),
            Section("Measured", [Table(["Key", "Value"], measured, words=2)], level="more"),
            Section(
                "What the records could not show", [*map(Text, result.not_shown)], level="more"
            ),
            other_notes(result),
        ],
    )


def _verdict(result: CalibrateResult) -> Iterator[Text]:
    for change in result.changes:
        before, after = (_shown(value, change.unit) for value in (change.before, change.after))
        yield Text(
            f"The laboratory changed around {change.month}. {change.name}: {before} before, and "
            + (f"{after} until about {change.until}." if change.until else f"{after} after."),
            "warning",
        )
    yield from warnings(result)
    if differing := sum(check.verdict == "differs" for check in result.checks):
        yield Text(
            f"The model misses {differing} of the {len(result.checks)} figures below. Do not rely "
            "on its forecasts of those.",
            "warning",
        )
    elif result.passed:
        timed = any(check.name.startswith("Birth to report") for check in result.checks)
        but = "" if timed else " The time to a result could not be checked."
        yield Text(f"The model reproduces records that the fit did not use.{but}", "lead")
    elif not result.changes:
        yield Text(
            "No figure clearly differs, but the records are too few to judge them all.", "lead"
        )


def _reading(result: CalibrateResult) -> list[Block]:
    columns = [
        [
            capitalized(MEANINGS.get(name, name.replace("_time", ", time of day"))),
            listed(f'"{header}"' for header in headers)
            + (f", on {percent(result.marked[name])} of rows" if name in result.marked else ""),
            f"export.{name}_column",
        ]
        for name, headers in result.columns.items()
    ]
    always = ("duplicates", "impossible intervals", "open cases")
    rows = [
        [
            capitalized(each.name),
            f"{each.count:,}",
            each.fate if each.count else "",
            ", ".join(map(str, each.first_rows)),
        ]
        for each in result.set_aside
        if each.count or each.name in always
    ]
    return [
        Text(f"Read {count(result.rows, 'row')} of {result.file}."),
        Table(["Taken for", "Column", "To correct it, set"], columns, words=3),
        Table(["Rows", "Count", "They are", "The first of them"], rows, also_words=[2, 3]),
    ]


def _shown(value: float, unit: Unit) -> str:
    return {"cards": figure(value), "days": f"{value:.2f} days", "share": percent(value)}[unit]


def _gap(value: float, unit: Unit) -> str:
    return f"{100 * value:.1f} points" if unit == "share" else _shown(value, unit)
