"""A clean table, dressed as people dress theirs, gives the clean result or a refusal."""

import csv
import datetime
import io
import itertools
import random

import pytest

from heelprick.scenarios import InputError
from heelprick.scenarios.data import Variant, VariantTable
from heelprick.scenarios.files.daily import read_daily_counts
from heelprick.scenarios.files.naming.names import match_names
from heelprick.scenarios.files.panel import read_names
from heelprick.scenarios.files.variant_table.reader import read_variants

TRIES = 300
NAMES = {
    "F508del": ("c.1521_1523del", "p.Phe508del"),
    "G542X": ("c.1624G>T", "p.Gly542Ter"),
    "G551D": ("c.1652G>A", "p.Gly551Asp"),
    "N1303K": ("c.3909C>G", "p.Asn1303Lys"),
    "W1282X": ("c.3846G>A", "p.Trp1282Ter"),
    "621+1G>T": ("c.489+1G>T",),
    "3659delC": ("c.3528del",),
    "CFTRdele2,3": ("c.54-5940_273+10250del",),
    "3849+10kbC>T": ("c.3718-2477C>T",),
}
TITLES = [
    ["Table 2. CFTR variants in our patients"],
    ["State laboratory", "2024"],
    ["Exported", "2024-05-03"],
    ["Allele counts and frequencies"],
    ["", "Newborn screening"],
    ["Report", "Version", "Final"],
    [],
]
FOOTERS = [["* Provisional"], ["Source: the registry"], ["Checked by the second reader."], []]
TOTALS = ["Total", "All mutations", "Gesamt", "Σ", "Razem", "合計", "Overall", "N", "Ensemble", ""]
REMAINDERS = ["Other", "Other (<1%)", "Not identified", "Autres", "Rare", "Muut", "Pozostałe", "?"]
COUNTS = ["n", "Count", "Alleles", "No. of alleles", "No.", "Anzahl", "Found"]
STRAYS = ["Wild type", "Unaffected", "Other benign variants", "Mean", "Patients", "Not mutated"]


def maybe(rng, chance=0.5):
    return rng.random() < chance


def dressed(rng, header, rows, saved, workbook):
    """In one of the usual formats, with titles above and remarks below."""
    lines = [*rng.sample(TITLES, rng.randint(0, 2)), *header, *rows]
    lines += rng.sample(FOOTERS, rng.randint(0, 2))
    if maybe(rng, 0.1):
        return workbook([[cell if cell != "" else None for cell in line] for line in lines])
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",;\t")).writerows(lines)
    return saved(text.getvalue())


def assembled(rng, needed, extras):
    """The header and the rows. A column is its choice of headers, its cells and its total."""
    columns = list(needed)
    for extra in extras:
        columns.insert(rng.randint(0, len(columns)), extra)
    headers, cells, totals = zip(*columns, strict=True)
    body = [list(row) for row in zip(*cells, strict=True)]
    if maybe(rng):
        body.insert(rng.choice([0, len(body), len(body)]), list(totals))
    return [rng.choice(choices) for choices in headers], body


def share_read(case):
    """`case` returns what was read and what is right."""
    read = 0
    for seed in range(TRIES):
        try:
            found, right = case(random.Random(seed))
        except InputError:
            continue
        assert found == right, f"seed {seed}"
        read += 1
    return read / TRIES


