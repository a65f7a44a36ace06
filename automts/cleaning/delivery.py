"""Shaping cleaned traces into the table that the user asked for."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from automts.cleaning.accounts import measure_of, weights_of
from automts.cleaning.own_times import at_own_times
from automts.cleaning.value_flags import coarsen_flags, flag_words, flags_of
from automts.core.marks import Mark
from automts.core.registers import consumption, consumption_across_breaks
from automts.core.restarts import period_starts
from automts.preparation.granularity import coarsen, is_partial
from automts.state.changes import changed_rows
from automts.state.settings import Settings
from automts.state.traces import Reason, Trace
from automts.utils.durations import parse_duration
from automts.utils.formatting import duration
from automts.utils.units import integral_name, rate_unit, volume_name


def as_delivered(trace: Trace, settings: Settings) -> Trace:
    """At the times and in the form that the user asked for. Bursts of readings always keep their own times."""
    own_times = settings.times == "recorded" or trace.profile.missing_rows == "not-expected"
    aggregated = settings.granularity or aggregate_of(trace, settings) in ("integral", "volume")
    if not settings.list_repeats:
        trace = _without_repeats(trace)
    if own_times and trace.recorded is not None and not aggregated:
        trace = at_own_times(trace)
    trace = replace(trace, marks=flags_of(trace))
    return as_consumption(trace) if trace.cumulative and settings.cumulative == "consumption" else trace


def _without_repeats(trace: Trace) -> Trace:
    """A duplicate that equals the reading that stays changes nothing."""
    if not (repeated := (lost := trace.discarded)["reason"] == "duplicate").any():
        return trace
    if trace.recorded is None:
        staying = np.where(lost["time"].isin(trace.index), trace.raw[lost["row"]], np.nan)
    else:
        staying = lost["time"].map(trace.recorded.set_index("time")["value"]).to_numpy()
    return replace(trace, discarded=lost[~(repeated & (lost["original"] == staying))])


def aggregate_of(trace: Trace, settings: Settings) -> str:
    if trace.cumulative and settings.cumulative == "consumption":
        return "sum"
    if trace.cumulative:  # one that restarts would show zero at the start of each day
        return "last" if len(period_starts(trace.raw, trace.clock.slot)) else "first"
    how = settings.of_sensor("aggregate", trace.name)
    if how == "volume" and (trace.profile.kind != "rate" or measure_of(trace)[0] != "total"):
        how = "auto"
    if trace.profile.circular and how in ("auto", "mean"):
        return "direction"
    # Amounts are totals already. But a "Flow (m3)" that the user integrates may be a rate with half its unit.
    surely = "kind" in trace.profile.declared or trace.profile.quantity != "flow"
    if how == "integral" and trace.profile.kind == "amount" and surely:
        return "sum"
    return {"amount": "sum", "state": "mode"}.get(trace.profile.kind, "mean") if how == "auto" else how


def as_consumption(trace: Trace) -> Trace:
    """A meter's use in each step. A step counts as changed at a reset, or if either of its ends is."""
    index = trace.running(trace.cleaned)
    cleaned, raw = consumption_across_breaks(index), np.diff(trace.running(trace.raw), append=np.nan)
    unknown = np.isnan(consumption(index))
    at_end = np.append(trace.reason[1:], np.int8(Reason.MISSING))
    reason = np.where(trace.reason == Reason.NONE, at_end, trace.reason)
    reason[(reason == Reason.NONE) & unknown] = Reason.OUTLIER
    nothing = np.full(len(raw), np.nan)
    if trace.edited is not None:
        trace = replace(
            trace, edited=np.where(trace.edited == "", np.append(trace.edited[1:], ""), trace.edited)
        )
    flags = trace.marks
    if flags is not None:
        flags = np.maximum(flags, np.append(flags[1:], np.int8(Mark.ESTIMATED)))
        flags[unknown] = Mark.ESTIMATED
    return replace(trace, raw=raw, cleaned=cleaned, reason=reason, lower=nothing, upper=nothing, marks=flags)


