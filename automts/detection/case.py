"""A sensor's episodes, the measures of their shapes, and those of other sensors that begin at the same time."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from automts.core.quantities import is_hydraulic
from automts.core.signals import Signal
from automts.detection import parameters as p
from automts.utils.arrays import Floats, Ints, Mask, interpolate, running_median, spread

MARGIN = 3  # readings on either side of an episode that its shape takes in
MOST_COMPARED = 30  # sensors near it in the file, which keeps the cost linear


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


@dataclass(frozen=True, eq=False)
class Case:
    """The fields have one entry a row, but `prior` and the measures have one an episode."""

    signal: Signal  # the readings as they were read
    expected: Floats
    strengths: Floats
    frozen: Mask
    episode: Ints  # the number of each row's episode, or -1
    prior: Floats  # the log-odds of a fault that its explanations gave; NaN if it has none
    metered: Floats | None = None  # the running sum of the values, as a register of the same water gives it

    def __len__(self) -> int:
        return len(self.prior)

    @property
    def quantity(self) -> str:
        return self.signal.profile.quantity

    @property
    def hydraulic(self) -> bool:
        return is_hydraulic(self.quantity)

    @functools.cached_property
    def rows(self) -> Ints:
        """Those of the first episode, then those of the second, and so on."""
        rows = np.flatnonzero(self.episode >= 0)
        return rows[np.argsort(self.episode[rows], kind="stable")]

    @functools.cached_property
    def readings(self) -> Ints:
        return np.bincount(self.episode[self.rows], minlength=len(self))

    @functools.cached_property
    def _firsts(self) -> Ints:
        return self.readings.cumsum() - self.readings

    def mean(self, by_row: np.ndarray) -> Floats:
        """Over each episode's rows, leaving out NaN. It is NaN if most are."""
        own = by_row[self.rows].astype(float)
        known = np.add.reduceat(~np.isnan(own), self._firsts, dtype=int)
        means = np.add.reduceat(np.nan_to_num(own), self._firsts) / known.clip(min=1)
        return np.where(known > self.readings / 2, means, np.nan)

    @functools.cached_property
    def start(self) -> Ints:
        return self.rows[self._firsts]

    @functools.cached_property
    def last(self) -> Ints:
        return self.rows[self._firsts + self.readings - 1]

    @functools.cached_property
    def departure(self) -> Floats:
        """By row."""
        return np.nan_to_num(self.signal.values - self.expected)

    @functools.cached_property
    def worst(self) -> Ints:
        """The row that is furthest off."""
        order = np.lexsort((-np.abs(self.departure[self.rows]), self.episode[self.rows]))
        return self.rows[order[self._firsts]]

    @functools.cached_property
    def value(self) -> Floats:
        return self.signal.values[self.worst]

    @functools.cached_property
    def sign(self) -> Ints:
        return np.where(self.departure[self.worst] < 0, -1, 1)

    @functools.cached_property
    def extreme(self) -> Floats:
        signed = self.sign.repeat(self.readings) * self.signal.values[self.rows]
        return np.fmax.reduceat(signed, self._firsts) * self.sign.astype(float)

    @functools.cached_property
    def height(self) -> Floats:
        return np.abs(self.departure[self.worst])

    @functools.cached_property
    def size(self) -> Floats:
        """The height in spreads."""
        return self.height / (spread(self.signal.values) or 1.0)

    @functools.cached_property
    def strength(self) -> Floats:
        return np.maximum.reduceat(self.strengths[self.rows], self._firsts)

    @functools.cached_property
    def stuck(self) -> Mask:
        return self.mean(self.frozen) > 0.5

    @functools.cached_property
    def unexplained(self) -> Mask:
        """Spikes and short runs that no explanation fits. They are judged by their shape."""
        return np.isnan(self.prior) & ~self.stuck

    @functools.cached_property
    def lost_share(self) -> Floats:
        """The part of the expected value that a fall took away."""
        expected = self.expected[self.worst]
        falls = (expected > 0) & (self.sign < 0)
        return np.divide(self.height, expected, out=np.zeros(len(self)), where=falls).clip(max=1)

    @functools.cached_property
    def dead(self) -> Mask:
        """Frozen, or at almost nothing."""
        return self.stuck | (self.lost_share > 1 - p.ALMOST_NOTHING)

    @functools.cached_property
    def flatlined(self) -> Mask:
        """Dead, and without the noise that a gauge on an empty main still has."""
        repeats = self.mean(np.diff(self.signal.values, prepend=np.nan) == 0)
        return self.dead & ((repeats > p.REPEATING) | (self.readings <= p.BRIEF))

    @functools.cached_property
    def padded(self) -> Floats:
        """The readings with their gaps bridged, and `MARGIN` more at either end."""
        values = self.signal.values
        return np.pad(interpolate(values), MARGIN, mode="reflect" if len(values) > MARGIN else "edge")

    def beside(self, rows: Ints, offset: int) -> Floats:
        return self.padded[rows + MARGIN + offset]

    def relative(self, amounts: Floats) -> Floats:
        """The amounts as parts of each episode's height, positive in its direction."""
        return self.sign * amounts / (self.height + 1e-30)

    @functools.cached_property
    def peak(self) -> tuple[Ints, Ints]:
        """The first and the last row, without the readings at either end that are hardly off beside the worst."""
        off = np.abs(self.departure[self.rows]) >= p.STORM_TAIL * self.height.repeat(self.readings)
        off |= ~self.unexplained.repeat(self.readings)
        first = np.minimum.reduceat(np.where(off, self.rows, len(self.signal)), self._firsts)
        return first, np.maximum.reduceat(self.rows * off, self._firsts)

    @functools.cached_property
    def peak_readings(self) -> Ints:
        return np.minimum(self.readings, self.peak[1] + 1 - self.peak[0])

    @functools.cached_property
    def onset_sharpness(self) -> Floats:
        return self.relative(self.beside(self.peak[0], 0) - self.beside(self.peak[0], -1))

    @functools.cached_property
    def moved_share(self) -> Floats:
        """The part of its height that the readings themselves went, and not the expected value."""
        return self.relative(self.extreme - self.beside(self.start, -1))

    @functools.cached_property
    def return_sharpness(self) -> Floats:
        return self.relative(self.beside(self.peak[1], 0) - self.beside(self.peak[1], 1))

    @functools.cached_property
    def after_gap(self) -> Mask:
        return ~self.signal.known[(self.start - 1).clip(min=0)]

    @functools.cached_property
    def before_gap(self) -> Mask:
        return ~self.signal.known.take(self.last + 1, mode="clip")

    @functools.cached_property
    def local_volatility(self) -> Floats:
        """The usual step between the readings around it, as part of its height."""
        return running_median(np.abs(np.diff(self.padded)), 25)[self.start + MARGIN - 1] / (
            self.height + 1e-30
        )

    @functools.cached_property
    def one_sidedness(self) -> Floats:
        """The log of the ratio of the sensor's similar episodes in this direction to those in the other."""
        up, down = (np.sort(self.height[(self.strength > 1) & (self.sign == way)]) for way in (1, -1))
        ups, downs = (len(sizes) - np.searchsorted(sizes, self.height / 2) for sizes in (up, down))
        return (self.sign * np.log((1 + ups) / (1 + downs))).clip(min=0)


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
