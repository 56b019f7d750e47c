"""The instruments and technicians that a laboratory needs, and what each further one buys.

More is not always better (docs/background/model.md), so each count that is named was simulated.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

from ...records.commands.plan import EquipmentRow
from ...records.formulas import DesignOutline
from ..targets import unmet
from .candidates import Candidate
from .selection import EVERY_ROUND, FIRST_ROUNDS, DesignSelection, Round, Rounds

EQUIPMENT = ("instruments", "technicians")
BEYOND_LEAST = 4
"""Additions that are tried beyond the least of each kind that might do."""
RIVALS, STEPS_SHOWN = 8, 4
HELPS = 0.03
"""The least fall in the excess over the targets that is worth a longer trial."""

Equipment = dict[str, Any]
Explore = Callable[[Candidate], list[Candidate]]
"""The whole search, with the equipment of the given candidate; it gives all that was tried."""


def equipment_of(candidate: Candidate) -> Equipment:
    return {name: getattr(candidate, name) for name in EQUIPMENT}


def with_additions(
    selection: DesignSelection, explore: Explore, now: Candidate, tried: list[Candidate]
) -> tuple[Candidate | None, list[Candidate]]:
    """The winner with the fewest additions, and all that was tried, in a laboratory that has none.

    The search is run again with one less of each kind, until it finds nothing.
    """
    quick = _quick(selection, tried)
    options = (_with(quick, counts) for counts in _additions(selection, now, quick))
    winner = next(filter(None, map(selection.winner, options)), None)
    searched, steps = [equipment_of(now)], [equipment_of(winner)] if winner else []
    while winner and steps:
        if (counts := steps.pop(0)) in searched:
            continue
        searched.append(counts)
        latest = _with([winner], counts) + explore(now._replace(**counts))
        tried = tried + latest
        if better := selection.winner(latest):
            winner = better
            steps = [
                counts | {name: count - 1}
                for name, count in counts.items()
                if count != getattr(now, name)
            ]
    return winner, tried


def at_least_cost(
    selection: DesignSelection,
    explore: Explore,
    now: Candidate,
    winner: Candidate,
    tried: list[Candidate],
) -> tuple[Candidate, list[Candidate]]:
    """The winner once the equipment that has a yearly price is chosen too, and all that was tried.

    What the winner can spare goes first. Then the whole search is run with one more, one fewer, and
    one kind in place of the other, for as long as that finds something better.
    """
    prices, searched = selection.scenario.yearly_prices, [equipment_of(c) for c in (now, winner)]
    steps = [
        dict(zip(prices, s, strict=True)) for s in itertools.product(*[(-1, 0, 1)] * len(prices))
    ]
    winner, most_extra = without_spares(selection, winner), selection.scenario.plan.max_extra
    searched = searched[: 1 + (equipment_of(winner) == searched[1])]
    while prices:
        own, spare = equipment_of(winner), _most_to_save(selection, winner, tried)
        latest = []
        for step in steps:
            counts = own | {name: own[name] + more for name, more in step.items()}
            dearer = sum(prices[name] * more for name, more in step.items())
            allowed = all(
                _least(selection, name) <= counts[name] <= getattr(now, name) + most_extra
                for name in step
            )
            if allowed and counts not in searched and dearer < spare:
                searched.append(counts)
                latest += _with([winner], counts) + explore(now._replace(**counts))
        tried = tried + latest
        best = selection.winner([winner, *latest]) or winner
        if selection.merit(best, Round.FULL) >= selection.merit(winner, Round.FULL):
            break
        winner = best
    return winner, tried


def with_less(
    selection: DesignSelection, explore: Explore, now: Candidate, tried: list[Candidate]
) -> tuple[Candidate | None, list[Candidate]]:
    """Where the budget is all that stands in the way, giving up equipment may bring it in reach."""
    if not (selection.scenario.yearly_prices and selection.budget is not None):
        return None, tried
    able = selection.winner(tried, budgeted=False)
    lean = able and without_spares(selection, able, budgeted=False)
    if not lean or equipment_of(lean) == equipment_of(now):
        return None, tried
    latest = [lean, *explore(now._replace(**equipment_of(lean)))]
    return selection.winner(latest), tried + latest


def without_spares(
    selection: DesignSelection, best: Candidate, rounds: Rounds = EVERY_ROUND, budgeted: bool = True
) -> Candidate:
    """With the least of each kind that has a price, the dearer first."""
    prices = selection.scenario.yearly_prices
    for name in sorted(prices, key=prices.__getitem__, reverse=True):
        fewer = (
            [best._replace(**{name: n})]
            for n in range(_least(selection, name), getattr(best, name))
        )
        best = next(filter(None, (selection.winner(c, rounds, budgeted) for c in fewer)), best)
    return best


def _least(selection: DesignSelection, name: str) -> int:
    """Return the fewest that a plan may have: today's, unless it may give up equipment."""
    return 1 if selection.scenario.plan.give_up_equipment else getattr(selection.lab, name)


def _most_to_save(selection: DesignSelection, winner: Candidate, tried: list[Candidate]) -> float:
    """A year, by the cheapest design and rules if they met the targets; and half as much again."""
    scenario = selection.scenario
    if selection.budget is not None:
        return math.inf

    def running_cost(candidate: Candidate) -> float:
        able = selection.keeps_up(candidate)
        cost = (
            selection.cost(candidate) if able else selection.by_formula(candidate).cost_per_newborn
        )
        standing = (price * getattr(candidate, n) for n, price in scenario.yearly_prices.items())
        return cost * scenario.yearly_births - sum(standing)

    briefly = [c for c in tried if c in selection.tried[Round.BRIEF] or not selection.keeps_up(c)]
    return 1.5 * (running_cost(winner) - min(map(running_cost, [winner, *briefly]))) + 1


