"""A maintenance log: stretches of time, and what is known to have happened in them."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from automts.state.traces import Trace
from automts.utils.arrays import Ints, Mask
from automts.utils.formatting import count


@dataclass(frozen=True)
class LogEntry:
    """Both ends are included, and are in the record's time zone. If they are equal, it names one reading."""

    sensor: str  # "" for all
    start: pd.Timestamp
    end: pd.Timestamp
    verdict: str = ""  # "real", "fault", or "" for a mere note
    note: str = ""


class Span(NamedTuple):
    """An entry on one sensor's grid: the rows from `first` up to `stop`. Between two readings it has none."""

    entry: LogEntry
    first: int
    stop: int


@dataclass(frozen=True, eq=False)
class Log:
    entries: tuple[LogEntry, ...] = ()
    notes: tuple[str, ...] = ()  # what was assumed in reading it
    name: str = ""

    def __bool__(self) -> bool:
        return bool(self.entries)

    def spans(self, trace: Trace, verdict: str | None = None) -> list[Span]:
        """Those of the entries that are about this sensor and reach into its record."""
        own = [
            number
            for number, entry in enumerate(self.entries)
            if entry.sensor in ("", trace.name) and verdict in (None, entry.verdict)
        ]
        if not own:
            return []
        first, stop, inside = _locate(trace, *self._ends[:, own])
        found = zip(own, first.tolist(), stop.tolist(), inside, strict=True)
        return [Span(self.entries[number], a, b) for number, a, b, within in found if within]

    def shown_spans(self, trace: Trace) -> list[Span]:
        """Those in the dates and days that are delivered."""
        return [span for span in self.spans(trace) if len(shown_rows(trace, span))]

    def covers(self, trace: Trace, verdict: str | None = None) -> Mask:
        covered = np.zeros(len(trace.raw), dtype=bool)
        for _, first, stop in self.spans(trace, verdict):
            covered[first:stop] = True
        return covered

    def used(self, traces: Iterable[Trace]) -> list[LogEntry]:
        used = {span.entry for trace in traces for span in self.shown_spans(trace)}
        return [entry for entry in self.entries if entry in used]

    def remarks(self, traces: Iterable[Trace], title: str) -> list[str]:
        """The notes for a result. `title` is what they call the table."""
        notes = list(self.notes)
        if self and (unused := len(self.entries) - len(self.used(traces))):
            notes.append(
                f"{unused:,} of {count(len(self.entries), 'entry', 'entries')} {'was' if unused == 1 else 'were'} "
                "not used, being outside the dates or the sensors that were cleaned."
            )
        return [f"{title}: {note}" for note in notes]

    @functools.cached_property
    def _ends(self) -> Ints:
        ends = [(entry.start, entry.end) for entry in self.entries]
        return np.array([[time.as_unit("us").asm8 for time in pair] for pair in ends]).astype(np.int64).T


def in_zone(time: pd.Timestamp, zone: tzinfo | None, is_end: bool = False) -> pd.Timestamp:
    """A time without a zone is a wall-clock time. A stretch takes in both passes of the repeated autumn hour."""
    if time.tz is not None and zone is not None:
        return time.tz_convert(zone)
    return time.tz_localize(None).tz_localize(zone, ambiguous=not is_end, nonexistent="shift_forward")


def shown_rows(trace: Trace, span: Span) -> Ints:
    """Where the span is shown. One with no row of its own is shown at the row before it."""
    first, stop = (
        (span.first, span.stop) if span.stop > span.first else (max(span.first - 1, 0), span.first or 1)
    )
    return first + np.flatnonzero(trace.shown[first:stop])


def _locate(trace: Trace, start: Ints, end: Ints) -> tuple[Ints, Ints, Mask]:
    """Each stretch's first row, the row after its last, and whether it reaches into the record."""
    grid, step = trace.index.as_unit("us").asi8, trace.clock.step // pd.Timedelta(microseconds=1)
    times, rows = grid, np.arange(len(grid))
    if trace.recorded is not None:  # a step of an uneven sensor goes by the times of the readings in it
        recorded = trace.recorded["row"].to_numpy()
        empty = np.setdiff1d(rows, recorded)
        times = np.append(pd.DatetimeIndex(trace.recorded["time"]).as_unit("us").asi8, grid[empty])
        order = times.argsort(kind="stable")
        times, rows = times[order], np.append(recorded, empty)[order]
    single = start == end
    nearest = np.searchsorted(times[:-1] + np.diff(times) // 2, start)
    low = np.where(single, nearest, times.searchsorted(start))
    high = np.where(single, nearest + 1, times.searchsorted(end, "right"))
    first = np.append(rows, len(grid))[low]
    reach = single * (step // 2)
    inside = (end >= times[0] - reach) & (start <= times[-1] + reach)
    return first, np.where(high > low, rows[high - 1] + 1, first), inside
