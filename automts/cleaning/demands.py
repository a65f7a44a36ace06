"""Cleaned flows as demand patterns: one step, one start, no gap, and multipliers of a base demand."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from automts.cleaning.accounts import measure_of
from automts.cleaning.delivery import as_consumption
from automts.errors import InputError
from automts.files.writers.epanet import Demand, Patterns
from automts.preparation.granularity import DAY, coarsen
from automts.state.traces import Trace
from automts.utils.durations import parse_duration
from automts.utils.formatting import count, duration, moment, percent
from automts.utils.units import states_another_unit, volume_unit

SECOND, HOUR = pd.Timedelta(seconds=1), pd.Timedelta(hours=1)
NIGHT_USE_SHARE = 0.2


def demand_patterns(traces: Sequence[Trace], granularity: str | None) -> Patterns:
    """`traces` are on their grids."""
    flows, notes = _flows(traces)
    step = _common_step(flows, granularity)
    values = _at_one_step(flows, step)
    first, last = _shared_span(values, step)
    if cut := len(values) - len(values.loc[first:last]):
        notes.append(f"Left out at the ends, where not every sensor has a full value: {count(cut, 'step')}.")
    values = values.loc[first:last]
    _refuse_gaps(values, step)
    for trace in flows:
        used = trace.shown & (_elapsed(trace, first) >= first) & (_elapsed(trace, first) < last + step)
        notes.append(f"{percent(float((~trace.standing[used]).mean()))} estimated: {trace.name}")
    return Patterns(first, step, [_demand(trace, values[trace.name]) for trace in flows], notes)


def typical_days(traces: Sequence[Trace], leakage: Mapping[str, float] | None) -> Patterns:
    """Each flow's median weekday and weekend day, hour by hour, from readings and not from fills.

    Unless `leakage` is None it is taken off. It is by name, in each flow's own unit, and is estimated for the rest.
    """
    (flows, notes), demands = _flows(traces), []
    for trace in flows:
        if trace.seconds.max() > HOUR.total_seconds():
            raise InputError(
                f"A typical day needs hourly or finer readings, which '{trace.name}' does not have."
            )
        rows, clock = trace.shown & ~trace.estimated, trace.clock
        values = trace.cleaned / (
            trace.seconds / clock.step.total_seconds() if trace.profile.kind != "rate" else 1
        )
        table = pd.DataFrame(
            {"weekend": clock.weekday >= 5, "hour": clock.wall.hour, "day": clock.day, "value": values}
        )
        hours = (
            table[rows]
            .groupby(["weekend", "hour", "day"])["value"]
            .mean()
            .groupby(["weekend", "hour"])
            .median()
        )
        days = (
            hours.unstack().reindex(index=[False, True], columns=range(24)).set_axis(["weekday", "weekend"])
        )
        if days.isna().any(axis=None):
            raise InputError(
                f"A typical day needs readings of '{trace.name}' in every hour of a weekday and of a weekend."
            )
        if leakage is not None:
            mean = np.average(days.mean(axis=1), weights=[5, 2])
            lost = min(
                leakage.get(trace.name, steady_leakage(days.min(axis=None), mean)),
                max(0, days.min(axis=None)),
            )
            how = "" if trace.name in leakage else f", if night use is {NIGHT_USE_SHARE:.0%} of the mean use"
            notes.append(f"Without a steady leakage of {lost:.6g}{how}: {trace.name}")
            days -= lost
        demands += [
            replace(_demand(trace, day), sensor=f"{trace.name} {kind}") for kind, day in days.iterrows()
        ]
    return Patterns(None, HOUR, demands, notes)


def steady_leakage(night_flow: float, mean_flow: float) -> float:
    """Night use that is not known is taken as a share of the mean use, and the rest of the night flow leaks."""
    return max(0.0, min(night_flow, (night_flow - NIGHT_USE_SHARE * mean_flow) / (1 - NIGHT_USE_SHARE)))


def _flows(traces: Sequence[Trace]) -> tuple[list[Trace], list[str]]:
    """With a note on each of the others."""
    flows = [as_consumption(t) if t.cumulative else t for t in traces if _may_be_a_demand(t)]
    if not flows:
        raise InputError("Demand patterns need a flow, a volume or a meter's index, and no sensor is one.")
    return flows, [f"Left out, as no flow: {trace.name}" for trace in traces if not _may_be_a_demand(trace)]


def _may_be_a_demand(trace: Trace) -> bool:
    profile = trace.profile
    return (
        profile.quantity in ("flow", "") and profile.kind != "state" and not states_another_unit(trace.label)
    )


def _common_step(flows: Sequence[Trace], granularity: str | None) -> pd.Timedelta:
    if changing := [trace.name for trace in flows if trace.steps is not None]:
        raise InputError(
            f"A pattern needs one step, but that of '{changing[0]}' changes. Choose other dates."
        )
    steps = [trace.clock.step for trace in flows]
    if granularity:
        steps.append(parse_duration(granularity, "granularity"))
    step = pd.Timedelta(math.lcm(*(step.value for step in steps)))
    if step % SECOND:
        raise InputError("EPANET counts in whole seconds. Choose a granularity of 1s or more.")
    return step


def _elapsed(trace: Trace, like: pd.Timestamp) -> pd.DatetimeIndex:
    """The times on a clock that never changes, as a simulation's. Whole days stay on the calendar."""
    if like.tz is None:
        return trace.index.tz_localize(None)
    return trace.index.tz_convert(dt.timezone(like.utcoffset() or dt.timedelta()))


