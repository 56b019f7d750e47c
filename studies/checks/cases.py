"""The standard cases of `validate`: laboratories in which a formula should hold exactly."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...analytic import optimize
from ...scenarios import Design, Scenario, load
from ...scenarios.design import POOLINGS, READ_BY_VARIANT
from ...scenarios.program.steps import PROCESSES, ProcessName
from ...scenarios.sections.values import NOT_IN_TEXTBOOK
from .bridge import without


class Check(NamedTuple):
    name: str
    scenario: Scenario
    design: Design
    in_batches: bool = False
    """Whether the formula to check is the one with part-filled pools and controls."""
    further: tuple[str, ...] = ()
    """Figures of the textbook's that are checked beside the five metrics."""


PANELS = ((20,), (2, 30), (1, 5, 14, 40))
CARRIER_RATES = (0.01, 0.0286, 0.08, 0.25)
POOL_SIZES = (3, 5, 8, 12, 20)
ASSAYS = ((1, 1), (0.95, 1), (0.9, 0.98))
BATCHES = (7, 23, 51, 90)
PROGRAMS = ("texas", "denmark", "england", "netherlands", "irt-sequencing")
_FURTHER = ("inconclusive_per_newborn", "positive_predictive_value")
_LONG = {
    "arrivals.per_day": 20_000,
    "design.max_pool_size": 32,
    "run": {"days": 10, "warmup_days": 0, "replications": 20, "cf_samples": 5000},
}


