"""From a sensor's readings within one step, none or several, to the step's value, as its profile says."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from automts.core.marks import Mark
from automts.state.traces import MARKED_BAD, Reason
from automts.stream.reorder_buffer import Arrivals
from automts.stream.sensor_state import Reading, SensorState
from automts.stream.timeline import SeasonalIndex

NAN = math.nan
JITTER = 0.05  # of an even step: readings closer than this are one reading, sent twice


class Discarded(NamedTuple):
    value: float
    reason: str
    method: str


def upcoming_readings(
    state: SensorState, arrivals: Sequence[Arrivals], indices: Sequence[SeasonalIndex], uneven: bool
) -> tuple[list[Reading], list[Discarded]]:
    """One for each step of the buffer, and the first step's readings that play no part in it."""
    readings, discarded, held = [], list[Discarded](), state.running.held
    for own, index in zip(arrivals, indices, strict=True):
        if len(own.values) == 1 and not own.marks[0] and not uneven:
            held = state.in_range(value := own.values[0])
            readings.append(Reading(value, Reason.NONE if held == held else Reason.OUT_OF_RANGE))
        elif own.values:
            reading, others, held = _from_several(state, own, state.expected(index), held, uneven)
            discarded += others if not readings else []
            readings.append(reading)
        elif not state.is_due(index):
            readings.append(Reading(NAN, Reason.UNSCHEDULED))
        else:
            meaning = state.profile.missing_rows
            implied = state.in_range(0.0 if meaning == "zero" else held if meaning == "unchanged" else NAN)
            readings.append(Reading(implied, Reason.IMPLIED if implied == implied else Reason.MISSING))
        if len(readings) == 1:
            state.running.held = held
    return readings, discarded


def _from_several(
    state: SensorState, arrivals: Arrivals, expected: float, held: float, uneven: bool
) -> tuple[Reading, list[Discarded], float]:
    """Also returns the reading that holds afterwards."""
    each = list(zip(*arrivals, strict=True))
    bad, good = ([own for own in each if (own[2] == Mark.BAD) == is_bad] for is_bad in (True, False))
    marked = [Discarded(value, "outlier" if uneven else "duplicate", MARKED_BAD) for value, _, _ in bad]
    if not good:
        possible = state.in_range(value := bad[0][0]) == value
        return (
            Reading(value, Reason.MARKED_BAD if possible else Reason.OUT_OF_RANGE, Mark.BAD),
            marked[1:],
            NAN,
        )
    arrivals = Arrivals(*zip(*good, strict=True))
    value, others = _step_value(state, arrivals, expected, held, uneven)
    discarded = [
        Discarded(other, "out_of_range", "limits")
        if uneven and math.isnan(state.in_range(other))
        else Discarded(other, "duplicate", "nearest-imputed")
        for other in others
    ]
    reason = Reason.NONE if state.in_range(value) == value else Reason.OUT_OF_RANGE
    latest = max(good, key=lambda own: own[1])[0] if uneven else value
    return Reading(value, reason, max(arrivals.marks)), discarded + marked, state.in_range(latest)


def _step_value(
    state: SensorState, arrivals: Arrivals, expected: float, held: float, uneven: bool
) -> tuple[float, list[float]]:
    """The value, and the readings that play no part in it."""
    values, profile = arrivals.values, state.profile
    holds = uneven and profile.missing_rows == "unchanged" and profile.kind in ("rate", "state")
    if len(values) < 2 and not holds:
        return values[0], []
    possible = [value for value in values if state.in_range(value) == value]
    impossible = [value for value in values if state.in_range(value) != value]
    if possible and profile.kind == "amount":
        kept, repeated = _one_at_each_time(state, arrivals, expected, 0 if uneven else JITTER)
        return round(math.fsum(value for _, value in kept), 10), repeated + impossible
    if possible and holds:
        kept, repeated = _one_at_each_time(state, arrivals, expected, 0)
        return _held_over_step(state, kept, held), repeated + impossible
    if possible and uneven:
        return median(possible), impossible
    best, *others = sorted(possible, key=lambda value: abs(value - expected)) + impossible
    return best, others


def _one_at_each_time(
    state: SensorState, arrivals: Arrivals, expected: float, tolerance: float
) -> tuple[list[tuple[float, float]], list[float]]:
    """The offsets and values in time order, and the duplicates."""
    kept: list[tuple[float, float]] = []
    repeated = []
    for offset, value in sorted(zip(arrivals.offsets, arrivals.values, strict=True)):
        if state.in_range(value) != value:
            continue
        if not kept or offset - kept[-1][0] > tolerance:
            kept.append((offset, value))
            continue
        nearer, farther = sorted((kept[-1][1], value), key=lambda each: abs(each - expected))
        kept[-1] = (kept[-1][0], nearer)
        repeated.append(farther)
    return kept, repeated


def _held_over_step(state: SensorState, readings: list[tuple[float, float]], held: float) -> float:
    """A state's value in the middle of the step, and a rate's time-weighted mean."""
    if not math.isnan(held):
        readings = [(0.0, held), *readings]
    if state.profile.kind == "state":
        return next((value for offset, value in reversed(readings) if offset <= 0.5), readings[0][1])
    ends = [offset for offset, _ in readings[1:]] + [1.0]
    total = math.fsum(value * (end - offset) for (offset, value), end in zip(readings, ends, strict=True))
    return round(total / (1 - readings[0][0]), 10)
