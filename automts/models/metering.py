"""What a register says about the flow of the same water: which odd readings are true, and what a gap held."""

from __future__ import annotations

import numpy as np

from automts.utils.arrays import Floats, Ints, Mask, runs


def register_support(values: Floats, flagged: Mask, expected: Floats, metered: Floats) -> Ints:
    """1 in a flagged run whose readings add up to what the register counted, and -1 if the expected values do."""
    ends, result = np.flatnonzero(~np.isnan(metered)), np.zeros(len(values), dtype=np.int64)
    tolerance, counted = _tolerance(np.where(flagged, np.nan, values), metered), np.diff(metered[ends])
    errors = np.abs(_sums(values, ends) - counted)
    otherwise = np.abs(_sums(np.where(flagged, expected, values), ends) - counted)
    for start, length in zip(*runs(flagged), strict=True):
        first, last = np.searchsorted(ends, [start, start + length - 1])
        steps = np.arange(first - 1, min(last, len(errors))) if first else np.arange(0)
        if not len(steps := steps[~np.isnan(errors[steps])]):
            continue
        own, other = errors[steps].sum(), otherwise[steps].sum()
        if np.mean(errors[steps] <= 2 * tolerance) >= 0.8:
            result[start : start + length] = not other < own
        elif len(steps) > 2 and other < min(own, counted[steps].sum()) / 3:
            result[start : start + length] = -1
    return result


def match_volumes(filled: Floats, gaps: Mask, metered: Floats) -> Floats:
    """Scale the fills of each gap to the volume that the register counted, as far as the register can tell."""
    ends, filled = np.flatnonzero(~np.isnan(metered) & ~gaps), filled.copy()
    readings = np.where(gaps, np.nan, filled)
    tolerance = _tolerance(readings, metered)
    low, high = min(0.0, 2 * np.nanmin(readings)), 2 * np.nanmax(readings)
    for number in np.flatnonzero(np.isnan(_sums(readings, ends))):
        first, last = ends[number : number + 2]
        rows = first + 1 + np.flatnonzero(gaps[first + 1 : last + 1])
        estimate, counted = filled[rows].sum(), metered[last] - metered[first]
        wanted = counted - np.nansum(readings[first + 1 : last + 1])
        if not low * len(rows) - 2 * tolerance <= wanted <= high * len(rows):  # the register was at fault
            continue
        if counted == 0:
            wanted = np.clip(wanted, low * len(rows), None)
        else:
            wanted = np.clip(estimate, wanted - tolerance, wanted + tolerance)
        weights = np.abs(filled[rows]) if filled[rows].any() else np.ones(len(rows))
        filled[rows] += (wanted - estimate) * weights / weights.sum()
    return filled


def _sums(values: Floats, ends: Ints) -> Floats:
    """From after each end up to the next; NaN where a value is missing."""
    whole = np.diff(np.cumsum(np.isnan(values))[ends]) == 0
    return np.where(whole, np.diff(np.nancumsum(values)[ends]), np.nan)


def _tolerance(values: Floats, metered: Floats) -> float:
    """How far flow and register differ from one reading to the next while water passes and both are sound."""
    ends = np.flatnonzero(~np.isnan(metered))
    counted = np.diff(metered[ends])
    errors = np.abs(_sums(values, ends) - counted)[counted != 0]
    errors = errors[~np.isnan(errors)]
    return float(np.percentile(errors, 90)) + 1e-9 * float(np.nanmax(np.abs(metered))) if len(errors) else 0.0
