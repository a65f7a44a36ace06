"""What it means that a sensor has no reading at some time.

Each sign in `SIGNS` looks at the rows that were logged, and speaks for one meaning with some strength. The strongest
wins, if it is more than a hint. A meaning that is not certain is delivered with a warning that gives both totals.
A schedule is looked for later, on the grid.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from automts.core.behaviour import is_showery
from automts.core.profile import Profile
from automts.utils.arrays import Floats, Ints, Mask, median

MOSTLY, RARELY = 0.8, 0.25  # as shares
SILENCE = 3  # usual intervals
MANY = 10  # silences: more than outages explain
FEWEST_ROWS = 7


class Strength(IntEnum):
    NONE = 0
    HINT = 1
    LIKELY = 2
    CERTAIN = 3


@dataclass(frozen=True, eq=False)
class Rows:
    """One sensor's rows as they were logged. Times are whole microseconds."""

    times: Ints
    values: Floats
    profile: Profile

    @cached_property
    def intervals(self) -> Ints:
        return np.diff(self.times)

    @cached_property
    def zero(self) -> Mask:
        return self.values == 0

    @cached_property
    def repeats(self) -> Mask:
        return np.diff(self.values) == 0

    @property
    def amounts(self) -> bool:
        return self.profile.kind == "amount"

    @cached_property
    def like_rain(self) -> bool:
        return self.profile.quantity == "rain" or (self.amounts and logs_pulses(self.times, self.values))

    @cached_property
    def silent(self) -> Mask:
        """The intervals that are far longer than usual."""
        wet = self.intervals[(self.values[1:] > 0) & (self.values[:-1] > 0)]
        usual = np.percentile(wet, 25) if self.like_rain and len(wet) else median(self.intervals)
        return self.intervals > SILENCE * usual

    @cached_property
    def silent_share(self) -> float:
        """Of the time. One silence alone is an outage, however long."""
        return float(self.intervals[self.silent].sum() / self.intervals.sum()) if self.silent.sum() > 1 else 0

    @cached_property
    def skips(self) -> Mask:
        """The intervals that leave out a row, if they are many and take much of the time."""
        step = np.percentile(self.intervals, 10)
        skips = self.intervals > 1.5 * step
        return skips & (
            skips.sum() >= MANY and (self.intervals - step)[skips].sum() > RARELY * self.intervals.sum()
        )

    @cached_property
    def may_omit_zeros(self) -> bool:
        """A logger that writes its zeros has long runs of them, which one that leaves them out cannot have."""
        pairs = self.zero[:-1] & self.zero[1:] & ~self.silent
        return bool(self.values.min() >= 0 and np.mean(pairs[1:] & pairs[:-1]) <= RARELY)


Sign = tuple[str, Callable[[Rows], Strength]]


def _if(seen: object, strength: Strength) -> Strength:
    return strength if seen else Strength.NONE


def _zeros_around_silences(rows: Rows) -> Strength:
    """A zero opens and closes each silence, or opens most."""
    if rows.silent_share <= RARELY:
        return Strength.NONE
    if rows.may_omit_zeros and np.mean((rows.zero[:-1] & rows.zero[1:])[rows.silent]) >= MOSTLY:
        return Strength.CERTAIN
    return _if(np.mean(rows.zero[:-1][rows.silent]) >= 0.5, Strength.HINT)


def _only_wet_rows(rows: Rows) -> Strength:
    """Rain, or a bucket's tips, with no runs of zeros."""
    seen = (
        rows.like_rain
        and rows.may_omit_zeros
        and (rows.silent_share > RARELY or (rows.skips.any() and not rows.zero.any()))
    )
    return _if(seen, Strength.CERTAIN if rows.profile.quantity == "rain" else Strength.LIKELY)


def _amounts_that_dwindle(rows: Rows) -> Strength:
    """They come near zero, unlike a district's, and yet never read it. A tariff's silences have few lengths."""
    if not rows.amounts or not (rows.skips.any() or rows.silent_share > RARELY):
        return Strength.NONE
    silences, least = rows.intervals[rows.silent], rows.values.min()
    dwindle = not rows.zero.any() and 0 < np.percentile(rows.values, 5) < RARELY * median(rows.values)
    varied = rows.silent_share > RARELY and len(np.unique(silences)) >= 8 and _vary_in_length(silences)
    often = rows.skips.mean() > RARELY and (least < 1.5 * rows.profile.resolution or is_showery(rows.values))
    return Strength.LIKELY if dwindle and (varied or often) else Strength.HINT


def _idle_when_heard(rows: Rows) -> Strength:
    """A meter that is seldom heard, and then nearly always idle, has too few draws for a fill to learn from."""
    seldom_heard = rows.amounts and rows.profile.quantity != "rain" and rows.silent_share > 0.5
    return _if(seldom_heard and rows.silent.sum() >= 3 and 0.95 < rows.zero.mean() < 1, Strength.LIKELY)


def _never_at_rest(rows: Rows) -> Strength:
    """A pump may be logged only while it runs."""
    often_silent = rows.silent_share > RARELY and rows.silent.sum() >= MANY
    return _if(
        often_silent and rows.profile.quantity in ("", "flow") and rows.values.min() > 0, Strength.HINT
    )


