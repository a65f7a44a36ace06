"""All that a detector held against one sensor's readings, before the user says how much of it to act on."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from automts.detection.parameters import FAULT, REAL
from automts.utils.arrays import Floats, Ints, Mask

EPISODE_COLUMNS = ["start", "stop", "kind", "height", "fault_probability", "why", "alters", "linked"]


@dataclass(frozen=True, eq=False)
class Suspicion:
    """The arrays have one entry a row of the grid. `episodes` are in the order of their starts."""

    reason: NDArray[np.int8]  # what the reading's reason becomes if it is acted on
    strength: Floats  # the evidence, as a multiple of what it takes at a sensitivity of 1
    corrected: Floats  # the reading with its fault undone, or NaN
    listed: Mask  # the readings that are strong enough at the chosen sensitivity
    episodes: pd.DataFrame

    def episode_of(self, rows: Ints) -> Ints:
        """Where one episode lies within another's span, as a spike within an offset does, the shorter one."""
        return self._episode_by_row[rows]

    def pruned(self) -> Suspicion:
        """Without the episodes that have no suspected reading of their own."""
        if not len(self.episodes):
            return self
        used = np.unique(self.episode_of(np.flatnonzero(self.reason)))
        if len(used) == len(self.episodes):
            return self
        return replace(self, episodes=self.episodes.iloc[used[used >= 0]].reset_index(drop=True))

    @functools.cached_property
    def _episode_by_row(self) -> Ints:
        starts, stops = (self.episodes[edge].to_numpy() for edge in ("start", "stop"))
        numbers = np.full(len(self.reason), -1)
        for number in np.argsort(stops - starts, kind="stable")[::-1].tolist():
            numbers[starts[number] : stops[number]] = number
        return numbers


def verdicts(fault_probability: Floats) -> tuple[np.ndarray, Floats]:
    """Each verdict, and the probability that it is right. That of "unsure" is the likelier side's."""
    verdict = np.select([fault_probability > FAULT, fault_probability <= REAL], ["fault", "real"], "unsure")
    return verdict, np.maximum(fault_probability, 1 - fault_probability).round(2)