def fewest(selection: DesignSelection, winner: Candidate) -> Equipment | None:
    """What the winner needs. Where something must be added, nothing is taken away."""
    added = any(
        getattr(selection.lab, name) != count for name, count in equipment_of(winner).items()
    )
    for name, count in equipment_of(winner).items():
        if added and count:
            continue
        counts = range(1, (count or selection.scenario.plan.max_extra + 1) + 1)
        trials = (selection.winner([winner._replace(**{name: n})]) for n in counts)
        if not (least := next(filter(None, trials), winner if count else None)):
            return None
        winner = least
    return equipment_of(winner)


def what_each_buys(
    selection: DesignSelection, winner: Candidate, tried: list[Candidate]
) -> list[EquipmentRow]:
    """From the equipment at hand to the winner's; one more of each kind; one fewer if it is priced.

    Each row has the best of a few designs for that equipment, or else the one that comes closest.
    """
    needed = equipment_of(winner)
    path = [{name: getattr(selection.lab, name) for name in EQUIPMENT}]
    for name in EQUIPMENT:
        while path[-1][name] != needed[name]:
            step = 1 if needed[name] > path[-1][name] else -1
            path.append(path[-1] | {name: path[-1][name] + step})
    path = path[:1] + path[1:][-STEPS_SHOWN:]
    further = [needed | {name: count + 1} for name, count in needed.items() if count]
    priced = selection.scenario.yearly_prices
    spare = [name for name in priced if needed[name] > _least(selection, name)]
    around = [needed | {name: needed[name] - 1} for name in spare] + further
    near_misses = _near_misses(selection, winner, tried)
    rows = []
    for counts in path + [each for each in around if each not in path] if further else []:
        known = [c for c in tried if equipment_of(c) == counts]
        if counts in further:
            selection.run(with_more := _with(near_misses, counts), Round.BRIEF)  # all at once
            pairs = zip(near_misses, with_more, strict=True)
            helped = [
                c
                for was, c in pairs
                if selection.brief_excess(was) - selection.brief_excess(c) > HELPS
            ]
            entrants = _with([winner], counts) + helped + (known if priced else [])
            best = selection.winner(entrants)
        else:
            entrants = _with([winner], counts) + known
            best = winner if counts == needed else selection.winner(entrants) if priced else None
        rows.append(_row(selection, best or selection.closest(entrants)[0], bool(best), winner))
    return rows


def _row(
    selection: DesignSelection, shown: Candidate, holds: bool, winner: Candidate
) -> EquipmentRow:
    [trial] = selection.run([shown], Round.FRESH)
    design = selection.scenario.whole(shown.design)
    return EquipmentRow(
        instruments=shown.instruments,
        technicians=shown.technicians,
        outline=DesignOutline(**design.outline()),
        design=design,
        settings=shown.settings(selection.lab),
        chosen=shown == winner,
        meets_targets=holds,
        unmet=unmet(selection.scenario, trial),
        share_on_time=trial.lab.share_on_time,
        dna_share_on_time=trial.lab.dna_share_on_time,
        overloaded=trial.lab.overloaded,
        simulated=trial.simulated,
    )


def _additions(
    selection: DesignSelection, now: Candidate, quick: list[Candidate]
) -> Iterator[Equipment]:
    """By the number added. Counts that fail a brief trial however ample the rest are left out."""
    extra = selection.scenario.plan.max_extra
    present = {name: count for name, count in equipment_of(now).items() if count}
    ample = {name: count + extra for name, count in present.items()}

    def might_do(counts: Equipment) -> bool:
        return bool(selection.winner(_with(quick, counts), [Round.BRIEF]))

    if not (present and selection.winner(_with(quick, ample), FIRST_ROUNDS)):
        return
    ranges = []
    for name, count in present.items():
        counts = range(count, count + extra + 1)
        least = next(n for n in counts if any(might_do(r | {name: n}) for r in (ample, present)))
        ranges.append(counts[least - count :][: BEYOND_LEAST + 1])
    for counts in sorted(itertools.product(*ranges), key=lambda counts: (sum(counts), counts)):
        if (more := dict(zip(present, counts, strict=True))) != present:
            yield more


def _quick(selection: DesignSelection, tried: list[Candidate]) -> list[Candidate]:
    """Those that came closest, and with the most run days each scheme's lightest design."""
    most = max(candidate.run_days(selection.lab) for candidate in tried)
    lightest: dict[Any, Candidate] = {}
    for candidate in sorted(
        (c for c in tried if c.run_days(selection.lab) == most),
        key=lambda c: (c.max_wait_hours != 0, selection.by_formula(c).share_of_capacity),
    ):
        lightest.setdefault(frozenset(p.pooling for p in candidate.design.panels), candidate)
    return [*selection.closest(tried)[:3], *lightest.values()]


def _near_misses(
    selection: DesignSelection, winner: Candidate, tried: list[Candidate]
) -> list[Candidate]:
    """Better than the winner but for the targets: at each level of merit, the one nearest them."""
    own = [c for c in tried if equipment_of(c) == equipment_of(winner) and selection.keeps_up(c)]
    better = [c for c in own if selection.merit(c) < selection.merit(winner)]
    front: list[Candidate] = []
    for candidate in sorted(better, key=selection.merit):
        if not front or selection.excess(candidate) < selection.excess(front[-1]):
            front.append(candidate)
    return front[-RIVALS:]


def _with(candidates: list[Candidate], counts: Equipment) -> list[Candidate]:
    return [candidate._replace(**counts) for candidate in candidates]
