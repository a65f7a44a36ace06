"""The date range and the kinds of day that the user wants delivered."""

from __future__ import annotations

from datetime import datetime

import numpy as np
import pandas as pd

from automts.errors import InputError
from automts.preparation.grid import stray_times
from automts.preparation.sampling import sampling_of
from automts.state.settings import Settings
from automts.utils.arrays import Mask
from automts.utils.calendars import calendar_mask
from automts.utils.environment import CELLS, GRID_ROWS
from automts.utils.formatting import count, moment

MARGIN = pd.Timedelta(weeks=8)
YEAR = pd.Timedelta(days=365)
EPOCHS = pd.to_datetime(["1900-01-01", "1904-01-01", "1970-01-01", "1980-01-01", "1980-01-06", "2000-01-01"])
MOST_CELLS = 10_000_000  # that are examined for the sake of a range; more would take minutes


def without_unset_clock(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Leave out the rows that a logger wrote after a restart, before its clock was set."""
    if frame.index[0].year > max(EPOCHS).year:
        return frame
    wall = frame.index.tz_localize(None).as_unit("us")
    silences = np.diff(wall)
    last = int((silences > YEAR).argmax()) if len(silences) else 0
    if (
        not len(silences)
        or silences[last] <= max(YEAR, 100 * (wall[last] - wall[0]))
        or 2 * (last + 1) > len(wall)
    ):
        return frame
    if not any(abs(wall[0] - epoch) <= pd.Timedelta(days=2) for epoch in EPOCHS):
        return frame
    notes.append(
        f"Left out: {count(last + 1, 'row')} dated {moment(wall[0])} to {moment(wall[last])}. A logger's clock "
        "starts there when it has not been set, so their true times are unknown."
    )
    return frame.iloc[last + 1 :]


def crop(frame: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The whole record, so that no verdict depends on the dates chosen, or else the range with a margin.

    The margin serves where the whole is very large, has stray times, or has another step than the range.
    """
    if not within(frame.index, settings).any():
        raise InputError(
            f"The date range holds no readings. The record runs from {moment(frame.index[0])} "
            f"to {moment(frame.index[-1])}."
        )
    near = frame[within(frame.index, settings, MARGIN)]
    if stray := stray_times(near.index):
        raise InputError(f"{stray} Correct it in the file, or set a date range that leaves it out.")
    if len(near) == len(frame) or stray_times(frame.index):
        return near
    sampling = sampling_of(frame.index)
    if sampling is None or sampling != sampling_of(near.index):
        return near
    rows = max(len(frame), (frame.index[-1] - frame.index[0]) / sampling.span)
    if rows > GRID_ROWS.value or rows * frame.shape[1] > min(MOST_CELLS, CELLS.value):
        return near
    return frame * np.where(
        near.notna().any(), 1, np.nan
    )  # a sensor with no reading near the range stays empty


def shown_rows(grid: pd.DatetimeIndex, settings: Settings) -> Mask:
    return within(grid, settings) & calendar_mask(grid, settings.calendar, settings.country)


def within(index: pd.DatetimeIndex, settings: Settings, margin: pd.Timedelta | None = None) -> Mask:
    wall, margin = index.tz_localize(None).as_unit("us"), margin or pd.Timedelta(0)
    inside = wall.notna()
    if settings.start is not None:
        inside &= wall >= _wall_time(settings.start, "start", index) - margin.as_unit("us")
    if settings.end is not None:
        whole_day = pd.Timedelta(days=1, microseconds=-1) if len(settings.end) <= 10 else pd.Timedelta(0)
        inside &= wall <= _wall_time(settings.end, "end", index) + (whole_day + margin).as_unit("us")
    return inside


def _wall_time(text: str, what: str, like: pd.DatetimeIndex) -> pd.Timestamp:
    try:
        time = pd.Timestamp(datetime.fromisoformat(text))
    except ValueError:
        raise InputError(f"The {what} is {text!r}. Write it as 2021-03-31 or 2021-03-31 18:00.") from None
    return (time.tz_convert(like.tz) if time.tz and like.tz else time).tz_localize(None)
