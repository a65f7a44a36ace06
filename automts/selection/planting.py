"""Damaging good readings on purpose."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from automts.core.feasible import bounds, discrete_levels, nearest_feasible
from automts.core.signals import Signal
from automts.models.working_range import RUN_MARGIN, TAIL_BREAK, is_judged_by_range, working_range
from automts.selection.fault_pattern import FaultPattern
from automts.selection.lasting_faults import KINDS, fault_rows, with_fault
from automts.state.settings import Planting
from automts.utils.arrays import Floats, Ints, Mask, interpolate, runs, spread

SMALLEST, LARGEST = 0.4, 4.0  # sizes of outliers, in the sensor's standard deviations
SHORTEST_STUCK = 6
LASTING_RECORD = 42  # days, of which one such fault is a small part

Damage = Callable[[Signal, Mask, np.random.Generator], Floats]


def plant(
    signal: Signal, pattern: FaultPattern, planting: Planting, damage: Damage, rng: np.random.Generator
) -> Signal:
    places = _places_in(signal, pattern, rng)
    values, neighbours = damage(signal, places, rng), list(signal.neighbours)
    for number, other in enumerate(neighbours[: planting.sensors - 1]):
        own = (
            places & (logged(other) | ~other.known)
            if planting.simultaneous
            else _places_in(other, pattern, rng)
        )
        neighbours[number] = other.with_values(damage(other, own, rng))
    damaged = replace(signal, values=values, neighbours=tuple(neighbours))
    return (
        replace(damaged, tie=None, implied=None) if planting.sensors > 1 else damaged
    )  # they would know too much


def logged(signal: Signal) -> Mask:
    """The rows that hold a reading. A value that a missing row only implies can be neither lost nor false."""
    if signal.profile.missing_rows == "zero":
        return signal.known & (signal.values != 0)
    if signal.profile.missing_rows == "unchanged":
        return signal.known & (np.diff(signal.values, prepend=np.nan) != 0)
    return signal.known


def _places_in(signal: Signal, pattern: FaultPattern, rng: np.random.Generator) -> Mask:
    readings = logged(signal)
    return choose_places(readings, pattern, rng) & (readings | ~signal.known)


def choose_places(known: Mask, pattern: FaultPattern, rng: np.random.Generator) -> Mask:
    wanted = max(1, round(pattern.share * known.sum()))
    lengths = rng.choice(pattern.lengths.clip(max=max(1, known.sum() // 8)), wanted)
    return place_runs(known, lengths[: np.searchsorted(lengths.cumsum(), wanted) + 1], rng)


def place_runs(known: Mask, lengths: Ints, rng: np.random.Generator) -> Mask:
    """Runs of these lengths that touch neither each other nor, if it can be helped, a real gap."""
    places = np.zeros(len(known), dtype=bool)
    totals = np.concatenate([[0], known.cumsum()])
    for length, number in zip(*(part[::-1] for part in np.unique(lengths, return_counts=True)), strict=True):
        starts = np.arange(1, len(known) - length)
        inside = totals[starts + length] - totals[starts]
        lacking = length + 2 - (totals[starts + length + 1] - totals[starts - 1])
        order = np.argsort(lacking + rng.random(len(starts)))
        for start in starts[order][inside[order] > 0]:
            if not places[start - 1 : start + length + 1].any():
                places[start : start + length] = True
                if not (number := number - 1):
                    break
    return places


def as_gaps(signal: Signal, places: Mask, rng: np.random.Generator) -> Floats:
    return np.where(places, np.nan, signal.values)


def as_outliers(signal: Signal, places: Mask, rng: np.random.Generator) -> Floats:
    """Each run is moved up or down by a size of its own; half the long ones are frozen instead."""
    starts, lengths = runs(places)
    sizes = np.exp(rng.uniform(np.log(SMALLEST), np.log(LARGEST), len(starts))) * rng.choice(
        [-1, 1], len(starts)
    )
    frozen = (lengths >= SHORTEST_STUCK) & (rng.random(len(starts)) < 0.5)
    moved = signal.values[places] + np.repeat(sizes, lengths) * spread(signal.values)
    if is_judged_by_range(signal):  # inside its range, nothing tells a false reading from a true one
        low, high = working_range(signal)
        beyond = TAIL_BREAK if signal.profile.behaviour == "intermittent" else RUN_MARGIN
        moved = high + np.repeat(np.abs(sizes), lengths) / SMALLEST * beyond * (high - low)
    if (levels := discrete_levels(signal)) is not None and len(levels) > 1:  # a false state is another state
        others = np.repeat(rng.integers(1, len(levels), len(starts)), lengths)
        moved = levels[(np.searchsorted(levels, signal.values[places]) + others) % len(levels)]
    held = np.repeat(interpolate(signal.values)[starts - 1], lengths)
    if levels is not None:
        held = nearest_feasible(signal, held)
    values = signal.values.copy()
    values[places] = np.where(np.repeat(frozen, lengths), held, moved.clip(*bounds(signal)))
    return np.where(signal.known, values, np.nan)


def with_lasting_fault(signal: Signal, rng: np.random.Generator) -> Signal:
    """One fault of some days, if the sensor has a usual course to leave and the record is long enough to show it."""
    day = signal.clock.per_day
    if (
        is_judged_by_range(signal)
        or signal.profile.levels
        or day < 8
        or len(signal.readings) < LASTING_RECORD * day
    ):
        return signal
    kind, values = str(rng.choice(KINDS)), signal.values.copy()
    rows = fault_rows(kind, len(signal), day, rng)
    values[rows] = with_fault(values, rows, kind, day, rng).clip(*signal.limits.bounds)
    return signal.with_values(np.where(np.isnan(values), signal.values, values))
