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
    unusable_values: Texts = setting((), "The only entries in its column that mean yes", CHOICE)
    repeat_values: Texts = setting((), "Likewise", CHOICE)
    dna_values: Texts = setting((), "Likewise", CHOICE)
    referral_values: Texts = setting((), "Likewise", CHOICE)
    ignore: Texts = setting((), "Headers of columns that are not to be read", CHOICE)
    since: Annotated[datetime.date | None, Date()] = setting(
        None, "Use only the births from this date on", CHOICE
    )
    until: Annotated[datetime.date | None, Date()] = setting(None, "And up to this one", CHOICE)
