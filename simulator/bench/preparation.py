"""The technicians' tasks, and how long punching, extraction and pipetting take."""

import math
from enum import IntEnum
from typing import NamedTuple

from ...scenarios.sections.laboratory import Lab
from ..units import MINUTE, UNLIMITED, seconds


class Task(IntEnum):
    """In the order in which a free technician looks for work."""

    READ_OUT = 0
    PREPARE_RETESTS = 1
    SET_UP = 2
    PREPARE_DELIVERY = 3


class Preparation(NamedTuple):
    """Hands-on work in equal parts, one for each extraction batch."""

    punches: int
    parts: int
    seconds_each: int
    unattended: int
    """The seconds of extraction that follow, if there are punches."""
    measured_share: float


def preparation(lab: Lab, punches: int, aliquots: int, measured_share: float) -> Preparation:
    """An aliquot is one specimen in one well."""
    batches = math.ceil(punches / (lab.extraction_batch or UNLIMITED))
    hands_on = batches * lab.extraction_minutes * MINUTE
    hands_on += punches * lab.punch_seconds + aliquots * lab.pooling_seconds
    parts = batches or 1
    unattended = seconds(lab.extraction_hours) if punches else 0
    return Preparation(punches, parts, round(hands_on / parts), unattended, measured_share)
