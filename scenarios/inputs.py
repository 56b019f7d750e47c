"""The variant table and the panels that a scenario's files and names stand for."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from .data import VariantTable
from .errors import InputError
from .files.naming.names import match_names
from .files.naming.nomenclature import key as spelling
from .files.panel import read_names
from .files.variant_table.reader import read_variants, table_from_counts
from .scenario import Scenario
from .sections.population import Group
from .sections.screening import OwnPanel
from .stand_in import stand_in


class VariantSource(NamedTuple):
    """A variant table, and the frequencies in each column of it that a group takes."""

    table: VariantTable
    columns: Mapping[str | None, tuple[float, ...]]
    """In the table's order. Empty unless some group names a column; None is the usual column."""
    accounts: tuple[str, ...] = ()
    """How the file was read."""

    @classmethod
    def read(cls, scenario: Scenario) -> Self:
        given, headers = scenario.variants, _headers(scenario)
        if not given.file and headers:
            raise scenario.refusal("a group's column needs a variants.file", "population.groups")
        if not given.file:
            return cls(table_from_counts(given.counts) if given.counts else stand_in(), {})
        accounts: list[str] = []
        tables = [
            read_variants(
                Path(given.file),
                header or given.column,
                sheet=given.sheet,
                name_column=given.name_column,
                class_column=given.class_column,
                skip_rows=given.skip_rows,
                keep_rows=given.keep_rows,
                other_rows=given.other_rows,
                on_read=accounts.append,
            )
            for header in headers or [None]
        ]
        if not headers:
            return cls(tables[0], {}, tuple(accounts))
        notes = tuple(dict.fromkeys(note for table in tables for note in table.notes))
        shares = [{variant.name: variant.frequency for variant in t.variants} for t in tables]
        columns = [tuple(share.get(v.name, 0) for v in tables[0].variants) for share in shares]
        table = tables[0].model_copy(update={"notes": notes})
        return cls(table, dict(zip(headers, columns, strict=True)), tuple(accounts))

    @classmethod
    def kept_in(cls, scenario: Scenario) -> Self:
        """What a loaded scenario still holds of its file."""
        groups = scenario.population.groups
        columns = {group.column: group.frequencies for group in groups if group.frequencies}
        accounts = tuple(said for section, said in scenario.readings if section == "variants")
        return cls(scenario.variants.table, columns, accounts)

    def serves(self, scenario: Scenario) -> bool:
        return set(_headers(scenario)) == set(self.columns)

    def mixed(self, scenario: Scenario) -> tuple[VariantTable, tuple[Group, ...]]:
        """The scenario's table, and its groups with their frequencies filled in.

        Where groups have frequencies of their own, the table holds their mixture among CF newborns.
        """
        groups, variants = scenario.population.groups, self.table.variants
        if not self.columns:
            return self.table, tuple(g.model_copy(update={"frequencies": None}) for g in groups)
        frequencies = np.array([self.columns[group.column] for group in groups])
        cases = np.array([group.share * group.cf_rate for group in scenario.strata])
        mixed = np.average(frequencies, axis=0, weights=cases if cases.any() else None).tolist()
        order = sorted(range(len(variants)), key=lambda i: (-mixed[i], variants[i].name))
        ranked = (
            variants[i].model_copy(update={"frequency": mixed[i], "count": None}) for i in order
        )
        return self.table.model_copy(update={"variants": tuple(ranked)}), tuple(
            group.model_copy(update={"frequencies": tuple(row[order].tolist())})
            for group, row in zip(groups, frequencies, strict=True)
        )


def _headers(scenario: Scenario) -> list[str | None]:
    headers = list(dict.fromkeys(group.column for group in scenario.population.groups))
    return headers if any(headers) else []


def panel_names(scenario: Scenario, on_read: Callable[[str, str], object]) -> tuple[OwnPanel, ...]:
    """The laboratory's own panels, with each name spelled as the variant table has it.

    `on_read` is given the key of each panel that has a file, and how that was read.
    """
    panels: list[OwnPanel] = []
    home: dict[str, int] = {}
    for index, panel in enumerate(scenario.design.panels):
        key = f"design.panels.{index}"
        typed, said = panel.variants, list[str]()
        if panel.file:
            typed += read_names(
                Path(panel.file),
                sheet=panel.sheet,
                column=panel.column,
                skip_rows=panel.skip_rows,
                place=index,
                on_read=said.append,
            )
        elif panel.sheet or panel.column or panel.skip_rows:
            raise scenario.refusal("a sheet, row or column needs a file", key)
        try:
            names = match_names(typed, scenario.variants.table) if typed else ()
        except InputError as error:
            raise scenario.refusal(str(error), key) from None
        # Kits list each base change, and a table may have one row for them all.
        names = tuple(dict.fromkeys(names)) if len({*map(spelling, typed)}) == len(typed) else names
        if len(names) < len(typed):
            said.append(f"The {len(typed)} names of {key} stand for {len(names)} variants.")
        if said:
            on_read(key, " ".join(said))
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
        unset = dict.fromkeys(["file", "sheet", "column", "skip_rows"])
        panels.append(panel.model_copy(update={"variants": names, **unset}))
    return tuple(panels)
