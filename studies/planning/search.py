"""The search for the cheapest design and working rules, by brief simulations.

Cost and turnaround jump with the hour at which a run can start, so nothing here assumes that more
days, a shorter wait or a smaller pool is quicker.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator

from ...scenarios import Design
from .candidates import Candidate, Catalog, Rules
from .contest import FIRST_ROUNDS, Contest

MOST_STEPS = 4
RIVALS, HOPEFULS = 2, 2
"""The most kinds that are improved beside the best: of those that pass, and of cheaper ones."""
WITHIN_REACH = 1.08
"""What costs more than this multiple of the best is left behind."""
FAR_TOO_LATE = 1
"""As an excess over the targets: twice as many are late as may be."""

OtherDesigns = Callable[[list[Candidate]], Iterable[tuple[Candidate, Candidate]]]
"""Each leader, beside itself with each other design that is worth a thought."""


class Search:
    def __init__(self, contest: Contest, rules: Rules) -> None:
        self.contest, self.rules = contest, rules

    def designs(self, catalog: Catalog, now: Candidate) -> list[Candidate]:
        """All that was tried, with the equipment of `now`."""
        return self.improved(catalog, self._swept(catalog.under(self.rules.first(now))))

    def improved(
        self, catalog: Catalog, start: list[Candidate], steps: int = MOST_STEPS
    ) -> list[Candidate]:
        def designs(leaders: list[Candidate]) -> Iterator[tuple[Candidate, Candidate]]:
            catalog.under(leaders)  # prices them all at once
            for leader in leaders:
                theirs = [leader._replace(design=other.design) for other in leaders]
                for other in *catalog.under([leader]), *catalog.near(leader), *theirs:
                    yield leader, other

        return self._climb(start, designs, steps)

    def working_rules(self, design: Design, tried: list[Candidate]) -> list[Candidate]:
        """All that was tried for this one design, in the laboratory as it is equipped.

        It starts from the run days that served other designs best, in what was `tried` before.
        """
        now = Candidate.as_now(design, self.contest.lab)
        weeks = [now._replace(dna_days=c.dna_days) for c in self._best_by_days(tried)]
        start = self.rules.first(now) + [c for week in weeks for c in self.rules.other_waits(week)]
        return self._climb(start, lambda _: (), 2)

    def _swept(self, tried: list[Candidate]) -> list[Candidate]:
        """The best for each number of run days, on every such week; then with each first wait."""
        for others in self.rules.other_weeks, self.rules.other_waits:
            tried = tried + [other for best in self._best_by_days(tried) for other in others(best)]
        return tried

    def _best_by_days(self, tried: list[Candidate]) -> list[Candidate]:
        """For each number of run days, unless it is far later than the best."""
        contest = self.contest
        best = self._best_of_each(tried, lambda c: c.run_days(contest.lab))
        least = max(min(map(contest.excess, best), default=0), 0)
        return [c for c in best if contest.excess(c) <= least + FAR_TOO_LATE]

    def _climb(self, start: list[Candidate], designs: OtherDesigns, steps: int) -> list[Candidate]:
        contest, tried, done = self.contest, dict.fromkeys(start), list[Candidate]()

        def is_new(leader: Candidate) -> bool:
            """One that is all but the same as an earlier leader has the same neighbors."""
            return not any(
                self._kind(leader) == self._kind(other)
                and abs(contest.cost(leader) - contest.cost(other)) <= 0.005 * contest.cost(other)
                and abs(contest.excess(leader) - contest.excess(other)) <= 0.1
                for other in done
            )

        for _ in range(steps):
            best = contest.winner(tried, FIRST_ROUNDS, budgeted=False)
            most = WITHIN_REACH * contest.cost(best) if best else math.inf
            if not (leaders := [*filter(is_new, self._leaders([*tried], best))]):
                break
            done += leaders
            for leader in leaders:
                late = leader != best and contest.excess(leader) > 0
                tried |= dict.fromkeys(self.rules.near(leader, late))
            for leader, other in designs(leaders):
                theirs, its = (contest.workload(c).cost_per_newborn for c in (other, leader))
                if contest.cost(leader) * theirs <= most * its:
                    tried[other] = None
        return list(tried)

    def _leaders(self, tried: list[Candidate], best: Candidate | None) -> list[Candidate]:
        """The best so far, the best of other kinds, and cheaper ones that are not far off."""
        contest = self.contest
        kinds = self._best_of_each(tried, self._kind)
        if best is None:
            return kinds[:HOPEFULS]
        cost = contest.cost(best)
        close = [
            c
            for c in kinds
            if contest.excess(c) <= 0
            and contest.cost(c) <= WITHIN_REACH * cost
            and self._kind(c) != self._kind(best)
        ]
        cheaper = [c for c in tried if contest.keeps_up(c) and contest.cost(c) < 0.97 * cost]
        hopeful = [c for c in self._best_of_each(cheaper, self._kind) if contest.excess(c) < 1]
        return list(dict.fromkeys([best, *close[:RIVALS], *hopeful[:HOPEFULS]]))

    def _best_of_each(
        self, tried: list[Candidate], kind: Callable[[Candidate], Hashable]
    ) -> list[Candidate]:
        best: dict[Hashable, Candidate] = {}
        for candidate in self.contest.closest(filter(self.contest.keeps_up, tried), budgeted=False):
            best.setdefault(kind(candidate), candidate)
        return list(best.values())

    def _kind(self, candidate: Candidate) -> Hashable:
        """Candidates of different kinds are too far apart to be reached in a few steps."""
        schemes = frozenset(panel.pooling for panel in candidate.design.panels)
        return candidate.run_days(self.contest.lab), schemes - {"individual"}
