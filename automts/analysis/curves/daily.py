"""Cutting a sensor into one curve a day, and grouping the days."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from automts.analysis.hours import MINUTES_A_DAY, Hours
from automts.analysis.sensors import Sensor
from automts.errors import InputError
from automts.models.like_days import FEWEST_DAYS
from automts.utils.arrays import Floats, Ints, Mask
from automts.utils.calendars import holiday_mask
from automts.utils.formatting import duration

FEWEST_POINTS = 3
MOST_POINTS = 96  # finer readings are averaged
LEAST_SHARE = 1 / 3  # of its points, for a day to be judged
SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")  # by months, which holds in both hemispheres


@dataclass(frozen=True, eq=False)
class Curves:
    """A row for each day that has enough readings, and a column for each time of day. NaN is a gap."""

    values: Floats
    dates: pd.DatetimeIndex  # on which each curve starts
    weekday: Ints  # a holiday counts as a Sunday
    minutes: Floats  # of each point, since the midnight before the start
    steps: Floats  # how many of the sensor's steps each point stands for
    precision: float  # a difference that rounding alone can make
    range: float  # of the middle 90% of the readings, at all hours
    left_out: int  # days with too few readings

    @property
    def day(self) -> Ints:
        return self.dates.to_numpy().astype("datetime64[D]").astype(np.int64)

    @property
    def weekend(self) -> Mask:
        return self.weekday >= 5

    @property
    def season(self) -> Ints:
        return self.dates.month.to_numpy().astype(np.int64) % 12 // 3

    @property
    def groups(self) -> list[str]:
        kinds = np.where(self.weekend, "weekends", "weekdays")
        return [f"{SEASONS[season]} {kind}" for season, kind in zip(self.season, kinds, strict=True)]

    def peers(self, row: int, among: Mask, fewest: int) -> Mask:
        """The days to compare with: its group, widened to all seasons and then all days if it is too small."""
        same_kind = among & (self.weekend == self.weekend[row])
        group = same_kind & (self.season == self.season[row])
        return next((days for days in (group, same_kind) if days.sum() >= fewest), among)


def daily_curves(sensor: Sensor, hours: Hours) -> Curves:
    """By the wall clock: an hour that repeats in autumn is averaged, and the one lost in spring is a gap."""
    signal, clock = sensor.signal, sensor.signal.clock
    measured = signal.known & ~sensor.estimated
    if not measured.any():
        raise InputError("it has no readings")
    step = clock.step / pd.Timedelta(minutes=1)
    if (slots := round(hours.length / step)) < FEWEST_POINTS:
        raise InputError(
            f"a reading every {duration(clock.step)} gives fewer than {FEWEST_POINTS} in {hours}"
        )
    since_start = (clock.wall[measured] - pd.Timedelta(minutes=hours.start)).to_numpy()
    date = since_start.astype("datetime64[D]")
    minute = (since_start - date) / np.timedelta64(1, "m")
    inside = minute < hours.length
    if not inside.any():
        raise InputError(f"it has no readings in {hours}")
    days, row = np.unique(date[inside], return_inverse=True)
    width = math.ceil(slots / MOST_POINTS) * step
    readings, minute = signal.values[measured][inside], minute[inside]
    column = (minute / width + 1e-6).astype(np.int64)
    values = _cell_means(readings, row, column)

    seen = (~np.isnan(values)).sum(axis=0)
    points = seen >= seen.max() / 4  # a logger may not record at some hours
    enough = (~np.isnan(values[:, points])).sum(axis=1) >= max(FEWEST_POINTS, LEAST_SHARE * points.sum())
    if enough.sum() < FEWEST_DAYS:
        raise InputError(f"it needs {FEWEST_DAYS} days with readings through {hours}, and has {enough.sum()}")
    values = values[enough][:, points]
    if np.nanmin(values) == np.nanmax(values):
        raise InputError(f"it never changes in {hours}")
    dates = pd.DatetimeIndex(days[enough])
    starts = np.flatnonzero(points) * width
    return Curves(
        values,
        dates,
        _weekdays(dates, hours, clock.country),
        hours.start + _cell_means(minute, np.zeros_like(row), column)[0, points],
        np.minimum(width, hours.length - starts) / step,
        _precision(signal.readings),
        float(np.ptp(np.percentile(signal.readings, [5, 95]))),
        int((days[-1] - days[0]).astype(int)) + 1 - len(dates),
    )


def _cell_means(values: Floats, row: Ints, column: Ints) -> Floats:
    rows, columns = row.max() + 1, column.max() + 1
    cell = row * columns + column
    sums, counts = np.bincount(cell, values, rows * columns), np.bincount(cell, minlength=rows * columns)
    return (sums / np.where(counts, counts, np.nan)).reshape(rows, columns)


def _weekdays(dates: pd.DatetimeIndex, hours: Hours, country: str | None) -> Ints:
    """Sunday 22:00 to Monday 06:00 is a Monday's night: the day that holds most of the hours decides."""
    days = dates + pd.Timedelta(days=int(hours.start + hours.length / 2 > MINUTES_A_DAY))
    weekday = days.day_of_week.to_numpy().astype(np.int64)
    return np.where(holiday_mask(days, country), 6, weekday) if country else weekday


def _precision(readings: Floats) -> float:
    """Half the resolution. It is capped, since an on/off signal's smallest step is not its resolution."""
    size = float(np.percentile(np.abs(readings[readings != 0]), 90))
    return float(np.clip(np.diff(np.unique(readings)).min() / 2, 1e-6 * size, 0.02 * size))
