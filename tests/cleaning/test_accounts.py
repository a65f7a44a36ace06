import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import automts
from tests import exports
from tests.exports import account, demand, home, on_change, pump, rain, register, river, times

PARTS = ["before", "removed", "corrected", "filled", "after"]


def faulty(name):
    return pd.Series([2.0, 4, 99, 8, np.nan, 12], times(1, "30min")[:6], name=name)


@pytest.mark.parametrize(
    ("name", "measure", "expected"),
    [
        ("Volume (m3)", "total", [125, 99, 0, 16, 42]),
        ("Inflow (L/s)", "total", [225, 178.2, 0, 28.8, 75.6]),  # 1 L/s for half an hour is 1.8 m3
        ("Pressure (bar)", "mean", [25, 18.5, 0, 0.5, 7]),
    ],
)
def test_the_account_of_one_removal_and_one_gap(name, measure, expected):
    summary = account(faulty(name), only="gaps", imputer="linear", limits={name: (0, 50)})
    assert summary[PARTS].tolist() == pytest.approx(expected)
    assert (summary["measure"], summary["estimated"]) == (measure, pytest.approx(1 / 3))


def warnings(sensor, **options):
    return " ".join(automts.clean(sensor, only="gaps", **options).notes)


@pytest.mark.parametrize(("lost", "warned"), [(24, False), (25, True)])
def test_over_a_tenth_estimated_is_warned_of(lost, warned):
    flow = demand(10, "1h")
    flow.iloc[100 : 100 + lost] = np.nan
    assert ("Over a tenth" in warnings(flow)) == warned
    assert "extrapolated" not in warnings(flow)


def test_an_extrapolated_end_is_warned_of_unless_it_stays_empty():
    frame = pd.concat([demand(step="1h"), demand(step="1h", name="Late")[72:]], axis=1)
    assert "extrapolated in 'Late': 3 days." in warnings(frame)
    assert "extrapolated" not in warnings(frame, max_gap="1d")


def test_auto_sums_amounts_averages_rates_and_takes_the_usual_state():
    columns = {"Rain (mm)": [0.0, 1, 2, 3] * 6, "Level (m)": np.arange(24) % 5 / 2, "run": [0.0, 1, 1, 1] * 6}
    frame = pd.DataFrame(columns, times(1, "1h"))
    options = {"only": "gaps", "granularity": "4h"}
    assert automts.clean(frame, aggregate="auto", **options).frame.iloc[0].tolist() == [6, 0.75, 1]
    assert automts.clean(frame, **options).frame.iloc[0].tolist() == [1.5, 0.75, 0.75]


@pytest.mark.parametrize(("true_units", "column"), [(False, "Inflow (L/s)"), (True, "Inflow (L)")])
def test_an_integral_gets_its_true_unit_by_an_option(true_units, column):
    flow = pd.Series(2.0, times(1, "1h"), name="Inflow (L/s)")
    result = automts.clean(flow, granularity="1d", aggregate="integral", true_units=true_units)
    assert result.frame[column].tolist() == [172_800]


def test_fills_keep_to_a_declared_resolution():
    sensor = pd.Series([1.0, np.nan, np.nan, 2, 2.5, 3], times(1, "4h"), name="x")
    cleaned = automts.clean(sensor, only="gaps", imputer="linear", resolution=0.5).frame["x"]
    assert cleaned.tolist() == [1, 1.5, 1.5, 2, 2.5, 3]


def uneven_pressure():
    full = (demand(7, "1min", name="Pressure (bar)", noise=0.002) / 5).round(3)
    return exports.with_seconds(full.iloc[np.random.default_rng(0).integers(1, 9, 2000).cumsum()])


def test_own_times_touch_only_the_false_readings():
    sensor = uneven_pressure()
    sensor.iloc[[500, 900]] = 30, -5
    result = automts.clean(sensor, times="recorded", limits={sensor.name: (0, None)})
    cleaned = result.frame[sensor.name]
    assert cleaned.index.equals(sensor.index)
    assert (
        list(cleaned.index[cleaned != sensor])
        == list(result.changes["time"])
        == list(sensor.index[[500, 900]])
    )
    assert result.changes["reason"].tolist() == ["outlier", "out_of_range"]
    line = sensor.mask(cleaned != sensor).interpolate("time")
    assert cleaned.tolist() == pytest.approx(line.tolist())


