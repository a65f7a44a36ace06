"""Days on which a sensor varies far more than it does in the weeks around: a loose contact, or a hunting valve."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from automts.detection import parameters as p
from automts.detection.candidates import Search
from automts.detection.expectation import Expectation
from automts.detection.explanations.base import Explanation, Fit
from automts.utils.arrays import MAD_TO_SIGMA, Floats, best_stretches, median, quantile, running_median
from automts.utils.formatting import number

ALTERNATING = -0.25  # correlation of successive changes: half way from a random walk's 0 to pure noise's -0.5
QUARTILE_TO_MEDIAN = 2.4  # of the sizes of normal errors it is 2.1; the rest allows for chance
MOST_GAIN = 2.0  # the evidence that one reading can give, so that a few spikes cannot make a stretch
SLIGHT_STRENGTH = 5 / 3  # weaker noise in a network may come from a hunting valve or pump


class Noise(Explanation):
    def candidates(self, search: Search) -> Iterator[slice]:
        usual, lag = search.usual, search.usual.day // 4
        yield from _raised(usual, _scatter(usual.residual), p.NOISIER)
        for inside in _raised(usual, _swings(usual.residual, lag), p.WIDER_SWINGS):
            yield slice(inside.start, inside.stop - lag)

    def fit(self, search: Search, inside: slice) -> Iterator[Fit]:
        usual, day = search.usual, search.usual.day
        residual, stormy = usual.residual[inside], usual.signal.profile.behaviour == "stormy"
        if len(residual) < max(3 * day // 2, 24):
            return
        reach = p.REFERENCE_DAYS * day // 2
        others = usual.healthy.copy()
        others[inside] = False
        if (
            idle := usual.signal.profile.idle_level
        ) is not None:  # idle readings would understate the usual noise
            others &= np.abs(usual.values - idle) > usual.spread / 10
        place = np.count_nonzero(others[: inside.start])
        around = usual.residual[others][max(0, place - reach) : place + reach]
        if len(around) < 2 * day:
            return
        level = median(usual.level[inside])
        level_ratio = max(1.0, median(usual.values[inside]) / level) if level > usual.spread else 1.0

        size = _size(_scatter(residual))
        changes = np.diff(residual).clip(-p.SIGNIFICANT * size, p.SIGNIFICANT * size)
        if size > p.LEAST_NOISE * usual.spread and np.corrcoef(changes[1:], changes[:-1])[0, 1] < ALTERNATING:
            ratio = size / max(usual.scale(_scatter(around)), usual.change_scales[1] / 2)
            why = f"Scattered from reading to reading by {number(size, 2)}, {number(ratio, 2)} times as much as usual"
            score = usual.score_if_noisy(inside, size) - 3 * p.PARAMETER_COST
            # Scatter grows with the level, and in storms.
            fit = Fit("noise", score, ratio / p.NOISIER / (1 + stormy) / level_ratio, why)
            if stormy:  # weather may explain the noise, but not a spike far beyond it
                fit = replace(
                    fit, members=np.abs(residual - running_median(residual, 5)) < p.UNMISTAKABLE * size
                )
            slight = fit.strength < SLIGHT_STRENGTH and usual.hydraulic
            hunting = "a hunting valve or pump" if slight or usual.quantity == "pressure" else ""
            yield from fit.with_rival("rough weather" if stormy else hunting)
            if fit.strength > 1:
                return
        if stormy or usual.signal.clock.per_day < 24 or len(residual) < 3 * day:
            return
        size, levels = _size(_swings(residual, day // 4)), running_median(residual, day)
        flood = np.ptp(levels) > np.ptp(quantile(residual - levels, [0.05, 0.95]))
        if size > p.LEAST_NOISE * usual.spread and not flood:
            ratio = size / max(usual.scale(_swings(around, day // 4)), usual.change_scales.get(day // 4, 0))
            why = f"Swung up and down {number(ratio, 2)} times as far as usual, day after day"
            score = usual.score_if_unrelated(inside) - 3 * p.PARAMETER_COST
            fit = Fit("noise", score, ratio / p.WIDER_SWINGS / level_ratio, why)
            yield from fit.with_rival(
                "a change in operation" if usual.quantity in ("flow", "pressure", "") else ""
            )


def _scatter(series: Floats) -> Floats:
    return np.pad(np.diff(series, 2), 1) / np.sqrt(6)


def _swings(series: Floats, lag: int) -> Floats:
    return np.pad(series[lag:] - series[:-lag], (lag, 0))


def _size(errors: Floats) -> float:
    """A standard deviation. Noise lifts the small errors too, which a cluster of spikes does not."""
    return float(MAD_TO_SIGMA * np.min(quantile(np.abs(errors), [0.25, 0.5]) * [QUARTILE_TO_MEDIAN, 1]))


def _raised(usual: Expectation, errors: Floats, factor: float) -> Iterator[slice]:
    """Where the errors are likelier under `factor` times the usual scale."""
    scale = usual.local_scale(errors)
    raised = np.maximum(factor * scale, p.LEAST_NOISE * usual.spread)
    scale = np.maximum(scale, raised / factor / 2)
    gains = (errors**2 / 2 * (scale**-2 - raised**-2) - np.log(raised / scale)).clip(max=MOST_GAIN)
    return (slice(*rows) for rows in best_stretches(gains, p.LEAST_STRETCH_GAIN))
