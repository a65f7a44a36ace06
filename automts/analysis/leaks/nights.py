"""Each night's minimum flow, and each day's hours."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from automts.analysis.hours import MINUTES_A_DAY, Hours
from automts.analysis.sensors import Sensor
from automts.errors import InputError
from automts.utils.arrays import Floats, Ints
from automts.utils.calendars import holiday_mask
from automts.utils.formatting import duration

HOUR = pd.Timedelta(hours=1)
FEWEST_NIGHTS = 7
LEAST_READ = 0.75  # of an hour's readings
FEWEST_FOR_WEEKDAYS = 21


@dataclass(frozen=True, eq=False)
class Nights:
    """A row for each day of the calendar. It starts with the night hours, and has the date on which they end."""

    dates: pd.DatetimeIndex
    weekday: Ints  # a holiday counts as a Sunday
    minimum: Floats  # the lowest mean over an hour; NaN if the night was not read
    lowest_at: Floats  # when that hour starts, in minutes since the start of the night hours
    hourly: Floats  # the means of the 24 hours from the start of the night hours
    night_hours: int  # how many of those are night

    @property
    def read(self) -> Ints:
        return np.flatnonzero(~np.isnan(self.minimum))


def nights_of(sensor: Sensor, hours: Hours) -> Nights:
    """Of measured and corrected readings. Amounts become a flow per hour."""
    clock = sensor.signal.clock
    if clock.step > max(HOUR, pd.Timedelta(minutes=hours.length / 2)):
        raise InputError(f"a reading every {duration(clock.step)} does not show the flow in {hours}")
    values = np.where(sensor.estimated, np.nan, sensor.signal.values) * (
        HOUR / clock.step if sensor.holds_amounts else 1
    )
    day, minute, first = _days_and_minutes(clock.wall, hours)
    width = max(1, round(HOUR / clock.step))
    means = (
        pd.Series(values[::-1])
        .rolling(width, min_periods=int(np.ceil(LEAST_READ * width)))
        .mean()
        .to_numpy()[::-1]
    )
    inside = minute + width * (clock.step / pd.Timedelta(minutes=1)) <= max(60, hours.length) + 1e-6
    windows = pd.DataFrame({"day": day, "minute": minute, "mean": means})[inside]
    table = windows.groupby(["day", "minute"])["mean"].min().unstack().reindex(range(day[-1] + 1))
    if (table := table.dropna(axis=1, how="all")).empty:
        raise InputError(f"it has no readings in {hours}")
    # A night that lacks its quietest hours would read high.
    usual = table.sub(table.min(axis=1), axis=0).median()
    quiet = table.loc[:, usual <= usual.quantile(1 / 3)]
    read = (table.notna().mean(axis=1) >= 0.5) & (quiet.notna().mean(axis=1) >= 0.5)
    if read.sum() < FEWEST_NIGHTS:
        raise InputError(
            f"it needs {FEWEST_NIGHTS} nights with readings through {hours}, and has {read.sum()}"
        )
    dates = pd.date_range(first, periods=len(table))
    weekday = dates.day_of_week.to_numpy().astype(np.int64)
    return Nights(
        dates,
        np.where(holiday_mask(dates, clock.country), 6, weekday) if clock.country else weekday,
        table.min(axis=1).where(read).to_numpy().round(10),
        table.fillna(np.inf).idxmin(axis=1).where(read).to_numpy(),
        _hourly(values, day, minute, len(table)),
        int(np.ceil(hours.length / 60)),
    )


def hourly_like(nights: Nights, sensor: Sensor, hours: Hours) -> Floats:
    """Another sensor's means in the same hours."""
    day, minute, first = _days_and_minutes(sensor.signal.clock.wall, hours)
    hourly = _hourly(np.where(sensor.estimated, np.nan, sensor.signal.values), day, minute, day[-1] + 1)
    return pd.DataFrame(hourly, pd.date_range(first, periods=len(hourly))).reindex(nights.dates).to_numpy()


def steady_level(nights: Nights) -> Floats:
    """For each night that was read, its flow with less scatter than the minimum has, and as high on average.

    A leak raises every hour, so the night's hours are averaged, each less its usual weekday's flow. Those that vary
    most, such as the hours of garden watering, count least.
    """
    read = nights.read
    columns = np.column_stack([nights.minimum[read], nights.hourly[read, : nights.night_hours]])
    table = pd.DataFrame(columns).dropna(axis=1, thresh=len(read) // 2)
    if len(read) >= FEWEST_FOR_WEEKDAYS:
        above = table - table.rolling(7, center=True, min_periods=3).median()
        table -= above.groupby(nights.weekday[read]).transform("median").fillna(0)
    apart = table.sub(table[0], axis=0)
    apart -= apart.median()
    table = (
        apart.fillna(apart.rolling(15, center=True, min_periods=1).median()).fillna(0).add(table[0], axis=0)
    )
    return table.to_numpy() @ _steadiest_weights(table)


def _steadiest_weights(table: pd.DataFrame) -> Floats:
    """Those that add up to 1, with none below 0, whose mix changes least over a few nights."""
    from scipy.optimize import nnls

    changes = pd.concat([table.diff(lag) for lag in (1, 2, 3, 7)]).dropna().to_numpy()
    sizes = np.linalg.norm(changes, axis=1)
    if not (usual := np.quantile(sizes, 0.7)):
        return np.eye(table.shape[1])[0]
    changes = changes / np.maximum(sizes, usual)[:, None]  # so that steps and odd nights count little
    covariance = changes.T @ changes / len(changes)
    root = np.linalg.cholesky(covariance + np.diag(0.02 * np.diag(covariance) + 1e-9))
    weights = nnls(root.T, np.linalg.solve(root, np.ones(len(root))))[0]
    return weights / weights.sum()


def typical_hours(nights: Nights, rows: Ints) -> Floats:
    """The mean day of these rows, in which each weekday counts alike. An odd hour counts little."""
    with warnings.catch_warnings(
        action="ignore", category=RuntimeWarning
    ):  # an hour that was never read is NaN
        by_weekday = [
            np.nanmedian(nights.hourly[rows[nights.weekday[rows] == day]], axis=0)
            for day in np.unique(nights.weekday[rows])
        ]
        return np.nanmean(by_weekday, axis=0)


def _days_and_minutes(wall: pd.DatetimeIndex, hours: Hours) -> tuple[Ints, Floats, pd.Timestamp]:
    since = (wall - pd.Timedelta(minutes=hours.start)).to_numpy()
    date = since.astype("datetime64[D]")
    first = pd.Timestamp(date[0]) + pd.Timedelta(days=int(hours.start + hours.length > MINUTES_A_DAY))
    return (date - date[0]).astype(np.int64), (since - date) / np.timedelta64(1, "m"), first


def _hourly(values: Floats, day: Ints, minute: Floats, days: int) -> Floats:
    known = ~np.isnan(values)
    cells = (24 * day + minute // 60).astype(np.int64)[known]
    counts = np.bincount(cells, minlength=24 * days)
    return (np.bincount(cells, values[known], 24 * days) / np.where(counts, counts, np.nan)).reshape(days, 24)
