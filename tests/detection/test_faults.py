"""Each lasting fault is one event of its kind, and is undone where that can be done."""

import numpy as np
import pytest

import automts
from tests.detection.made_up import HOURS, ROWS, changed, covering, cycle, days, demand, noise, record

WEEK = days(30, 7)
LENGTH = 7 * 24
FAULTS = {
    "offset": lambda true: true[WEEK] - 9,
    "gain": lambda true: true[WEEK] * 3.6,
    "drift": lambda true: true[WEEK] - np.linspace(0, 11, LENGTH),
    "clock": lambda true: np.roll(true, 5)[WEEK],
    "noise": lambda true: true[WEEK] + noise(3, seed=1)[WEEK],
    "dropout": lambda true: np.abs(noise(0.05, seed=1)[WEEK]),
    "rail": lambda true: 500,
    "copy": lambda true: np.roll(true, 14 * 24)[WEEK],
}


def damaged(kind):
    values = demand()
    values[WEEK] = FAULTS[kind](values)
    return record(flow=values)


@pytest.mark.parametrize("kind", FAULTS)
def test_a_fault_is_one_event_and_its_repair_comes_near_the_truth(kind):
    raw = damaged(kind)
    result = automts.clean(raw)
    event, altered = covering(result, WEEK), changed(result, raw, "flow")
    assert event["kind"] == kind
    assert event["action"] == ("corrected" if kind in ("offset", "gain", "drift", "clock") else "removed")
    assert altered[WEEK].mean() > 0.85
    assert altered.sum() - altered[WEEK].sum() <= 24
    # A fill cannot know the noise of 0.3, and a correction keeps it.
    assert np.abs(result.frame["flow"].to_numpy() - demand())[WEEK].mean() < 0.6


@pytest.mark.parametrize(
    "name, kind",
    [
        *(("flow", kind) for kind in ("rail", "copy", "noise")),
        *(("temperature", kind) for kind in ("offset", "gain", "rail", "copy", "noise", "dropout", "clock")),
    ],
)
def test_what_water_cannot_have_done_goes_also_when_only_faults_are_removed(name, kind):
    raw = damaged(kind).set_axis([name], axis=1)
    result = automts.clean(raw, remove="faults")
    assert covering(result, WEEK)["verdict"] == "fault"
    assert changed(result, raw, name)[WEEK].mean() > 0.85


@pytest.mark.parametrize("name", ["flow", "pressure", "level"])
@pytest.mark.parametrize("kind", ["offset", "gain", "drift", "clock"])
def test_a_lone_gauge_that_steps_or_ramps_is_listed_and_left_alone(name, kind):
    result = automts.clean(damaged(kind).set_axis([name], axis=1), remove="faults")
    event = covering(result, WEEK)
    assert (event["kind"], event["verdict"]) == (kind, "unsure")
    assert event["why"].endswith("would look the same")
    assert result.changes.empty


def test_a_probe_that_leaps_up_and_down_for_days_is_one_event():
    true = 370 + 10 * cycle() + noise(1)
    values, rows = true.copy(), days(30, 3)
    values[rows] = np.random.default_rng(0).uniform(1000, 7000, 72)
    result = automts.clean(record(conductivity=values), remove="faults")
    assert covering(result, rows)["verdict"] == "fault"
    assert np.abs(result.frame["conductivity"].to_numpy() - true).max() < 10


def test_a_probe_that_freezes_and_leaps_is_one_event_with_no_reading_left_inside():
    true = 370 + 10 * cycle() + noise(1)
    values, rows = true.copy(), days(30, 3)
    values[rows] = np.repeat([0, 700, 3, 650, 0, 900], 12)
    values[rows.start + 30] = 372
    raw = record(conductivity=values)
    result = automts.clean(raw)
    assert covering(result, rows)["kind"] == "failure"
    assert np.abs(result.frame["conductivity"].to_numpy() - true).max() < 10


@pytest.mark.parametrize("freezes", [True, False])
def test_a_raised_level_is_ice_only_while_the_water_stands_at_freezing(freezes):
    rows = days(30, 4)
    level, temperature = 40 + 0.3 * cycle() + noise(0.05), 3 + cycle() + noise(0.05, seed=1)
    level[rows] += 15 * np.sin(np.linspace(0, np.pi, 96))
    temperature[days(30, 4) if freezes else days(10, 4)] = noise(0.01, seed=2)[rows].round(2)
    events = automts.clean(record(level=level, water_temperature=temperature)).events
    ice = events[events["kind"] == "ice"]
    assert ice["sensor"].tolist() == ["level"] * freezes
    assert (ice["start"] == HOURS[rows.start]).all()


def test_a_wrong_clock_is_found_under_a_cycle_that_grows_with_the_season():
    def temperature(late):
        return 8 + ROWS / 400 + (0.5 + ROWS / 1000) * cycle(late) + noise(0.03)

    values = temperature(0)
    values[WEEK] = temperature(3)[WEEK]
    assert covering(automts.clean(record(temperature=values)), WEEK)["kind"] == "clock"


def test_a_dropout_is_found_on_a_smooth_sensor_that_moves_as_far_by_degrees():
    values = 7 + 4 * np.sin(2 * np.pi * ROWS / 120) + noise(0.01)
    rows = slice(723, 771)
    values[rows] = np.abs(noise(0.02, seed=1)[rows])
    assert covering(automts.clean(record(oxygen=values)), rows)["kind"] == "dropout"


def test_a_drift_is_found_when_its_reset_lies_in_a_gap():
    values = damaged("drift")["flow"].to_numpy(copy=True)
    values[WEEK.stop - 1] += 6
    values[days(37, 1)] = np.nan
    assert covering(automts.clean(record(flow=values)), days(32, 3))["kind"] == "drift"


def test_a_spike_with_slight_shoulders_is_judged_by_its_peak():
    values = demand()
    values[799:802] += [3, 400, 3]
    result = automts.clean(record(flow=values), remove="faults")
    assert covering(result, slice(800, 801))["verdict"] == "fault"
    assert result.frame["flow"].iloc[800] == pytest.approx(demand()[800], abs=4)


def test_rough_weather_does_not_excuse_a_spike_far_beyond_it():
    values = 5 + noise(0.1)
    for start, height in zip(range(100, 1600, 190), [40, 300, 25, 90, 600, 60, 150, 35], strict=True):
        values[start:] += height * np.exp(-np.arange(len(values) - start) / 10)
    rough = slice(1170, 1235)
    values[rough] += 8 + noise(3, seed=1)[rough]
    values[1200] = 3000
    raw = record(turbidity=values)
    altered = np.flatnonzero(changed(automts.clean(raw, remove="faults"), raw, "turbidity"))
    assert 1200 in altered
    assert len(altered) <= 3
