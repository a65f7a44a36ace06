"""Scoring every reading against a model that the suspect readings have not bent."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from automts.arrays import Floats, Mask, interpolate, resolution, spread
from automts.feasible import discrete_levels
from automts.seasonal.blocks import in_blocks
from automts.seasonal.departures import SUSPECT, Departures
from automts.seasonal.flat_spells import STUCK_RATIO, at_rest, frozen_scores, switched_off
from automts.seasonal.model import can_be_modelled, fit
from automts.seasonal.seasons import find_seasons
from automts.signals import MOST_NEIGHBOURS, Signal, shared

LEAST_SIZE = 0.2  # of the sensor's spread
LONGEST_HOURS = 24.0
ROUNDS = 2
GROSS = 8.0  # spreads from the local median
RARE_LEVEL = 0.01


@shared
def inspect(
    signal: Signal,
    sensors: int = MOST_NEIGHBOURS,
    least_size: float = LEAST_SIZE,
    hours: float = LONGEST_HOURS,
) -> Floats:
    """Two rows: each reading's score, and its expected value."""

    def with_neighbours(block: Signal) -> Floats:
        neighbours = [_cleaned(other) for other in block.neighbours[:sensors]]
        return _refine(block, _suspects(block.alone, least_size, hours), neighbours, least_size, hours)

    score, expected = in_blocks(signal, with_neighbours)
    if discrete_levels(signal) is not None:
        _, level, counts = np.unique(signal.readings, return_inverse=True, return_counts=True)
        score[signal.known] *= counts[level] <= max(1, RARE_LEVEL * len(level))
    return np.array([score, expected])


@shared
def residuals(signal: Signal) -> Signal:
    return Signal(signal.name, signal.values - inspect(signal)[1], signal.clock)


@shared
def _suspects(signal: Signal, least_size: float, hours: float) -> Mask:
    """Found without the neighbours, which must be cleaned in the same way before they can help."""
    return _refine(signal, _first_suspects(signal, least_size), (), least_size, hours)[0] > SUSPECT


@shared
def _cleaned(signal: Signal) -> Signal:
    return signal.without(_suspects(signal, LEAST_SIZE, LONGEST_HOURS) | _frozen(signal))


def _refine(
    signal: Signal, masked: Mask, neighbours: Sequence[Signal], least_size: float, hours: float
) -> Floats:
    """Fit without the masked readings, and then mask anew by the scores: in too freely, and out again."""
    judged = signal.without(_frozen(signal) | switched_off(signal))
    masked, floor = masked & judged.known, _floor(signal, least_size)
    trusted = judged.without(masked)
    if not can_be_modelled(trusted):
        return _without_model(judged, signal, floor)
    model = fit(trusted, neighbours, passes=1)
    raw, rest = judged.values - model.explained, model.rest
    longest = min(signal.clock.readings(hours, least=4), len(signal) // 4)
    baseline = interpolate(_running_median(raw, 4 * longest + 1))
    for remaining in range(ROUNDS, -1, -1):
        score, expected = Departures(
            model, raw, rest, masked, at_rest(signal), baseline, floor, longest
        ).measure()
        if remaining:
            masked = score > np.where(masked, SUSPECT, 0.8 * SUSPECT)
            rest = model.dynamics.complete(
                np.where(masked | ~judged.known, rest, raw), masked | ~judged.known
            )
    return np.array([score, np.where(switched_off(signal), signal.values, model.explained + expected)])


def _without_model(judged: Signal, signal: Signal, floor: float) -> Floats:
    """Too short or too flat a record is judged by the median of each reading's neighbours."""
    median, noise = _median_filter(judged.values)
    score = np.nan_to_num(np.abs(judged.values - median) / max(noise, floor / SUSPECT, 1e-30))
    return np.array([score, np.where(judged.known, median, signal.values)])


def _first_suspects(signal: Signal, least_size: float) -> Mask:
    """What even medians can see: gross departures from the level, and spikes on the usual course."""
    if not can_be_modelled(signal):
        return np.zeros(len(signal), dtype=bool)
    level = _running_median(signal.values, 14 * max(8, signal.clock.per_day) + 1)
    gross = np.abs(signal.values - level) > GROSS * spread(signal.values)
    gross &= gross.sum() < len(signal.readings) / 4
    values = signal.values - sum(find_seasons(signal.without(gross).values, signal.clock).profiles)
    median, noise = _median_filter(values)
    return gross | (np.abs(values - median) > max(4 * noise, _floor(signal, least_size)))


def _median_filter(values: Floats) -> tuple[Floats, float]:
    """The running median of five, and the noise as the changes between readings show it."""
    changes = np.abs(np.diff(values[~np.isnan(values)]))
    return _running_median(values, 5), 1.05 * float(np.median(changes)) if len(changes) else 0.0


def _running_median(values: Floats, width: int) -> Floats:
    return pd.Series(values).rolling(width, center=True, min_periods=1).median().to_numpy()


def _frozen(signal: Signal) -> Mask:
    return frozen_scores(signal) > STUCK_RATIO


def _floor(signal: Signal, least_size: float) -> float:
    """Departures below it are not worth reporting, however smooth the sensor. Nor is a flicker of its last digit."""
    size = spread(signal.values)
    return max(least_size * size, 1.5 * min(resolution(signal.values), 2 * size))
