"""A chart by listing every pair of alleles, every level's bands and every well's result.

It reads the steps as they were written, and uses nothing of `analytic` or of the flow chart's code.
"""

import itertools
import math
from collections import Counter, defaultdict

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr

LEVELS = ("none", "carrier", "mixed", "main", "tail")


def holds(conditions, shown, variants):
    """`shown` has each step's bands, with "done", or else "no card"."""

    def meets(name, wanted):
        options = wanted if isinstance(wanted, list) else [wanted]
        if name == "variants":
            return min(variants, 2) in options
        return any(
            (w.removeprefix("not ") in shown.get(name, ())) != w.startswith("not ") for w in options
        )

    return any(all(meets(*item) for item in table.items()) for table in conditions)


def genotypes(scenario, on_panels):
    """Each group, pair of alleles and share of births. Varying ones on no panel go together."""
    table = scenario.variants.table
    for group in scenario.strata:
        causing = {v.name: f for v, f in zip(table.variants, group.frequencies, strict=True)}
        causing["unlisted"] = 1 - sum(causing.values())
        other = Counter({None: 1 - sum(group.varying)})
        for variant, share in zip(table.varying, group.varying, strict=True):
            other[("varying", variant.name if variant.name in on_panels else "")] += share
        healthy = 1 - group.carrier_rate - group.cf_rate
        for rate, ones, twos in (
            (healthy, other, other),
            (group.carrier_rate, causing, other),
            (group.cf_rate, causing, causing),
        ):
            for (one, p), (two, q) in itertools.product(ones.items(), twos.items()):
                yield group, (one, two), group.share * rate * p * q


def kind_of(alleles):
    count = sum(isinstance(allele, str) for allele in alleles)
    return ["none", "mixed" if alleles[1] else "carrier", "cf"][count]


class Levels:
    """Log levels of IRT in ng/mL, by docs/background/population.md."""

    def __init__(self, scenario, born):
        irt, point = scenario.irt, scenario.irt.calibration
        self.scenario, self.irt, self.born, sd = scenario, irt, born, irt.log_sd
        low_tail = irt.cf_levels == "low-tail"
        self.sd = dict.fromkeys(LEVELS, sd) | {
            "main": sd * (irt.cf_main_spread if low_tail else irt.cf_spread)
        }

        def passing(kinds, mean, sd=sd):
            own = [(g, share) for (g, kind), share in born.items() if kind in kinds]
            return sum(share * ndtr((mean + math.log(g.irt_ratio)) / sd) for g, share in own)

        def mean_for(kinds, passed, sd=sd):
            return brentq(lambda mean: passing(kinds, mean, sd) - passed, -9, 9, xtol=1e-14)

        carriers, cf = passing(["carrier"], 99), passing(["cf"], 99)
        carrier, self.tail = mean_for(["carrier"], point.carrier * carriers), 0
        main = mean_for(["cf"], point.cf * cf, self.sd["main"])
        if low_tail:
            main = mean_for(["none", "carrier", "mixed", "cf"], point.top) + irt.cf_main_mean * sd
            most, least = passing(["cf"], main, self.sd["main"]), passing(["cf"], carrier)
            self.tail = (most - point.cf * cf) / (most - least)
        mixed = carrier + irt.inconclusive_rise * (main - carrier)
        rest = point.top - point.carrier * carriers - point.cf * cf - passing(["mixed"], mixed)
        none = mean_for(["none"], rest)
        means = zip(LEVELS, (none, carrier, mixed, main, carrier), strict=True)
        self.mean = {curve: mean - none + math.log(irt.median_ng_ml) for curve, mean in means}

    def curves(self, kind):
        return [("main", 1 - self.tail), ("tail", self.tail)] if kind == "cf" else [(kind, 1)]

    def normal(self, group, curve, test, age):
        pap, has_cf = self.scenario.pap, curve in ("main", "tail")
        if test == "pap":
            median, sd = (
                (pap.cf_median_ng_ml, pap.cf_log_sd) if has_cf else (pap.median_ng_ml, pap.log_sd)
            )
            return math.log(median), sd
        fall = 0 if has_cf or not age else (age - 2) / 7 * math.log(1 - self.irt.weekly_fall)
        return self.mean[curve] + math.log(group.irt_ratio) + fall, self.sd[curve]

    def cutoff(self, text, test, age):
        def above(level):
            normals = (
                (share * part, *self.normal(g, curve, test, age))
                for (g, kind), share in self.born.items()
                for curve, part in self.curves(kind)
            )
            return sum(share * ndtr((mean - level) / sd) for share, mean, sd in normals)

        def level(part):
            if part.endswith("%"):
                return brentq(lambda x: above(x) - float(part[:-1]) / 100, -20, 20, xtol=1e-14)
            return math.log(float(part.split()[0]))

        return min(map(level, text.split(" or ")))

    def bands(self, steps):
        """For each group and kind: the bands that all the steps would show, and their chance."""
        cuts = defaultdict(dict)  # by test and card
        for step in (step for step in steps if step["test"] in ("irt", "pap")):
            usual = {
                "high": f"{100 * self.irt.top}%",
                "very_high": f"{100 * self.irt.very_high_top}%",
            }
            key = step["test"], step.get("new_card_at_days") if step["test"] == "irt" else None
            for band, text in step.get("bands", usual).items():
                cuts[key][step["name"], band] = self.cutoff(text, *key)
        cells = [
            [*itertools.pairwise([-np.inf, *sorted({*own.values()}), np.inf])]
            for own in cuts.values()
        ]
        found = defaultdict(list)
        for (group, kind), each in itertools.product(self.born, itertools.product(*cells)):
            between = dict(zip(cuts, each, strict=True))
            shown = {
                band
                for key, own in cuts.items()
                for band, at in own.items()
                if between[key][0] >= at
            }
            chance = sum(
                part * self._chance(group, curve, between) for curve, part in self.curves(kind)
            )
            found[group, kind].append((frozenset(shown), chance))
        return found

    def _chance(self, group, curve, between):
        scores = {}
        for key, ends in between.items():
            mean, sd = self.normal(group, curve, *key)
            scores[key] = (np.array(ends) - mean) / sd
        pap = np.ptp(ndtr(scores.pop(("pap", None), np.array([-np.inf, np.inf]))))
        first, alike = (
            scores.pop(("irt", None), np.array([-np.inf, np.inf])),
            self.irt.card_correlation,
        )

        def density(z):
            later = (
                np.ptp(ndtr((ends - alike * z) / math.sqrt(1 - alike**2)))
                for ends in scores.values()
            )
            return math.exp(-z * z / 2) / math.sqrt(2 * math.pi) * math.prod(later)

        return pap * (
            quad(density, *first.clip(-9, 9), epsabs=1e-11)[0] if scores else np.ptp(ndtr(first))
        )


