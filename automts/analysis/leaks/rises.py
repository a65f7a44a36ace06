"""The rises in a zone's night flow. Each runs until the flow comes down again."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from automts.analysis.leaks.levels import Course
from automts.utils.arrays import Floats

SUDDEN, SLOW = 0.085, 0.125  # of the night flow before it, from which a rise is listed
WITH_REPAIR, SHORTEST_REPAIRED = (
    0.065,
    5,
)  # the same if a repair bears it out, and the nights that it must last
CLEAR = 4.0  # standard errors
SUDDEN_NOISE, SLOW_NOISE = 1.8, 2.5  # standard deviations of a night, since use wanders for weeks
SIDE = 10  # nights, on which the size of a step is measured
LONGEST_PAUSE = 45  # days without growth, after which more growth is another rise
HELD = 9  # nights, for which a slow rise must hold a size
LONGEST_DIP = 7  # days; after a longer one, a return to the old level is a new rise
SHUTDOWN = 0.4  # of the night flow, under which a dip may last any time
REPAIRED = 0.5  # of its largest size, under which a rise is over
WANDER = 0.3  # standard deviations of a night that no number of nights averages out


@dataclass(eq=False)
class Rise:
    """Nights are positions in the `Course`."""

    start: int
    excess: Floats  # on each night
    sudden: bool
    size: float  # of a slow rise, the most that it has held
    error: float
    stop: int | None = None  # the first night without it
    repaired: bool = False  # a clear fall ended it, which bears out a smaller rise


def find_rises(course: Course) -> list[Rise]:
    tracker, level = _Tracker(course), course.level
    for night in range(1, len(level)):
        tracker.follow(night, level[night] - level[night - 1])
    return sorted(
        (_dated(rise) for rise in tracker.rises if _is_listed(rise, course)), key=lambda rise: rise.start
    )


class _Tracker:
    """Shares each change of the level out among the rises."""

    def __init__(self, course: Course) -> None:
        self.course, self.steps = course, steps_of(course)
        self.rises, self.running = list[Rise](), list[Rise]()
        self.slow: Rise | None = None  # the one that takes the small changes
        self.grew = 0  # the last night on which it did
        self.dip, self.dip_ends = 0.0, 0.0  # a fall that no rise accounts for, and the last day to undo it

    def follow(self, night: int, change: float) -> None:
        for rise in self.running:
            rise.excess[night] = rise.excess[night - 1]
        if self.course.days[night - 1] > self.dip_ends:
            self.dip = 0
        if change > 0:
            self._rise(night, change)
        elif change < 0:
            self._fall(night, -change)
        for rise in list(self.running):
            if not rise.sudden:
                rise.size = max(
                    rise.size, float(np.median(rise.excess[max(0, night - HELD + 1) : night + 1]))
                )
            if rise.excess[night] <= REPAIRED * rise.size * _is_listed(rise, self.course):
                rise.stop, rise.excess[night] = night, 0
                self.running.remove(rise)

    def _rise(self, night: int, change: float) -> None:
        course, undone = self.course, min(change, self.dip)
        size, error = self.steps.get(night, (0.0, np.inf))
        self.dip, change, size = self.dip - undone, change - undone, size - undone
        if size >= max(SUDDEN * abs(course.level[night - 1] + undone), self._least_step(night, error)):
            self._start(night, True, size, error).excess[night] = size
            # The slope before it may have taken a part of the step.
            _lower([rise for rise in self.running if not rise.sudden], night, max(0, size - change))
        elif change:
            if self.slow not in self.running or course.days[night] - course.days[self.grew] > LONGEST_PAUSE:
                self.slow = self._start(night, False, 0, 2 * WANDER * course.noise[night])
            assert self.slow is not None
            self.slow.excess[night], self.grew = self.slow.excess[night] + change, night

    def _fall(self, night: int, fall: float) -> None:
        """A sudden one is first set against the latest rise of about its size."""
        level, (size, error) = self.course.level, self.steps.get(night, (0.0, np.inf))
        matching = [
            rise
            for rise in self.running
            if rise.sudden and size and 2 / 3 < fall / rise.excess[night] < 3 / 2
        ]
        if not matching and -size >= max(WITH_REPAIR * abs(level[night]), self._least_step(night, error)):
            matching = self._repaired_part(night, fall, error)
        if (left := _lower([*self.running, *matching[-1:]], night, fall)) and size:
            shut = level[night] < SHUTDOWN * level[night - 1]
            self.dip, self.dip_ends = left, np.inf if shut else self.course.days[night] + LONGEST_DIP

    def _repaired_part(self, night: int, fall: float, error: float) -> list[Rise]:
        """What a repair takes off the top of the slow rise was a leak of its own, on a level that drifted."""
        if (slow := self.slow) is None or slow not in self.running or slow.excess[night] < 2 / 3 * fall:
            return []
        base = max(0.0, slow.excess[night] - fall)
        start = int(np.flatnonzero(slow.excess[:night] <= base + fall / 10)[-1]) + 1
        if night - start < SHORTEST_REPAIRED:
            return []
        top = (slow.excess[start : night + 1] - base).clip(min=0)
        sudden = bool(top[0] > 2 / 3 * top[-1])
        part = self._start(start, sudden, float(top[0] if sudden else top[-1]), error)
        part.excess[start : night + 1], part.repaired = top, True
        slow.excess[start : night + 1] -= top
        slow.size = float(pd.Series(slow.excess[: night + 1]).rolling(HELD, min_periods=1).median().max())
        return [part]

    def _least_step(self, night: int, error: float) -> float:
        return max(CLEAR * error, SUDDEN_NOISE * self.course.noise[night])

    def _start(self, night: int, sudden: bool, size: float, error: float) -> Rise:
        rise = Rise(night, np.zeros(len(self.course.level)), sudden, size, error)
        self.rises.append(rise)
        self.running.append(rise)
        return rise


def _is_listed(rise: Rise, course: Course) -> bool:
    before = rise.start - 1
    return (
        rise.sudden
        or rise.repaired
        or rise.size >= max(SLOW * abs(course.level[before]), SLOW_NOISE * course.noise[before])
    )


def _dated(rise: Rise) -> Rise:
    """A slow rise starts when it leaves the wandering that came before it."""
    if not rise.sudden:
        rise.size = max(rise.size, float(rise.excess[-1]))
        half = int(np.argmax(rise.excess >= rise.size / 2))
        rise.start = int(np.flatnonzero(rise.excess[:half] <= rise.size / 10)[-1]) + 1
        rise.excess[: rise.start] = 0
    return rise


def _lower(rises: list[Rise], night: int, fall: float) -> float:
    """The last goes first. Returns the part of the fall that is left."""
    for rise in reversed(rises):
        taken = min(fall, rise.excess[night])
        rise.excess[night] -= taken
        fall -= taken
    return fall


def steps_of(course: Course) -> dict[int, tuple[float, float]]:
    """At each edge, the step and its standard error. The end of a slope is less sure than the nights beside it."""
    steps, edges = {}, course.edges
    for earlier, edge, later in zip(edges, edges[1:], edges[2:], strict=False):
        before, after = slice(max(earlier, edge - SIDE), edge), slice(edge, min(later, edge + SIDE))
        plain = course.values[after].mean() - course.values[before].mean()
        variance = sum(
            np.mean(course.noise[side] ** 2) / (side.stop - side.start) for side in (before, after)
        )
        steps[edge] = float(plain), float(np.sqrt(variance))
    return steps
