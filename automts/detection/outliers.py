"""Scoring every reading against a model that is fitted without the suspect readings."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from automts.core.feasible import discrete_levels
from automts.core.signals import MOST_NEIGHBOURS, Signal, shared
from automts.detection import parameters as p
from automts.detection.departures import Departures
from automts.detection.flat_spells import at_rest, frozen
from automts.models.seasonal.blocks import in_blocks
from automts.models.seasonal.model import can_be_modelled, fit
from automts.models.seasonal.seasons import find_seasons
from automts.models.working_range import SCORE_AT_MARGIN, is_judged_by_range, range_scores
from automts.utils.arrays import MAD_TO_SIGMA, Floats, Mask, interpolate, resolution, running_median, spread

RARE_LEVEL = 0.01
FEW_DAYS = 14
CHANGE_TO_SIGMA = 1.05  # a standard deviation over the median change between two normal readings
NEWLY_SUSPECT = 0.8  # of the suspect score, for a reading that the model was fitted to and so leans towards
SHORT_RECORD_ROWS = 100
STANDOUT_SCORE = 3.5  # standard deviations, which chance seldom reaches in so few


@shared
def inspect(
    signal: Signal,
    sensors: int = MOST_NEIGHBOURS,
    least_size: float = p.LEAST_SIZE,
    hours: float = p.LONGEST_HOURS,
) -> Floats:
    """Two rows: each reading's score, and its expected value."""

    def with_neighbours(block: Signal) -> Floats:
        if not _may_be_outliers(block.alone).any():
            return np.array([np.zeros(len(block)), _median_of_five(block.values)])
        neighbours = map(_cleaned, block.neighbours[:sensors])
        suspects = _suspects(block.alone, least_size, hours)
        found = _refine(block, suspects, neighbours, least_size, hours)
        if (
            block.tie
        ):  # what is usual by itself and keeps its relation only stands out because a neighbour was masked
            found[0, ~suspects & (np.abs(block.values - block.tie.expected) < 2 * block.tie.error)] = 0
        if len(block) < SHORT_RECORD_ROWS:
            suspect = found[0] > p.SUSPECT_SCORE
            run = np.cumsum(np.diff(suspect, prepend=False))
            found[0, suspect & ~np.isin(run, run[_may_be_outliers(block.alone)])] = p.SUSPECT_SCORE / 2
        return found

    score, expected = (
        range_scores(signal) if is_judged_by_range(signal) else in_blocks(signal, with_neighbours)
    )
    if signal.clock.per_day == 1 and 2 < len(signal.readings) < SHORT_RECORD_ROWS:
        # A few bills show no season, and nothing beyond an end shows that its reading was a spike.
        ends, inner = np.flatnonzero(signal.known)[[0, -1]], signal.readings[1:-1]
        score[ends] *= (signal.values[ends] < inner.min()) | (signal.values[ends] > inner.max())
    if discrete_levels(signal) is not None:
        _, level, counts = np.unique(signal.readings, return_inverse=True, return_counts=True)
        score[signal.known] *= counts[level] <= max(1, RARE_LEVEL * len(level))
    return np.array([score, expected])


@shared
def _suspects(signal: Signal, least_size: float, hours: float) -> Mask:
    """Found without the neighbours, which must be cleaned in the same way before they can help."""
    if is_judged_by_range(signal):
        return range_scores(signal)[0] > SCORE_AT_MARGIN
    if not _may_be_outliers(signal).any():
        return np.zeros(len(signal), dtype=bool)
    first = _first_suspects(signal.without(frozen(signal)), least_size)
    return _refine(signal, first, (), least_size, hours)[0] > p.SUSPECT_SCORE


@shared
def _may_be_outliers(signal: Signal) -> Mask:
    """A short record makes a poor model, so there an outlier must also be at a step or a bend that stands out."""
    if len(signal) >= SHORT_RECORD_ROWS or not can_be_modelled(signal):
        return np.ones(len(signal), dtype=bool)
    result, rows = np.zeros(len(signal), dtype=bool), np.flatnonzero(signal.known)
    for order in (1, 2):
        sizes = np.abs(np.diff(signal.readings, order))
        result[rows] |= (
            np.convolve(sizes > STANDOUT_SCORE * MAD_TO_SIGMA * np.median(sizes), np.ones(order + 1)) > 0
        )
    return result


