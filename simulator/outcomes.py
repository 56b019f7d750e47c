"""What became of each reported newborn: its result, referral and diagnosis."""

import math

import numpy as np

from .assay import panel_alleles
from .causes import CAUSES, causes
from .clinic import Clinic, attends
from .context import Context
from .newborn_log import log_newborns
from .newborns import Cohort, Newborns, with_alleles
from .units import DAY, Flags

POOL_MATES = 20_000


class Outcomes:
    """Tallies each cohort once all of it is reported."""

    def __init__(self, context: Context) -> None:
        self.context, self.scenario, self.ledger = context, context.scenario, context.ledger
        self.clinic = Clinic(self.scenario, context.streams("clinic"))
        panels = [panel_alleles(self.scenario, panel) for panel in context.design.panels]
        self.screened: Flags = np.any(panels, axis=0)
        self.pool_mates: list[Newborns] = []
        """A bounded sample of those who reached the panels."""

    def tally(self, cohort: Cohort) -> None:
        scenario, ledger = self.scenario, self.ledger
        newborns = self.context.registry.newborns[cohort.rows]
        referred = scenario.process.refers(newborns.findings()).nonzero()[0]
        called = newborns[referred]
        attending = attends(scenario, called).nonzero()[0]
        seen = called[attending]
        has_cf = seen.alleles[:, 1] > 0
        wanted = has_cf | bool(self.context.logs.newborns)
        sweat_tests = self.clinic.tests_needed(len(newborns), referred[attending])
        diagnosed = self.clinic.book(seen, sweat_tests, wanted)
        ledger.add_at_times("referrals", called.reported)
        ledger.add_at_times("reported", newborns.reported)
        if not cohort.measured:
            return

        affected = with_alleles(newborns.alleles)
        cf = affected[newborns.alleles[affected, 1] > 0]
        why = causes(scenario, self.screened, newborns[cf])
        ages = newborns.reported - newborns.born
        diagnosis_ages = (diagnosed - seen.born)[has_cf]
        deadline = scenario.targets.on_time_days * DAY
        on_time = (ages <= deadline) & ~newborns.no_specimen
        tested = newborns.had_panel.nonzero()[0]
        count = np.count_nonzero
        totals = {
            "born": len(newborns),
            "cf": len(cf),
            "carriers": len(affected) - len(cf),
            "reported": count(newborns.reported < ledger.days * DAY),
            "on_time": count(on_time),
            "dna_on_time": count(on_time & newborns.had_panel),
            "received_on_time": count(
                (newborns.received - newborns.born <= deadline) & ~newborns.no_specimen
            ),
            "unusable_cards": count(newborns.unusable),
            "cards_used_up": count(newborns.card_used_up),
            "irt_tests": count(newborns.had_irt),
            "dna_specimens": len(tested),
            "dna_specimens_with_variant": count(newborns.had_panel[affected]),
            "diluted": count(newborns.diluted),
            "sequenced": count(newborns.had_sequencing),
            "referrals": len(referred),
            "carriers_referred": count(called.alleles[:, 0]) - count(called.alleles[:, 1]),
            "sweat_tests": sweat_tests.sum(),
            "diagnosed": count(has_cf),
            "diagnosis_days": diagnosis_ages.sum() / DAY,
            **{f"missed/{cause}": count(why == index) for index, cause in enumerate(CAUSES)},
        }
        for index in range(len(scenario.population.groups)):
            totals[f"born/{index}"] = count(newborns.group == index)
            totals[f"referrals/{index}"] = count(called.group == index)
        for name, amount in totals.items():
            ledger.totals[name] += float(amount)
        ledger.ages["result"].add(ages)
        ledger.ages["dna_result"].add(ages.take(tested))
        ledger.ages["diagnosis"].add(diagnosis_ages)
        quota = math.ceil(POOL_MATES * len(cohort.days) / ledger.days)
        self.pool_mates.append(newborns[tested[:: max(1, len(tested) // quota)]])
        if self.context.logs.newborns:
            log_newborns(self.context, newborns, (referred[attending], diagnosed), (cf, why))
