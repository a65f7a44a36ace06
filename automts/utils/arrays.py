"""Small operations on arrays in which NaN marks a gap."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Ints = NDArray[np.int64]

MAD_TO_SIGMA = 1.4826
NORMAL_IQR = 1.349  # standard deviations


def runs(mask: Mask) -> tuple[Ints, Ints]:
    """The start and the length of each run of True."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges[::2], edges[1::2] - edges[::2]


def run_lengths(mask: Mask) -> Ints:
    """For each position, the length of the run of True that it is in, or 0."""
    _, lengths = runs(mask)
    result = np.zeros(len(mask), dtype=np.int64)
    result[mask] = np.repeat(lengths, lengths)
    return result


def interpolate(values: Floats) -> Floats:
    """Straight lines across gaps, level before the first and after the last reading."""
    gaps, filled = np.isnan(values), values.copy()
    known = (~gaps).nonzero()[0]
    if 0 < len(known) < len(values):
        filled = filled.astype(float, copy=False)
        filled[gaps] = np.interp(gaps.nonzero()[0], known, values[known])
    return filled


def shift(values: Floats, lag: int, fill: float = np.nan) -> Floats:
    """At each position, the value from `lag` steps earlier (later, if negative)."""
    result = np.full_like(values, fill)
    if lag == 0:
        result[:] = values
    elif 0 < lag < len(values):
        result[lag:] = values[:-lag]
    elif 0 < -lag < len(values):
        result[:lag] = values[-lag:]
    return result


def median(values: ArrayLike) -> np.float64:
    """As NumPy's, which spends far longer on its checks than on the work, for the short arrays of an event."""
    ordered = np.sort(values, axis=None)
    if not (count := len(ordered)) or ordered[-1] != ordered[-1]:
        return np.float64(np.nan)
    return (np.float64(ordered[(count - 1) // 2]) + ordered[count // 2]) / 2


def quantile(values: ArrayLike, shares: Any) -> Any:
    """As NumPy's, for one share or a list of them, and likewise quicker."""
    ordered = np.sort(values, axis=None).astype(float, copy=False)

    def one(share: float) -> np.float64:
        if not len(ordered) or ordered[-1] != ordered[-1]:
            return np.float64(np.nan)
        place = share * (len(ordered) - 1)
        low, high, part = ordered[int(place)], ordered[math.ceil(place)], place % 1
        return low + (high - low) * part if high != low else low

    return np.array([one(share) for share in shares]) if isinstance(shares, list) else one(shares)


def spread(values: Floats) -> float:
    """A standard deviation that outliers do not inflate; 0 only for constant values."""
    known = values[~np.isnan(values)]
    if not len(known):
        return 0.0
    low, high = quantile(known, [0.25, 0.75])
    return float((high - low) / NORMAL_IQR or (known.std() if np.ptp(known) else 0.0))


def resolution(values: Floats) -> float:
    """The usual distance between neighbouring distinct values: the sensor's last digit."""
    steps = np.diff(np.unique(values[~np.isnan(values)]))
    return float(median(steps)) if len(steps) else 0.0


def running_median(values: Floats, width: int) -> Floats:
    """A centred median of values that have no gaps. Beyond the ends, the record is mirrored."""
    from scipy.ndimage import median_filter

    return (
        median_filter(values, min(width, len(values) - 1) | 1, mode="mirror") if len(values) > 2 else values
    )


def closed(mask: Mask, longest: int) -> Mask:
    """The mask with its inner holes of up to `longest` positions filled."""
    holes = run_lengths(~mask)
    inner = np.maximum.accumulate(mask) & np.maximum.accumulate(mask[::-1])[::-1]
    return mask | (inner & (holes <= longest))


def best_stretches(gains: Floats, least: float) -> list[tuple[int, int]]:
    """The disjoint stretches whose gains add up to a local maximum above `least` (Page's cumulative sum)."""
    totals = np.concatenate([[0], gains.cumsum()])
    height = totals - np.minimum.accumulate(totals)
    found, pending = [], [(0, len(totals))] if height.max() > least else []
    while pending:
        first, last = pending.pop()
        part = totals[first:last]
        height = part - np.minimum.accumulate(part)
        if len(part) > 1 and height.max() > least:
            stop = int(height.argmax())
            start = stop - int(part[stop::-1].argmin())
            found.append((first + start, first + stop))
            pending += [(first, first + start + 1), (first + stop, last)]
    return sorted(found)


def runs_of(rows: Ints) -> Ints:
    """The first and last of each unbroken part."""
    breaks = np.diff(rows) > 1
    return np.column_stack([rows[np.r_[True, breaks]], rows[np.r_[breaks, True]]])