def deliver(traces: list[Trace], settings: Settings, notes: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cleaned table, and one like it that marks the changed values."""
    values, marks, taken = {}, {}, {trace.name for trace in traces}
    for trace in traces:
        index = trace.index[trace.shown]
        column, changed = pd.Series(trace.cleaned[trace.shown], index), changed_rows(trace)
        if len(lost := trace.discarded):
            changed[lost["row"][lost["original"] != trace.cleaned[lost["row"]]]] = True
        name = trace.name
        how = aggregate_of(trace, settings)
        if how == "volume" or (how == "integral" and settings.true_units):
            name = (
                volume_name(trace.name, trace.unit)
                if how == "volume"
                else integral_name(trace.name, trace.unit)
            )
            name = f"{name} of {trace.name}" if name in taken else name
            taken.add(name)
        values[name], marks[name] = (
            _aggregated(trace, column, settings, notes),
            pd.Series(changed[trace.shown], index),
        )
        if len(values[name]) != len(column):
            marks[name] = coarsen(marks[name], _period(trace, settings), "mean") > 0
    # A copy joins the columns into one block, which every later operation is quicker on.
    return pd.concat(values, axis=1, sort=True).copy(), pd.concat(marks, axis=1, sort=True).eq(True)


def delivered_column(trace: Trace, settings: Settings) -> pd.Series:
    """One sensor's values, at those times of the delivered table that are its own."""
    return deliver([as_delivered(trace, settings)], settings, [])[0].iloc[:, 0]


def deliver_flags(traces: list[Trace], settings: Settings, frame: pd.DataFrame) -> pd.DataFrame:
    """A word for each cell of `frame`, which `deliver` made of the same traces."""
    columns = {}
    for name, trace in zip(frame, traces, strict=True):
        assert trace.marks is not None
        flags, period = pd.Series(trace.marks, trace.index)[trace.shown], _period(trace, settings)
        if period != trace.clock.step and len(flags):
            if _ends_with_a_reading(trace, settings):
                flags.iloc[-1] = Mark.MEASURED
            flags = coarsen_flags(flags, period, aggregate_of(trace, settings))
        columns[name] = flags.reindex(frame.index)
    return flag_words(pd.DataFrame(columns), frame)


def _ends_with_a_reading(trace: Trace, settings: Settings) -> bool:
    """A register's last reading opens no step. Where the profile decides, its empty row is no gap in a sum."""
    by_profile = settings.of_sensor("aggregate", trace.name) in ("auto", "volume")
    in_use = by_profile and trace.cumulative and settings.cumulative == "consumption"
    return bool(in_use and trace.shown[-1] and trace.shown.sum() > 1)


def _period(trace: Trace, settings: Settings) -> pd.Timedelta:
    return max(trace.clock.step, parse_duration(settings.granularity or "0.001s", "granularity"))


def _aggregated(trace: Trace, column: pd.Series, settings: Settings, notes: list[str]) -> pd.Series:
    how, step, period = (
        aggregate_of(trace, settings),
        trace.clock.step,
        _period(trace, settings),
    )
    if how in ("volume", "integral"):
        column = column * weights_of(trace)[trace.shown]
    if how == "volume":
        column, how = column * measure_of(trace)[2], "sum"
    elif how == "integral":
        name, unit = rate_unit(trace.label)
        note = f"The integral of '{trace.name}' takes it as a rate per {name}."
        caution = " The column keeps its name, but now holds volumes: --true-units corrects the unit in it."
        notes.append(note if settings.true_units else note + caution)
        column, how = column * (step / unit), "sum"
    elif trace.profile.kind == "amount" and settings.of_sensor("aggregate", trace.name) == "integral":
        notes.append(f"'{trace.name}' holds amounts, which were summed. If it is a rate, set --kind rate.")
    if period == step or column.empty:
        return column
    if _ends_with_a_reading(trace, settings):
        periods, column = coarsen(column, period, "first").index, column.iloc[:-1]
    else:
        periods = None
    partial = (
        f"The first or the last period of {duration(period)} is only partly covered, and so is its total."
    )
    if how == "sum" and is_partial(column.index, step, period) and partial not in notes:
        notes.append(partial)
    return coarsen(column, period, how).reindex(periods)
