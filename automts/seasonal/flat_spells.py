"""Telling a frozen sensor from one that is naturally still."""

from __future__ import annotations

import numpy as np

from automts.arrays import Floats, Mask, runs
from automts.feasible import dead_band
from automts.signals import Signal, shared

STUCK_RATIO = 3.0
RECURRING = 3  # flat spells at one value that make it a state of rest
FEWEST_CYCLES = 10


@shared
def frozen_scores(signal: Signal) -> Floats:
    """The length of each reading's flat spell, over a long natural one. A spell's first reading was real.

    A coarse resolution makes all spells longer. A value at which the sensor often rests, like zero at
    night, is measured against its own spells.
    """
    score = np.zeros(len(signal))
    starts = np.flatnonzero(np.diff(signal.readings, prepend=np.nan) != 0)
    if not len(starts):
        return score
    lengths, levels = np.diff(starts, append=len(signal.readings)), signal.readings[starts]
    others = np.sort(lengths)[: -1 if len(lengths) > 10 else None]
    natural = np.full(len(starts), float(np.percentile(others, 99, method="lower")))
    long = lengths > natural
    for level, spells in zip(*np.unique(levels[long], return_counts=True), strict=True):
        if spells >= RECURRING:
            natural[levels == level] = np.percentile(lengths[long & (levels == level)], 90, method="lower")
    ratios = np.repeat(lengths / natural, lengths)
    ratios[starts] = 0
    score[signal.known] = ratios
    return score


@shared
def at_rest(signal: Signal) -> Mask:
    """Readings inside a spell at the sensor's commonest value, if it spends much of its time there."""
    levels, counts = np.unique(signal.readings, return_counts=True)
    still = signal.values == (
        levels[counts.argmax()] if counts.max(initial=0) > len(signal.readings) / 10 else np.nan
    )
    return still & np.roll(still, 1) & np.roll(still, -1)


@shared
def switched_off(signal: Signal) -> Mask:
    """Where a sensor with two working states, like a pump's flow, is in the lower and steady one."""
    if band := dead_band(signal):
        off = signal.values <= band[0]
        steady = np.abs(signal.values[off] - np.median(signal.values[off])) < 0.01 * (band[1] - band[0])
        spells = [runs(state[signal.known])[1] for state in (off, ~off)]
        if steady.mean() > 0.8 and all(len(s) >= FEWEST_CYCLES and np.median(s) > 1 for s in spells):
            return off & (signal.values > np.median(signal.values[off]) - 0.1 * (band[1] - band[0]))
    return np.zeros(len(signal), dtype=bool)
