"""Putting a file's times on the site's clock, and giving a zone to a site that began without one."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timezone
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from automts.core.marks import marks_at
from automts.core.record import Record
from automts.errors import InputError
from automts.files.layouts.joining import in_one_zone
from automts.files.times.zones import GUESSED
from automts.preparation.sampling import microseconds
from automts.sites.packing import pack, unpack
from automts.sites.periods import Calendar
from automts.sites.store import Store
from automts.utils.arrays import Ints

_TIME_COLUMNS = {"at", "time", "episode"}


def zone_name(record: Record) -> str | None:
    """As pandas reads it back."""
    if (zone := record.frame.index.tz) is None:
        return None
    if (offset := zone.utcoffset(None)) is not None:
        return str(timezone(offset))
    try:
        return ZoneInfo(getattr(zone, "key", None) or getattr(zone, "zone", "")).key
    except (KeyError, ValueError):
        raise InputError(
            "The time zone has no name. Convert the times to one, such as Europe/Lisbon."
        ) from None


def goes_by_wall_clock(record: Record, calendar: Calendar) -> bool:
    """Whether the times are to read the same in the site as in the file. A guessed zone may be hours out."""
    zone = zone_name(record)
    guessed = any(note.startswith(GUESSED) for note in record.notes) and _has_clock_changes(calendar.zone)
    return zone != calendar.zone and (guessed or None in (zone, calendar.zone))


def on_site_clock(store: Store, label: str, record: Record, notes: list[str]) -> Record:
    zone = zone_name(record)
    if store.calendar.zone is None and _has_clock_changes(zone) and _adopt_zone(store, str(zone)):
        notes.append(f"The site's times are now in {zone}. The earlier ones read as they did.")
    if zone == store.calendar.zone:
        return record
    site = store.calendar.times([0])
    if not goes_by_wall_clock(record, store.calendar):
        notes.append(f"The times of '{label}' were converted from {zone} to the site's {site.tz}.")
        return _with_times(record, record.frame.index.tz_convert(site.tz))
    record = _with_times(record, record.frame.index.tz_localize(None))
    if site.tz is None:
        notes.append(
            f"The site's times name no zone, so those of '{label}' were taken as a clock in {zone} shows them."
            + " An hour that repeats in autumn then keeps one of its readings." * _has_clock_changes(zone)
        )
        return record
    record = in_one_zone({"the site": Record(pd.DataFrame(index=site)), label: record}, [])[label]
    return _with_times(record, record.frame.index.tz_convert(site.tz))


def _with_times(record: Record, times: pd.DatetimeIndex) -> Record:
    return replace(
        record, frame=record.frame.set_axis(times).sort_index(kind="stable"), marks=marks_at(record, times)
    )


def _has_clock_changes(zone: str | None) -> bool:
    return zone is not None and not zone.startswith("UTC")


def _adopt_zone(store: Store, zone: str) -> bool:
    """Local times show their zone only at the first clock change. Every stored time keeps what its clock reads.

    False if the site has a value in an hour that this zone skips.
    """

    def moved(instants: Ints | Sequence[int], skipped: str = "shift_forward") -> Ints:
        wall = Calendar(None).times(instants)
        return microseconds(
            wall.tz_localize(zone, ambiguous=np.ones(len(wall), dtype=bool), nonexistent=skipped)
        )

    store.rows("SAVEPOINT zone")
    try:
        _move_tables(store, lambda instants: moved(instants, "raise"))
    except ValueError:
        store.rows("ROLLBACK TO zone")
        return False
    _move_the_rest(store, lambda instants: moved(instants).tolist())
    since = (
        store.value("SELECT max(action) FROM facts WHERE name = 'zone'") or 0
    )  # so that `as_of` has it too
    store.put("facts", "zone", since, json.dumps(zone))
    return True


def _move_tables(store: Store, moved: Callable[[Ints], Ints]) -> None:
    for name in ("readings", "found", "cleaned"):
        for (row,) in store.rows(f"SELECT rowid FROM {name} WHERE data NOT NULL"):
            tables = unpack(store.value(f"SELECT data FROM {name} WHERE rowid = ?", row))
            for part, table in tables.items():
                for title in _TIME_COLUMNS.intersection(table.column_names):
                    times = pa.array(
                        moved(table[title].fill_null(0).to_numpy()), mask=table[title].is_null().to_numpy()
                    )
                    tables[part] = tables[part].set_column(table.column_names.index(title), title, times)
            store.rows(f"UPDATE {name} SET data = ? WHERE rowid = ?", pack(tables), row)


def _move_the_rest(store: Store, moved: Callable[[Sequence[int]], list[int]]) -> None:
    for name in ("files", "approvals"):
        for row, *ends in store.rows(f"SELECT rowid, start, stop FROM {name}"):
            store.rows(f"UPDATE {name} SET start = ?, stop = ? WHERE rowid = ?", *moved(ends), row)
    for row, text in store.rows("SELECT rowid, json FROM decisions"):
        entry = json.loads(text)
        entry["spans"] = {sensor: list(map(moved, spans)) for sensor, spans in entry["spans"].items()}
        entry["restores"] = list(map(moved, entry["restores"]))
        store.rows("UPDATE decisions SET json = ? WHERE rowid = ?", json.dumps(entry), row)
    for row, text in store.rows("SELECT rowid, json FROM months"):
        summary = json.loads(text)
        summary["held"] = list(map(moved, summary["held"]))
        summary["waiting"] = [[*moved(event[:1]), *event[1:]] for event in summary["waiting"]]
        store.rows("UPDATE months SET json = ? WHERE rowid = ?", json.dumps(summary), row)
    for row, text in store.rows("SELECT rowid, json FROM facts WHERE name = 'log'"):
        entries = [[entry[0], *moved(entry[1:3]), *entry[3:]] for entry in json.loads(text)]
        store.rows("UPDATE facts SET json = ? WHERE rowid = ?", json.dumps(entries), row)
