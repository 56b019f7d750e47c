"""The figures that the paper states in its text."""

from collections.abc import Iterator

import numpy as np

from ...analytic import optimize
from ...scenarios import load
from .case_study import CaseStudy
from .claims import CUT_OFF, LOW_PREVALENCE, POOL_LIMIT, ROUNDED_STEPS, UNKNOWN, Claim
from .curves import TWO_PANELS, VARIANTS, first, largest, span
from .processes import TOO_LOW


def text_claims(study: CaseStudy) -> Iterator[Claim]:
    for section, claims in (
        ("4.2.3", _variants),
        ("4.3.1", _panels),
        ("4.3.1", _example_3),
        ("4.4", _processes),
        ("5.1", _summary),
        ("C.1", _when_pooling_pays),
        ("C.2", _pool_sizes),
        ("C.3", _arrays),
        ("D.1", _exponents),
    ):
        for claim in claims(study):
            yield claim._replace(item=f"{section} {claim.item}")


def _variants(study: CaseStudy) -> Iterator[Claim]:
    frequencies = [variant.frequency for variant in study.base.variants.table.variants]
    yield Claim("CF-causing variants", "352", len(frequencies))
    yield Claim("Frequency of the commonest", "0.741741", frequencies[0])
    yield Claim("Frequency of the second", "0.027031", [*frequencies, np.nan][1])
    yield Claim("Frequency of the rarest", "0.000015", frequencies[-1])


def _panels(study: CaseStudy) -> Iterator[Claim]:
    for fixed, printed in (10, "1 to 4"), (5, "1 to 2"), (20, "1 to 10"):
        panels = study.repriced("dna_fixed", fixed, max_panels=None).panels
        item = f"Variants for which one panel is best, at a fixed price of ${fixed}"
        yield Claim(item, printed, span(panels == 1))
    free, limited = study.curve(max_panels=None), study.curve(max_panels=None, max_pool_size=32)
    yield Claim("Variants for which two panels are best", "5 to 15", span(free.panels == 2))
    for curve, given in (free, ""), (limited, ", with pools of at most 32"):
        for item, printed, value in (
            ("Variants for which ten panels are best", "234 to 323", span(curve.panels == 10)),
            ("Panels for 352 variants", "11", curve.panels[VARIANTS]),
            ("Cost of 352 variants ($)", "27.34", curve.cost[VARIANTS]),
        ):
            yield Claim(item + given, printed, value, POOL_LIMIT, recheck=bool(given))
    two, alone = study.curve(), study.curve(max_panels=1, pooling="individual")
    yield Claim("Cost of 132 variants on two panels ($)", "27.53", two.cost[132])
    yield Claim("Cost of 14 variants, tested individually ($)", "28.11", alone.cost[14])
    full = first(two.panel(1, "size") == study.base.design.max_panel_size)
    rough = "The text gives only a rough place on a figure."
    yield Claim("Variants at which the second of two panels is full", "109", full, rough)


def _example_3(study: CaseStudy) -> Iterator[Claim]:
    curve = study.curve()
    one, two = study.curve(max_panels=1).dna_cost[90], curve.dna_cost[90]
    alone = study.curve(max_panels=1, pooling="individual").dna_cost[90]
    retests = sum(
        curve.panel(k, "share_retested")[90] * curve.panel(k, "well_price")[90] for k in (0, 1)
    )
    for item, printed, value, cause in (
        ("DNA cost, tested individually ($)", "100", alone, UNKNOWN),
        ("DNA cost on two panels ($)", "16.05", two, ROUNDED_STEPS),
        ("pools on two panels ($)", "7.77", two - retests, ROUNDED_STEPS),
        ("retests on two panels ($)", "8.28", retests, ROUNDED_STEPS),
        ("saved by pooling one panel (%)", "67.6", -_change(alone, one), CUT_OFF),
        ("saved by pooling two panels (%)", "83.9", -_change(alone, two), UNKNOWN),
        ("saved by two panels over one (%)", "50.3", -_change(one, two), UNKNOWN),
    ):
        yield Claim(f"90 variants: {item}", printed, value, cause)


def _processes(study: CaseStudy) -> Iterator[Claim]:
    irt, dna, four = study.curve("IRT/P-DNA"), study.curve(), study.curve("IRT/P-DNA", max_panels=4)
    for item, printed, value, cause in (
        ("5 variants: missed", "16.52", irt.missed[5], UNKNOWN),
        ("5 variants: IRT ($)", "1.50", (irt.cost - irt.dna_cost - irt.sweat_cost)[5], UNKNOWN),
        ("5 variants: DNA ($)", "0.23", irt.dna_cost[5], "The print is what is left of its $2.07."),
        ("5 variants: sweat tests ($)", "0.34", irt.sweat_cost[5], UNKNOWN),
        ("180 variants: missed", "9.05", irt.missed[TWO_PANELS], UNKNOWN),
        ("180 variants on four panels: cost ($)", "2.78", four.cost[TWO_PANELS], LOW_PREVALENCE),
    ):
        yield Claim(f"IRT/P-DNA, {item}", printed, value, cause, "all but rates")
    low = ", with pools at all newborns' prevalence"
    cheap = study.underpriced(max_panels=4)[TWO_PANELS]
    yield Claim(
        f"IRT/P-DNA, 180 variants on four panels: cost ($){low}", "2.78", cheap, recheck=True
    )
    yield Claim("P-DNA, 5 variants: DNA ($)", "4.44", dna.dna_cost[5])
    yield Claim("P-DNA, 5 variants: sweat tests ($)", "3.81", dna.sweat_cost[5])
    fewer = first(dna.missed < irt.missed[TWO_PANELS])
    yield Claim("Variants from which P-DNA misses fewer than IRT/P-DNA can", "5", fewer)
    base = "The print starts from its own $3.74 for IRT/P-DNA, which is too low."
    for cost, given, cause in (None, "", base), (study.underpriced()[TWO_PANELS], low, UNKNOWN):
        ratio = study.further_case(cost)
        least = -largest(-ratio)
        for item, printed, value in (
            ("at 5 variants ($ a newborn)", "6.35", ratio[5]),
            ("at its least ($ a newborn)", "1.08", least),
            ("variants at its least", "21", first(ratio == least)),
        ):
            yield Claim(
                f"Cost per further case: {item}{given}", printed, value, cause, recheck=bool(given)
            )


