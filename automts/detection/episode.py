"""One stretch of a sensor's readings with one cause."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from automts.utils.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Episode:
    """It spans the rows from `start` up to `stop`. One with no `why` is left for its shape to explain."""

    start: int
    stop: int
    strength: float  # its evidence, as a multiple of what it takes to be listed
    kind: str = ""
    fault_probability: float = 0.5  # by the explanations alone, before other evidence is weighed
    why: str = ""
    corrected: Floats | None = None  # the readings with the fault undone; NaN where that cannot be done
    alters: bool = True  # False for what is only reported
    members: Mask | None = None  # the rows of its span that belong to it, if not all do

    @property
    def rows(self) -> Ints:
        span = np.arange(self.start, self.stop)
        return span if self.members is None else span[self.members]
