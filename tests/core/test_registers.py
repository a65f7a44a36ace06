import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import automts
from automts.core.registers import false_readings, is_register, rebuild_index
from tests import exports

TIMES = pd.date_range("2021-01-04", periods=24 * 14, freq="h")
USE = np.random.default_rng(0).poisson(4 + 3 * np.sin(np.arange(len(TIMES)) * np.pi / 12)).astype(float)
INDEX = 50_000 + np.concatenate([[0], USE.cumsum()[:-1]])


def cleaned(index, **options):
    return automts.clean(pd.DataFrame({"meter": index}, TIMES), **options)


@pytest.mark.parametrize(
    ("readings", "expected"),
    [
        (INDEX, True),
        (np.concatenate([day.cumsum() for day in USE.reshape(14, 24)]), True),  # a daily totaliser
        (USE, False),
        (np.arange(200.0), False),
        (np.tile(2 + USE[:40].cumsum() / 100, 6), False),  # a tank that fills slowly and is drawn at once
        (np.zeros(100), False),
    ],
)
def test_recognising_a_meter(readings, expected):
    assert is_register(readings) == expected


@pytest.mark.parametrize(
    "faults",
    [
        {50: 0},
        {50: 0, 51: 0, 53: 0, 54: 0, 55: 0},
        {50: 999_999},
        {50: 999_999, 51: 999_999, 80: 0},
        {0: 0, 1: 0, 335: 0},
        {50: 31_000},
    ],
)
def test_false_readings_are_exactly_the_planted_ones(faults):
    index = INDEX.copy()
    index[list(faults)] = list(faults.values())
    assert np.flatnonzero(false_readings(index)).tolist() == list(faults)


def test_a_gap_keeps_its_total_and_follows_the_estimated_use():
    index = rebuild_index(np.array([np.nan, 10, np.nan, np.nan, 22, np.nan]), np.array([4.0, 1, 2, 3, 5, 0]))
    assert index.tolist() == [6, 10, 12, 16, 22, 27]


@given(st.integers(0, 999), st.sampled_from(["default", "mean", "linear"]))
def test_totals_survive_gaps_and_dropouts(seed, imputer):
    rng = np.random.default_rng(seed)
    index = INDEX.copy()
    index[rng.integers(1, 330, 8)] = 0
    index[(start := rng.integers(1, 280)) : start + 40] = np.nan
    whole = cleaned(index, imputer=imputer).frame["meter"]
    assert whole.is_monotonic_increasing
    assert (whole[index > 0] == INDEX[index > 0]).all()
    used = cleaned(index, imputer=imputer, cumulative="consumption").frame["meter"]
    assert used.sum() == pytest.approx(INDEX[-1] - INDEX[0])
    assert used.min() >= 0


def test_a_reset_is_no_negative_use_and_no_outlier_in_the_index():
    index = np.concatenate([INDEX[:200], INDEX[200:] - INDEX[200]])
    assert cleaned(index).changes.empty
    result = cleaned(index, cumulative="consumption")
    expected = np.append(USE[:-1], np.nan)
    expected[199] = (USE[198] + USE[200]) / 2
    np.testing.assert_array_equal(result.frame["meter"], expected)
    assert result.changes["time"].tolist() == [TIMES[199]]


def test_daily_consumption_is_a_sum():
    daily = cleaned(INDEX, cumulative="consumption", granularity="1d").frame["meter"]
    assert daily[:13].tolist() == USE.reshape(14, 24).sum(axis=1)[:13].tolist()
    daily = cleaned(INDEX, cumulative="consumption", granularity="1d", aggregate="auto").frame["meter"]
    assert daily.tolist() == np.append(USE[:-1], 0).reshape(14, 24).sum(axis=1).tolist()


def test_a_real_meter(shared):
    record = automts.read(shared / "exports/homewizard-15min.csv")
    index = record.frame.iloc[:, 0]
    last = index[index > 0].index[-1]
    used = automts.clean(record, cumulative="consumption").frame.iloc[:, 0]
    assert used[used.index < last].sum() == pytest.approx(index[last])
    assert used.min() >= 0


def test_a_year_of_monthly_rounds_is_a_register():
    index = [500, 590, 700, 795, 900, 1020, 1150, 1270, 1380, 1470, 1560, 1650]
    rounds = pd.Series(index, pd.date_range("2023", periods=12, freq="MS"), name="Meter reading (m3)")
    assert automts.clean(rounds).summary["after"].tolist() == [1150]


def test_a_declared_register_may_count_down_below_zero():
    index = pd.Series(-100 - np.cumsum([0] + [1, 2, 3] * 10), TIMES[:31], name="export")
    assert automts.clean(index, kind="register").summary["after"].tolist() == [-60]


