"""The one cause of each missed case."""

import numpy as np

from ..scenarios import Scenario
from .clinic import attends
from .newborns import Newborns
from .units import Flags, Rows

CAUSES = ("irt", "not_on_panel", "assay_error", "dilution", "no_specimen", "lost_to_follow_up")
FOUND = -1


def causes(scenario: Scenario, screened: Flags, cf: Newborns) -> Rows:
    """For each CF newborn FOUND, or the index in CAUSES of the first thing that went wrong."""
    referred = scenario.process.refers(cf.findings())
    on_panels = screened[cf.alleles].sum(axis=1)
    overlooked = cf.variants < on_panels
    reasons = [
        (referred & attends(scenario, cf), None),
        (referred, "lost_to_follow_up"),
        (cf.no_specimen & (overlooked | ~cf.had_panel), "no_specimen"),
        (~cf.had_panel, "irt"),
        (on_panels == 0, "not_on_panel"),
        (overlooked & cf.diluted, "dilution"),
        (overlooked, "assay_error"),
    ]
    why = np.full(len(cf), CAUSES.index("irt"))
    for when, cause in reversed(reasons):
        why[when] = CAUSES.index(cause) if cause else FOUND
    return why
