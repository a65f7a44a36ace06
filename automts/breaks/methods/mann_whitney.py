"""A shift in location: the sum of the ranks."""

from __future__ import annotations

import numpy as np

from automts.arrays import Floats
from automts.breaks.methods.ranks import ranks, standardised_sums


def mann_whitney(values: Floats) -> Floats:
    return np.abs(standardised_sums(ranks(values)))
