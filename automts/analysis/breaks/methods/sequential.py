"""Sequential rank tests: take the days in order, test each week for a break, and start afresh from one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from automts.utils.arrays import Floats

SHORTEST = 7  # days on either side of a split
TEST_EVERY = 7
WINDOWS = (21, 42, 91, 182, 364)  # the days under test, at which thresholds are known; no more are kept


@dataclass(frozen=True)
class SequentialTest:
    statistic: Callable[[Floats], Floats]
    thresholds: tuple[float, ...]  # for 0.2% of false alarms a test, from benchmarks/breaks_thresholds.py

    def __call__(self, values: Floats) -> list[int]:
        edges = [0]
        for stop in (*range(WINDOWS[0], len(values), TEST_EVERY), len(values)):
            start = max(edges[-1], stop - WINDOWS[-1])
            if stop - start >= WINDOWS[0]:
                split, score = self.best_split(values[start:stop])
                if score > np.interp(np.log(stop - start), np.log(WINDOWS), self.thresholds):
                    edges.append(start + split)
        edges.append(len(values))
        # An alarm uses few days after the break, so each date is estimated again from the days on both sides.
        for number in range(1, len(edges) - 1):
            start = max(edges[number - 1], edges[number] - WINDOWS[-1])
            stop = min(edges[number + 1], edges[number] + WINDOWS[-1])
            edges[number] = start + self.best_split(values[start:stop])[0]
        return edges[1:-1]

    def best_split(self, values: Floats) -> tuple[int, float]:
        scores = self.statistic(values)[SHORTEST - 1 : len(values) - SHORTEST]
        return SHORTEST + int(scores.argmax()), float(scores.max())
