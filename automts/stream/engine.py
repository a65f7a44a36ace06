"""Orders the arriving readings, releases cleaned rows, and schedules the reviews and the searches."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime

import pandas as pd

from automts.core.signals import Clock
from automts.state.settings import Settings
from automts.state.traces import Reason
from automts.stream.judging import Judging
from automts.stream.memory import READ
from automts.stream.release import Alert, Change, CleanedRow, Row, release
from automts.stream.reorder_buffer import Readings, ReorderBuffer
from automts.stream.search import BackgroundSearch
from automts.stream.sensor_state import SensorState
from automts.stream.step_values import upcoming_readings
from automts.stream.timeline import Timeline
from automts.utils.durations import parse_duration
from automts.utils.formatting import duration
from automts.utils.workers import one_thread

MAX_TIME_JUMP_HOURS = 48
FEWEST_BETWEEN_REVIEWS = 7  # rows


@dataclass(frozen=True)
class Options:
    buffer: int
    window: int
    search_every: int | None  # in ticks
    time_name: str
    ignored: list[str]  # the history's sensors that were not chosen


@dataclass
class Engine:
    options: Options
    settings: Settings
    timeline: Timeline
    sensors: dict[str, SensorState]
    pending: ReorderBuffer = field(default_factory=ReorderBuffer)
    next_search: int | None = None
    next_review: int | None = None
    on_alert: Callable[[Alert], object] | None = None
    search: BackgroundSearch | None = None

    def __post_init__(self) -> None:
        step, limit = pd.Timedelta(microseconds=self.timeline.step), self.settings.max_gap
        self._longest_gap = parse_duration(limit, "longest gap") // step if limit else math.inf
        wait = self.options.buffer + 1
        self._max_time_jump = max(self.timeline.ticks_in(MAX_TIME_JUMP_HOURS), 4 * wait)
        self._week = max(1, self.timeline.ticks_in(7 * 24))
        self._memory_size = next(iter(self.sensors.values())).memory.size
        self._expects_silences = any(s.profile.missing_rows != "unknown" for s in self.sensors.values())
        self._seasonal_index = functools.lru_cache(2 * wait)(self.timeline.seasonal_index)

    def alert(self, time: datetime | None, sensor: str | None, kind: str, message: str) -> None:
        if self.on_alert:
            self.on_alert(Alert(time, sensor, kind, message))

    def report_unusable_methods(self) -> None:
        clock = self._memory_clock()
        for name, state in self.sensors.items():
            known = state.good_signal(clock)
            for method in filter(None, (state.detector, state.imputer)):
                if objection := method.objection(known):
                    self.alert(None, name, "methods", f"For now {method.name} is not used: it {objection}.")

    def take(self, time: datetime, readings: Readings) -> list[CleanedRow]:
        pending = self.pending
        tick, offset = pending.tick_of(time, readings, self.timeline), self.timeline.offset(time)
        if self._expects_silences and any(0 < tick - far <= self._memory_size for far in pending.unconfirmed):
            pending.confirm()  # a lone reading between two long silences, such as one tip of a rain gauge
        if pending.head is None or pending.newest is None:
            pending.add(tick, readings, offset)
        elif tick < pending.head and (pending.started or pending.head - tick > self._max_time_jump):
            self._report_late(tick, readings)
        elif tick - pending.newest <= self._max_time_jump:
            self._drop_unconfirmed(unless_near=tick)
            pending.add(tick, readings, offset)
        else:
            self._drop_unconfirmed(unless_near=tick)
            if not pending.unconfirmed or tick in pending.unconfirmed:
                pending.hold(tick, readings, offset)
            else:
                pending.confirm()
                pending.add(tick, readings, offset)
        return self._release(self.options.buffer)

    def advance(self, time: datetime) -> list[CleanedRow]:
        if self.pending.newest is not None:
            self.pending.newest = max(self.pending.newest, math.floor(self.timeline.position(time)))
        return self._release(self.options.buffer)

    def flush(self) -> list[CleanedRow]:
        pending = self.pending
        if any(tick - (pending.newest or 0) <= self._memory_size for tick in pending.unconfirmed):
            pending.confirm()
        self._drop_unconfirmed()
        return self._release(0)

    def close(self) -> None:
        if self.search:
            self.search.cancel()
            self.search = None

    def _report_late(self, tick: int, readings: Readings) -> None:
        late = {
            sensor: value
            for sensor, (value, _) in readings.items()
            if value == value and value != self.sensors[sensor].memory.at(READ, tick)
        }
        if late:
            values = ", ".join(f"{sensor} = {value:.12g}" for sensor, value in late.items())
            message = f"Arrived after the row was released, and left out: {values}."
            self.alert(
                self.timeline.time(tick), next(iter(late)) if len(late) == 1 else None, "late", message
            )

    def _drop_unconfirmed(self, unless_near: int | None = None) -> None:
        for tick in list(self.pending.unconfirmed):
            if unless_near is None or abs(tick - unless_near) > self._max_time_jump:
                for sensor, values in self.pending.remove(tick).items():
                    message = f"The time of the reading {values[0]:.12g} lies far ahead, so it was left out."
                    self.alert(self.timeline.time(tick), sensor, "clock", message)
            elif unless_near - (self.pending.newest or 0) <= self._max_time_jump:
                self.pending.confirm()

    def _release(self, buffer: int) -> list[CleanedRow]:
        pending, rows = self.pending, []
        while (
            pending.head is not None
            and pending.newest is not None
            and pending.head + buffer <= pending.newest
        ):
            head = self._skip_long_silence(pending.head, pending.newest)
            if head + buffer > pending.newest:
                pending.head = head
                break
            rows.append(self._row(head))
            pending.head, pending.started = head + 1, True
        if rows and pending.head is not None:
            self._search_if_due(pending.head)
        return rows

    def _skip_long_silence(self, head: int, newest: int) -> int:
        if newest - head <= self._memory_size:
            return head
        resumed = min(self.pending.waiting, default=newest)
        if resumed - head <= self._memory_size:
            return head
        span = duration((resumed - head) * pd.Timedelta(microseconds=self.timeline.step))
        self.alert(
            self.timeline.time(head),
            None,
            "clock",
            f"A silence of {span} is too long to fill, and was skipped.",
        )
        return resumed

    def _row(self, tick: int) -> CleanedRow:
        pending, time, wait = self.pending, self.timeline.time(tick), self.options.buffer + 1
        if tick != next(iter(self.sensors.values())).memory.stop:
            self.next_review = None
            for state in self.sensors.values():
                state.move_to(tick, self._week)
        review = self._begin_review(tick)
        ticks, upcoming, discarded = range(tick, tick + wait), {}, {}
        indices, alert = list(map(self._seasonal_index, ticks)), functools.partial(self.alert, time)
        for name, state in self.sensors.items():
            arrivals = [pending.arrivals(each, name) for each in ticks]
            upcoming[name], discarded[name] = upcoming_readings(
                state, arrivals, indices, self.timeline.uneven
            )
        Judging(
            self.sensors, upcoming, indices, tick, self.timeline, self.settings, self.options.window, alert
        ).run(review)
        row = CleanedRow(time, {}, {}, [])
        shared = Row(tick, time, alert, self._week, max(wait, 3), self._longest_gap)
        for name, state in self.sensors.items():
            reading, (cleaned, changes) = upcoming[name][0], release(state, upcoming[name], shared)
            row.raw[name] = math.nan if reading.reason == Reason.IMPLIED else reading.value
            row.values[name] = cleaned
            row.changes.extend(
                Change(time, name, value, cleaned, reason, method, math.nan, math.nan, math.nan)
                for value, reason, method in discarded[name]
            )
            row.changes.extend(changes)
        if tick in pending.waiting:
            pending.remove(tick)
        return row

    def _begin_review(self, tick: int) -> int:
        """The number of rows to review, or 0 if it is not time for that."""
        if self.next_review is not None and tick < self.next_review:
            return 0
        rows, clock = max(self.timeline.per_day, FEWEST_BETWEEN_REVIEWS), self._memory_clock()
        self.next_review = tick + rows
        with one_thread():
            for state in self.sensors.values():
                state.learn(clock, self.settings.sensitivity)
        return rows

    def _search_if_due(self, head: int) -> None:
        if self.search and self.search.done:
            self._use_methods(self.search, head)
            self.search = None
        steps = (self.settings.outliers, self.settings.gaps)
        if self.options.search_every is None or not any(step and step.method == "auto" for step in steps):
            return
        if not self.search and (self.next_search is None or head >= self.next_search):
            self.next_search, clock = head + self.options.search_every, self._memory_clock()
            signals = [state.good_signal(clock) for state in self.sensors.values()]
            if good := [signal for signal in signals if signal.varies]:
                self.search = BackgroundSearch(good, self.settings)

    def _use_methods(self, search: BackgroundSearch, head: int) -> None:
        time = self.timeline.time(head)
        if search.failure:
            message = f"The search failed ({type(search.failure).__name__}), so the current methods are kept."
            self.alert(time, None, "methods", message)
        for name, (detector, imputer) in search.methods.items():
            state = self.sensors[name]
            for before, after in ((state.detector, detector), (state.imputer, imputer)):
                if before and after and before.name != after.name:
                    self.alert(time, name, "methods", f"{after.name} now replaces {before.name}.")
            state.detector, state.imputer, state.verdicts = detector, imputer, []

    def _memory_clock(self) -> Clock:
        stop = next(iter(self.sensors.values())).memory.stop
        return self.timeline.clock(stop - self._memory_size, stop)
