"""Readings that leave all that the sensor has shown, by degrees, and are still leaving when the record ends."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.detection import parameters as p
from automts.detection.candidates import Search
from automts.detection.expectation import Expectation
from automts.detection.explanations.base import Explanation, Fit
from automts.utils.arrays import median, quantile
from automts.utils.formatting import number

SHORTEST_DAYS = 4  # a storm's rise is over sooner
ONE_STEP = 0.8  # of the whole change; if one part of the stretch has more, it is a step


class Runaway(Explanation):
    def candidates(self, search: Search) -> Iterator[slice]:
        usual = search.usual
        days = len(usual) // usual.day
        levels = np.median(usual.residual[len(usual) - days * usual.day :].reshape(days, -1), axis=1)
        if lengths := range(SHORTEST_DAYS, min(days // 2, 2 * p.REFERENCE_DAYS) + 1):
            # The level that holds and then bends into a line or a parabola, by least squares.
            recent = levels[-2 * lengths[-1] :]
            ramps = (np.arange(1 - len(recent), 1) + np.array(lengths)[:, None]).clip(min=0)
            shapes = np.vstack([ramps, ramps**2.0])
            shapes -= shapes.mean(axis=1, keepdims=True)
            best = int(np.argmax(np.abs(shapes @ recent) / np.linalg.norm(shapes, axis=1)))
            yield slice(len(usual) - lengths[best % len(lengths)] * usual.day, len(usual))

    def fit(self, search: Search, inside: slice) -> Iterator[Fit]:
        usual = search.usual
        if (
            inside.stop < len(usual)
            or not SHORTEST_DAYS * usual.day <= inside.stop - inside.start <= inside.start
        ):
            return
        low, high = quantile(usual.values[: inside.start], [0.01, 0.99])
        last = float(median(usual.values[-max(3, usual.day // 2) :]))
        beyond = max(low - last, last - high) / max(high - low, usual.spread / 10)
        if beyond < p.WEAKEST or not _moves_one_way(usual, inside):
            return
        if usual.quantity == "temperature" and p.COLDEST_SEASON < last < p.WARMEST_SEASON:
            return
        # Only a probe that is many times its whole range away is beyond what a change of season does.
        proven = (not usual.hydraulic and beyond > p.FAR_SIZE / 2) or usual.impossible[-1]
        level = median(usual.residual[: inside.start][-usual.day :])
        score = usual.score_if_corrected(inside, usual.seasonal[inside] + level) - 2 * p.PARAMETER_COST
        why = f"Ran away {usual.span(inside)} to {number(last, 3)}, far beyond all its earlier readings"
        rival = "a growing leak" if usual.quantity == "flow" and last > high else "a change of season"
        yield from Fit("runaway", score, beyond, why, alters=bool(proven)).with_rival("" if proven else rival)


def _moves_one_way(usual: Expectation, inside: slice) -> bool:
    """In each quarter of the stretch, and not by one step."""
    moves = np.diff([median(part) for part in np.array_split(usual.residual[inside], 5)])
    return bool(abs(np.sign(moves[1:]).sum()) == 3 and np.abs(moves).max() < ONE_STEP * abs(moves.sum()))
