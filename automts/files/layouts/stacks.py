"""Tables that follow one another with no header between them. Only the time, starting again, shows it."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from automts.core.record import Record
from automts.errors import InputError
from automts.files.layouts.joining import mostly_equal, renamed, share_a_period
from automts.files.layouts.layout import Layout
from automts.files.layouts.readings import TIME_RANGE, read_table
from automts.files.layouts.resolutions import COARSER
from automts.files.options import ReadOptions
from automts.files.table import Table
from automts.files.times.columns import TimeColumns
from automts.files.times.rows import read_time
from automts.utils.formatting import count, duration

MOST_TABLES = 50
FEWEST_ROWS = 10  # of the longest table; fewer could be rows in any order


def unstack(
    whole: Record, table: Table, time: TimeColumns, layout: Layout, options: ReadOptions
) -> list[Record]:
    """`whole` is the table read as one, which stands unless its parts cover one period and differ."""
    if whole.frame.index.is_unique:
        return [whole]
    with contextlib.suppress(InputError):
        starts = _starts(table, time, layout, options)
        if 1 < len(starts) <= MOST_TABLES:
            parts = [_part(table, time, layout, options, *rows) for rows in pairwise([*starts, len(table)])]
            return _resolved(whole, parts, layout.header_row is None)
    return [whole]


def _starts(table: Table, time: TimeColumns, layout: Layout, options: ReadOptions) -> list[int]:
    """The rows at which the time jumps back by more than a clock change does."""
    rows = np.arange(layout.first_row, len(table))
    wall = read_time(table, time, rows, layout.names[time.main], options.day_first, []).wall
    timed = (wall >= TIME_RANGE[0]) & (wall < TIME_RANGE[1])
    steps = np.diff(wall[timed].astype(np.int64))
    steps = steps if (steps > 0).sum() >= (steps < 0).sum() else -steps
    return [layout.first_row, *rows[timed][1:][steps < -3_600_000_000].tolist()]


def _part(
    table: Table, time: TimeColumns, layout: Layout, options: ReadOptions, start: int, stop: int
) -> Record:
    header_row = None if layout.header_row is None else start - 1
    own = replace(layout, first_row=start, header_row=header_row)
    return read_table(table.part(slice(0, stop)), time, own, options)


def _resolved(whole: Record, parts: list[Record], headerless: bool) -> list[Record]:
    longest = max(parts, key=lambda part: len(part.frame))
    if len(longest.frame) < FEWEST_ROWS or any(set(part.frame) != set(whole.frame) for part in parts):
        return [whole]
    step, others = _step(longest), [part for part in parts if part is not longest]
    if all(_are_totals(part, longest) for part in others):
        note = (
            f"Left out as totals or means over longer steps: {count(sum(len(p.frame) for p in others), 'row')} "
            f"in {count(len(others), 'table')}. The readings every {duration(step)} were kept."
        )
        return [replace(longest, notes=[note, *longest.notes])]
    pairs = list(combinations((part.frame.iloc[:, 0] for part in parts), 2))
    if not headerless or any(not share_a_period(*pair) or mostly_equal(*pair) for pair in pairs):
        return [whole]
    return [renamed(part, {name: f"{name} ({n})" for name in part.frame}) for n, part in enumerate(parts, 1)]


def _step(record: Record) -> pd.Timedelta:
    return pd.Series(record.frame.index.unique()).diff().median()


def _are_totals(coarse: Record, fine: Record) -> bool:
    """Whether most rows of `coarse` are the sum or the mean of the rows of `fine` that follow or precede them."""
    given, readings = (
        part.frame.iloc[:, 0].dropna().tz_localize(None).sort_index() for part in (coarse, fine)
    )
    if given.empty or _step(coarse) < COARSER * _step(fine):
        return False
    for rows in (
        given.index.searchsorted(readings.index, "right") - 1,
        given.index.searchsorted(readings.index),
    ):
        digests = readings.groupby(rows).agg(["sum", "mean"]).reindex(range(len(given))).dropna()
        own = given.to_numpy()[digests.index]
        # A reading that was sent late is near the mean too, so a mean must be closer, and not stand alone.
        is_mean = (np.abs(digests["mean"] - own) <= 0.05 * readings.std()) & (len(own) >= 3)
        alike = np.column_stack([np.isclose(digests["sum"], own, rtol=0.02), is_mean])
        if len(alike) and (alike.mean(axis=0) >= 0.5).any():
            return True
    return False
