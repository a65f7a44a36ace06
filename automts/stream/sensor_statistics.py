"""Summary statistics of a sensor's history, which the online scores are scaled by."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from automts.core.feasible import Feasible
from automts.core.signals import Signal
from automts.detection.flat_spells import natural_spells
from automts.detection.outliers import least_departure
from automts.detectors.base import can_hold_outliers
from automts.imputers.seasonal import OVERSHOOT
from automts.models.seasonal.model import can_be_modelled
from automts.models.working_range import is_judged_by_range, working_range
from automts.utils.arrays import spread


@dataclass
class SensorStatistics:
    """`regime` says which test applies.

    - steady: the residual from the seasonal model is tested.
    - range: only the working range is tested, as for a pump or rainfall.
    - untestable: nothing is tested, as for a constant sensor or a very short history.
    """

    regime: str
    feasible: Feasible
    spread: float
    quantisation_floor: float  # deviations below this are within the sensor's resolution
    low: float  # its usual range
    high: float
    flat_run_length: float  # of a long natural run of equal values
    flat_run_levels: list[float]  # values whose natural runs have their own length, in the next list
    flat_run_lengths: list[float]

    @classmethod
    def of(cls, signal: Signal) -> SensorStatistics:
        feasible, size = Feasible.of(signal), spread(signal.values)
        if not (can_be_modelled(signal) and can_hold_outliers(signal)):
            return cls("untestable", feasible, size, 0.0, -np.inf, np.inf, np.inf, [], [])
        low, high, regime = signal.readings.min(), signal.readings.max(), "steady"
        if is_judged_by_range(signal):
            (low, high), regime = working_range(signal), "range"
        elif signal.profile.levels:
            regime = "range"
        flat_run_length, by_level = natural_spells(signal)
        quantisation_floor = least_departure(signal, 0)
        return cls(
            regime,
            feasible,
            size,
            quantisation_floor,
            float(low),
            float(high),
            flat_run_length,
            [*by_level],
            [*by_level.values()],
        )

    def widen(self, low: float, high: float) -> None:
        """A sensor that has gone beyond its few levels is no longer bound to them."""
        self.low, self.high = min(self.low, low), max(self.high, high)
        if (levels := self.feasible.levels) is not None and (low < levels[0] or high > levels[-1]):
            self.feasible = replace(self.feasible, levels=None)

    def within_reach(self, estimate: float) -> float:
        """A little beyond the usual range at most, and not past an end where the sensor rests, as a tank does."""
        end = min(max(estimate, self.low), self.high)
        margin = 0 if end in self.flat_run_levels else OVERSHOOT * (self.high - self.low)
        return min(max(estimate, end - margin), end + margin)

    def flat_run_length_at(self, level: float) -> float:
        return (
            self.flat_run_lengths[self.flat_run_levels.index(level)]
            if level in self.flat_run_levels
            else self.flat_run_length
        )
