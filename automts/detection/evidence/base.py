"""The contract of a kind of evidence."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from automts.detection.case import Case, Coincidence
from automts.utils.arrays import Mask


class Evidence(NamedTuple):
    log_odds: np.ndarray  # for each episode: positive for a fault, and 0 where it has nothing to say
    remark: str = ""  # quoted wherever it counts
    proves: Mask | bool = False  # whether it rules out a real cause
    confirms: bool = False  # whether it is a second measurement of the same readings


Others = Sequence[Coincidence]
Weigh = Callable[[Case, Others], Iterable[Evidence]]
