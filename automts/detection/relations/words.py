"""A relation in an engineer's words."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from automts.core.quantities import is_head
from automts.core.signals import Signal
from automts.detection.parameters import MOST_PARTNERS
from automts.utils.arrays import Floats
from automts.utils.formatting import listing, number

NEAR_ONE = 0.08  # two meters of the same water differ by no more


def signs_in_sum(signal: Signal, others: Sequence[Signal], slopes: Floats) -> tuple[tuple[str, int], ...]:
    """If the signal is the sum of the others, each of those with its sign, the added ones first."""
    weights, quantity = slopes.sum(axis=1), signal.profile.quantity
    alike = all(other.profile.quantity == quantity for other in others) and not is_head(quantity)
    if not (alike and np.all(np.abs(np.abs(weights) - 1) < NEAR_ONE) and weights.max() > 0):
        return ()
    return tuple(
        (others[n].name, int(np.sign(weights[n]))) for n in np.argsort(-weights.round(), kind="stable")
    )


def in_words(signal: Signal, others: Sequence[Signal], slopes: Floats, error: float) -> str:
    """`slopes` has a row for each of the others, at the time before, at the same time and at the time after."""
    weights, names = slopes.sum(axis=1), [other.name for other in others]
    if signs := signs_in_sum(signal, others, slopes):
        terms = [f"{'plus' if sign > 0 else 'minus'} '{name}'" for name, sign in signs]
        relation = f"It reads the same as {' '.join(terms).removeprefix('plus ')}"
    else:
        way = "against" if len(names) == 1 and weights[0] < 0 else "with"
        relation = f"It moves {way} {listing(names, MOST_PARTNERS)}"
    return f"{relation}, to within about {number(2 * error, 2)}."
