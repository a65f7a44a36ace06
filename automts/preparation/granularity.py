"""Delivering cleaned values at a coarser step. A value stands for the period that starts at its time."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from automts.core.angles import through_components
from automts.core.signals import Clock
from automts.errors import InputError
from automts.utils.durations import parse_duration
from automts.utils.formatting import duration

DAY = pd.Timedelta(days=1)
A_MONDAY = pd.Timestamp("1970-01-05")


def check_granularity(clocks: Sequence[Clock], granularity: str | None) -> None:
    if granularity is None:
        return
    period, steps = parse_duration(granularity, "granularity"), [clock.step for clock in clocks]
    if period < min(steps):
        raise InputError(
            f"The granularity of {duration(period)} is finer than the readings, which are "
            f"{duration(min(steps))} apart. It can only be coarser."
        )
    for step in (clock.step for clock in clocks if not clock.by_dates):
        if period > step and period % step:
            raise InputError(
                f"The granularity of {duration(period)} is not a whole number of {duration(step)} steps."
            )


def coarsen(values: pd.Series, period: pd.Timedelta, how: str) -> pd.Series:
    """`how` is "mode", "direction" or one of pandas's aggregates. A sum with a value missing is left empty."""
    starts = period_starts(values.index, period)
    groups = values.groupby(starts)
    if how == "direction":
        means = through_components(lambda part: pd.Series(part).groupby(starts).mean(), values.to_numpy())
        return pd.Series(means, groups.size().index)
    if how == "mode":
        counts = pd.get_dummies(values).groupby(starts).sum()
        return counts.idxmax(axis=1).where(counts.any(axis=1)) if counts.size else groups.first()
    if how in ("first", "last"):
        return groups.agg(how, skipna=False)
    return groups.sum(skipna=False) if how == "sum" else groups.agg(how)


def is_partial(index: pd.DatetimeIndex, step: pd.Timedelta, period: pd.Timedelta) -> bool:
    """Whether the first or the last period is only partly covered."""
    around = index[[0, -1]].append([index[:1] - step, index[-1:] + step])
    starts = period_starts(around, period)
    return bool((starts[:2] == starts[2:]).any())


def period_starts(index: pd.DatetimeIndex, period: pd.Timedelta) -> pd.DatetimeIndex:
    wall = index.tz_localize(None)
    into = (wall - A_MONDAY) % period
    if index.tz is None or period <= pd.Timedelta(hours=1):
        return (index - into).as_unit(index.unit)
    earlier = [True] * len(index)
    return (
        (wall - into)
        .tz_localize(index.tz, ambiguous=earlier, nonexistent="shift_forward")
        .as_unit(index.unit)
    )
