"""Whether a suspected reading is true after all. The rules are those for files, run on the past and the buffer."""

from __future__ import annotations

import math

import numpy as np

from automts.core.signals import Signal
from automts.detection.case import Case
from automts.detection.flat_spells import frozen_scores
from automts.detection.habits import above_calm, follow_a_pump, is_storm
from automts.detection.parameters import FAULT
from automts.detection.verdict import judge
from automts.models.metering import confirmed
from automts.models.working_range import is_judged_by_range, working_range
from automts.stream.forecaster import Forecast
from automts.stream.memory import FILLED, GOOD, IN_RANGE, MEMORY_DAYS, RESIDUAL
from automts.stream.sensor_state import SensorState
from automts.stream.windows import Windows
from automts.utils.arrays import Floats, Mask, shift

LOOKBACK_DAYS = 7


def is_metered(state: SensorState, forecast: Forecast, windows: Windows) -> bool:
    """Whether the sensor's register counted what the reading says, and not what was expected."""
    if (link := state.register) is None:
        return False
    row = min(windows.length, state.memory.size - 1)
    values = np.append(windows.past(state, GOOD, row), windows.upcoming[state.name])
    index = np.append(windows.past(windows.sensors[link.name], GOOD, row), windows.upcoming[link.name])
    expected = np.full(len(values), state.estimate(forecast))
    flagged = np.arange(len(values)) == row
    return bool(confirmed(values, flagged, expected, link.factor * shift(index, link.lag))[row])


def is_natural_spell(state: SensorState, least_score: float, windows: Windows) -> bool:
    """Whether a flat spell ends as a smooth sensor's pause does, or lies at a value where the sensor often rests."""
    signal, row = windows.around(state, MEMORY_DAYS)
    return bool(frozen_scores(signal)[row] <= least_score)


def widen_working_range(state: SensorState, windows: Windows) -> None:
    """The history may lack a sensor's full range, as for a standby pump. A file would learn it from the readings.

    Only a run that outlasts the buffer and varies is learnt from, since a spike or a code would vouch for itself.
    """
    statistics, run = state.model.statistics, np.array(windows.upcoming[state.name])
    run = run[~np.isnan(run)]
    if len(np.unique(run)) > 2 and ((run > statistics.high).all() or (run < statistics.low).all()):
        signal, _ = windows.around(state, MEMORY_DAYS)
        if is_judged_by_range(signal):
            state.widen_range(*working_range(signal))


def is_habit(state: SensorState, value: float, forecast: Forecast, windows: Windows) -> bool:
    return (
        _is_return(state, value, forecast)
        or _is_weather(state, forecast, windows)
        or _follows_a_pump(state, forecast, windows)
    )


def _follows_a_pump(state: SensorState, forecast: Forecast, windows: Windows) -> bool:
    pumps = [s for s in windows.sensors.values() if s is not state and s.profile.behaviour == "on-off"]
    if not pumps:
        return False
    signal, row = windows.around(state, LOOKBACK_DAYS, pumps)
    expected = _expected(state, signal, row, forecast)
    starts, stops = np.array([_run(state, signal, row, expected)]).T
    return bool(follow_a_pump(signal, starts, stops, np.nan_to_num(signal.values - expected))[0])


def _is_weather(state: SensorState, forecast: Forecast, windows: Windows) -> bool:
    """Whether a stormy sensor rises or recedes. A rise that outlasts the buffer counts as a storm."""
    if state.profile.behaviour != "stormy":
        return False
    signal, row = windows.around(state, LOOKBACK_DAYS)
    if signal.values[row] < forecast.seasonal + forecast.expected:
        return bool(above_calm(signal)[row])
    start, stop = _run(state, signal, row, _expected(state, signal, row, forecast))
    return not signal.known[stop:].any() or is_storm(signal, start, stop)


def _is_return(state: SensorState, value: float, forecast: Forecast) -> bool:
    """Whether the sensor goes back towards the last day's level, and the next reading bears that out.

    A forecast that has followed a dip would otherwise replace the recovery, with values stranger than the readings.
    """
    day = min(state.model.forecaster.readings_per_day, state.memory.size)
    residual, expected = value - forecast.seasonal, forecast.expected
    level = float(np.median(state.memory.last(RESIDUAL, day)))
    is_spike = any(abs(later - expected) < abs(later - residual) for later in forecast.later_residuals[:1])
    return abs(residual - level) < abs(expected - level) and not is_spike


def reason_to_keep(state: SensorState, strength: float, forecast: Forecast, windows: Windows) -> str:
    """The evidence, if the event that the reading belongs to is not judged a fault; otherwise ""."""
    signal, row = windows.around(state, LOOKBACK_DAYS)
    expected = _expected(state, signal, row, forecast)
    start, stop = _run(state, signal, row, expected)
    episode = np.full(len(signal), -1)
    episode[start:stop] = np.where(signal.known[start:stop], 0, -1)
    strengths, nothing_frozen = np.full(len(signal), strength), np.zeros(len(signal), dtype=bool)
    (verdicts,) = judge([Case(signal, expected, strengths, nothing_frozen, episode, np.array([np.nan]))])
    return "" if verdicts.fault_probability[0] > FAULT else verdicts.shape[0] + verdicts.remarks[0]


def _expected(state: SensorState, signal: Signal, row: int, forecast: Forecast) -> Floats:
    coming = state.model.forecaster.seasonal_on(signal.clock)[row:]
    return np.append(state.memory.last(FILLED, row), coming + state.estimate(forecast) - coming[0])


def _run(state: SensorState, signal: Signal, row: int, expected: Floats) -> tuple[int, int]:
    """The rows around `row` that depart the same way by half as much or more, or that were suspected for it."""
    departure = signal.values - expected
    departure *= math.copysign(1, departure[row])
    suspected = np.isnan(state.memory.last(GOOD, row)) & ~np.isnan(state.memory.last(IN_RANGE, row))
    before = (suspected & (departure[:row] > 0))[::-1]
    return row - _leading(before), row + 1 + _leading(departure[row + 1 :] > departure[row] / 2)


def _leading(marks: Mask) -> int:
    return int(np.argmin(np.append(marks, False)))
