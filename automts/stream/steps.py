"""The four steps for one sensor of a stream, a reading at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from automts.cleaning.bands import NORMAL_BAND
from automts.detection.parameters import STUCK_RATIO
from automts.detectors.seasonal import SeasonalResiduals
from automts.detectors.stuck import Stuck
from automts.imputers.seasonal import Seasonal
from automts.state.settings import Settings
from automts.stream.forecaster import Forecast
from automts.stream.line_blend import line_across
from automts.stream.output import Change
from automts.stream.register_fill import register_estimate
from automts.stream.reorder_buffer import Arrivals
from automts.stream.scores import range_score, residual_score, stuck_score
from automts.stream.sensor_state import SensorState
from automts.stream.step_values import implied_value, latest_value, step_value
from automts.stream.timeline import SeasonalIndex
from automts.stream.verdicts import (
    is_habit,
    is_metered,
    is_natural_spell,
    reason_to_keep,
    widen_working_range,
)
from automts.stream.windows import Windows

NAN = math.nan


class RowContext(NamedTuple):
    """What all sensors share at one row."""

    time: datetime
    seasonal_indices: Sequence[SeasonalIndex]
    windows: Windows
    alert: Callable[[str, str, str], None]  # sensor, kind and message
    settings: Settings


class RunLimits(NamedTuple):
    """The first three are numbers of rows."""

    silence_alert: int  # consecutive missing readings that raise an alert
    longest_stuck: int
    longest_gap: float
    uneven: bool  # whether several readings in a step are normal


def clean_reading(
    state: SensorState,
    arrivals: Arrivals,
    later: Sequence[float],
    context: RowContext,
    run_limits: RunLimits,
) -> tuple[float, float, list[Change]]:
    """Returns the raw reading chosen for this row, its cleaned value, and the changes."""
    running, forecast = state.running, state.predict(later, context.seasonal_indices)
    if not arrivals.values and (explained := _explained_absence(state, forecast, context)):
        return explained
    raw, repeated = step_value(state, arrivals, forecast.seasonal + forecast.expected, run_limits.uneven)
    value = state.in_range(raw)
    if arrivals.values:
        running.held = state.in_range(latest_value(arrivals) if run_limits.uneven else raw)
    running.since_reading = 0 if raw == raw else running.since_reading + 1
    if running.since_reading == run_limits.silence_alert:
        context.alert(state.name, "silence", f"No reading for {running.since_reading} steps.")

    if value == value:
        reason, score, kept = _examine(state, value, later, forecast, context, run_limits)
    else:
        reason, score = "out_of_range" if raw == raw else "missing", NAN
        kept = False
        state.level_shifts.skip()
    if reason == "stuck" and not kept:
        later = [NAN if other == value else other for other in later]
        forecast = state.predict(later, context.seasonal_indices)
    elif reason and state.is_impossible(value):
        state.level_shifts.skip()
    elif value == value and state.is_new_level(value, reason == "outlier", forecast):
        (change, forecast), reason = state.accept_level(value, forecast), ""
        way = "rose" if change > 0 else "fell"
        context.alert(
            state.name, "level", f"The level {way} by about {abs(change):.3g}, and is now accepted."
        )

    changes, cleaned = [], value
    if reason and not kept:
        cleaned, filler, lower, upper = _fill(state, later, forecast, context, run_limits)
        remover = {"missing": "", "out_of_range": "limits"}.get(
            reason, state.detector.name if state.detector else ""
        )
        if reason != "missing" or cleaned == cleaned:
            method = " + ".join(filter(None, (remover, filler)))
            changes.append(
                Change(context.time, state.name, raw, cleaned, reason, method, float(score), lower, upper)
            )
    elif not reason and not running.since_good and not running.stuck:
        state.line_blend.learn(value, state.estimate(forecast), line_across(state.memory, 0, later, forecast))
    state.record(raw, value, cleaned, not reason, forecast, context.seasonal_indices[0])
    return (
        raw,
        cleaned,
        [_discarded(state, other, cleaned, context, run_limits) for other in repeated] + changes,
    )


def _explained_absence(
    state: SensorState, forecast: Forecast, context: RowContext
) -> tuple[float, float, list[Change]] | None:
    """The outcome of a step with no reading, if the profile says that it is no gap."""
    running, seasonal_index = state.running, context.seasonal_indices[0]
    if not state.is_due(seasonal_index):
        state.level_shifts.skip()
        state.record(NAN, NAN, NAN, False, forecast, seasonal_index, due=False)
        return NAN, NAN, []
    if math.isnan(value := implied_value(state)):
        return None
    running.since_reading, running.repeats, running.stuck, running.last_reading = 0, 0, False, value
    state.record(NAN, value, value, True, forecast, seasonal_index)
    method = state.profile.missing_rows
    return NAN, value, [Change(context.time, state.name, NAN, value, "missing", method, NAN, NAN, NAN)]


def _discarded(
    state: SensorState, reading: float, cleaned: float, context: RowContext, run_limits: RunLimits
) -> Change:
    impossible = run_limits.uneven and math.isnan(state.in_range(reading))
    why = ("out_of_range", "limits") if impossible else ("duplicate", "nearest-imputed")
    return Change(context.time, state.name, reading, cleaned, *why, NAN, NAN, NAN)


def _examine(
    state: SensorState,
    value: float,
    later: Sequence[float],
    forecast: Forecast,
    context: RowContext,
    run_limits: RunLimits,
) -> tuple[str, float, bool]:
    """Why the reading is suspected, its score, and whether it stays all the same. No model learns from it then."""
    running, windows = state.running, context.windows
    running.repeats = running.repeats + 1 if value == running.last_reading else 0
    was_stuck, was_kept = running.stuck and running.repeats > 0, running.kept
    running.last_reading, running.stuck, running.kept = value, False, False
    reason, score, strength = _detect(state, value, later, forecast, context)
    if not reason or state.is_impossible(value):
        return reason, score, False
    if (
        reason == "outlier"
        and isinstance(state.detector, SeasonalResiduals)
        and is_habit(state, value, forecast, windows)
    ):
        return "", score, False
    if (
        reason == "stuck"
        and not was_stuck
        and is_natural_spell(state, score / strength / context.settings.sensitivity, windows)
    ):
        return "", score, False
    why = ""
    if is_metered(state, forecast, windows):
        why = f"The register '{state.profile.register}' counted the same volume"
    elif reason == "outlier" and context.settings.remove == "faults":
        why = reason_to_keep(state, strength, forecast, windows)
    running.stuck, running.kept = reason == "stuck", bool(why)
    if why:
        if not was_kept:
            context.alert(state.name, "event", f"{why}. The readings are kept.")
    elif running.stuck:
        if was_kept or not was_stuck:
            context.alert(state.name, "stuck", f"The value is frozen at {value:g}.")
        if running.repeats == run_limits.longest_stuck:
            context.alert(state.name, "level", f"The value has stayed at {value:g}, and is now accepted.")
        if running.repeats >= run_limits.longest_stuck:
            reason = ""
    return reason, score, running.kept


def _detect(
    state: SensorState, value: float, later: Sequence[float], forecast: Forecast, context: RowContext
) -> tuple[str, float, float]:
    """The reason, the score, and the score as a multiple of what it takes to be flagged."""
    running, detector, statistics = state.running, state.detector, state.model.statistics
    least = 1 / context.settings.sensitivity
    if detector is None or statistics.regime == "untestable":
        return "", NAN, 0.0
    if not isinstance(detector, SeasonalResiduals | Stuck):
        score, strength = context.windows.detect(state, detector, [value, *later])
        return "outlier" if strength > least else "", score, strength
    score = stuck_score(value, running.repeats, later, statistics)
    strength = score / (detector.ratio if isinstance(detector, Stuck) else STUCK_RATIO)
    if strength > least or isinstance(detector, Stuck):
        return "stuck" if strength > least else "", score, strength
    if statistics.regime == "range":
        score = range_score(state, value, later)
        if score > least * detector.threshold and not state.is_impossible(value):
            widen_working_range(state, context.windows)
            score = range_score(state, value, later)
    else:
        floor = state.floor(detector.least_size)
        score = residual_score(value, forecast, running.last_residual, running.since_good, floor)
    strength = score / detector.threshold
    return "outlier" if strength > least or state.is_impossible(value) else "", score, strength


def _fill(
    state: SensorState, later: Sequence[float], forecast: Forecast, context: RowContext, run_limits: RunLimits
) -> tuple[float, str, float, float]:
    """Returns the estimate, the name of its method, and its prediction interval."""
    imputer, running = state.model.imputer, state.running
    if imputer is None or running.gap_length >= run_limits.longest_gap or math.isnan(running.last_reading):
        return NAN, "", NAN, NAN
    if state.is_register:
        return register_estimate(state.memory, later), "linear", NAN, NAN
    if running.stuck and running.repeats >= run_limits.longest_stuck:
        return running.last_reading, "locf", running.last_reading, running.last_reading
    line = line_across(state.memory, running.since_good, later, forecast)
    estimate = state.line_blend.blend(state.estimate(forecast), line, forecast.standard_error)
    value, name = estimate, Seasonal.name
    if not isinstance(imputer, Seasonal):
        inliers = [other if n in forecast.inliers else NAN for n, other in enumerate(later)]
        if not math.isnan((own := context.windows.fill(state, imputer, inliers))[0]):
            value, name = own
    edges = [
        value,
        min(value, estimate - NORMAL_BAND * forecast.standard_error),
        max(value, estimate + NORMAL_BAND * forecast.standard_error),
    ]
    if "resolution" in state.profile.declared and (step := state.profile.resolution):
        edges = [round(edge / step) * step for edge in edges]
    value, lower, upper = state.model.statistics.feasible.nearest(np.array(edges)).tolist()
    return value, name, lower, upper
