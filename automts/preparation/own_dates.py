"""Bills, rounds and samples, which come days or months apart and keep the dates that they were taken on."""

from __future__ import annotations

import numpy as np
import pandas as pd

from automts.preparation.grid import Grid, nearest_rows
from automts.preparation.sampling import DAY, JITTER, Sampling, microseconds

FEWEST_PERIODIC = 6  # readings; fewer keep to some period by chance
PERIOD_SLACK = 0.15  # of a period
MOSTLY_READ = 0.75  # of a file's rows; the sensor's empty cells are then gaps, and not others' dates


def at_own_dates(grid: Grid, sampling: Sampling, column: pd.Series) -> tuple[Grid, Sampling] | None:
    """A row at the time of each reading, in place of a regular grid. None if that grid has one already.

    Readings that roughly keep to a period still have a gap where a period has none.
    """
    if sampling.step <= DAY or sampling.whole:
        return None
    read = column.index[column.notna()].unique()
    if len(read) < 2 or (sampling.even and read.isin(grid.times).all()):
        return None
    rows = nearest_rows(grid.times, read)
    away = np.abs(microseconds(grid.times)[rows] - microseconds(read))
    steps = np.diff(microseconds(read)) / sampling.step
    periodic = len(read) >= FEWEST_PERIODIC and np.abs(steps - np.diff(rows)).max() <= PERIOD_SLACK
    if sampling.even and periodic and np.diff(rows).all() and away.max() <= JITTER * sampling.step:
        times = grid.times.delete(rows).append(read).sort_values()
        return Grid(times, grid.cuts, grid.notes), sampling
    times = column.index.unique() if column.notna().mean() > MOSTLY_READ else read
    mean_days = np.ptp(microseconds(times)) / (len(times) - 1) / DAY
    step = round(max(2, mean_days) * 24) * DAY // 24
    return Grid(times, np.zeros(len(times), dtype=bool), []), Sampling(step)
