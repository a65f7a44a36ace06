"""The raw readings. Every file's are kept as they were sent, and those in force are worked out from them.

Where two files have the same time, the one added later is in force, unless that time was approved by then.
"""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from automts.core.marks import mark_table, marks_of
from automts.core.record import Dialect, Origin, Record
from automts.files.layouts.long_tables import join
from automts.preparation.sampling import microseconds
from automts.sites.matching import Column
from automts.sites.packing import pack, unpack
from automts.sites.periods import Stretch, inside, merged, shared
from automts.sites.store import Store

_EMPTY_ROWS = b""  # in place of a sensor; no name equals it. They tell when a reading was due.
DIFFERENCE_COLUMNS = ["time", "sensor", "reading", "sent_again", "file"]


def digest_of(record: Record, columns: Collection[Column]) -> str:
    """Of what was read, and not of the bytes: a file that is read with other options is another file."""
    digest = hashlib.sha256(microseconds(record.frame.index.tz_localize(None)).tobytes())
    for column in sorted(columns):
        values = record.frame[column.title]
        digest.update(
            repr((column.sensor, column.factor)).encode() + values.fillna(np.inf).to_numpy().tobytes()
        )
        digest.update(marks_of(values, record.marks.get(column.title)).tobytes())
    return digest.hexdigest()


def from_first_news(store: Store, record: Record, columns: Collection[Column]) -> Record:
    """Without the leading rows that the site has been sent already, but for one that joins the old to the new."""
    times, firsts = microseconds(record.frame.index), []
    months = store.calendar.months_in((int(times[0]), int(times[-1]) + 1))
    for column in columns:
        known = record.frame[column.title].notna().to_numpy()
        values = record.frame[column.title][known]
        new = pd.MultiIndex.from_arrays(
            [times[known], values, marks_of(values, record.marks.get(column.title))]
        )
        old = pd.concat([sent(store, column.sensor, month) for month in months]).query("in_force or aside")
        firsts += times[known][~new.isin(pd.MultiIndex.from_frame(old[["time", "sent", "mark"]]))][
            :1
        ].tolist()
    if not firsts:
        return replace(record, frame=record.frame[:0])
    before = times[max(0, times.searchsorted(min(firsts)) - 1)]
    return replace(record, frame=record.frame[times >= before])


def store_file(store: Store, name: str, record: Record, columns: Collection[Column]) -> int:
    times, sha256 = microseconds(record.frame.index), record.origins[0].sha256 if record.origins else ""
    stretch, months = (int(times[0]), int(times[-1]) + 1), store.calendar.months_of(times)
    file = store.put("files", None, store.action, name, sha256, digest_of(record, columns), *stretch, None)
    for column in columns:
        store.put("columns", column.sensor, file, column.title, column.unit, column.factor)
        known = record.frame[column.title].notna().to_numpy()
        values = record.frame[column.title][known]
        marks = marks_of(values, record.marks.get(column.title))
        table = pd.DataFrame({"time": times[known], "sent": values.to_numpy(), "mark": marks})
        for month, own in table.groupby(months[known]):
            data = pack({"readings": pa.table({title: own[title].to_numpy() for title in own})})
            store.put("readings", column.sensor, month, file, len(own), data)
    empty = record.frame.isna().all(axis=1).to_numpy()
    for month in set(months[empty]):
        data = pack({"readings": pa.table({"time": times[empty & (months == month)]})})
        store.put("readings", _EMPTY_ROWS, month, file, 0, data)
    return file


def sent(store: Store, sensor: str, month: str) -> pd.DataFrame:
    """Every file's readings, the earliest file first: `time`, `sent`, `mark`, `value` in the sensor's unit, `file`,
    whether each was kept `aside`, and whether it is `in_force`."""
    stored = store.rows(
        "SELECT file, action, factor, data FROM readings JOIN columns USING (sensor, file) JOIN files ON id = file "
        "WHERE sensor = ? AND month = ? AND removed IS NULL ORDER BY file",
        sensor,
        month,
    )
    parts: list[dict[str, np.ndarray]] = []
    for file, action, factor, data in stored:
        table = unpack(data)["readings"]
        own = {name: table[name].to_numpy() for name in ("time", "sent", "mark")}
        sql = "SELECT start, stop FROM approvals WHERE sensor = ? AND reopened IS NULL AND action < ?"
        aside = inside(own["time"], store.rows(sql, sensor, action))
        for earlier in parts:
            earlier["in_force"] &= ~np.isin(earlier["time"], own["time"][~aside])
        value = own["sent"] if factor == 1 else (own["sent"] * factor).round(10)
        parts.append(
            own | {"value": value, "file": np.full(len(table), file), "aside": aside, "in_force": ~aside}
        )
    kinds = {
        "time": np.int64,
        "sent": float,
        "mark": np.int8,
        "value": float,
        "file": int,
        "aside": bool,
        "in_force": bool,
    }
    return pd.DataFrame(
        {name: np.concatenate([np.empty(0, kind), *(p[name] for p in parts)]) for name, kind in kinds.items()}
    )


