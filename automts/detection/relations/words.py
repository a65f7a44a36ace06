"""A relation in an engineer's words."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from automts.core.quantities import is_head
from automts.core.signals import Signal
from automts.utils.arrays import Floats
from automts.utils.formatting import listing, number

NEAR_ONE = 0.08  # two meters of the same water differ by no more


def in_words(signal: Signal, others: Sequence[Signal], slopes: Floats, error: float) -> str:
    """`slopes` has a row for each of the others, at the time before, at the same time and at the time after."""
    weights, rates = slopes.sum(axis=1), (slopes[:, 2] - slopes[:, 0]) / 2
    quantity, names = signal.profile.quantity, [other.name for other in others]
    alike = all(other.profile.quantity == quantity for other in others)
    tanks = [
        name
        for name, other, weight, rate in zip(names, others, weights, rates, strict=True)
        if other.profile.quantity == "level" and abs(rate) > abs(weight)
    ]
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
    elif quantity in ("flow", "") and tanks:
        rest = [name for name in names if name not in tanks]
        relation = f"It balances the rise and fall of {listing(tanks)}" + (
            f" with {listing(rest)}" if rest else ""
        )
    else:
        relation = f"It moves {'against' if len(names) == 1 and weights[0] < 0 else 'with'} {listing(names)}"
    return f"{relation}, to within about {number(2 * error, 2)}."
