"""L-moments, decompositions, slopes, the model's algebra and the generator."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.tsa.seasonal import STL, seasonal_decompose

from automts.analysis.breaks import meter_breaks
from automts.analysis.breaks.decomposition import decompose
from automts.analysis.breaks.generator import FAMILIES, PAPER, fit_families
from automts.analysis.breaks.lmoments import l_moments
from automts.analysis.breaks.screening import screen
from automts.analysis.breaks.slopes import slope
from automts.analysis.breaks.step_model import STEP_SIZE, Hyperparameters, StepModel
from automts.analysis.breaks.stl import stl
from benchmarks.meters import paper_series, realistic_series


@given(st.lists(st.integers(1, 1000), min_size=3, max_size=40).filter(lambda numbers: len(set(numbers)) > 1))
def test_l_moments_by_their_definition(numbers):
    ordered = sorted(numbers)
    mean = np.mean(numbers)
    scale = np.mean([b - a for a, b in itertools.combinations(ordered, 2)]) / 2
    skewness = np.mean([c - 2 * b + a for a, b, c in itertools.combinations(ordered, 3)]) / 3 / scale
    assert l_moments(np.array(numbers, float)) == pytest.approx((mean, scale / mean, skewness), abs=1e-9)


def test_profiles_group_readings_by_month_weekday_and_hour():
    times = pd.date_range("2024-01-01", "2024-02-29 23:00", freq="h")
    profiles = meter_breaks(pd.Series(1.0 + times.hour, times)).profiles.set_index(["by", "group"])
    assert profiles.groupby("by").size().to_dict() == {"hour": 24, "month": 2, "weekday": 7}
    assert profiles.loc[("hour", 5), ["readings", "mean", "l_variation"]].tolist() == [60, 6, 0]
    assert profiles.loc[("month", 2), ["readings", "mean"]].tolist() == [29 * 24, 12.5]


@pytest.mark.parametrize("days", [30, 100, 400])
def test_stl_agrees_with_statsmodels(days):
    values = realistic_series(0, days, yearly=0.2).to_numpy()
    theirs = STL(values, period=7, seasonal=25, trend=21).fit(inner_iter=2, outer_iter=0)
    trend, season = stl(values, 7, 25, 21)
    assert trend == pytest.approx(theirs.trend, abs=1e-6)
    assert season == pytest.approx(theirs.seasonal, abs=1e-6)


@pytest.mark.parametrize("kind", ["additive", "multiplicative"])
def test_classical_decompositions_agree_with_statsmodels(kind):
    values = realistic_series(0, 101).to_numpy()
    theirs = seasonal_decompose(values, kind, period=7)
    trend, weekly = decompose(values, kind)
    assert trend[3:-3] == pytest.approx(theirs.trend[3:-3])
    assert (weekly if kind == "additive" else 1 + weekly / trend) == pytest.approx(theirs.seasonal)


def test_slopes_search_outward_from_a_week_and_stop_at_the_edge():
    values = np.full(25, 10.0)
    values[[3, 5, 19, 20, 22]] = 28, 4, np.nan, 12, 5
    assert slope(values, 12, -1, falling=True) == ((10 - 28) / 9, 9)
    assert slope(values, 12, 1, falling=True) == ((5 - 10) / 10, 10)
    assert slope(values, 12, -1, falling=False) == ((10 - 4) / 7, 7)
    assert np.isnan([slope(values, 5, 1, True), slope(values, 3, -1, True), slope(values, 20, 1, True)]).all()


def test_the_evidence_for_steps_is_that_of_the_full_covariance_matrix():
    series = realistic_series(0, 80, faults=0.05)
    screened = screen(series.to_numpy(), series.index.day_of_week.to_numpy(), weekly=False)
    screened.noise[:] = 0.1
    model, hyper = StepModel(screened, seasonal=False), Hyperparameters(autocorrelation=0.6)
    days, values = screened.days, screened.values - screened.values.mean()
    years = (days - days.mean()) / 365.25

    def by_hand(steps):
        covariance = 0.1**2 / 0.4 * 0.6 ** np.abs(days[:, None] - days) + 9
        covariance += hyper.trend**2 * np.outer(years, years)
        for step in steps:
            covariance[step:, step:] += STEP_SIZE**2
        residual = values @ np.linalg.solve(covariance, values) + 0.02 * len(days)
        return -(len(days) * np.log(residual) + np.linalg.slogdet(covariance)[1]) / 2

    assert model.evidence([20, 40], hyper) == pytest.approx(by_hand([20, 40]))
    assert model.gains([20], hyper)[[9, 40]] == pytest.approx(
        [by_hand([20, step]) - by_hand([20]) for step in (9, 40)]
    )


@pytest.mark.parametrize(
    ("name", "shape"), [("weibull", 3.5), ("gamma", 4.7), ("log-logistic", 3.6), ("log-normal", 0.5)]
)
def test_the_generator_recognises_each_family(name, shape):
    values = FAMILIES[name](shape, scale=30).rvs(3000, random_state=1)
    fits = fit_families(values)
    best = fits.iloc[0]
    assert fits.index[0] == fits["bic"].idxmin() == name
    assert best.kolmogorov_smirnov == pytest.approx(stats.ks_1samp(values, best.distribution.cdf).statistic)
    assert best.cramer_von_mises == pytest.approx(
        stats.cramervonmises(values, best.distribution.cdf).statistic
    )


def test_the_papers_drops_come_after_304_and_609_days():
    whole, dropped = (paper_series(PAPER["hotel, gamma"], drop, 0) for drop in (0, 0.5))
    assert (dropped / whole).tolist() == [1] * 304 + [0.5] * 305 + [0.25] * 305
