"""Days with the usual daily cycle, but some hours early or late: a wrong clock, or else a change of routine."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.core.signals import Signal, shared
from automts.detection import parameters as p
from automts.detection.candidates import Search
from automts.detection.expectation import Expectation, expectation_of
from automts.detection.explanations.base import Explanation, Fit
from automts.models.seasonal.seasons import find_seasons
from automts.models.seasonal.smoothing import moving_mean
from automts.utils.arrays import Floats, best_stretches, interpolate, shift

LEAST_ERROR_RATIO = 3.0  # times less squared error than at the right time
MOST_UNEXPLAINED = 0.4  # of a day's variation; with more, the daily pattern is too weak to show a shift
MOST_UNEXPLAINED_AT_FIRST = MOST_UNEXPLAINED / 0.6  # the same, while the shifted days bias the pattern
ON_TIME_RATIO = 0.6  # on the days around, the most error at the right time over that at the shifted time
MOST_TRIED = 6  # stretches, since the pattern is learnt again for each
SHORTEST_DAYS = 3  # so that a weekend's later routine is not taken for a wrong clock


class Clock(Explanation):
    def candidates(self, search: Search) -> Iterator[slice]:
        return (slice(*readings) for readings in _shifted_days(search.usual.signal.alone))

    def fit(self, search: Search, inside: slice) -> Iterator[Fit]:
        usual = search.usual
        if not (found := _shifted_days(usual.signal.alone).get((inside.start, inside.stop))):
            return
        (hours, strength), day, rows = found, usual.signal.clock.per_day, usual.rows[inside]
        own = np.full(len(usual.signal), np.nan)
        own[rows] = usual.values[inside]
        corrected = shift(own, -round(hours * day / 24))[rows]
        # The ratio of the two unexplained variances, for one independent reading in each quarter of a day.
        on_pattern = 2 * len(rows) / day * np.log(LEAST_ERROR_RATIO * strength)
        scored = np.where(np.isnan(corrected), usual.seasonal[inside] + usual.level[inside], corrected)
        score = max(usual.score_if_corrected(inside, scored), 0) + on_pattern
        why = f"The daily pattern came {abs(hours)} hours {'late' if hours > 0 else 'early'}, and otherwise as usual"
        ends = inside.start > day and inside.stop < len(usual) - day
        fit = Fit("clock", score, strength, why, corrected, alters=ends)
        yield from fit.with_rival("a change of routine" if usual.hydraulic else "")


@shared
def _shifted_days(signal: Signal) -> dict[tuple[int, int], tuple[int, float]]:
    """For the readings of each stretch, by how many hours it is late, and its strength."""
    usual, day, found = (
        expectation_of(signal),
        signal.clock.per_day,
        dict[tuple[int, int], tuple[int, float]](),
    )
    if not usual.daily or day < 24:
        return found
    values, pattern = (
        usual.on_grid(np.where(usual.healthy, usual.values, np.nan)),
        usual.on_grid(usual.seasonal),
    )
    cycle = values - moving_mean(interpolate(values - pattern), day)
    pattern, taken, tried = interpolate(pattern), np.zeros(len(signal), dtype=bool), 0
    for guess, inside in _guesses(cycle, pattern, day):
        if taken[inside].any() or np.count_nonzero(~np.isnan(values[inside])) < SHORTEST_DAYS * day:
            continue
        if _unexplained_share(cycle[inside], _late(pattern, guess, day)[inside]) > MOST_UNEXPLAINED_AT_FIRST:
            continue
        if (tried := tried + 1) > MOST_TRIED:
            break
        taken[inside] = True
        # The shifted days bias the pattern, so it is learnt again without them to estimate the shift.
        others = sum(
            find_seasons(np.where(taken, np.nan, values), signal.clock).profiles, np.zeros(len(signal))
        )
        near = range(guess - p.LEAST_CLOCK_HOURS, guess + p.LEAST_CLOCK_HOURS + 1)
        late, hours = min(
            (_unexplained_share(cycle[inside], _late(others, each, day)[inside]), each) for each in near
        )
        if (
            abs(hours) >= p.LEAST_CLOCK_HOURS
            and late < MOST_UNEXPLAINED
            and _is_sudden(usual, cycle, others, inside, hours)
        ):
            readings = usual.readings_in(inside.start, inside.stop)
            found[readings.start, readings.stop] = (
                hours,
                _unexplained_share(cycle[inside], others[inside]) / late / LEAST_ERROR_RATIO,
            )
    return found


def _late(pattern: Floats, hours: int, day: int) -> Floats:
    return shift(pattern, round(hours * day / 24))


def _guesses(cycle: Floats, pattern: Floats, day: int) -> list[tuple[int, slice]]:
    """The stretches that some lag suits better than none, the clearest first."""
    error, thin = np.sqrt(np.nanmean(np.minimum((cycle - pattern) ** 2, pattern.var()))) or 1.0, day // 24
    on_time, found = np.abs(cycle - pattern)[::thin], []
    for hours in (*range(-11, 1 - p.LEAST_CLOCK_HOURS), *range(p.LEAST_CLOCK_HOURS, 13)):
        gains = (on_time - np.abs(cycle - _late(pattern, hours, day))[::thin]) / error - 0.3
        gains = np.nan_to_num(gains, nan=-0.01).clip(
            -2, 2
        )  # so that no stretch ends in a gap, or rests on a spike
        found += [
            (gains[a:b].sum(), hours, a * thin, b * thin)
            for a, b in best_stretches(gains, p.LEAST_STRETCH_GAIN)
        ]
    return [
        (hours, slice(start, min(stop, len(cycle)))) for _, hours, start, stop in sorted(found, reverse=True)
    ]


def _is_sudden(usual: Expectation, cycle: Floats, pattern: Floats, inside: slice, hours: int) -> bool:
    """A clock is set at once, whereas a river's daily cycle moves with the season by degrees."""
    reach, late = 2 * usual.day, _late(pattern, hours, usual.day)
    outside = np.r_[
        max(0, inside.start - reach) : inside.start, inside.stop : min(len(cycle), inside.stop + reach)
    ]
    on_time, shifted = (_unexplained_share(cycle[outside], each[outside]) for each in (pattern, late))
    return on_time < min(MOST_UNEXPLAINED, ON_TIME_RATIO * shifted)


def _unexplained_share(cycle: Floats, pattern: Floats) -> float:
    """The share of the variation that the pattern leaves, at whatever positive amplitude suits it best."""
    known = ~np.isnan(cycle + pattern)
    if not (known.any() and np.ptp(cycle[known]) and np.ptp(pattern[known])):
        return 1.0
    return max(1e-3, 1 - max(0.0, float(np.corrcoef(cycle[known], pattern[known])[0, 1])) ** 2)
