import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import make_lsq_spline
from scipy.optimize import nnls
from scipy.stats import trim_mean
from sklearn.covariance import MinCovDet

from automts.analysis.curves.archetypoids import archetypoids
from automts.analysis.curves.baseline import midmean
from automts.analysis.curves.components import Components, fit_components
from automts.analysis.curves.detectors import DETECTORS
from automts.analysis.curves.detectors.base import Sample
from automts.analysis.curves.detectors.outliergram import parabola_distances
from automts.analysis.curves.distances import band_depths, robust_distances
from automts.analysis.curves.phases import remove_outliers
from automts.analysis.curves.splines import elbow, pooled_variances, smoother
from automts.analysis.curves.tolerance import false_readings, tolerance_factor
from automts.analysis.hours import Hours

rngs = st.integers(0, 9_999).map(np.random.default_rng)
T = np.linspace(0, 1, 50)


@pytest.mark.parametrize(
    ("text", "start", "length"),
    [("00:00-06:00", 0, 360), ("22:30 - 5", 1_350, 390), ("0-24", 0, 1_440), ("6-6", 360, 1_440)],
)
def test_hours(text, start, length):
    assert Hours.parse(text) == Hours(start, length) == Hours.parse(str(Hours(start, length)))


@given(rngs)
def test_midmean_is_the_trimmed_mean_of_the_readings(rng):
    values = rng.normal(size=(3, 12))
    assert midmean(np.insert(values, 4, np.nan, axis=1)) == pytest.approx(trim_mean(values, 0.25, axis=1))


@given(rngs, st.integers(4, 22))
def test_smoothing_matches_scipy(rng, bases):
    curve, knots = rng.normal(size=50), np.r_[0, 0, 0, np.linspace(0, 1, bases - 2), 1, 1, 1]
    assert curve @ smoother(T, bases) == pytest.approx(make_lsq_spline(T, curve, knots)(T))


def test_the_pooled_variance_falls_to_the_noise_at_the_elbow():
    variances = pooled_variances(
        np.sin(4 * np.pi * T) + np.random.default_rng(0).normal(0, 0.1, (200, 50)), T
    )
    assert variances[22] == pytest.approx(0.01, rel=0.05)
    assert variances[4] - variances[elbow(variances)] > 0.9 * (variances[4] - variances[22])
    assert elbow({4: 10, 5: 6, 6: 2, 7: 1.8, 8: 1.7}) == 6


def test_the_tolerance_factor_of_one_point_is_howes():
    """2.170 sqrt(29 (1 + 1/30) / 17.708), for 97% of the readings from 30 curves with 95% confidence."""
    model = Components(np.zeros(1), np.zeros((1, 1)), np.ones(1))
    factors = [tolerance_factor(model, 30, np.random.default_rng(seed)) for seed in range(10)]
    assert np.mean(factors) == pytest.approx(2.823, abs=0.06)


def test_a_spike_is_false_and_a_raised_night_is_not():
    residuals = np.array([[0, 0, 9, 0, 0], [9, 9, 9, 9, 9], [0, 9, 9, 0, 0], [0, np.nan, -9, 0, 0]])
    assert np.argwhere(false_readings(residuals, np.ones(5))).tolist() == [[0, 2], [3, 2]]


@given(rngs)
def test_pace_is_the_gaussian_conditional_mean(rng):
    model = Components(rng.normal(size=6), rng.normal(size=(6, 2)), rng.uniform(0.1, 1, 6))
    covariance, curve = model.loadings @ model.loadings.T + np.diag(model.noise), rng.normal(size=6)
    expected = model.mean[4:] + covariance[4:, :4] @ np.linalg.solve(
        covariance[:4, :4], (curve - model.mean)[:4]
    )
    assert model.reconstruct(np.r_[curve[:4], np.nan, np.nan]) == pytest.approx(np.r_[curve[:4], expected])


def test_pace_learns_from_curves_that_all_have_gaps():
    rng = np.random.default_rng(0)
    truth = rng.normal(size=(300, 1)) + rng.normal(size=(300, 1)) * np.cos(np.pi * T)
    seen = np.where(rng.random(truth.shape) < 0.6, np.nan, truth + rng.normal(0, 0.1, truth.shape))
    model = fit_components(seen, 1e-6)
    assert np.std([model.reconstruct(curve) for curve in seen] - truth) < 0.2 * truth.std()


@given(rngs)
def test_band_depth_by_its_definition(rng):
    curves = rng.integers(5, size=(7, 4)).astype(float)
    inside = [
        (np.minimum(*two) <= curves) & (curves <= np.maximum(*two))
        for two in itertools.combinations(curves, 2)
    ]
    depth, index = band_depths(curves)
    assert depth == pytest.approx(np.mean(inside, axis=(0, 2)))
    assert index == pytest.approx((curves[:, None] >= curves).mean(axis=(0, 2)))


def test_curves_that_never_cross_lie_on_the_outliergrams_parabola():
    assert parabola_distances(np.arange(9)[:, None] + T) == pytest.approx(0, abs=1e-12)


def test_robust_distances_agree_with_scikit_learn():
    points = np.random.default_rng(0).normal(size=(300, 3)) @ [[2, 1, 0], [0, 1, 1], [0, 0, 0.3]]
    points[:40] += [0, 0, 12]
    theirs = MinCovDet(random_state=0).fit(points).mahalanobis(points)
    assert np.corrcoef(robust_distances(points), theirs)[0, 1] > 0.99


@given(rngs)
def test_archetypoids_are_the_corners_of_mixtures(rng):
    weights = np.vstack([np.eye(3), rng.dirichlet([1, 1, 1], 30)])
    corners, found = archetypoids(weights @ rng.normal(size=(3, 8)))
    assert sorted(corners) == [0, 1, 2]
    assert found == pytest.approx(weights[:, corners], abs=1e-6)


@given(rngs)
def test_weights_match_constrained_least_squares(rng):
    curves = rng.normal(size=(15, 4))
    corners, weights = archetypoids(curves)
    system = np.vstack([curves[corners].T, np.full(3, 1e4)])
    assert weights == pytest.approx(np.array([nnls(system, np.r_[c, 1e4])[0] for c in curves]), abs=1e-4)


@pytest.mark.parametrize("method", ["level-shape", "foada"])
@pytest.mark.parametrize("kind", ["shape", "amplitude", "isolated", "shifted"])
def test_the_papers_outliers_are_found(method, kind):
    rng, mean = np.random.default_rng(0), 30 * T * (1 - T) ** 1.5
    noise = np.linalg.cholesky(0.3 * np.exp(-np.abs(T[:, None] - T) / 0.3))
    flagged = []
    for _ in range(8):
        curves = mean + rng.normal(size=(100, 50)) @ noise.T
        curves[:5] += {
            "shape": 30 * T**1.5 * (1 - T) - mean,
            "amplitude": 2,
            "isolated": rng.normal(size=(5, 50)) * (np.arange(50) < 14),
            "shifted": 30 * (T - 0.1) * (1.1 - T) ** 1.5 - mean,
        }[kind]
        flagged.append(
            remove_outliers(Sample(curves, curves, 1e-6), np.full(100, np.inf), DETECTORS[method], rng) > 1
        )
    assert np.mean(flagged, axis=0)[:5].mean() >= 0.95
    assert np.mean(flagged, axis=0)[5:].mean() <= 0.03
