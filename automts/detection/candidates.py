"""The stretches that leave the expectation, of any length and open-ended too. Every explanation is tried on each."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from automts.detection import parameters as p
from automts.detection.expectation import Expectation
from automts.detection.flat_spells import frozen_scores, overfrequent_values
from automts.detection.steps import Step, find_steps
from automts.utils.arrays import Floats, Mask, runs

STEPS_PAIRED = 8  # a fault's two ends seldom have more steps between them
STILL_AWAY = 0.4  # of the previous reading's departure; with less, the sensor has jumped back


@dataclass(frozen=True)
class Search:
    """A sensor as it stands, with the repairs accepted so far, and the steps that it had when the round began."""

    usual: Expectation
    steps: dict[int, Step]
    far: Floats  # the departure, at each reading, that no season or trend reaches

    @classmethod
    def of(cls, usual: Expectation) -> Search:
        far = np.maximum(p.FAR_SIZE * usual.local_scale(usual.departure), 2 * p.LASTING_SIZE * usual.spread)
        return cls(usual, find_steps(usual), far)

    @functools.cached_property
    def flatness(self) -> Floats:
        """Above 1 for a frozen reading."""
        usual = self.usual
        return (
            frozen_scores(usual.signal.alone)[usual.rows]
            * (usual.values == usual.signal.readings)
            / p.STUCK_RATIO
        )

    @functools.cached_property
    def frozen(self) -> Mask:
        return self.flatness > 1

    @functools.cached_property
    def off_course(self) -> Mask:
        return np.abs(self.usual.departure) > p.SIGNIFICANT * self.usual.departure_scale

    @functools.cached_property
    def broken(self) -> Mask:
        """The readings that must be false: impossible ones, and those frozen or at a rail away from the course."""
        usual = self.usual
        at_rail = np.isin(usual.values, overfrequent_values(usual.signal.alone)) & (
            np.abs(usual.departure) > self.far
        )
        return usual.impossible | at_rail | (self.frozen & self.off_course)

    def repaired(self, inside: slice, corrected: Floats) -> Search:
        """With that stretch corrected, and without the steps that it accounts for."""
        spent = (
            range(inside.start, inside.stop + 1) if np.isnan(corrected).all() else (inside.start, inside.stop)
        )
        steps = {at: step for at, step in self.steps.items() if at not in spent}
        return Search(self.usual.repaired(inside, corrected), steps, self.far)

    def edges(self, inside: slice) -> tuple[Step, Step] | None:
        """The step into a stretch and the step out of it, if it has both and they go opposite ways."""
        first, second = self.steps.get(inside.start), self.steps.get(inside.stop)
        return (first, second) if first and second and first.size * second.size < 0 else None


def between_steps(search: Search) -> Iterator[slice]:
    places = list(search.steps)
    for number, start in enumerate(places):
        for stop in places[number + 1 : number + STEPS_PAIRED]:
            if search.usual.day <= stop - start <= len(search.usual) / 2 and search.edges(slice(start, stop)):
                yield slice(start, stop)


def excursions(search: Search) -> Iterator[slice]:
    """Stretches far from the usual course, joined with the doubtful readings between and beside them."""
    usual = search.usual
    for start, stop in joined(
        search.broken | (np.abs(usual.departure) > search.far), search.off_course, usual.day
    ):
        most = min(2 * (stop - start), usual.day // 4) + 2
        outwards = usual.departure[start::-1][:most], usual.departure[stop - 1 :][:most]
        before, after = (_return_length(each, usual.departure_scale) for each in outwards)
        yield slice(start - before, stop + after)


def joined(core: Mask, off_course: Mask, day: int) -> list[tuple[int, int]]:
    """Two stretches are one if the sensor stays off course between them, or is back too briefly to be trusted."""
    stretches: list[tuple[int, int]] = []
    on_course = np.concatenate([[0], np.cumsum(~off_course)])
    for first, length in zip(*(part.tolist() for part in runs(core)), strict=True):
        start, stop = first, first + length
        while stretches:
            earlier, end = stretches[-1]
            lengths = stop - start + end - earlier
            trusted = on_course[start] - on_course[end] > min(day / 2, lengths / 4)
            if trusted or start - end > max(day, lengths):
                break
            start = stretches.pop()[0]
        stretches.append((start, stop))
    return stretches


def _return_length(outwards: Floats, error: float) -> int:
    """How many readings lie between an excursion's edge and the jump that lands on the usual course."""
    along = outwards * np.sign(outwards[0])
    still_away = (along[1:] > STILL_AWAY * along[:-1]) | (along[1:] > 2 * p.FAR_SIZE * error)
    away = (along[1:] > 2 * error) & still_away
    return int(np.argmin(away)) if len(away) else 0
