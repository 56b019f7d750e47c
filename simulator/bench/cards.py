"""Cards that run out of punches."""

from ..population.newborns import Newborns
from ..units import UNLIMITED, Flags, Rows


def take_punch(newborns: Newborns, rows: Rows, per_card: int | None) -> Flags:
    """Punch the cards that have a punch left. Gives which are used up."""
    used_up = newborns.punches[rows] >= (per_card or UNLIMITED)
    newborns.punches[rows[~used_up]] += 1
    newborns.card_used_up[rows[used_up]] = True
    return used_up


def renew_cards(newborns: Newborns, rows: Rows) -> Flags:
    """Punch the new cards that come, and give up on the others. Gives which came."""
    came = newborns.returns[rows]
    newborns.punches[rows[came]], newborns.card_renewed[rows[came]] = 1, True
    newborns.no_specimen[rows[~came]] = True
    return came
