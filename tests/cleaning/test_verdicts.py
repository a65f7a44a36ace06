"""Faults and real events, and what the user's purpose does with each."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import automts
from automts.core.record import Record
from automts.datasets.example import true_network
from automts.pipeline import examine, finish
from automts.server.workspaces.storage import load_findings, save_findings
from automts.state.decisions import Decisions
from automts.state.settings import Settings

TRUTH = true_network(6, 24)
FLOW, PRESSURE = "North inflow (L/s)", "Pressure (m)"
BURST, SPIKE, STUCK, GAP = slice(400, 406), 600, slice(700, 720), slice(380, 390)


def damaged():
    frame = TRUTH.copy()
    frame.iloc[BURST, 0] += 30
    frame.iloc[BURST, 2] -= 8
    frame.iloc[SPIKE, 0] = 400
    frame.iloc[STUCK, 0] = frame.iloc[STUCK.start - 1, 0]
    frame.iloc[GAP, 0] = np.nan
    return frame


@pytest.fixture(scope="module")
def unusual():
    return automts.clean(damaged())


def event_at(result, row, sensor=FLOW):
    time, events = TRUTH.index[row], result.events
    (event,) = events[(events.sensor == sensor) & (events.start <= time) & (time <= events.end)].itertuples()
    return event


def test_each_event_has_its_verdict(unusual):
    events = [event_at(unusual, row) for row in (BURST.start, SPIKE, STUCK.start)]
    assert [(e.kind, e.verdict, e.action) for e in events] == [
        ("burst", "real", "removed"),
        ("spike", "fault", "removed"),
        ("stuck", "fault", "removed"),
    ]
    assert unusual.events["confidence"].between(0.5, 1).all()
    assert events[1].why.startswith("Rose to 400")


def test_a_burst_is_linked_to_its_fall_in_pressure(unusual):
    assert event_at(unusual, BURST.start).linked == PRESSURE
    assert event_at(unusual, BURST.start, PRESSURE).verdict == "real"


def test_for_a_balance_the_burst_stays_and_is_still_listed(unusual):
    result, raw = automts.clean(damaged(), remove="faults"), damaged()
    pd.testing.assert_frame_equal(result.frame.iloc[BURST], raw.iloc[BURST], check_freq=False)
    assert event_at(result, BURST.start).action == "kept"
    assert result.frame[FLOW].iloc[SPIKE] == pytest.approx(TRUTH[FLOW].iloc[SPIKE], abs=3)
    assert len(result.events) == len(unusual.events)


def test_a_gap_inside_a_burst_that_stays_is_filled_with_the_burst():
    frame = TRUTH.copy()
    frame.iloc[400:409, 0] += 30
    frame.iloc[404, 0] = np.nan
    filled = automts.clean(frame, remove="faults").frame[FLOW].iloc[404]
    assert filled == pytest.approx(TRUTH[FLOW].iloc[404] + 30, abs=6)


def test_keeping_an_event_moves_nothing_else(unusual):
    kept = automts.clean(damaged(), keep={FLOW: TRUTH.index[BURST]})
    differing = np.argwhere((kept.frame != unusual.frame).to_numpy())
    assert differing.tolist() == [[row, 0] for row in range(BURST.start, BURST.stop)]


def test_a_repair_is_no_stranger_than_the_reading():
    """A weekly peak that stays away once leaves an ordinary reading."""
    frame = true_network(16, 24).iloc[:, :1].copy()
    frame.iloc[26::168] += 25
    frame.iloc[26 + 8 * 168] -= 25
    assert automts.clean(frame).frame.iloc[26 + 8 * 168].item() == frame.iloc[26 + 8 * 168].item()


@pytest.mark.parametrize("late", [-1, 1])
def test_a_weekly_peak_at_the_wrong_hour_is_not_repaired_into_a_dip(late):
    truth, row = true_network(16, 24).iloc[:, :1], 26 + 8 * 168
    frame = truth.copy()
    frame.iloc[26::168] += 25
    frame.iloc[[row, row + late], 0] += [-25, 25]
    assert automts.clean(frame).frame.iloc[row + late].item() == pytest.approx(
        truth.iloc[row + late].item(), abs=2
    )


@settings(max_examples=4)
@given(st.integers(0, 99), st.sampled_from(["default", "iqr"]))
def test_a_higher_sensitivity_flags_all_that_a_lower_one_does(seed, detector):
    flow = TRUTH.iloc[:500, :1] + np.random.default_rng(seed).standard_t(2, (500, 1))
    low, usual, high = (
        automts.clean(flow, only="outliers", detector=detector, sensitivity=value).frame.isna().to_numpy()
        for value in (0.5, 1, 1.5)
    )
    assert (low <= usual).all() and (usual <= high).all()
    assert detector == "iqr" or low.sum() < high.sum()


def test_stored_findings_give_the_same_events(tmp_path):
    findings = examine(Record(damaged()), Settings(remove="faults"))
    save_findings(findings, tmp_path)
    fresh, stored = (finish(each, Decisions()) for each in (findings, load_findings(tmp_path)))
    pd.testing.assert_frame_equal(stored.events, fresh.events)
    pd.testing.assert_frame_equal(stored.frame, fresh.frame, check_freq=False)


def test_the_failed_probe_is_one_event(shared):
    result = automts.clean(automts.read(shared / "river_raw.csv"), sensors=["cond", "temp"])
    events = result.events.query("sensor == 'cond' and end >= '2019-08-15' and start <= '2019-08-21'")
    assert events["verdict"].tolist() == ["fault"]
    assert result.frame["cond"]["2019-08-15":"2019-08-21"].between(330, 420).all()
