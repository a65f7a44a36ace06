"""Telling a lasting change of level from a fault."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field

LIKE = 0.3  # of the last change: how near to the old level a return must be


@dataclass
class LevelWatch:
    """Follows the run of readings that are flagged, or lie to one side of the baseline. All values are rests."""

    patience: int  # flags in a run, after which it is accepted
    longest: int  # readings in a run, after which it is accepted whether flagged or not
    baseline: float = 0.0
    run: list[float] = field(default_factory=list)
    flags: int = 0
    last_change: float = 0.0

    def skip(self) -> None:
        if len(self.run) >= 2 * self.longest:
            self.reset()
        elif self.run:
            self.run.append(math.nan)

    def is_new_level(self, rest: float, flagged: bool, bound: float, later: Sequence[float]) -> bool:
        away = rest - self.baseline
        if not flagged and abs(away) <= bound:
            self.reset()
            self.baseline += away / self.longest
            return False
        if not flagged and self.run and away * (self.run[-1] - self.baseline) < 0:
            self.reset()
        self.run.append(rest)
        self.flags += flagged
        if self.flags > self.patience or (flagged and self._returns([rest, *later])):
            return True
        return sum(rest == rest for rest in self.run) >= self.longest

    def accept(self) -> tuple[float, list[float]]:
        """The change of level, and the run that showed it."""
        run = self.run
        change = statistics.median(rest for rest in run[len(run) // 2 :] if rest == rest) - self.baseline
        self.last_change = 0.0 if self._returns([change + self.baseline] * 3) else change
        self.reset()
        return change, run

    def shift(self, amount: float) -> None:
        """When the usual values are learnt anew, all rests move."""
        self.baseline += amount
        self.run = [rest + amount for rest in self.run]

    def reset(self) -> None:
        self.run, self.flags = [], 0

    def _returns(self, rests: Sequence[float]) -> bool:
        misses = [abs(rest - self.baseline + self.last_change) for rest in rests if rest == rest]
        return len(misses) > 2 and max(misses) < LIKE * abs(self.last_change)
