"""Synthetic meters with known breaks: the generator of Santos (2021)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from automts.errors import InputError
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
MOST_DAYS = 36_500
FEWEST_FITTED = 28  # days with consumption, to imitate a meter


def generate_meter(
    drops: Mapping[int, float] | None = None,
    *,
    days: int = PAPER_DAYS,
    like: str | pd.Series | Sequence[float] = "hospital, gamma",
    seed: int = 0,
) -> pd.Series:
    """Make up a meter's daily consumption with known drops, to see which of them `meter_breaks` finds.

    The days are drawn independently from one distribution, so the series has no weekly or yearly season.

    Parameters
    ----------
    drops : mapping of int to float, optional
        For each drop, the number of days before it, and its size in percent of the level until then.
        ``{304: 25, 609: 25}`` is the paper's experiment. A negative size is a rise. By default there is none.
    days : int, default=914
        The length of the series.
    like : str, Series or sequence of float, default="hospital, gamma"
        One of the paper's meters: "hospital, gamma", "hospital, log-logistic" or "hotel, gamma", in m³.
        Or your own meter's daily values, from a time with no break. Weibull, gamma, log-logistic, log-normal
        and exponential distributions are fitted to its positive values, of which it needs 28, and the best
        by the Anderson-Darling statistic is used.
    seed : int, default=0
        The same seed draws the same days, whatever the drops.

    Returns
    -------
    Series
        Named "consumption", with one value a day from 1 December 2018.

    Raises
    ------
    InputError
        If an argument is invalid, or no distribution can be fitted to `like`.

    References
    ----------
    .. [1] M. C. B. dos Santos (2021). Anomaly Detection of Water Consumption. Master's thesis.

    Examples
    --------
    A meter that reads 40% low after its first year:

    >>> import automts
    >>> meter = automts.generate_meter({365: 40}, days=730)
    >>> automts.meter_breaks(meter).breaks[["date", "direction"]]
            date direction
    0 2019-12-01      drop

    Another like it, with no drop:

    >>> len(automts.generate_meter(days=90, like=meter[:365]))
    90
    """
    drops = {} if drops is None else drops
    if not (isinstance(days, Integral) and 1 <= days <= MOST_DAYS):
        raise InputError(f"The number of days must be a whole number from 1 to {MOST_DAYS:,}, not {days!r}.")
    if not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"The seed must be a whole number, 0 or more, not {seed!r}.")
    if not isinstance(drops, Mapping):
        raise InputError("Give the drops as days with their sizes in percent, such as {304: 25}.")
    for day, size in drops.items():
        if not (isinstance(day, Integral) and 0 < day < days):
            raise InputError(f"A drop must come after 1 to {days - 1} days, not after {day!r}.")
        if not (isinstance(size, Real) and -np.inf < size <= 100):
            raise InputError(f"The size of a drop must be a percentage of at most 100, not {size!r}.")
    changes = {day: -size / 100 for day, size in drops.items()}
    return plant(draw_days(_distribution(like), days, seed), changes)


def _distribution(like: str | pd.Series | Sequence[float]) -> Any:
    if isinstance(like, str):
        if like not in PAPER:
            raise InputError(f"The paper has no meter {like!r}. Choose {' or '.join(map(repr, PAPER))}.")
        return PAPER[like]
    try:
        series = pd.Series(like, dtype=float)
    except (TypeError, ValueError):
        raise InputError("The meter to imitate must be one series of numbers.") from None
    if isinstance(series.index, pd.DatetimeIndex) and series.index.normalize().has_duplicates:
        raise InputError("The meter to imitate must have one value a day. Add up each day's readings first.")
    values = series[np.isfinite(series) & (series > 0)].to_numpy()
    if len(values) < FEWEST_FITTED or values.std() < 1e-6 * values.mean():
        raise InputError(f"The meter to imitate needs {FEWEST_FITTED} days of consumption, not all the same.")
    return fit_families(values)["distribution"].iloc[0]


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
