"""The year over which batches and capacity are averaged."""

import datetime

from ...scenarios import Scenario
from ...scenarios.sections.values import WEEKDAYS

DAYS = 364
"""Whole weeks, so that each weekday counts alike."""


def dates_of_year(scenario: Scenario) -> list[datetime.date]:
    return [scenario.start + datetime.timedelta(day) for day in range(DAYS)]


def is_open(scenario: Scenario, date: datetime.date) -> bool:
    lab = scenario.lab
    holiday = date.isoformat() in lab.holidays or date.isoformat()[5:] in lab.holidays
    return WEEKDAYS[date.weekday()] in lab.open_days and not holiday
