"""What the Live page has cleaned, as tables to download, and the file in which a replay keeps its rows."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from automts.core.record import Dialect
from automts.errors import InputError
from automts.files.writers.writer import write_tables
from automts.server.workspaces.workspace import Workspace
from automts.stream.feed import RecentActivity
from automts.stream.release import Change, CleanedRow

FORMAT = 1
_FILE = "live-rows.jsonl"


class Released(NamedTuple):
    cleaned: pd.DataFrame
    changes: pd.DataFrame
    dialect: Dialect

    def save(self, table: str, path: Path) -> None:
        """`table` is "cleaned" or "changes"."""
        write_tables(path, {table: self.changes if table == "changes" else self.cleaned}, self.dialect)


def append_rows(workspace: Workspace, sensors: Sequence[str], rows: Sequence[CleanedRow], size: int) -> int:
    """Write after the first `size` bytes, and return the new size. The replay's state holds that size, so rows
    that were written just before a crash are not there twice."""
    lines: list[Any] = [] if size else [{"version": FORMAT}]
    for row in rows:
        changes = [[change.time.isoformat(), *change[1:]] for change in row.changes]
        lines.append([row.time.isoformat(), [row.values[sensor] for sensor in sensors], changes])
    with (workspace.folder / _FILE).open("ab") as file:
        file.truncate(size)
        return size + file.write("".join(f"{json.dumps(line, default=float)}\n" for line in lines).encode())


def read_rows(workspace: Workspace, sensors: Sequence[str], size: int) -> Released:
    with (workspace.folder / _FILE).open("rb") as file:
        about, *rows = map(json.loads, file.read(size).splitlines())
    if about["version"] > FORMAT:
        raise InputError("A newer release of AutoMTS began this replay. Press Restart.")
    record = workspace.record()
    index = pd.DatetimeIndex(record.frame.index)
    cleaned = pd.DataFrame(
        [[time, *values] for time, values, _ in rows], columns=[index.name or "time", *sensors]
    )
    changes = pd.DataFrame([change for *_, changes in rows for change in changes], columns=Change._fields)
    return Released(_with_times(cleaned, index.tz), _with_times(changes, index.tz), record.dialect)


def latest_rows(recent: RecentActivity) -> Released:
    """Of a named stream, the server knows only the last rows and changes. Times with an offset become UTC."""
    if not recent.rows:
        raise InputError("This stream has cleaned nothing yet. Try again when a row has been released.")
    zone = "UTC" if pd.Timestamp(recent.rows[0]["time"]).tz else None
    cleaned = pd.DataFrame(
        [[row["time"], *row["cleaned"]] for row in recent.rows], columns=["time", *recent.sensors]
    )
    changes = pd.DataFrame(list(recent.changes), columns=["time", "sensor", "original", "cleaned", "reason"])
    return Released(_with_times(cleaned, zone), _with_times(changes, zone), Dialect(utc_offsets=bool(zone)))


def _with_times(table: pd.DataFrame, zone: Any) -> pd.DataFrame:
    """The first column holds the times as text."""
    times = pd.to_datetime(table.iloc[:, 0], format="ISO8601", utc=True).dt.tz_convert(zone)
    return pd.concat([times, table.iloc[:, 1:]], axis=1)
