"""A sensor as a slow level, plus a regression on its seasons and its neighbours, plus an autoregression."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from automts.core.signals import Signal, shared
from automts.models.seasonal.autoregression import NEAR, Autoregression
from automts.models.seasonal.regression import regress
from automts.models.seasonal.seasons import Seasons, find_seasons, sunday_difference, typical_size
from automts.models.seasonal.smoothing import local_mean, moving_mean, smooth_and_rough
from automts.utils.arrays import Floats, Mask, interpolate

FEWEST_READINGS = 30
LOOKBACK_DAYS = 56  # that a stream fits it to
READINGS_PER_FEATURE = 10
CLOSEST = 4  # neighbours whose influence may vary with the hour
HUBER = 2.5
LEAST_HOLIDAY = 0.3


@dataclass(frozen=True)
class Model:
    """`explained + residual` is the series with its gaps filled."""

    seasons: Seasons
    explained: Floats
    residual: Floats
    dynamics: Autoregression


def can_be_modelled(signal: Signal) -> bool:
    return len(signal.readings) >= FEWEST_READINGS and signal.varies


def fit(signal: Signal, neighbours: Iterable[Signal] = (), passes: int = 2) -> Model:
    """The regression and the autoregression are fitted in turn, each on what the other leaves."""
    mean, unit, known = signal.readings.mean(), signal.readings.std(), signal.known
    values = (signal.values - mean) / unit
    seasons = find_seasons(values, signal.clock)
    features = [part for profile in seasons.profiles for part in smooth_and_rough(profile, seasons.few_hours)]
    most = len(signal.readings) // READINGS_PER_FEATURE
    features += _neighbour_regressors(values, seasons, neighbours, most - len(features))
    # Filtering takes half the time in single precision.
    table: np.ndarray = np.array(features[:most], dtype=np.float32)

    explained = sum(seasons.profiles, np.zeros(len(values)))
    level = local_mean(values - explained, 30 * seasons.day)
    values = values - level
    residual = interpolate(values - explained)
    usable = usable_readings(known, seasons.day)
    weights = robust_weights(np.diff(residual, prepend=residual[0]), usable, seasons)
    for number in range(passes):
        dynamics = Autoregression.fit(residual, weights, seasons.period, seasons.day)
        weights = robust_weights(dynamics.innovations(residual), usable, seasons)
        if len(table):
            slopes = regress(dynamics.innovations(table), dynamics.innovations(explained + residual), weights)
            explained = np.einsum("i,ij->j", slopes, table)
        residual = (
            np.where(known, values - explained, residual) if number else interpolate(values - explained)
        )
        residual = dynamics.complete(residual, ~known)
    return Model(seasons, mean + unit * (level + explained), unit * residual, dynamics)


def usable_readings(known: Mask, day: int) -> Mask:
    """The readings to learn from: those that follow another, if there are enough, and have some past."""
    usable = known & np.roll(known, 1)
    usable = usable if usable.sum() >= max(FEWEST_READINGS / 2, known.sum() / 10) else known.copy()
    usable[: max(NEAR, min(day, len(known) // 10))] = False
    return usable if usable.any() else known


def robust_weights(errors: Floats, usable: Mask, seasons: Seasons) -> Floats:
    """Large errors count for less, and so do noisy hours, though not so much less that they are fitted badly."""
    size = typical_size(np.where(usable, errors, np.nan), seasons)
    return usable / np.maximum(size, np.abs(errors) / HUBER)


def _neighbour_regressors(
    values: Floats, seasons: Seasons, neighbours: Iterable[Signal], room: int
) -> list[Floats]:
    """What is unusual in the neighbours. Weather shows in its slow part, and events in its quick one."""
    features: list[Floats] = []
    clock, has_sundays = seasons.clock, seasons.daily and seasons.weekly
    usable = itertools.islice(
        filter(can_be_modelled, neighbours), None if has_sundays else max(0, -(-room // 4))
    )
    offers = list(map(_neighbour_features, usable))  # each costs a fit, and takes four places or more
    sums = [offer.sunday_evidence for offer in offers if offer.sunday_evidence is not None]
    if has_sundays and sums:
        likeness, evidence = np.sum(sums, axis=0)
        share = likeness / (evidence + 10)
        holiday = np.where(share > LEAST_HOLIDAY, share, 0)[clock.day]
        features += smooth_and_rough(holiday * sunday_difference(values, clock), seasons.few_hours)
    angle = 2 * np.pi * clock.slot / clock.per_day
    waves = (np.cos(angle), np.sin(angle)) if seasons.daily else ()
    for number, offer in enumerate(offers):
        if len(features) >= room:
            break
        slow, middle, quick = offer.bands
        features += [slow, middle, quick, np.gradient(middle)]
        if waves and number < CLOSEST:
            features += [slow * seasons.profiles[0], *((slow + middle) * wave for wave in waves)]
    return features


class _NeighbourFeatures(NamedTuple):
    """The regressors that a sensor offers its neighbours. It is kept for each sensor, so in single precision."""

    bands: np.ndarray
    sunday_evidence: Floats | None


@shared
def _neighbour_features(signal: Signal) -> _NeighbourFeatures:
    model = fit(signal, passes=1)
    slow, quicker = smooth_and_rough(model.residual / signal.readings.std(), model.seasons.day)
    middle, quick = smooth_and_rough(quicker, model.seasons.few_hours)
    largest = 6 * np.abs(quick).mean()
    bands = np.array([slow, middle, quick.clip(-largest, largest)], dtype=np.float32)
    return _NeighbourFeatures(bands, _sunday_evidence(signal, model))


def _sunday_evidence(signal: Signal, model: Model) -> Floats | None:
    """For each day, the two sums whose ratio tells how far it went a Sunday's way: holidays, with no calendar."""
    clock = signal.clock
    if not (model.seasons.daily and model.seasons.weekly):
        return None
    residual, difference = (
        v - moving_mean(v, clock.per_day) for v in (model.residual, sunday_difference(signal.values, clock))
    )
    weights = signal.known * difference / (residual.var() or 1)
    return np.array(
        [np.bincount(clock.day, weights * residual), np.bincount(clock.day, weights * difference)]
    )
