"""Filling the gaps among a stream's verdicts, with the imputer and the bands of files."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from automts.cleaning.filling import fill, with_implied
from automts.core.signals import Clock, link
from automts.detectors.meter_check import detector_for
from automts.imputers import DEFAULT_IMPUTER
from automts.state.changes import methods_of
from automts.state.traces import Reason, Trace
from automts.stream.memory import READ, REASON, STANDING
from automts.stream.sensor_state import SensorState, Verdict
from automts.stream.window import Window, plain_trace


def with_fills(state: SensorState, verdicts: list[Verdict], window: Window, clock: Clock) -> list[Verdict]:
    """`clock` is the window's, made longer if the verdicts reach beyond the buffer."""
    trace, imputer, rows = _standing(state, verdicts, window, clock), state.imputer, slice(window.past, None)
    if imputer and not state.is_register and any(math.isnan(verdict.cleaned) for verdict in verdicts):
        if state.is_tied and (tie := window.ties.get(state.name)):
            traces = {
                name: window.flagged.get(name) or window.trace(name) for name in (state.name, *tie.partners)
            }
            trace = replace(trace, implied=with_implied(traces, {state.name: tie})[state.name].implied)
        signal = trace.signal()
        if imputer.multivariate and imputer.name != DEFAULT_IMPUTER.name:
            others = [
                _standing(other, list(map(Verdict.as_read, window.upcoming[name])), window, clock).signal()
                for name, other in window.sensors.items()
                if other is not state
            ]
            signal = link([signal, *others])[0]
        trace = fill(trace, signal, imputer, replace(window.settings, max_gap=None, ends="fill"))
    reason, cleaned = trace.reason.copy(), trace.cleaned.copy()
    reason[rows] = [verdict.reason for verdict in verdicts]
    cleaned[rows] = np.where(trace.standing[rows], trace.raw[rows], cleaned[rows])
    detector = state.detector and detector_for(state.is_register, state.detector)
    methods = methods_of(
        replace(trace, reason=reason, cleaned=cleaned, detector=detector), np.arange(len(reason))[rows]
    )
    columns = cleaned[rows].tolist(), methods, trace.lower[rows].tolist(), trace.upper[rows].tolist()
    return [
        verdict._replace(cleaned=value, method=method, lower=lower, upper=upper)
        for verdict, value, method, lower, upper in zip(verdicts, *columns, strict=True)
    ]


def _standing(state: SensorState, verdicts: list[Verdict], window: Window, clock: Clock) -> Trace:
    """The readings that stand by the latest verdicts, with each correction in its reading's place."""
    unjudged = [(math.nan, Reason.MISSING, math.nan)] * (len(clock.index) - window.past - len(verdicts))
    coming = np.array(
        [(each.value, each.reason, each.cleaned) for each in verdicts] + unjudged, dtype=float
    ).T
    read, reason, standing = (
        np.append(state.memory.last(row, window.past), own)
        for row, own in zip((READ, REASON, STANDING), coming, strict=True)
    )
    gone = np.isnan(standing)
    reason[gone & np.isin(reason, (Reason.NONE, Reason.CORRECTED, Reason.IMPLIED))] = Reason.OUTLIER
    trace = plain_trace(state, clock, np.where(gone, read, standing), np.where(gone, reason, Reason.NONE))
    if state.register is None or (metered := window.trace(state.name).metered) is None:
        return trace
    return replace(trace, metered=np.pad(metered, (0, len(read) - len(metered)), constant_values=np.nan))
