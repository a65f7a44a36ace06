"""A storm rises at once and then recedes, reading by reading. A false reading leaves no tail."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.detection import parameters as p
from automts.detection.case import Case
from automts.detection.evidence.base import Evidence, Others
from automts.utils.arrays import Mask

TAIL_READINGS = 3
MOST_LEFT = 0.6  # of the peak's height, after those readings


def weigh(case: Case, others: Others) -> Iterator[Evidence]:
    yield Evidence(-p.STRONG * (recedes(case) & case.unexplained), "it ebbed away as a storm or a burst does")


def recedes(case: Case) -> Mask:
    """Whether each of the readings after the peak is lower than the last, and none is yet back at the start."""
    tail = np.array([case.beside(case.worst, later) for later in range(TAIL_READINGS + 1)])
    tail = case.relative(tail - case.beside(case.start, -1))
    falls = (tail[1:] < tail[:-1]) & (tail[1:] > tail[:-1] / 10) & (tail[1:] > p.STORM_TAIL / 3)
    was_read = np.array(
        [case.signal.known.take(case.worst + n + 1, mode="clip") for n in range(TAIL_READINGS)]
    )
    return (
        (case.sign > 0)
        & (tail[1] > 4 * case.local_volatility)
        & (falls & was_read).all(axis=0)
        & (tail[-1] < MOST_LEFT * tail[0])
    )
