"""Which episodes of different sensors begin at the same time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from automts.detection.case import Case
from automts.utils.arrays import Floats, Ints, Mask

MOST_COMPARED = 30  # sensors near it in the file, which keeps the cost linear


class Coincidence(NamedTuple):
    other: Case
    episode: Ints  # for each of a sensor's episodes, the other's that begins within a reading of it, or -1
    chance: float  # that a moment taken at random has one

    def where(self, condition: Mask | bool = True) -> Mask:
        """The episodes that coincide with one of the other's that meets the condition."""
        return (self.episode >= 0) & np.broadcast_to(condition, len(self.other))[self.episode]


def coincidences(cases: Sequence[Case]) -> list[list[Coincidence]]:
    """For each case, those with each of the sensors around it."""
    starts = [_seconds(case) for case in cases]
    clear = [np.flatnonzero(case.strength > 1) for case in cases]
    clear = [own[np.argsort(times[own], kind="stable")] for own, times in zip(clear, starts, strict=True)]
    result = []
    for number, case in enumerate(cases):
        reach, found = 1.01 * case.signal.clock.step.total_seconds(), []
        for other in range(max(0, number - MOST_COMPARED // 2), len(cases))[: MOST_COMPARED + 1]:
            if other != number and len(clear[other]):
                times = starts[other][clear[other]]
                first, beyond = (np.searchsorted(times, starts[number] + way * reach) for way in (-1, 1))
                episode = np.where(beyond > first, clear[other].take(first, mode="clip"), -1)
                found.append(Coincidence(cases[other], episode, min(1, 3 * len(times) / len(case.signal))))
        result.append(found)
    return result


def _seconds(case: Case) -> Floats:
    return case.signal.clock.index[case.start].as_unit("us").asi8 / 1e6
