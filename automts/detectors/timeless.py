"""The base of detectors that ignore the time of day and week, and so work better on residuals."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

from automts.core.methods import parameter
from automts.core.signals import Signal, shared
from automts.detection.lasting import mended
from automts.detection.outliers import inspect
from automts.detectors.base import Detection, Detector, can_hold_outliers


@dataclass(frozen=True)
class TimelessDetector(Detector):
    on: str = parameter(
        "values", ("values", "residuals"), "Test the values, or their residuals from the seasonal model."
    )

    def detect(self, signal: Signal, seed: int = 0) -> Detection:
        if self.on == "values" or not can_hold_outliers(signal):
            return super().detect(signal, seed)
        residual = _residuals(signal)
        return replace(super().detect(residual, seed), expected=signal.values - residual.values)

    @property
    def lookback_days(self) -> int:
        return 28 if self.on == "residuals" else 0

    def starting_points(self) -> list[Self]:
        return [self, replace(self, on="residuals")]


@shared
def _residuals(signal: Signal) -> Signal:
    return Signal("residual", signal.values - inspect(mended(signal))[1], signal.clock)
