"""The schemes again, for panels whose retests depend on which variants a well shows."""

import math
from typing import cast

import numpy as np

from ...numeric import Floats, Numbers
from .array import Array, Lines, kinds_of_cell
from .dorfman import Dorfman
from .scheme import StageWells, Unit, Well
from .shown import NO_RETESTS, OWN, Retesting, VariantWell
from .three_stage import ThreeStage

Round = tuple[StageWells, StageWells]


class TargetedDorfman(Dorfman):
    def unit(self, well: Well, size: Numbers, split: Numbers) -> Unit:
        well, size = cast(VariantWell, well), int(size)
        each = well.in_pool(size)
        return _unit(well, size, 1, size, each, [well.round(each, size, 1, size, size)])


class TargetedThreeStage(ThreeStage):
    """Sub-pools are tested for the variants that the pool shows, and members for the sub-pool's."""

    def unit(self, well: Well, size: Numbers, split: Numbers) -> Unit:
        well, size = cast(VariantWell, well), int(size)
        subpools = math.ceil(size / split) if split < size else size
        small, larger = divmod(size, subpools)
        pool, third, alone = well.in_pool(size), NO_RETESTS, 0
        for count, members in (subpools - larger, small), (larger, small + 1):
            if members == 1:
                alone = count
            elif count:
                third = third.plus(_in_subpool(well, size, members), count * members / size)
        second, mean = well.round(pool, subpools, 1, size, size), size / subpools
        rounds = [second, well.round(third, mean, subpools, size, round(mean))]
        aliquots = size + (size - subpools) * well.cases @ (pool.whole + pool.wells)
        return _unit(well, size, 1, aliquots, third.plus(pool, alone / size), rounds)


class SameVariantArray(Array):
    """The array's rule holds for each variant by itself."""

    def _grid(self, well: Well, rows: Numbers, columns: Numbers, last: Numbers) -> Unit:
        well, specimens, each = (
            cast(VariantWell, well),
            int((rows - 1) * columns + last),
            NO_RETESTS,
        )
        for count, row, column, by_row, by_column in kinds_of_cell(rows, columns, last):
            weights, in_row, in_column = well.mates(int(row) - 1).beside(
                well.mates(int(column) - 1)
            )
            across, down = (well.shows(np.where(OWN, 1, mates)) for mates in (in_row, in_column))
            wanted = across * down
            if not well.error_free:
                wanted += _alone(well, in_row, *by_row) * (1 - down)
                wanted += _alone(well, in_column, *by_column) * (1 - across)
            each = each.plus(well.retesting(weights, wanted), float(count) / specimens)
        retests = well.round(each, 1, specimens, specimens, int(columns))
        return _unit(well, specimens, rows + columns, 2 * specimens, each, [retests])


def _unit(
    well: VariantWell,
    specimens: int,
    first: Numbers,
    aliquots: Numbers,
    last: Retesting,
    rounds: list[Round],
) -> Unit:
    """`last` is what befalls each specimen by itself. Each later well adds one to `aliquots`."""
    whole, targeted = zip(*rounds, strict=True)
    sensitivity, false_positive_rate, pair = well.calls(last)
    return Unit(
        specimens=specimens,
        rounds=(StageWells(first, 1), *whole),
        sensitivity=sensitivity,
        false_positive_rate=false_positive_rate,
        aliquots=aliquots + sum(np.sum(each.wells) for each in (*whole, *targeted)),
        retests=specimens * max(float(well.cases @ (last.whole + last.targeted)), 0),
        targeted=targeted,
        pair=pair,
    )


def _in_subpool(well: VariantWell, size: int, members: int) -> Retesting:
    """Where the pool shows no variant without an assay, its sub-pools have targeted wells."""
    weights, near, far = well.mates(members - 1).beside(well.mates(size - members))
    here, hit = np.where(OWN, 1, near), well.hit
    if well.error_free:
        weights, near = well.mates(members - 1)
        return well.retesting(weights, np.where(OWN, 1, near))
    subpool, elsewhere = well.shows(here), (1 - here) * well.shows(far)
    both = here * hit**2 + elsewhere * well.false_alarm
    not_in_pool = 1 - here * hit - elsewhere
    only_subpool = here * (1 - hit) * hit + (1 - here - elsewhere) * well.stray

    def unless_untargeted(wanted: Floats, untargeted: Floats | float) -> Retesting:
        spared = np.where(well.targeted, 1 - wanted, not_in_pool - untargeted)
        return well.retesting(weights, np.where(well.targeted, wanted, untargeted), spared)

    on_whole_panel = well.retesting(weights, subpool).plus(
        unless_untargeted(subpool, only_subpool), -1
    )
    return on_whole_panel.plus(unless_untargeted(both, 0))


def _alone(well: VariantWell, mates: Floats, crossing: Lines, apart: Lines) -> Floats:
    """That a specimen's line shows a variant, and no other specimens' line across does."""
    each = well.each
    silent = clean = math.prod(each.negative(length) ** count for count, length in apart)
    for count, length in crossing:
        silent = silent * each.negative(length) ** count
        clean = clean * each.negative(length - 1) ** count
    none = each.holds_none(sum(count for count, _ in crossing))
    if_present = ((silent - none * clean) / np.maximum(1 - none, 1e-12)).clip(0, 1)
    return well.hit * mates * if_present + well.shows(OWN) * (1 - mates) * clean