@pytest.mark.parametrize("hour", [0, 9])
@pytest.mark.parametrize("name", ["Daily rain (mm)", "x"])
@pytest.mark.parametrize("step", ["5min", "1h"])
@pytest.mark.parametrize("seed", range(3))
def test_rain_since_the_restart_is_counted_once(hour, name, step, seed):
    fallen = exports.rain(60, seed=seed).resample(step).sum()
    gauge = exports.since_restart(fallen, hour, name)
    result = automts.clean(gauge, cumulative="consumption")
    assert result.frame[name].sum() == pytest.approx(fallen[1:].sum(), rel=0.02)
    assert result.summary["before"][0] == pytest.approx(result.frame[name].sum())
    assert automts.clean(gauge).changes.empty


@pytest.mark.parametrize("overflow", [2**32 / 10, 2**32 - 1, 65_535, -(2**31), -0.1])
@pytest.mark.parametrize("only", [None, "gaps"])
def test_an_overflow_at_a_restart_is_no_use(overflow, only):
    today = pd.Series(USE, TIMES).groupby(TIMES.date).cumsum() / 10
    today = (today - today.groupby(TIMES.date).transform("first")).to_numpy(copy=True)
    highs = today.reshape(14, 24).max(axis=1).sum()
    today[[0, 48, 120]] = overflow
    used = cleaned(today, cumulative="consumption", only=only).frame["meter"]
    assert used.sum() == pytest.approx(highs, rel=0.01)
    assert used.min() >= 0


def test_a_pump_on_a_timer_is_no_daily_register():
    running = np.where(TIMES.hour.isin([2, 3, 4]), 30.0 + TIMES.day, 0)
    assert "register" not in automts.clean(pd.Series(running, TIMES, name="Pump")).summary["profile"][0]


@pytest.mark.parametrize("error", [-3000, 3000, -20])
def test_one_wrong_reading_is_no_use_even_if_no_outlier_is_removed(error):
    index = INDEX.copy()
    index[100] += error
    result = cleaned(index, only="gaps", cumulative="consumption")
    assert result.frame["meter"].sum() == pytest.approx(USE[:-1].sum())
    assert result.summary["after"][0] == pytest.approx(USE[:-1].sum())


@pytest.mark.parametrize("lost", [slice(44, 53), slice(40, 90), slice(30, 35)])
def test_a_daily_register_restarts_inside_a_gap(lost):
    flow = exports.demand(14, "1h", noise=0.01)
    today = exports.since_restart(flow, name="Today (m3)")
    holed = today.drop(today.index[lost])
    assert automts.clean(holed).frame[today.name].tolist() == pytest.approx(today.tolist(), rel=0.05)
    assert exports.account(holed)["after"] == pytest.approx(flow[1:].sum(), rel=0.002)


def test_a_daily_register_that_keeps_winter_time():
    flow = exports.demand(40, "15min")
    today = exports.since_restart(flow, name="Today (m3)").tz_localize("UTC").tz_convert("Europe/London")
    assert exports.account(today)["after"] == pytest.approx(flow[1:].sum())


def test_a_daily_register_that_is_logged_on_change():
    fallen = exports.rain(60)
    gauge = exports.with_seconds(exports.on_change(exports.since_restart(fallen)))
    used = automts.clean(gauge, cumulative="consumption", times="recorded").frame[gauge.name]
    assert used.sum() == pytest.approx(fallen.sum(), rel=0.02)


def test_a_register_that_restarts_each_month():
    use = exports.demand(120, "1h").resample("1D").sum()
    month = use.groupby(use.index.month).cumsum().rename("Month to date (m3)")
    assert exports.account(month)["after"] == pytest.approx(use[1:].sum())


def test_zeros_after_the_last_true_reading_add_no_use():
    result = cleaned(np.append(INDEX[:300], np.zeros(36)), only="gaps", cumulative="consumption")
    assert result.frame["meter"].sum() == result.summary["after"][0] == INDEX[299] - INDEX[0]


def sunshine():
    """What a solar plant makes in each hour of 14 days, and its "today" register."""
    made = pd.Series((1 + USE) * TIMES.hour.isin(range(6, 18)), TIMES, name="E-Today (kWh)")
    return made, made.groupby(TIMES.date).cumsum()


def test_a_daily_register_that_sleeps_at_night_counts_nothing_then():
    made, today = sunshine()
    used = automts.clean(today[made > 0], cumulative="consumption").frame[today.name]
    assert used.sum() == pytest.approx(made.sum() - made.iloc[6])


def test_a_daily_register_by_the_day_shows_each_day_s_total():
    made, today = sunshine()
    by_day = automts.clean(today, granularity="1d").frame[today.name]
    assert by_day.tolist() == made.resample("1D").sum().tolist()


def test_asking_for_consumption_makes_a_short_plain_index_a_register():
    gas = pd.Series(
        100 + np.cumsum([2, 1, 3.0] * 6), pd.date_range("2020", periods=18, freq="MS"), name="Gas"
    )
    assert automts.clean(gas, cumulative="consumption").frame["Gas"].sum() == 34
