"""Leaps to one exact value and back: a lost echo, a loose wire or the end of the scale; or else a shutdown."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.detection import parameters as p
from automts.detection.candidates import Search
from automts.detection.expectation import Expectation
from automts.detection.explanations.base import Explanation, Fit
from automts.detection.flat_spells import overfrequent_values
from automts.utils.arrays import Ints, Mask, closed, median, quantile, runs
from automts.utils.formatting import count, number

TOLERANCE = 0.01  # of the leap: the last digits of a saturated input still move


class Rail(Explanation):
    def candidates(self, search: Search) -> Iterator[slice]:
        usual = search.usual
        for value in overfrequent_values(usual.signal.alone):
            at_rail = _near(usual, value, slice(None))
            starts, lengths = _abrupt_spells(usual, at_rail)
            brief = np.zeros(len(usual), dtype=bool)
            for start, length in zip(starts, lengths, strict=True):
                brief[start : start + length] = length <= p.BRIEF
                if length > p.BRIEF:
                    yield slice(start, start + length)
            for start, length in zip(*runs(closed(brief, usual.day // 8)), strict=True):
                yield slice(start, start + length)

    def fit(self, search: Search, inside: slice) -> Iterator[Fit]:
        usual = search.usual
        value = usual.values[inside.start]
        recurs = value in overfrequent_values(usual.signal.alone)
        if not (recurs or abs(usual.departure[inside.start]) > search.far[inside.start]):
            return
        around = slice(max(0, inside.start - 1), inside.stop + 1)
        at_rail = _near(usual, value, around)
        starts, lengths = _abrupt_spells(usual, at_rail, around.start)
        members = np.zeros(inside.stop - inside.start, dtype=bool)
        for start, length in zip(starts - inside.start, lengths, strict=True):
            members[max(0, start) : start + length] = True
        if not (members[0] and members[-1]) or (len(starts) > 1 and lengths.max() > p.BRIEF):
            return
        all_spells = runs(usual.signal.readings == value)[1]
        flickers = bool(recurs and np.count_nonzero(all_spells <= p.BRIEF) >= 2 * p.RECURRING)
        flickers = flickers and (lengths.max() <= p.BRIEF or not usual.quantity)
        still = len(members) > p.BRIEF and np.mean(np.diff(usual.values[inside]) == 0) > p.REPEATING
        if not (
            flickers
            or (still and members.all())
            or (recurs and value != 0 and len(all_spells) >= p.RECURRING)
        ):
            return
        # Each reading at an exact value is as unlikely as the sensor's noise is wide beside its last digit.
        exactness = members.sum() * np.log(max(2, usual.change_scales[1] / (usual.resolution or 1)))
        bridged = usual.seasonal[inside] + median(
            usual.residual[[around.start, min(around.stop, len(usual)) - 1]]
        )
        scattered = usual.score_if_corrected(inside, np.where(members, bridged, usual.values[inside]))
        score = (usual.score_if_unrelated(inside) if members.all() else scattered) + exactness
        if len(starts) > 1:
            why = f"Leapt to exactly {number(value)} and straight back {count(len(starts), 'time')}"
        else:
            why = f"Leapt to exactly {number(value)} and stood there {usual.span(inside)}"
            why += f"; it has that value in {count(len(all_spells), 'spell')}" * (
                len(all_spells) >= p.RECURRING
            )
        shut = value == 0 and usual.hydraulic and not flickers and not emptied_too_fast(usual, inside)
        fit = Fit("dropout" if value == 0 else "rail", score, p.CLEAR_STRENGTH, why, members=members)
        yield from fit.with_rival("a shutdown" if shut else "")


def emptied_too_fast(usual: Expectation, inside: slice) -> bool:
    """Stored water takes time to go, so a level cannot fall by far more in one reading than it ever does."""
    if usual.quantity != "level" or not inside.start or np.ptp(usual.rows[inside.start - 1 :][:2]) > p.BRIEF:
        return False
    falls = -np.diff(usual.values)
    return bool(falls[inside.start - 1] > p.UNMISTAKABLE * max(quantile(falls, 0.99), usual.resolution))


def _near(usual: Expectation, value: float, readings: slice) -> Mask:
    tolerance = TOLERANCE * abs(value - usual.level[len(usual) // 2]) * (value != 0)
    return np.abs(usual.values[readings] - value) <= tolerance


def _abrupt_spells(usual: Expectation, at_rail: Mask, first: int = 0) -> tuple[Ints, Ints]:
    """The spells that are entered and left within a reading, from well away. `at_rail` begins at reading `first`."""
    starts, lengths = runs(at_rail)
    starts, values = starts + first, usual.values
    least = max(
        p.SIGNIFICANT * usual.change_scales[1], 2 * p.LEAST_DIGITS * usual.resolution, usual.spread / 2
    )

    def leaps(outer: Ints, inner: Ints) -> Mask:
        jump = np.abs(values.take(outer, mode="clip") - values[inner])
        further = np.abs(values.take(2 * outer - inner, mode="clip") - values[inner])
        return (outer < 0) | (outer >= len(values)) | ((jump > least) & (jump > p.ABRUPT * further))

    leapt = leaps(starts - 1, starts) & leaps(starts + lengths, starts + lengths - 1)
    return starts[leapt], lengths[leapt]
