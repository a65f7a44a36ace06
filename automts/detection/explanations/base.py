"""The contract of an explanation."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from automts.core.signals import Signal
from automts.detection.candidates import Search
from automts.utils.arrays import Floats, Mask


@dataclass(frozen=True)
class Fit:
    """How well one cause explains one stretch. The arrays have one entry for each of its readings."""

    kind: str
    score: float  # the log-likelihood ratio against the usual course, less the cost of its parameters
    strength: float  # its size, as a multiple of what it takes to be listed
    why: str
    corrected: Floats | None = None  # the readings with the fault undone; without it they are replaced
    members: Mask | None = None  # the readings that it concerns, if not all
    real: bool = False  # whether the cause is the water, and not the instrument
    alters: bool = True  # False if it is only reported
    listed: bool = True  # False for the sensor's normal behaviour

    def with_rival(self, cause: str) -> Iterator[Fit]:
        """This fault, and the real cause that gives the very same readings, if there is one."""
        yield self
        if cause:
            yield replace(self, why=cause, real=True)

    def repair(self, values: Floats) -> Floats:
        """NaN where a reading is replaced."""
        repaired = np.full(len(values), np.nan) if self.corrected is None else self.corrected
        return repaired if self.members is None else np.where(self.members, repaired, values)


class Explanation(ABC):
    def applies_to(self, signal: Signal) -> bool:
        return True

    def candidates(self, search: Search) -> Iterable[slice]:
        """Stretches that only this explanation would notice. All the others are tried on them too."""
        return ()

    @abstractmethod
    def fit(self, search: Search, inside: slice) -> Iterable[Fit]:
        """The faults and the real causes of this shape that the readings `inside` agree with."""


def cause_of_a_change(quantity: str, size: float) -> str:
    """A real cause of a change of level. There is none for a probe, whose quantity cannot step and step back."""
    flow = "a leak or an opened valve" if size > 0 else "a closed valve or a holiday"
    causes = {"flow": flow, "pressure": "a new set point", "level": "a change in operation"}
    return causes.get(quantity, "" if quantity else "a change in operation")
