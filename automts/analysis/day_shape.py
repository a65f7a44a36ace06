"""How a sensor's usual day has changed: a leak adds to every hour, and a meter's gain multiplies every hour."""

from __future__ import annotations

import numpy as np

from automts.utils.arrays import Floats

ADDED, SCALED, RESHAPED, UNCLEAR = "added", "scaled", "reshaped", "unclear"
FEWEST_HOURS = 12
LEAST_SWING = (
    0.12  # the hours' standard deviation over their mean; on a flatter day, adding and scaling look alike
)
CLEARLY_BETTER = 1.5  # one misfit over the other
FITS = 0.3  # a misfit over the mean change, up to which it explains the change


def shape_of_change(before: Floats, after: Floats) -> str:
    """Each is a usual day, hour by hour. `RESHAPED` is a change in how the water is used."""
    known = ~np.isnan(before + after)
    old, change = before[known], (after - before)[known]
    if known.sum() < FEWEST_HOURS or old.mean() <= 0 or not change.mean():
        return UNCLEAR
    added, scaled = (
        np.sqrt(np.mean((change - change.mean() * shape) ** 2)) for shape in (1, old / old.mean())
    )
    if min(added, scaled) > 2 * FITS * abs(change.mean()):
        return RESHAPED
    if old.std() < LEAST_SWING * old.mean():
        return UNCLEAR
    if scaled * CLEARLY_BETTER < added and scaled < FITS * abs(change.mean()):
        return SCALED
    return ADDED if added * CLEARLY_BETTER < scaled else UNCLEAR