def _summary(study: CaseStudy) -> Iterator[Claim]:
    dna, half = study.curve(), study.curve(half=True)
    yield Claim("Coverage of 90 variants (%)", "97.58", 100 * dna.of(lambda d, _: d.coverage)[90])
    share = 100 + _change(study.curve("IRT/DNA").cost[90], study.curve("IRT/P-DNA").cost[90])
    yield Claim(
        "IRT/P-DNA's cost as a share of IRT/DNA's (%)", "40.7", share, TOO_LOW, "all but rates"
    )
    for count, printed in (1, "24"), (TWO_PANELS, "45"):
        item = f"Saved by half prices, P-DNA with {count} variant{'s' * (count > 1)} (%)"
        yield Claim(item, printed, -_change(dna.cost[count], half.cost[count]))
    common = study.curve(common_pool_size=True)
    extra = np.array([_change(*costs) for costs in zip(dna.cost, common.cost, strict=True)])
    room = ~(dna.panel(1, "size") == study.base.design.max_panel_size)
    cause = "The print holds only while the second panel has room."
    item = "Most that a common pool size adds (%)"
    yield Claim(item, "9", largest(extra), cause)
    yield Claim(f"{item}, while the second panel has room", "9", largest(extra[room]), recheck=True)


def _when_pooling_pays(_: CaseStudy) -> Iterator[Claim]:
    from scipy.optimize import root_scalar  # slow to load, and only needed here

    scenario = load("ideal", {"variants.counts": [1], "population.cf_rate": 0})

    def pooling_pays(prevalence: float) -> int:
        (panel,) = optimize(load(scenario, {"population.carrier_rate": prevalence})).panels
        return 1 if panel.pool_size > 1 else -1

    limit = root_scalar(pooling_pays, bracket=(0, 1), method="bisect", xtol=2e-6).root
    cause = "The print is for pool sizes that need not be whole numbers."
    yield Claim("Prevalence below which pooling pays", "0.308", limit, cause, "none")


def _pool_sizes(study: CaseStudy) -> Iterator[Claim]:
    for common, item, printed in (False, "pool", "47"), (True, "common pool size", "13"):
        curve = study.curve(common_pool_size=common)
        sizes = curve.of(lambda design, _: max(panel.pool_size for panel in design.panels))
        yield Claim(f"Largest {item} with two panels", printed, largest(sizes))


def _arrays(study: CaseStudy) -> Iterator[Claim]:
    unstated = "The text does not give the pool limit of this study."
    for start, cheaper, takeovers in (1, "array", ("5", "4")), (61, "dorfman", ("15", "15")):
        for rules, given in ({}, ""), ({"max_pool_size": 32}, ", with pools of at most 32"):
            item, costs = f"Variants {start} to {start + 14}{given}", {}
            for pooling, printed in zip(("dorfman", "array"), takeovers, strict=True):
                curve = study.fifteen(start, pooling=pooling, **rules)
                if curve and 15 in curve.designs:
                    costs[pooling] = curve.cost[15]
                two = span(curve.panels == 2) if curve else ""
                printed = printed if printed == "15" else f"{printed} to 15"
                yield Claim(
                    f"{item}: two panels are best ({pooling})",
                    printed,
                    two,
                    unstated,
                    recheck=bool(given),
                )
            best = min(costs, key=costs.__getitem__, default="")
            yield Claim(
                f"{item}: the cheaper scheme", cheaper, best, POOL_LIMIT, recheck=bool(given)
            )


def _exponents(study: CaseStudy) -> Iterator[Claim]:
    linear = study.repriced("dna_exponent", 1).cost[90]
    for exponent, change, one_panel in (0.75, "-35.1", "1 to 12"), (1.25, "91.6", "1 to 2"):
        curve, item = study.repriced("dna_exponent", exponent), f"Exponent {exponent}"
        more = _change(linear, curve.cost[90])
        yield Claim(f"{item}: change in the cost of 90 variants (%)", change, more)
        best = span(curve.panels == 1)
        yield Claim(f"{item}: variants for which one panel is best", one_panel, best)


def _change(before: float, after: float) -> float:
    """In percent."""
    return 100 * (after / before - 1) if before else np.nan