def _heartbeat(rows: Rows) -> Strength:
    """An unchanged value is repeated at a fixed interval, and a change does not wait for it."""
    beats, changes = rows.intervals[1:][rows.repeats[1:] & rows.repeats[:-1]], rows.intervals[~rows.repeats]
    if min(len(beats), len(changes)) < 6:
        return Strength.NONE
    beat = median(beats)
    seen = np.mean(np.abs(beats / beat - 1) < 0.1) > MOSTLY and np.mean(changes < 0.9 * beat) > 0.7
    return _if(seen, Strength.CERTAIN)


def _held_and_not_repeated(rows: Rows) -> Strength:
    """It keeps coming back to one value and holds it for long, yet does not log it twice in a row."""
    intervals, level = rows.intervals, np.unique(rows.values[:-1], return_inverse=True)[1]
    idle = level == np.bincount(level, intervals).argmax()
    if idle.sum() < 3 or np.mean((rows.repeats & ~rows.silent)[idle]) > 0.1:
        return Strength.NONE
    if rows.profile.levels:
        irregular = np.mean(np.abs(intervals / median(intervals) - 1) > 0.1) > RARELY
        return _if(irregular and rows.repeats.mean() < 1 - MOSTLY, Strength.CERTAIN)
    longer = median(intervals[idle]) > SILENCE * median(intervals[~idle])
    held = intervals[idle].sum() > RARELY / 2 * intervals.sum()
    return _if(held and (longer or (idle.mean() > RARELY and _vary_in_length(intervals))), Strength.CERTAIN)


def _deadband(rows: Rows) -> Strength:
    """A historian stores a value once it has moved by a set amount, so that nearly all changes are about that."""
    if rows.silent_share <= RARELY or rows.silent.sum() < MANY:
        return Strength.NONE
    small, usual = np.percentile(np.abs(np.diff(rows.values)), [5, 50])
    return _if(small > 0 and small >= max(usual, rows.profile.resolution) / 2, Strength.LIKELY)


def _counts_only_changes(rows: Rows) -> Strength:
    """A register that restarts is silent while nothing passes: it never repeats, and has not risen meanwhile."""
    changes = np.diff(rows.values)
    steps, after_silence = changes[~rows.silent & (changes > 0)], changes[rows.silent & (changes > 0)]
    if rows.silent_share <= RARELY or (changes < 0).sum() < 2 or not len(steps) or not len(after_silence):
        return Strength.NONE
    return _if(
        rows.repeats.mean() < 0.05 and median(after_silence) <= np.percentile(steps, 75), Strength.CERTAIN
    )


# Of two that are equally strong, the first wins.
SIGNS: list[Sign] = [
    ("unchanged", _heartbeat),
    ("zero", _zeros_around_silences),
    ("unchanged", _held_and_not_repeated),
    ("zero", _only_wet_rows),
    ("zero", _amounts_that_dwindle),
    ("zero", _idle_when_heard),
    ("unchanged", _deadband),
    ("zero", _never_at_rest),
]
REGISTER_SIGNS: list[Sign] = [("unchanged", _counts_only_changes)]


def meaning_of_silence(times: Ints, values: Floats, profile: Profile) -> tuple[str, str]:
    """The likeliest meaning, and another if the evidence is weak."""
    if len(times) < FEWEST_ROWS:
        return "unknown", ""
    rows = Rows(times, values, profile)
    # An amount that held would be counted again and again.
    possible = ("zero",) if rows.amounts or rows.like_rain else ("zero", "unchanged")
    signs = REGISTER_SIGNS if profile.kind == "register" else [sign for sign in SIGNS if sign[0] in possible]
    found = [(sign(rows), meaning) for meaning, sign in signs]
    strength, meaning = max(found, key=lambda each: each[0])
    if strength >= Strength.LIKELY:
        return meaning, "" if strength == Strength.CERTAIN else "unknown"
    return "unknown", meaning if strength else ""


def logs_pulses(times: Ints, values: Floats) -> bool:
    """Whether it writes a few pulses at a time, with long silences between, as a tipping bucket does."""
    wet, intervals = values > 0, np.diff(times)
    both = wet[1:] & wet[:-1]
    if both.sum() < 20 or values.min() < 0:
        return False
    pulses, usual = values[wet] / values[wet].min(), median(intervals[both])
    whole = np.mean(np.abs(pulses - pulses.round()) < 0.1) > 0.95 and np.mean(pulses < 1.5) > 0.15
    if not whole or usual * len(times) > intervals.sum() / 2:
        return False
    # A state that is logged regularly nearly always repeats, and one that is logged on change never does.
    changes = np.diff(values)[both]
    if (changes < 0).sum() < RARELY * (changes > 0).sum():  # it counts up, as a sampler numbers its bottles
        return False
    repeats = np.mean(changes == 0)
    one_row_a_pulse = wet.mean() > MOSTLY and _vary_in_length(intervals)
    return bool(repeats > 0.1 and (repeats < MOSTLY or one_row_a_pulse))


def falls_like_rain(times: Ints, values: Floats) -> bool:
    """Showery values with dry times between them, which are zeros or rows that come at no fixed interval."""
    if not is_showery(values):
        return False
    intervals = np.diff(times[values > 0])
    step = np.percentile(np.diff(times), 10)
    in_spells = (
        np.mean(intervals < 1.5 * step) > RARELY / 2 and len(np.unique((intervals / step).round())) >= 5
    )
    return bool(in_spells and step * len(intervals) < 0.7 * intervals.sum())


def _vary_in_length(intervals: Ints) -> bool:
    """Unlike the nights of a tariff, or the steps of a regular logger."""
    low, high = np.percentile(intervals, [20, 65])
    return bool(high > 1.5 * low)
