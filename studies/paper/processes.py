"""Table 4: the three processes with at most two panels, at five numbers of variants."""

from collections.abc import Iterator
from typing import NamedTuple

from ...scenarios import Design, Scenario, load
from .case_study import PROCESSES, CaseStudy
from .claims import CUT_OFF, LOW_PREVALENCE, UNKNOWN, Claim
from .curves import COHORT, Curve, Floats

COUNTS = (5, 20, 40, 90, 180)
MISSED_BY_IRT, CASES, SENT_TO_DNA = 9, 260, 79_973

# Each printed line has a value for each of COUNTS.
_COSTS = {
    ("IRT/DNA", False): "2.59 3.37 4.39 6.90 11.91",
    ("IRT/DNA", True): "2.22 2.63 3.14 4.40 6.91",
    ("IRT/P-DNA", False): "2.07 2.25 2.46 2.81 3.74",
    ("IRT/P-DNA", True): "1.96 2.06 2.17 2.36 2.83",
    ("P-DNA", False): "8.25 11.08 14.21 20.61 41.20",
    ("P-DNA", True): "6.03 7.64 9.30 12.57 22.90",
}
_IRT_MISSED = "7.52 2.06 0.69 0.17 0.05"
_IRT_CARRIERS = "3,160.35 3,491.27 3,646.30 3,756.94 3,817.86"
_IRT_FOUND = "243.48 248.94 250.41 250.83 250.95"
_DNA_MISSED = "8.34 2.26 0.73 0.15 0.02"
_DNA_CARRIERS = "34,836.79 38,484.47 40,193.44 41,413.04 42,084.49"
_DNA_FOUND = "251.66 257.74 259.27 259.85 259.98"

TOO_LOW = "The print is below equation 16, and above the cost at the prevalence among all newborns."
OTHER_SHARE = "The print counts the 5.384% that New York sent to DNA; its costs are for 5%."
OTHER_CASES = "The print takes its missed cases from 260, but section 4.2.4's rates give 242.1."


class Table4Case(NamedTuple):
    """A line of table 4 at base costs. Missed cases are per 1,485,358, with IRT's 9."""

    process: str
    variants: int
    scenario: Scenario
    design: Design
    printed_cost: float
    printed_missed: float


def table4_cases(scenario: Scenario) -> list[Table4Case]:
    """The lines of table 4, as far as the variant table and the limits reach."""
    study, cases = CaseStudy(scenario), []
    for process in PROCESSES:
        curve = study.curve(process)
        line, by_irt = (_DNA_MISSED, 0) if process == "P-DNA" else (_IRT_MISSED, MISSED_BY_IRT)
        costs = _COSTS[process, False].split()
        for count, cost, missed in zip(COUNTS, costs, line.split(), strict=True):
            if design := curve.designs.get(count):
                asked = load(curve.scenario, {"design.variants": count})
                printed = float(cost), round(float(missed) + by_irt, 2)
                cases.append(Table4Case(process, count, asked, design, *printed))
    return cases


def process_claims(study: CaseStudy) -> Iterator[Claim]:
    for (process, half), printed in _COSTS.items():
        item, cost = (
            f"cost at {'half' if half else 'base'} prices ($)",
            study.curve(process, half).cost,
        )
        if process != "IRT/P-DNA":
            yield from _line(process, item, printed, cost, CUT_OFF)
            continue
        causes = [TOO_LOW if half else LOW_PREVALENCE, TOO_LOW, TOO_LOW, TOO_LOW, LOW_PREVALENCE]
        yield from _line(process, item, printed, cost, *causes)
        item = f"{item}, with pools at all newborns' prevalence"
        for claim in _line(process, item, printed, study.underpriced(half), TOO_LOW):
            yield claim._replace(uses="all", recheck=True)

    irt, label = study.curve("IRT/DNA"), "IRT processes"
    by_irt = irt.of(lambda _, p: p.false_negatives_by_irt_per_newborn) * COHORT
    yield from _line(label, "missed by IRT", "9 9 9 9 9", by_irt)
    yield from _line(label, "all missed, less IRT's 9", _IRT_MISSED, irt.missed - MISSED_BY_IRT)
    carriers, found = _referred(irt)
    yield from _line(label, "carriers referred", _IRT_CARRIERS, carriers, OTHER_SHARE)
    scaled = carriers * SENT_TO_DNA / COHORT / irt.scenario.irt.top
    yield from _line(
        label, "carriers referred, scaled to 5.384%", _IRT_CARRIERS, scaled, recheck=True
    )
    yield from _line(label, "CF referred", _IRT_FOUND, found, OTHER_CASES)
    misprint = "A misprint: 251 less the printed 0.69 is 250.31."
    yield from _line(
        label, "260 less all missed", _IRT_FOUND, CASES - irt.missed, misprint, recheck=True
    )

    dna = study.curve()
    carriers, found = _referred(dna)
    yield from _line("P-DNA", "missed", _DNA_MISSED, dna.missed)
    yield from _line("P-DNA", "carriers referred", _DNA_CARRIERS, carriers)
    yield from _line("P-DNA", "CF referred", _DNA_FOUND, found)


def _referred(curve: Curve) -> tuple[Floats, Floats]:
    """Carriers and CF newborns in the cohort."""
    cases = sum(group.share * group.cf_rate for group in curve.scenario.strata) * COHORT
    return curve.of(lambda _, p: p.carriers_referred_per_newborn) * COHORT, cases - curve.missed


def _line(
    process: str, item: str, printed: str, values: Floats, *causes: str, recheck: bool = False
) -> Iterator[Claim]:
    """With one cause for the whole line, or one for each value."""
    for at, (count, text) in enumerate(zip(COUNTS, printed.split(), strict=True)):
        cause = causes[at % len(causes)] if causes else UNKNOWN
        label = f"{process}, {count} variants: {item}"
        uses = "all" if process == "P-DNA" else "all but rates"
        yield Claim(label, text, values[count], cause, uses, recheck)
