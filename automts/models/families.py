"""Sensors that rise and fall alike from day to day, whatever their size."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from automts.core.registers import consumption
from automts.core.signals import Signal
from automts.utils.arrays import Floats, Ints, interpolate

FEWEST_DAYS = 7
MOST_DAYS = 730
WARP_DAYS = 14  # how far apart two days may be and still be matched
FEWEST_SENSORS = 3
MOST_CLUSTERED = 60  # further sensors join their nearest neighbour, which keeps the cost linear
MOST_FAMILIES = 6
LEAST_SILHOUETTE = 0.1  # below it, the sensors are one family


def daily_medians(signal: Signal) -> pd.Series:
    values = consumption(signal.values) if signal.cumulative else signal.values
    return pd.Series(values).groupby(signal.clock.wall.normalize()).median().dropna()


def courses(medians: Mapping[str, pd.Series]) -> dict[str, Floats]:
    """Standardised, and on the same days. A sensor with too few days, or no change among them, has none."""
    usable = {name: days for name, days in medians.items() if len(days) >= FEWEST_DAYS}
    if not usable:
        return {}
    table = pd.concat(usable, axis=1, sort=True)[-MOST_DAYS:]
    table = table.loc[:, (table.count() >= FEWEST_DAYS) & (table.max() > table.min())]
    return {name: interpolate(((days - days.mean()) / days.std()).to_numpy()) for name, days in table.items()}


def find_families(by_sensor: Mapping[str, Floats]) -> list[list[str]]:
    """By Ward's linkage on DTW distances. The largest family is first, and in each the most typical member."""
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import squareform

    if len(by_sensor) < FEWEST_SENSORS:
        return []
    clustered = list(by_sensor)[:: -(-len(by_sensor) // MOST_CLUSTERED)]
    table = np.array([by_sensor[name] for name in clustered])
    first, second = np.triu_indices(len(table), 1)
    pairs = dtw(table[first], table[second])
    distances, tree = squareform(pairs), linkage(pairs, "ward")
    cuts = [fcluster(tree, count, "maxclust") for count in range(2, min(MOST_FAMILIES, len(table) - 1) + 1)]
    labels = max(cuts, key=lambda cut: _silhouette(distances, cut))
    if _silhouette(distances, labels) < LEAST_SILHOUETTE:
        labels = np.ones_like(labels)
    within = (distances * (labels == labels[:, None])).sum(axis=1)
    family_of = {clustered[row]: labels[row] for row in np.argsort(within, kind="stable")}
    known = {name: by_sensor[name] for name in clustered}
    for name, course in by_sensor.items():
        if name not in known:
            family_of[name] = family_of[nearest(course, known)]
    in_order = dict.fromkeys(family_of[name] for name in by_sensor)
    families = [[name for name in family_of if family_of[name] == label] for label in in_order]
    return sorted(families, key=len, reverse=True)


def nearest(course: Floats, known: Mapping[str, Floats]) -> str:
    """The known sensor whose family a new one joins."""
    table = np.array(list(known.values()))
    return list(known)[int(dtw(np.broadcast_to(course, table.shape), table).argmin())]


def dtw(first: Floats, second: Floats, warp: int = WARP_DAYS) -> Floats:
    """For each pair of rows, the least sum of absolute differences along a warping path."""
    length = first.shape[1]
    totals = np.full((len(first), length + 1), np.inf)
    totals[:, 0] = 0
    for day in range(length):
        low, high = max(0, day - warp), min(length, day + warp + 1)
        costs = np.abs(second[:, low:high] - first[:, day, None])
        entered = costs + np.minimum(totals[:, low:high], totals[:, low + 1 : high + 1])
        # A path enters this day at one cell and runs along it, so the best is a running minimum.
        along = costs.cumsum(axis=1)
        totals[:, low + 1 : high + 1] = along + np.minimum.accumulate(entered - along, axis=1)
        totals[:, low] = np.inf
    return totals[:, -1].clip(min=0)


def _silhouette(distances: Floats, labels: Ints) -> float:
    """Rousseeuw's mean silhouette. scikit-learn has it too, but takes a second to import."""
    members = labels[:, None] == np.unique(labels)
    if members.shape[1] < 2:  # equal distances can leave a cut with one cluster
        return 0.0
    sizes, totals = members.sum(axis=0), distances @ members
    others = members @ sizes - 1
    within = totals[members] / others.clip(min=1)
    between = np.where(members, np.inf, totals / sizes).min(axis=1)
    larger = np.maximum(within, between)
    return float(np.mean((others > 0) * (between - within) / np.where(larger > 0, larger, 1)))