def standard_cases(base: Scenario) -> Iterator[Check]:
    """Every process, scheme, number of panels and assay; other settings take turns among them."""
    # Long ones at real rates, in which a small error stands out.
    for process, scheme in (("irt-dna", "dorfman"), *(("dna", s) for s in POOLINGS[1:])):
        long = load(base, {"screening.process": process, "design.pooling": scheme} | _LONG)
        yield Check(f"{process}, {scheme}, as optimized", long, optimize(long))
    turns = itertools.product(PROCESSES, POOLINGS, PANELS, ASSAYS)
    for n, (process, scheme, panels, assay) in enumerate(turns):
        carriers = CARRIER_RATES[(n + n // 9) % 4]
        size = POOL_SIZES[n % 5] if carriers < 0.2 else POOL_SIZES[n % 2]
        very_high = {"irt.very_high_top": "2%"} if n % 2 and _irt_first(process) else {}
        yield _case(base, process, scheme, panels, size, carriers, assay, None, very_high)
    for n, (scheme, batch, assay) in enumerate(itertools.product(POOLINGS, BATCHES, ASSAYS)):
        # With errors, the chance that three-stage pooling needs a third plate is approximate.
        controls = 0 if scheme == "three-stage" and assay != (1, 1) else 4
        process, extra = "irt-dna" if n % 4 == 3 else "dna", {"lab.controls_per_run": controls}
        yield _case(
            base, process, scheme, PANELS[n % 2], POOL_SIZES[n % 5], 0.08, assay, batch, extra
        )
    for n, size in enumerate(POOL_SIZES):
        ambiguous = {"design.array_retest": "ambiguous"}
        yield _case(base, "dna", "array", PANELS[n % 3], size, 0.0286, (1, 1), None, ambiguous)
        yield _case(base, "dna", "array", PANELS[0], size, 0.08, (1, 1), BATCHES[n % 4], ambiguous)
    groups = [
        {"name": "A", "share": 0.6},
        {"name": "B", "share": 0.4, "carrier_rate": 0.02, "cf_rate": 0.001, "irt_ratio": 1.3},
    ]
    for process, scheme in itertools.product(PROCESSES, POOLINGS[1:]):
        yield _case(
            base, process, scheme, PANELS[1], 8, 0.08, (1, 1), None, {"population.groups": groups}
        )
    yield from _real_newborns(base)
    yield from _flow_charts(base)
    yield from _further_designs(base)


def _further_designs(base: Scenario) -> Iterator[Check]:
    """Targeted retests and same-variant arrays, in each assay and in batches."""
    designs: list[tuple[str, dict[str, Any]]] = [
        *((scheme, {"design.targeted_variants": 5}) for scheme in READ_BY_VARIANT),
        ("array", {"design.array_retest": "same-variant"}),
    ]
    processes = itertools.cycle(PROCESSES)
    for scheme, keys in designs:
        for assay, panels in zip(ASSAYS, [(40,), (20,), (30, 20)], strict=True):
            yield _case(base, next(processes), scheme, panels, 6, 0.08, assay, None, keys)
        # Only for these is the chance of needing a plate, and so its controls, all but exact.
        controls = {"lab.controls_per_run": 4 if scheme == "dorfman" else 0}
        yield _case(base, "dna", scheme, (40,), 6, 0.08, (1, 1), 51, keys | controls)


def _real_newborns(base: Scenario) -> Iterator[Check]:
    """Groups with variants of their own, a kit with varying ones, and IRT with a low tail."""
    real = {
        "population.ancestry": {"european": 0.3, "hispanic": 0.35, "african": 0.35},
        "population.carrier_rate": 0.3,
        "population.cf_rate": 0.01,
        "irt.cf_levels": "low-tail",
        "irt.top": 0.1,
        "design.panels": [{"kit": "acmg-23"}, {"variants": ["L997F", "D1270N", "A559T"]}],
        "run.days": 8,
        "run.cf_samples": 4000,
    }
    base = load(base, {"variants.file": None, "variants.counts": None})
    for n, (process, assay) in enumerate(itertools.product(PROCESSES, ASSAYS)):
        silent = (
            {"sequencing.reports_varying": False, "sequencing.exons_only": True}
            if n % 3 == 1
            else {}
        )
        case = _case(
            base, process, POOLINGS[n % len(POOLINGS)], (), 3, 0.3, assay, None, real | silent
        )
        further = [*_FURTHER]
        if assay == (1, 1) and process != "dna":
            further += ["false_negatives_by_irt_per_newborn"]
        yield case._replace(further=tuple(further))


def _flow_charts(base: Scenario) -> Iterator[Check]:
    """The built-in programs' charts, with a perfect assay and with one that errs."""
    for name, (sensitivity, specificity) in itertools.product(PROGRAMS, ASSAYS[::2]):
        program = load(name)
        settings = {
            "ideal": True,
            "population": {"carrier_rate": 0.3, "cf_rate": 0.01},
            "assay": {"sensitivity": sensitivity, "specificity": specificity},
            "sequencing.sensitivity": sensitivity,
            "second_card.never_comes": 0.2,
            "arrivals.per_day": 10_000,
            "run": {"days": 4, "warmup_days": 0, "replications": 12, "seed": base.run.seed},
        }
        scenario = load(program, settings)
        label = f"the chart of {name}, carriers 30.0%, assay {sensitivity:g}/{specificity:g}"
        yield Check(label, scenario, optimize(scenario), further=_FURTHER[1:])


def cases_at(scenario: Scenario) -> Iterator[Check]:
    """The scenario's design and assay, with full pools and in batches of its mean day."""
    design = optimize(scenario)
    ideal = without(scenario, *NOT_IN_TEXTBOOK)
    yield Check(
        "full pools", ideal, design, further=_FURTHER * bool(scenario.variants.table.varying)
    )
    chart = scenario.process
    before = (
        chart.steps[: chart.steps.index(panels[0])] if (panels := chart.of_kind("panel")) else ()
    )
    if len(panels) != 1 or chart.cards or before[1:] or any(s.test == "sequencing" for s in before):
        return  # then the formula for batches is only approximate
    births = min(max(1, round(scenario.births_per_year / 365)), 100_000)
    inexact = any(
        p.reads_variants or (p.pooling == "three-stage" and not scenario.assay.error_free)
        for p in design.panels
    )
    controls = 0 if inexact else scenario.lab.controls_per_run
    daily = {"arrivals.per_day": births, "lab.max_wait_hours": 0, "lab.controls_per_run": controls}
    yield Check(f"{births} births a day, {controls} controls", load(ideal, daily), design, True)


def _case(
    base: Scenario,
    process: ProcessName,
    scheme: str,
    panels: tuple[int, ...],
    pool_size: int,
    carrier_rate: float,
    assay: tuple[float, float],
    batch: int | None,
    extra: dict[str, Any],
) -> Check:
    pool_size = 1 if scheme == "individual" else pool_size
    settings = {
        "screening.process": process,
        # Far more CF and high IRT than in life, so that every path is taken often.
        "population.carrier_rate": carrier_rate,
        "population.cf_rate": carrier_rate / 10,
        "irt.top": 0.25,
        "irt.calibration": {"top": 0.2, "cf": 0.85, "carrier": 0.3},
        "design.panels": [{"size": size} for size in panels],
        "design.pooling": scheme,
        "design.pool_size": pool_size,
        "assay.sensitivity": assay[0],
        "assay.specificity": assay[1],
        "arrivals.per_day": batch * (4 if _irt_first(process) else 1) if batch else 10_000,
        "lab.max_wait_hours": 0 if batch else None,
        "sequencing": {"batch": 100_000, "hours": 0},
        "run.days": max(12, 420 // batch) if batch else 2,
        "run.warmup_days": 0,
        "run.replications": 12,
        "run.cf_samples": 1000,
    }
    scenario = load(base, {key: v for key, v in settings.items() if key not in extra} | extra)
    count = len(scenario.design.panels)
    name = (
        f"{process}, {scheme} {pool_size}, {count} panel{'s' * (count > 1)}, "
        f"carriers {carrier_rate:.1%}, assay {assay[0]:g}/{assay[1]:g}"
        + (f", batch {batch}" if batch else "")
        + {"ambiguous": ", ambiguous only", "same-variant": ", same-variant"}.get(
            extra.get("design.array_retest", ""), ""
        )
        + "".join(f", {label}" for key, label in _LABELS.items() if key in extra)
    )
    return Check(name, scenario, optimize(scenario), batch is not None)


_LABELS = {
    "irt.very_high_top": "very high IRT",
    "design.targeted_variants": "targeted retests",
    "population.groups": "two groups",
    "population.ancestry": "ancestry, varying variants and a low tail",
}


def _irt_first(process: ProcessName) -> bool:
    return PROCESSES[process]["steps"][0]["test"] == "irt"
