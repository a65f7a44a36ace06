"""Which register of a stream counts a flow's water, and how the two line up."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from automts.state.traces import Trace
from automts.utils.arrays import shift


@dataclass(frozen=True)
class RegisterLink:
    name: str
    factor: float  # turns the index into a running sum of the flow's values
    lag: int  # -1 if a flow stands for the step after its time


def register_link(flow: Trace, traces: Mapping[str, Trace]) -> RegisterLink | None:
    """From the pairing that was found in the history."""
    register = traces.get(flow.profile.register or "")
    if flow.metered is None or register is None or not register.cumulative:
        return None
    fits = []
    for lag in (0, -1):
        index = shift(register.raw, lag)
        both = ~np.isnan(flow.metered + index) & (index != 0)
        if both.any():
            ratios = flow.metered[both] / index[both]
            factor = float(np.median(ratios))
            fits.append((np.abs(ratios - factor).mean(), RegisterLink(register.name, factor, lag)))
    return min(fits, key=lambda fit: fit[0])[1] if fits else None
