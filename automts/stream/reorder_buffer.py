"""Putting arriving readings in order, and saying which rows are due."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from automts.stream.timeline import Timeline

MOST_REPEATS = 600  # kept of one sensor at one time

Readings = Mapping[str, tuple[float, int]]  # each value with its mark


class Arrivals(NamedTuple):
    """One sensor's readings in one step. `offsets` says how long after the tick each was read, in steps."""

    values: Sequence[float]
    offsets: Sequence[float]
    marks: Sequence[int]


NO_ARRIVALS = Arrivals((), (), ())


@dataclass
class ReorderBuffer:
    """`head` is the next tick to release and `newest` the latest received; both are None at first."""

    head: int | None = None
    newest: int | None = None
    started: bool = False  # whether a row has been released
    waiting: dict[int, dict[str, list[float]]] = field(default_factory=dict)
    unconfirmed: dict[int, dict[str, list[float]]] = field(default_factory=dict)  # far ahead; one at most
    # For each value of those two, how long after its tick it was read, in steps, and its mark.
    offsets: dict[int, dict[str, list[float]]] = field(default_factory=dict)
    marks: dict[int, dict[str, list[int]]] = field(default_factory=dict)

    def add(self, tick: int, readings: Readings, offset: float = 0.0) -> None:
        self._store(self.waiting, tick, readings, offset)
        self.newest = tick if self.newest is None else max(self.newest, tick)
        if not self.started:
            self.head = tick if self.head is None else min(self.head, tick)

    def hold(self, tick: int, readings: Readings, offset: float) -> None:
        self._store(self.unconfirmed, tick, readings, offset)

    def arrivals(self, tick: int, sensor: str) -> Arrivals:
        values = self.waiting.get(tick, {}).get(sensor)
        return (
            Arrivals(values, self.offsets[tick][sensor], self.marks[tick][sensor]) if values else NO_ARRIVALS
        )

    def remove(self, tick: int) -> dict[str, list[float]]:
        self.offsets.pop(tick, None)
        self.marks.pop(tick, None)
        return self.waiting.pop(tick, {}) | self.unconfirmed.pop(tick, {})

    def confirm(self) -> None:
        for tick, candidates in self.unconfirmed.items():
            self.add(tick, {})
            for sensor, values in candidates.items():
                self.waiting[tick].setdefault(sensor, []).extend(values)
        self.unconfirmed = {}

    def tick_of(self, time: datetime, readings: Readings, timeline: Timeline) -> int:
        """A local time in the repeated autumn hour means its second occurrence once the first was received."""
        tick = timeline.tick(time)
        if time.tzinfo or timeline.on_wall_clock or self.newest is None:
            return tick
        again = timeline.tick(time.replace(fold=1))
        taken = self.newest > tick or not self.waiting.get(tick, {}).keys().isdisjoint(readings)
        return again if again > tick and taken else tick

    def _store(
        self, rows: dict[int, dict[str, list[float]]], tick: int, readings: Readings, offset: float
    ) -> None:
        row, offsets = rows.setdefault(tick, {}), self.offsets.setdefault(tick, {})
        marks = self.marks.setdefault(tick, {})
        for sensor, (value, mark) in readings.items():
            if not math.isnan(value) and len(candidates := row.setdefault(sensor, [])) < MOST_REPEATS:
                candidates.append(value)
                offsets.setdefault(sensor, []).append(offset)
                marks.setdefault(sensor, []).append(mark)
