"""Synthetic meters for measuring and testing the search for breaks: the paper's, and one with seasons."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

from automts.analysis.breaks.generator import PAPER_DAYS, as_daily, draw_days, plant
from automts.utils.arrays import Floats

PAPER_BREAKS = (304, 609)


def paper_series(distribution: Any, drop: float, seed: int) -> pd.Series:
    return plant(draw_days(distribution, PAPER_DAYS, seed), dict.fromkeys(PAPER_BREAKS, -drop))


def realistic_series(
    seed: int,
    days: int = PAPER_DAYS,
    noise: float = 0.12,
    autocorrelation: float = 0.5,
    weekend: float = 0.75,
    yearly: float = 0.0,
    summer: float = 0.0,
    growth: float = 0.0,
    slow_variation: float = 0.0,
    faults: float = 0.0,
) -> pd.Series:
    """Log-normal AR(1) noise on a week, a yearly wave, a summer peak and a trend, with no break.

    A share `faults` of the days are spikes, as many are zeros, and as many again are lost, as is one long gap.
    """
    rng = np.random.default_rng(seed)

    def ar1(size: float, autocorrelation: float) -> Floats:
        return (
            size
            * signal.lfilter(
                [np.sqrt(1 - autocorrelation**2)], [1, -autocorrelation], rng.normal(size=days + 200)
            )[200:]
        )

    years = np.arange(days) / 365.25
    wave = np.cos(2 * np.pi * (years + rng.random()))
    slow = growth * years + summer * np.exp(5 * (wave - 1)) + ar1(slow_variation, 0.97)
    series = as_daily(50 * (1 + yearly * wave) * np.exp(slow + ar1(noise, autocorrelation)))
    series[series.index.day_of_week >= 5] *= weekend
    series *= rng.choice([6, 0, np.nan, 1], days, p=[faults, faults, faults, 1 - 3 * faults])
    if faults:
        gap = rng.integers(days)
        series.iloc[gap : gap + days // 30] = np.nan
    return series
