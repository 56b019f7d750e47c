"""The scenario's section on how `calibrate` reads a laboratory's export."""

import datetime
from typing import Annotated

from ..data import Frozen
from .values import CHOICE, Date, Label, Texts, setting


class Export(Frozen):
    """How `calibrate` reads a LIMS export. A column is named by its header or its number."""

    sheet: Label = setting(None, "The file's sheet, if several hold a table", CHOICE)
    birth_column: Label = setting(None, "Date of birth, with or without its time", CHOICE)
    birth_time_column: Label = setting(None, "Its time, if that stands apart", CHOICE)
    collection_column: Label = setting(None, "Date of collection", CHOICE)
    collection_time_column: Label = setting(None, "Its time", CHOICE)
    receipt_column: Label = setting(None, "Date of receipt at the laboratory", CHOICE)
    receipt_time_column: Label = setting(None, "Its time", CHOICE)
    report_column: Label = setting(None, "Date of the report", CHOICE)
    report_time_column: Label = setting(None, "Its time", CHOICE)
    specimen_column: Label = setting(None, "The specimen's identifier", CHOICE)
    newborn_column: Label = setting(None, "The newborn's identifier", CHOICE)
    irt_column: Label = setting(None, "The IRT level in ng/mL", CHOICE)
    unusable_column: Label = setting(None, "What marks a card that could not be tested", CHOICE)
    repeat_column: Label = setting(None, "What marks a newborn's later card", CHOICE)
    dna_column: Label = setting(None, "What marks a card that had a DNA test", CHOICE)
    referral_column: Label = setting(None, "What marks a referral for a sweat test", CHOICE)
    control_column: Label = setting(
        None, "What marks a control or another card that is no screen", CHOICE
    )
    unusable_values: Texts = setting((), "The only entries that mark an unusable card", CHOICE)
    repeat_values: Texts = setting((), "The only entries that mark a later card", CHOICE)
    dna_values: Texts = setting((), "The only entries that mark a DNA test", CHOICE)
    referral_values: Texts = setting((), "The only entries that mark a referral", CHOICE)
    control_values: Texts = setting((), "The only entries that mark a control", CHOICE)
    ignore: Texts = setting((), "Headers or numbers of columns that are not to be read", CHOICE)
    time_zone: Label = setting(
        None,
        'The laboratory\'s, such as "America/Chicago", if times are in UTC or several zones',
        CHOICE,
    )
    since: Annotated[datetime.date | None, Date()] = setting(
        None, "Use only the births from this date on", CHOICE
    )
    until: Annotated[datetime.date | None, Date()] = setting(None, "And up to this one", CHOICE)
