"""Days on which a sensor that has noise stops at one exact value, though on other days it goes well beyond."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.core.signals import Signal, shared
from automts.detection import parameters as p
from automts.detection.candidates import Search
from automts.detection.explanations.base import Explanation, Fit
from automts.detection.flat_spells import natural_spells
from automts.utils.arrays import closed, run_lengths, runs
from automts.utils.formatting import number


class Clipping(Explanation):
    def candidates(self, search: Search) -> Iterator[slice]:
        usual = search.usual
        for value in _limits(usual.signal.alone):
            held = run_lengths(usual.values == value) > p.BRIEF
            for start, length in zip(*runs(closed(held, 2 * usual.day)), strict=True):
                yield slice(start, start + length)

    def fit(self, search: Search, inside: slice) -> Iterator[Fit]:
        usual = search.usual
        values = usual.values[inside]
        limit = values[0]
        if limit == 0 or limit not in _limits(usual.signal.alone) or values[-1] != limit:
            return
        held, side = values == limit, 1 if np.mean(values) < limit else -1
        if np.mean(side * (values - limit) > 0) > 0.01 or np.sum(runs(held)[1] > p.BRIEF) < p.RECURRING:
            return
        reach = p.FEWEST_DAYS * usual.day
        others = np.append(usual.values[: inside.start][-reach:], usual.values[inside.stop :][:reach])
        # A full tank or a pump at its limit is never passed, and a coarse probe repeats any value.
        beyond = side * (others - limit) > p.LEAST_SIZE * usual.spread
        repeats = max(np.mean(np.diff(values[~held]) == 0), 1 / len(values))
        if len(others) and beyond.mean() > p.HABITUAL and repeats < p.REPEATING:
            why = f"Never passed exactly {number(limit)} {usual.span(inside)}, though it does on other days"
            score = max(usual.score_if_unrelated(inside), 0) - held.sum() * np.log(repeats)
            yield Fit("clipped", score, p.CLEAR_STRENGTH, why, members=held)


@shared
def _limits(signal: Signal) -> list[float]:
    """The values that it holds again and again, and for much longer than others."""
    usual, by_value = natural_spells(signal)
    return [value for value, length in by_value.items() if length >= p.STUCK_RATIO * usual]
