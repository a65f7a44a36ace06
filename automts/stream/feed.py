"""A stream's recent activity, in a file that the dashboard reads. docs/stream-details.md has the format."""

from __future__ import annotations

import json
import logging
import math
import os
import re
import threading
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock, Timeout

from automts.errors import InputError
from automts.stream.release import Alert, CleanedRow
from automts.utils.atomic import replacing
from automts.utils.data_folder import data_folder

VERSION = 1
MAX_ROWS, MIN_ROWS, MAX_CELLS = 400, 24, 20_000
MAX_LISTED = 50  # alerts, and changes
LONGEST_TEXT = 300
SECONDS_BETWEEN_WRITES = 0.5
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")


class RecentActivity:
    """The last rows, changes and alerts, and counts of them all. Every part is ready for JSON."""

    def __init__(self, sensors: Sequence[str]) -> None:
        self.sensors = list(sensors)
        kept = min(MAX_ROWS, max(MIN_ROWS, MAX_CELLS // max(1, len(self.sensors))))
        self.rows: deque[dict[str, Any]] = deque(maxlen=kept)
        self.changes: deque[dict[str, Any]] = deque(maxlen=MAX_LISTED)
        self.alerts: deque[dict[str, Any]] = deque(maxlen=MAX_LISTED)
        self.counts: Counter[str] = Counter()  # "rows", "alerts", and each reason for a change
        self.latest: str | None = None

    def add(self, rows: Iterable[CleanedRow], latest: datetime | None) -> None:
        for row in rows:
            when, reasons = row.time.isoformat(), {}
            for change in row.changes:
                self.counts[change.reason] += 1
                if change.reason != "duplicate" or change.sensor not in reasons:
                    reasons[change.sensor] = change.reason
                values = {"original": _number(change.original), "cleaned": _number(change.cleaned)}
                self.changes.append(
                    {"time": when, "sensor": change.sensor, "reason": change.reason, **values}
                )
            raw = [_number(row.raw[sensor]) for sensor in self.sensors]
            cleaned = [_number(row.values[sensor]) for sensor in self.sensors]
            self.rows.append({"time": when, "raw": raw, "cleaned": cleaned, "reasons": reasons})
            self.counts["rows"] += 1
        if latest is not None:
            self.latest = latest.isoformat()

    def alert(self, alert: Alert) -> None:
        self.counts["alerts"] += 1
        self.alerts.append(
            {
                "time": alert.time and alert.time.isoformat(),
                "sensor": alert.sensor and alert.sensor[:LONGEST_TEXT],
                "kind": alert.kind,
                "message": alert.message[:LONGEST_TEXT],
            }
        )

    @property
    def delay(self) -> float | None:
        """Seconds of the stream's own time between the last row released and the latest reading taken."""
        if not self.rows or self.latest is None:
            return None
        taken, released = map(datetime.fromisoformat, (self.latest, self.rows[-1]["time"]))
        return max(0.0, (taken - released).total_seconds())

    def to_json(self) -> dict[str, Any]:
        lists = {"rows": list(self.rows), "changes": list(self.changes), "alerts": list(self.alerts)}
        about = {"version": VERSION, "sensors": self.sensors, "latest": self.latest}
        return {**about, "counts": dict(self.counts), **lists}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> RecentActivity:
        if stored["version"] > VERSION:
            raise InputError("This stream is run by a newer release of AutoMTS. Upgrade to see it.")
        recent = cls(stored["sensors"])
        recent.rows.extend(stored["rows"])
        recent.changes.extend(stored["changes"])
        recent.alerts.extend(stored["alerts"])
        recent.counts.update(stored["counts"])
        recent.latest = stored["latest"]
        return recent


class Feed:
    """A thread does the writing, so no reading waits for the disk. While idle it touches the file,
    which is how a reader tells a quiet stream from a killed one."""

    def __init__(self, path: Path, sensors: Sequence[str], file_lock: BaseFileLock) -> None:
        self._path, self._recent, self._file_lock = path, RecentActivity(sensors), file_lock
        self._mutex, self._closed = threading.Lock(), threading.Event()
        self._unwritten, self._failing = True, False
        self._write()
        self._writer = threading.Thread(target=self._keep_writing, name="feed", daemon=True)
        self._writer.start()

    @classmethod
    def named(cls, name: str, sensors: Sequence[str]) -> Feed:
        path = feed_path(name)
        file_lock = FileLock(path.with_suffix(".lock"), thread_local=False)
        try:
            file_lock.acquire(timeout=0)
        except Timeout:
            raise InputError(f"A stream named {name!r} is running already. Choose another name.") from None
        except OSError as error:
            raise InputError(f"Cannot write in {path.parent}: {error.strerror}.") from None
        return cls(path, sensors, file_lock)

    def add(self, rows: Iterable[CleanedRow], latest: datetime | None) -> None:
        with self._mutex:
            self._recent.add(rows, latest)
            self._unwritten = True

    def alert(self, alert: Alert) -> None:
        with self._mutex:
            self._recent.alert(alert)
            self._unwritten = True

    def close(self) -> None:
        if not self._closed.is_set():
            self._closed.set()
            self._writer.join()
            self._write()
            self._file_lock.release()

    def _keep_writing(self) -> None:
        while not self._closed.wait(SECONDS_BETWEEN_WRITES):
            if self._unwritten:
                self._write()
            else:
                try:
                    os.utime(self._path)
                except OSError:
                    self._unwritten = True

    def _write(self) -> None:
        """A full disk must not stop the cleaning: the failure is logged once, and the write is retried."""
        with self._mutex:
            stored = {**self._recent.to_json(), "ended": self._closed.is_set()}
            self._unwritten = False
        try:
            with replacing(self._path) as temporary:
                temporary.write_text(json.dumps(stored, separators=(",", ":")), encoding="utf-8")
        except OSError as error:
            if not self._failing:
                logging.getLogger("automts").warning("The Live page cannot be updated: %s.", error.strerror)
            self._unwritten = self._failing = True
        else:
            self._failing = False


def feed_path(name: object) -> Path:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(
            f"The stream's name is {name!r}. Use up to 64 letters, digits, dots, hyphens and underscores, "
            "starting with a letter or a digit."
        )
    return feeds_folder() / f"stream-{name}.json"


def feeds_folder() -> Path:
    return data_folder("live")


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
