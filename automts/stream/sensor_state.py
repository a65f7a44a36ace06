"""The state of one sensor of a stream, and its update after a reading or a level shift."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from automts.core.limits import Limits
from automts.core.profile import Profile
from automts.core.profiling import with_behaviour, with_values
from automts.core.signals import Clock, Signal
from automts.detection.parameters import LEAST_SIZE
from automts.detectors import Detector
from automts.detectors.meter_check import detector_for
from automts.stream.fitting import FittedModel, TrainingData
from automts.stream.forecaster import INLIER_SDS, Forecast
from automts.stream.level_shifts import LevelShiftDetector
from automts.stream.line_blend import LineBlend
from automts.stream.memory import FILLED, GOOD, IN_RANGE, RESIDUAL, Memory
from automts.stream.register_link import RegisterLink
from automts.stream.timeline import SeasonalIndex
from automts.utils.arrays import Mask

NAN = math.nan
LEVEL_SHIFT_SDS = 3.0  # standard deviations of the residuals


@dataclass
class RunningState:
    since_good: int = 0  # rows since the last good reading
    gap_length: int = 0  # of those, the rows that this stream released
    since_reading: int = 0  # rows since the last reading
    repeats: int = 0  # readings before the last that equal it
    stuck: bool = False
    last_reading: float = NAN
    last_residual: float = 0.0  # of the last good reading
    offset: float = 0.0  # the sum of the accepted level shifts
    held: float = NAN  # the latest reading, which stands for a sensor that reports only its changes
    kept: bool = False  # whether the last reading was suspected, but judged no fault


@dataclass
class SensorState:
    name: str
    limits: Limits
    profile: Profile
    model: FittedModel
    memory: Memory
    level_shifts: LevelShiftDetector
    running: RunningState
    unit: str
    times_off: Mask | None  # by weekday and position in the day
    register: RegisterLink | None
    line_blend: LineBlend = field(default_factory=LineBlend)

    @property
    def is_register(self) -> bool:
        return self.profile.kind == "register"

    @property
    def detector(self) -> Detector | None:
        return self.model.detector and detector_for(self.is_register, self.model.detector)

    def in_range(self, value: float) -> float:
        low, high = self.limits.bounds
        return value if low <= value <= high else NAN

    def is_impossible(self, value: float) -> bool:
        """Outside the physical range of its quantity, where neither the user's limits nor its past allow it."""
        profile, statistics = self.profile, self.model.statistics
        if self.limits.low is None and profile.low is not None and value < min(profile.low, statistics.low):
            return True
        return (
            self.limits.high is None
            and profile.high is not None
            and value > max(profile.high, statistics.high)
        )

    def is_due(self, seasonal_index: SeasonalIndex) -> bool:
        """Whether the lack of a reading at that time of the week is a gap."""
        if self.times_off is not None:
            return not self.times_off[seasonal_index]
        return not (self.profile.missing_rows == "not-expected" and "missing_rows" in self.profile.declared)

    def move_to(self, tick: int) -> None:
        """A stream need not begin where its history ended."""
        if tick != self.memory.stop:
            self.running.since_good = abs(tick - self.memory.stop)
            self.running.repeats, self.running.last_residual = 0, 0.0
            if not -1 <= tick - self.memory.stop < self.memory.size:
                self.running.held = NAN
            self.memory = self.memory.moved_to(tick)
            self.level_shifts.reset()

    def training_data(self, clock: Clock) -> TrainingData:
        good, filled = self.memory.rows[[GOOD, FILLED]]
        signal = Signal(self.name, good, clock, self.limits, known_profile=self.profile)
        return TrainingData(signal, np.where(np.isnan(good), NAN, filled), self.running.offset)

    def update_profile(self, clock: Clock) -> None:
        """Behaviour and levels follow the memory. What a value and a missing row mean stays as it was."""
        good = self.memory.rows[GOOD]
        profile = with_values(self.profile, f"{self.name} {self.unit}", good[~np.isnan(good)])
        self.profile = with_behaviour(profile, good, clock.slot)

    def has_enough_to_refit(self) -> bool:
        """After a long silence, the memory holds far fewer readings than the current model was fitted to."""
        return int(np.isfinite(self.memory.rows[GOOD]).sum()) > self.model.sample_size / 2

    def replace_model(self, model: FittedModel, clock: Clock) -> None:
        """Allows for any level shift that was accepted while the new model was being fitted."""
        model.forecaster.seasonal_profile += self.running.offset - model.offset
        residuals = np.nan_to_num(self.memory.rows[FILLED] - model.forecaster.seasonal_on(clock))
        shift = float(residuals[-1] - self.memory.rows[RESIDUAL, -1])
        self.memory.rows[RESIDUAL] = residuals
        self.running.last_residual += shift
        self.level_shifts.shift(shift)
        self.model = model

    def predict(self, later: Sequence[float], seasonal_indices: Sequence[SeasonalIndex]) -> Forecast:
        forecaster = self.model.forecaster
        past = self.memory.last(RESIDUAL, len(forecaster.ar_polynomial) - 1)
        # With no detector every later reading will be delivered, so a fill must lead up to it.
        floor = self.floor(LEAST_SIZE) if self.model.detector else math.inf
        return forecaster.predict(past, seasonal_indices, later, self.running.since_good, floor)

    def floor(self, least_size: float) -> float:
        return max(least_size * self.model.statistics.spread, self.model.statistics.quantisation_floor)

    def is_new_level(self, value: float, flagged: bool, forecast: Forecast) -> bool:
        if self.running.stuck or self.is_register:
            return False
        steady = self.model.statistics.regime == "steady" and self.profile.behaviour != "stormy"
        bound = (
            max(LEVEL_SHIFT_SDS * self.model.forecaster.residual_sd, 2 * self.floor(LEAST_SIZE))
            if steady
            else math.inf
        )
        return self.level_shifts.is_new_level(
            value - forecast.seasonal, flagged, bound, forecast.later_residuals
        )

    def accept_level(self, value: float, forecast: Forecast) -> tuple[float, Forecast]:
        """Returns the size of the shift, and the forecast at the new level."""
        change, run = self.level_shifts.accept()
        forecaster, statistics = self.model.forecaster, self.model.statistics
        if statistics.regime == "range":
            self.widen_range(value, value)
            return change, forecast
        rows, start = self.memory.rows, self.memory.size - len(run) + 1
        rows[[IN_RANGE, FILLED], :start] += change
        rows[RESIDUAL, start:] = np.nan_to_num(np.array(run[:-1]) - change, nan=self.level_shifts.baseline)
        rows[GOOD, start:] = rows[FILLED, start:] = rows[IN_RANGE, start:]
        forecaster.seasonal_profile += change
        # Widen the errors, since the pattern may have changed too.
        forecaster.error_sd = max(2 * forecaster.error_sd, 0.1 * abs(change))
        forecaster.residual_sd = max(forecaster.residual_sd, 0.1 * abs(change))
        statistics.low, statistics.high = statistics.low + min(change, 0), statistics.high + max(change, 0)
        self.running.offset += change
        return change, forecast._replace(seasonal=forecast.seasonal + change)

    def widen_range(self, low: float, high: float) -> None:
        """The forecast's errors grow with the range, or fills would ignore the readings in its new part."""
        forecaster, statistics = self.model.forecaster, self.model.statistics
        growth = max(statistics.low - low, high - statistics.high)
        forecaster.error_sd = max(forecaster.error_sd, growth / 2)
        statistics.widen(low, high)

    def estimate(self, forecast: Forecast) -> float:
        return self.model.statistics.within_reach(forecast.seasonal + forecast.expected)

    def _index_after(self, cleaned: float) -> float:
        return cleaned if cleaned == cleaned else self.memory.at(FILLED, self.memory.stop - 1)

    def _join_estimates(self, jump: float) -> None:
        """Spread a jump over the estimates before it, or the autoregression would carry it on as a slope."""
        count = min(self.running.since_good, self.memory.size)
        if count and abs(jump) > INLIER_SDS * self.model.forecaster.error_sd:
            self.memory.last(RESIDUAL, count)[:] += jump * np.arange(1, count + 1) / (count + 1)

    def record(
        self,
        raw: float,
        value: float,
        cleaned: float,
        good: bool,
        forecast: Forecast,
        seasonal_index: SeasonalIndex,
        due: bool = True,
    ) -> None:
        running, statistics = self.running, self.model.statistics
        if good and not running.stuck:  # stuck values never update the model, even once accepted
            residual = value - forecast.seasonal
            self._join_estimates(residual - forecast.one_step)
            self.memory.append((raw, value, value, value, residual))
            self.model.forecaster.update(
                seasonal_index, residual, None if running.since_good else residual - forecast.one_step
            )
            running.last_residual = residual
            if statistics.regime == "steady" or (
                self.profile.behaviour == "intermittent" and value > statistics.high
            ):
                statistics.widen(value, value)
        else:
            estimate = self._index_after(cleaned) if self.is_register else self.estimate(forecast)
            residual = 0.0 if self.is_register else estimate - forecast.seasonal
            self.memory.append((raw, value, NAN, estimate, residual))
            self.model.forecaster.update(seasonal_index, residual, None, estimated=True)
        running.since_good = 0 if good else running.since_good + 1
        running.gap_length = 0 if good else running.gap_length + due
