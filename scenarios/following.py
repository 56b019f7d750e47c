"""Defaults that follow other keys: the currency, where sequencing is done, and IRT's cutoff."""

import contextlib
from collections.abc import Callable, Collection, Mapping
from statistics import NormalDist
from typing import Any, NamedTuple

from .sections.keys import keys
from .sections.screening import PER_DOLLAR

IN_HOUSE = {
    "sequencing.max_wait_hours": 168,
    "sequencing.hours": 168,
    "costs.sequencing_run": 10_560,
    "costs.sequencing": 70,
}
"""A run's week and its reagents are those of PMC4816703. A specimen's extraction and interpretation
cost €63 in a costing of targeted sequencing in Clinical Chemistry. The wait is assumed."""
_NOT_ONE_PRICE = ("costs.currency", "costs.dna_exponent", "costs.dna_prices")
PRICES = [key for key in keys() if key.startswith("costs.") and key not in _NOT_ONE_PRICE]
_TOP, _CARRIER = "irt.calibration.top", "irt.calibration.carrier"
_SITE, _SIGNS_OF_IN_HOUSE = "sequencing.in_house", ("costs.sequencing_run", "sequencing.sequencers")

Values = dict[str, Any]


class Edit(NamedTuple):
    """The keys that a file or a command gives, over a scenario's values so far."""

    given: Mapping[str, Any]
    current: Callable[[str], Any]
    users: Collection[str]
    """The keys that the user set before."""
    followed: Values

    def before(self, key: str) -> Any:
        return keys()[key].parsed(self.followed.get(key, self.current(key)))

    def after(self, key: str) -> Any:
        return keys()[key].parsed(self.given[key]) if key in self.given else self.before(key)


def following(
    given: Mapping[str, Any], current: Callable[[str], Any], users: Collection[str]
) -> Values:
    """Return the values that change along with those that are given."""
    edit = Edit(given, current, users, {})
    for rule in _converted_prices, _sequencing_site, _carriers_caught:
        # A value that cannot be used is refused later, with the others and in the usual words.
        with contextlib.suppress(ValueError, TypeError, ArithmeticError):
            edit.followed.update(rule(edit))
    return edit.followed


def _converted_prices(edit: Edit) -> Values:
    """Another currency converts each price that the user has not set."""
    old, new = (PER_DOLLAR.get(at("costs.currency"), 1) for at in (edit.before, edit.after))
    left = [key for key in PRICES if key not in edit.users and old != new]
    return {key: _times(edit.before(key), new / old) for key in left if edit.before(key)}


def _sequencing_site(edit: Edit) -> Values:
    """Sequencing in house has other prices and times than sequencing that is bought in."""
    rate = PER_DOLLAR.get(edit.after("costs.currency"), 1)
    bought_in, in_house = (
        {key: _times(value, rate if key in PRICES else 1) for key, value in values.items()}
        for values in ({key: keys()[key].default for key in IN_HOUSE}, IN_HOUSE)
    )
    if not edit.after("sequencing.pays_for_empty_places"):  # then nothing is gained by waiting
        del in_house["sequencing.max_wait_hours"]
    if edit.before(_SITE) != edit.after(_SITE):
        return in_house if edit.after(_SITE) else bought_in | {"sequencing.sequencers": None}
    # A price for a run, or a number of sequencers, also says that it is done in house.
    signs = (key in edit.given and edit.after(key) for key in _SIGNS_OF_IN_HOUSE)
    if _SITE in edit.given or edit.before(_SITE) or not any(signs):
        return {}
    # The user has not asked for other values, so what a file or a built-in has said stays.
    price = "costs.sequencing"
    if edit.before(price) != bought_in[price] and price not in edit.users:
        return {_SITE: True}
    unset = {key for key in in_house if key not in edit.users and key not in edit.given}
    if price not in unset:  # that may be the whole price
        unset.discard("costs.sequencing_run")
    return {_SITE: True} | {key: in_house[key] for key in unset}


def _carriers_caught(edit: Edit) -> Values:
    """A calibration at another cutoff keeps the carriers' rise in level."""
    if edit.after(_TOP) == edit.before(_TOP) or _CARRIER in edit.users:
        return {}
    score = NormalDist().inv_cdf
    rise = score(edit.before(_CARRIER)) - score(edit.before(_TOP))
    return {_CARRIER: NormalDist().cdf(score(edit.after(_TOP)) + rise)}


def _times(price: float, rate: float) -> float:
    return float(f"{price * rate:.12g}")
