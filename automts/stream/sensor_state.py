"""What a stream holds for one sensor."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from automts.core.limits import Limits
from automts.core.profile import Profile
from automts.core.profiling import with_behaviour, with_values
from automts.core.signals import Clock, Signal
from automts.detectors import Detector
from automts.imputers import Imputer
from automts.state.traces import Reason
from automts.stream.memory import STANDING, Memory
from automts.stream.registers import RegisterLink
from automts.stream.screen import Screen
from automts.stream.timeline import SeasonalIndex
from automts.utils.arrays import Mask

NAN = math.nan
NEVER = -(2**62)  # a tick before any other
FLAGS = (Reason.OUTLIER, Reason.STUCK, Reason.CORRECTED)
GAPS = (Reason.MISSING, Reason.OUT_OF_RANGE, Reason.MARKED_BAD)


class Reading(NamedTuple):
    """A step's value before any detector has seen it. `reason` is a `Reason`, and `mark` a `Mark`."""

    value: float
    reason: int
    mark: int = 0


class Verdict(NamedTuple):
    """What is to be delivered for a row, if `value` is what the row then holds."""

    value: float
    reason: int
    cleaned: float
    method: str = ""
    score: float = NAN
    lower: float = NAN
    upper: float = NAN
    alert: str = ""  # the kind of alert that its event calls for
    message: str = ""
    since: int = 0  # the tick at which its event began

    @classmethod
    def as_read(cls, reading: Reading) -> Verdict:
        return cls(reading.value, reading.reason, NAN if reading.reason in GAPS else reading.value)


@dataclass
class RunningState:
    gap_length: int = 0  # rows released since the last reading that stood
    since_reading: int = 0
    repeats: int = 0  # readings before the last that equal it
    last_reading: float = NAN
    last_cleaned: float = NAN
    held: float = NAN  # the latest reading, which stands for a sensor that reports only its changes
    first_tick: int | None = None  # that was released; no verdict on an earlier one is reported
    alert: str = ""  # about the latest event, and the last tick of that event so far
    alerted_until: int = 0
    # The tick up to which a new level has no usual pattern, so only faults are altered.
    settling_until: int = NEVER


@dataclass(eq=False)
class SensorState:
    name: str
    limits: Limits
    profile: Profile
    detector: Detector | None
    imputer: Imputer | None
    memory: Memory
    running: RunningState
    unit: str
    times_off: Mask | None  # by weekday and position in the day
    register: RegisterLink | None
    screen: Screen | None = None  # until the first review
    is_tied: bool = False  # to other sensors, at the last review
    verdicts: list[Verdict] = field(default_factory=list)  # from the next row on

    @property
    def is_register(self) -> bool:
        return self.profile.kind == "register"

    def in_range(self, value: float) -> float:
        low, high = self.limits.bounds
        return value if low <= value <= high else NAN

    def is_due(self, seasonal_index: SeasonalIndex) -> bool:
        """Whether the lack of a reading at that time of the week is a gap."""
        if self.times_off is not None:
            return not self.times_off[seasonal_index]
        return not (self.profile.missing_rows == "not-expected" and "missing_rows" in self.profile.declared)

    def expected(self, seasonal_index: SeasonalIndex) -> float:
        """Roughly, for choosing among duplicates."""
        change = self.screen.change_at(seasonal_index) if self.screen else 0
        return self.running.last_cleaned + change

    def move_to(self, tick: int, week: int) -> None:
        """A stream need not begin where its history ended."""
        if not -1 <= tick - self.memory.stop < self.memory.size:
            self.running.held = NAN
        self.running.repeats, self.running.first_tick, self.verdicts = 0, tick, []
        self.memory = self.memory.moved_to(tick, week)

    def good_signal(self, clock: Clock) -> Signal:
        values = self.memory.rows[STANDING].copy()
        return Signal(self.name, values, clock, self.limits, known_profile=self.profile)

    def learn(self, clock: Clock, sensitivity: float) -> None:
        """Behaviour and levels follow the memory. What a value and a missing row mean stays as it was."""
        good = self.memory.rows[STANDING]
        if self.screen and 2 * np.isfinite(good).sum() > len(good):
            profile = with_values(self.profile, f"{self.name} {self.unit}", good[~np.isnan(good)])
            self.profile = with_behaviour(profile, good, clock.slot)
        self.screen = Screen.of(self.good_signal(clock), sensitivity)
