"""The search for the cheapest design and working rules, by brief simulations.

Cost and turnaround jump with the hour at which a run can start, so nothing here assumes that more
days, a shorter wait or a smaller pool is quicker.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator

from .candidates import Candidate, Catalog, Rules
from .selection import FIRST_ROUNDS, DesignSelection

MOST_STEPS = 4
RIVALS, HOPEFULS = 2, 2
"""The most kinds that are improved beside the best: of those that pass, and of cheaper ones."""
WITHIN_REACH = 1.08
"""What costs more than this multiple of the best is left behind."""
CLEARLY_LATE, FAR_TOO_LATE = 0.5, 1
"""As an excess over the targets. At 1, twice as many are late as may be."""

OtherDesigns = Callable[[list[Candidate]], Iterable[tuple[Candidate, Candidate]]]
"""Each leader, beside itself with each other design that is worth a thought."""


class Search:
    def __init__(self, selection: DesignSelection, rules: Rules) -> None:
        self.selection, self.rules = selection, rules

    def designs(self, catalog: Catalog, now: Candidate) -> list[Candidate]:
        """All that was tried, with the equipment of `now`."""
        tried = catalog.under(self.rules.first(now))
        tried = self.improved(catalog, self._swept(tried + self._ever_longer(tried)))
        if self.selection.budget is None and (confirmed := self.selection.winner(tried)):
            tried += self._around([confirmed], self._designs(catalog), confirmed)
            tried += catalog.near(confirmed)  # the formulas can misjudge these under a wait
        return tried

    def improved(
        self, catalog: Catalog, start: list[Candidate], steps: int = MOST_STEPS
    ) -> list[Candidate]:
        return self._climb(start, self._designs(catalog), steps)

    def _designs(self, catalog: Catalog) -> OtherDesigns:
        def designs(leaders: list[Candidate]) -> Iterator[tuple[Candidate, Candidate]]:
            catalog.under(leaders)  # prices them all at once
            for leader in leaders:
                theirs = [leader._replace(design=other.design) for other in leaders]
                for other in *catalog.under([leader]), *catalog.near(leader), *theirs:
                    yield leader, other

        return designs

    def working_rules(self, now: Candidate, tried: list[Candidate]) -> list[Candidate]:
        """All that was tried for the design and the equipment of `now`.

        It starts from the run days that served other designs best, in what was `tried` before.
        """
        weeks = [now._replace(dna_days=c.dna_days) for c in self._best_by_days(tried)]
        start = self.rules.first(now) + [c for week in weeks for c in self.rules.other_waits(week)]
        return self._climb(start + self._ever_longer(start), lambda _: (), 2)

    def _ever_longer(self, tried: list[Candidate]) -> list[Candidate]:
        """Each design that was tried with a long wait, from none until it is clearly late.

        Retests wait too, so a design with few of them can afford a much longer wait than others.
        """
        selection, more = self.selection, list[Candidate]()
        latest = [c._replace(max_wait_hours=0) for c in tried if c.days_of_waiting]
        while latest := [c for last in latest for c in self.rules.longer(last)]:
            latest = selection.closest(filter(selection.keeps_up, latest), budgeted=False)
            more += latest
            latest = [c for c in latest if selection.excess(c) < CLEARLY_LATE]
        return more

    def _swept(self, tried: list[Candidate]) -> list[Candidate]:
        """The best for each number of run days, on every such week; then with each first wait."""
        self.selection.winner(tried, FIRST_ROUNDS, budgeted=False)  # gives brief trials' bias
        for others in self.rules.other_weeks, self.rules.other_waits:
            tried = tried + [other for best in self._best_by_days(tried) for other in others(best)]
        return tried

    def _best_by_days(self, tried: list[Candidate]) -> list[Candidate]:
        """For each number of run days, unless it is far later than the best."""
        selection = self.selection
        best = self._best_of_each(tried, lambda c: c.run_days(selection.lab))
        least = max(min(map(selection.excess, best), default=0), 0)
        return [c for c in best if selection.excess(c) <= least + FAR_TOO_LATE]

    def _climb(self, start: list[Candidate], designs: OtherDesigns, steps: int) -> list[Candidate]:
        selection, tried, done = self.selection, dict.fromkeys(start), list[Candidate]()

        def is_new(leader: Candidate) -> bool:
            """One that is all but the same as an earlier leader has the same neighbors."""
            return not any(
                self._kind(leader) == self._kind(other)
                and abs(selection.cost(leader) - selection.cost(other))
                <= 0.005 * selection.cost(other)
                and abs(selection.excess(leader) - selection.excess(other)) <= 0.1
                for other in done
            )

        for _ in range(steps):
            best = selection.winner(tried, FIRST_ROUNDS, budgeted=False)
            if not (leaders := [*filter(is_new, self._leaders([*tried], best))]):
                break
            done += leaders
            tried |= dict.fromkeys(self._around(leaders, designs, best))
        return list(tried)

    def _around(
        self, leaders: list[Candidate], designs: OtherDesigns, best: Candidate | None
    ) -> list[Candidate]:
        """With rules near their own, and with other designs that the formulas put within reach."""
        selection = self.selection
        most = WITHIN_REACH * selection.cost(best) if best else math.inf
        near = [
            other
            for leader in leaders
            for other in self.rules.near(
                leader, late=leader != best and selection.excess(leader) > 0
            )
        ]
        for leader, other in designs(leaders):
            theirs, its = (selection.workload(c).cost_per_newborn for c in (other, leader))
            if selection.cost(leader) * theirs <= most * its:
                near.append(other)
        return near

    def _leaders(self, tried: list[Candidate], best: Candidate | None) -> list[Candidate]:
        """The best so far, the best of other kinds, and cheaper ones that are not far off."""
        selection = self.selection
        kinds = self._best_of_each(tried, self._kind)
        if best is None:
            return kinds[:HOPEFULS]
        cost = selection.cost(best)
        close = [
            c
            for c in kinds
            if selection.excess(c) <= 0
            and selection.cost(c) <= WITHIN_REACH * cost
            and self._kind(c) != self._kind(best)
        ]
        cheaper = [c for c in tried if selection.keeps_up(c) and selection.cost(c) < 0.97 * cost]
        hopeful = [
            c for c in self._best_of_each(cheaper, self._kind) if selection.excess(c) < CLEARLY_LATE
        ]
        return list(dict.fromkeys([best, *close[:RIVALS], *hopeful[:HOPEFULS]]))

    def _best_of_each(
        self, tried: list[Candidate], kind: Callable[[Candidate], Hashable]
    ) -> list[Candidate]:
        best: dict[Hashable, Candidate] = {}
        for candidate in self.selection.closest(
            filter(self.selection.keeps_up, tried), budgeted=False
        ):
            best.setdefault(kind(candidate), candidate)
        return list(best.values())

    def _kind(self, candidate: Candidate) -> Hashable:
        """Candidates of different kinds are too far apart to be reached in a few steps."""
        schemes = frozenset(panel.pooling for panel in candidate.design.panels)
        return candidate.days_of_waiting or -candidate.run_days(self.selection.lab), schemes
