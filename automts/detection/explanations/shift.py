"""One step with no step back. Nothing shows which level is true, so it is reported, and a correction is offered."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.detection import parameters as p
from automts.detection.candidates import Search
from automts.detection.explanations.base import Explanation, Fit, cause_of_a_change
from automts.detection.explanations.offset import often_moves_as_far
from automts.utils.arrays import Floats, median
from automts.utils.formatting import number

LONGEST_RATIO = 4  # to the time before it; beyond that, the time before is the unusual one
SHORTEST_DAYS = 3  # unless the record ends first


class Shift(Explanation):
    def candidates(self, search: Search) -> Iterator[slice]:
        """The time after each step, and before it, in which the sensor is away from its level on the other side."""
        residual, reach = search.usual.residual, SHORTEST_DAYS * search.usual.day
        for at, step in search.steps.items():
            before, after = residual[:at][::-1], residual[at:]
            earlier = _time_away((before - median(after[:reach])) / -step.size)
            later = _time_away((after - median(before[:reach])) / step.size)
            is_new = (median(after[:later]) - median(before)) / step.size > p.ALIKE
            if is_new and at > later / LONGEST_RATIO:
                yield slice(at, at + later)
            if earlier < at or at <= later / LONGEST_RATIO:
                yield slice(at - earlier, at)

    def fit(self, search: Search, inside: slice) -> Iterator[Fit]:
        usual = search.usual
        begins, ends = search.steps.get(inside.start), search.steps.get(inside.stop)
        shortest = usual.day // 2 if inside.stop == len(usual) else SHORTEST_DAYS * usual.day
        if not (step := begins or ends) or inside.stop - inside.start < shortest:
            return
        if usual.signal.profile.behaviour == "stormy":  # a flood can change the level for good
            return
        size, span = step.size if begins else -step.size, usual.span(inside)
        if often_moves_as_far(usual, inside, size):
            return
        corrected = usual.values[inside] - size
        # An end that is no step is reached by degrees, so the correction that is scored fades there.
        fading = np.arange(len(corrected))[:: -1 if begins else 1] / usual.day
        scored = usual.values[inside] - size * (
            1 if inside.start == 0 or inside.stop == len(usual) else fading.clip(max=1)
        )
        # Half, so that an offset or a drift wins wherever it fits: those also say which level is the true one.
        score = (usual.score_if_corrected(inside, scored) - 2 * p.PARAMETER_COST) / 2
        why = (
            f"Stepped by {number(size, 3)} and stayed there {span}"
            if begins
            else f"Stood {number(abs(size), 3)} {'high' if size > 0 else 'low'} {span}, and then stepped back"
        )
        fit = Fit("shift", score, step.strength, why, corrected, alters=False)
        yield from fit.with_rival(cause_of_a_change(usual.quantity, size) or "a recalibration")


def _time_away(parts: Floats) -> int:
    """How many readings stay nearer to the whole step than to none of it."""
    return int(np.cumsum(parts.clip(0, 1) - 0.5).argmax()) + 1
