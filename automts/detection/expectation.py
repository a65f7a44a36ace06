"""What a sensor should read by its own history, and the one scale on which explanations are compared.

A sensor's changes over one reading, some hours and some days follow Student's t. An explanation's score is how much
more likely those changes become once it is accepted, in natural logarithms.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from automts.core.quantities import is_hydraulic
from automts.core.signals import Signal, shared
from automts.detection import parameters as p
from automts.detection.flat_spells import frozen, overfrequent_values
from automts.models.seasonal.seasons import find_seasons
from automts.utils.arrays import MAD_TO_SIGMA, Floats, Ints, Mask, median, resolution, running_median, spread
from automts.utils.formatting import duration

MEAN_T_LOSS = 0.7  # the mean of `t_loss` over Student's t
SAMPLES_PER_LAG = 8  # changes over a long lag overlap, so a few of them tell all


@dataclass(frozen=True)
class Expectation:
    """The arrays have one entry a reading, with the gaps closed up. `rows` are their places on the grid."""

    signal: Signal
    rows: Ints
    values: Floats
    seasonal: Floats
    level: Floats
    healthy: Mask  # the readings that the course was learnt from
    typical: float  # the median size of a healthy reading
    spread: float
    resolution: float
    daily: bool
    departure_scale: float
    change_scales: dict[int, float]  # by lag

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def day(self) -> int:
        """In readings; a week, on a daily record."""
        return max(7, self.signal.clock.per_day)

    @property
    def quantity(self) -> str:
        return self.signal.profile.quantity

    @property
    def hydraulic(self) -> bool:
        return is_hydraulic(self.quantity)

    @functools.cached_property
    def residual(self) -> Floats:
        return self.values - self.seasonal

    @functools.cached_property
    def departure(self) -> Floats:
        return self.residual - self.level

    @functools.cached_property
    def impossible(self) -> Mask:
        profile, margin = self.signal.profile, self.departure_scale
        low = -np.inf if profile.low is None else profile.low - margin
        high = np.inf if profile.high is None else profile.high + margin
        return (self.values < low) | (self.values > high)

    def scale(self, errors: Floats) -> float:
        """A robust standard deviation, which is never below what the last digit alone would cause."""
        return max(spread(errors), self.resolution / 2, 1e-6 * self.spread)

    def local_scale(self, errors: Floats) -> Floats:
        """As `scale`, but larger in a volatile season."""
        own, rows = errors[self.healthy], self.rows[self.healthy]
        nearby = MAD_TO_SIGMA * running_median(np.abs(own), p.REFERENCE_DAYS * self.day)
        return np.maximum(np.interp(self.rows, rows, nearby), self.scale(own))

    def on_grid(self, values: Floats) -> Floats:
        placed = np.full(len(self.signal), np.nan)
        placed[self.rows] = values
        return placed

    def readings_in(self, start: int, stop: int) -> slice:
        """The readings in these rows of the grid."""
        return slice(*np.searchsorted(self.rows, [start, stop]).tolist())

    def span(self, inside: slice) -> str:
        """Such as "for 3 d", or "for the last 3 d" of what has not ended."""
        rows = int(self.rows[inside.stop - 1] + 1 - self.rows[inside.start])
        return f"for {'the last ' * (inside.stop == len(self))}{duration(rows * self.signal.clock.step)}"

    def score_if_corrected(self, inside: slice, corrected: Floats, factor: float = 1.0) -> float:
        """`factor` is what the true readings were multiplied by, which widens their distribution."""
        score, change = 0.0, np.append(corrected - self.values[inside], 0)
        for earlier, later, scale, weight in self._changes(inside):
            before = self.residual[later] - self.residual[earlier]
            after = before + change[_places(later, inside)] - change[_places(earlier, inside)]
            stretched = np.count_nonzero((earlier >= inside.start) & (later < inside.stop))
            gain = np.sum(t_loss(before / scale) - t_loss(after / scale))
            score += weight * (gain - stretched * np.log(abs(factor)))
        return float(score)

    def score_if_noisy(self, inside: slice, noise: float) -> float:
        score = 0.0
        for earlier, later, scale, weight in self._changes(inside):
            changes, wider = self.residual[later] - self.residual[earlier], np.hypot(scale, 2**0.5 * noise)
            score += weight * np.sum(
                t_loss(changes / scale) - t_loss(changes / wider) - np.log(wider / scale)
            )
        return float(score)

    def score_if_unrelated(self, inside: slice) -> float:
        """If the readings say nothing of the water, and have a distribution of their own."""
        score = sum(
            weight * np.sum(t_loss((self.residual[later] - self.residual[earlier]) / scale) - MEAN_T_LOSS)
            for earlier, later, scale, weight in self._changes(inside)
        )
        steps, usual = np.abs(np.diff(self.values[inside])), self.change_scales[1]
        scatter = (
            max(MAD_TO_SIGMA * median(steps), self.resolution / 4, 1e-3 * usual) if len(steps) else usual
        )
        return float(score - len(steps) * np.log(scatter / usual))

    def repaired(self, inside: slice, corrected: Floats) -> Expectation:
        """With these values in place of the readings. A NaN is bridged, and no longer counts as healthy."""
        values, healthy = self.values.copy(), self.healthy.copy()
        values[inside], healthy[inside] = corrected, ~np.isnan(corrected)
        lacking = np.isnan(values)
        if not healthy.any():
            return self
        bridge = np.interp(self.rows[lacking], self.rows[~lacking], (values - self.seasonal)[~lacking])
        values[lacking] = self.seasonal[lacking] + bridge
        return replace(self, values=values, healthy=healthy)

    def _changes(self, inside: slice) -> Iterator[tuple[Ints, Ints, float, float]]:
        """For each lag, the pairs of readings with one or both inside, their scale, and the weight of a pair."""
        for lag, scale in self.change_scales.items():
            stride = max(1, lag // SAMPLES_PER_LAG)
            later = np.arange(max(lag, inside.start), min(len(self), inside.stop + lag), stride)
            later = later[(later < inside.stop) | (later - lag >= inside.start)]
            yield later - lag, later, scale, stride / lag


def t_loss(errors: Floats) -> Floats:
    """The negative log-likelihood of standardised errors, less that of no error."""
    return (p.TAIL_DEGREES + 1) / 2 * np.log1p(errors**2 / p.TAIL_DEGREES)


def _places(readings: Ints, inside: slice) -> Ints:
    """Each one's place in the stretch, or -1 outside it."""
    return np.where((readings >= inside.start) & (readings < inside.stop), readings - inside.start, -1)


