"""Putting arriving readings in order, and saying which rows are due."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from automts.stream.timeline import Timeline

MOST_REPEATS = 600  # kept of one sensor at one time

Readings = Mapping[str, float]


@dataclass
class Intake:
    """`head` is the next tick to release and `newest` the latest heard of; both are None at first."""

    head: int | None = None
    newest: int | None = None
    started: bool = False  # whether a row has been released
    waiting: dict[int, dict[str, list[float]]] = field(default_factory=dict)
    doubted: dict[int, dict[str, list[float]]] = field(default_factory=dict)  # far ahead: at most one tick

    def add(self, tick: int, readings: Readings) -> None:
        _offer(self.waiting, tick, readings)
        self.newest = tick if self.newest is None else max(self.newest, tick)
        if not self.started:
            self.head = tick if self.head is None else min(self.head, tick)

    def doubt(self, tick: int, readings: Readings) -> None:
        _offer(self.doubted, tick, readings)

    def believe(self) -> None:
        for tick, offered in self.doubted.items():
            self.add(tick, {})
            for sensor, values in offered.items():
                self.waiting[tick].setdefault(sensor, []).extend(values)
        self.doubted = {}

    def tick_of(self, time: datetime, readings: Readings, timeline: Timeline) -> int:
        """Of the two turns of the hour that repeats in autumn, a local time is the second once the first is taken."""
        tick = timeline.tick(time)
        if time.tzinfo or timeline.on_wall_clock or self.newest is None:
            return tick
        again = timeline.tick(time.replace(fold=1))
        taken = self.newest > tick or not self.waiting.get(tick, {}).keys().isdisjoint(readings)
        return again if again > tick and taken else tick


def _offer(rows: dict[int, dict[str, list[float]]], tick: int, readings: Readings) -> None:
    row = rows.setdefault(tick, {})
    for sensor, value in readings.items():
        if not math.isnan(value) and len(offered := row.setdefault(sensor, [])) < MOST_REPEATS:
            offered.append(value)
