"""What a stream gives back, and the release of one sensor's row: its value, its changes and its alerts."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple

from automts.state.traces import Reason, reason_name
from automts.stream.memory import STANDING
from automts.stream.registers import register_estimate
from automts.stream.sensor_state import GAPS, Reading, SensorState, Verdict

NAN = math.nan
STANDS = (Reason.NONE, Reason.IMPLIED, Reason.CORRECTED)


class Change(NamedTuple):
    """A row of the list of changes, as a cleaned file has it. NaN stands for an empty cell."""

    time: datetime
    sensor: str
    original: float
    cleaned: float
    reason: str
    method: str
    score: float
    lower: float
    upper: float


class CleanedRow(NamedTuple):
    """One time of the grid. `raw` and `values` have every sensor, with NaN where there is nothing."""

    time: datetime
    values: dict[str, float]
    raw: dict[str, float]
    changes: list[Change]


class Alert(NamedTuple):
    """`kind` is event, level, stuck, fault, revised, silence, late, clock, malformed or methods."""

    time: datetime | None
    sensor: str | None
    kind: str
    message: str


class Row(NamedTuple):
    """What all sensors share at one row."""

    tick: int
    time: datetime
    alert: Callable[[str, str, str], None]  # sensor, kind and message
    week: int  # in rows
    silence: int  # rows with no reading that raise an alert
    longest_gap: float  # in rows


def release(state: SensorState, readings: Sequence[Reading], row: Row) -> tuple[float, list[Change]]:
    """The cleaned value of the first of the readings, and its change if it has one."""
    reading, running = readings[0], state.running
    verdict = _verdict(state, reading)
    stands = verdict.reason in STANDS
    if not stands and verdict.reason != Reason.UNSCHEDULED:
        verdict = _estimate(state, verdict, readings, row)
        running.gap_length += 1
    _alert(state, verdict, row)
    state.memory.append((reading.value, reading.mark, verdict.reason, verdict.cleaned if stands else NAN))
    if stands:
        running.gap_length = 0
    if reading.reason in (Reason.NONE, Reason.IMPLIED):
        running.repeats = running.repeats + 1 if reading.value == running.last_reading else 0
        running.last_reading = reading.value
    if verdict.cleaned == verdict.cleaned:
        running.last_cleaned = verdict.cleaned
    if running.first_tick is None:
        running.first_tick = row.tick
    if not verdict.reason or (math.isnan(reading.value) and math.isnan(verdict.cleaned)):
        return verdict.cleaned, []
    original = NAN if verdict.reason == Reason.IMPLIED else reading.value
    change = Change(
        row.time,
        state.name,
        original,
        verdict.cleaned,
        reason_name(verdict.reason),
        verdict.method,
        verdict.score,
        verdict.lower,
        verdict.upper,
    )
    return verdict.cleaned, [change]


def _verdict(state: SensorState, reading: Reading) -> Verdict:
    stored = state.verdicts.pop(0) if state.verdicts else None
    if reading.reason == Reason.IMPLIED:
        return Verdict(reading.value, reading.reason, reading.value, state.profile.missing_rows)
    if stored and (stored.value == reading.value or reading.reason in GAPS):
        return stored
    state.verdicts.clear()
    return Verdict.as_read(reading)


def _estimate(state: SensorState, verdict: Verdict, readings: Sequence[Reading], row: Row) -> Verdict:
    remover = verdict.method.partition(" + ")[0] if verdict.reason != Reason.MISSING else ""
    if state.imputer is None or state.running.gap_length >= row.longest_gap:
        return verdict._replace(cleaned=NAN, method=remover, lower=NAN, upper=NAN)
    if not state.is_register:
        return verdict
    later = [NAN if each.reason else each.value for each in readings[1:]]
    index = register_estimate(state.running.last_cleaned, state.memory.rows[STANDING], later)
    return verdict._replace(cleaned=index, method=" + ".join(filter(None, (remover, "linear"))))


def _alert(state: SensorState, verdict: Verdict, row: Row) -> None:
    running = state.running
    if verdict.reason != Reason.UNSCHEDULED:
        running.since_reading = running.since_reading + 1 if verdict.reason == Reason.MISSING else 0
        if running.since_reading == row.silence:
            row.alert(state.name, "silence", f"No reading for {running.since_reading} steps.")
    if verdict.alert:
        is_new = verdict.alert != running.alert or verdict.since > running.alerted_until
        if is_new and (verdict.alert in ("stuck", "fault") or row.tick >= running.settling_until):
            row.alert(state.name, verdict.alert, verdict.message)
            if verdict.alert == "level":
                running.settling_until = row.tick + row.week
        running.alert, running.alerted_until = verdict.alert, row.tick
