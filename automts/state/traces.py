"""One sensor on its way from raw to cleaned."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from automts.core.limits import Limits
from automts.core.marks import Mark, Marks
from automts.core.profile import Profile
from automts.core.restarts import running_index
from automts.core.signals import Clock, Signal
from automts.detectors import Detector
from automts.imputers import Imputer
from automts.state.suspicion import Suspicion
from automts.utils.arrays import Floats, Mask


class Reason(IntEnum):
    """Why a reading is not delivered as it was read. The numbers are stored in workspaces."""

    NONE = 0
    MISSING = 1
    OUT_OF_RANGE = 2
    OUTLIER = 3
    STUCK = 4
    REMOVED = 5  # by the user, though no detector flagged it
    DRIFT = 6
    IMPLIED = 7  # a missing row that the profile says is zero, or unchanged
    UNSCHEDULED = 8  # no reading was due
    CORRECTED = 9  # by the detector, which could undo the fault
    MARKED_BAD = 10  # by the file
    LOGGED = 11  # a fault by the maintenance log


SPIKE_FILTER = "spike-filter"
MARKED_BAD = "marked-bad"
RECODED = "drift"  # the reason under which every correction is listed
_LISTED_AS = {
    Reason.MARKED_BAD: "outlier",
    Reason.REMOVED: "outlier",
    Reason.LOGGED: "outlier",
    Reason.IMPLIED: "missing",
    Reason.CORRECTED: "drift",
}
_REASON_NAMES = np.array([_LISTED_AS.get(reason, reason.name.lower()) for reason in Reason], dtype=object)


def reason_name(reason: int) -> str:
    """As the list of changes has it."""
    return str(_REASON_NAMES[reason])


@dataclass(frozen=True, eq=False)
class Trace:
    """Every array has one entry for each time of `clock`, with NaN where there is no value."""

    name: str
    clock: Clock
    raw: Floats
    reason: NDArray[np.int8]
    shown: Mask  # inside the user's date range and calendar, and the sensor's schedule
    score: Floats  # the detector's; higher is stranger
    expected: Floats  # what the reading should have been
    cleaned: Floats
    lower: Floats  # the 90% band of a fill
    upper: Floats
    bridged: Mask  # fills that the imputer left to a straight line
    # Readings that never reached the grid: time, original, reason, method, score, and the grid `row`.
    # For a spike that was taken out of an average, the column `despiked` has the average without it.
    # For a reading that was put right before it was placed, `recoded` has its right value.
    discarded: pd.DataFrame
    limits: Limits = field(default_factory=Limits)
    unit: str = ""
    profile: Profile = field(default_factory=Profile)
    detector: Detector | None = None
    imputer: Imputer | None = None
    offset: Floats | None = None  # the user's corrections: a reading times `factor`, plus `offset`
    factor: Floats | None = None
    edited: np.ndarray | None = None  # how the user's edits made a value, in words; "" where they did not
    suspicion: Suspicion | None = None
    metered: Floats | None = None  # the running sum of the values, as the register of the same water gives it
    implied: Floats | None = (
        None  # what the sensors that it is tied to say of it, where a fill may follow that
    )
    recorded: pd.DataFrame | None = (
        None  # uneven readings before they were resampled: time, value and grid `row`, and any `mark`
    )
    marks: Marks | None = None  # what the file said of the readings; once delivered, each value's flag
    history_rows: tuple[int, int] = (0, 0)  # at the start and at the end; they are only learnt from
    # Only a trace that a site has joined from several cleanings has these two.
    methods: np.ndarray | None = None  # what changed each value, as the list of changes says it
    steps: Floats | None = None  # each row's step in seconds, if they differ; the clock then has the shortest

    @property
    def own(self) -> Mask:
        """The rows of the record itself, and not of its history."""
        rows = np.arange(len(self.raw))
        return (rows >= self.history_rows[0]) & (rows < len(rows) - self.history_rows[1])

    @property
    def seconds(self) -> Floats:
        """The time that each row stands for."""
        return np.full(len(self.raw), self.clock.step.total_seconds()) if self.steps is None else self.steps

    @property
    def label(self) -> str:
        return f"{self.name} {self.unit}".strip()

    @property
    def cumulative(self) -> bool:
        return self.profile.kind == "register"

    @property
    def index(self) -> pd.DatetimeIndex:
        return self.clock.index

    @property
    def flagged(self) -> Mask:
        """Removed or corrected on the detector's word."""
        return (
            (self.reason == Reason.OUTLIER)
            | (self.reason == Reason.STUCK)
            | (self.reason == Reason.CORRECTED)
        )

    @property
    def revocable(self) -> Mask:
        """Removed or corrected on the word of the detector or the log, which the user may overrule."""
        return self.flagged | (self.reason == Reason.LOGGED)

    @property
    def listed(self) -> Mask:
        """In an event, whether it was acted on or not."""
        return self.flagged if self.suspicion is None else self.suspicion.listed

    @property
    def standing(self) -> Mask:
        """Delivered from the reading itself, and not by a fill."""
        return self.untouched | (self.reason == Reason.CORRECTED)

    @property
    def estimated(self) -> Mask:
        """Filled now, or by an earlier cleaning whose flags the file carries."""
        return ~self.standing if self.marks is None else ~self.standing | (self.marks == Mark.ESTIMATED)

    @property
    def untouched(self) -> Mask:
        """Neither removed nor corrected by a detector."""
        return (self.reason == Reason.NONE) | (self.reason == Reason.DRIFT) | (self.reason == Reason.IMPLIED)

    @property
    def overwritten(self) -> Mask:
        """Typed, emptied or filled as the user said."""
        return np.zeros(len(self.raw), bool) if self.edited is None else (self.edited != "") & ~self.standing

    @property
    def spikes(self) -> pd.DataFrame:
        """The discarded readings that were taken out of an average, and go back in if their row is kept."""
        table = self.discarded
        return table[table["method"] == SPIKE_FILTER] if len(table) else table

    @property
    def as_read(self) -> Floats:
        """The readings, with a spike in the place of the average that it went into."""
        values = self.raw.copy()
        if len(spikes := self.spikes):
            spikes = spikes.sort_values("score")
            values[spikes["row"].to_numpy(dtype=int)] = spikes["original"]
        return values

    def running(self, index: Floats) -> Floats:
        """Values of a register, as they would be had it never restarted."""
        return running_index(index, self.clock.slot)

    def reason_names(self, rows: Mask) -> np.ndarray:
        return _REASON_NAMES[self.reason[rows]]

    def signal(self) -> Signal:
        """The readings that stand."""
        values = np.where(self.standing, self.raw, np.nan)
        if len(spikes := self.spikes):
            spikes = spikes[self.flagged[spikes["row"]]]
            values[spikes["row"]] = spikes["despiked"]
        if self.suspicion is not None:
            values = np.where(self.reason == Reason.CORRECTED, self.suspicion.corrected, values)
        if self.offset is not None and self.factor is not None:
            moved = (values * self.factor + self.offset).round(10).clip(*self.limits.bounds)
            values = np.where((self.offset != 0) | (self.factor != 1), moved, values)
        return Signal(
            self.name, values, self.clock, self.limits, known_profile=self.profile, implied=self.implied
        )
