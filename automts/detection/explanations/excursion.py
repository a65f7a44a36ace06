"""A leap far from the usual course, of no known shape; or else a storm, which rises and then recedes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.detection import parameters as p
from automts.detection.candidates import Search
from automts.detection.explanations.base import Explanation, Fit
from automts.detection.habits import is_storm
from automts.utils.arrays import Floats, median

COST_PER_READING = 0.3  # the cost of each reading, so that any explanation with a shape does better
LAST_RESORT = 100  # divides the score, for the same reason
TAIL_HEIGHT = 0.4  # of the peak; the readings below it are a recession's tail
FALLING_SHARE = 0.6  # of the readings in that tail


class Excursion(Explanation):
    def fit(self, search: Search, inside: slice) -> Iterator[Fit]:
        usual = search.usual
        departure = usual.departure[inside]
        distance = np.abs(departure) / search.far[inside]
        if len(departure) <= p.BRIEF or distance.max() <= 1 or search.off_course[inside].mean() < 0.5:
            return
        jumps = np.sort(np.abs(np.diff(usual.values[max(0, inside.start - 1) : inside.stop + 1])))
        sudden = p.ABRUPT * np.abs(departure).max()
        padded = np.pad(usual.values, 1, constant_values=np.inf)
        ends = np.abs(padded[[inside.start + 1, inside.stop]] - padded[[inside.start, inside.stop + 1]])
        abrupt_ends = ends.min() > p.ABRUPT * median(
            np.abs(departure)
        )  # over days, only a leap at each end marks one
        first, last = usual.rows[[inside.start, inside.stop - 1]].tolist()
        if (
            jumps[-1] <= sudden
            or (len(departure) > usual.day and not abrupt_ends)
            or _recedes(departure)
            or is_storm(usual.signal, first, last + 1)
        ):
            return
        score = min(
            usual.score_if_unrelated(inside),
            usual.score_if_corrected(inside, usual.values[inside] - departure),
        )
        # Its verdict is left to the evidence of its shape, as for any short run.
        yield Fit(
            "",
            max(1e-3, score - COST_PER_READING * len(departure) - 4 * p.PARAMETER_COST) / LAST_RESORT,
            float(distance.max()),
            "",
        )


def _recedes(departure: Floats) -> bool:
    """A rise with a long, falling tail, as road salt or a storm has. Its peak may still be an outlier."""
    tail = departure[departure.argmax() :]
    low = tail[tail < TAIL_HEIGHT * tail[0]]
    return bool(
        departure.min() > 0
        and len(low) >= max(4, len(departure) / 3)
        and np.mean(np.diff(low) < 0) > FALLING_SHARE
    )
