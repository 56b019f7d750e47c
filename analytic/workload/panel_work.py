"""What one panel takes in a real batch: part-filled pools, plates and their controls."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from ...scenarios.sections.laboratory import Lab
from ..formulas.batches import Batches, plate_wait_hours
from ..formulas.pooling import Pooled, Unit, Well
from ..formulas.pooling.scheme import StageWells
from ..numeric import Counts, Floats, Numbers


class Work(NamedTuple):
    """Expected amounts per specimen, before any run fails."""

    wells: Numbers
    """Without controls."""
    plates: Numbers
    aliquots: Numbers
    retests: Numbers
    retest_plates: Numbers
    sensitivity: Numbers
    false_positive_rate: Numbers
    targeted_wells: Numbers = 0
    targeted_plates: Numbers = 0
    """Those of the wells and of the plates that are for a single variant."""


def work(pooled: Pooled, well: Well, batches: Batches, lab: Lab) -> Work:
    """Each batch is pooled by itself, and each of its rounds goes on plates of its own."""
    full = pooled.unit(well)
    room = room_on_plate(lab)
    if lab.max_wait_hours is None and lab.plate_wells:
        return full_plates(full, room)
    # Arrays are by [batch size, prevalence], and a stack of them by [amount, ...].
    shape, rounds = np.shape(well.p), len(full.rounds)
    sizes = batches.sizes.reshape(-1, *[1] * len(shape))
    left = 0 * sizes if lab.max_wait_hours is None else sizes % int(full.specimens)
    count = (sizes - left) / full.specimens
    kinds, kind = np.unique(left.ravel(), return_inverse=True)
    parts = [pooled.part_filled(well, n) for n in kinds.tolist()]
    rests = [_amounts(units, rounds, shape) for units in parts]
    rest = np.stack(rests, axis=1)[:, kind]
    totals = count * _amounts([full], rounds, shape)[:, None] + rest
    aliquots, retests, found, false_alarms = totals[2 * rounds :]
    wells = totals[:rounds].sum(axis=0)
    later = sum(
        (
            _plates(count, full.rounds[at], StageWells(rest[at], rest[rounds + at]), room, sizes)
            for at in range(1, rounds)
        ),
        start=0 * wells,
    )
    # Retests that wait a day or more ride with the next batch's pools.
    shared = plate_wait_hours(lab) >= 24
    plates = np.maximum(np.ceil((wells if shared else totals[0]) / room), sizes > 0)
    plates = plates if shared else plates + later
    single, own = (
        _targeted(full, [parts[at] for at in kind], count, room, sizes)
        if full.targeted
        else (0 * wells, 0 * wells)
    )
    later = np.maximum(later, np.minimum(own, 1))  # each takes an extraction
    amounts = (
        wells + single,
        plates + own,
        aliquots,
        retests,
        later,
        found,
        false_alarms,
        single,
        own,
    )
    return Work(*(np.tensordot(batches.chances, x, 1)[()] / batches.mean for x in amounts))


def _targeted(
    full: Unit, parts: list[list[Unit]], count: Floats, room: float, sizes: Counts
) -> tuple[Floats, Floats]:
    """For each size of batch, the wells and the plates of single variants. Each has its own."""
    wells, plates = np.zeros((2, len(sizes)))
    for at, run in enumerate(full.targeted):
        own = [
            sum((np.array(u.targeted[at]) for u in units if u.targeted), 0 * np.array(run))
            for units in parts
        ]
        rest = StageWells(*np.swapaxes(own, 0, 1))
        wells += np.sum(count[:, None] * run.wells + rest.wells, axis=1)
        plates += np.sum(_plates(count[:, None], run, rest, room, sizes[:, None]), axis=1)
    return wells, plates


def room_on_plate(lab: Lab) -> float:
    """The wells that the controls leave."""
    return lab.plate_wells - lab.controls_per_run if lab.plate_wells else np.inf


def full_plates(unit: Unit, room: float) -> Work:
    """Full pools on full plates, as in a laboratory that is never short of work."""
    retests = unit.retests / unit.specimens
    aliquots = unit.aliquots / unit.specimens
    rest = retests, retests / room, unit.sensitivity, unit.false_positive_rate
    return Work(
        unit.tests,
        unit.tests / room,
        aliquots,
        *rest,
        unit.targeted_tests,
        unit.targeted_tests / room,
    )


def _amounts(units: list[Unit], rounds: int, shape: tuple[int, ...]) -> Floats:
    """Each round's wells, each round's chance, then aliquots, retests, true and false calls.

    Chances can be added, since at most one of a batch's part-filled units is ever retested.
    """
    amounts = np.zeros((2 * rounds + 4, *shape))
    for unit in units:
        for at, run in enumerate(unit.rounds):
            amounts[at] += run.wells
            amounts[rounds + at] += run.chance
        calls = unit.specimens * unit.sensitivity, unit.specimens * unit.false_positive_rate
        for at, amount in enumerate((unit.aliquots, unit.retests, *calls), start=2 * rounds):
            amounts[at] += amount
    return amounts


def _plates(
    count: Floats, full: StageWells, rest: StageWells, room: float, sizes: Counts
) -> Numbers:
    """Expected plates for a round of retests: the chances of needing a first, a second, ...

    The first is exact. For the others, a unit that is retested counts with its mean number of
    wells, which is exact for Dorfman pools.
    """
    plates = 1 - (1 - full.chance) ** count * (1 - rest.chance)
    each, extra = (
        np.maximum(run.wells / np.maximum(run.chance, 1e-300), 1) for run in (full, rest)
    )
    whole, chance = count.astype(int), np.clip(full.chance, 0, 1)

    def more_than(wells: Numbers) -> Numbers:
        units, n, p = np.broadcast_arrays(np.floor(wells / each + 1e-9), whole, chance)
        tails, mean = np.array(units < n * p, float), n * p
        # By Bernstein's inequality the others are within 1e-15 of 0 or 1, and bdtrc is slow.
        near = (
            (units >= 0) & (units < n) & (np.abs(units - mean) < 24 + 8.5 * np.sqrt(mean * (1 - p)))
        )
        tails[near] = bdtrc(units[near], n[near], p[near])
        return tails

    filled = room
    while filled < sizes.max():
        another = (1 - rest.chance) * more_than(filled) + rest.chance * more_than(filled - extra)
        another = np.where(filled < sizes, another, 0)
        plates, filled = plates + another, filled + room
        if np.all(another < 1e-12):
            break
    return plates
