"""Almost nothing, where the sensor always reads something: a dead probe, or else a shutdown."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.detection import parameters as p
from automts.detection.candidates import Search, joined
from automts.detection.expectation import Expectation
from automts.detection.explanations.base import Explanation, Fit
from automts.detection.explanations.rail import emptied_too_fast
from automts.utils.arrays import Floats, Mask, quantile, runs
from automts.utils.formatting import number

ERRATIC = 0.3  # of a reading; a larger change from the one before is erratic
ERRATIC_SHARE = 0.2  # of the changes, in a failing meter that works now and then
FEWEST_ERRATIC = 10  # readings


class Dropout(Explanation):
    def candidates(self, search: Search) -> Iterator[slice]:
        near_zero = _near_zero(search.usual, slice(None))
        yield from (slice(*rows) for rows in joined(near_zero, near_zero, search.usual.day))
        yield from (slice(start, start + n) for start, n in zip(*runs(near_zero), strict=True) if n > p.BRIEF)

    def fit(self, search: Search, inside: slice) -> Iterator[Fit]:
        usual = search.usual
        values = usual.values[inside]
        if len(values) <= p.BRIEF:
            return
        near_zero, out_of_water = _near_zero(usual, inside), _is_out_of_water(search, inside)
        failing = near_zero.mean() > p.MOSTLY and _is_erratic(values, near_zero)
        if usual.signal.profile.idle_level is not None and not failing:
            return
        if not (out_of_water or failing or (_stays_down(usual, near_zero) and _is_sudden(usual, inside))):
            return
        score, span = usual.score_if_unrelated(inside) - 2 * p.PARAMETER_COST, usual.span(inside)
        if failing:
            yield Fit(
                "failure",
                score,
                p.CLEAR_STRENGTH,
                f"Read almost nothing {span}, but for fits of wild readings",
            )
        elif out_of_water:
            why = f"Fell to {number(values[0], 4)} faster than water can drain, and lay still {span}"
            yield Fit("dropout", score, p.CLEAR_STRENGTH, why)
        else:
            fit = Fit(
                "dropout", score, p.CLEAR_STRENGTH, f"Fell to almost nothing at once, and stayed there {span}"
            )
            yield from fit.with_rival("a shutdown" if usual.hydraulic else "")


def _near_zero(usual: Expectation, inside: slice) -> Mask:
    return np.abs(usual.values[inside]) < p.ALMOST_NOTHING * usual.typical


def _stays_down(usual: Expectation, near_zero: Mask) -> bool:
    """A dead probe's brief returns belong to the fault. A flow between two shutdowns is real."""
    return bool(near_zero.all() or (not usual.hydraulic and near_zero.mean() > p.MOSTLY))


def _is_sudden(usual: Expectation, inside: slice) -> bool:
    """Whether it went or came back within a few readings, unlike a stream that dries up or a frost."""
    edges = [
        usual.values[max(0, inside.start - 2) : inside.start],
        usual.values[inside.stop : inside.stop + 2],
    ]
    least = max(p.ABRUPT * usual.typical, p.SIGNIFICANT * usual.change_scales[1])
    sudden = [np.abs(edge).max() > least for edge in edges if len(edge)]
    return bool(sudden) and (all(sudden) or (any(sudden) and inside.stop - inside.start >= usual.day))


def _is_out_of_water(search: Search, inside: slice) -> bool:
    usual = search.usual
    if usual.quantity != "level" or usual.departure[inside.start] > -search.far[inside.start] / 2:
        return False
    values, fall = usual.values[inside], usual.values[inside.start - 1] - usual.values[inside.start]
    lowest = quantile(np.delete(usual.values, inside), 0.01)
    return bool(
        np.ptp(values) < p.ALMOST_NOTHING * fall and values.max() < lowest and emptied_too_fast(usual, inside)
    )


def _is_erratic(values: Floats, near_zero: Mask) -> bool:
    alive = ~near_zero[1:] & ~near_zero[:-1]
    changes = np.abs(np.diff(values))[alive] / np.abs(values[1:][alive])
    return len(changes) >= FEWEST_ERRATIC and bool(np.mean(changes > ERRATIC) > ERRATIC_SHARE)
