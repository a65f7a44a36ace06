"""A site's values as a result. They are delivered as they are stored: no method runs again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd

from automts.api.result import Result, as_result, cleaned_record
from automts.cleaning.cleaned import assemble, long_table
from automts.core.limits import parse_limits
from automts.core.record import Record
from automts.core.zones import members
from automts.errors import InputError, require_one_of
from automts.preparation.granularity import check_granularity, period_starts
from automts.preparation.sampling import microseconds
from automts.preparation.window import shown_rows
from automts.sites import readings, values
from automts.sites.deciding import findings_of
from automts.sites.histories import decisions_on
from automts.sites.matching import sensors_of
from automts.sites.months import approved
from automts.sites.options import OUTPUT_OPTIONS, log_of, sensor_named, settings_of
from automts.sites.periods import When, inside, last_day, merged, months_between, named_period, shifted
from automts.sites.store import Store
from automts.state.folding import timestamps
from automts.state.settings import Settings
from automts.state.traces import Trace
from automts.utils.durations import parse_duration
from automts.utils.formatting import moment

VALUE_COLUMNS = ["time", "sensor", "value", "flag", "approved"]


class NothingToExportError(InputError):
    """The request is sound, but the site has no such values."""


def go_back(store: Store, as_of: When) -> None:
    """To the end of that day, by this computer's clock."""
    start, stop = named_period(as_of)
    limit = round((stop or start).to_pydatetime().timestamp() * 1e6) - (stop is not None)
    if (action := store.value("SELECT max(id) FROM actions WHERE made <= ?", limit)) is None:
        began = local_time(store.value("SELECT min(made) FROM actions"))
        raise InputError(f"The site did not exist on {as_of}. Its first file was added on {moment(began)}.")
    store.as_of = action


