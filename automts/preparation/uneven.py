"""From readings at uneven times to one value a step. A value stands for the step that starts at its time."""

from __future__ import annotations

import numpy as np
import pandas as pd

from automts.core.registers import breaks
from automts.utils.arrays import MAD_TO_SIGMA, Floats, Ints, resolution, spread

LONGEST_BRIDGE = 3  # steps; a longer silence is a gap
SPIKE_SCORE = 6.0


def averages(times: Ints, values: Floats, edges: Ints) -> Floats:
    """The time-weighted mean between each two edges, along straight lines from reading to reading."""
    origin = edges[0]
    times, edges, level = times - origin, edges - origin, values.mean()
    knots = np.union1d(times, edges)
    middles = (knots[1:] + knots[:-1]) / 2
    weights = np.diff(knots) * _is_heard(times, middles, edges)
    cells = np.searchsorted(edges, middles).clip(1, len(edges) - 1) - 1
    covered = np.bincount(cells, weights, len(edges) - 1)
    totals = np.bincount(cells, weights * np.interp(middles, times, values - level), len(edges) - 1)

    own_cells = cell_of(times, edges)
    counts = np.bincount(own_cells, minlength=len(covered))
    plain = np.bincount(own_cells, values - level, len(covered)) / np.maximum(counts, 1)
    means = level + np.divide(totals, covered, out=plain, where=covered > 0)
    means = np.where((counts > 0) | (covered >= np.diff(edges) / 2), means, np.nan)
    # Rounding keeps a frozen value frozen, for the detectors to see.
    digits = 11 - int(np.log10(np.abs(values).max() or 1))
    return means.round(digits).clip(values.min(), values.max())


def burst_means(times: Ints, values: Floats, edges: Ints) -> Floats:
    """The plain mean of the readings in each step."""
    cells = cell_of(times, edges)
    counts = np.bincount(cells, minlength=len(edges) - 1)
    return np.where(counts > 0, np.bincount(cells, values, len(counts)) / counts.clip(min=1), np.nan)


def held_averages(times: Ints, values: Floats, edges: Ints) -> Floats:
    """The time-weighted mean between each two edges, where each value holds until the next."""
    knots = np.union1d(times, edges)
    knots = knots[(knots >= edges[0]) & (knots <= edges[-1])]
    held = np.searchsorted(times, knots[:-1], "right") - 1
    cells, weights = cell_of(knots[:-1], edges), np.diff(knots) * (held >= 0)
    covered = np.bincount(cells, weights, len(edges) - 1)
    means = np.bincount(cells, weights * values[held], len(covered)) / covered.clip(min=1)
    return np.where(covered > 0, means.round(11 - int(np.log10(np.abs(values).max() or 1))), np.nan)


def averages_with_zeros(times: Ints, values: Floats, edges: Ints) -> Floats:
    """As `held_averages`, but a value falls to zero after the usual interval if a silence follows."""
    usual = int(np.median(np.diff(times)))
    ends = times[np.diff(times, append=edges[-1] + 9 * usual) > LONGEST_BRIDGE * usual] + usual
    knots, levels = np.concatenate([edges[:1] - 1, times, ends]), np.concatenate([[0], values, 0 * ends])
    order = np.argsort(knots, kind="stable")
    return held_averages(knots[order], levels[order], edges)


def sums(times: Ints, values: Floats, edges: Ints) -> Floats:
    """The amount in each step. Each is spread over the interval that it starts, or the one before at a silence."""
    intervals = np.diff(times).astype(float)
    usual = pd.Series(intervals).rolling(5, center=True, min_periods=1).median().to_numpy()
    spans = np.where(intervals > 1.5 * usual, usual, intervals)
    ends = np.minimum(times + np.append(spans, spans[-1]), edges[-1]) - edges[0]
    knots = np.column_stack([times - edges[0], ends]).ravel()

    def between_edges(each: Floats) -> Floats:
        totals = each.cumsum()
        return np.diff(np.interp(edges - edges[0], knots, np.column_stack([totals - each, totals]).ravel()))

    share = between_edges(knots[1::2] - knots[::2]) / np.diff(edges)
    covered = share > 1e-9
    if values.min() > 0 and np.mean(np.abs(intervals / usual - 1) < 0.2) > 0.8:
        # Where a regular logger lost rows of a steady flow, the rest would understate the step.
        inner = (edges[:-1] >= times[0]) & (edges[1:] <= times[-1])
        covered &= ~inner | (share > 0.95)
    return np.where(
        covered, between_edges(values).round(9 - int(np.log10(np.abs(values).max() or 1))), np.nan
    )


def sums_with_zeros(times: Ints, values: Floats, edges: Ints) -> Floats:
    """The amounts that were logged in each step, such as the tips of a rain gauge."""
    return np.bincount(cell_of(times, edges), values, len(edges) - 1).astype(float).round(10)


def held_states(times: Ints, values: Floats, edges: Ints) -> Floats:
    """The state in the middle of each step, of a sensor that reports only its changes."""
    last = np.searchsorted(times, (edges[1:] + edges[:-1]) // 2, "right") - 1
    return np.where(edges[1:] > times[0], values[last.clip(min=0)], np.nan)


def states(times: Ints, values: Floats, edges: Ints) -> Floats:
    """A discrete sensor's state in the middle of each step."""
    middles = (edges[1:] + edges[:-1]) // 2
    held = values[(np.searchsorted(times, middles, "right") - 1).clip(min=0)]
    heard = _is_heard(times, middles, edges)
    heard[cell_of(times, edges)] = True
    return np.where(heard, held, np.nan)


def meter_readings(times: Ints, values: Floats, edges: Ints) -> Floats:
    """A meter's index at the start of each step. No line is drawn across a break."""
    starts = edges[:-1]
    after = np.searchsorted(times, starts).clip(1, len(times) - 1)
    rising = _is_heard(times, starts, edges) & ~breaks(values)[after - 1]
    index = np.interp(starts - edges[0], times - edges[0], values)
    return np.where(rising | np.isin(starts, times), index, np.nan)


def last_readings(times: Ints, values: Floats, edges: Ints) -> Floats:
    """The latest reading at the start of each step."""
    last = np.searchsorted(times, edges[:-1], "right") - 1
    return np.where((last >= 0) & (edges[:-1] < times[-1] + np.diff(edges)), values[last], np.nan)


def spike_scores(values: Floats) -> Floats:
    """How far each reading stands from its neighbours' median, against the usual change nearby."""
    series = pd.Series(values)
    away = (series - series.rolling(5, center=True, min_periods=1).median()).abs()
    usual = series.diff().abs().rolling(51, center=True, min_periods=1).median() * MAD_TO_SIGMA
    floor = max(resolution(values), spread(values) / 5)
    return np.nan_to_num((away / usual.clip(lower=floor)).to_numpy())


def cell_of(times: Ints, edges: Ints) -> Ints:
    return (np.searchsorted(edges, times, "right") - 1).clip(0, len(edges) - 2)


def _is_heard(times: Ints, moments: np.ndarray, edges: Ints) -> np.ndarray:
    """Whether each moment lies between two readings that are close enough to be joined."""
    intervals = np.concatenate([[np.inf], np.diff(times), [np.inf]])
    return intervals[np.searchsorted(times, moments, "right")] <= LONGEST_BRIDGE * np.median(np.diff(edges))