def _at_one_step(flows: Sequence[Trace], step: pd.Timedelta) -> pd.DataFrame:
    """Each sensor's mean value in each step, or NaN if any part of the step has none."""
    start = min(trace.index[trace.shown.argmax()] for trace in flows)
    if any(trace.clock.step >= DAY for trace in flows):
        start = start.tz_localize(None)
    columns = {t.name: pd.Series(t.cleaned, _elapsed(t, start))[t.shown] for t in flows}
    alike = all(t.clock.step == step and t.index.equals(flows[0].index) for t in flows)
    for trace in () if alike else flows:
        column, parts = columns[trace.name], step // trace.clock.step
        whole = coarsen(column.notna(), step, "sum") == parts
        columns[trace.name] = coarsen(column, step, "mean").where(whole)
    return pd.concat(columns, axis=1, sort=True)


def _shared_span(values: pd.DataFrame, step: pd.Timedelta) -> tuple[pd.Timestamp, pd.Timestamp]:
    complete = values.dropna().index
    if complete.empty:
        raise InputError(
            f"The patterns share one start, but in no step of {duration(step)} has every sensor a full value. "
            "Choose fewer sensors, or a finer granularity."
        )
    return complete[0], complete[-1]


def _refuse_gaps(values: pd.DataFrame, step: pd.Timedelta) -> None:
    """A zero would be a false demand, and a skipped step would shift all that follows."""
    if len(skips := np.flatnonzero(values.index[1:] - values.index[:-1] != step)):
        raise InputError(
            f"A demand pattern needs a value every {duration(step)}, but the times skip after "
            f"{moment(values.index[skips[0]])}. Choose every kind of day, or dates with no break."
        )
    for sensor, column in values.items():
        if len(empty := column.index[column.isna()]):
            raise InputError(
                f"A demand pattern can have no gap, but '{sensor}' is empty in {count(len(empty), 'step')}, "
                f"first at {moment(empty[0])}. Fill every gap, or choose other dates or sensors."
            )


def _demand(trace: Trace, column: pd.Series) -> Demand:
    values = column.to_numpy()
    base = float(np.abs(values).mean())  # a flow that reverses may have a mean of zero
    measure, total_unit, per_value = measure_of(trace)
    volume = volume_unit(f"({total_unit})") if measure == "total" else None
    litres = base * per_value * volume[1] * 1000 / trace.clock.step.total_seconds() if volume else None
    unit = trace.unit or "in the sensor's unit"
    if trace.profile.kind in ("amount", "register"):
        unit += f" per {duration(trace.clock.step)}"
    return Demand(trace.name, values / base if base else values, base, unit, litres)
