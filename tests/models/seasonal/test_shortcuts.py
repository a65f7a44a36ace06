"""Short and long series take different routes to the same numbers."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import automts
from automts.detection.outliers import _level, _median_of_five
from automts.models.seasonal.autoregression import Autoregression
from automts.models.seasonal.regression import regress
from automts.models.seasonal.smoothing import exponential_sums


@pytest.mark.parametrize("length", [1, 2, 128, 129, 400])
def test_exponential_sums_match_their_definition(length):
    values = np.random.default_rng(0).normal(size=(length, 3))
    by_hand = [0.5 ** (np.abs(np.arange(length) - row) / 7) @ values for row in range(length)]
    np.testing.assert_allclose(exponential_sums(values, 7), by_hand, atol=1e-10)


@pytest.mark.parametrize("length", [1, 48, 9_000])
def test_the_median_of_five_matches_pandas(length):
    random = np.random.default_rng(0)
    values = np.where(random.random(length) < 0.5, np.nan, random.normal(size=length))
    expected = pd.Series(values).rolling(5, center=True, min_periods=1).median()
    np.testing.assert_allclose(_median_of_five(values), expected)


def test_the_level_ignores_a_spike_and_crosses_a_gap():
    values = np.array([1, 1, 1, 90, 1, 1, 1, np.nan, 3, 3, 3, 3, 3, 3])
    assert _level(values, 3).tolist() == [1] * 7 + [2] + [3] * 6


@pytest.mark.parametrize("weighted", [np.s_[:], np.s_[1::2]])
def test_a_thinned_autoregression_finds_the_true_coefficient(weighted):
    series = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=60_000))
    weights = np.zeros(len(series))
    weights[weighted] = 1
    near_taps = Autoregression.fit(series, weights, 0, 24).near_taps
    np.testing.assert_allclose(near_taps, [1, -0.8, 0, 0], atol=0.04)


@pytest.mark.parametrize("length", [40, 20_000])
def test_innovations_and_gradient_match_scipy(length):
    series, taps = np.random.default_rng(0).normal(size=length), np.array([1, -0.5, 0.2, 0.1])
    model, errors = Autoregression(taps, taps, length), lfilter(taps, 1, series)
    np.testing.assert_allclose(model.innovations(series), errors, atol=1e-10)
    errors[:3] *= 1e-4
    np.testing.assert_allclose(model.gradient(series), lfilter(taps, 1, errors[::-1])[::-1], atol=1e-10)


def test_a_regression_in_pieces_is_weighted_least_squares():
    random = np.random.default_rng(0)
    features, target, roots = (
        random.normal(size=(4, 40_000)),
        random.normal(size=40_000),
        random.random(40_000),
    )
    expected = np.linalg.lstsq((features * roots).T, target * roots)[0]
    np.testing.assert_allclose(regress(features, target, roots**2, trusted=4), expected, rtol=1e-6)


@pytest.mark.parametrize(("rows", "size"), [(slice(20, 21), 15), (slice(20, 25), 15), (slice(0, 0), 0)])
def test_a_record_of_two_days_loses_its_spike_or_burst_and_nothing_else(rows, size):
    values = 50 + 3 * np.sin(2 * np.pi * np.arange(48) / 24) + np.random.default_rng(0).normal(0, 0.5, 48)
    values[rows] += size
    raw = pd.Series(values.round(2), pd.date_range("2024-01-01", periods=48, freq="h"), name="flow")
    assert automts.clean(raw).changes["time"].tolist() == raw.index[rows].tolist()
