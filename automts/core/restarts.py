"""Registers that keep starting again from zero, as "rain since midnight" and "energy today" do.

`slots` is each row's position in its day. Adding up the periods gives an ordinary, ever rising index.
"""

from __future__ import annotations

import numpy as np

from automts.core.registers import NEAR_ZERO, overflows, rebuild_index
from automts.utils.arrays import Floats, Ints, median

FEWEST_RESTARTS = 2
MOSTLY = 0.7


def restarts_at_one_hour(hours: Floats, readings: Floats, named: bool) -> bool:
    """Whether it only rises, and falls back at one time of day. `hours` count from any midnight.

    A pump on a timer falls at one time too, but rises in a single step. Less will do if it is `named` like a register.
    """
    if not (readings[1:] <= NEAR_ZERO * readings[:-1]).any():  # spares most sensors the slower tests
        return False
    true = ~overflows(readings)
    hours, readings = hours[true], readings[true]
    changes, intervals = np.diff(readings), np.diff(hours)
    falls, rises = np.flatnonzero(changes < 0), np.flatnonzero(changes > 0)
    if len(falls) < FEWEST_RESTARTS or readings.min() < 0:
        return False
    by_day = median(intervals) > 8  # then only a restart by the week or the month can show
    if len(rises) < len(falls) * (5 if by_day else 1 if named else 1.5):
        return False

    def share_at(hour: float, steps: Ints) -> float:
        """Within an hour of it, since the logger may not keep summer time."""
        return float(np.mean((hour + 1 - hours[steps]) % 24 <= intervals[steps] + 2))

    hour = max(hours[falls[:50] + 1] % 24, key=lambda each: share_at(each, falls))
    to_zero = np.mean(readings[falls + 1] <= NEAR_ZERO * readings[falls]) >= MOSTLY
    highs_vary = len(np.unique(readings[falls])) > 1
    return bool(
        to_zero and highs_vary and share_at(hour, falls) > 0.8 and (by_day or share_at(hour, rises) < 0.5)
    )


def period_starts(index: Floats, slots: Ints) -> Ints:
    """The first row after each restart. There are none if the register is only reset once, or drops out."""
    rows = np.flatnonzero(~np.isnan(index))
    rows = rows[~overflows(index[rows])]
    readings, changes = index[rows], np.diff(index[rows])
    resets = np.flatnonzero((readings[1:] <= NEAR_ZERO * readings[:-1]) & (changes < 0))
    stops = np.append(resets[1:], len(changes))[: len(resets)]
    resets = resets[[not _drops_out(readings[a : b + 1]) for a, b in zip(resets, stops, strict=True)]]
    if len(resets) < FEWEST_RESTARTS or not (changes > 0).any():
        return rows[:0]
    daily = _daily_starts(
        rows, readings, slots, resets, np.percentile(changes[changes > 0], 99, method="lower")
    )
    return rows[resets + 1] if daily is None else daily


def _drops_out(readings: Floats) -> bool:
    """Whether the readings after the first leave zero by a leap, back to about where the first was."""
    risen = readings[1:][readings[1:] > NEAR_ZERO * readings[0]]
    return bool(len(risen) and abs(risen[0] - readings[0]) < NEAR_ZERO * readings[0])


def _daily_starts(rows: Ints, readings: Floats, slots: Ints, resets: Ints, large: float) -> Ints | None:
    """The clock shows a restart that the readings hide: one in a gap, or one that a shower follows at once."""
    per_day, falls = int(slots.max()) + 1, np.flatnonzero(np.diff(readings) < 0)
    since_restart = (slots - np.bincount(slots[rows[resets + 1]]).argmax()) % per_day
    due = np.flatnonzero(np.diff(since_restart) < 0) + 1
    due = due[(due > rows[0]) & (due <= rows[-1])]
    if not len(due):
        return None
    after = np.searchsorted(rows, due)
    # The nearest row to each that lies in a fall, which may be an hour off.
    near = np.searchsorted(rows[falls + 1], due - per_day // 24).clip(max=len(falls) - 1)
    in_fall = due.clip(rows[falls[near]] + 1, rows[falls[near] + 1])
    seen, counting = np.abs(in_fall - due) <= per_day // 24, readings[after - 1] > 0
    if seen.sum() < MOSTLY * counting.sum():
        return None
    hidden = readings[after] <= large * (rows[after] - due + 1)
    return np.unique(np.where(seen, in_fall, due)[seen | hidden | ~counting])


def running_index(index: Floats, slots: Ints) -> Floats:
    """The index as it would be had it never restarted. An overflow stays as it is."""
    if not len(starts := period_starts(index, slots)):
        return index
    true, known = index.copy(), np.flatnonzero(~np.isnan(index))
    true[known[overflows(index[known])]] = np.nan
    periods = [each[~np.isnan(each)] for each in np.split(true, starts)]
    # The last reading before a restart may have dropped out.
    highs = [each[-1] or each[-3:].max() if len(each) else 0 for each in periods]
    earlier = np.append(0, np.cumsum(highs))[np.searchsorted(starts, np.arange(len(index)), "right")]
    return np.where(np.isnan(true), index, (index + earlier).round(9))


def rebuild_periods(index: Floats, used: Floats, slots: Ints) -> Floats:
    """As `rebuild_index`, for each period by itself and from zero."""
    starts = period_starts(index, slots)
    if len(starts):  # a logger that sleeps every night, as a solar plant's does, has nothing to count then
        read = ~np.isnan(np.diff(index, append=np.nan))
        share_read = np.bincount(slots, read) / np.bincount(slots).clip(min=1)
        used = np.where(share_read[slots] < share_read.max() / 4, 0, used)
    first, *later = np.split(np.arange(len(index)), starts)
    rebuilt = index.copy()
    rebuilt[first] = rebuild_index(index[first], used[first])
    for rows in (each for each in later if np.isnan(index[each]).any()):
        rebuilt[rows] = rebuild_index(np.append(0, index[rows]), used[rows[0] - 1 : rows[-1] + 1])[1:]
    return rebuilt
