"""Values that the quantity cannot take."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.detection import parameters as p
from automts.detection.case import Case
from automts.detection.evidence.base import Evidence, Others
from automts.detection.evidence.recession import recedes


def weigh(case: Case, others: Others) -> Iterator[Evidence]:
    profile, value, no_prior = case.signal.profile, case.value, np.isnan(case.prior)
    if case.signal.cumulative:
        yield Evidence(np.full(len(case), 2 * p.DECISIVE), "a meter's index cannot do that", proves=True)
        return
    low, high = (
        -np.inf if profile.low is None else profile.low,
        np.inf if profile.high is None else profile.high,
    )
    outside = (value < low) | (value > high)
    yield Evidence(2 * p.DECISIVE * (outside & no_prior), "this quantity cannot have that value", proves=True)
    # A flow can reverse, but not for a mere moment in a main that never does.
    one_way = case.quantity in ("flow", "level", "pressure") and np.mean(case.signal.readings < 0) < 0.01
    negative = (
        one_way & (value < -case.height / 10) & ((case.readings <= p.BRIEF) | (case.quantity != "flow"))
    )
    yield Evidence(p.DECISIVE * (negative & no_prior), "it is otherwise never below zero", proves=True)
    absurd = (case.size > p.ABSURD_SIZE) & ~recedes(case) & ~outside & (case.quantity != "count")
    yield Evidence(2 * p.DECISIVE * absurd, "that is beyond all that water does here", proves=True)
