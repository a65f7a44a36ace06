"""Setting a stream up from its history."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from automts.core.record import Record
from automts.core.signals import Clock, Signal, link
from automts.detection.lasting import mended
from automts.detectors.base import can_hold_outliers
from automts.detectors.meter_check import detector_for
from automts.errors import InputError
from automts.preparation.prepare import prepare
from automts.preparation.sampling import sampling_of
from automts.state.settings import Settings, Step
from automts.state.traces import Trace
from automts.stream.fitting import TrainingData, fit_models
from automts.stream.level_shifts import LevelShiftDetector
from automts.stream.memory import MEMORY_DAYS, Memory
from automts.stream.register_link import register_link
from automts.stream.schedule import times_off
from automts.stream.sensor_state import RunningState, SensorState
from automts.stream.timeline import Timeline
from automts.utils.arrays import Floats, Ints, Mask, interpolate
from automts.utils.formatting import duration, listing
from automts.utils.workers import one_thread

MEMORY_ROWS = (400, 20_160)  # at least and at most
MAX_FLAGGED_HOURS = 6


@one_thread()
def initial_states(
    record: Record, settings: Settings, buffer: int, window: int
) -> tuple[Timeline, dict[str, SensorState]]:
    settings = replace(
        settings, outliers=_default_if_auto(settings.outliers), gaps=_default_if_auto(settings.gaps)
    )
    traces = prepare(record, settings, [], regular=True)
    if sampling_of(record.frame[list(traces)].dropna(how="all").index) is None:
        raise InputError("The history needs at least two times, so that its step is known.")
    clock = _common_clock(traces)
    timeline = Timeline.continuing(clock, uneven=any(t.recorded is not None for t in traces.values()))
    max_flags = max(timeline.ticks_in(MAX_FLAGGED_HOURS), 2 * buffer, 3)
    max_run = max(timeline.per_day, 2 * max_flags)
    size = max(int(np.clip(MEMORY_DAYS * timeline.per_day, *MEMORY_ROWS)), window + 1, 2 * max_flags)
    max_run = min(max_run, size // 2 - 1)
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
    good_signals = [signal.alone for signal in signals]
    if settings.outliers:
        detectors = [detector_for(s.cumulative, settings.detectors(s.name)[0]) for s in signals]
        good_signals = [
            s.alone.without(d.detect(s, settings.seed).flagged | _in_lasting_fault(s))
            for s, d in zip(signals, detectors, strict=True)
        ]
    models = fit_models([TrainingData(good, good.values) for good in good_signals], settings)
    sensors = {}
    for signal, good in zip(signals, good_signals, strict=True):
        trace = traces[good.name]
        seasonal, memory = models[good.name].forecaster.seasonal_on(good.clock), Memory.empty(size, stop)
        residual = np.nan_to_num(interpolate(good.values - seasonal))
        filled = np.where(good.known, good.values, seasonal + residual)
        if good.cumulative:  # its forecaster is empty, and its index is held through a gap
            filled = pd.Series(good.values).ffill().to_numpy()
        memory.rows[:, -len(good) :] = (
            recent(trace.raw),
            signal.values,
            good.values,
            filled,
            residual,
        )
        running = RunningState(
            last_reading=good.readings[-1].item() if good.known.any() else np.nan,
            last_residual=residual[-1].item(),
            held=_held(trace),
        )
        level_shifts = LevelShiftDetector(
            min(max_flags, max_run - 1), max_run, float(np.median(residual[-max_run:]))
        )
        sensors[good.name] = SensorState(
            good.name,
            good.limits,
            trace.profile,
            models[good.name],
            memory,
            level_shifts,
            running,
            trace.unit,
            None if is_cut else times_off(trace),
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
