"""A sensor that breaks a relation which the others keep; or else a leak between two meters, or a valve of its own."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from automts.core.quantities import is_head
from automts.core.signals import Signal
from automts.core.tie import Tie
from automts.detection import parameters as p
from automts.detection.candidates import Search
from automts.detection.expectation import Expectation, t_loss
from automts.detection.explanations.base import Explanation, Fit
from automts.models.seasonal.smoothing import moving_mean
from automts.utils.arrays import Floats, interpolate, median, quantile, shift, spread
from automts.utils.formatting import duration, listing, number

MOST_LAG_HOURS = 12
MOST_UNKNOWN = 0.6  # the share of a breach for which the relation may imply no value
STUCK_SHARE = 0.6  # of the readings equal to the one before
BETTER_FIT = 0.6  # a lag or a gain must leave at most this part of an offset's squared error
LEAST_GAIN = 0.05  # a smaller factor is a dead sensor, and cannot be divided out
OFFSET_LEAVES = 0.8  # the most of the error that an offset may leave unexplained
STEADY_RANGE = 0.6  # of its mean size; an offset that varies by more is a drift
ONE_WAY = 0.6  # the mean error over the mean absolute error, above which it has one sign
SHARED_MOVE = 0.4  # of a gauge's error; if its partners moved by more, the water changed


class Contradiction(Explanation):
    def applies_to(self, signal: Signal) -> bool:
        return signal.tie is not None and bool(signal.tie.breaches)

    def candidates(self, search: Search) -> Iterator[slice]:
        assert search.usual.signal.tie is not None
        return (search.usual.readings_in(start, stop) for start, stop, _ in search.usual.signal.tie.breaches)

    def fit(self, search: Search, inside: slice) -> Iterator[Fit]:
        usual, tie = search.usual, search.usual.signal.tie
        assert tie is not None
        breach = next(
            (each for each in tie.breaches if usual.readings_in(each.start, each.stop) == inside), None
        )
        if not breach:
            return
        values, implied = usual.values[inside], tie.expected[usual.rows[inside]]
        if np.isnan(implied).mean() > MOST_UNKNOWN:
            return
        error = float(median(tie.error[usual.rows[inside]]))
        shape = _shape(usual, tie, inside, error)
        if len(values) < usual.day / 2 and shape.kind != "stuck":
            return
        names, errors = (
            listing(tie.partners, p.MOST_PARTNERS),
            np.sqrt(np.nanmean((values - implied) ** 2)) / error,
        )
        why = f"{shape.words} {names} {'imply' if len(tie.partners) > 1 else 'implies'}, {usual.span(inside)}"
        # The relation's own likelihood, on top of that from the sensor's own history.
        score = max(usual.score_if_unrelated(inside), 0) + np.nansum(t_loss((values - implied) / error))
        size = float(np.nanmean(values - implied))
        rival = _real_cause(usual, tie, inside, size) if shape.additive else ""
        rival = rival if breach.isolated else f"a fault of {names}"
        # An error with no instrument's shape must be large, since no relation is exact.
        size_needed = p.LEAST_HEAD_ERROR if rival or shape.kind == "contradiction" else p.LEAST_SIZE / 2
        strength = min(errors, float(np.nanmean(np.abs(values - implied))) / usual.spread / size_needed)
        yield from Fit(shape.kind, score, strength, why, shape.corrected, alters=breach.isolated).with_rival(
            rival
        )


class Shape(NamedTuple):
    kind: str
    words: str
    corrected: Floats | None = None
    additive: bool = False  # whether the error is a constant amount, as a leak's would be


def _shape(usual: Expectation, tie: Tie, inside: slice, error: float) -> Shape:
    values, rows = usual.values[inside], usual.rows[inside]
    implied = tie.expected[rows]
    difference, held = values - implied, values == median(values)
    if held.all() or (np.mean(np.diff(values) == 0) > STUCK_SHARE and spread(implied[held]) > error):
        return Shape("stuck", f"Stood at {number(median(values), 3)}, which is not what")

    def misfit(errors: Floats) -> float:
        return float(np.nanmean(np.abs(errors))) if not np.isnan(errors).all() else np.inf

    def daily(series: Floats) -> Floats:
        return moving_mean(interpolate(series), usual.day)

    # The error may change by degrees, so that a drift is an offset, and wear is a gain.
    offset, factor = daily(difference), daily(values * implied) / np.maximum(daily(implied**2), 1e-30)
    added, multiplied = misfit(difference - offset), misfit(values - factor * implied)
    most = usual.signal.clock.readings(MOST_LAG_HOURS)
    lags = np.unique(np.linspace(-most, most, 8 * MOST_LAG_HOURS + 1).round().astype(int))
    late, lag = min(
        (misfit(values - tie.expected.take(rows - lag, mode="clip")), lag) for lag in lags.tolist()
    )
    better, close = np.sqrt(BETTER_FIT) * added, max(2 * error, misfit(difference) / 4)
    if lag and late < min(better, multiplied, close):
        own = np.full(len(usual.signal), np.nan)
        own[rows] = values
        words = (
            f"Came {duration(abs(lag) * usual.signal.clock.step)} {'later' if lag > 0 else 'earlier'} than"
        )
        return Shape("clock", words, shift(own, -lag)[rows])
    if multiplied < min(better, close) and np.abs(factor).min() > LEAST_GAIN:
        return Shape("gain", f"Read {number(median(factor), 2)} times what", values / factor)
    if added < min(close, OFFSET_LEAVES * misfit(difference)):
        steady = np.ptp(quantile(offset, [0.1, 0.9])) < STEADY_RANGE * np.abs(offset).mean()
        amount = median(offset) if steady else offset[np.abs(offset).argmax()]
        words = f"{'Read' if steady else 'Crept to'} {number(abs(amount), 3)} {'above' if amount > 0 else 'below'} what"
        return Shape("offset" if steady else "drift", words, values - offset, True)
    one_way = abs(np.nanmean(difference)) > ONE_WAY * misfit(difference) and multiplied > better
    return Shape(
        "contradiction", f"Was about {number(misfit(difference), 2)} away from what", None, bool(one_way)
    )


def _real_cause(usual: Expectation, tie: Tie, inside: slice, size: float) -> str:
    """What the water itself could have done to add `size` to this sensor alone."""
    if not usual.hydraulic:
        return ""
    if not is_head(usual.quantity):
        return "a leak or an unmetered connection between them"
    if usual.quantity == "pressure" and not tie.shares_head:
        return "a new set point"
    implied, day = tie.expected[usual.rows] - usual.seasonal, usual.day
    flanks = np.concatenate([implied[: inside.start][-day:], implied[inside.stop :][:day]])
    moved = np.nanmean(implied[inside]) - np.nanmean(flanks) if not np.isnan(flanks).all() else 0
    slight = abs(size) < p.LEAST_HEAD_ERROR * usual.spread
    return "a leak nearby" if slight or abs(moved) > SHARED_MOVE * abs(size) else ""