def local_time(instant: int) -> pd.Timestamp:
    """Of an action, by this computer's clock."""
    return pd.Timestamp(datetime.fromtimestamp(instant // 1_000_000, UTC).astimezone())


def result_of(store: Store, options: Mapping[str, Any], approved_only: bool = False) -> Result:
    for name in options:
        require_one_of("option of an export", name, [*OUTPUT_OPTIONS, "country", "zones"])
    months_named = {
        name: f"{text}-01" if name == "start" else last_day(text)
        for name in ("start", "end")
        if len(text := str(options.get(name, ""))) == len("2024-03") and named_period(text)
    }
    held = settings_of(store).overridden({"zones": options.get("zones", ())})
    settings = replace(held, **{**options, **months_named, "zones": held.zones})
    if settings.sensors:
        chosen = [name if name in held.zone_names else sensor_named(store, name) for name in settings.sensors]
        settings = replace(settings, sensors=chosen)
    for name in settings.named_sensors():
        sensor_named(store, name)
    sensors = settings.needed_sensors(sensors_of(store))
    months = _months(store, settings)
    traces = {
        name: replace(trace, shown=trace.shown & shown_rows(trace.index, settings))
        for name, trace in values.traces(store, "cleaned", sensors, months[0], months[-1]).items()
    }
    if approved_only:
        traces = {name: _approved_part(store, trace, settings) for name, trace in traces.items()}
    if not (traces := {name: trace for name, trace in traces.items() if trace.shown.any()}):
        raise NothingToExportError(
            f"The site has no {'approved ' * approved_only}value in the dates and days chosen."
        )
    whole = [str(zone) for zone in settings.chosen_zones(sensors) if set(members([zone])) <= set(traces)]
    settings = replace(settings, zones=whole)  # a meter may have no values in these dates
    steps = [
        replace(t.clock, step=pd.Timedelta(seconds=step))
        for t in traces.values()
        for step in np.unique(t.seconds)
    ]
    check_granularity(steps, settings.granularity)
    shown = np.concatenate([timestamps(trace)[trace.shown][[0, -1]] for trace in traces.values()])
    findings = replace(
        findings_of(store, traces),
        settings=settings,
        notes=_standing(store, traces),
        origins=readings.origins(store, (shown.min(), shown.max() + 1)),
    )
    log = log_of(store)
    decisions = decisions_on(store, traces, months, replace(log, entries=tuple(log.used(traces.values()))))
    return as_result(assemble(findings, decisions, traces))


def long_values(store: Store, options: Mapping[str, Any], approved_only: bool = False) -> pd.DataFrame:
    """A row for each sensor and time. A zone's value is approved once those of all its meters are."""
    cleaned = cleaned_record(result_of(store, {**options, "flags": True}, approved_only))
    table = long_table(cleaned, "time")[0]
    times, signed = microseconds(pd.DatetimeIndex(table["time"])), np.zeros(len(table), dtype=bool)
    parts = {zone.name: members([zone]) for zone in cleaned.findings.settings.chosen_zones(cleaned.traces)}
    for name, rows in table.groupby("sensor").indices.items():
        signed[rows] = np.all(
            [inside(times[rows], approved(store, part)) for part in parts.get(name, [name])], axis=0
        )
    return table.assign(approved=signed)[VALUE_COLUMNS]


def _approved_part(store: Store, trace: Trace, settings: Settings) -> Trace:
    """Without any figure that rests on a value which may still change, or is still to come."""
    stretches, times = merged(approved(store, trace.name)), timestamps(trace)
    signed = inside(times, stretches)
    if trace.cumulative:
        trace = replace(trace, cleaned=np.where(signed, trace.cleaned, np.nan))
    if (
        settings.granularity
        and (period := parse_duration(settings.granularity, "granularity")) > trace.clock.step
    ):
        last = np.flatnonzero(signed & ~np.append(signed[1:], False))
        following = store.calendar.times(times[last] + (trace.seconds[last] * 1e6).astype(np.int64))
        signed &= ~period_starts(trace.index, period).isin(period_starts(following, period))
    return replace(trace, shown=trace.shown & signed)


def raw_record(store: Store, first: str, last: str) -> Record:
    months = months_between(first, last)
    tables = {
        name: pd.concat([readings.in_force(store, name, month) for month in months])
        for name in sensors_of(store)
    }
    record = readings.record_of(store, tables, first, last)
    limits = settings_of(store).limits
    return replace(
        record, limits={name: parse_limits(limits[name], name) for name in tables if name in limits}
    )


def _months(store: Store, settings: Settings) -> list[str]:
    """With one more on either side, for the events and the steps of a register that cross the edge."""
    first, last = store.rows("SELECT min(month), max(month) FROM cleaned WHERE action <= ?", store.as_of)[0]
    if settings.start:
        first = max(first, shifted(named_period(settings.start)[0].strftime("%Y-%m"), -1))
    if settings.end:
        last = min(last, shifted(named_period(settings.end)[0].strftime("%Y-%m"), 1))
    return months_between(first, max(first, last))


def _standing(store: Store, traces: Mapping[str, Trace]) -> list[str]:
    """Who approved the values, and from when on they are provisional."""
    sql = (
        "SELECT sensor, start, stop, author, actions.made FROM approvals JOIN actions ON actions.id = action "
        "WHERE approvals.made <= ?1 AND coalesce(reopened > ?1, TRUE) ORDER BY start"
    )
    shown = {name: timestamps(trace)[trace.shown] for name, trace in traces.items()}
    signed: dict[tuple[str, int], list[int]] = {}
    for sensor, start, stop, author, made in store.rows(sql, store.as_of):
        if sensor in shown and (rows := shown[sensor].searchsorted([start, stop]))[0] < rows[1]:
            signed.setdefault((author, made), []).extend(shown[sensor][[rows[0], rows[1] - 1]])
    written = store.calendar.written
    notes = [
        f"{author} approved values from {written(min(times))} to {written(max(times))}, on {moment(local_time(made))}."
        for (author, made), times in signed.items()
    ]
    left = np.concatenate(
        [
            timestamps(t)[t.shown & ~np.isnan(t.cleaned) & ~inside(timestamps(t), approved(store, n))]
            for n, t in traces.items()
        ]
    )
    return notes + (
        [f"Values from {written(left.min())} to {written(left.max())} are not all approved, and may change."]
        if len(left)
        else []
    )