@shared
def _cleaned(signal: Signal) -> Signal:
    return signal.without(_suspects(signal, p.LEAST_SIZE, p.LONGEST_HOURS) | frozen(signal))


def _refine(
    signal: Signal, masked: Mask, neighbours: Iterable[Signal], least_size: float, hours: float
) -> Floats:
    """Fit without the masked readings, update the mask by the scores, and score again."""
    scored = signal.without(frozen(signal))
    masked, floor = masked & scored.known, least_departure(signal, least_size)
    trusted = scored.without(masked)
    if not can_be_modelled(trusted):
        return _without_model(scored, signal, floor)
    model = fit(trusted, neighbours, passes=1)
    raw, residual = scored.values - model.explained, model.residual
    longest = min(signal.clock.readings(hours, least=4), len(signal) // 4)
    baseline = _level(raw, 4 * longest + 1)
    departures = Departures(model, raw, residual, masked, at_rest(signal), baseline, floor, longest)
    masked = departures.measure()[0] > np.where(masked, p.SUSPECT_SCORE, NEWLY_SUSPECT * p.SUSPECT_SCORE)
    unknown = masked | ~scored.known
    residual = model.dynamics.complete(np.where(unknown, residual, raw), unknown)
    score, expected = replace(departures, residual=residual, masked=masked).measure()
    return np.array([score, model.explained + expected])


def _without_model(scored: Signal, signal: Signal, floor: float) -> Floats:
    """Too short or too flat a record is scored by the median of each reading's neighbours."""
    plain = scored.without(_far_from_level(scored)).values
    median, noise = interpolate(_median_of_five(plain)), _noise(plain)
    score = np.nan_to_num(np.abs(scored.values - median) / max(noise, floor / p.SUSPECT_SCORE, 1e-30))
    return np.array([score, np.where(scored.known, median, signal.values)])


def _first_suspects(signal: Signal, least_size: float) -> Mask:
    """What even medians can see: large departures from the level, and spikes on the seasonal profile."""
    if not can_be_modelled(signal):
        return np.zeros(len(signal), dtype=bool)
    far = _far_from_level(signal)
    values = signal.values - sum(find_seasons(signal.without(far).values, signal.clock).profiles)
    departure = np.abs(values - _median_of_five(values))
    if len(signal.readings) < FEW_DAYS * signal.clock.per_day:
        # Among few days, one spike biases the daily profile, and so shows at its hour on all the others.
        departure = np.minimum(departure, 2 * np.abs(signal.values - _median_of_five(signal.values)))
    return far | (departure > max(4 * _noise(values), least_departure(signal, least_size)))


def _far_from_level(signal: Signal) -> Mask:
    level = _level(signal.values, 14 * max(8, signal.clock.per_day) + 1)
    far = np.abs(signal.values - level) > p.FAR_SIZE * spread(signal.values)
    return far & (far.sum() < len(signal.readings) / 4)


def _noise(values: Floats) -> float:
    """A standard deviation, as the changes between readings show it."""
    changes = np.abs(np.diff(values[~np.isnan(values)]))
    return CHANGE_TO_SIGMA * float(np.median(changes)) if len(changes) else 0.0


def _level(values: Floats, width: int) -> Floats:
    """The running median of the readings, with the gaps closed up, at every row."""
    known = np.flatnonzero(~np.isnan(values))
    if not len(known):
        return values
    width = round(width * len(known) / len(values))
    return np.interp(np.arange(len(values)), known, running_median(values[known], width))


def _median_of_five(values: Floats) -> Floats:
    """Of the readings in each row and the two on either side."""
    width = 5
    edge, rows = np.full(width // 2, np.nan), np.arange(len(values))
    padded = np.concatenate([edge, values, edge])
    ordered = np.sort(np.lib.stride_tricks.sliding_window_view(padded, width))  # gaps come last
    seen = np.concatenate([[0], (~np.isnan(padded)).cumsum()])
    counts = seen[width:] - seen[:-width]
    return (ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2]) / 2


@shared
def least_departure(signal: Signal, least_size: float) -> float:
    """Departures below it are not worth reporting, however smooth the sensor. Nor is a flicker of its last digit."""
    size = spread(signal.values)
    return max(least_size * size, p.LEAST_DIGITS * min(resolution(signal.values), 2 * size))
