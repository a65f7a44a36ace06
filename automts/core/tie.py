"""What the other sensors say of one sensor."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from automts.utils.arrays import Floats


class Breach(NamedTuple):
    """The rows from `start` up to `stop`, in which a sensor left its relation."""

    start: int
    stop: int
    isolated: bool  # the others agree among themselves, and the fault of no other sensor explains as much


@dataclass(frozen=True, eq=False)
class Tie:
    """The arrays have one entry a row, and `expected` is NaN where the relation did not hold."""

    partners: tuple[str, ...]  # the most telling first
    words: str
    expected: Floats
    error: Floats  # the standard error of `expected`
    breaches: tuple[Breach, ...]
    shares_head: bool  # pressures and levels alone imply it, so no valve can set it apart from them
    tank_flows: tuple[str, ...] = ()  # it is a level, whose rise and fall these tell
    sum_of: tuple[tuple[str, int], ...] = ()  # it reads the same water as these, each with its sign

    @property
    def follows_flows(self) -> bool:
        return bool(self.tank_flows)

    def excerpt(self, start: int, stop: int) -> Tie:
        breaches = tuple(
            Breach(max(each.start, start) - start, min(each.stop, stop) - start, each.isolated)
            for each in self.breaches
            if each.start < stop and each.stop > start
        )
        return replace(
            self, expected=self.expected[start:stop], error=self.error[start:stop], breaches=breaches
        )
