"""The default methods on sensors other than a district's inflow."""

import numpy as np
import pytest

import automts
from automts.datasets.example import true_network
from automts.detectors import DEFAULT_DETECTOR
from automts.imputers import DEFAULT_IMPUTER
from automts.utils.arrays import interpolate
from tests.sensors import demands, example_record, holed, sensor

HOUR = np.arange(1440)


def _kinds():
    rng, flow = np.random.default_rng(0), demands(len(HOUR))[0]
    noise = rng.normal(size=len(HOUR))
    running = np.repeat(np.arange(400) % 2, rng.integers(3, 12, 400))[HOUR]
    raining = np.convolve(rng.random(len(HOUR)) < 0.02, np.ones(4), "same")
    drawing = (rng.random(len(HOUR)) < 0.3) & (HOUR % 24 > 6)
    return {
        "district": flow,
        "zero at night": (flow - 45).clip(min=0).round(1),
        "pump": running * (40 + noise / 2),
        "pump at rest for a week": running * (HOUR // 200 != 3) * (40 + noise / 2),
        "pump with short stops": (HOUR % 7 > 0) * (40 + noise / 2),
        "pressure beside a pump": 30 + 10 * running + noise / 3,
        "household": (drawing * rng.lognormal(2, 1, len(HOUR))).round(),
        "rain": (raining * rng.exponential(1, len(HOUR))).round(1),
        "change of level": flow + 30 * (HOUR > 700),
        "passing flood": 5 + noise / 20 + 20 * np.exp(-(((HOUR - 900) / 12) ** 2)),
        "sine": 10 + np.sin(HOUR / 5.9),
        "ramp": HOUR / 2,
        "random walk": 100 + noise.cumsum(),
        "battery": (13 - HOUR / 2000 + noise / 300).round(2),
    }


KINDS = _kinds()


def flags(values, step="1h"):
    return np.flatnonzero(DEFAULT_DETECTOR.detect(sensor(values, step=step)).flagged).tolist()


@pytest.mark.parametrize("kind", KINDS)
def test_ordinary_behaviour_is_left_alone(kind):
    assert len(flags(KINDS[kind])) <= 0.005 * len(HOUR)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("height", [4, 1e9])
def test_a_spike_is_found(kind, height):
    values = KINDS[kind].copy()
    values[500] = values.max() + height * np.ptp(values)
    found = flags(values)
    assert 500 in found
    assert len(found) <= 0.005 * len(HOUR)


@pytest.mark.parametrize("length", [10, 20, 31, 60, 100, 200])
def test_a_spike_in_a_short_record_has_no_echo_on_other_days(length):
    values = KINDS["district"][:length].copy()
    values[length // 2] = 150
    assert flags(values) == [length // 2]


@pytest.mark.parametrize(
    ("length", "step", "rows", "value"),
    [
        (20, "1h", range(8, 11), 1e9),
        (1440, "1h", range(500, 800), 1e9),
        (1440, "1h", range(1432, 1440), 1e9),
        (1440, "1h", range(500, 506), 0),
        (5000, "1min", range(3000, 3240), 0),
    ],
)
def test_a_run_of_nonsense_is_flagged_from_end_to_end(length, step, rows, value):
    values = demands(length, step)[0]
    values[rows] = value
    assert flags(values, step) == list(rows)


@pytest.mark.parametrize("kind", ["pump", "rain", "random walk", "sine", "pressure beside a pump"])
def test_without_seasons_fills_are_about_as_good_as_a_straight_line(kind):
    truth = KINDS[kind]
    values = holed(truth)
    values[HOUR % 50 > 46] = np.nan
    filled = DEFAULT_IMPUTER.impute(sensor(values)).values
    assert np.abs(filled - truth).mean() <= 1.1 * np.abs(interpolate(values) - truth).mean()


@pytest.mark.parametrize("every", [48, 336], ids=["daily", "weekly"])
def test_a_time_that_is_missing_in_every_turn_of_the_cycle_is_filled_from_the_times_beside_it(every):
    truth = true_network().iloc[:, :1]
    damaged = truth.copy()
    damaged.iloc[(5 * 48 + 20) % every :: every] = np.nan  # 10:00, the top of a weekend's peak
    assert (automts.clean(damaged, only="gaps").frame - truth).abs().max().item() < 3


def test_a_spike_does_not_condemn_the_same_time_of_other_weeks():
    cleaned = automts.clean(example_record()).frame
    assert (cleaned - true_network()).abs().max().max() < 3
