"""The report of `variants`."""

from collections import Counter

from ...records.commands.variants import VariantsResult
from ..blocks import Block, Report, Section, Table, Text
from ..common import notes
from ..words import count, percent

SHOWN_VARIANTS = 15


def variants_report(result: VariantsResult) -> Report:
    table, left_out = result.table, result.left_out
    alleles = sum(row.count or 0 for row in table)
    kept = f"Kept {count(len(table), 'CF-causing variant')}" + (
        f", with {alleles:,.0f} alleles" if alleles else ""
    )
    zeros = sum(not row.frequency for row in table)
    rows, running = [], 0.0
    for rank, row in enumerate(table[:SHOWN_VARIANTS], 1):
        running += row.frequency
        rows.append([rank, row.name, percent(row.frequency, 4), percent(running, 2)])
    reasons = Counter(
        "renamed" if row.reason.startswith("renamed") else row.reason for row in left_out
    )
    blocks: list[Block] = [
        Text(kept + (f"; {zeros} of them with a frequency of 0." if zeros else "."), "lead"),
        Table(["Rank", "Variant", "Frequency", "Together"], rows, words=2),
        Text(f"Left out {count(len(left_out), 'row')} by class. --json lists every name."),
    ]
    if reasons:
        blocks.append(Table(["Because", "Rows"], reasons.most_common()))
    return Report(result.source, [Section("", blocks), notes(result)])
