"""A quick test that spares most readings the cost of the judge. It never changes a reading itself."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from automts.core.signals import Signal
from automts.detection import parameters as p
from automts.detection.flat_spells import natural_spells
from automts.detection.outliers import least_departure
from automts.models.seasonal.model import can_be_modelled
from automts.models.seasonal.seasons import find_seasons, typical_size
from automts.stream.timeline import SeasonalIndex
from automts.utils.arrays import Floats

LEAP, SPIKE = 3.0, 2.5  # usual errors of a change: one way, and both out and back
RARE_LEAPS = 0.01  # of the good readings; a pump's starts are no leaps, however large
MARGIN = 0.1  # of the range, which the seasons go beyond


@dataclass(frozen=True)
class Screen:
    """What the good readings did. The tables are by weekday and position in the day, or have one entry."""

    usual_change: Floats  # from the reading before
    error: Floats  # of that, by position in the day alone
    leap: float  # in errors
    least_change: float
    low: float
    high: float
    flat_length: float  # in readings
    flat_levels: list[float]  # values that have a length of their own, in the next list
    flat_lengths: list[float]

    @classmethod
    def of(cls, good: Signal, sensitivity: float) -> Screen:
        low, high = (good.readings.min(), good.readings.max()) if len(good.readings) else (np.inf, -np.inf)
        changes, clock = np.diff(good.values, prepend=np.nan), good.clock
        if good.profile.missing_rows == "not-expected":  # a morning's reading follows the evening's
            changes[good.known] = np.diff(good.readings, prepend=np.nan)
        if not can_be_modelled(good) or np.isnan(changes).all():
            return cls(np.zeros((1, 1)), np.zeros(1), LEAP, 0, float(low), float(high), np.inf, [], [])
        seasons = find_seasons(changes, clock)
        usual = sum(seasons.profiles, np.full(len(good), np.nanmedian(changes) * good.cumulative))
        error = typical_size(changes - usual, seasons)
        table = np.zeros((7 if seasons.weekly else 1, clock.per_day if seasons.daily else 1))
        errors, slots = np.full(table.shape[1], error[-1]), clock.slot % table.shape[1]
        table[clock.weekday % len(table), slots], errors[slots] = usual, error  # the latest of each stays
        leap = max(LEAP, float(np.nanquantile(np.abs(changes - usual) / error, 1 - RARE_LEAPS)))
        if good.cumulative:
            return cls(table, errors, leap, 0, -np.inf, np.inf, np.inf, [], [])
        (length, by_level), ratio = natural_spells(good), p.STUCK_RATIO / sensitivity
        return cls(
            table,
            errors / sensitivity,
            leap,
            p.ABRUPT * least_departure(good, p.LEAST_SIZE) / sensitivity,
            float(low - MARGIN * (high - low)),
            float(high + MARGIN * (high - low)),
            ratio * length,
            [*by_level],
            [ratio * own for own in by_level.values()],
        )

    def change_at(self, index: SeasonalIndex) -> float:
        weekdays, slots = self.usual_change.shape
        return self.usual_change.item(index[0] % weekdays, index[1] % slots)

    def doubts(self, before: float, values: Sequence[float], indices: Sequence[SeasonalIndex]) -> bool:
        """Whether the first of the values is a leap, a spike or a new extreme."""
        if not self.low <= values[0] <= self.high:
            return True
        change = values[0] - before - self.change_at(indices[0])
        error = self.error.item(indices[0][1] % len(self.error))
        if abs(change) <= max(SPIKE * error, self.least_change):
            return False
        if not abs(change) <= self.leap * error or len(values) < 2:
            return True
        back = (values[1] - values[0] - self.change_at(indices[1])) * -math.copysign(1, change)
        return not back <= SPIKE * error

    def is_too_flat(self, value: float, readings: int) -> bool:
        own = value in self.flat_levels
        return readings > (self.flat_lengths[self.flat_levels.index(value)] if own else self.flat_length)
