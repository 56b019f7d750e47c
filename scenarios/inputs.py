"""The variant table and the panels that a scenario's files and names stand for."""

from pathlib import Path

import numpy as np

from .data import VariantTable
from .errors import InputError
from .files import match_names, read_names, read_variants, table_from_counts
from .population import Group
from .scenario import Scenario
from .screening import OwnPanel
from .stand_in import stand_in


def variant_table(scenario: Scenario) -> tuple[VariantTable, tuple[Group, ...]]:
    """The scenario's table, and its groups with their frequencies filled in.

    Where groups have frequencies of their own, the table holds their mixture among CF newborns.
    """
    file, groups = scenario.variants.file, scenario.population.groups
    if not any(group.column for group in groups):
        counts = scenario.variants.counts
        table = read_variants(Path(file)) if file else table_from_counts(counts) if counts else None
        return table or stand_in(), tuple(
            g.model_copy(update={"frequencies": None}) for g in groups
        )
    if not file:
        raise scenario.refusal("a group's column needs a variants.file", "population.groups")

    tables = [read_variants(Path(file), group.column) for group in groups]
    variants = sorted(tables[0].variants, key=lambda variant: variant.name)
    shares = [{variant.name: variant.frequency for variant in t.variants} for t in tables]
    frequencies = np.array([[share.get(v.name, 0) for v in variants] for share in shares])
    cases = np.array([group.share * group.cf_rate for group in scenario.strata])
    mixed = np.average(frequencies, axis=0, weights=cases if cases.any() else None)
    order = np.argsort(-mixed, kind="stable")
    table = tables[0].model_copy(
        update={
            "variants": tuple(
                variants[i].model_copy(update={"frequency": float(mixed[i]), "count": None})
                for i in order
            ),
            "notes": tuple(dict.fromkeys(note for t in tables for note in t.notes)),
        }
    )
    return table, tuple(
        group.model_copy(update={"frequencies": tuple(row[order].tolist())})
        for group, row in zip(groups, frequencies, strict=True)
    )


def panel_names(scenario: Scenario) -> tuple[OwnPanel, ...]:
    """The laboratory's own panels, with each name spelled as the variant table has it."""
    panels: list[OwnPanel] = []
    home: dict[str, int] = {}
    for index, panel in enumerate(scenario.design.panels):
        key = f"design.panels.{index}"
        typed = panel.variants + (read_names(Path(panel.file)) if panel.file else ())
        try:
            names = match_names(typed, scenario.variants.table) if typed else ()
        except InputError as error:
            raise scenario.refusal(str(error), key) from None
        if not (names or panel.size):
            raise scenario.refusal("a panel needs variants, a file or a size", key)
        if names and panel.size not in (None, len(names)):
            raise scenario.refusal(f"the panel names {len(names)} variants", f"{key}.size")
        for name in names:
            if name in home:
                other = (
                    "this panel twice" if home[name] == index else f"design.panels.{home[name]} too"
                )
                raise scenario.refusal(f"{name} is on {other}; a variant has one place", key)
            home[name] = index
        panels.append(panel.model_copy(update={"variants": names, "file": None}))
    return tuple(panels)
