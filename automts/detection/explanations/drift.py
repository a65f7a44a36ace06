"""A ramp that one step takes back: fouling until the probe is cleaned, or else a leak that grew until it was mended."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.detection import parameters as p
from automts.detection.candidates import Search
from automts.detection.expectation import Expectation
from automts.detection.explanations.base import Explanation, Fit, cause_of_a_change
from automts.detection.explanations.offset import length_penalty
from automts.utils.arrays import Floats, median, running_median
from automts.utils.formatting import number

FEW_DAYS = 3  # the fewest whose median ignores an odd day
# As parts of the step that ends the ramp:
NEARLY_AS_FAR = 0.8  # a change at another time that is comparable with the ramp
MOST_RAMP_RANGE, MOST_RAMP_ERROR = 0.6, 0.15  # the range and the standard deviation of what the ramp leaves
MOST_TREND = 0.3  # the change before the ramp and after the step, together


class Drift(Explanation):
    def candidates(self, search: Search) -> Iterator[slice]:
        for at, step in search.steps.items():
            if days := _ramp_days(search.usual, at, step.size):
                yield slice(at - days * search.usual.day, at)

    def fit(self, search: Search, inside: slice) -> Iterator[Fit]:
        usual, step, length = search.usual, search.steps.get(inside.stop), inside.stop - inside.start
        if not step or length != usual.day * _ramp_days(usual, inside.stop, step.size):
            return
        if _often_creeps_as_far(usual, inside, step.size):
            return
        corrected = usual.values[inside] + np.linspace(0, step.size, length)
        score = usual.score_if_corrected(inside, corrected) - 3 * p.PARAMETER_COST
        size = abs(step.size) / usual.spread
        why = (
            f"Crept by {number(-step.size, 3)} over {length // usual.day} days, and then stepped back at once"
        )
        # A probe's step shows that it was recalibrated, but not that the ramp before it was false.
        rival = cause_of_a_change(usual.quantity, -step.size) or "a slow change in the water" * (
            size < p.FAR_SIZE
        )
        strength = size / p.LASTING_SIZE / length_penalty(usual, inside)
        yield from Fit("drift", score, strength, why, corrected).with_rival(rival)


def _often_creeps_as_far(usual: Expectation, inside: slice, size: float) -> bool:
    """Whether the sensor's level changes as much in as many days at other times."""
    length, levels = inside.stop - inside.start, running_median(usual.residual, usual.day | 1)
    sides = levels[: inside.start], levels[inside.stop :]
    changes = np.concatenate([side[length:] - side[:-length] for side in sides])
    return len(changes) > length and bool(np.mean(np.abs(changes) > NEARLY_AS_FAR * abs(size)) > p.HABITUAL)


def _ramp_days(usual: Expectation, at: int, size: float) -> int:
    """The length of the ramp before a step that takes most from the changes of the daily levels; 0 if none fits."""
    day, residual = usual.day, usual.residual
    days = min(p.REFERENCE_DAYS, at // day)
    if len(residual) - at < FEW_DAYS * day or days <= FEW_DAYS:  # the probe may only have been taken out
        return 0
    levels = np.median(residual[at - days * day : at].reshape(days, day), axis=1)[::-1] / -size

    def roughness(series: Floats) -> float:
        return float(np.sum(np.square(series[FEW_DAYS:] - series[:-FEW_DAYS])))

    best, least = 0, roughness(levels)
    for length in range(FEW_DAYS + 1, min(days - 1, len(residual) // day // 2)):
        left = levels - (1 - (np.arange(days) + 0.5) / length).clip(min=0)
        if (
            roughness(left) < least
            and np.ptp(left[: length + 2]) < MOST_RAMP_RANGE
            and left[: length + 2].std() < MOST_RAMP_ERROR
        ):
            best, least = length, roughness(left)
    # A season's own trend goes on beyond a recalibration, and began before the ramp.
    later = residual[at:][: (best // 2 + 1) * day]
    goes_on = (median(later[-day:]) - median(later[:day])) / -size
    return best if goes_on + levels[best] - levels[min(days - 1, best + best // 2)] < MOST_TREND else 0
