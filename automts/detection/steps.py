"""Where a sensor's level steps at once and stays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from automts.detection import parameters as p
from automts.detection.expectation import Expectation
from automts.utils.arrays import Floats, median, quantile, running_median, shift

MOST_STEPS = 60  # only the clearest are examined, which bounds the work on a sensor that steps all day
TAIL_SHARE = 0.005  # of the errors: a little more than normal ones have beyond three standard deviations
LOWEST_TAIL_QUANTILE = 0.8  # at which the tail is measured, however short the record
SMALLEST_STEP = 0.6  # of the size that is listed; a smaller step is not examined


class Step(NamedTuple):
    size: float
    before: float  # the readings' level, from which a gain is computed
    strength: float

    @property
    def log_factor(self) -> float:
        """0 if the readings changed their sign."""
        after = self.before + self.size
        return float(np.log(after / self.before)) if after * self.before > 0 else 0.0


def find_steps(usual: Expectation) -> dict[int, Step]:
    """By the first reading at the new level. Of medians over three spans, the least noisy measures the step."""
    residual, day = usual.residual, usual.day
    widths = np.array([3, max(3, day // 4) | 1, day | 1])
    changes = np.array([level_changes(residual, width) for width in widths])
    own = np.maximum(TAIL_SHARE, 4 * widths / len(residual))  # the share that two faults' own steps take
    errors = np.array([_tail_scale(usual, *each) for each in zip(changes, own, strict=True)])
    silence = np.diff(usual.rows, prepend=usual.rows[0] - 1)
    best_from = np.array([first + errors[first:].argmin() for first in range(len(widths))])
    span = best_from[np.searchsorted(widths, silence).clip(max=len(widths) - 1)]  # none shorter than the gap
    size, jump = np.choose(span, changes), np.diff(residual, prepend=residual[0])
    jump = np.where(silence > widths[0], changes[0], jump)  # across a gap, use the change of the medians
    z = np.abs(size) / errors[span] / np.sqrt(np.maximum(1, silence / day))
    # On a very smooth sensor half the size counts, unless a valve can move it.
    smooth = (z > p.UNMISTAKABLE) & (usual.quantity not in ("flow", "pressure"))
    least = p.LASTING_SIZE * usual.spread / (1 + smooth)
    shown = np.min([jump, changes[0], changes[-1]] * np.sign(size), axis=0) > p.NEARLY_ABRUPT * np.abs(size)
    # A real change takes several readings, so nearly all of the step must be in one, within the sensor's noise.
    whole = np.minimum(np.abs(size), np.abs(changes[0]))
    shown &= jump * np.sign(size) > p.MOSTLY * whole - 2 * usual.scale(jump)
    if usual.signal.profile.behaviour == "stormy":
        nearby = running_median(np.abs(jump), day)
        # A gain magnifies the scatter on its own side, so less is asked there.
        sides = shift(nearby, day // 2), shift(nearby, -(day // 2))
        shown &= np.abs(jump) > np.fmax(p.UNMISTAKABLE * np.fmin(*sides), 2 * p.SIGNIFICANT * np.fmax(*sides))
    found = np.flatnonzero(shown & (z > p.SIGNIFICANT) & (np.abs(size) > SMALLEST_STEP * least))

    totals = np.concatenate([[0], running_median(residual, 3).cumsum()])
    reach = [np.minimum(width, np.minimum(found, len(residual) - found)) for width in widths]
    contrast = jump[found] + sum(
        (totals[found + w] - 2 * totals[found] + totals[found - w]) / w for w in reach
    )
    steps: dict[int, Step] = {}
    for at in found[np.argsort(-contrast * np.sign(size[found]), kind="stable")][:MOST_STEPS].tolist():
        if not any(abs(at - other) < day and step.size * size[at] > 0 for other, step in steps.items()):
            width = widths[span[at]]
            # The quieter side has the more exact level; the other follows from the step.
            before = median(usual.values[max(0, at - width) : at])
            after = median(usual.values[at : at + width])
            before = before if abs(before) < abs(after) else after - size[at]
            steps[at] = Step(float(size[at]), float(before), float(abs(size[at]) / least[at]))
    return dict(sorted(steps.items()))


def level_changes(series: Floats, width: int) -> Floats:
    """At each reading, the median from it on less the median before it."""
    medians = running_median(series, width)
    return np.nan_to_num(shift(medians, -(width // 2)) - shift(medians, width // 2 + 1))


def _tail_scale(usual: Expectation, errors: Floats, share: float) -> float:
    """A standard deviation, made larger for heavy tails: all but `share` of the errors are within three."""
    return max(usual.scale(errors), float(quantile(np.abs(errors), max(1 - share, LOWEST_TAIL_QUANTILE))) / 3)
