"""Stage 1: each day's residual from its baseline, with false readings removed, gaps filled, and smoothed."""

from __future__ import annotations

import numpy as np

from automts.analysis.curves.baseline import Baseline, fit_baseline, midmean
from automts.analysis.curves.components import fit_components
from automts.analysis.curves.daily import Curves
from automts.analysis.curves.detectors.base import Sample
from automts.analysis.curves.splines import elbow, pooled_variances, smoother
from automts.analysis.curves.tolerance import false_readings, tolerance_factor
from automts.utils.arrays import Floats, Ints, Mask

LEAST_CHANGE = 6  # percent of the usual level
LEAST_OF_RANGE = 0.08  # share of the range that also suffices: a pressure of 50 m may never move by 6%


class Residuals:
    """Fitted on the `training` days alone. A later day's rows are NaN until it is added.

    `sample` holds the residuals divided by `scale`, a robust local measure of their size.
    """

    def __init__(
        self, curves: Curves, training: Mask, least_change: float | None, rng: np.random.Generator
    ) -> None:
        self.curves, self.least_change = curves, least_change
        self.model, self.inliers = fit_baseline(curves, training)
        self.baseline, readings, smooth = (np.full_like(curves.values, np.nan) for _ in range(3))
        self.sizes, self.scale = np.full((2, len(training)), np.nan)
        self.false = np.zeros(curves.values.shape, dtype=bool)

        rows = np.flatnonzero(training)
        self._predict(self.model, rows, self.inliers)
        precision = curves.precision / float(np.median(self.scale[rows]))
        self.sample = Sample(smooth, readings, precision)
        self.components = fit_components(self._scaled(rows), precision)
        self.half_width = tolerance_factor(self.components, len(rows), rng) * self.components.deviation
        self._reconstruct(rows)
        self.variances = pooled_variances(self.reconstructed[self.inliers], curves.minutes)
        self.bases = elbow(self.variances)
        self.smoother = smoother(curves.minutes, self.bases)
        smooth[rows] = readings[rows] @ self.smoother

    @property
    def reconstructed(self) -> Floats:
        """Each day's curve with its gaps and false readings filled, in the sensor's unit."""
        return self.baseline + self.sample.readings * self.scale[:, None]

    @property
    def mean(self) -> Floats:
        """Of each day's residual, in the sensor's unit."""
        return self.sample.readings.mean(axis=1) * self.scale

    def raise_by(self, taken: Floats, learnt: Floats) -> None:
        """Put back a flow that was `taken` from the curves, and take one that it has `learnt` from the baseline."""
        self.baseline -= learnt[:, None]
        for residuals in (self.sample.readings, self.sample.smooth):
            residuals += ((taken + learnt) / self.scale)[:, None]

    def add(self, row: int, reference: Mask) -> None:
        rows = np.array([row])
        self._predict(self.model.one_sided, rows, reference)
        self._reconstruct(rows)
        self.sample.smooth[row] = self.sample.readings[row] @ self.smoother

    def effect_size(self, rows: Ints | Mask) -> Floats:
        """Each day's residual as a multiple of the smallest to report. A pure change of shape counts half."""
        residual = self.sample.readings[rows] * self.scale[rows, None]
        typical = np.sqrt((residual**2).mean(axis=1))
        size = (typical + np.abs(residual.mean(axis=1))) / 2
        percent = LEAST_CHANGE if self.least_change is None else self.least_change
        least = np.maximum(percent / 100 * np.abs(self.baseline[rows]).mean(axis=1), self.curves.precision)
        if self.least_change is not None:
            return size / least
        return np.maximum(
            size / least, typical / max(LEAST_OF_RANGE * self.curves.range, 2 * self.curves.precision)
        )

    def _predict(self, model: Baseline, rows: Ints, reference: Mask) -> None:
        self.baseline[rows] = model.of(rows, reference)
        self.sizes[rows] = midmean(np.abs(self.curves.values[rows] - self.baseline[rows]))
        self.scale[rows] = model.local_scale(rows, reference, self.sizes) + self.curves.precision

    def _scaled(self, rows: Ints) -> Floats:
        return (self.curves.values[rows] - self.baseline[rows]) / self.scale[rows, None]

    def _reconstruct(self, rows: Ints) -> None:
        scaled = self._scaled(rows)
        self.false[rows] = false_readings(scaled - self.components.mean, self.half_width)
        scaled[self.false[rows]] = np.nan
        for gappy in np.flatnonzero(np.isnan(scaled).any(axis=1)):
            scaled[gappy] = self.components.with_level_shift(scaled[gappy]).reconstruct(scaled[gappy])
        self.sample.readings[rows] = scaled
