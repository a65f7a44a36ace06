"""A verdict does not depend on the dates chosen or on an earlier cleaning, and its reason agrees with the plot."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import automts
from tests.detection.made_up import HOURS, ROWS, covering, cycle, days, demand, record


@settings(max_examples=5)
@given(st.integers(0, 11), st.integers(0, 99))
def test_a_month_chosen_by_its_dates_is_that_month_of_the_year(month, seed):
    rng, times = np.random.default_rng(seed), pd.date_range("2023-01-01", "2023-12-31 23:00", freq="4h")
    flow = 20 + 5 * np.sin(times.hour.to_numpy() * np.pi / 12) + rng.normal(0, 0.1, len(times)).cumsum()
    flow[rng.choice(len(times), 20)] *= 3
    flow[rng.choice(len(times), 200)] = np.nan
    raw = pd.Series(flow, times, name="flow").round(2)
    year = automts.clean(raw).frame.loc[f"2023-{month + 1:02}"]
    alone = automts.clean(raw, start=year.index[0], end=year.index[-1]).frame
    pd.testing.assert_frame_equal(alone, year, check_freq=False)


@pytest.mark.parametrize("remove", ["unusual", "faults"])
def test_a_second_cleaning_changes_nothing(remove):
    values = demand()
    values[[200, 900]], values[days(20, 2)], values[days(45, 3)] = [70, 0], np.nan, 500
    once = automts.clean(record(flow=values), remove=remove).frame
    assert automts.clean(once, remove=remove).changes.empty


def test_one_last_digit_of_a_coarse_probe_is_no_spike():
    values = (7.8 + 0.06 * cycle() + 0.1 * np.sin(ROWS / 200)).round(1)
    values[np.random.default_rng(0).choice(len(values), 12)] += 0.1
    assert automts.clean(record(ph=values)).events.empty


def test_the_first_reading_after_a_gap_did_not_rise():
    values = demand()
    values[790:800], values[800] = np.nan, 90
    why = covering(automts.clean(record(flow=values)), slice(800, 801))["why"]
    assert why.startswith("Was as high as 90 after a gap and came straight back")


def test_a_spike_within_an_offset_is_an_event_of_its_own():
    values = demand()
    values[days(30, 7)] += 9
    values[800] = 200
    result = automts.clean(record(flow=values), remove="faults")
    assert dict(zip(result.events["kind"], result.events["verdict"], strict=True)) == {
        "offset": "unsure",
        "spike": "fault",
    }
    assert result.changes["time"].tolist() == [HOURS[800]]
