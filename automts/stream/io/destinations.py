"""The destinations of rows and alerts: files, standard output and error, the broker and the Live page."""

from __future__ import annotations

import contextlib
import sys
import threading
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path

from automts.stream.feed import Feed
from automts.stream.io.mqtt import Broker
from automts.stream.io.sinks import CsvFormatter, FilePosition, ResumableFile, StandardOutput, alert_line
from automts.stream.release import Alert, CleanedRow


class Destinations(contextlib.ExitStack):
    """`paths` may have an "output" and a "changes" file. With no output file, rows go to standard output."""

    def __init__(self, paths: Mapping[str, Path]) -> None:
        super().__init__()
        self.stop = threading.Event()
        self.broker: Broker | None = None
        self.feed: Feed | None = None
        self.is_muted = False
        self._paths = paths
        self._files: dict[str, ResumableFile] = {}

    def open(
        self, formatter: CsvFormatter, positions: Mapping[str, FilePosition], was_interrupted: bool
    ) -> None:
        self._formatter = formatter
        for kind, path in self._paths.items():
            self._files[kind] = ResumableFile(
                path, formatter.headers[kind], positions.get(kind), was_interrupted
            )
            self.callback(self._files[kind].close)
        self._sinks: dict[str, ResumableFile | StandardOutput] = dict(self._files)
        if "output" not in self._sinks:
            self._sinks["output"] = StandardOutput(formatter.headers["output"])

    def write(self, rows: Sequence[CleanedRow], latest: datetime | None) -> None:
        if self.broker:
            self.broker.send_rows(rows, self.stop)
        for kind, sink in sorted(self._sinks.items()):  # changes are written before their rows
            sink.write(self._formatter.body(kind, rows))
        if self.feed:
            self.feed.add(rows, latest)

    def sync(self) -> dict[str, FilePosition]:
        return {kind: file.sync() for kind, file in self._files.items()}

    def alert(self, alert: Alert) -> None:
        if self.is_muted:
            return
        print(alert_line(alert), file=sys.stderr, flush=True)
        if self.broker:
            self.broker.send_alert(alert)
        if self.feed:
            self.feed.alert(alert)
