"""The course of a zone's night flow: level stretches and slow slopes, with steps between them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from automts.utils.arrays import MAD_TO_SIGMA, Floats, Ints

SHORTEST, SHORTEST_SLOPE = 3, 18  # nights
STEP_PENALTY, SLOPE_PENALTY = 16.0, 9.0  # in squared standard deviations
ODD_NIGHT = 2.0  # standard deviations from its neighbours, beyond which a night counts no further
NOISE_NIGHTS = 61
LEAST_NOISE = 0.012  # of the level


@dataclass(frozen=True, eq=False)
class Course:
    """Each array has an entry for each night with a reading."""

    days: Ints  # since the first night of the calendar
    values: Floats  # with odd nights drawn in
    noise: Floats
    level: Floats
    edges: list[int]  # where each stretch starts, and the number of nights


def course_of(days: Ints, values: Floats, least_noise: float) -> Course:
    """The partition of least squared error plus penalties, by optimal partitioning (Jackson et al. 2005)."""
    noise = _noise(values, least_noise)
    centre = pd.Series(np.pad(values, 2, "symmetric")).rolling(5).median().to_numpy()[4:]
    values = values.clip(centre - ODD_NIGHT * noise, centre + ODD_NIGHT * noise)
    weights, time, height = noise**-2.0, days - days.mean(), values - np.median(values)
    parts = (1, time, time**2, height, time * height, height**2)
    sums = np.array([np.append(0, np.cumsum(weights * part)) for part in parts])
    count = len(values)
    best, starts, sloping = (
        np.zeros(count + 1),
        np.zeros(count + 1, dtype=int),
        np.zeros(count + 1, dtype=bool),
    )
    for stop in range(1, count + 1):
        w, t, tt, y, ty, yy = sums[:, [stop]] - sums[:, :stop]
        lengths = stop - np.arange(stop)
        gain = np.where(lengths >= SHORTEST_SLOPE, (ty - t * y / w) ** 2 / (tt - t**2 / w).clip(min=1e-12), 0)
        costs = best[:stop] + yy - y**2 / w - (gain - SLOPE_PENALTY).clip(min=0) + STEP_PENALTY
        costs[lengths < min(SHORTEST - (stop == count), count)] = np.inf  # two nights can raise an alarm
        starts[stop] = start = costs.argmin()
        best[stop], sloping[stop] = costs[start], gain[start] > SLOPE_PENALTY
    edges = [count]
    while edges[0]:
        edges.insert(0, int(starts[edges[0]]))
    level = np.empty(count)
    for start, stop in pairwise(edges):
        own = slice(start, stop)
        line = np.polyfit(time[own], values[own], int(sloping[stop]), w=1 / noise[own])
        level[own] = np.polyval(line, time[own])
    return Course(days, values, noise, level, edges)


def _noise(values: Floats, least: float) -> Floats:
    """From the changes over one and two nights, so that steps do not count. Summer nights scatter more."""
    changes = pd.concat([pd.Series(values).diff(lag).abs() for lag in (1, 2)]).sort_index().dropna()
    nearby = changes.rolling(2 * NOISE_NIGHTS, center=True, min_periods=1).median().groupby(level=0).first()
    typical = nearby.reindex(range(len(values))).bfill().clip(lower=0.7 * changes.median()).to_numpy()
    return np.maximum(MAD_TO_SIGMA * typical / np.sqrt(2), max(least, LEAST_NOISE * abs(np.median(values))))
