"""What the user decided about the readings."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Literal

import numpy as np
import pandas as pd

from automts.errors import InputError, require_one_of
from automts.state.log import Log, in_zone
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Floats, Ints, Mask
from automts.utils.formatting import moment


@dataclass(frozen=True)
class Correction:
    """The readings are multiplied by `factor`, and an offset is added along a line from `start` to `end`."""

    sensor: str
    start: Any
    end: Any
    first_offset: float
    last_offset: float
    factor: float = 1.0

    def __post_init__(self) -> None:
        if not np.isfinite([self.first_offset, self.last_offset, self.factor]).all():
            raise InputError("The offsets of a correction must be numbers.")

    def covers(self, index: pd.DatetimeIndex) -> Mask:
        start, end = (_instant(time, index, self.sensor) for time in (self.start, self.end))
        return (index >= start) & (index <= end)

    def offsets(self, index: pd.DatetimeIndex) -> Floats:
        start, end = (_instant(time, index, self.sensor) for time in (self.start, self.end))
        if end < start:
            raise InputError(f"The correction of '{self.sensor}' ends before it starts.")
        part = ((index - start) / (end - start)).to_numpy() if end > start else np.zeros(len(index))
        line = self.first_offset + part * (self.last_offset - self.first_offset)
        return np.where((index >= start) & (index <= end), line, 0.0)


@dataclass(frozen=True, eq=False)
class Edit:
    """What to deliver at `times` in place of the usual fill. Edits apply in order."""

    sensor: str
    times: pd.DatetimeIndex
    how: Literal["type", "empty", "fill", "shift", "scale"]
    number: float = np.nan
    imputer: str = ""

    @property
    def overwrites_readings(self) -> bool:
        """The other kinds act only where no reading stands."""
        return self.how in ("type", "empty")


@dataclass(frozen=True)
class Note:
    sensor: str
    time: Any
    text: str
    end: Any = None  # of the stretch that it is about


@dataclass(frozen=True)
class Decisions:
    """`keep` and `remove` have times by sensor: readings that stay, and that go, whether flagged or not.

    The stretches say the same of every reading in them. All of these outrank the `log`, which is applied first.
    A reading to remove is corrected where the detector can undo its fault, unless it is among the `uncorrected`.
    """

    keep: Mapping[str, Any] = field(default_factory=dict)
    remove: Mapping[str, Any] = field(default_factory=dict)
    corrections: Sequence[Correction] = ()
    notes: Sequence[Note] = ()
    edits: Sequence[Edit] = ()
    keep_stretches: Log = field(default_factory=Log)
    remove_stretches: Log = field(default_factory=Log)
    log: Log = field(default_factory=Log)
    uncorrected: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def keeping(
        cls, keep: Iterable[Any] | pd.DataFrame | Mapping[str, Any], sensors: Collection[str]
    ) -> Decisions:
        """From (time, sensor) pairs, a table with those two columns, or times by sensor."""
        if isinstance(keep, Mapping):
            return cls(keep)
        if isinstance(keep, pd.DataFrame):
            keep = zip(keep["time"], keep["sensor"], strict=True)
        times = defaultdict(list)
        for pair in keep:
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise InputError(f"A reading to keep is a pair (time, sensor), not {pair!r}.")
            time, sensor = pair[::-1] if isinstance(pair[0], str) and pair[0] in sensors else pair
            times[str(sensor)].append(time)
        return cls(times)

    @classmethod
    def joined(cls, parts: Sequence[Decisions], log: Log) -> Decisions:
        """Each part is about other sensors."""
        return cls(
            {name: times for part in parts for name, times in part.keep.items()},
            {name: times for part in parts for name, times in part.remove.items()},
            [correction for part in parts for correction in part.corrections],
            [note for part in parts for note in part.notes],
            [edit for part in parts for edit in part.edits],
            log=log,
            uncorrected={name: times for part in parts for name, times in part.uncorrected.items()},
        )

    def named_rows(self, trace: Trace) -> tuple[Ints, Ints]:
        """The rows that the user asked to keep, and those to remove. A row may be in both."""

        def named(times: Mapping[str, Any], stretches: Log) -> Ints:
            rows = rows_at(trace, times.get(trace.name, ()))
            if not stretches:
                return rows
            return np.union1d(
                rows, np.flatnonzero(stretches.covers(trace) & trace.own & ~np.isnan(trace.raw))
            )

        return named(self.keep, self.keep_stretches), named(self.remove, self.remove_stretches)

    def remarks(self, traces: Collection[Trace]) -> list[str]:
        tables = {"Log": self.log, "Keep": self.keep_stretches, "Reject": self.remove_stretches}
        return [note for title, table in tables.items() for note in table.remarks(traces, title)]

    def rows(self, trace: Trace) -> tuple[Mask, Mask]:
        """The trace's rows that were kept, and those that were removed."""
        kept, removed = np.zeros((2, len(trace.raw)), dtype=bool)
        for mask, rows in zip((kept, removed), self.named_rows(trace), strict=True):
            mask[rows] = True
        return kept & ~removed, removed

    def apply(self, trace: Trace) -> Trace:
        """The trace with new reasons but its old fills; the trace itself, if nothing in it changes."""
        kept, removed = self.named_rows(trace)
        reason = trace.reason.copy()
        reason[np.setdiff1d(kept[trace.revocable[kept]], removed)] = Reason.NONE
        removed = removed[reason[removed] == Reason.NONE]
        suspected = trace.listed[removed]
        reason[removed] = Reason.REMOVED
        if trace.suspicion is not None:  # the user agrees with an event that the settings had spared
            reason[removed[suspected]] = trace.suspicion.reason[removed[suspected]]
        refused = rows_at(trace, self.uncorrected.get(trace.name, ()))
        reason[refused[reason[refused] == Reason.CORRECTED]] = Reason.OUTLIER
        if not np.array_equal(reason, trace.reason):
            trace = replace(trace, reason=reason)
        if edits := [each for each in self.edits if each.sensor == trace.name]:
            trace = _vacated(trace, edits)
        if corrections := [each for each in self.corrections if each.sensor == trace.name]:
            trace = _corrected(trace, corrections)
        return trace

    def check(self, sensors: Collection[str]) -> None:
        for sensor in (*self.keep, *self.remove, *(each.sensor for each in self.corrections)):
            require_one_of("sensor", sensor, sensors)


