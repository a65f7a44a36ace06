"""A sensor's life runs from its first reading to its last. Beyond that, a fill has only one side to go by."""

from __future__ import annotations

import numpy as np

from automts.utils.arrays import Mask

LONGEST_END = 0.25  # of the sensor's own span


def long_ends(read: Mask, longest: float | None = None, counted: Mask | None = None) -> Mask:
    """The rows before the first reading, and those after the last, where they are too many to estimate.

    That is over a quarter of the life, or over `longest` rows. Only the `counted` rows add to an end's length.
    """
    rows, ends = np.flatnonzero(read), np.zeros(len(read), dtype=bool)
    if len(rows):
        most = min(LONGEST_END * (rows[-1] + 1 - rows[0]), np.inf if longest is None else longest)
        for end in (slice(rows[0]), slice(rows[-1] + 1, None)):
            ends[end] = (len(ends[end]) if counted is None else counted[end].sum()) > most
    return ends
