"""Registers, whose index totals what has passed, apart from resets, swaps and false readings."""

from __future__ import annotations

import numpy as np

from automts.utils.arrays import Floats, Mask, interpolate, median, quantile, run_lengths, runs

FEWEST_READINGS = 24
FEWEST_NAMED = 10  # as in a year of monthly rounds
LEAP = 20  # times a large step: more than can have flowed
NEAR_ZERO = 0.2  # of the index before a reset
BRIEF = 3  # readings


def is_register(readings: Floats, named: bool = False) -> bool:
    """A steady ramp is not one: consumption varies. Nor is a tank, whose falls undo its rises.

    Less evidence will do if it is `named` like one.
    """
    changes = np.diff(readings)
    rises, falls = int((changes > 0).sum()), int((changes < 0).sum())
    fewest = FEWEST_NAMED if named and falls <= 1 and rises >= FEWEST_NAMED - 1 else FEWEST_READINGS
    if len(readings) < fewest or rises < (3 if named else max(10, falls)):
        return False
    sample = readings[:: len(readings) // 2_000 + 1]  # spares most sensors the slower tests
    if median(sample) <= 0 or (rises < 4 * falls and not _trends_upwards(sample)):
        return False
    readings = readings[~false_readings(readings)]
    changes, broken = np.diff(readings), breaks(readings)[:-1]
    swaps = np.count_nonzero(broken & (readings[1:] > NEAR_ZERO * readings[:-1]))
    used = changes[~broken]
    if swaps > max(2 if named else 1, len(readings) // 2000) or readings.min() < 0 or not (used > 0).any():
        return False
    low, high = quantile(used[used >= 0], [0.05, 0.95])
    if (low and high - low <= 0.1 * high and not named) or (used > 0).sum() < 3 * broken.sum():
        return False
    if np.count_nonzero(used < 0) <= max(1, len(readings) // 2000):
        return bool(named or (used > 0).sum() >= 10 * max(1, broken.sum()))
    # Reverse flow comes again and again, and in runs. Noise on a trend alternates instead.
    in_runs = np.corrcoef(used[1:], used[:-1])[0, 1] > 0 or (used < 0).sum() < 0.05 * (used > 0).sum()
    recurs = named or len(runs(used < 0)[0]) >= 5
    net = used.sum() / np.abs(used).sum()
    return bool(in_runs and recurs and net > (0.15 if named else 0.4) and _trends_upwards(used.cumsum()))


def _trends_upwards(readings: Floats) -> bool:
    tenths = [median(part) for part in np.array_split(readings, 10)]
    return bool(np.count_nonzero(np.diff(tenths) > 0) >= 8)


def overflows(readings: Floats) -> Mask:
    """Brief values that no index of this size could hold, such as a counter's 2**32 at a restart."""
    if not (readings > 0).any():
        return np.zeros(len(readings), dtype=bool)
    huge = np.abs(readings) > LEAP**2 * np.percentile(readings[readings > 0], 75, method="lower")
    odd = huge | ((readings < 0) & (np.mean(readings < 0) < 0.1))
    return odd & (run_lengths(odd) <= BRIEF)


def false_readings(readings: Floats) -> Mask:
    """Overflows, stretches that leave the rising track by a jump and return to it, and zeros at either end."""
    false = overflows(readings)
    false[~false] = _off_track(readings[~false])
    return false


def _off_track(readings: Floats) -> Mask:
    false = np.zeros(len(readings), dtype=bool)
    changes = np.diff(readings)
    rises = changes[changes > 0]
    if not len(rises):
        return false
    leap = LEAP * np.percentile(rises, 90, method="lower")
    for start, length in zip(*runs(readings <= 0), strict=True):
        leading = start == 0 and length < len(readings) and readings[length] > leap
        false[start : start + length] = leading or 0 < start == len(readings) - length
    leaps, falls = np.flatnonzero(changes > leap), changes < 0
    small = falls & (changes > -leap) & (readings[1:] > NEAR_ZERO * readings[:-1])
    if (small[1:] & small[:-1]).sum() >= 3 or small.sum() > max(10, 0.05 * len(rises)):  # reverse flow
        falls &= ~small
    for last in np.flatnonzero(falls).tolist():
        if false[last] or false[last + 1]:
            continue
        half_fall = -changes[last] / 2
        earlier = leaps[: np.searchsorted(leaps, last)][-1:]
        left = int(earlier[0]) if len(earlier) and not false[earlier[0]] else last - 1
        slack = min(leap, half_fall) if falls.sum() < (changes < 0).sum() else 0
        back = _first_reaching(readings, last + 1, readings[last] - slack)
        leapt = left >= 0 and not false[left] and changes[left] >= half_fall
        rose = leapt and readings[left] <= readings[last + 1] + slack
        returns = back < len(readings) and changes[back - 1] >= half_fall
        if rose and not (returns and back - last - 1 <= last - left):
            false[left + 1 : last + 1] = True
        elif returns:
            false[last + 1 : back] = True
    return false


def _first_reaching(readings: Floats, start: int, level: float) -> int:
    size = 64
    while start < len(readings):
        if len(reached := np.flatnonzero(readings[start : start + size] >= level)):
            return start + int(reached[0])
        start, size = start + size, 2 * size
    return len(readings)


def breaks(index: Floats) -> Mask:
    """The readings after which the register was reset or replaced, so that the next tells nothing of the use."""
    rows, result = np.flatnonzero(~np.isnan(index)), np.zeros(len(index), dtype=bool)
    before, after = index[rows[:-1]], index[rows[1:]]
    moved = np.flatnonzero(after != before)
    if len(moved) < 2:
        result[rows[:-1]] = after < before
        return result
    before, after = before[moved], after[moved]
    sizes, steps = np.abs(after - before), np.diff(rows)[moved]
    rates = sizes / steps
    large = np.percentile(rates, 90 if len(rates) < 200 else 98, method="lower")
    # A real draw, however large, lasts for more than one reading.
    beside = np.minimum(np.maximum(np.append(0, rates[:-1]), np.append(rates[1:], 0)), rates)
    # The longer the gap, the less its mean rate can exceed a large one.
    leaps = rates > (LEAP / np.sqrt(steps)).clip(min=4) * np.maximum(
        large, np.where(after > before, beside, 0)
    )
    # A stalled logger catches up by what passed meanwhile.
    stalled = np.diff(rows[moved + 1], prepend=rows[0])
    leaps &= (after < before) | (sizes > 2 * large * stalled)
    falls, resets = after < before, (after < before) & (after <= NEAR_ZERO * before) & (before > 0)
    if falls.sum() <= 2:  # no reverse flow, so a fall across a gap is a swap
        leaps |= falls & (sizes > large) & (steps > 1)
    result[rows[moved]] = leaps | (falls if 2 * resets.sum() >= falls.sum() else resets)
    return result


def consumption(index: Floats) -> Floats:
    """The use from each reading to the next; unknown beside a gap or a false reading, and across a break."""
    return _differences(without_false_readings(index))


def _differences(index: Floats) -> Floats:
    return np.where(breaks(index), np.nan, np.diff(index, append=np.nan))


def without_false_readings(index: Floats) -> Floats:
    known, true = np.flatnonzero(~np.isnan(index)), index.copy()
    true[known[false_readings(index[known])]] = np.nan
    return true


def consumption_across_breaks(index: Floats) -> Floats:
    """Across a break, the use is taken to be like that just before and after. False readings are bridged."""
    true = without_false_readings(index)
    used, unknown = _differences(true), np.isnan(np.diff(index, append=np.nan))
    if 0 < np.isfinite(true).sum() < np.isfinite(index).sum():
        used = consumption(np.where(np.isnan(index), np.nan, rebuild_index(true, interpolate(used))))
        first, last = np.flatnonzero(~np.isnan(true))[[0, -1]]
        unknown[:first] = unknown[last:] = True
    return np.where(unknown, np.nan, interpolate(used))


def total_use(index: Floats) -> float:
    """From the first reading to the last. A gap's use is known too, unless the register broke in it."""
    known, true = ~np.isnan(index), without_false_readings(index)
    before_gap = (np.isnan(np.diff(index, append=0)) & ~breaks(true))[known]
    across_gaps = np.diff(interpolate(true)[known], append=np.nan)[before_gap]
    return float(np.nansum(consumption_across_breaks(index)) + np.nansum(across_gaps))


def rebuild_index(index: Floats, used: Floats) -> Floats:
    """Close the gaps of `index` with the estimated use, adjusted so that each gap keeps its known total."""
    broken, index, used = breaks(index), index.copy(), np.nan_to_num(used)
    for start, length in zip(*runs(np.isnan(index)), strict=True):
        stop = start + length
        if start == 0:
            index[:stop] = (index[stop] - used[:stop][::-1].cumsum()[::-1]).clip(min=0)
            continue
        steps = used[start - 1 : stop]
        if stop == len(index) or broken[start - 1]:
            index[start:stop] = index[start - 1] + steps.cumsum()[:-1]
            continue
        total, weights = index[stop] - index[start - 1], np.abs(steps) if steps.any() else np.ones(len(steps))
        line = index[start - 1] + (steps + (total - steps.sum()) * weights / weights.sum()).cumsum()[:-1]
        rising = total >= 0 and steps.min() >= 0
        index[start:stop] = line.clip(index[start - 1], index[stop]) if rising else line  # against rounding
    return index