def test_a_kept_spike_stays_at_its_own_time():
    sensor = uneven_pressure()
    sensor.iloc[500] = 30
    first = automts.clean(sensor, times="recorded")
    kept = automts.clean(sensor, times="recorded", keep=first.changes)
    assert kept.frame[sensor.name].tolist() == sensor.tolist()


def sound(profile, seed):
    """An export, its true total, and the options that it needs."""
    flow, wet, running, used = demand(14, seed=seed), rain(45, seed=seed), pump(7, seed=seed), home(seed=seed)
    by_day = flow[flow.index.hour >= 7].rename("Day (kWh)")
    index, both_ways, showers = (
        register(flow),
        (10 * flow - 140).round(),
        exports.daily_rain(seed=seed, name="x"),
    )
    faults = {"remove": "faults"}
    return {
        "continuous rate": (flow, flow.sum() / 4, {}),
        "amount": (flow.rename("Volume (m3)"), flow.sum(), {}),
        "register": (register(flow), flow[:-1].sum() / 4, {}),
        "state": (np.sign(running).rename("run"), np.sign(running).mean(), {}),
        "on and off": (running, running.sum() / 60, {}),
        "intermittent": (used, used.sum(), {}),
        "rain": (wet, wet.sum(), {}),
        "stormy": (river(seed=seed), river(seed=seed).sum() * 3600, {"only": "gaps"}),
        "missing is zero": (wet[wet > 0], wet.sum(), {}),
        "missing is unchanged": (on_change(running), running.sum() / 60, {}),
        "missing is not expected": (by_day, by_day.sum(), {}),
        "starts late": (flow.mask(flow.index < flow.index[900]), flow[900:].sum() / 4, faults),
        "discontinued": (flow.mask(flow.index >= flow.index[700]), flow[:700].sum() / 4, faults),
        "daily register": (exports.since_restart(flow / 4, name="Today (m3)"), flow[1:].sum() / 4, {}),
        "rain since nine": (exports.since_restart(wet, 9), wet[1:].sum(), {}),
        "unit change": (index.where(index.index < index.index[800], index * 1000), flow[:-1].sum() / 4, {}),
        "lost sign": (both_ways % 65_536, both_ways.sum() / 4, {}),
        "nameless rain, blank when dry": (showers.mask(showers == 0), showers.sum(), {}),
        "bills": (exports.bills(seed=seed), exports.bills(seed=seed).sum(), {}),
        "counts": (exports.counts(seed=seed), exports.counts(seed=seed).mean(), faults),
        "power": (flow.rename("Consumption (kW)"), flow.mean(), {}),
    }[profile]


@pytest.mark.parametrize(
    "profile",
    [
        *("continuous rate", "amount", "register", "state", "on and off", "intermittent", "rain", "stormy"),
        *("missing is zero", "missing is unchanged", "missing is not expected"),
        *("starts late", "discontinued", "daily register", "rain since nine", "unit change", "lost sign"),
        *("nameless rain, blank when dry", "bills", "counts", "power"),
    ],
)
@settings(max_examples=8, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10_000))
def test_a_sound_sensor_keeps_its_total(profile, seed):
    sensor, total, options = sound(profile, seed)
    summary = account(sensor, **options)
    # A detector may take the odd reading of pure noise, which moves a total by far less than this.
    assert summary["after"] == pytest.approx(total, rel=5e-4)
    assert summary["before"] - summary["removed"] + summary["corrected"] + summary["filled"] == pytest.approx(
        summary["after"]
    )


def test_the_integral_of_amounts_is_their_sum():
    volumes = pd.Series(1.5, pd.date_range("2024-03-01", periods=96, freq="15min"), name="Hotel (m3)")
    daily = {"only": "gaps", "granularity": "1d", "aggregate": "integral"}
    assert automts.clean(volumes, **daily).frame["Hotel (m3)"].tolist() == [144]
    assert automts.clean(volumes, **daily, kind="rate").frame["Hotel (m3)"].tolist() == [36]
