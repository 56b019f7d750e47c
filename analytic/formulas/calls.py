"""What a DNA step reports: which of a newborn's two alleles it finds, and how many false alarms."""

import numpy as np

from ..numeric import Floats

Terms = tuple[Floats, Floats]
"""Of a generating function in the number of false alarms: none, and one."""
_ONE_MORE, _ONE_FEWER = np.array([[-1, 0.5], [0.5, 0]]), np.array([[0, 0.5], [0.5, -1]])


def panel_calls(
    first: Floats, second: Floats, hit: Floats, false_alarm: Floats | None, pair: Floats
) -> Floats:
    """By [..., first allele found, second allele found, false alarms]; the last is "2 or more".

    Each argument is by [..., panel]. `first` and `second` are the chances that those alleles are on
    each panel. With error-free panels, the chance that neither is found is equation 5's square.
    `pair` has the fields of `PairRates` as a first axis.
    """
    found = _found(first, second, hit, pair, np.ones(1), np.zeros(1))[0]
    if false_alarm is None:
        return found[..., None]
    # The alarms are a sum over panels, so their generating function is a product. It is that of
    # idle panels, but that a panel with an allele on it can raise none, or only a further one.
    odds, quiet = (false_alarm - pair[3]) / (1 - false_alarm), np.prod(1 - false_alarm, axis=-1)
    idle = quiet[..., None, None], (quiet * odds.sum(axis=-1))[..., None, None]
    spared = _times((1 / (1 - false_alarm), -odds / (1 - false_alarm)), (1 - pair[2], pair[2]))
    none, one = _times(idle, _found(first, second, hit, pair, *spared))
    return np.stack([none, one, found - none - one], axis=-1).clip(0, 1)


def _found(first: Floats, second: Floats, hit: Floats, pair: Floats, *spared: Floats) -> Terms:
    """By [..., first found, second found]. Two alleles on one panel share their wells."""
    fates = np.stack(np.broadcast_arrays(1 - hit, hit), axis=-1)
    on_panel = fates * spared[0][..., None], fates * spared[1][..., None]

    def alone(chances: Floats) -> Terms:
        none, one = (np.einsum("...p,...pf->...f", chances, term) for term in on_panel)
        off_panels = 1 - chances.sum(axis=-1)
        none[..., 0] += np.where(off_panels < 1e-13, 0, off_panels)  # a sum that is really 1
        return none, one

    apart, as_if_apart = _both(alone(first), alone(second)), _both(on_panel, on_panel)
    either, both = pair[:2, ..., None, None]
    together = fates[..., None] * np.eye(2) + either * _ONE_MORE + both * _ONE_FEWER
    none, one = (
        whole
        + np.einsum("...p,...pab->...ab", first * second, together * own[..., None, None] - twice)
        for whole, own, twice in zip(apart, spared, as_if_apart, strict=True)
    )
    return none, one


def _both(a: Terms, b: Terms) -> Terms:
    return _times((a[0][..., None], a[1][..., None]), (b[0][..., None, :], b[1][..., None, :]))


def _times(a: Terms, b: Terms) -> Terms:
    return a[0] * b[0], a[0] * b[1] + a[1] * b[0]
