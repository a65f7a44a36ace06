"""Setting a stream up from its history."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from automts.core.record import Record
from automts.core.signals import Clock, Signal, link
from automts.detection.lasting import mended
from automts.detectors.base import can_hold_outliers
from automts.detectors.meter_check import detector_for
from automts.errors import InputError
from automts.preparation.prepare import prepare
from automts.preparation.sampling import sampling_of
from automts.state.settings import Settings, Step
from automts.state.traces import Reason, Trace
from automts.stream.memory import MEMORY_DAYS, Memory
from automts.stream.registers import register_link
from automts.stream.sensor_state import RunningState, SensorState
from automts.stream.timeline import Timeline
from automts.utils.arrays import Floats, Ints, Mask
from automts.utils.formatting import duration, listing
from automts.utils.workers import one_thread

MEMORY_ROWS = (400, 20_160)  # at least and at most


@one_thread()
def initial_states(
    record: Record, settings: Settings, window: int
) -> tuple[Timeline, dict[str, SensorState]]:
    settings = replace(
        settings, outliers=_default_if_auto(settings.outliers), gaps=_default_if_auto(settings.gaps)
    )
    traces = prepare(record, settings, [], regular=True)
    if sampling_of(record.frame[list(traces)].dropna(how="all").index) is None:
        raise InputError("The history needs at least two times, so that its step is known.")
    clock = _common_clock(traces)
    timeline = Timeline.continuing(clock, uneven=any(t.recorded is not None for t in traces.values()))
    size = max(int(np.clip(MEMORY_DAYS * timeline.per_day, *MEMORY_ROWS)), window)
    ticks = timeline.ticks(clock.index)
    is_cut = bool((np.diff(ticks) > 2).any())  # a change of the clocks can make a step of two
    rows, stop = _recent_rows(ticks if is_cut else ticks[-1] - np.arange(len(ticks))[::-1], size)
    clock = timeline.clock(stop - len(rows), stop) if is_cut else clock.excerpt(int(rows[0]), len(ticks))

    def recent(values: Floats) -> Floats:
        return np.where(rows < 0, np.nan, values[rows])

    signals = link(
        [
            Signal(t.name, recent(t.signal().values), clock, t.limits, known_profile=t.profile)
            for t in traces.values()
        ]
    )
    sensors = {}
    for signal in signals:
        trace, memory = traces[signal.name], Memory.empty(size, stop)
        detector = next(iter(settings.detectors(signal.name)), None)
        imputer = next(iter(settings.imputers(signal.name)), None)
        good = signal.alone
        if detector:
            flagged = detector_for(signal.cumulative, detector).detect(signal, settings.seed).flagged
            good = good.without(flagged | _in_lasting_fault(signal))
        reason = np.where(trace.flagged, Reason.NONE, trace.reason)  # the spikes of uneven readings are gone
        memory.rows[:, -len(good) :] = (
            np.where(signal.known, signal.values, recent(trace.raw)),
            np.zeros(len(good)) if trace.marks is None else np.nan_to_num(recent(trace.marks.astype(float))),
            np.where(rows < 0, Reason.MISSING, reason[rows]),
            good.values,
        )
        last = good.readings[-1].item() if good.known.any() else np.nan
        sensors[good.name] = SensorState(
            good.name,
            good.limits,
            trace.profile,
            detector,
            imputer,
            memory,
            RunningState(last_reading=last, last_cleaned=last, held=_held(trace)),
            trace.unit,
            None if is_cut else _times_off(trace),
            register_link(trace, traces),
        )
    return timeline, sensors


def _in_lasting_fault(signal: Signal) -> Mask:
    """Most detectors do not look for these, and no model should learn from them."""
    if signal.cumulative or not can_hold_outliers(signal):
        return np.zeros(len(signal), dtype=bool)
    return mended(signal).values != signal.values


def _recent_rows(ticks: Ints, size: int) -> tuple[Ints, int]:
    """The history's row for each tick to remember, or -1 in a silence, and the tick after the last.

    A few stray rows long after the others are passed over, since they would leave the memory nearly empty.
    """
    firsts = np.searchsorted(ticks, ticks - size, "right")
    counts = np.arange(len(ticks)) + 1 - firsts
    last = np.flatnonzero(2 * counts >= counts.max())[-1]
    chosen = np.arange(firsts[last], last + 1)
    rows = np.full(ticks[last] + 1 - ticks[chosen[0]], -1)
    rows[ticks[chosen] - ticks[chosen[0]]] = chosen
    return rows, int(ticks[last]) + 1


def _held(trace: Trace) -> float:
    last = (trace.raw if trace.recorded is None else trace.recorded["value"].to_numpy())[-1:]
    return np.nan if trace.limits.excludes(last)[0] else float(last[0])


def _default_if_auto(step: Step | None) -> Step | None:
    return Step() if step and step.method == "auto" else step


def _common_clock(traces: dict[str, Trace]) -> Clock:
    first = next(iter(traces.values()))
    if others := [name for name, trace in traces.items() if not trace.index.equals(first.index)]:
        raise InputError(
            f"'{first.name}' is read every {duration(first.clock.step)}, but not at the same times as "
            f"{listing(others)}. Choose sensors that share one step."
        )
    return first.clock


def _times_off(trace: Trace) -> Mask | None:
    """By weekday and position in the day. None if the sensor keeps no schedule that had to be learnt."""
    clock, off = trace.clock, trace.reason == Reason.UNSCHEDULED
    if trace.profile.missing_rows != "not-expected" or "missing_rows" in trace.profile.declared:
        return None
    if not off.any():
        return None
    seen, table = np.zeros((2, 7, clock.per_day), dtype=bool)
    seen[clock.weekday, clock.slot] = True
    table[clock.weekday[off], clock.slot[off]] = True
    # A history of under a week leaves days unseen, which are taken to be like most others.
    return np.where(seen, table, 2 * table.sum(axis=0) > seen.sum(axis=0))
