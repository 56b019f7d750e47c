"""What became of each reported newborn: its result, referral and diagnosis."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...scenarios.flow_chart import DNA_TESTS, NOT_TESTED
from ..population.alleles import how_many
from ..population.newborns import Cohort, Newborns, with_alleles
from ..replication import Replication
from ..steps.clinic import Referrals
from ..units import DAY, Flags, Floats, Rows
from .ages import Ages
from .causes import CAUSES, blame
from .newborn_log import log_newborns

POOL_MATES = 20_000
count = np.count_nonzero


class Dna(NamedTuple):
    """All that some newborns bring to a pool."""

    alleles: NDArray[np.int16]
    log_yield: Floats


class Outcomes:
    """Tallies each cohort once all of it is reported."""

    def __init__(self, replication: Replication) -> None:
        self.replication, self.scenario = replication, replication.scenario
        self.chart, self.ledger = replication.chart, replication.ledger
        self.codes = replication.sampler.codes
        self.sought = {step.name: self.codes.sequenced for step in self.chart.of_kind("sequencing")}
        """For each DNA step and allele code, whether the step looks for it."""
        self.pool_mates: dict[str, list[Dna]] = {}
        """A bounded sample of those who reached each panel step, for estimating rare misses."""
        for step in self.chart.of_kind("panel"):
            names = [
                name
                for panel in replication.design.panels
                if step.runs(panel)
                for name in panel.variants
            ]
            self.sought[step.name], self.pool_mates[step.name] = self.codes.among(names), []

    def tally(self, cohort: Cohort, newborns: Newborns, referrals: Referrals) -> None:
        self.ledger.daily.referrals.add(newborns.reported[referrals.referred])
        had_dna = newborns.had(*self.chart.of_kind(*DNA_TESTS))
        if self.replication.is_trial:
            self._tally_birthdays(newborns, had_dna)
        if not cohort.measured:
            return
        affected = with_alleles(newborns.alleles)
        causing = self.codes.causing(newborns.alleles.take(affected, 0))
        cf, tested = affected[causing == 2], had_dna.nonzero()[0]
        unseen = np.ones(len(newborns), bool)
        unseen[referrals.seen] = False
        missed = cf[unseen[cf]]
        why = self._causes(newborns, missed)

        totals = self.ledger.totals
        totals.born += len(newborns)
        totals.cf += len(cf)
        totals.carriers += count(causing == 1)
        totals.missed += np.bincount(why, minlength=len(CAUSES))
        totals.dna_specimens += len(tested)
        totals.dna_specimens_with_variant += count(had_dna[affected])
        self._tally_tests(newborns)
        self._tally_times(newborns, tested)
        self._tally_referrals(newborns, referrals)
        self._tally_arrows(newborns, referrals.referred)

        quota = math.ceil(POOL_MATES * len(cohort.days) / self.scenario.run.days)
        for step in self.chart.of_kind("panel"):
            came = newborns.had(step).nonzero()[0] if len(self.sought) > 1 else tested
            mates = came[:: max(1, len(came) // quota)]
            dna = Dna(newborns.alleles.take(mates, 0), newborns.log_yield.take(mates))
            self.pool_mates[step.name].append(dna)
        if keep := self.replication.logs.files.cohorts:
            keep(newborns, referrals.referred)
        if self.replication.logs.wants_newborns:
            log_newborns(self.replication, newborns, referrals, missed, why)

    def _causes(self, newborns: Newborns, missed: Rows) -> Rows:
        if not len(missed):
            return missed
        return blame(self.chart, self.sought, newborns[missed], attends=False).cause

    def _tally_tests(self, newborns: Newborns) -> None:
        totals, chart = self.ledger.totals, self.chart
        totals.irt_tests += sum(count(newborns.had(step)) for step in chart.of_kind("irt"))
        totals.pap_tests += sum(count(newborns.had(step)) for step in chart.of_kind("pap"))
        for at, card in enumerate(chart.cards):
            sent = card.routine | ~np.isnan(newborns.card_due[:, at])
            totals.second_cards += count(sent & newborns.card_comes[:, at])
        totals.unusable_cards += count(newborns.unusable)
        totals.cards_used_up += count(newborns.card_used_up)
        totals.diluted += count(newborns.diluted)

    def _tally_arrows(self, newborns: Newborns, referred: Rows) -> None:
        """A step whose card never came is on the newborn's way all the same."""
        arrows, steps = self.ledger.totals.arrows, self.chart.steps
        met = [newborns.by_step[step.name] != NOT_TESTED for step in steps]
        met.append(np.zeros(len(newborns), bool))
        met[-1][referred] = True
        for source, on_the_way in enumerate([np.ones(len(newborns), bool), *met[:-1]]):
            for target in range(source, len(met)):
                arrows[source, target] += count(on_the_way & met[target])
                on_the_way = on_the_way & ~met[target]
            arrows[source, -1] += count(on_the_way)

    def _on_time(self, newborns: Newborns, times: Floats | Rows) -> Flags:
        deadline = self.scenario.targets.on_time_days * DAY
        return (times - newborns.born <= deadline) & ~newborns.no_specimen

    def _tally_birthdays(self, newborns: Newborns, had_dna: Flags) -> None:
        daily, late = self.ledger.daily, ~self._on_time(newborns, newborns.reported)
        born = np.maximum(newborns.born, self.replication.first_day * DAY)
        daily.born.add(born)
        daily.late.add(born[late])
        daily.dna_born.add(born[had_dna])
        daily.dna_late.add(born[had_dna & late])

    def _tally_times(self, newborns: Newborns, tested: Rows) -> None:
        ledger, totals = self.ledger, self.ledger.totals
        on_time = self._on_time(newborns, newborns.reported)
        totals.reported += count(newborns.reported < self.scenario.run.days * DAY)
        totals.on_time += count(on_time)
        totals.dna_on_time += count(on_time.take(tested))
        totals.received_on_time += count(self._on_time(newborns, newborns.received))
        bins = Ages.bins(newborns.reported - newborns.born)
        ledger.age_at_result.add(bins)
        ledger.age_at_dna_result.add(bins.take(tested))

    def _tally_referrals(self, newborns: Newborns, referrals: Referrals) -> None:
        totals, alleles = self.ledger.totals, newborns.alleles.take(referrals.referred, 0)
        has_cf = self.codes.causing(alleles) == 2
        inconclusive = (how_many(newborns.found.take(referrals.referred, 0)) == 2) & ~has_cf
        ages = (referrals.last_test - newborns.born[referrals.seen])[has_cf[referrals.attends]]
        totals.referrals += len(referrals.referred)
        totals.cf_referred += count(has_cf)
        totals.inconclusive += count(inconclusive & referrals.attends)
        totals.carriers_referred += count((how_many(alleles > 0) > 0) & ~has_cf & ~inconclusive)
        totals.sweat_tests += referrals.sweat_tests
        totals.diagnosed += len(ages)
        totals.diagnosis_days += ages.sum() / DAY
        self.ledger.age_at_diagnosis.add(Ages.bins(ages))
        if groups := len(totals.group_born):
            totals.group_born += np.bincount(newborns.group, minlength=groups)
            referred = newborns.group[referrals.referred]
            totals.group_referrals += np.bincount(referred, minlength=groups)
