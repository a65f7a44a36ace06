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


def in_words(signal: Signal, others: Sequence[Signal], slopes: Floats, error: float) -> str:
    """`slopes` has a row for each of the others, at the time before, at the same time and at the time after."""
    weights, quantity, names = slopes.sum(axis=1), signal.profile.quantity, [other.name for other in others]
    alike = all(other.profile.quantity == quantity for other in others)
    if (
        alike
        and not is_head(quantity)
        and np.all(np.abs(np.abs(weights) - 1) < NEAR_ONE)
        and weights.max() > 0
    ):
        terms = [
            f"{'plus' if weights[n] > 0 else 'minus'} '{names[n]}'"
            for n in np.argsort(-weights.round(), kind="stable")
        ]
        relation = f"It reads the same as {' '.join(terms).removeprefix('plus ')}"
    else:
        way = "against" if len(names) == 1 and weights[0] < 0 else "with"
        relation = f"It moves {way} {listing(names, MOST_PARTNERS)}"
    return f"{relation}, to within about {number(2 * error, 2)}."
