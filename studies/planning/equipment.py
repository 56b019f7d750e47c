"""The instruments and technicians that a laboratory needs, and what each further one buys.

More is not always better (docs/background/model.md), so each count that is named was simulated.
"""

from collections.abc import Iterator, Mapping

from ...records.commands.plan import EquipmentRow
from ...records.formulas import DesignOutline
from ..experiments import Round, boundary
from ..targets import unmet
from .candidates import EQUIPMENT, Candidate, Catalog
from .judging import CandidateJudge

STEPS_SHOWN, NEAR_MISSES = 4, 6


def least_equipment(
    judge: CandidateJudge, entrants: list[Candidate], ranges: Mapping[str, range]
) -> Candidate | None:
    """Return the best entrant with the least of each kind in turn, while the later are ample."""
    counts, best = {name: own[-1] for name, own in ranges.items()}, None

    def winner(changed: dict[str, int]) -> Candidate | None:
        equipped = (c._replace(**counts | changed) for c in entrants)
        return judge.cheapest.winner(filter(judge.keeps_up, equipped))

    for name, own in ranges.items():
        too_few = boundary(own, lambda count, name=name: not winner({name: count}))
        if too_few + 1 == len(own):
            return None
        counts[name] = own[too_few + 1]
        best = winner({})
    return best


def enough_equipment(
    judge: CandidateJudge, catalog: Catalog, tried: list[Candidate], now: Candidate
) -> Candidate | None:
    """Return the least additions with which the closest or the lightest candidates hold."""
    lightest: dict[frozenset[str], Candidate] = {}
    [quickest] = catalog.under([judge.rules.quickest(now)])
    for candidate in sorted(quickest, key=lambda c: judge.by_formula(c).share_of_capacity):
        lightest.setdefault(candidate.schemes, candidate)
    # Dorfman pools and individual tests have the fewest rounds, though they may be heavy.
    plain = [candidate for schemes, candidate in lightest.items() if schemes <= {"dorfman"}]
    entrants = [*judge.cheapest.closest(tried)[:1], *[*lightest.values()][:2], *plain]
    extra, prices = judge.scenario.plan.max_extra, judge.scenario.yearly_prices
    kinds = sorted(now.limits.items(), key=lambda kind: kind[0] in prices)
    ranges = {name: range(count, count + extra + 1) for name, count in kinds}
    ample = (c._replace(**{name: own[-1] for name, own in ranges.items()}) for c in entrants)
    if not judge.cheapest.winner(filter(judge.keeps_up, ample), Round.YEAR):
        return None
    return least_equipment(judge, entrants, ranges)


def to_keep_up(judge: CandidateJudge, candidate: Candidate) -> Candidate:
    """Return it with as little as the formulas allow of each kind that has a yearly price."""
    prices, extra = judge.scenario.yearly_prices, judge.scenario.plan.max_extra
    for name in sorted(prices, key=prices.__getitem__, reverse=True):
        counts = range(_least(judge, name), getattr(judge.lab, name) + extra + 1)
        options = (candidate._replace(**{name: count}) for count in counts[:4])
        candidate = next(filter(judge.keeps_up, options), candidate)
    return candidate


def one_more_or_fewer(judge: CandidateJudge, candidate: Candidate) -> Iterator[Candidate]:
    """Yield it with one fewer of a kind, if it may. If it is late, also with one more."""
    is_late = judge.cheapest.outlook(candidate).excess > 0
    for name, count in candidate.limits.items():
        if count > _least(judge, name):
            yield candidate._replace(**{name: count - 1})
        may_add = count < getattr(judge.lab, name) + judge.scenario.plan.max_extra
        if is_late and may_add and name in judge.scenario.yearly_prices:
            yield candidate._replace(**{name: count + 1})


