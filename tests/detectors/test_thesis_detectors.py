"""Each detector against a hand calculation or an independent implementation."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist
from sklearn import ensemble
from sklearn.cluster import DBSCAN

from automts.detectors import DETECTORS
from automts.detectors.isolation_forest import _scores
from tests.sensors import demands, sensor

seeds = st.integers(0, 10_000)


def detect(name, values, **params):
    return DETECTORS[name].build(params).detect(sensor(values))


def heavy_tailed(seed, length=150):
    return np.random.default_rng(seed).standard_t(2, length)


def test_std_by_hand():
    found = detect("std", [2, 4, 4, 4, np.nan, 5, 5, 7, 9], k=1.5)  # mean 5, deviation 2
    np.testing.assert_allclose(found.score, [1.5, 0.5, 0.5, 0.5, np.nan, 0, 0, 1, 2])
    assert np.flatnonzero(found.flagged).tolist() == [8]


@given(seeds)
def test_std_is_the_z_score(seed):
    values = heavy_tailed(seed)
    np.testing.assert_allclose(detect("std", values).score, np.abs(stats.zscore(values)))


def test_iqr_by_hand():
    found = detect("iqr", [-4, 2, 3, 4, 5, 6, 7, 13, 15])  # quartiles 3 and 7, fences -3 and 13
    np.testing.assert_allclose(found.score, [1.75, 0.25, 0, 0, 0, 0, 0, 1.5, 2])
    assert np.flatnonzero(found.flagged).tolist() == [0, 8]


def test_iqr_of_a_sensor_at_rest_flags_the_spike_and_not_the_last_digit():
    assert np.flatnonzero(detect("iqr", [5.0] * 40 + [5.1, 4.9, 80]).flagged).tolist() == [42]


@given(seeds, st.floats(0.05, 1), st.integers(2, 10))
def test_dbscan_flags_what_scikit_learn_calls_noise(seed, radius, min_readings):
    values = heavy_tailed(seed)
    labels = DBSCAN(eps=radius, min_samples=min_readings).fit_predict(stats.zscore(values)[:, None])
    found = detect("dbscan", values, radius=radius, min_readings=min_readings)
    np.testing.assert_array_equal(found.flagged, labels == -1)


def test_dbscan_does_not_call_a_whole_short_record_noise():
    assert np.flatnonzero(detect("dbscan", [10, 11, 12, 11, 10, 90]).flagged).tolist() == [5]


@given(seeds, st.integers(2, 30))
def test_lof_follows_its_definition(seed, k):
    """Breunig, Kriegel, Ng and Sander (2000), definitions 5 to 7."""
    values = heavy_tailed(seed)
    apart = np.abs(values[:, None] - values) + np.diag(np.full(len(values), np.inf))
    nearest, ordered = np.argsort(apart)[:, :k], np.sort(apart)[:, :k]
    density = 1 / np.maximum(ordered, ordered[:, -1][nearest]).mean(axis=1)
    expected = density[nearest].mean(axis=1) / density
    np.testing.assert_allclose(detect("lof", values, neighbours=k).score, expected, rtol=1e-4)


def test_lof_is_not_misled_by_rounded_readings():
    values = demands()[0].round()
    values[100] = 200
    found = detect("lof", values)
    assert np.nanargmax(found.score) == 100
    assert found.flagged.mean() < 0.02


@pytest.mark.parametrize("name", ["iqr", "lof", "isolation-forest"])
def test_a_huge_reading_does_not_hide_a_large_one(name):
    values = demands()[0]
    values[[100, 200]] = 3.4e38, 250
    assert detect(name, values).flagged[[100, 200]].all()


@pytest.mark.parametrize("size", [40, 1000])
def test_isolation_forest_scores_as_scikit_learn_does(size):
    values = np.random.default_rng(0).lognormal(size=size).round(1)
    forest = ensemble.IsolationForest(n_estimators=500, random_state=0).fit(values[:, None])
    ours = _scores(sensor(values), 500, 0)
    assert ours == pytest.approx(-forest.score_samples(values[:, None]), abs=0.025)


def test_isolation_forest_by_hand():
    """Any first cut isolates the odd reading: Liu, Ting and Zhou (2008), equations 1 and 2."""

    def mean_path(n):
        return 2 * (math.log(n - 1) + np.euler_gamma) - 2 * (n - 1) / n

    found = detect("isolation-forest", [3.0] * 99 + [8.0])
    expected = [2 ** (-(1 + mean_path(99)) / mean_path(100))] * 99 + [2 ** (-1 / mean_path(100))]
    np.testing.assert_allclose(found.score, expected)
    assert np.flatnonzero(found.flagged).tolist() == [99]


@given(seeds, st.sampled_from([4, 6, 12, 24]), st.integers(2, 8), st.floats(1.2, 5))
def test_hot_sax_flags_what_a_brute_force_search_flags(seed, width, letters, threshold):
    values = demands(240, seed=seed)[0]
    values[100:110] += 30 * np.random.default_rng(seed).normal(size=10)
    starts = np.arange(len(values) - width + 1)
    stretches = stats.zscore(values)[starts[:, None] + np.arange(width)]
    shapes = stretches.reshape(len(starts), min(width, 6), -1).mean(axis=2)
    best = np.where(np.abs(starts[:, None] - starts) < width, np.inf, cdist(shapes, shapes)).min(axis=1)
    score = np.array([best[max(0, i - width + 1) : i + 1].min() for i in range(len(values))]) / np.median(
        best
    )

    found = detect("hot-sax", values, hours=width, letters=letters, threshold=threshold)
    np.testing.assert_array_equal(found.flagged, score > threshold)
    np.testing.assert_allclose(found.score[found.flagged], score[found.flagged])


def test_hot_sax_finds_a_wrong_course_within_the_usual_range():
    values = demands()[0]
    values[480:492] = 62, 38, 62, 62, 38, 38, 62, 38, 38, 38, 62, 62
    flagged = np.flatnonzero(detect("hot-sax", values).flagged)
    assert len(flagged) >= 6
    assert 478 <= flagged.min() <= flagged.max() <= 493


def test_hot_sax_does_not_flag_a_pump_for_running():
    flow = demands()[0]
    assert detect("hot-sax", flow * (np.arange(len(flow)) % 48 < 12)).flagged.mean() < 0.01


@pytest.mark.parametrize(("name", "knob"), [("std", "k"), ("iqr", "k"), ("lof", "threshold")])
@given(seed=seeds, low=st.floats(1.1, 5), more=st.floats(0, 5))
def test_a_higher_threshold_flags_a_subset(name, knob, seed, low, more):
    strict, lenient = (detect(name, heavy_tailed(seed), **{knob: at}).flagged for at in (low, low + more))
    assert not (lenient & ~strict).any()
