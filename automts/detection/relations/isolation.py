"""Fault isolation: which sensor of a group breaks its relations, and when."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from automts.detection import parameters as p
from automts.detection.relations.gaussian import Reconstruction
from automts.detection.relations.network import Network
from automts.detection.steps import level_changes
from automts.models.seasonal.smoothing import moving_mean
from automts.utils.arrays import Floats, Mask, best_stretches, closed, median, runs

MOST_ROUNDS = 6
ONE_SIGN = 0.8  # the part of the errors that survives smoothing, if they keep one sign
LEAST_STEP = 0.6  # of the larger error, for a stretch to be cut in two


class Suspect(NamedTuple):
    sensor: int
    start: int
    stop: int

    @property
    def rows(self) -> slice:
        return slice(self.start, self.stop)

    @property
    def length(self) -> int:
        return self.stop - self.start

    def overlap(self, other: Suspect) -> int:
        return max(0, min(self.stop, other.stop) - max(self.start, other.start))


def find_suspects(network: Network) -> list[Suspect]:
    """The largest contributor of each stretch is set aside, and the model fitted again, until the rest agree.

    A suspect may only have reflected one that was found later, so each is then cut to the rows where it still errs.
    """
    suspects: list[Suspect] = []
    found = network.reconstruct(network.unread)
    for _ in range(MOST_ROUNDS):
        if not (more := _largest_contributors(network, found)):
            break
        suspects += more
        network.refit(without(network, suspects))
        found = network.reconstruct(without(network, suspects))
    marked = without(network, suspects, np.zeros_like(network.unread))
    joined = [
        Suspect(sensor, int(start), int(start + length))
        for sensor, column in enumerate(marked.T)
        for start, length in zip(*runs(column), strict=True)
    ]
    return [part for each in joined for part in _still_erring(network, found, each)]


def without(network: Network, suspects: Iterable[Suspect], unread: Mask | None = None) -> Mask:
    """The unread values, and those of the suspects."""
    marked = (network.unread if unread is None else unread).copy()
    for suspect in suspects:
        marked[suspect.rows, suspect.sensor] = True
    return marked


def _stretches(network: Network, gains: Floats) -> list[tuple[int, int]]:
    """The stretches whose gains add up to some hours of breach. A day and a half without any ends a stretch."""
    stretches, least = [], p.BREACH_CONTRIBUTION * max(network.day / 4, 6)
    active = closed(moving_mean(gains, network.day // 4 | 1) > 0, 3 * network.day // 2)
    for start, length in zip(*(part.tolist() for part in runs(active)), strict=True):
        first = max(0, start - network.day // 8)
        found = best_stretches(gains[first : start + length + network.day // 8], least)
        stretches += [(first + a, first + b) for a, b in found]
    return stretches


def _largest_contributors(network: Network, found: Reconstruction) -> list[Suspect]:
    contribution = found.contribution * np.minimum(1, found.error / p.LEAST_RELATION_ERROR) ** 2
    # With its partners unread, a sensor may be tied to nothing.
    loose = np.maximum(p.LOOSEST * np.median(found.error, axis=0), p.TIED * network.own_errors)
    gains = np.where(
        (found.contribution > 0) & (found.error < loose),
        contribution.clip(max=p.MOST_CONTRIBUTION) - p.BREACH_CONTRIBUTION,
        -0.1,
    )
    stretches = [
        Suspect(sensor, *rows) for sensor, own in enumerate(gains.T) for rows in _stretches(network, own)
    ]
    # A row is scaled down as a whole, so that a spike counts for little and the sensors keep their order.
    damped = found.contribution / np.maximum(
        1, found.contribution.max(axis=1, keepdims=True) / p.SPIKE_CONTRIBUTION
    )
    chosen: list[Suspect] = []
    for each in sorted(stretches, key=lambda each: -damped[each.rows, each.sensor].sum()):
        if not any(each.overlap(other) for other in chosen):
            chosen.append(each)
    return chosen


def _still_erring(network: Network, found: Reconstruction, suspect: Suspect) -> Iterator[Suspect]:
    sensor, start, _ = suspect
    errors = (network.values[suspect.rows, sensor] - found.expected[suspect.rows, sensor]) / np.maximum(
        found.error[suspect.rows, sensor], p.LEAST_RELATION_ERROR
    )
    sustained = 2 * moving_mean(errors, 2 * network.variables.hour + 1)
    erring = np.where(np.abs(errors) > 1, np.maximum(errors**2, sustained**2), 0).clip(
        max=4 * p.MOST_CONTRIBUTION
    )
    for first, last in _stretches(network, erring - p.BREACH_CONTRIBUTION):
        for a, b in _split_at_steps(errors[first:last], network.day // 2 | 1):
            yield Suspect(sensor, start + first + a, start + first + b)


def _split_at_steps(errors: Floats, width: int) -> list[tuple[int, int]]:
    """A fault may begin or end during a leak, so a stretch is cut where its error steps to twice the size."""
    if (
        len(errors) >= 3 * width
        and np.abs(moving_mean(errors, 4 * width)).mean() > ONE_SIGN * np.abs(errors).mean()
    ):
        changes = level_changes(errors, width)
        cut = max(1, int(np.abs(changes * level_changes(errors, 3)).argmax()))
        lower, higher = sorted(np.abs([median(errors[:cut]), median(errors[cut:])]))
        if abs(changes[cut]) > LEAST_STEP * higher and lower < higher / 2:
            later = [(cut + start, cut + stop) for start, stop in _split_at_steps(errors[cut:], width)]
            return [*_split_at_steps(errors[:cut], width), *later]
    return [(0, len(errors))]
