"""Directions in degrees, where 2 lies beside 358."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from automts.utils.arrays import Floats

NORTH_SECTOR = 30  # degrees on either side
FEWEST_CROSSINGS = 5


def are_directions(readings: Floats, named: bool) -> bool:
    """Whether they fit a compass. Unless `named` as directions, they must also keep crossing north."""
    inside = readings[(readings >= (-180 if named else 0)) & (readings <= 360)]
    if not len(inside) or len(inside) < 0.9 * len(readings) or np.ptp(inside) < NORTH_SECTOR:
        return False
    if named:
        return True
    # A pump that switches between rest and about 350 has no readings just beside its rest.
    east, west = inside[inside < NORTH_SECTOR], inside[inside > 360 - NORTH_SECTOR]
    if min(len(np.unique(east)), len(np.unique(west))) < 3 or west.max() < 350 or east.max() < 5:
        return False
    turns = np.abs(np.diff(inside))
    crossings, reversals = (turns > 300).sum(), (np.abs(turns - 180) < 30).sum()
    return bool(crossings >= FEWEST_CROSSINGS and crossings > reversals and readings.max() <= 360)


def through_components(linear: Callable[[Floats], Any], directions: Floats) -> Floats:
    """Average or fill directions by doing so to their sines and cosines."""
    radians = np.radians(directions)
    degrees = np.degrees(np.arctan2(linear(np.sin(radians)), linear(np.cos(radians)))).round(10)
    return np.asarray(degrees if (directions < 0).any() else degrees % 360)
