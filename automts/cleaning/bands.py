"""How sure a fill is: the imputer's own errors on planted gaps of like length."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from automts.core.feasible import bounds, discrete_levels, nearest_feasible, rounded
from automts.core.signals import Signal
from automts.imputers import Imputer
from automts.models.seasonal.model import CLOSEST
from automts.models.seasonal.seasons import find_seasons, typical_size
from automts.selection.planting import place_runs
from automts.utils.arrays import Floats, Ints, Mask, quantile, run_lengths, runs, spread

COVERAGE = 0.9
NORMAL_BAND = 1.645  # standard deviations that hold that much
SHARE_PLANTED = 0.18
RUNS_PER_CLASS = (2, 200)
ENOUGH_ERRORS = 30
LONG_RECORD = 6_000  # one planting gives errors enough
STRETCHES, STRETCH_ROWS = 4, 30_000
LONGEST_PART = 16  # a planted gap is at most one such part of the readings
RARE = 0.1  # of the missing readings: too few for a planting of their own


class Trial(NamedTuple):
    """One planting."""

    errors: Floats  # in units of `size`
    places: Ints  # the classes of each error's gap and depth
    run_classes: Ints  # of each planted gap
    size: Floats  # for every row


def fill_band(signal: Signal, imputer: Imputer, filled: Floats, seed: int) -> tuple[Floats, Floats]:
    """The lower and upper edge for each gap, and NaN elsewhere."""
    gaps, width = ~signal.known, np.full(len(signal), np.nan)
    if gaps.all() or not gaps.any() or signal.profile.circular:
        return width, width
    width[gaps] = _half_widths(signal, imputer, seed)
    if discrete_levels(signal) is not None:
        return nearest_feasible(signal, filled - width), nearest_feasible(signal, filled + width)
    lower, upper = (rounded(signal, filled + side * width).clip(*bounds(signal)) for side in (-1, 1))
    return np.minimum(lower, filled), np.maximum(upper, filled)


def _half_widths(signal: Signal, imputer: Imputer, seed: int) -> Floats:
    gaps, widths = ~signal.known, np.full(len(signal), NORMAL_BAND * spread(signal.readings))
    if len(signal.readings) < 8 or not np.ptp(signal.readings):
        return widths[gaps]
    rng, volatility = np.random.default_rng(seed), _volatility(signal)
    outages = _outages(signal) if imputer.multivariate else np.zeros_like(gaps)
    kinds = [
        (view, rows) for view, rows in ((signal, gaps & ~outages), (signal.alone, outages)) if rows.any()
    ]
    plantings = 1 if len(signal.readings) > LONG_RECORD or len(kinds) > 1 else 2
    for view, rows in kinds:
        trials = [_trial(view, rows, imputer, volatility, rng, seed) for _ in range(plantings)]
        if any(len(trial.errors) for trial in trials):
            size = np.mean([trial.size[rows] for trial in trials], axis=0)
            widths[rows] = size * _quantiles(trials, _classes(gaps, _longest(signal))[:, rows])
    return widths[gaps]


def _outages(signal: Signal) -> Mask:
    """The gaps that the closest neighbours mostly share. A kind of gap that is rare counts as the other kind."""
    gaps, closest = ~signal.known, signal.neighbours[:CLOSEST]
    outages = np.zeros_like(gaps)
    if closest:
        lacking, lengths = np.mean([~other.known[gaps] for other in closest], axis=0), runs(gaps)[1]
        outages[gaps] = np.repeat(np.add.reduceat(lacking, lengths.cumsum() - lengths) > lengths / 2, lengths)
    share = outages[gaps].mean()
    return outages if RARE <= share <= 1 - RARE else gaps & (share > 0.5)


def _trial(
    signal: Signal,
    like: Mask,
    imputer: Imputer,
    volatility: Callable[[Mask], Floats],
    rng: np.random.Generator,
    seed: int,
) -> Trial:
    longest = _longest(signal)
    real = runs(like)[1].clip(max=longest)
    planted, fills = np.zeros(len(signal), dtype=bool), np.full(len(signal), np.nan)
    for rows in _stretches(signal, max(STRETCH_ROWS, LONGEST_PART * int(real.max()))):
        part = signal.excerpt(rows)
        planted[rows] = place_runs(part.known, _like_lengths(real, len(part.readings), rng), rng)
        fills[rows] = imputer.impute(part.without(planted[rows]), seed).values
    scored, size = planted & signal.known, volatility(planted)
    errors = np.abs(fills - signal.values) / size
    places = _classes(planted | ~signal.known, longest)
    return Trial(errors[scored], places[:, scored], _class(runs(planted)[1]), size)


def _stretches(signal: Signal, rows: int) -> list[slice]:
    """Where to plant: everywhere, or on a very long record in a few stretches across its seasons."""
    starts = np.linspace(0, len(signal) - rows, STRETCHES).astype(int).tolist()
    stretches = [slice(start, start + rows) for start in starts]
    if len(signal) > STRETCHES * rows and all(signal.known[each].mean() > 0.5 for each in stretches):
        return stretches
    return [slice(0, len(signal))]


def _quantiles(trials: list[Trial], places: Ints) -> Floats:
    """For each place, the error that is seldom exceeded at like places."""
    errors, (length, depth), run_class = (np.hstack([trial[part] for trial in trials]) for part in range(3))
    wanted, which = np.unique(places, axis=1, return_inverse=True)
    quantiles = []
    for of_length, of_depth in wanted.T:
        alike = np.abs(length - of_length) == np.abs(length - of_length).min()
        if (alike & (depth == of_depth)).sum() >= ENOUGH_ERRORS:
            alike &= depth == of_depth
        # Errors in one gap go together, so few gaps understate how bad the next one may be.
        level = COVERAGE + (1 - COVERAGE) * 2 / (3 + (run_class == of_length).sum())
        quantiles.append(quantile(errors[alike], level))
    return np.array(quantiles)[which.ravel()]


def _volatility(signal: Signal) -> Callable[[Mask], Floats]:
    """The sensor's local variability by hour and season, to a power below 1: errors follow it only in part.

    It is measured without the planted readings, since a real gap does not show how rough it was either.
    """
    values = (signal.values - signal.readings.mean()) / signal.readings.std()
    seasons = find_seasons(values, signal.clock)
    rest = values - sum(seasons.profiles)
    return lambda planted: (
        typical_size(np.diff(np.where(planted, np.nan, rest), prepend=np.nan), seasons) ** 0.75
    )


def _longest(signal: Signal) -> int:
    return max(1, len(signal.readings) // LONGEST_PART)


def _like_lengths(real: Ints, readings: int, rng: np.random.Generator) -> Ints:
    """Lengths drawn from the real ones, with a like number of readings for each class of length."""
    classes = _class(real)
    groups = [real[classes == number] for number in np.unique(classes)]
    share = SHARE_PLANTED * readings / len(groups)
    return np.concatenate([rng.choice(g, int(np.clip(share / g.mean(), *RUNS_PER_CLASS))) for g in groups])


def _classes(gaps: Mask, longest: int) -> Ints:
    """Two rows: the class of each gap's length, and of each position's distance from a reading."""
    starts, lengths = runs(gaps)
    before = np.flatnonzero(gaps) - np.repeat(starts, lengths) + 1
    depth = np.ones(len(gaps), dtype=np.int64)
    depth[gaps] = np.minimum(before, np.repeat(lengths, lengths) + 1 - before)
    return np.array([_class(run_lengths(gaps).clip(1, longest)), _class(depth.clip(max=longest))])


def _class(lengths: Ints) -> Ints:
    """1, 2 to 4, 5 to 16, and so on."""
    return np.ceil(np.log2(lengths) / 2).astype(np.int64)
