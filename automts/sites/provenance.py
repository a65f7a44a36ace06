"""Where one value came from, and who answers for it."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from automts.api.result import cleaned_record
from automts.cleaning.value_flags import flags_of
from automts.core.marks import MARK_NAMES
from automts.errors import InputError
from automts.preparation.grid import nearest_rows
from automts.sites import readings
from automts.sites.exporting import local_time, result_of
from automts.sites.histories import history_of
from automts.sites.options import sensor_named
from automts.sites.periods import When, inside, last_day, named_period, shifted
from automts.sites.store import Store
from automts.state.decisions import rows_at
from automts.state.folding import timestamps
from automts.state.traces import Trace
from automts.utils.formatting import count, moment

MOST_READINGS = 6  # that are named, of those that went into one step


def why(store: Store, name: str, when: When) -> dict[str, Any]:
    sensor, time = sensor_named(store, name), named_period(when)[0]
    [month] = store.calendar.months_of([store.calendar.instant(time)])
    dates = {"start": f"{shifted(month, -1)}-01", "end": last_day(shifted(month, 1))}
    try:
        result = result_of(store, {"sensors": [sensor], **dates, "list_repeats": False})
    except InputError:
        raise InputError(f"'{sensor}' has no reading at {moment(time)}.") from None
    trace = cleaned_record(result).traces[sensor]
    row = int(rows_at(trace, [time])[0])
    time, instant = trace.index[row], int(timestamps(trace)[row])
    [month] = store.calendar.months_of([instant])
    changes = result.changes[_rows_of(trace, pd.DatetimeIndex(result.changes["time"])) == row]
    events = result.events[(result.events["start"] <= time) & (time <= result.events["end"])]
    if not trace.listed[row] and changes["event"].isna().all():  # a sound reading within an event's span
        events = events[events["readings"] == 0]
    event: dict[Any, Any] = next(iter(events.sort_values("duration").to_dict("records")), {})
    sent = _sent(store, trace, row, month)
    held = next((each for each in sent if each["in_force"] and each["value"] == trace.raw[row]), None)
    held = held or next((each for each in sent if each["in_force"]), {})
    first = next(
        (each for each in sent if (each["time"], each["value"]) == (held.get("time"), held.get("value"))), {}
    )
    sql = (
        "SELECT author, actions.made FROM approvals JOIN actions ON actions.id = action "
        "WHERE sensor = ?1 AND start <= ?2 AND ?2 < stop AND reopened IS NULL"
    )
    approver, approved = next(iter(store.rows(sql, sensor, instant)), (None, None))
    return {
        "sensor": sensor,
        "time": time,
        "raw": held.get("value", np.nan),
        "file": first.get("file"),
        "readings": sent,
        "value": float(trace.cleaned[row]),
        "flag": MARK_NAMES[flags_of(trace)[row]],
        "lower": float(trace.lower[row]),
        "upper": float(trace.upper[row]),
        "cause": "; ".join(changes["cause"].unique()),
        "method": "; ".join(changes["method"].unique()),
        "event": {part: event[part] for part in ("kind", "start", "end", "verdict", "why", "note") if event},
        "decisions": [
            {"decision": entry.label, "by": entry.author, "on": local_time(round(entry.made * 1e6))}
            for entry in history_of(store, month).in_force().values()
            if inside(np.array([instant]), [(a, b + 1) for a, b in entry.spans.get(sensor, ())])[0]
        ],
        "approved_by": approver,
        "approved_on": approved and local_time(approved),
    }


def in_words(answer: dict[str, Any]) -> list[tuple[str, str]]:
    """The answer of `why`, as headings with their sentences."""
    value = "Empty" if np.isnan(answer["value"]) else f"{answer['value']:.12g}, {answer['flag']}"
    if not np.isnan(answer["lower"]):
        value += f" (90% sure to lie from {answer['lower']:.4g} to {answer['upper']:.4g})"
    lines = [
        ("Value", value),
        *(
            ("Raw reading", _reading_in_words(each, answer["time"]))
            for each in answer["readings"][:MOST_READINGS]
        ),
    ]
    if (others := len(answer["readings"]) - MOST_READINGS) > 0:
        lines.append(("Raw reading", f"and {count(others, 'other')} in this step"))
    if not answer["readings"]:
        lines.append(("Raw reading", "None was sent"))
    if event := answer["event"]:
        verdict = f", judged {'a ' * (event['verdict'] == 'fault')}{event['verdict']}" * bool(
            event["verdict"]
        )
        where = " to ".join(dict.fromkeys(map(moment, (event["start"], event["end"]))))
        lines += [
            ("Event", f"{event['kind'].capitalize()}, {where}{verdict}"),
            ("Evidence", event["why"]),
            ("Note", event["note"]),
        ]
    lines.append(
        (
            "Method",
            f"{answer['method']} ({answer['cause']})" if answer["cause"] else "None: it was not changed",
        )
    )
    decided = [f"{each['by']} on {moment(each['on'])}: {each['decision']}" for each in answer["decisions"]]
    lines += [("Decided by", text) for text in decided or ["Nobody"]]
    signed = answer["approved_by"] and f"{answer['approved_by']} on {moment(answer['approved_on'])}"
    return [(heading, text) for heading, text in [*lines, ("Approved by", signed or "Nobody yet")] if text]


def _reading_in_words(reading: dict[str, Any], row_time: pd.Timestamp) -> str:
    converted = f" (sent as {reading['sent']:.12g} {reading['unit']})" * (reading["sent"] != reading["value"])
    at = f" at {moment(reading['time'])}" * (reading["time"] != row_time)
    fate = (
        "; kept aside, since the time was approved"
        if reading["aside"]
        else "; a later file has this time too"
    )
    origin = f"{reading['file']}, added by {reading['added_by']} on {moment(reading['added_on'])}"
    return f"{reading['value']:.12g}{converted}{at}, from {origin}{fate * (not reading['in_force'])}"


def _rows_of(trace: Trace, times: pd.DatetimeIndex) -> np.ndarray:
    return (
        nearest_rows(trace.index, times)
        if trace.recorded is None
        else trace.index.searchsorted(times, "right") - 1
    )


def _sent(store: Store, trace: Trace, row: int, month: str) -> list[dict[str, Any]]:
    """Every reading that any file has for the row, the earliest file first."""
    table = pd.concat([readings.sent(store, trace.name, shifted(month, step)) for step in (-1, 0, 1)])
    table = table[(table["time"] - timestamps(trace)[row]).abs() < 1.5e6 * trace.seconds[row]]
    table["time"] = store.calendar.times(table["time"].to_numpy())
    sql = (
        "SELECT name, unit, author, made FROM files JOIN columns ON file = files.id "
        "JOIN actions ON actions.id = action WHERE file = ? AND sensor = ?"
    )
    found = []
    for reading in (
        table[_rows_of(trace, pd.DatetimeIndex(table["time"])) == row]
        .sort_values("file", kind="stable")
        .to_dict("records")
    ):
        [(file, unit, author, made)] = store.rows(sql, reading["file"], trace.name)
        own = {str(part): reading[part] for part in ("time", "value", "sent", "in_force", "aside")}
        found.append(own | {"unit": unit, "file": file, "added_by": author, "added_on": local_time(made)})
    return found
