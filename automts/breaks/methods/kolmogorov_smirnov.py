"""Any change of distribution: the widest gap between those before and after."""

from __future__ import annotations

import numpy as np

from automts.arrays import Floats
from automts.breaks.methods.ranks import distribution_gaps


def kolmogorov_smirnov(values: Floats) -> Floats:
    return np.abs(distribution_gaps(values)[0]).max(axis=1)
