"""The meter generator, as a user calls it."""

import numpy as np
import pandas as pd
import pytest

import automts


def test_each_drop_is_a_percentage_of_the_level_before_it():
    whole = automts.generate_meter(days=7)
    dropped = automts.generate_meter({2: 25, 4: 20, 6: -50}, days=7)
    # 1 - 0.25 = 0.75; 0.75 * 0.8 = 0.6; 0.6 * 1.5 = 0.9
    assert (dropped / whole).tolist() == pytest.approx([1, 1, 0.75, 0.75, 0.6, 0.6, 0.9])
    assert dropped.index.equals(pd.date_range("2018-12-01", "2018-12-07"))


def test_the_default_meter_has_the_moments_of_the_papers_hospital():
    meter = automts.generate_meter(days=20_000)
    # A gamma of shape 26.034 and rate 0.513: the mean is 26.034 / 0.513, and the deviation 5.102 / 0.513.
    assert (meter.mean(), meter.std()) == pytest.approx((50.75, 9.95), abs=0.2)


def test_it_imitates_a_meter_without_its_gaps_and_zeros():
    own = np.append(np.random.default_rng(1).lognormal(np.log(200), 0.5, 3_000), [0, np.nan] * 500)
    meter = automts.generate_meter(days=20_000, like=own)
    # The quartiles of that log-normal are 200 * exp(0.5 * z), for z of -0.6745, 0 and 0.6745.
    assert meter.quantile([0.25, 0.5, 0.75]).tolist() == pytest.approx([142.7, 200, 280.2], rel=0.03)


def test_the_seed_decides_the_days():
    assert automts.generate_meter(seed=1).equals(automts.generate_meter(seed=1))
    assert not automts.generate_meter(seed=1).equals(automts.generate_meter(seed=2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"days": 0}, "number of days"),
        ({"seed": -1}, "seed"),
        ({"drops": [304]}, "Give the drops"),
        ({"drops": {914: 25}}, "after 1 to 913 days"),
        ({"drops": {10: 101}}, "at most 100"),
        ({"drops": {10: np.nan}}, "at most 100"),
        ({"like": "school"}, "no meter 'school'"),
        ({"like": ["a", "b"]}, "series of numbers"),
        ({"like": pd.DataFrame({"a": [1, 2], "b": [3, 4]})}, "one series"),
        ({"like": [1, 2, 3]}, "28 days"),
        ({"like": [5] * 40}, "not all the same"),
        ({"like": pd.Series(range(48), pd.date_range("2024", periods=48, freq="h"))}, "one value a day"),
    ],
)
def test_a_bad_argument_is_refused(arguments, message):
    with pytest.raises(automts.InputError, match=message):
        automts.generate_meter(**arguments)