def _vacated(trace: Trace, edits: Sequence[Edit]) -> Trace:
    """No reading stands where the user typed a value, or asked for none."""
    vacated = np.zeros(len(trace.raw), dtype=bool)
    for edit in edits:
        vacated[rows_at(trace, edit.times)] |= edit.overwrites_readings
    reason, implied = trace.reason.copy(), vacated & (trace.reason == Reason.IMPLIED)
    reason[vacated & (reason == Reason.NONE)] = Reason.REMOVED
    reason[vacated & (reason == Reason.CORRECTED)] = Reason.OUTLIER
    reason[implied] = Reason.MISSING
    return replace(trace, reason=reason, raw=np.where(implied, np.nan, trace.raw))


def _corrected(trace: Trace, corrections: Sequence[Correction]) -> Trace:
    offset, factor = np.zeros(len(trace.raw)), np.ones(len(trace.raw))
    for each in corrections:
        by = np.where(each.covers(trace.index), each.factor, 1.0)
        offset, factor = offset * by + each.offsets(trace.index), factor * by
    moved = (offset != 0) | ((factor != 1) & (trace.signal().values != 0))
    reason = np.where(moved & (trace.reason == Reason.NONE), np.int8(Reason.DRIFT), trace.reason)
    # The method "manual" alone stands for an offset on a plain reading.
    added = (offset != 0) & ((reason != Reason.DRIFT) | (factor != 1))
    words = np.array(["", "multiplied", "added", "multiplied + added"], dtype=object)
    edited = words[((factor != 1) + 2 * added) * (moved & trace.standing)]
    return replace(trace, reason=reason, offset=offset, factor=factor, edited=edited)


def rows_at(trace: Trace, times: Any) -> Ints:
    """Times without a zone are wall-clock times; in the repeated autumn hour they name both readings."""
    if not (groups := _by_zone(times, trace.name)):
        return np.zeros(0, dtype=np.int64)
    # A reading that went into an average, or was taken out of one, may be named by its own time.
    others = [table for table in (trace.discarded, trace.recorded) if table is not None]
    listed = trace.index.append([pd.DatetimeIndex(table["time"]) for table in others])
    rows = np.concatenate([np.arange(len(trace.index)), *(table["row"] for table in others)])
    found = np.zeros(len(listed), dtype=bool)
    for asked in groups:
        zoned = asked.tz is not None and listed.tz is not None
        named, known = (
            (asked.tz_convert(listed.tz), listed)
            if zoned
            else (asked.tz_localize(None), listed.tz_localize(None))
        )
        if len(absent := named[~named.isin(known)]):
            raise InputError(f"'{trace.name}' has no reading at {moment(absent[0])}.")
        found |= known.isin(named)
    return np.unique(rows[found])


def _by_zone(times: Any, sensor: str) -> list[pd.DatetimeIndex]:
    if isinstance(times, pd.DatetimeIndex):
        return [times] if len(times) else []
    groups = defaultdict(list)
    for time in (_timestamp(time, sensor) for time in times):
        groups[str(time.tz)].append(time)
    return [pd.DatetimeIndex(group) for group in groups.values()]


def _instant(given: Any, like: pd.DatetimeIndex, sensor: str) -> pd.Timestamp:
    return in_zone(_timestamp(given, sensor), like.tz)


def _timestamp(given: Any, sensor: str) -> pd.Timestamp:
    with contextlib.suppress(TypeError, ValueError):
        time = pd.Timestamp(datetime.fromisoformat(given) if isinstance(given, str) else given)
        if not pd.isna(time):
            return time
    raise InputError(f"The time {given!r} of '{sensor}' cannot be read. Write it as 2021-03-31 18:00.")
