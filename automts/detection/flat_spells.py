"""Telling a frozen sensor from one that is naturally still, and the exact values that keep coming back."""

from __future__ import annotations

import numpy as np

from automts.core.profiling import NEAR_FREEZING
from automts.core.signals import Signal, shared
from automts.detection import parameters as p
from automts.models.working_range import is_judged_by_range
from automts.utils.arrays import Floats, Ints, Mask, median, quantile, running_median

COMPARED_VALUES = 21  # distinct values, among which a count is compared
MOST_VALUES = 8
FEW_VALUES = 4  # a sensor with no more, like a valve or a steady battery, may hold one for any time
PAUSE_DIGITS = 2.5  # of the last digit; a spell entered and left by less is a pause at a turning point
GRADUAL_STEP = 4.0  # times a level's large steps (their 90th percentile); more is a jump


@shared
def frozen_scores(signal: Signal) -> Floats:
    """The length of each reading's flat spell, over that of a long natural one. A spell's first scores 0."""
    starts, lengths, levels = _spells(signal)
    usual, by_level = natural_spells(signal)
    natural = np.full(len(starts), usual)
    for level, length in by_level.items():
        natural[levels == level] = length
    # A smooth sensor pauses at a turning point, and then moves on by its last digit. A frozen one ends with a jump.
    steps = np.abs(np.diff(levels))
    digit = quantile(steps, 0.1) if len(steps) else 0
    pauses = (np.append(steps, np.inf) < PAUSE_DIGITS * digit) & (
        np.append(np.inf, steps) < PAUSE_DIGITS * digit
    )
    ratios = np.repeat(lengths / natural / np.where(pauses, 2, 1) * ~_full_or_empty(signal), lengths)
    ratios[starts] = 0
    score = np.zeros(len(signal))
    score[signal.known] = ratios
    return score


def _full_or_empty(signal: Signal) -> Mask:
    """The spells of a level at its very top or bottom that it reached by degrees, as a full or an empty tank does."""
    levels = _spells(signal)[2]
    if signal.profile.quantity != "level" or len(levels) < 2:
        return np.zeros(len(levels), dtype=bool)
    steps, (low, high) = np.abs(np.diff(levels)), quantile(levels, [0.02, 0.98])
    gentle = steps <= GRADUAL_STEP * quantile(steps, 0.9)
    return ((levels <= low) | (levels >= high)) & np.append(gentle, True) & np.append(True, gentle)


def natural_spells(signal: Signal) -> tuple[float, dict[float, float]]:
    """The length of a long natural flat spell, and the values that have a length of their own.

    A coarse resolution makes all spells longer. A value at which the sensor often rests, like zero at
    night, is measured against its own spells. A pump, a rain gauge or freezing water may rest for any time.
    """
    _, lengths, levels = _spells(signal)
    if len(np.unique(levels)) <= FEW_VALUES or signal.profile.missing_rows == "unchanged":
        return np.inf, {}
    profile = signal.profile
    freezes = profile.quantity == "temperature"
    idle = (
        np.abs(levels - (np.inf if profile.idle_level is None else profile.idle_level))
        <= NEAR_FREEZING * freezes
    )
    if profile.behaviour == "intermittent":  # a base load or a drip may be steady too
        idle |= levels <= signal.readings.mean()
    if idle.all():
        return np.inf, {}
    others = np.sort(lengths[~idle])[: -1 if (~idle).sum() > 10 else None]
    usual = float(np.percentile(others, 99, method="lower"))
    long = lengths > usual
    by_level = {
        float(level): float(np.percentile(lengths[long & (levels == level)], 90, method="lower"))
        for level, spells in zip(*np.unique(levels[long], return_counts=True), strict=True)
        if spells >= p.RECURRING
    }
    for level in np.unique(levels[idle]).tolist():
        spells = np.sort(lengths[idle])  # the longest is left out below, since it may be the fault
        mostly_idle = spells[:-1].sum() > (len(signal.readings) - spells[-1]) / 2
        by_nature = freezes or is_judged_by_range(signal) or mostly_idle
        longest = np.inf if by_nature or idle.sum() < 2 else float(spells[-2])
        by_level[level] = max(by_level.get(level, usual), longest)
    return usual, by_level


def _spells(signal: Signal) -> tuple[Ints, Ints, Floats]:
    starts = np.flatnonzero(np.diff(signal.readings, prepend=np.nan) != 0)
    return starts, np.diff(starts, append=len(signal.readings)), signal.readings[starts]


@shared
def at_rest(signal: Signal) -> Mask:
    """Readings inside a spell at the sensor's commonest value, if it spends much of its time there."""
    levels, counts = np.unique(signal.readings, return_counts=True)
    still = signal.values == (
        levels[counts.argmax()] if counts.max(initial=0) > len(signal.readings) / 10 else np.nan
    )
    return still & np.roll(still, 1) & np.roll(still, -1)


def frozen(signal: Signal) -> Mask:
    return frozen_scores(signal) > p.STUCK_RATIO


@shared
def overfrequent_values(signal: Signal) -> Floats:
    """The exact values that occur far more often than those beside them, the commonest first."""
    values, counts = np.unique(signal.readings, return_counts=True)
    if len(values) < COMPARED_VALUES:
        return values[:0]
    beside = running_median(counts.astype(float), COMPARED_VALUES)
    found = np.flatnonzero(counts >= p.OVERFREQUENT * beside)
    # A rail at the end of a sparse tail has few values beside it, but a lone zero below a dense range is also apart.
    gaps = np.diff(values)
    apart = [0] * bool(gaps[0] > p.OVERFREQUENT * median(gaps)) + [len(gaps)] * bool(
        gaps[-1] > p.OVERFREQUENT * median(gaps)
    )
    found = np.union1d(found, [end for end in apart if counts[end] >= p.OVERFREQUENT]).astype(int)
    return values[found[np.argsort(-counts[found], kind="stable")][:MOST_VALUES]]