def in_force(store: Store, sensor: str, month: str) -> pd.DataFrame:
    table = sent(store, sensor, month)
    return table.loc[table["in_force"], ["time", "value", "mark"]].sort_values(
        "time", kind="stable", ignore_index=True
    )


def coverage(store: Store, sensor: str) -> list[Stretch]:
    """The times that files with this sensor reach over, whether it has a reading at each or not."""
    sql = "SELECT start, stop FROM columns JOIN files ON id = file WHERE sensor = ? AND removed IS NULL"
    return merged(store.rows(sql, sensor))


def record_of(store: Store, readings: Mapping[str, pd.DataFrame], first: str, last: str) -> Record:
    """`readings` are by sensor, as `in_force` gives them. The files' empty rows in these months are there too."""
    calendar, units = store.calendar, store.fact("sensors")
    columns = {
        name: pd.Series(own["value"].to_numpy(), calendar.times(own["time"].to_numpy()), name=name)
        for name, own in readings.items()
    }
    frame = join([column.to_frame() for column in columns.values()])
    sql = (
        "SELECT data FROM readings JOIN files ON id = file "
        "WHERE sensor = ? AND month BETWEEN ? AND ? AND removed IS NULL"
    )
    stored = [
        unpack(data)["readings"]["time"].to_numpy() for (data,) in store.rows(sql, _EMPTY_ROWS, first, last)
    ]
    empty = calendar.times(np.concatenate([np.empty(0, np.int64), *stored])).difference(frame.index)
    frame = pd.concat([frame, frame[:0].reindex(empty)]).sort_index(kind="stable").rename_axis("time")
    marks = {
        name: mark_table(columns[name], own["mark"].to_numpy())
        for name, own in readings.items()
        if own["mark"].any()
    }
    return Record(
        frame[list(readings)],
        units={name: units[name]["stated"] for name in readings if units[name]["stated"]},
        dialect=Dialect(**store.fact("dialect")),
        marks=marks,
    )


def origins(store: Store, stretch: Stretch) -> tuple[Origin, ...]:
    sql = (
        "SELECT name, sha256, start, stop FROM files WHERE action <= ?1 AND (removed IS NULL OR removed > ?1)"
    )
    return tuple(
        Origin(name, sha256)
        for name, sha256, *own in store.rows(sql, store.as_of)
        if shared([(own[0], own[1])], [stretch])
    )


def differences(store: Store, file: int | None = None) -> pd.DataFrame:
    """The readings that were kept aside and differ from those in force. `reading` is empty where there was a gap."""
    late = store.rows(
        "SELECT DISTINCT columns.sensor, max(files.start, approvals.start), min(files.stop, approvals.stop) "
        "FROM files JOIN columns ON files.id = file JOIN approvals USING (sensor) "
        "WHERE removed IS NULL AND reopened IS NULL AND approvals.action < files.action "
        "AND files.start < approvals.stop AND approvals.start < files.stop AND coalesce(file = ?, TRUE)",
        file,
    )
    names, tables = dict(store.rows("SELECT id, name FROM files")), []
    for sensor, month in sorted(
        {(name, m) for name, *stretch in late for m in store.calendar.months_in((stretch[0], stretch[1]))}
    ):
        table = sent(store, sensor, month)
        held, aside = table[table["in_force"]], table[table["aside"]]
        aside = aside[
            aside["file"] == (aside.groupby("time")["file"].transform("max") if file is None else file)
        ]
        pairs = aside.reset_index().merge(held[["time", "value"]], "left", "time", suffixes=("", "_held"))
        equal = pairs.loc[np.isclose(pairs["value"], pairs["value_held"], rtol=1e-9, atol=0), "index"]
        pairs = pairs[~pairs["index"].isin(equal)].drop_duplicates("index")
        own = (pairs["time"], sensor, pairs["value_held"], pairs["value"], pairs["file"].map(names))
        tables.append(pd.DataFrame(dict(zip(DIFFERENCE_COLUMNS, own, strict=True))))
    table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=DIFFERENCE_COLUMNS)
    return table.assign(time=store.calendar.times(table["time"].to_numpy(dtype=np.int64)))
