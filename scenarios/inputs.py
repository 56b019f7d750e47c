"""The variant table and the panels that a scenario's files and names stand for."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from . import open_data
from .data import Variant, VariantTable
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
    """In the table's order. Empty unless some group has a column; None is the usual column."""
    accounts: tuple[str, ...] = ()
    """How the file was read."""
    kept: bool = False
    """Whether it comes from a scenario that was loaded before."""

    @classmethod
    def read(cls, scenario: Scenario) -> Self:
        given, groups = scenario.variants, scenario.population.groups
        if not given.file and any(group.column for group in groups):
            raise scenario.refusal("a group's column needs a variants.file", "population.groups")
        if given.file:
            return cls._from_file(scenario, Path(given.file))
        if given.counts:
            return cls(table_from_counts(given.counts), {})
        if not any(group.ancestry for group in groups):
            return cls(stand_in() if given.stand_in else open_data.open_table(), {})
        columns = {}
        for group in groups:
            if not group.ancestry:
                problem = f'"{group.name}" needs an ancestry too, or else all need a variants.file'
                raise scenario.refusal(problem, "population.groups")
            columns[group.ancestry] = open_data.frequencies(group.ancestry)
        return cls(open_data.open_table(), columns)

    @classmethod
    def _from_file(cls, scenario: Scenario, path: Path) -> Self:
        given, headers = scenario.variants, list(dict.fromkeys(_columns(scenario)))
        accounts: list[str] = []
        tables = [
            read_variants(
                path,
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
        own = zip(_columns(scenario), scenario.population.groups, strict=False)
        columns = {column: group.frequencies for column, group in own if group.frequencies}
        accounts = tuple(said for section, said in scenario.readings if section == "variants")
        return cls(scenario.variants.table, columns, accounts, kept=True)

    def serves(self, scenario: Scenario) -> bool:
        stray = not scenario.variants.file and any(g.column for g in scenario.population.groups)
        return set(_columns(scenario)) == set(self.columns) and not stray

    def with_samples(self, scenario: Scenario) -> tuple[VariantTable, tuple[Group, ...]]:
        """The table and the groups, with what each group's ancestry brings to them."""
        table, groups = self.table, scenario.population.groups
        if not any(group.ancestry for group in groups):
            table = table.model_copy(update={"varying": ()}) if table.varying else table
        elif not table.varying:
            table = open_data.with_varying(table)

        def filled(group: Group) -> Group:
            if not group.ancestry:
                return group.model_copy(update={"sample": None})
            if self.kept and group.sample and group.sample.ancestry == group.ancestry:
                return group
            brought: dict[str, object] = {"sample": open_data.sample(group.ancestry, table.varying)}
            if "irt_ratio" not in group.model_fields_set:
                brought["irt_ratio"] = open_data.IRT_RATIOS.get(group.ancestry, 1.0)
            return group.model_copy(update=brought)

        return table, tuple(map(filled, groups))

    def mixed(self, scenario: Scenario) -> tuple[VariantTable, tuple[Group, ...]]:
        """The scenario's table, and its groups with their frequencies filled in.

        Where groups have frequencies of their own, the table holds their mixture among CF newborns.
        """
        table, groups = self.with_samples(scenario)
        if not self.columns:
            groups = tuple(group.model_copy(update={"frequencies": None}) for group in groups)
        population = scenario.population.model_copy(update={"groups": groups})
        strata = scenario.model_copy(update={"population": population}).strata
        if table.varying:
            shares = [group.varying or (0,) * len(table.varying) for group in strata]
            mixed = np.average(shares, axis=0, weights=[group.share for group in strata])
            table = table.model_copy(update={"varying": _with(table.varying, mixed)})
        if not self.columns:
            return table, groups
        frequencies = np.array([self.columns[column] for column in _columns(scenario)])
        cases = np.array([group.share * group.cf_rate for group in strata])
        variants = _with(table.variants, np.average(frequencies, 0, cases if cases.any() else None))
        order = sorted(
            range(len(variants)), key=lambda i: (-variants[i].frequency, variants[i].name)
        )
        return table.model_copy(update={"variants": tuple(variants[i] for i in order)}), tuple(
            group.model_copy(update={"frequencies": tuple(row[order].tolist())})
            for group, row in zip(groups, frequencies, strict=True)
        )


def _with(variants: tuple[Variant, ...], frequencies: NDArray[np.floating]) -> tuple[Variant, ...]:
    return tuple(
        variant
        if (variant.frequency, variant.count) == (frequency, None)
        else variant.model_copy(update={"frequency": frequency, "count": None})
        for variant, frequency in zip(variants, frequencies.tolist(), strict=True)
    )


def _columns(scenario: Scenario) -> list[str | None]:
    """Each group's: its header in the user's file, or its ancestry in the open table."""
    given, groups = scenario.variants, scenario.population.groups
    columns = [g.column if given.file or given.counts else g.ancestry for g in groups]
    return columns if any(columns) else []


def panel_names(
    scenario: Scenario, given: Sequence[OwnPanel], where: str, on_read: Callable[[str, str], object]
) -> tuple[OwnPanel, ...]:
    """The laboratory's own panels, with each name spelled as the variant table has it.

    `where` is their key. `on_read` is given the key of each that has a file, and how it was read.
    """
    panels: list[OwnPanel] = []
    home: dict[str, int] = {}
    for index, panel in enumerate(given):
        key = f"{where}.{index}"
        typed, said = panel.variants, list[str]()
        if panel.kit:
            kit = open_data.kits()[panel.kit]
            typed = (*kit.variants, *typed)
            said.append(f"{key} has the kit {kit.title}, as listed at {kit.sources[0]}.")
            if scenario.variants.table.stand_in or scenario.variants.counts:
                raise scenario.refusal(
                    "a kit needs real variants, and not variants.counts or the stand-in. Set "
                    "population.state, give a list with --variants FILE, or set design.variants",
                    f"{key}.kit",
                )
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
            raise scenario.refusal("a panel needs a kit, variants, a file or a size", key)
        if names and panel.size not in (None, len(names)):
            raise scenario.refusal(f"the panel names {len(names)} variants", f"{key}.size")
        for name in names:
            if name in home:
                other = "this panel twice" if home[name] == index else f"{where}.{home[name]} too"
                raise scenario.refusal(f"{name} is on {other}; a variant has one place", key)
            home[name] = index
        try:
            targeted = (
                match_names(panel.targeted, scenario.variants.table) if panel.targeted else ()
            )
        except InputError as error:
            raise scenario.refusal(str(error), f"{key}.targeted") from None
        unset = dict.fromkeys(["kit", "file", "sheet", "column", "skip_rows"])
        panels.append(panel.model_copy(update={"variants": names, "targeted": targeted, **unset}))
    return tuple(panels)
