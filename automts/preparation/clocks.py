"""The clock that each sensor of a record is cleaned on. Sensors are neighbours only if they share one."""

from __future__ import annotations

from typing import NamedTuple

import pandas as pd

from automts.core.profile import Profile
from automts.core.signals import Clock
from automts.preparation.grid import Grid, make_grid
from automts.preparation.own_dates import at_own_dates
from automts.preparation.sampling import HOUR, Sampling, microseconds, sampling_of, sensor_sampling, suited
from automts.preparation.window import shown_rows
from automts.state.settings import Settings
from automts.utils.arrays import Mask
from automts.utils.environment import CELLS


class Timing(NamedTuple):
    clock: Clock
    even: bool  # each reading has a row of its own, so none need be averaged
    cuts: Mask  # as in `Grid`
    shown: Mask


class Clocks:
    """Bills and samples keep their own dates, unless the caller needs `regular` steps."""

    def __init__(self, frame: pd.DataFrame, settings: Settings, notes: list[str], regular: bool) -> None:
        self._frame, self._settings, self._notes, self._regular = frame, settings, notes, regular
        self._of_file = sampling_of(frame.index) or Sampling(HOUR, int(microseconds(frame.index)[0] % HOUR))
        self._grids: dict[Sampling, Grid] = {}
        self._timings: dict[tuple[Sampling, bytes], Timing] = {}

    def timing_of(self, column: pd.Series, profile: Profile) -> Timing:
        frame, known = self._frame, column.notna().to_numpy()
        found = sensor_sampling(frame.index, known, self._of_file)
        sampling = suited(found, frame.index[known], profile)
        if sampling not in self._grids:
            times = frame.index if found == self._of_file else frame.index[known]
            self._grids[sampling] = make_grid(sampling, frame, times)
        grid, dates = self._grids[sampling], b""
        if not self._regular and (own := at_own_dates(grid, sampling, column)):
            grid, sampling = own
            dates = microseconds(grid.times).tobytes()
        if (sampling, dates) not in self._timings:
            self._timings[sampling, dates] = self._new_timing(grid, sampling)
        return self._timings[sampling, dates]

    def _new_timing(self, grid: Grid, sampling: Sampling) -> Timing:
        rows, sensors = len(grid.times), self._frame.shape[1]
        if not self._timings:
            CELLS.check(rows * sensors, f"A grid of {rows:,} times for {sensors:,} sensors is")
        self._notes.extend(note for note in grid.notes if note not in self._notes)
        clock = Clock(grid.times, sampling.span, self._settings.country)
        return Timing(clock, sampling.even, grid.cuts, shown_rows(grid.times, self._settings))
