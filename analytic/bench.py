"""What one panel takes in a real batch: part-filled pools, plates and their controls."""

import functools
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from ..scenarios.laboratory import Lab
from .batches import Batches
from .pooling import Pooled, Unit, Well
from .pooling.scheme import Numbers, Round


class Work(NamedTuple):
    """Expected amounts per specimen, before any run fails."""

    wells: Numbers
    """Without controls."""
    plates: Numbers
    aliquots: Numbers
    retests: Numbers
    retest_plates: Numbers
    sensitivity: Numbers
    false_positive: Numbers


def work(pooled: Pooled, well: Well, batches: Batches, lab: Lab) -> Work:
    """Each batch is pooled by itself, and each of its rounds goes on plates of its own."""
    full = pooled.unit(well)
    room = lab.plate_wells - lab.controls_per_run if lab.plate_wells else np.inf
    if lab.max_wait_hours is None and lab.plate_wells:
        return full_plates(full, room)
    part_filled = functools.cache(functools.partial(pooled.part_filled, well))
    # Retests that wait a day or more ride with the next batch's pools.
    shared = (lab.max_wait_hours or 0) >= 24 or len(set(lab.dna_days) & set(lab.open_days)) <= 3
    total = [0.0] * len(Work._fields)
    for size, chance in zip(batches.sizes.tolist(), batches.chances.tolist(), strict=True):
        count, left = divmod(size, int(full.specimens))
        units = [(count, full), *((1, unit) for unit in part_filled(left))]
        if lab.max_wait_hours is None:
            units = [(size / full.specimens, full)]
        amounts = _batch(units, room, size, shared)
        total = [so_far + chance * amount for so_far, amount in zip(total, amounts, strict=True)]
    return Work(*(amount / batches.mean for amount in total))


def full_plates(unit: Unit, room: float) -> Work:
    """Full pools on full plates, as in a laboratory that is never short of work."""
    retests = unit.retests / unit.specimens
    aliquots = unit.aliquots / unit.specimens
    rest = retests, retests / room, unit.sensitivity, unit.false_positive
    return Work(unit.tests, unit.tests / room, aliquots, *rest)


def _batch(units: list[tuple[float, Unit]], room: float, size: int, shared: bool) -> Work:
    first = sum(count * unit.rounds[0].wells for count, unit in units)
    wells = sum(count * unit.tests * unit.specimens for count, unit in units)
    later = sum(
        _plates([(n, unit.rounds[at]) for n, unit in units if at < len(unit.rounds)], room, size)
        for at in range(1, len(units[0][1].rounds))
    )
    plates = np.maximum(np.ceil((wells if shared else first) / room), size > 0)
    return Work(
        wells=wells,
        plates=plates if shared else plates + later,
        aliquots=sum(count * unit.aliquots for count, unit in units),
        retests=sum(count * unit.retests for count, unit in units),
        retest_plates=later,
        sensitivity=sum(count * unit.specimens * unit.sensitivity for count, unit in units),
        false_positive=sum(count * unit.specimens * unit.false_positive for count, unit in units),
    )


def _plates(rounds: list[tuple[float, Round]], room: float, most: int) -> Numbers:
    """Expected plates for a round of retests: the chances of needing a first, a second, ...

    The first is exact. For the others, each full unit that is retested counts with its mean
    number of wells, and the part-filled ones with their expected wells.
    """
    plates, (count, full) = 1.0, rounds[0]
    for units, run in rounds:
        plates = plates * (1 - run.chance) ** units
    plates = 1 - plates
    each = np.maximum(full.wells / np.maximum(full.chance, 1e-300), 1)
    extra = sum(units * run.wells for units, run in rounds[1:])
    filled = room
    while filled < most:
        needed = np.floor((filled - extra) / each + 1e-9)
        chance = bdtrc(needed.clip(0, int(count)), int(count), np.clip(full.chance, 0, 1))
        chance = np.where(needed < 0, 1, chance)
        plates, filled = plates + chance, filled + room
        if np.all(chance < 1e-9):
            break
    return plates