def test_variant_tables(saved, workbook):
    def case(rng):
        names = ["F508del", *rng.sample(list(NAMES)[1:], rng.randint(2, 8))]
        counts = [rng.randint(300, 900), *(rng.randint(1, 60) for _ in names[1:])]
        rest = rng.randint(1, 200) * maybe(rng)
        whole = sum(counts) + rest
        rows = [*zip(names, counts, strict=True), *[(rng.choice(REMAINDERS), rest)] * bool(rest)]
        if maybe(rng, 0.3):
            rng.shuffle(rows)
        amounts = [count for _, count in rows]
        percent = (["%", "Percent", "Anteil"], [f"{100 * n / whole:.2f}" for n in amounts], "100")
        share = (["Allele frequency", "Frequency"], [f"{n / whole:.4f}" for n in amounts], "1")
        counted = (COUNTS, amounts, whole)
        both = (["n (%)"], [f"{n} ({100 * n / whole:.1f})" for n in amounts], f"{whole} (100)")
        name = ["Variant", "Mutation", "Legacy name", "Mutación", "CFTR change"]
        label = (name, [name for name, _ in rows], rng.choice(TOTALS))
        amount = rng.choice([counted, counted, counted, percent, share, both])
        extras = [
            percent,
            share,
            (["Total chromosomes", "Alleles tested", "N"], [whole] * len(rows), whole),
            (["Cumulative", "Alleles so far"], list(itertools.accumulate(amounts)), ""),
            (
                ["Cum. %", "% so far"],
                [f"{100 * n / whole:.2f}" for n in itertools.accumulate(amounts)],
                "",
            ),
            (["Patients", "Patient count", "Homozygotes"], [n * 2 // 3 for n in amounts], ""),
            (["% of patients"], [f"{130 * n / whole:.1f}" for n in amounts], ""),
            (["Rank", "#", "Number", "No."], list(range(1, len(rows) + 1)), ""),
            (["Exon", "Sweat chloride"], [rng.randint(1, 110) for _ in rows], ""),
            (["cDNA name", "HGVS"], [NAMES.get(name, [""])[0] for name, _ in rows], ""),
            (["Remark"], [rng.choice(["", "common", "see text"]) for _ in rows], ""),
        ]
        header, body = assembled(rng, [label, amount], rng.sample(extras, rng.randint(0, 3)))
        if maybe(rng, 0.1) and amount is counted:  # a row that is neither a variant nor the rest
            stray = {name: rng.choice(STRAYS) for name in name} | dict.fromkeys(COUNTS, whole // 3)
            body.append([stray.get(text, "") for text in header])
        table = read_variants(dressed(rng, [header], body, saved, workbook))
        right = {name: count / whole for name, count in zip(names, counts, strict=True)}
        return {v.name: v.frequency for v in table.variants}, pytest.approx(right, abs=1e-3)

    assert share_read(case) > 0.4


def test_panel_lists(saved, workbook):
    variants = (Variant(name=name, frequency=0.1, aliases=NAMES[name]) for name in NAMES)
    table = VariantTable(source="ours.csv", variants=tuple(variants))

    def case(rng):
        names = rng.sample(list(NAMES), rng.randint(2, 9))
        styles = ["{0} ({1})", "{1} ({0})", "{1}", "NM_000492.4(CFTR):{1}", "{0}†", "{0} {1}"]
        style = rng.choice(["{0}"] * 4 + styles)
        texts = [style.format(name, NAMES[name][0]) for name in names]
        if maybe(rng, 0.15):  # so the list must be refused, and not read without it
            at = rng.randrange(len(names))
            names[at] = texts[at] = rng.choice(["G55ID", "W846", "1717-1G", "3905in"])
        header = [[rng.choice(["Variant", "Mutations", "Our panel", "Legacy name"])]] * maybe(rng)
        width = rng.randint(2, 4)
        lines = [texts[at : at + width] for at in range(0, len(texts), width)]
        bullet, between = rng.choice(["- ", "• ", "* ", "1. "]), rng.choice([", ", "; ", " "])
        lead = rng.choice(["ACMG: ", "Exon 11: ", "The test detects ", "We screen for "])
        layouts = {
            "list": [[text] for text in texts],
            "bullets": [[bullet + text] for text in texts],
            "grid": lines,
            "lines": [[between.join(line)] for line in lines],
            "labeled": [[lead + between.join(line)] for line in lines],
            "sentence": [[f"{lead}{', '.join(texts[:-1])} and {texts[-1]}."]],
            "table": [
                [at + 1, text, NAMES.get(name, [""])[0], rng.randint(1, 27)]
                for at, (name, text) in enumerate(zip(names, texts, strict=True))
            ],
        }
        rows = layouts[layout := rng.choice(list(layouts))]
        if layout == "table":
            header = [["No.", rng.choice(["Variant", "Mutación"]), "cDNA name", "Exon"]]
        rows += [[rng.choice(["Total", "Total: 9", "Variants in all"])]] * maybe(rng, 0.3)
        if len(rows[0]) == 1 and maybe(rng):  # pasted, so with no quotation marks
            path = saved(
                "\n".join(" ".join(line) for line in [*rng.sample(TITLES, 1), *header, *rows])
            )
        else:
            path = dressed(rng, header, rows, saved, workbook)
        return set(match_names(read_names(path), table)), set(names)

    assert share_read(case) > 0.6


@pytest.mark.slow
def test_daily_counts(saved, workbook):
    def case(rng):
        start = datetime.date(2024, 1, 1) + datetime.timedelta(rng.randrange(300))
        counts = [rng.randint(400, 800) for _ in range(rng.randint(14, 40))]
        style = rng.choice(["%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y"])
        days = [start + datetime.timedelta(offset) for offset in range(len(counts))]
        small = [rng.randint(0, 30) for _ in days]
        columns = [
            (
                ["Date", "Date received", "Datum", "Day"],
                [f"{day:{style}}" for day in days],
                rng.choice(TOTALS),
            ),
            (
                ["Births", "Specimens", "Count", "Initial", "Accessioned", "Anzahl"],
                counts,
                sum(counts),
            ),
        ]
        extras = [
            (["Births YTD", "Specimens so far", "Total"], list(itertools.accumulate(counts)), ""),
            (["Repeat specimens", "Still births", "Unsatisfactory"], small, sum(small)),
            (["Weekday", "Tag"], [f"{day:%a}" for day in days], ""),
            (["N", "Number", "#", ""], list(range(1, len(days) + 1)), ""),
            (["Total", "Capacity"], [sum(counts)] * len(days), ""),
            (["Week"], [day.isocalendar().week for day in days], ""),
            (["% unsatisfactory"], [f"{n / 7:.1f}" for n in small], ""),
            (["Remark"], [rng.choice(["", "", "snow"]) for _ in days], ""),
        ]
        header, body = assembled(rng, columns, rng.sample(extras, rng.randint(0, 2)))
        body = body[:: rng.choice([1, 1, -1])]
        record = read_daily_counts(dressed(rng, [header], body, saved, workbook))
        return (record.start, record.counts), (start, tuple(counts))

    assert share_read(case) > 0.4
