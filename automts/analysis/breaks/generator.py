"""Synthetic meters with known breaks: the generator of Santos (2021)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from automts.utils.arrays import Floats

FAMILIES = {
    "weibull": stats.weibull_min,
    "gamma": stats.gamma,
    "log-logistic": stats.fisk,
    "log-normal": stats.lognorm,
    "exponential": stats.expon,
}
# The paper's fits to a year of daily consumption, in m³.
PAPER = {
    "hospital, gamma": stats.gamma(26.034, scale=1 / 0.513),
    "hospital, log-logistic": stats.fisk(9.108, scale=49.814),
    "hotel, gamma": stats.gamma(4.663, scale=1 / 0.157),
}
PAPER_DAYS = 914
FIRST_DAY = "2018-12-01"


def fit_families(values: Floats) -> pd.DataFrame:
    """Maximum likelihood fits to the positive values, the best by Anderson-Darling first."""
    ordered = np.sort(values[values > 0])
    n = len(ordered)
    middles = (np.arange(n) + 0.5) / n
    rows = {}
    for name, family in FAMILIES.items():
        parameters = family.fit(ordered, floc=0)
        fitted, free = family(*parameters), len(parameters) - 1
        deviation, deviance = fitted.cdf(ordered) - middles, -2 * fitted.logpdf(ordered).sum()
        rows[name] = {
            "distribution": fitted,
            "kolmogorov_smirnov": np.abs(deviation).max() + 0.5 / n,
            "cramer_von_mises": (deviation**2).sum() + 1 / (12 * n),
            "anderson_darling": -n - 2 * middles @ (fitted.logcdf(ordered) + fitted.logsf(ordered)[::-1]),
            "aic": deviance + 2 * free,
            "bic": deviance + np.log(n) * free,
        }
    return pd.DataFrame.from_dict(rows, orient="index").sort_values("anderson_darling")


def plant(series: pd.Series, changes: Mapping[int, float]) -> pd.Series:
    """From each day on, the level changes by that share: -0.25 is a drop of a quarter."""
    factors = np.ones(len(series))
    for day, change in changes.items():
        factors[day:] *= 1 + change
    return series * factors


def draw_days(distribution: Any, days: int, seed: int) -> pd.Series:
    return as_daily(distribution.rvs(days, random_state=np.random.default_rng(seed)))


def as_daily(values: Floats) -> pd.Series:
    return pd.Series(values, pd.date_range(FIRST_DAY, periods=len(values), name="date"), name="consumption")
