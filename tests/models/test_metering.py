import numpy as np
import pandas as pd
import pytest

import automts
from automts.models.metering import match_volumes
from tests.exports import account, demand, pump, register, times

FLOW = demand(21, "1h")
INDEX = register(FLOW)
USED = FLOW[:-1].sum()


def use_of(index, **options):
    return automts.clean(index, cumulative="consumption", **options).frame.iloc[:, 0]


@pytest.mark.parametrize("name", ["Meter (m3)", "x"])
@pytest.mark.parametrize("gap", [0, 30])
@pytest.mark.parametrize("new", [0, 12, 30_000, 51_000, 60_000, 252_088])
def test_a_register_survives_a_swap_to_any_index(new, gap, name):
    index = INDEX.rename(name).copy()
    index.iloc[300:] += new - index.iloc[300]
    index.iloc[300 - gap : 300] = np.nan
    result = automts.clean(index, cumulative="consumption")
    assert result.frame[name].sum() == pytest.approx(USED, rel=0.005)
    assert result.summary["after"][0] == pytest.approx(result.frame[name].sum())
    assert result.frame[name].between(5, 40)[:-1].all()
    assert any("reset or replaced" in note for note in result.notes)


def test_two_swaps_and_a_rollover():
    index = register(FLOW, start=98_000) % 100_000
    index.iloc[250:] += 400_000
    index.iloc[400:] -= 300_000
    assert use_of(index).sum() == pytest.approx(USED, rel=0.005)


@pytest.mark.parametrize("offset", [15, 16, 17])
def test_reverse_flow_is_kept(offset):
    index = register(FLOW - offset)
    assert (index.diff() < 0).sum() > 50
    assert use_of(index)[:-1].tolist() == pytest.approx(index.diff()[1:].tolist())


def test_a_coarse_register_that_seldom_moves():
    index = register(FLOW / 400, resolution=1)
    result = automts.clean(index.drop(index.index[100:140]))
    assert result.summary["after"][0] == index.iloc[-1] - index.iloc[0]
    assert result.changes["reason"].tolist() == ["missing"] * 40


def test_a_declared_register_needs_no_evidence():
    index = pd.Series([100.0, 103, np.nan, 109, 5000, 5003], times(1, "4h"), name="x")
    assert use_of(index, kind="register", imputer="linear")[:-1].tolist() == [3, 3, 3, 3, 3]


def no_registers():
    rng, index = np.random.default_rng(0), times(60, "1h")
    hours, noise = np.arange(len(index)), rng.normal(0, 1, len(index))
    return {
        "Tank (m3)": 800 + 300 * np.sin(hours / 3.82) + noise,
        "Cistern (m3)": 200 + (hours % 48) * 10 + noise,
        "Storage (m3)": 5000 + np.abs(noise).cumsum(),
        "Reservoir (m3)": 90_000 + 2000 * np.sin(hours / 150) + noise,
        "Level (m)": 3 + np.abs(noise).cumsum() / 1000,
        "Well 4": 12 + hours / 500 + noise / 100,
        "Piezometer": 12 + hours / 500 + np.sin(hours / 3.82) / 50,
        "x": 12 + (noise + 0.2).cumsum() / 100,
    }, index


@pytest.mark.parametrize("name", no_registers()[0])
def test_stored_volumes_and_rising_levels_have_no_total(name):
    columns, index = no_registers()
    summary = account(pd.Series(columns[name].round(3), index, name=name), only="gaps")
    assert summary["profile"].startswith("A rate or level")


def test_a_gap_is_scaled_to_what_the_register_counted():
    filled, gaps = np.array([2.0, 2, 1, 3, 2, 2]), np.array([0, 0, 1, 1, 0, 0], bool)
    assert match_volumes(filled, gaps, np.array([2.0, 4, 5, 10, 12, 14])) == pytest.approx(
        [2, 2, 1.5, 4.5, 2, 2]
    )


@pytest.mark.parametrize("sensors", [None, ["Pump (m3/h)"]])
@pytest.mark.parametrize("resolution", [0.01, 1])
def test_the_register_shows_that_a_pump_was_at_rest(sensors, resolution):
    flow = pump(21, "15min", minutes=(200, 400, 30, 90))
    flow.iloc[700:958] = 0
    frame = pd.concat([flow, register(flow, resolution=resolution)], axis=1)
    frame.iloc[800:900, 0] = np.nan
    result = automts.clean(frame, sensors=sensors)
    assert result.frame[flow.name].tolist() == flow.tolist()
    assert "'Meter (m3)' totals the same water" in result.summary["profile"][0]


@pytest.mark.parametrize("every", [1, 4, 96], ids=["each step", "hourly", "daily"])
@pytest.mark.parametrize("factor", [1, 1 / 3.6], ids=["m3/h", "L/s"])
def test_the_register_fixes_the_volume_of_a_gap(every, factor):
    flow = demand(28, name="Inflow")
    flow *= np.repeat(np.random.default_rng(0).normal(1, 0.05, 28), 96)
    flow.iloc[1000:1100] *= 1.5
    frame = pd.concat([flow * factor, register(flow)[::every]], axis=1)
    frame.iloc[1000:1100, 0] = np.nan
    filled = automts.clean(frame, only="gaps").frame["Inflow"].iloc[1000:1100]
    assert filled.sum() / factor == pytest.approx(flow.iloc[1000:1100].sum(), rel=0.005)


def test_the_register_confirms_a_burst_but_no_false_spike():
    flow = demand()
    flow.iloc[1000:1006] += 40
    frame = pd.concat([flow, register(flow)], axis=1)
    frame.iloc[2000, 0] += 40
    changed = automts.clean(frame).changes["time"].tolist()
    assert changed == [flow.index[2000]]


def test_a_stalled_register_does_not_empty_a_gap_in_a_steady_flow():
    flow = demand()
    frame = pd.concat([flow, register(flow)], axis=1)
    frame.iloc[990:1060, 1] = frame.iloc[990, 1]
    frame.iloc[1000:1040, 0] = np.nan
    filled = automts.clean(frame, only="gaps").frame[flow.name].iloc[1000:1040]
    assert filled.sum() == pytest.approx(flow.iloc[1000:1040].sum(), rel=0.03)


@pytest.mark.parametrize("noise", [0.02, 0.05])
@pytest.mark.parametrize("every", [1, 4, 96])
def test_like_districts_are_no_pair(noise, every):
    other = register(1.7 * demand(56, seed=1, noise=noise))[::every]
    frame = pd.concat([demand(56, noise=noise), other], axis=1)
    assert "same water" not in account(frame, only="gaps")["profile"]
