"""A printed value beside ours, and whether the two agree."""

import math
from typing import Literal, NamedTuple

from ...records.commands.paper import PaperRow

Uses = Literal["all", "all but rates", "none"]

POOL_LIMIT = "The paper states no pool limit, but this is the result for pools of at most 32."
ROUNDED_STEPS = "The print is worked out from figures that were already rounded."
CUT_OFF = "The print cuts the last digit off, where it elsewhere rounds."
LOW_PREVALENCE = (
    "The print is what comes out if pools after IRT are priced at the prevalence among all "
    "newborns. Equation 16 calls for the higher one after IRT."
)
UNKNOWN = "No cause is known."


class Claim(NamedTuple):
    item: str
    printed: str
    value: float | str
    """NaN, or no text, where the variant table or the limits do not reach this far."""
    cause: str = UNKNOWN
    """Why the print differs, if it does so with the paper's own inputs."""
    uses: Uses = "all"
    """Which of the user's inputs it depends on. Processes with IRT have rates of their own."""
    recheck: bool = False
    """It works out a value that is already listed again, under a suspected cause."""


def judged(title: str, claim: Claim, other_inputs: str | None = None) -> PaperRow:
    """`other_inputs` says how the inputs differ from the paper's; that is then the cause."""
    item, printed, value = claim[:3]
    if isinstance(value, str):
        number, shown, agrees = None, value or "out of reach", value == printed
    elif not math.isfinite(value):
        number, shown, agrees = None, "out of reach", False
    else:
        number, digits = float(value), len(printed.partition(".")[2])
        more = 0 if number.is_integer() and not digits else 1
        shown, agrees = f"{number:,.{digits + more}f}", f"{number:,.{digits}f}" == printed
    cause = None if agrees else other_inputs or claim.cause
    return PaperRow(title, item, printed, shown, number, agrees, cause, claim.recheck)