def without_spares(judge: CandidateJudge, candidate: Candidate) -> Candidate:
    """Return it with the least of what it has added or may give up, the dearer kind first."""
    prices = judge.scenario.yearly_prices
    kinds = sorted(candidate.limits, key=lambda name: -prices.get(name, 0))
    ranges = {name: range(_least(judge, name), getattr(candidate, name) + 1) for name in kinds}
    ranges = {name: own for name, own in ranges.items() if len(own) > 1}
    return least_equipment(judge, [candidate], ranges) or candidate


def fewest(judge: CandidateJudge, winner: Candidate) -> dict[str, int] | None:
    """Return what the winner needs. Where the plan changes equipment, that is its own."""
    is_changed, most = any(winner.more_than(judge.lab).values()), judge.scenario.plan.max_extra + 1
    counts = {name: getattr(winner, name) for name in EQUIPMENT}
    ranges = {
        name: range(count if count and is_changed else 1, (count or most) + 1)
        for name, count in counts.items()
    }
    least = least_equipment(judge, [winner], ranges)
    return least and least.limits


def what_each_buys(
    judge: CandidateJudge, winner: Candidate, tried: list[Candidate]
) -> list[EquipmentRow]:
    """Return rows from today's equipment to the winner's, and then with one fewer and one more.

    Each has the best of a few candidates for that equipment, or else the one that comes closest.
    """
    path = [winner.equipped_as(judge.lab)]
    for name, count in winner.limits.items():
        while (own := getattr(path[-1], name)) != count:
            path.append(path[-1]._replace(**{name: own + (1 if count > own else -1)}))
    kinds, priced = winner.limits.items(), judge.scenario.yearly_prices
    fewer = [
        winner._replace(**{n: c - 1}) for n, c in kinds if n in priced and c > _least(judge, n)
    ]
    more = [winner._replace(**{name: count + 1}) for name, count in kinds]
    rows = []
    for like in dict.fromkeys([path[0], *path[1:][-STEPS_SHOWN:], *fewer, *more] if more else []):
        entrants = [like, *(c for c in tried if c.limits == like.limits)]
        if like in more:
            entrants += (c.equipped_as(like) for c in _near_misses(judge, winner, tried))
        able = [*filter(judge.keeps_up, entrants)]
        best = winner if like == winner else judge.best.winner(able)
        shown = best or next(iter(judge.best.closest(able)), like)
        rows.append(_row(judge, shown, holds=bool(best), chosen=shown == winner))
    return rows


def _least(judge: CandidateJudge, name: str) -> int:
    """Return the fewest that a plan may have: today's, unless it may give up what has a price."""
    may_go = judge.scenario.plan.give_up_equipment and name in judge.scenario.yearly_prices
    return 1 if may_go else getattr(judge.lab, name)


def _near_misses(
    judge: CandidateJudge, winner: Candidate, tried: list[Candidate]
) -> list[Candidate]:
    """Return those that come closest to the targets among the clearly better than the winner."""
    own = judge.best.outlook(winner)
    rivals = judge.best.closest(c for c in tried if c.limits == winner.limits)
    scores = {candidate: judge.best.outlook(candidate) for candidate in rivals}
    better = [
        c for c, s in scores.items() if (s.priority, s.cost) < (own.priority, 0.99 * own.cost)
    ]
    return better[:NEAR_MISSES]


def _row(judge: CandidateJudge, shown: Candidate, holds: bool, chosen: bool) -> EquipmentRow:
    [trial], design = judge.run([shown], Round.FRESH), judge.scenario.whole(shown.design)
    return EquipmentRow(
        instruments=shown.instruments,
        technicians=shown.technicians,
        outline=DesignOutline(**design.outline()),
        design=design,
        settings=shown.settings(judge.lab),
        chosen=chosen,
        meets_targets=holds,
        unmet=unmet(judge.scenario, trial),
        share_on_time=trial.lab.share_on_time,
        dna_share_on_time=trial.lab.dna_share_on_time,
        overloaded=trial.lab.overloaded,
        simulated=trial.simulated,
    )
