"""From a record to one trace a sensor, each on the grid that suits its own sampling and profile."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from automts.core.limits import Limits, parse_limits
from automts.core.marks import Mark, marks_of
from automts.core.profiling import with_behaviour
from automts.core.record import Record
from automts.core.signals import Clock, Signal
from automts.errors import InputError, require_one_of
from automts.preparation.clocks import Clocks
from automts.preparation.granularity import check_granularity
from automts.preparation.grid import nearest_rows
from automts.preparation.pairing import with_registers
from automts.preparation.placing import place_even, place_uneven, with_originals
from automts.preparation.profiles import kind_of_readings, profile_of
from automts.preparation.recoding import recode
from automts.preparation.schedules import between_events, stand_alone, turns_of_others, unscheduled
from automts.preparation.window import crop, without_unset_clock
from automts.state.settings import Settings
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Mask
from automts.utils.environment import SENSORS
from automts.utils.formatting import count, duration, listing

NEIGHBOURS = 4  # columns on either side, among which the other tariffs of a meter are looked for


def prepare(record: Record, settings: Settings, notes: list[str], regular: bool = False) -> dict[str, Trace]:
    """Bills and samples keep their own dates, unless the caller needs `regular` steps."""
    record = record.answering_to(settings.named_sensors())
    for sensor in settings.named_sensors():
        require_one_of("sensor", sensor, list(record.frame))
    everything = crop(without_unset_clock(record.frame, notes), settings)
    frame = (
        everything[settings.needed_sensors(list(everything))]
        if settings.sensors or settings.zones
        else everything
    )
    SENSORS.check(frame.shape[1], f"{frame.shape[1]:,} sensors are", "Choose some of them (--sensor).")
    limits = record.limits | {sensor: parse_limits(text, sensor) for sensor, text in settings.limits.items()}
    clocks = Clocks(frame, settings, notes, regular)

    traces: dict[str, Trace] = {}
    for name, column in frame.items():
        in_file, unit, own_limits = column.dropna(), record.units.get(name, ""), limits.get(name, Limits())
        marks = marks_of(in_file, record.marks.get(name))
        if settings.marked_bad == "keep":
            marks[marks == Mark.BAD] = Mark.KEPT
        readings, recoding = recode(f"{name} {unit}", in_file, own_limits, _may_be_register(name, settings))
        profile = profile_of(name, unit, readings[marks != Mark.BAD], settings)
        clock, even, cuts, shown = clocks.timing_of(column, profile)
        blank = Signal(name, np.full(len(shown), np.nan), clock, own_limits, known_profile=profile)
        if even or readings.empty:
            trace = place_even(blank, readings, marks, settings.seed)
            notes.extend(_moved(name, readings.index, clock))
        else:
            trace = place_uneven(blank, readings, marks, despike=settings.outliers is not None)
        if recoding:
            trace = with_originals(trace, in_file, readings, recoding.method)
            notes.append(f"In '{name}', {count((in_file != readings).sum(), 'reading')} {recoding.cause}.")
        trace = _scheduled(trace, cuts, everything)
        profile = with_behaviour(trace.profile, trace.cleaned, clock.slot)
        traces[name] = replace(trace, shown=shown & trace.shown, unit=unit, profile=profile)

    if not any(trace.shown.any() for trace in traces.values()):
        raise InputError(
            "No time of the record falls on the days chosen. Widen the date range or the calendar."
        )
    check_granularity([trace.clock for trace in traces.values()], settings.granularity)
    if empty_sensors := [name for name, trace in traces.items() if np.isnan(trace.cleaned).all()]:
        notes.append(
            f"Left empty, having no reading inside the limits and the date range: {listing(empty_sensors)}."
        )
    if settings.cumulative == "consumption" and not any(trace.cumulative for trace in traces.values()):
        notes.append("No sensor reads like a cumulative meter, so none was turned into consumption.")
    return with_registers(traces, _registers(everything, record, traces, settings))


def _may_be_register(name: str, settings: Settings) -> bool:
    kind = settings.of_sensor("kind", name)
    return kind == "register" if kind else settings.cumulative != "off"


def _scheduled(trace: Trace, cuts: Mask, frame: pd.DataFrame) -> Trace:
    """Times at which no reading was due are no gaps: they are neither filled nor delivered."""
    profile, missing = trace.profile, trace.reason == Reason.MISSING
    off = cuts & missing
    if "missing_rows" in profile.declared:
        off |= missing & (profile.missing_rows == "not-expected")
    elif profile.missing_rows == "unknown" and profile.kind != "register" and not cuts.any():
        off = _turns_of_others(trace, frame) & missing
        if not off.any():
            apart = profile.kind == "amount" and stand_alone(~missing)
            off = missing if apart else unscheduled(~missing, trace.clock)
        if not off.any():
            off = between_events(~missing)
        if off.any():
            profile = replace(profile, missing_rows="not-expected", doubt="unknown")
    if not off.any():
        return trace
    reason = np.where(off, np.int8(Reason.UNSCHEDULED), trace.reason)
    return replace(trace, reason=reason, shown=~off, profile=profile)


def _turns_of_others(trace: Trace, frame: pd.DataFrame) -> Mask:
    off = np.zeros(len(trace.raw), dtype=bool)
    if trace.profile.kind == "amount" and np.isnan(trace.raw).any():
        place = frame.columns.get_loc(trace.name)
        nearby = frame.iloc[:, max(0, place - NEIGHBOURS) : place + NEIGHBOURS + 1].notna()
        theirs = turns_of_others(nearby[trace.name].to_numpy(), nearby.to_numpy())
        off[nearest_rows(trace.index, frame.index[theirs])] = True
    return off


def _registers(
    frame: pd.DataFrame, record: Record, traces: dict[str, Trace], settings: Settings
) -> dict[str, pd.Series]:
    """A register vouches for its flow even if it is not among the sensors to deliver."""

    def kind(name: str) -> str:
        if name in traces:
            return traces[name].profile.kind
        label, readings = f"{name} {record.units.get(name, '')}", frame[name].dropna()
        return settings.of_sensor("kind", name) or kind_of_readings(label, readings, settings.cumulative)

    def trusted(name: str) -> pd.Series:
        readings = frame[name].dropna()
        marks = record.marks.get(name) if settings.marked_bad == "remove" else None
        return recode(name, readings[marks_of(readings, marks) != Mark.BAD], Limits(), True)[0]

    return {name: trusted(name) for name in frame if kind(name) == "register"}


def _moved(name: str, times: pd.DatetimeIndex, clock: Clock) -> list[str]:
    if not (moved := int((~times.isin(clock.index)).sum())):
        return []
    return [
        f"{count(moved, 'reading')} of '{name}' moved to the nearest time on the grid of {duration(clock.step)}."
    ]
