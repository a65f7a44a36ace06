"""What really happened stays in the record."""

import numpy as np
import pytest

import automts
from tests.detection.made_up import HOURS, ROWS, changed, covering, cycle, days, demand, noise, record


def test_a_pressure_set_otherwise_for_good_is_reported_and_not_altered():
    raw = record(pressure=50 - cycle() + noise(0.1) - 8 * (ROWS >= 900))
    result = automts.clean(raw)
    assert covering(result, slice(890, 910))["kind"] == "shift"
    assert result.changes.empty


@pytest.mark.parametrize(
    "values",
    [
        pytest.param(20 + 5 * cycle(-1 * (ROWS >= 900)), id="summer time"),
        pytest.param(20 + 5 * cycle() + (ROWS - 900).clip(0) / 60, id="a growing leak"),
        pytest.param(20 + 5 * cycle() - 4 * (ROWS // 168 == 5), id="a holiday week"),
    ],
)
def test_a_change_of_demand_is_left_alone(values):
    assert automts.clean(record(flow=values + noise(0.3))).changes.empty


@pytest.mark.parametrize("name, step", [("flow", 9), ("pressure", -9)])
def test_a_mended_leak_and_a_lowered_pressure_are_not_called_faults(name, step):
    values = demand()
    values[days(30, 7)] += step
    result = automts.clean(record(**{name: values}), remove="faults")
    assert covering(result, days(30, 7))["verdict"] == "unsure"
    assert result.changes.empty


def test_a_factory_that_shuts_down_is_not_called_a_fault():
    working = (HOURS.day_of_week < 5) & (HOURS.hour >= 7) & (HOURS.hour < 19) & (ROWS // 336 != 2)
    raw = record(flow=2 + noise(0.1) + working * (20 + noise(1, seed=1)))
    assert automts.clean(raw, remove="faults").changes.empty
    assert not changed(automts.clean(raw), raw, "flow")[672:1008].any()


def test_floods_stay_and_a_false_reading_between_them_goes():
    values = 3 + noise(0.1)
    for start, height in zip(range(100, 1600, 190), [40, 300, 25, 90, 600, 60, 150, 35], strict=True):
        values[start:] += height * np.exp(-np.arange(len(values) - start) / 10)
    values[1020] = 400
    raw = record(turbidity=values)
    assert np.flatnonzero(changed(automts.clean(raw), raw, "turbidity")).tolist() == [1020]


def test_a_pressure_that_dips_whenever_a_pump_starts_is_left_alone():
    pump, pressure = np.zeros(len(ROWS)), 50 - cycle() + noise(0.1)
    for start in np.arange(40, 1640, 70) + np.random.default_rng(1).integers(0, 30, 23):
        pump[start : start + 8] = 30 + noise(0.3, seed=start)[:8]
        pressure[start] -= 4
        pressure[start + 8] += 4
    assert automts.clean(record(pump_flow=pump, pressure=pressure)).changes.empty


@pytest.mark.parametrize("hours", [3, 4, 8])
def test_a_pressure_that_is_lower_for_some_hours_of_most_days_is_left_alone(hours):
    pressure = 85 + noise(0.3)
    for start in np.arange(0, 1640, 31) + np.random.default_rng(0).integers(0, 9, 53):
        pressure[start : start + hours] -= 20
    assert automts.clean(record(pressure=pressure)).changes.empty


def test_a_weekly_timer_is_left_alone():
    timer = (HOURS.day_of_week == 1) & (HOURS.hour == 3) & (ROWS // 168 != 4)
    assert automts.clean(record(flow=demand() + 12 * timer)).changes.empty


def test_a_sensor_that_keeps_switching_between_two_levels_is_not_corrected():
    switches = 24 * np.array([20, 23, 27, 29, 34, 37, 41, 45, 48, 50]) + 5
    high = np.searchsorted(switches, ROWS) % 2
    events = automts.clean(record(temperature=10 + 5 * high + 0.3 * cycle() + noise(0.05))).events
    assert "corrected" not in events["action"].tolist()


def test_scatter_that_grows_with_the_flow_is_no_noise():
    swell = 1 + 2.5 * np.exp(-(((ROWS - 800) / 50) ** 2))
    events = automts.clean(record(flow=swell * (20 + noise(2)))).events
    assert "noise" not in events["kind"].tolist()


def test_an_ordinary_night_among_high_days_is_no_drop_in_a_restless_demand():
    values, night = demand() + noise(0.5, seed=2) + 2 * np.sin(ROWS / 7), slice(24 * 33 - 4, 24 * 33 + 6)
    ordinary = values[night].copy()
    values[days(30, 6)] += 3
    values[night] = ordinary
    raw = record(flow=values)
    assert not changed(automts.clean(raw), raw, "flow")[night].any()


def test_a_tide_that_comes_in_at_once_is_left_alone():
    angle = 2 * np.pi * ROWS / 49.7  # readings, as at 15 minutes
    salt = np.random.default_rng(0).uniform(4.5, 15, len(ROWS))[(angle / (2 * np.pi)).astype(int)]
    front = salt * np.clip(4 * (np.sin(angle) - 0.3), 0, 1)
    values = 15 + front + 6 * np.sin(angle) + noise(0.3, seed=3).cumsum() + noise(0.5)
    assert automts.clean(record(conductivity=values)).changes.empty


def test_a_warming_that_ends_as_the_probe_is_taken_out_is_no_drift():
    values = 15 + 0.3 * cycle() + noise(0.05) + np.interp(ROWS, [50 * 24, 69 * 24], [0, 5])
    values[69 * 24 :] -= 5
    raw = record(temperature=values)
    assert not changed(automts.clean(raw), raw, "temperature")[: 68 * 24].any()


def test_the_only_shower_of_a_dry_record_stays_and_an_error_code_goes():
    rain = np.zeros(len(ROWS))
    rain[[100, 400]] = [0.1, 0.6]
    assert automts.clean(record(rain=rain)).changes.empty
    rain[900] = 777
    cleaned = automts.clean(record(rain=rain)).frame["rain"]
    assert cleaned.iloc[[100, 400, 900]].tolist() == [0.1, 0.6, 0]


def test_a_tank_that_is_often_full_is_not_filled_beyond_its_brim():
    values = np.minimum(4.6 + cycle() + 0.5 * np.sin(ROWS / 20) + noise(0.02), 5 + noise(0.002, seed=1))
    gaps = (ROWS // 6) % 19 == 7
    cleaned = automts.clean(record(level=np.where(gaps, np.nan, values)), only="gaps").frame["level"]
    assert cleaned.max() < 5.02
