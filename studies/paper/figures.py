"""The data of figures 3 to 11."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...records.commands.paper import FigureData, Series
from .case_study import CaseStudy
from .curves import TWO_PANELS, Floats

COST = "Cost per newborn ($)"
VARIANTS = "Commonest variants screened (number)"


def figures(study: CaseStudy) -> Iterator[FigureData]:
    for part in _panels, _processes, _pooling, _two_panels:
        yield from (figure for figure in part(study) if figure.series)


def _panels(study: CaseStudy) -> Iterator[FigureData]:
    counts = {
        f"Fixed price ${fixed}": study.repriced("dna_fixed", fixed, max_panels=None).panels
        for fixed in (5, 10, 20)
    }
    counts["Pools of at most 32"] = study.curve(max_panels=None, max_pool_size=32).panels
    yield _figure("3a", "The best number of panels", "Panels (number)", counts)
    costs = {"DNA, one panel": study.curve(max_panels=1, pooling="individual").dna_cost}
    costs |= {f"P-DNA, {_limit(n)}": study.curve(max_panels=n).dna_cost for n in (1, 2, 4, None)}
    yield _figure("3b", "DNA cost by the limit on panels", "DNA cost per newborn ($)", costs)


def _processes(study: CaseStudy) -> Iterator[FigureData]:
    shown = {"IRT/DNA": ("IRT/DNA", 2)}
    shown |= {f"{p}, {_limit(n)}": (p, n) for p in ("IRT/P-DNA", "P-DNA") for n in (2, 4)}
    upto = slice(TWO_PANELS + 1)
    for number, half in ("4a", False), ("4b", True):
        costs = {
            name: study.curve(p, half, max_panels=n).cost[upto] for name, (p, n) in shown.items()
        }
        title = f"Each process at {'half' if half else 'base'} prices for a well"
        yield _figure(number, title, COST, costs)
    curves = {name: study.curve(p, max_panels=n) for name, (p, n) in shown.items()}
    yield _figure(
        "5a",
        "Missed cases against cost",
        "Missed cases per 1,485,358 newborns",
        {name: curve.missed[upto] for name, curve in curves.items()},
        COST,
        {name: curve.cost[upto] for name, curve in curves.items()},
    )
    yield _figure(
        "5b",
        "What P-DNA pays for each case beyond the largest IRT/P-DNA design",
        "$ per newborn, for each further case in 1,485,358",
        {_limit(n).capitalize(): study.further_case(max_panels=n) for n in (2, 4)},
    )


def _pooling(study: CaseStudy) -> Iterator[FigureData]:
    own, common = study.curve(), study.curve(common_pool_size=True)
    costs = {"A pool size for each panel": own.cost, "A common pool size": common.cost}
    yield _figure("6a", "Two panels with and without a common pool size", COST, costs)
    sizes = {"Common pool size": common.panel(0, "pool_size")}
    yield _figure("6b", "The best common pool size", "Pool size (specimens)", sizes)
    for number, start in ("7a", 1), ("7b", 61):
        costs = {
            f"{pooling.capitalize()}{given}": curve.cost
            for rules, given in (({}, ""), ({"max_pool_size": 32}, ", pools of at most 32"))
            for pooling in ("dorfman", "array")
            if (curve := study.fifteen(start, pooling=pooling, **rules))
        }
        title = f"Dorfman pools and arrays on variants {start} to {start + 14}"
        yield _figure(number, title, COST, costs, "Variants screened, of these 15 (number)")


def _two_panels(study: CaseStudy) -> Iterator[FigureData]:
    costs = {f"Exponent {r}": study.repriced("dna_exponent", r).cost for r in (0.75, 1, 1.25)}
    yield _figure("8", "Two panels, by how a well's price grows with the panel", COST, costs)
    two = study.curve()
    for number, name, title, label in (
        ("9a", "size", "Size", "Variants on the panel (number)"),
        ("9b", "coverage", "Coverage", "Share of CF-causing alleles"),
        ("10a", "pool_size", "Pool size", "Pool size (specimens)"),
        ("10b", "share_retested", "Chance of a retest", "Retests per specimen"),
    ):
        lines = {f"Panel {index + 1}": two.panel(index, name) for index in (0, 1)}
        yield _figure(number, f"{title} for each of two panels", label, lines)
    parts = {"Total": two.cost, "DNA": two.dna_cost, "Sweat tests": two.sweat_cost}
    yield _figure("11", "The parts of the cost with two panels", COST, parts)


def _figure(
    number: str,
    title: str,
    y_label: str,
    lines: Mapping[str, Floats],
    x_label: str = VARIANTS,
    xs: Mapping[str, Floats] | None = None,
) -> FigureData:
    """The description is made from the data, so that it holds for any inputs."""
    series = []
    for name, y in lines.items():
        x, known = xs[name] if xs else np.arange(len(y)), np.isfinite(y)
        if known.any():
            series.append(Series(name, tuple(x[known].tolist()), tuple(y[known].tolist())))
    ends = "; ".join(
        f"{s.name}: from {s.y[0]:.3g} at {s.x[0]:.4g} to {s.y[-1]:.3g} at {s.x[-1]:.4g}"
        for s in series
    )
    values = [y for s in series for y in s.y]
    log_y = bool(values) and 0 < 1000 * min(values) < max(values)
    alt = f"Line chart. Vertical: {y_label}. Horizontal: {x_label}. {ends}."
    return FigureData(number, title, alt, x_label, y_label, log_y, tuple(series))


def _limit(panels: int | None) -> str:
    return {None: "any number of panels", 1: "one panel"}.get(panels, f"up to {panels} panels")
