"""A stream's registers: which one counts a flow's water, and the index at a step with no good reading."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from automts.core.registers import breaks, false_readings
from automts.state.traces import Trace
from automts.utils.arrays import Floats, shift

RECENT_ROWS = 2_000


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


def register_estimate(last: float, standing: Floats, later: Sequence[float]) -> float:
    """On the line to the next sound reading. Without one on the same register, the index is held: an
    estimate beyond the next reading would show as false flow.
    """
    past = standing[-RECENT_ROWS:]
    index = np.concatenate([past, [np.nan], later])
    known = np.flatnonzero(~np.isnan(index))
    before = known[known < len(past)]
    if len(before) in (0, len(known)):
        return last
    after = known[(known > len(past)) & ~false_readings(index[known])]
    if not len(after):
        return last
    index[len(past) : after[0]] = np.nan
    broken = breaks(index[: after[0] + 1])
    reverses = ((np.diff(index[before]) < 0) & ~broken[before[:-1]]).any()
    if broken[before[-1]] or (index[after[0]] < last and not reverses):
        return last
    return round(last + float(index[after[0]] - last) / int(after[0] - len(past) + 1), 10)
