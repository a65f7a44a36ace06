"""Released rows and their changes as CSV, in files that can be resumed after an interruption."""

from __future__ import annotations

import io
import os
import stat
import sys
import zlib
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from automts.errors import InputError
from automts.files.writers.csv import time_texts, write_csv
from automts.stream.io.input_format import InputFormat
from automts.stream.release import Alert, Change, CleanedRow

TAIL = 256  # bytes by which a file is recognised
FilePosition = list[int]  # a file's size, and the checksum of its tail


def alert_line(alert: Alert) -> str:
    time = alert.time.isoformat(" ") if alert.time else None
    line = ": ".join(filter(None, (alert.kind, time, alert.sensor, alert.message)))
    return "".join(character if character.isprintable() else " " for character in line)


class CsvFormatter:
    """The text that `automts clean` would write, a few rows at a time."""

    def __init__(self, input_format: InputFormat, sensors: Sequence[str], step: pd.Timedelta) -> None:
        self._dialect, self._sensors = input_format.dialect, list(sensors)
        units = ["D"] * (input_format.at_midnight and not input_format.dialect.utc_offsets) + ["s", "ms"]
        self._unit = next((unit for unit in units if not step % pd.Timedelta(1, unit)), "us")
        self._names = {"output": [input_format.time_name, *sensors], "changes": list(Change._fields)}
        self.headers = {kind: self._csv(pd.DataFrame(columns=names)) for kind, names in self._names.items()}

    def body(self, kind: str, rows: Sequence[CleanedRow]) -> bytes:
        if kind == "changes":
            cells: list[tuple] = [change for row in rows for change in row.changes]
        else:
            cells = [(row.time, *map(row.values.__getitem__, self._sensors)) for row in rows]
        if not cells:
            return b""
        times = pd.DatetimeIndex([line[0] for line in cells])
        unit = self._unit
        if unit in ("D", "s") and times.microsecond.any():  # a discarded reading keeps its own time
            unit = "us"
        texts = time_texts(times, self._dialect.utc_offsets, unit).to_pylist()
        lines = [(text, *line[1:]) for text, line in zip(texts, cells, strict=True)]
        return self._csv(pd.DataFrame(lines, columns=self._names[kind]))[len(self.headers[kind]) :]

    def _csv(self, table: pd.DataFrame) -> bytes:
        text = io.BytesIO()
        write_csv(text, table, self._dialect)
        return text.getvalue()


class StandardOutput:
    def __init__(self, header: bytes) -> None:
        target = os.fstat(sys.stdout.fileno())
        if not (stat.S_ISREG(target.st_mode) and target.st_size):  # as after `>>`
            self.write(header)

    def write(self, text: bytes) -> None:
        sys.stdout.buffer.write(text)
        sys.stdout.buffer.flush()


class ResumableFile:
    def __init__(
        self, path: Path, header: bytes, position: FilePosition | None, was_interrupted: bool
    ) -> None:
        """Bytes after `position` are truncated, to be written again. A missing file is started anew."""
        self._file = path.open("ab+")
        size = self._file.seek(0, os.SEEK_END)
        is_new = position is None or size <= len(header)
        kept = 0 if position is None or is_new else position[0]
        if not is_new and (self._position_at(kept) != position or (size > kept and not was_interrupted)):
            self._file.close()
            raise InputError(f"{path} is not as the stream left it. Move it away, and a new one is begun.")
        self._file.truncate(kept)
        if not kept:
            self.write(header)

    def write(self, text: bytes) -> None:
        self._file.write(text)
        self._file.flush()

    def sync(self) -> FilePosition:
        os.fsync(self._file.fileno())
        return self._position_at(self._file.seek(0, os.SEEK_END))

    def close(self) -> None:
        self._file.close()

    def _position_at(self, size: int) -> FilePosition:
        self._file.seek(max(0, size - TAIL))
        return [size, zlib.crc32(self._file.read(min(size, TAIL)))]
