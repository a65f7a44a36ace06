"""A fault that is still going on when the record ends is listed with its whole extent."""

import numpy as np
import pytest

import automts
from tests.detection.made_up import HOURS, ROWS, covering, cycle, demand, noise, record

LAST = slice(24 * 58, None)


def probe():
    return 370 + 30 * cycle() + noise(3)


@pytest.mark.parametrize("value", [0, 2000, 371.5])
def test_a_probe_that_died_is_a_fault_to_the_end(value):
    values = probe()
    values[LAST] = value
    result = automts.clean(record(conductivity=values), remove="faults")
    event = covering(result, LAST)
    assert (event["verdict"], event["start"], event["end"]) == ("fault", HOURS[LAST][0], HOURS[-1])
    assert np.abs(result.frame["conductivity"] - probe()).max() < 20


def test_a_probe_that_is_dead_and_then_at_its_rail_is_not_taken_for_a_pump():
    values = probe()
    values[24 * 52 : 24 * 64], values[24 * 64 :] = 0, 5000
    result = automts.clean(record(conductivity=values), remove="faults")
    assert "on and off" not in result.summary["profile"][0]
    assert len(result.changes) == 24 * 18


def test_a_runaway_is_listed_from_where_it_began():
    values = probe() + 10 * (ROWS - LAST.start).clip(0)
    event = covering(automts.clean(record(conductivity=values), remove="faults"), LAST)
    assert (event["kind"], event["verdict"], event["end"]) == ("runaway", "fault", HOURS[-1])
    assert abs(event["start"] - HOURS[LAST][0]).days < 2


def test_a_step_that_lasts_is_listed_whole_and_its_correction_is_on_offer():
    raw = record(flow=demand() + 12 * (LAST.start <= ROWS))
    result = automts.clean(raw)
    event = covering(result, LAST)
    assert (event["kind"], event["verdict"], event["readings"]) == ("shift", "unsure", 24 * 12)
    assert result.changes.empty


def test_a_sensor_that_is_dead_for_a_month_is_left_empty_unless_the_user_says_otherwise():
    values, dead = probe(), 24 * 33
    values[-dead:] = 0
    raw = record(conductivity=values)
    result = automts.clean(raw)
    assert result.frame["conductivity"].isna().tolist() == [False] * (len(raw) - dead) + [True] * dead
    assert any("'conductivity' was out of order for 33 days" in note for note in result.notes)
    assert automts.clean(raw, max_gap="40d").frame["conductivity"].notna().all()


def test_a_month_with_no_readings_is_still_filled():
    values = probe()
    values[24 * 20 : 24 * 53] = np.nan
    assert automts.clean(record(conductivity=values)).frame["conductivity"].notna().all()
