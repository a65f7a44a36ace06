"""The values that a sensor can take, as its limits and its profile say."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from automts.core.behaviour import ENOUGH_READINGS
from automts.core.signals import Signal, shared
from automts.utils.arrays import Floats, median, spread


def discrete_levels(signal: Signal) -> Floats | None:
    return np.array(signal.profile.levels) if signal.profile.levels else None


def bounds(signal: Signal) -> tuple[float, float]:
    """A sensor that has no lower limit and never read below zero is taken not to go there."""
    low, high = signal.limits.bounds
    profile = signal.profile
    if signal.limits.low is None and (profile.low is not None or not (signal.readings < 0).any()):
        low = profile.low or 0.0
    if signal.limits.high is None and profile.high is not None:
        high = profile.high
    return low, high


@dataclass(frozen=True)
class Feasible:
    low: float
    high: float
    decimals: int
    levels: Floats | None
    dead_band: tuple[float, float] | None

    @classmethod
    def of(cls, signal: Signal) -> Feasible:
        return cls(*bounds(signal), _decimals(signal), discrete_levels(signal), signal.profile.dead_band)

    def nearest(self, values: Floats) -> Floats:
        if (levels := self.levels) is not None:
            snapped = levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, values)]
            return np.where(np.isnan(values), np.nan, snapped.clip(self.low, self.high))
        if band := self.dead_band:
            inside = (values > band[0]) & (values < band[1])
            values = np.where(inside, np.where(values < sum(band) / 2, *band), values)
        return values.round(self.decimals).clip(self.low, self.high)


def nearest_feasible(signal: Signal, values: Floats) -> Floats:
    if "resolution" in signal.profile.declared and (step := signal.profile.resolution):
        values = (values / step).round() * step
    return Feasible.of(signal).nearest(values)


def rounded(signal: Signal, values: Floats) -> Floats:
    return values.round(_decimals(signal))


@shared
def _decimals(signal: Signal) -> int:
    """0 for counts; otherwise enough digits that rounding is lost in the sensor's variation."""
    levels, readings = np.unique(signal.readings), signal.readings
    if len(readings) < ENOUGH_READINGS:
        digits, size = 12, float(median(np.abs(readings))) if len(readings) else 0.0
    elif len(levels) <= len(readings) / 2 and (levels % 1 == 0).all():
        return 0
    else:
        digits, size = 6, spread(readings)
    return int(np.clip(digits - np.log10(size), 0, 30)) if size else 12
