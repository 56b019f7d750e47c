"""Writes the tables in scenarios/open_data, by docs/background/population.md.

python scripts/derive_open_data.py FOLDER    # which holds population/ and kits/
"""

import json
import re
import sys
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
from cftr_counts import CAUSING, GROUPS, NOT_COUNTED, VARYING, joined
from smoothing import smoothed

from heelprick.scenarios.files.naming.nomenclature import key

NOT_MEASURED = 0.02
"""The share of CF-causing alleles that are large deletions or deep in an intron."""
NOT_MEASURED_ON_KITS = {"3849+10kbC>T": 1 / 4, "CFTRdele2,3": 1 / 8, "1811+1.6kbA>G": 1 / 8}
"""Assumed parts of that share. The rest is unlisted."""
SOUTH_ASIAN = 1 / 3
"""The assumed share of Asian and Pacific Islander births. The others count as East Asian."""
RACES = {
    "White": {"european": 1},
    "Black or African American": {"african": 1},
    "Asian or Pacific Islander": {"south-asian": SOUTH_ASIAN, "east-asian": 1 - SOUTH_ASIAN},
    "American Indian or Alaska Native": {"hispanic": 1},  # gnomAD's Admixed American is nearest
}
CREDIT = "# Derived by scripts/derive_open_data.py from {}. See docs/background/population.md.\n"
GENES = CREDIT.format("gnomAD 3.1.2 and 4.1 (CC0) and ClinVar, 4 August 2026")


def tables(folder: Path) -> dict[str, str]:
    """The text of each file."""
    kits = {file.stem: file.read_text("utf-8") for file in sorted((folder / "kits").glob("*.txt"))}
    on_kits = [name for text in kits.values() for name in _names(text)]
    counts, read = joined(folder / "population", on_kits)
    variants = pd.concat([_causing(counts), _varying(counts, read)])
    variants = pd.concat([variants, _not_counted(variants, on_kits)])
    seen = counts[counts.kind == CAUSING][[*GROUPS]].sum()
    # Half an allele is added, as Jeffreys' prior has it.
    common = (seen + 0.5) / read / (1 - NOT_MEASURED)
    ancestries = pd.DataFrame({"alleles_seen": seen.astype(int), "allele_frequency": common})
    ancestries["unlisted_beyond_exons"] = NOT_MEASURED * (1 - sum(NOT_MEASURED_ON_KITS.values()))
    births = pd.read_csv(folder / "population/us_births_by_state.csv")
    latest = births[births.year == births.year.max()]
    return {
        "variants.csv": GENES + variants.to_csv(index_label="name", float_format="%.4g"),
        "ancestries.csv": GENES + ancestries.to_csv(index_label="name", float_format="%.4g"),
        "states.csv": CREDIT.format(f"NCHS's births of {latest.year.max()} (CDC WONDER)")
        + by_ancestry(latest).to_csv(),
        "kits.toml": "\n".join(_kit(name, text) for name, text in kits.items()),
    }


def by_ancestry(births: pd.DataFrame) -> pd.DataFrame:
    """Each state's births in each group. A mother of unknown origin counts by her race."""
    hispanic = births.hispanic_origin == "Hispanic or Latino"
    weights = pd.DataFrame(births.race.map(RACES).mask(hispanic, [{"hispanic": 1}]).tolist())
    counts = weights.fillna(0).mul(births.births.to_numpy(), axis=0).set_index(births.state)
    columns = [group for group in GROUPS if group in counts]
    return counts.groupby("state").sum()[columns].round().astype(int)


def _causing(counts: pd.DataFrame) -> pd.DataFrame:
    """Shares of each group's CF-causing alleles."""
    rows = counts[counts.kind == CAUSING]
    known, exomes = ((rows.exomes > 0) | (rows.expert > 0)).to_numpy(), rows.exomes.to_numpy()
    shares = pd.DataFrame(
        {group: smoothed(rows[group].to_numpy(), exomes, known) for group in GROUPS}, rows.index
    )
    shares *= 1 - NOT_MEASURED
    for name, part in NOT_MEASURED_ON_KITS.items():
        shares.loc[name] = part * NOT_MEASURED
    return _described(rows, shares).sort_values("european", ascending=False, kind="stable")


def _varying(counts: pd.DataFrame, read: pd.Series) -> pd.DataFrame:
    """Shares of all of each group's alleles. No panel is chosen from these, so they are raw."""
    rows = counts[(counts.kind == VARYING) & counts[[*GROUPS]].any(axis=1)]
    shares = _described(rows, rows[[*GROUPS]] / read)
    return shares.sort_values("european", ascending=False, kind="stable")


def _described(rows: pd.DataFrame, shares: pd.DataFrame) -> pd.DataFrame:
    aliases = [
        " ".join(alias for alias in dict.fromkeys(own) if alias != name)
        for name, own in rows.aliases.items()
    ]
    beyond = rows.beyond_exons.map({True: "yes", False: ""})
    return rows[["kind"]].assign(aliases=aliases, beyond_exons=beyond).join(shares)


def _not_counted(variants: pd.DataFrame, on_kits: list[str]) -> pd.DataFrame:
    """Names that a laboratory may give, each with the reason why it has no frequency."""
    listed = {key(name) for row in variants.itertuples() for name in [row[0], *row.aliases.split()]}
    lacking = [name for name in on_kits if key(re.sub(r"\(.*", "", name)) not in listed]
    reasons = dict.fromkeys(lacking, "not seen in gnomAD, or not classed as CF-causing")
    reasons |= {"5T": NOT_COUNTED["c.1210-11T>G"], "R74W": NOT_COUNTED["c.220C>T"]}
    return pd.DataFrame({"kind": reasons}).assign(**dict.fromkeys(GROUPS, np.nan))


def _names(kit: str) -> list[str]:
    return [line.strip() for line in kit.splitlines() if line.strip() and line[0] != "#"]


def _kit(name: str, text: str) -> str:
    title, sources = text[2:].split(". Source")[0], re.findall(r"https?://\S+", text)
    names = textwrap.fill(json.dumps(_names(text))[1:-1], 96, break_on_hyphens=False)
    return (
        f"[{name}]\ntitle = {json.dumps(title)}\nsources = {json.dumps(sources)}\n"
        f"variants = [\n{textwrap.indent(names, '  ')},\n]\n"
    )


if __name__ == "__main__":
    for file, text in tables(Path(sys.argv[1])).items():
        (Path(__file__).parents[1] / "scenarios/open_data" / file).write_text(text, "utf-8")
