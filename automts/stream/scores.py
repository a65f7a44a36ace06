"""Online versions of the seasonal and stuck detectors' scores, which need only a short look-ahead."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from automts.detection.parameters import ABRUPT, SUSPECT_SCORE
from automts.models.working_range import scores_beyond
from automts.stream.forecaster import Forecast
from automts.stream.memory import IN_RANGE
from automts.stream.sensor_state import SensorState
from automts.stream.sensor_statistics import SensorStatistics

RAMP_FRACTION = 0.7  # of a jump: if the next reading continues this far, it is a ramp and not a spike


def residual_score(
    value: float,
    forecast: Forecast,
    last_residual: float,
    since_good: int,
    floor: float,
) -> float:
    """The distance from the expected value, in standard errors.

    `last_residual` is that of the last good reading, and `since_good` rows lie between the two.
    """
    residual = value - forecast.seasonal
    deviation = residual - forecast.expected
    side = math.copysign(1, deviation)
    jump = side * (residual - last_residual)
    following = forecast.later_residuals[0] if forecast.later_residuals else math.nan
    amount = min(abs(deviation), max(jump, 0) / ABRUPT)
    score = amount / max(forecast.standard_error, floor * (1 + since_good) ** 0.25 / SUSPECT_SCORE, 1e-30)
    on_a_ramp = not since_good and side * (following - residual) > RAMP_FRACTION * jump
    return min(score, SUSPECT_SCORE / 2) if on_a_ramp else score


def range_score(state: SensorState, value: float, later: Sequence[float]) -> float:
    """The distance outside the working range. Two readings on each side tell a spike from a run."""
    low, high = state.model.statistics.low, state.model.statistics.high
    if low <= value <= high:
        return 0.0
    values = np.append(state.memory.last(IN_RANGE, 2), [value, *later[:2]])
    return float(scores_beyond(values, low, high, state.profile.behaviour)[0, 2])


def stuck_score(value: float, repeats: int, later: Sequence[float], statistics: SensorStatistics) -> float:
    """The length of this run of equal values, buffer included, relative to a long natural run.

    `repeats` counts the equal readings before this one.
    """
    if not repeats:
        return 0.0
    length = repeats + 1
    for other in later:
        if other == value:
            length += 1
        elif other == other:
            break
    return length / statistics.flat_run_length_at(value)