@shared
def expectation_of(signal: Signal) -> Expectation:
    """Learnt from the healthy readings alone, so that a long fault does not become the expected behaviour."""
    rows, values, day = np.flatnonzero(signal.known), signal.readings, max(7, signal.clock.per_day)
    moving = ~frozen(signal)[rows]
    healthy = moving & ~np.isin(values, overfrequent_values(signal))
    healthy = healthy if healthy.sum() >= p.FEWEST_DAYS * day / 2 else moving

    def level_of(series: Floats) -> Floats:
        return np.interp(rows, rows[healthy], running_median(series[healthy], p.REFERENCE_DAYS * day))

    size = spread(values[healthy]) or spread(values)
    healthy = healthy & (np.abs(values - level_of(values)) <= p.FAR_SIZE * size)
    trusted = np.full(len(signal), np.nan)
    trusted[rows[healthy]] = values[healthy]
    seasons = find_seasons(trusted, signal.clock)
    seasonal = sum(seasons.profiles, np.zeros(len(signal)))[rows]
    size, residual = spread(values[healthy]) or size, (values - seasonal)[healthy]
    digit = min(resolution(values), size)
    lags = sorted({1, *(round(days * day) for days in p.LAG_DAYS)})
    scales = {
        lag: max(spread(residual[lag:] - residual[:-lag]), digit / 2, 1e-6 * size)
        for lag in lags
        if lag == 1 or lag < len(residual) / 3
    }
    level = level_of(values - seasonal)
    typical = float(median(np.abs(values[healthy])))
    error = max(spread(residual - level[healthy]), digit / 2, 1e-6 * size)
    return Expectation(
        signal, rows, values, seasonal, level, healthy, typical, size, digit, seasons.daily, error, scales
    )