def enumerated(scenario, design, steps, refer):
    costs, assay, total = scenario.costs, scenario.assay, Counter()
    kinds = [*genotypes(scenario, {name for panel in design.panels for name in panel.variants})]
    born = Counter()
    for group, alleles, share in kinds:
        born[group, kind_of(alleles)] += share
    bands = Levels(scenario, born).bands(steps)
    ages = sorted({step["new_card_at_days"] for step in steps if "new_card_at_days" in step})
    never = scenario.second_card.never_comes

    # A newborn is its alleles, its levels' bands, its cards that come, and what was found so far.
    newborns = Counter()
    for group, alleles, share in kinds:
        for (levels, chance), comes in itertools.product(
            bands[group, kind_of(alleles)], itertools.product([True, False], repeat=len(ages))
        ):
            cards = frozenset(itertools.compress(ages, comes))
            chance *= math.prod(1 - never if came else never for came in comes)
            if chance * share:
                newborns[alleles, levels, cards, (), (False, False), 0] += share * chance

    for step in steps:
        name, after, tested = step["name"], Counter(), Counter()
        for (alleles, levels, cards, shown, found, alarms), share in newborns.items():
            state = alleles, levels, cards
            if "when" in step and not holds(step["when"], dict(shown), sum(found) + alarms):
                after[(*state, shown, found, alarms)] += share
            elif step.get("new_card_at_days", 0) not in (0, *cards):
                after[(*state, (*shown, (name, ("no card",))), found, alarms)] += share
            else:
                own = ("done", *(band for of, band in levels if of == name))
                tested[(*state, (*shown, (name, own)), found, alarms)] += share
        total[name] = reach = sum(tested.values())
        place = costs.sequencing + costs.sequencing_run / scenario.sequencing.batch
        total["cost"] += (
            reach
            * {"irt": costs.irt, "pap": costs.pap, "sequencing": place, "panel": 0}[step["test"]]
        )
        if step["test"] == "sequencing":
            tested = _sequenced(tested, scenario.sequencing)
        for panel in design.panels if step["test"] == "panel" and reach else ():
            if panel.step == (name if "design" in step else None):
                tested, wells = _through_panel(tested, panel, assay)
                total["dna_tests"] += reach * wells
                total["dna_cost"] += reach * wells * (costs.dna_fixed + panel.size)
        newborns = after + tested

    for (alleles, _, cards, shown, found, alarms), share in newborns.items():
        referred, has_cf = holds(refer, dict(shown), sum(found) + alarms), kind_of(alleles) == "cf"
        inconclusive = referred and all(found) and not has_cf
        total["referrals"] += share * referred
        total["false_negatives"] += share * (has_cf and not referred)
        total["inconclusive"] += share * inconclusive
        total["carriers_referred"] += share * (
            referred and any(alleles) and not has_cf and not inconclusive
        )
        for age in cards:
            askers = [step for step in steps if step.get("new_card_at_days") == age]
            sent = any(s["routine"] or "when" not in s or s["name"] in dict(shown) for s in askers)
            total["cost"] += share * sent * costs.second_card
    total["cost"] += total["dna_cost"] + costs.sweat * total["referrals"]
    return total


def _through_panel(newborns, panel, assay):
    def on(alleles):
        return [(a[1] if isinstance(a, tuple) else a) in panel.variants for a in alleles]

    p = sum(share for state, share in newborns.items() if any(on(state[0]))) / sum(
        newborns.values()
    )
    hit, false_alarm, size = assay.sensitivity, 1 - assay.specificity, panel.pool_size

    def positive(specimens):
        return hit - (hit - false_alarm) * (1 - p) ** specimens

    wells = 1 / size + positive(size) if size > 1 else 1
    rates = (false_alarm * positive(size - 1), hit**2) if size > 1 else (false_alarm, hit)
    after = Counter()
    for (*state, found, alarms), share in newborns.items():
        here = on(state[0])
        now = tuple(a or b for a, b in zip(found, here, strict=True))
        after[(*state, now, alarms + (not any(here)))] += share * rates[any(here)]
        after[(*state, found, alarms)] += share * (1 - rates[any(here)])
    return +after, wells


def _sequenced(newborns, settings):
    after = Counter()
    for (*state, found, _), share in newborns.items():
        chances = [
            settings.sensitivity * (isinstance(a, str) or bool(a and settings.reports_varying))
            for a in state[0]
        ]
        for seen in itertools.product([True, False], repeat=2):
            chance = math.prod(p if s else 1 - p for p, s in zip(chances, seen, strict=True))
            after[(*state, tuple(a or b for a, b in zip(found, seen, strict=True)), 0)] += (
                share * chance
            )
    return +after
