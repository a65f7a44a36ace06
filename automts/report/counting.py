"""Counting readings as the file has them, and not steps of the grid."""

from __future__ import annotations

import numpy as np

from automts.state.traces import Reason, Trace
from automts.utils.arrays import Ints


def readings_per_row(trace: Trace) -> Ints:
    """How many readings a decision on each row moves. Of a step that holds a spike, that is the spike alone."""
    rows = len(trace.raw)
    if trace.recorded is None:
        return (trace.reason != Reason.IMPLIED).astype(np.int64)
    spikes, readings = (
        np.bincount(table["row"].to_numpy(dtype=int), minlength=rows)
        for table in (trace.spikes, trace.recorded)
    )
    return np.where(spikes > 0, spikes, readings)


def readings_kept(trace: Trace) -> int:
    """Those that are in an event and stay as they are."""
    return int(readings_per_row(trace)[trace.listed & trace.untouched & trace.shown].sum())
