"""Carrying a cleaning back from the grid to the uneven times at which the readings were taken."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from automts.core.marks import Mark
from automts.core.signals import Clock
from automts.preparation.sampling import microseconds
from automts.state.traces import RECODED, SPIKE_FILTER, Reason, Trace
from automts.utils.arrays import Floats


def at_own_times(trace: Trace) -> Trace:
    """A trace with one row a reading. Only a reading that was changed, or whose whole step was, differs."""
    assert trace.recorded is not None
    index = pd.DatetimeIndex(trace.recorded["time"], name=trace.index.name)
    raw, rows, times = (
        trace.recorded["value"].to_numpy(),
        trace.recorded["row"].to_numpy(),
        microseconds(index),
    )
    apart = trace.discarded["reason"].isin(("duplicate", RECODED))
    listed = trace.discarded[~apart]
    impossible, spikes = trace.limits.excludes(raw), trace.spikes
    overwritten = trace.overwritten[rows]
    kept = index.isin(spikes["time"]) & ~trace.flagged[rows]
    single = index.isin(listed["time"]) & ~kept & ~overwritten

    despiked = np.isin(rows, spikes["row"]) & trace.flagged[rows] & ~overwritten
    reason = np.where(despiked | (trace.reason[rows] == Reason.MISSING), Reason.NONE, trace.reason[rows])
    whole_step = (reason != Reason.NONE) & ~single
    cleaned = np.where(whole_step, _from_grid(trace, trace.cleaned, times), raw)
    corrected = whole_step & trace.standing[rows]
    factor = np.ones(len(trace.raw)) if trace.factor is None else trace.factor
    cleaned[corrected] = (raw * factor[rows] + (trace.cleaned - trace.raw * factor)[rows])[corrected].round(
        10
    )
    sound = ~single & ~np.isnan(cleaned)
    filling = trace.imputer is not None and sound.any()
    cleaned[single] = np.interp(times[single], times[sound], cleaned[sound]).round(10) if filling else np.nan
    marks = np.asarray(trace.recorded.get("mark", np.zeros(len(raw))), dtype=np.int8)
    causes = [Reason.OUT_OF_RANGE, Reason.MARKED_BAD]
    reason[single] = np.select([impossible, marks == Mark.BAD], causes, Reason.OUTLIER)[single]
    spared = (trace.listed & trace.untouched)[rows] & (kept | ~np.isin(rows, spikes["row"]))

    discarded = trace.discarded[apart | (trace.discarded["method"] == SPIKE_FILTER)]
    recoded = index.isin(discarded["time"][discarded["reason"] == RECODED])
    lower, upper = (
        np.where(whole_step & ~corrected, _from_grid(trace, edge, times), np.nan)
        for edge in (trace.lower, trace.upper)
    )
    return replace(
        trace,
        clock=Clock(index, trace.clock.step, trace.clock.country),
        raw=raw,
        reason=reason.astype(np.int8),
        shown=trace.shown[rows],
        score=trace.score[rows],
        expected=trace.expected[rows],
        cleaned=cleaned,
        lower=lower,
        upper=upper,
        bridged=(trace.bridged[rows] & whole_step) | (single & filling),
        discarded=discarded.assign(row=index.searchsorted(pd.DatetimeIndex(discarded["time"]))),
        offset=None,
        factor=None,
        edited=None if trace.edited is None else np.where(whole_step, trace.edited[rows], ""),
        methods=None if trace.methods is None else np.where(whole_step, trace.methods[rows], ""),
        steps=None,
        metered=None,
        implied=None,
        history_rows=(0, 0),
        recorded=None,
        suspicion=None,
        marks=np.max([marks, spared * Mark.KEPT, recoded * Mark.CORRECTED], axis=0).astype(np.int8),
    )


def _from_grid(trace: Trace, values: Floats, times: np.ndarray) -> Floats:
    """A step's value at the times of its readings."""
    assert trace.recorded is not None
    rows = trace.recorded["row"].to_numpy()
    if trace.cumulative:
        return np.interp(times, microseconds(trace.index), values)
    return values[rows] / np.bincount(rows)[rows] if trace.profile.kind == "amount" else values[rows]
