"""The one list of the figures that results hold, with their names, labels and units."""

from typing import NamedTuple


class Quantity(NamedTuple):
    """A result holds its value in `unit`. A report shows `scale` times that, under `label`.

    It is shown to so many significant `digits` or decimal `places`, whichever is coarser.
    """

    label: str
    unit: str
    scale: float = 1
    digits: int = 15
    places: int = 9


_BY_FORMULA_TOO = {
    "cost_per_newborn": Quantity("Cost per newborn", "currency per newborn", places=3),
    "dna_cost_per_newborn": Quantity("DNA cost per newborn", "currency per newborn", places=3),
    "dna_tests_per_newborn": Quantity("DNA wells per 1,000", "wells per newborn", 1e3, 4),
    "referrals_per_newborn": Quantity("Referrals per 1,000", "referrals per newborn", 1e3, 4),
    "false_negatives_per_newborn": Quantity("Missed per million", "cases per newborn", 1e6, 3),
}
_OUTCOMES = {
    "share_on_time": Quantity("On time", "share", 100, places=1),
    "carriers_referred_per_newborn": Quantity(
        "Carriers referred per 1,000", "referrals per newborn", 1e3, 4
    ),
    "mean_age_at_diagnosis_days": Quantity("Mean age at diagnosis (days)", "days", places=1),
    "inconclusive_per_newborn": Quantity("Inconclusive per million", "cases per newborn", 1e6, 3),
    "positive_predictive_value": Quantity("Positive predictive value", "share", 100, places=1),
    "sweat_tests_per_newborn": Quantity("Sweat tests per 1,000", "tests per newborn", 1e3, 4),
    "staff_hours_per_newborn": Quantity("Bench hours per 1,000", "hours per newborn", 1e3, 4),
    "share_lost_in_assay": Quantity("Lost in the assay", "share", 100, places=2),
}
QUANTITIES = {
    **_BY_FORMULA_TOO,
    **_OUTCOMES,
    "dna_share_on_time": Quantity("DNA on time", "share", 100, places=1),
    "false_negatives_by_irt_per_newborn": Quantity(
        "Missed by IRT per million", "cases per newborn", 1e6, 3
    ),
    "cost_per_year": Quantity("Cost a year", "currency per year", digits=3, places=0),
    "missed_per_year": Quantity("Missed a year", "cases per year", digits=2, places=3),
    "referrals_per_year": Quantity("Referrals a year", "referrals per year", digits=3, places=0),
    "late_per_year": Quantity("Late results a year", "results per year", digits=3, places=0),
}
METRICS = tuple(_BY_FORMULA_TOO)
"""The names of the figures that both the formulas and the simulator give."""
OUTCOMES = tuple(_OUTCOMES)
"""The names of the further figures that every simulation gives."""
