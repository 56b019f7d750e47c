"""Table 3: 90 variants on one pooled panel and on two, step by step."""

from collections.abc import Iterator

from .case_study import CaseStudy
from .claims import ROUNDED_STEPS, Claim

_STEPS = (
    "variants",
    "pool size",
    "chance of a retest",
    "price of a well ($)",
    "pools ($ a newborn)",
    "retests ($ a newborn)",
    "DNA cost ($ a newborn)",
)
_PRINTED = {
    ("One panel", 1, 0): ("90", "7", "0.181", "100", "14.29", "18.06", "32.35"),
    ("First of two", 2, 0): ("12", "7", "0.164", "22", "3.14", "3.61", "6.75"),
    ("Second of two", 2, 1): ("78", "19", "0.053", "88", "4.63", "4.67", "9.30"),
}


def panel_claims(study: CaseStudy) -> Iterator[Claim]:
    for (label, panels, index), printed in _PRINTED.items():
        curve = study.curve(max_panels=panels)
        size, pool, retest, price, tests = (
            curve.panel(index, name)[90]
            for name in (
                "size",
                "pool_size",
                "share_retested",
                "well_price",
                "tests_per_specimen",
            )
        )
        values = size, pool, retest, price, price / pool, price * retest, price * tests
        for step, text, value in zip(_STEPS, printed, values, strict=True):
            yield Claim(f"{label}: {step}", text, value, ROUNDED_STEPS)
        if index:
            item = f"{label}: retests as the total repeats them ($ a newborn)"
            yield Claim(item, "4.66", price * retest, ROUNDED_STEPS)
