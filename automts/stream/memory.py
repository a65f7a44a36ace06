"""A sensor's recent past, in a fixed amount of memory."""

from __future__ import annotations

import numpy as np

from automts.core.marks import Mark
from automts.state.traces import Reason
from automts.utils.arrays import Floats

MEMORY_DAYS = 56

# The rows.
READ = 0  # as it came, or as the profile implies it
MARK = 1  # what its source said of it
REASON = 2  # what the stream last said of it, on its release or in an alert
STANDING = 3  # the reading or its correction, by the latest verdict; NaN if it is gone
EMPTY = (np.nan, float(Mark.MEASURED), float(Reason.MISSING), np.nan)


class Memory:
    """A ring buffer of the `size` ticks before `stop`. Its storage is doubled, so views are contiguous."""

    def __init__(self, rows: Floats, stop: int) -> None:
        self.size, self.stop = rows.shape[1], stop
        self._cells = np.tile(rows, 2)
        self._end = self.size

    @classmethod
    def empty(cls, size: int, stop: int) -> Memory:
        return cls(np.tile(np.array(EMPTY)[:, None], size), stop)

    @property
    def rows(self) -> Floats:
        return self._cells[:, self._end - self.size : self._end]

    def last(self, row: int, count: int) -> Floats:
        return self._cells[row, self._end - count : self._end]

    def at(self, row: int, tick: int) -> float:
        return float(self.rows[row, tick - self.stop]) if 0 < self.stop - tick <= self.size else np.nan

    def append(self, column: tuple[float, ...]) -> None:
        if self._end == 2 * self.size:
            self._cells[:, : self.size] = self.rows
            self._end = self.size
        self._cells[:, self._end] = column
        self._end += 1
        self.stop += 1

    def moved_to(self, stop: int, week: int) -> Memory:
        """If most of the past would be lost, it is moved by whole weeks for the fills to learn from.

        No detector sees it there, since the seam would look like a step, and a replay like a copy.
        """
        moved = self._shifted(stop - self.stop)
        if 2 * np.isfinite(moved[STANDING]).sum() < np.isfinite(self.rows[STANDING]).sum():
            recent = self._shifted((stop - self.stop) % min(week, self.size // 2))[STANDING]
            moved[STANDING] = np.where(np.isnan(moved[READ]), recent, moved[STANDING])
        return Memory(moved, stop)

    def _shifted(self, ticks: int) -> Floats:
        rows = Memory.empty(self.size, 0).rows
        if 0 <= ticks < self.size:
            rows[:, : self.size - ticks] = self.rows[:, ticks:]
        elif 0 < -ticks < self.size:
            rows[:, -ticks:] = self.rows[:, :ticks]
        return rows
