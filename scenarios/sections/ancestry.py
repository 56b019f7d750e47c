"""The values of population.state and population.ancestry, and the keys that each brings."""

from collections.abc import Mapping
from typing import Any

from ..errors import nearest
from ..open_data import ANCESTRIES, IRT_RATIOS, rate_among, states, us_ancestry
from .values import Kind, Number


class State(Kind):
    def parse(self, value: Any) -> str | None:
        if value in (None, "none"):
            return None
        names = {_bare(name): name for name in states()}
        names |= dict.fromkeys(("dc", "washingtondc"), "District of Columbia")
        if not isinstance(value, str) or _bare(value) not in names:
            raise ValueError
        return names[_bare(value)]

    def hint(self, value: Any) -> str:
        return nearest(str(value).title(), states()) + " Elsewhere, set population.ancestry."

    def __str__(self) -> str:
        return 'the full name of a US state, "DC", or "none"'


class Shares(Kind):
    """Those with a share of 0 are dropped. Rounded shares are scaled to add up to 1."""

    def parse(self, value: Any) -> dict[str, float] | None:
        if value in (None, "none", {}):
            return None
        shares = _shares(value)
        if not shares.keys() <= {*ANCESTRIES} or abs((total := sum(shares.values())) - 1) > 0.0101:
            raise ValueError
        total = total if abs(total - 1) > 1e-9 else 1
        return {name: share / total for name, share in shares.items() if share}

    def hint(self, value: Any) -> str:
        try:
            shares = _shares(value)
        except (ValueError, TypeError, ArithmeticError):
            return '. Write it as { european = "80%", african = "20%" }.'
        if unknown := [name for name in shares if name not in ANCESTRIES]:
            return f'. There is no data for "{unknown[0]}"{nearest(unknown[0], ANCESTRIES)}'
        return f". These add up to {sum(shares.values()):.1%}."

    def __str__(self) -> str:
        return (
            f'shares of births that add up to 100%, for any of {", ".join(ANCESTRIES)}; or "none"'
        )


def brought_by_state(value: Any) -> dict[str, Any]:
    """Return a state's births and all that their ancestry brings; for no state, US ancestry."""
    if not (state := State().parse(value)):
        return brought_by_ancestry(us_ancestry())
    births = sum(states()[state].values())
    shares = {name: count / births for name, count in states()[state].items()}
    return {"population.births_per_year": births, **brought_by_ancestry(shares)}


def brought_by_ancestry(value: Any) -> dict[str, Any]:
    """Return the groups and the two rates. Without any ancestry, the rates are those of the US."""
    shares = Shares().parse(value) or {}
    groups = [
        {"name": name, "share": share, "ancestry": name, "irt_ratio": IRT_RATIOS.get(name, 1)}
        for name, share in shares.items()
    ]
    rates = {
        f"population.{rate}": rate_among(shares or us_ancestry(), rate)
        for rate in ("carrier_rate", "cf_rate")
    }
    return {"population.ancestry": shares or None, "population.groups": groups, **rates}


def _shares(value: Any) -> dict[str, float]:
    if not isinstance(value, Mapping):
        raise TypeError
    share = Number(0, 1, rate=True)
    return {str(name): share.parse(given) or 0 for name, given in value.items()}


def _bare(name: str) -> str:
    return "".join(filter(str.isalpha, name.casefold()))
