"""Normal operation: a burst, a fire or a flushing raises a flow and lowers a pressure."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.detection import parameters as p
from automts.detection.case import Case
from automts.detection.evidence.base import Evidence, Others
from automts.utils.arrays import Mask


def weigh(case: Case, others: Others) -> Iterator[Evidence]:
    # Two readings may still be a glitch, and are left to the user.
    yield Evidence(-np.where(case.peak_readings > p.BRIEF, 2 * p.WEAK, p.WEAK / 2) * is_draw(case))


def is_draw(case: Case) -> Mask:
    carries_water = case.quantity in ("flow", "") or case.signal.profile.kind == "amount"
    more_flow = (case.sign > 0) & carries_water
    less_pressure = (case.sign < 0) & (case.quantity == "pressure") & ~case.dead
    return case.unexplained & (case.peak_readings > 1) & (more_flow | less_pressure)
