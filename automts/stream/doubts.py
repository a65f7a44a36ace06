"""Whether a sensor's next row needs a verdict, or can be released as it was read."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from automts.state.traces import Reason
from automts.stream.memory import REASON
from automts.stream.sensor_state import FLAGS, GAPS, Reading, SensorState
from automts.stream.timeline import SeasonalIndex


@dataclass
class Doubts:
    """`readings` and `indices` are those of the next row and of the buffer. Without `screened`, all are in doubt."""

    state: SensorState
    readings: Sequence[Reading]
    indices: Sequence[SeasonalIndex]
    screened: bool

    @property
    def was_flagged(self) -> bool:
        return self.state.memory.last(REASON, 1).item() in FLAGS

    def need_verdict(self) -> bool:
        """An earlier verdict serves, if it saw half the buffer beyond whatever is in doubt."""
        readings, known = self.readings, self.state.verdicts
        if readings[0].reason in (Reason.IMPLIED, Reason.UNSCHEDULED):
            return False
        in_event = self.state.running.gap_length or self.was_flagged or (known and known[0].reason)
        if not (in_event or readings[0].reason in GAPS or self._in_doubt(0)):
            return False
        half = range(len(readings) // 2 + 1)
        rows = half if any(self._in_doubt(row) or self._ends_a_gap(row) for row in half) else range(1)
        return len(known) < len(rows) or not all(
            _equal(known[row].value, readings[row].value) for row in rows
        )

    def need_detector(self) -> bool:
        """A gap among ordinary readings only needs filling."""
        flagged = self.was_flagged or any(verdict.reason in FLAGS for verdict in self.state.verdicts)
        return flagged or any(map(self._in_doubt, range(len(self.readings))))

    def _ends_a_gap(self, row: int) -> bool:
        return row > 0 and self.readings[row - 1].reason in GAPS and self.readings[row].reason not in GAPS

    def _in_doubt(self, row: int) -> bool:
        screen, running = self.state.screen, self.state.running
        if self.readings[row].reason or self.state.detector is None:
            return False
        if screen is None or not self.screened:
            return True
        values = [math.nan if reading.reason in GAPS else reading.value for reading in self.readings]
        before = next((value for value in reversed(values[:row]) if value == value), running.last_cleaned)
        if screen.doubts(before, values[row : row + 2], self.indices[row : row + 2]):
            return True
        if (value := values[row]) not in (before, running.last_reading):
            return False
        equal = sum(1 for _ in itertools.takewhile(value.__eq__, (each for each in values if each == each)))
        return screen.is_too_flat(value, equal + (running.repeats + 1) * (value == running.last_reading))


def _equal(one: float, other: float) -> bool:
    return one == other or (one != one and other != other)
