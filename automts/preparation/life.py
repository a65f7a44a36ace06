"""A sensor's life runs from its first reading to its last. Beyond that, a fill has only one side to go by."""

from __future__ import annotations

import numpy as np

from automts.utils.arrays import Mask

LONGEST_END = 0.25  # of the sensor's life
STRAYS = 0.02  # of its readings: so few, far from the others, are a trial or a slip


def life_of(read: Mask) -> slice:
    """From the first reading to the last, leaving out a few that a long silence sets apart."""
    rows = np.flatnonzero(read)
    if not len(rows):
        return slice(0, len(read))
    few = int(STRAYS * len(rows))
    silences = np.flatnonzero(np.diff(rows) - 1 > LONGEST_END * (rows[-1 - few] + 1 - rows[few]))
    first = silences[silences < few].max(initial=-1) + 1
    last = silences[silences >= len(rows) - 1 - few].min(initial=len(rows) - 1)
    return slice(int(rows[first]), int(rows[last]) + 1)


def long_ends(read: Mask, longest: float = np.inf, counted: Mask | None = None) -> Mask:
    """The empty rows before the life, and those after it, where they are too many to estimate.

    That is over a quarter of the life, or over `longest` rows. Only the `counted` rows add to an end's length.
    """
    life, ends = life_of(read), np.zeros(len(read), dtype=bool)
    empty = ~read if counted is None else ~read & counted
    for end in (slice(life.start), slice(life.stop, None)):
        ends[end] = empty[end].sum() > min(LONGEST_END * (life.stop - life.start), longest)
    return ends & ~read
