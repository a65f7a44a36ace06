"""The times of a sensor's grid at which no reading was due."""

from __future__ import annotations

import numpy as np

from automts.core.signals import DAY, Clock
from automts.preparation.missing_rows import MOSTLY, RARELY
from automts.utils.arrays import Mask, run_lengths, runs

SELDOM = 0.15  # of its time; a logger that is heard less than this is not taken to have been due


def unscheduled(known: Mask, clock: Clock) -> Mask:
    """The rows at hours or on days at which the sensor is not read: a tariff, working hours, a weekend."""
    off = np.zeros(len(known), dtype=bool)
    if known.mean() > 0.95 or not known.any() or clock.step > DAY:
        return off
    read_that_day = (np.bincount(clock.day, known) > 0)[clock.day]
    in_span = (clock.day >= clock.day[known][0]) & (clock.day <= clock.day[known][-1])
    days = np.bincount(clock.weekday[in_span], minlength=7) / clock.per_day
    read = np.bincount(clock.weekday, read_that_day, 7) / clock.per_day / days.clip(min=1)
    for group in (clock.weekday < 5, clock.weekday >= 5):
        sample = group & read_that_day
        if sample.sum() < 4 * clock.per_day:
            sample = read_that_day
        if sample.sum() >= 4 * clock.per_day:
            rows = np.bincount(clock.slot[sample], minlength=clock.per_day).clip(min=1)
            share = np.bincount(clock.slot[sample], known[sample], clock.per_day) / rows
            rare = share < RARELY
            rare &= run_lengths(np.tile(rare, 3))[len(rare) : 2 * len(rare)] >= max(2, len(rare) / 12)
            off |= group & rare[clock.slot] & (share.max() >= MOSTLY)
    # Readings that are lost at random leave some hours empty too, but then the other hours are patchy as well.
    due = read_that_day & ~off
    heard = known[due].mean() if due.any() else 0
    # A weekend off is likelier than a Tuesday. One is enough, if no outage reaches into the days beside it.
    enough = days >= np.where(np.arange(7) >= 5, 0.9 if heard > 0.99 or off.any() else 1.9, 3.9)
    if read.max() >= MOSTLY:
        off |= (enough & (read < RARELY / 2))[clock.weekday]
    off &= ~known & (heard >= MOSTLY)
    return off | _late_starts(known, off)


def turns_of_others(known: Mask, others: Mask) -> Mask:
    """The rows at which other sensors are read instead, as the tariffs of one meter are, holidays included.

    `others` has a column for each of them.
    """
    theirs = others[:, ~others[known].any(axis=0)].sum(axis=1) > 0
    spells = runs(known[known | theirs])[1]
    # A replaced sensor has one spell, and loggers whose clocks merely differ alternate row by row.
    takes_turns = len(spells) >= 2 and len(runs(theirs[known | theirs])[1]) >= 2 and np.median(spells) > 1
    return theirs & bool(takes_turns and theirs.sum() >= MOSTLY * (~known).sum())


def stand_alone(known: Mask) -> bool:
    """Whether a few readings lie far apart among the rows, as daily totals do in an hourly table."""
    return bool(known.any() and known.mean() < RARELY and not (known[1:] & known[:-1]).any())


def between_events(known: Mask) -> Mask:
    """The silences of a sensor that is read only now and then, in spells, as a sampler is during storms."""
    starts, lengths = runs(known)
    if len(starts) < 2 or known.sum() > SELDOM * (starts[-1] + lengths[-1] - starts[0]) or lengths.mean() < 3:
        return np.zeros(len(known), dtype=bool)
    return ~known & (run_lengths(~known) > np.median(lengths))


def _late_starts(known: Mask, off: Mask) -> Mask:
    """Working hours vary a little. A short absence between a reading and the time off is part of the latter."""
    result = np.zeros(len(known), dtype=bool)
    if not off.any():
        return result
    longest = np.median(runs(~off)[1]) / 2
    for start, length in zip(*runs(~known & ~off), strict=True):
        beside = off[max(start - 1, 0)] or off[min(start + length, len(off) - 1)]
        result[start : start + length] = beside and length <= longest
    return result
