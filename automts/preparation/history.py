"""Readings to learn from, placed before and after a sensor's own on its grid. They are never delivered."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from automts.core.signals import Clock, Signal
from automts.preparation.grid import nearest_rows
from automts.preparation.recoding import recode
from automts.preparation.sampling import MONTH, microseconds, sampling_of
from automts.preparation.uneven import SPIKE_SCORE, spike_scores
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Floats
from automts.utils.formatting import count, duration, listing, moment

WEEK = pd.Timedelta(weeks=1)
MOST_ROWS = 110_000  # on either side: a year at 5 minutes


def with_history(traces: dict[str, Trace], history: pd.DataFrame, notes: list[str]) -> dict[str, Trace]:
    extended = dict(traces)
    for clock in dict.fromkeys(trace.clock for trace in traces.values()):
        group = [trace for trace in traces.values() if trace.clock is clock]
        own = history[[trace.name for trace in group if trace.name in history]].dropna(how="all")
        if own.empty:
            continue
        first, last, half = clock.index[0], clock.index[-1], clock.step / 2
        before, after = own[own.index < first - half], own[own.index >= last + clock.step]
        if inside := len(own) - len(before) - len(after):
            notes.append(
                f"Not used, being within the record's own period: {count(inside, 'row')} of the history."
            )
        registers = [trace.name for trace in group if trace.cumulative]
        before, after = _near(before, first, registers, notes), _near(after, last, registers, notes)
        earlier, later = _times(clock, before, -1), _times(clock, after, 1)
        if not len(earlier) + len(later):
            continue
        longer = replace(clock, index=earlier.append([clock.index, later]).rename(clock.index.name))
        for trace in group:
            sides = _values(trace, before, earlier, notes), _values(trace, after, later, notes)
            extended[trace.name] = _extended(trace, longer, *sides)
        notes.append(
            f"The methods also learnt from the history of {listing(own)}, {moment(own.index[0])} to "
            f"{moment(own.index[-1])}. It is neither delivered nor counted."
        )
    return extended


def for_detector(trace: Trace, history: pd.DataFrame | None) -> Signal:
    """A coarser history is smoother, and beside it the record's own noise would look like faults."""
    past = (
        None
        if history is None or trace.name not in history
        else sampling_of(history[trace.name].dropna().index)
    )
    return trace.signal().without(~trace.own) if past and past.span > trace.clock.step else trace.signal()


def _near(side: pd.DataFrame, edge: pd.Timestamp, registers: list[str], notes: list[str]) -> pd.DataFrame:
    """A silence longer than the history itself is closed by whole weeks, which keeps hours and weekdays."""
    if side.empty:
        return side
    wall = side.index.tz_localize(None)
    silence = min(edge.tz_localize(None) - wall[[0, -1]], key=abs)
    weeks = int(silence / WEEK * 0.999)
    if not weeks or abs(silence) <= wall[-1] - wall[0]:
        return side
    notes.append(
        f"The history lies {duration(abs(silence))} from the record. The methods saw it "
        f"{count(abs(weeks), 'week')} nearer, on the same weekdays; its season may differ."
    )
    moved = (wall + weeks * WEEK).tz_localize(edge.tz, ambiguous="NaT", nonexistent="NaT")
    # A register's index holds only at its own time.
    return side.drop(columns=registers, errors="ignore").set_axis(moved)[moved.notna()].sort_index()


def _times(clock: Clock, side: pd.DataFrame, direction: int) -> pd.DatetimeIndex:
    """The grid, continued as far as one side of the history reaches."""
    index, step = clock.index, clock.step
    if side.empty:
        return index[:0]
    edge, far = (index[0], side.index[0]) if direction < 0 else (index[-1], side.index[-1])
    numbers = np.sort(direction * np.arange(1, min(MOST_ROWS, round(abs(far - edge) / step)) + 1))
    months, rest = divmod(step // pd.Timedelta(microseconds=1), MONTH)
    if not rest:
        times = pd.DatetimeIndex([edge + pd.DateOffset(months=int(n * months)) for n in numbers], tz=index.tz)
    elif step > pd.Timedelta(hours=1):
        times = pd.DatetimeIndex(edge.tz_localize(None) + pd.TimedeltaIndex(numbers * step)).tz_localize(
            index.tz, ambiguous=np.ones(len(numbers), dtype=bool), nonexistent="shift_forward"
        )
    else:
        times = pd.DatetimeIndex(edge + pd.TimedeltaIndex(numbers * step))
    return times.as_unit(index.unit)


def _values(trace: Trace, side: pd.DataFrame, grid: pd.DatetimeIndex, notes: list[str]) -> Floats:
    """The history at the sensor's step. An amount is scaled to that step."""
    values, step = np.full(len(grid), np.nan), trace.clock.step
    if trace.name not in side or not len(grid):
        return values
    readings, _ = recode(trace.label, side[trace.name].dropna(), trace.limits, trace.cumulative)
    readings = readings[~trace.limits.excludes(readings.to_numpy()) & ~readings.index.duplicated()]
    readings = readings[(readings.index >= grid[0] - step) & (readings.index < grid[-1] + step)]
    if (sampling := sampling_of(readings.index)) is None:
        return values
    if sampling.span > step and trace.profile.behaviour == "continuous" and not trace.cumulative:
        readings = readings[~(spike_scores(readings.to_numpy()) > SPIKE_SCORE)]  # no detector will see them
    amount = trace.profile.kind == "amount"
    if sampling.span != step:
        note = f"The history of '{trace.name}' went from a step of {duration(sampling.span)} to {duration(step)}."
        notes.extend([note] * (note not in notes))
    averaged = trace.recorded is not None and not (trace.cumulative or trace.profile.levels)
    if (sampling.span < step or not sampling.even) and (amount or averaged):
        by_row = readings.groupby(grid.searchsorted(readings.index, "right") - 1)
        found = (by_row.sum() if amount else by_row.mean()).drop(-1, errors="ignore")
        values[found.index] = found
        return values
    # Nothing is interpolated, so that the methods learn from readings alone.
    nearest = nearest_rows(readings.index, grid)
    away = microseconds(grid) - microseconds(readings.index)[nearest]
    half = step // pd.Timedelta(microseconds=2)
    close = (-half <= away) & (away < half)
    values[close] = readings.to_numpy()[nearest[close]] * (step / sampling.span if amount else 1)
    return values


def _extended(trace: Trace, clock: Clock, before: Floats, after: Floats) -> Trace:
    widths = len(before), len(after)
    arrays: dict[str, Any] = {
        own.name: np.pad(array, widths, constant_values=np.nan if array.dtype.kind == "f" else 0)
        for own in fields(trace)
        if isinstance(array := getattr(trace, own.name), np.ndarray)
    }
    for rows, values in ((slice(len(before)), before), (slice(len(before) + len(trace.raw), None), after)):
        arrays["raw"][rows] = arrays["cleaned"][rows] = values
        arrays["reason"][rows] = np.where(np.isnan(values), Reason.MISSING, Reason.NONE)
    tables: dict[str, Any] = {
        own.name: table.assign(row=table["row"] + len(before))
        for own in fields(trace)
        if isinstance(table := getattr(trace, own.name), pd.DataFrame)
    }
    return replace(trace, clock=clock, history_rows=widths, **arrays, **tables)
