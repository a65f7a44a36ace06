"""Everywhere that rows and alerts go."""

from __future__ import annotations

import contextlib
import sys
import threading
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path

from automts.stream.feed import Feed
from automts.stream.io.mqtt import Broker
from automts.stream.io.sinks import GrowingFile, Place, StandardOutput, Tables, alert_line
from automts.stream.output import Alert, CleanedRow


class Outlets(contextlib.ExitStack):
    """`paths` may have an "output" and a "changes" file. With no output file, rows go to standard output."""

    def __init__(self, paths: Mapping[str, Path]) -> None:
        super().__init__()
        self.stop = threading.Event()
        self.broker: Broker | None = None
        self.feed: Feed | None = None
        self.is_muted = False
        self._paths = paths
        self._files: dict[str, GrowingFile] = {}

    def open(self, tables: Tables, places: Mapping[str, Place], was_interrupted: bool) -> None:
        self._tables = tables
        for kind, path in self._paths.items():
            self._files[kind] = GrowingFile(path, tables.headers[kind], places.get(kind), was_interrupted)
            self.callback(self._files[kind].close)
        self._sinks: dict[str, GrowingFile | StandardOutput] = dict(self._files)
        if "output" not in self._sinks:
            self._sinks["output"] = StandardOutput(tables.headers["output"])

    def write(self, rows: Sequence[CleanedRow], latest: datetime | None) -> None:
        if self.broker:
            self.broker.send_rows(rows, self.stop)
        for kind, sink in sorted(self._sinks.items()):  # whoever sees a row finds its changes listed
            sink.write(self._tables.body(kind, rows))
        if self.feed:
            self.feed.add(rows, latest)

    def secure(self) -> dict[str, Place]:
        return {kind: file.secure() for kind, file in self._files.items()}

    def alert(self, alert: Alert) -> None:
        if self.is_muted:
            return
        print(alert_line(alert), file=sys.stderr, flush=True)
        if self.broker:
            self.broker.send_alert(alert)
        if self.feed:
            self.feed.alert(alert)
