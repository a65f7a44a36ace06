"""The command's main loop: read input, journal it, clean it, write the rows, and save checkpoints."""

from __future__ import annotations

import time
from dataclasses import asdict
from typing import Any

import pandas as pd

from automts.stream.cleaner import StreamCleaner
from automts.stream.io.checkpoints import INPUT_FORMAT_KEY, Checkpoints
from automts.stream.io.destinations import Destinations
from automts.stream.io.input_format import InputFormat
from automts.stream.io.journal import ADVANCE, END, INPUT, MESSAGE, RESENT, WRITTEN, Entry, Journal
from automts.stream.io.messages import Message, Parser
from automts.stream.io.redelivery import RedeliveryFilter
from automts.stream.io.silence import SilenceClock
from automts.stream.io.sinks import CsvFormatter
from automts.stream.io.site_writer import SiteWriter
from automts.stream.io.sources import Lines, Source
from automts.stream.release import CleanedRow

POLL_SECONDS = 0.2  # seconds that a row or a deadline may wait
MAX_UNWRITTEN = 1_000
CHECKPOINT_SECONDS = 30
CHECKPOINT_BYTES = 2_000_000


class Loop:
    """`options` are kept with the state, for a later run to compare its own with."""

    def __init__(
        self,
        cleaner: StreamCleaner,
        input_format: InputFormat,
        options: dict[str, Any],
        destinations: Destinations,
        checkpoints: Checkpoints | None,
        site: SiteWriter | None = None,
    ) -> None:
        self._cleaner, self._input_format, self._options = cleaner, input_format, options
        self._destinations, self._checkpoints, self._site = destinations, checkpoints, site
        self._formatter = CsvFormatter(input_format, cleaner.sensors, pd.Timedelta(cleaner.step))
        self._parser = Parser(input_format, cleaner.sensors, destinations.alert)
        self._clock = SilenceClock(pd.Timedelta(cleaner.step), is_live=False)
        self._lines, self._redeliveries = Lines(), RedeliveryFilter()
        self._unwritten: list[CleanedRow] = []
        self._released = self._written = 0  # rows; while the journal is replayed, more are written
        self._may_be_cut = self._has_received = False
        self._written_at = self._saved_at = time.monotonic()

    def begin(self) -> None:
        self._save()  # first, since an output without a state is refused
        self._destinations.open(self._formatter, {}, was_interrupted=False)
        self._save()

    def resume(self, entries: list[Entry]) -> None:
        """Replay the journal, writing only what the outputs lack."""
        assert self._checkpoints
        saved = self._cleaner.bookmark
        self._parser.restore(saved["parser"])
        self._redeliveries, self._lines = (
            RedeliveryFilter(saved["repeats"]),
            Lines(saved["unfinished"].encode("latin-1")),
        )
        self._released, self._may_be_cut = saved["written"]["rows"], saved["may_be_cut"]
        self._clock.is_live = saved["is_live"]
        if self._site:
            self._site.waiting = saved.get("for_site", [])
        marks = [number for number, entry in enumerate(entries) if entry.kind == WRITTEN]
        written = entries[marks[-1]].detail if marks else saved["written"]
        self._written = written["rows"]
        self._destinations.open(self._formatter, written["places"], was_interrupted=bool(entries))
        self._checkpoints.begin_journal(self._cleaner, [*entries, self._written_entry()])
        for number, entry in enumerate(entries):
            self._destinations.is_muted = bool(marks) and number < marks[-1]
            self._apply(entry)
        self._destinations.is_muted = False
        self._write()
        self._redeliveries.expect_redelivery()
        self._may_be_cut = bool(self._lines.unfinished)
        self._save()

    def run(self, source: Source) -> None:
        self._clock.restart(self._cleaner.latest, time.monotonic())
        while not self._destinations.stop.is_set():
            self._has_received = False
            entries = source.take(self._journal, POLL_SECONDS) or self._silence(source)
            for entry in entries:
                self._apply(entry)
            if self._has_received:
                self._clock.record_arrival(self._cleaner.latest, time.monotonic())
            if entries:
                self._write()
            if Entry(END) in entries:
                break
            if self._site and self._site.is_due:
                self._site.write()
            if self._is_time_to_save():
                self._save()
        if not self._checkpoints:
            self._collect(self._cleaner.flush())
            self._write()
        try:
            if self._site:
                self._site.write(is_last=True)
        finally:
            self._save()

    @property
    def _journal(self) -> Journal | None:
        return self._checkpoints.journal if self._checkpoints else None

    def _silence(self, source: Source) -> list[Entry]:
        if not source.is_connected:  # the readings may be waiting at the broker
            self._clock.restart(self._cleaner.latest, time.monotonic())
        if (due := self._clock.due(time.monotonic())) is None:
            return []
        entries = [Entry(ADVANCE, due.isoformat())]
        if self._journal:
            self._journal.append(entries)
        return entries

    def _apply(self, entry: Entry) -> None:
        if entry.kind == INPUT:
            self._take_chunk(entry.content)
        elif entry.kind in (MESSAGE, RESENT):
            self._push(self._parser.payload(entry.content, entry.detail), entry.kind == RESENT)
        elif entry.kind == ADVANCE:
            self._collect(self._cleaner.advance(entry.detail))
        elif entry.kind == END:
            if self._may_be_cut:
                self._drop_cut_line()
            self._take_chunk(b"\n")
            self._collect(self._cleaner.flush())

    def _take_chunk(self, chunk: bytes) -> None:
        # After an interruption, the source either finishes the line that it was at, or starts with a new one.
        if self._may_be_cut:
            first, is_complete_line = chunk.splitlines()[0], self._parser.is_complete_line
            if is_complete_line(first) and not is_complete_line(self._lines.unfinished + first):
                self._drop_cut_line()
        self._may_be_cut = False
        for line in self._lines.add(chunk):
            self._push(self._parser.line(line))

    def _drop_cut_line(self) -> None:
        self._parser.skip(self._lines.unfinished, "the line was cut short by the interruption")
        self._lines, self._may_be_cut = Lines(), False

    def _push(self, messages: list[Message], is_resent: bool = False) -> None:
        for message in messages:
            self._has_received = True
            if not self._redeliveries.is_redelivery(message, is_resent):
                rows = self._cleaner.push(*message)
                if self._site:
                    self._site.take(message)
                self._collect(rows)

    def _collect(self, rows: list[CleanedRow]) -> None:
        if not rows:
            return
        self._redeliveries.release(rows[-1].time)
        self._unwritten += rows[max(0, self._written - self._released) :]
        self._released += len(rows)
        if len(self._unwritten) >= MAX_UNWRITTEN or time.monotonic() - self._written_at > POLL_SECONDS:
            self._write()

    def _write(self) -> None:
        rows, self._unwritten = self._unwritten, []
        self._destinations.write(rows, self._cleaner.latest)
        self._written += len(rows)
        if rows and self._journal:
            self._journal.append([self._written_entry()])
        self._written_at = time.monotonic()

    def _written_entry(self) -> Entry:
        return Entry(WRITTEN, {"rows": self._written, "places": self._destinations.sync()})

    def _is_time_to_save(self) -> bool:
        growth = self._journal.growth if self._journal else 0
        return growth > (0 if time.monotonic() - self._saved_at > CHECKPOINT_SECONDS else CHECKPOINT_BYTES)

    def _save(self) -> None:
        if not self._checkpoints:
            return
        bookmark = {
            "options": self._options,
            INPUT_FORMAT_KEY: asdict(self._input_format),
            "parser": self._parser.to_json(),
            "repeats": self._redeliveries.to_json(),
            "unfinished": self._lines.unfinished.decode("latin-1"),
            "may_be_cut": self._may_be_cut,
            "is_live": self._clock.is_live,
            "written": self._written_entry().detail,
            "for_site": self._site.waiting if self._site else [],
        }
        self._checkpoints.save(self._cleaner, bookmark)
        self._saved_at = time.monotonic()
