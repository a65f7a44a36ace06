"""Impossible values, or frozen ones and leaps up and down. The doubtful readings between them belong to it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.detection import parameters as p
from automts.detection.candidates import Search
from automts.detection.explanations.base import Explanation, Fit
from automts.utils.arrays import Floats, Mask, median, run_lengths
from automts.utils.formatting import number

FEWEST_TURNS = 8
SOME_BROKEN = 0.1  # the share of broken readings from which leaps count too, on a sensor that leaps by nature
LEAST_BROKEN = 0.32  # the share of broken or erratic readings that makes a stretch a failure


class Failure(Explanation):
    def fit(self, search: Search, inside: slice) -> Iterator[Fit]:
        usual = search.usual
        values, broken = usual.values[inside], search.broken[inside]
        # A flow that stands at zero may be shut off, so there only other values count.
        broken = broken & ((values != 0) | (not usual.hydraulic))
        # Storms and pumps leap too, so there some readings must be beyond doubt.
        calm = not usual.hydraulic and usual.signal.profile.behaviour == "continuous"
        if calm or broken.mean() > SOME_BROKEN:
            broken = broken | _erratic(values, search.far[inside])
        if broken.mean() <= LEAST_BROKEN:
            return
        extreme = number(values[np.abs(usual.departure[inside]).argmax()])
        score = max(usual.score_if_unrelated(inside), 0) + p.DECISIVE * broken.sum()
        if usual.impossible[inside].mean() > 0.5:
            yield Fit("impossible", score, p.CLEAR_STRENGTH, f"Read {extreme}, which this quantity cannot be")
        elif np.mean(values == median(values)) <= p.MOSTLY:
            # Hours on course, with the usual noise, are the probe at work again.
            working = run_lengths(~search.off_course[inside] & ~search.frozen[inside]) > max(
                3, usual.day // 12
            )
            how = "Froze and leapt in turn" if search.frozen[inside].any() else "Leapt up and down"
            why = f"{how} {usual.span(inside)}, as far as {extreme}"
            yield Fit("failure", score, p.CLEAR_STRENGTH, why, members=~working)


def _erratic(values: Floats, far: Floats) -> Mask:
    """The readings that it leaps to and straight back from, if there are many."""
    into, out = np.diff(values, prepend=values[0]), np.diff(values, append=values[-1])
    turns = (into * out < 0) & (np.minimum(np.abs(into), np.abs(out)) > far)
    return turns & (turns.sum() >= FEWEST_TURNS)
