import math
import os
import threading
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from automts import InputError, StreamCleaner
from automts.detectors import DETECTORS
from automts.imputers import IMPUTERS
from automts.stream import search
from tests.browser.serving import until
from tests.stream.feeding import FUTURE, HISTORY, NETWORK, T, feed, kinds, run, start, with_flow


@pytest.mark.parametrize("buffer", [0, 1, 6, 20])
def test_a_row_is_released_after_the_buffer_and_good_readings_never_change(buffer):
    stream, alerts = start(buffer=buffer)
    assert feed(stream, FUTURE[:buffer]) == []
    rows = feed(stream, FUTURE[buffer:])
    assert [row.time for row in rows] == list(T[: len(T) - buffer])
    assert [row.values for row in rows + stream.flush()] == FUTURE.to_dict("records")
    assert alerts == []


def test_the_four_steps_give_their_reasons():
    frame = with_flow(
        [10, 30, 50, *range(70, 82)],
        [-5, FUTURE["flow"].iloc[30] + 25, np.nan, *[FUTURE["flow"].iloc[69]] * 12],
    )
    cleaned, changes, alerts = run(frame, limits={"flow": "0-120"})
    assert [(change.time, change.reason, change.method) for change in changes] == [
        (T[10], "out_of_range", "limits + seasonal"),
        (T[30], "outlier", "seasonal + seasonal"),
        (T[50], "missing", "seasonal"),
        *((time, "stuck", "seasonal + seasonal") for time in T[70:82]),
    ]
    assert all(change.lower < change.cleaned < change.upper for change in changes)
    assert (cleaned - FUTURE).abs().max().max() < 4
    assert kinds(alerts) == ["stuck"]


def test_of_differing_repeats_the_nearest_to_the_expected_stays():
    stream, _ = start()
    for value in (90.0, FUTURE["flow"].iloc[0], 1.0):
        stream.push(T[0], {"flow": value})
    (row,) = stream.flush()
    assert row.values["flow"] == FUTURE["flow"].iloc[0]
    assert sorted(change.original for change in row.changes if change.reason == "duplicate") == [1, 90]


@given(st.integers(0, 2**16), st.integers(0, 60))
def test_disorder_within_the_buffer_and_a_restart_change_no_good_reading(saved, seed, stop):
    rng, frame = np.random.default_rng(seed), FUTURE[:30]
    messages = [
        (n + rng.uniform(0, 6), T[n], {name: frame[name].iloc[n]}) for n in range(30) for name in frame
    ]
    stream, rows = StreamCleaner.load(saved), []
    for number, (_, time, readings) in enumerate(sorted(messages, key=lambda message: message[0])):
        if number == stop:
            stream.save(saved.with_name("later"))
            stream = StreamCleaner.load(saved.with_name("later"))
        rows += stream.push(time, readings)
    assert [row.values for row in rows + stream.flush()] == frame.to_dict("records")


def test_a_late_reading_is_reported_with_its_value_but_a_mere_repeat_is_not():
    stream, alerts = start()
    feed(stream, FUTURE[:20])
    assert feed(stream, FUTURE[:5]) == [] == alerts
    assert stream.push(T[3], {"flow": 12.25}) == []
    assert kinds(alerts) == ["late"]
    assert "12.25" in alerts[0].message


def test_silence_is_filled_as_each_deadline_passes():
    stream, alerts = start(max_gap="10h")
    feed(stream, FUTURE[:10])
    assert [row.time for row in stream.advance(T[17] - timedelta(seconds=1))] == list(T[4:11])
    rows = stream.advance(T[30])
    assert [row.values["flow"] for row in rows[:9]] == pytest.approx(FUTURE["flow"][11:20].tolist(), abs=4)
    assert all(math.isnan(row.values["flow"]) for row in rows[9:])
    assert kinds(alerts) == ["silence"] * 2


@pytest.mark.parametrize("options", [{}, {"detector": "std"}], ids=["seasonal", "std"])
@pytest.mark.parametrize("shift", [60, -60])
def test_a_lasting_change_of_level_is_reported_and_then_accepted(shift, options):
    frame = with_flow(slice(50, None), FUTURE["flow"][50:] + shift)
    cleaned, changes, alerts = run(frame, sensors=["flow"], **options)
    assert set(kinds(alerts)[1:]) <= {"revised"}
    # A detector with no model may come to accept the level by itself, which revises its verdicts.
    assert ("rose" if shift > 0 else "fell") in alerts[0].message or (options and alerts[0].kind == "revised")
    assert changes[0].time == T[50]
    assert cleaned["flow"][74:].tolist() == frame["flow"][74:].tolist()


@pytest.mark.parametrize("factor", [0, 0.5, 2])
def test_a_change_of_scale_is_not_overwritten_for_ever(factor):
    frame = with_flow(slice(50, None), FUTURE["flow"][50:] * factor)
    cleaned, _, alerts = run(frame)
    assert "level" in kinds(alerts)
    assert (cleaned["flow"] != frame["flow"])[122:].mean() < 0.02


def test_a_return_to_the_old_level_is_accepted_at_once():
    _, changes, alerts = run(with_flow(slice(50, 150), FUTURE["flow"][50:150] + 40))
    assert (alerts[0].kind, alerts[0].time <= T[62]) == ("level", True)
    assert [change.time for change in changes] == list(T[50 : T.get_loc(alerts[0].time)])


def test_one_time_far_ahead_is_left_out_and_two_confirm_each_other():
    stream, alerts = start()
    rows = (
        feed(stream, FUTURE[:10])
        + stream.push(datetime(2099, 1, 1), {"flow": 3})
        + feed(stream, FUTURE[10:20])
    )
    assert kinds(alerts) == ["clock"]
    rows += feed(stream, FUTURE[200:210])
    assert [row.time for row in rows] == list(T[:204])
    rows = feed(stream, FUTURE[:10].shift(freq=pd.Timedelta(weeks=520))) + stream.flush()
    assert len(rows) == 6 + 10
    assert "too long to fill" in [alert for alert in alerts if alert.kind == "clock"][-1].message


@pytest.mark.parametrize("first", [0, 8 * 168 - 5, 9 * 168])
def test_a_stream_begins_wherever_its_first_reading_is(first):
    cleaned, changes, _ = run(NETWORK[first : first + 48])
    assert list(cleaned.index) == list(NETWORK.index[first : first + 48])
    assert changes == []


@pytest.mark.parametrize(
    ("time", "readings"),
    [
        ("noon", {"flow": 1}),
        (pd.NaT, {"flow": 1}),
        (T[0], {"flow": "high"}),
        (T[0], {"flow": 1e308}),
        (T[0], {"other": 1}),
    ],
)
def test_what_is_malformed_is_reported_and_skipped(time, readings):
    stream, alerts = start()
    rows = stream.push(time, readings) + feed(stream, FUTURE[:3]) + stream.flush()
    assert kinds(alerts) == ["malformed"]
    assert [row.values for row in rows] == FUTURE[:3].to_dict("records")


@pytest.mark.parametrize("first", ["2021-10-30 12:00", "2021-03-27 12:00"])
@pytest.mark.parametrize("with_offsets", [True, False])
def test_clock_changes_make_neither_a_duplicate_nor_a_gap(first, with_offsets):
    begin = pd.Timestamp(first, tz="Europe/Rome") - pd.Timedelta(hours=len(HISTORY))
    frame = NETWORK.set_axis(pd.date_range(begin, periods=len(NETWORK), freq="h"))
    stream, alerts = start(frame[: len(HISTORY)], only="gaps")
    coming, rows = frame[len(HISTORY) :][:30], []
    for time, values in coming.iterrows():
        rows += stream.push(time if with_offsets else time.strftime("%Y-%m-%d %H:%M"), values)
    rows += stream.flush()
    assert [row.time.isoformat() for row in rows] == [time.isoformat() for time in coming.index]
    assert [row.changes for row in rows if row.changes] == [] == alerts


@pytest.mark.parametrize("name", DETECTORS)
def test_every_detector_runs_and_changes_only_what_it_lists(name):
    frame = with_flow(4, 400)[:10]
    cleaned, changes, _ = run(frame, detector=name, sensors=["flow"])
    assert [change.time for change in changes] == list(T[:10][cleaned["flow"] != frame["flow"]])
    assert cleaned["flow"].iloc[4] < 100 or DETECTORS[name].faults == ("sequence",)


@pytest.mark.parametrize("name", IMPUTERS)
def test_every_imputer_fills(name):
    cleaned, (change,), _ = run(with_flow(4, np.nan)[:12], imputer=name, only="gaps")
    assert change.method == name
    assert 0 <= change.lower <= cleaned["flow"].iloc[4] <= change.upper < 80


def test_a_method_that_the_history_is_too_short_for_is_reported():
    _, alerts = start(HISTORY[-40:], detector="tbats-interval", sensors=["flow"])
    assert kinds(alerts) == ["methods"]
    assert "tbats-interval is not used: it needs" in alerts[0].message


def test_a_linear_fill_is_the_mean_of_its_neighbours():
    cleaned, _, _ = run(with_flow(4, np.nan)[:12], imputer="linear")
    assert cleaned["flow"].iloc[4] == pytest.approx(FUTURE["flow"].iloc[[3, 5]].mean())


def test_pumps_valves_meters_and_blank_sensors():
    rng, index = np.random.default_rng(0), NETWORK.index
    on = np.repeat(np.arange(600) % 2, rng.integers(3, 12, 600))[: len(index)]
    columns = {
        "pump": on * rng.normal(40, 1, len(index)),
        "valve": on,
        "meter": NETWORK["flow"].cumsum(),
        "still": 5.0,
    }
    frame = pd.DataFrame(columns | {"blank": np.nan}, index).astype(float)
    coming = frame[len(HISTORY) :][:100].copy()
    coming.iloc[20:35] = np.nan
    coming.iloc[60, [0, 2]] = 400, 0
    cleaned, changes, _ = run(coming, frame[: len(HISTORY)])
    assert [(c.time, c.sensor) for c in changes if c.reason != "missing"] == [
        (T[60], "pump"),
        (T[60], "meter"),
    ]
    assert set(cleaned["valve"]) == {0, 1}
    assert not cleaned["pump"].between(1, 30).any()
    assert cleaned["meter"].is_monotonic_increasing
    assert set(cleaned["still"]) == {5}
    assert cleaned["blank"].isna().all()


@pytest.mark.parametrize(
    ("step", "rows"), [("1s", 300), ("7min", 900), ("1D", 56), ("7D", 40), ("1h", 2), ("1h", 31)]
)
def test_any_step_and_a_short_history(step, rows):
    values = np.random.default_rng(0).normal(50, 1, rows + 40)
    values[-20] = np.nan
    series = pd.Series(values, pd.date_range("2024-01-01", periods=len(values), freq=step), name="x")
    cleaned, _, _ = run(series[rows:].to_frame(), series[:rows])
    assert list(cleaned.index) == list(series.index[rows:])
    assert cleaned["x"].between(45, 55).all()


def test_unevenly_sampled_readings_give_the_median_of_each_step():
    rng = np.random.default_rng(0)
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(1, 290, 900).cumsum(), "s")
    stream, _ = start(pd.Series(rng.normal(50, 1, 900), times, name="x"), limits={"x": "0-100"})
    assert stream.step == timedelta(minutes=5)
    for minute, value in enumerate([49, 50.5, 90, 999]):
        stream.push(datetime(2024, 1, 3, 0, 1 + minute), {"x": value})
    (row,) = stream.flush()
    assert (row.time, row.values) == (datetime(2024, 1, 3), {"x": 50.5})
    assert [(change.original, change.reason) for change in row.changes] == [(999, "out_of_range")]


def test_an_offset_that_cannot_be_used_is_reported_once():
    stream, alerts = start()
    feed(stream, FUTURE[:3].tz_localize("UTC"))
    assert kinds(alerts) == ["clock"]


def test_readings_pass_while_the_search_runs_and_its_choice_is_then_used(monkeypatch):
    go_on = threading.Event()

    def slow_search(self, good, settings):
        go_on.wait(60)
        self.methods = {"flow": (DETECTORS["seasonal"](), IMPUTERS["locf"]())}

    monkeypatch.setattr(search.BackgroundSearch, "_run", slow_search)
    stream, alerts = start(search_every="4w")
    assert len(feed(stream, FUTURE[:100])) == 94
    go_on.set()
    until(lambda: stream._engine.search.done)
    rows = feed(stream, with_flow(110, np.nan)[100:])
    assert kinds(alerts) == ["methods"]
    assert [change.method for row in rows for change in row.changes] == ["locf"]


def test_a_real_search_ends_well_and_close_leaves_no_process():
    def workers():
        # This way of listing tolerates a process that is just ending.
        running = [process.info for process in psutil.process_iter(["ppid", "cmdline"])]
        return [p for p in running if p["ppid"] == os.getpid() and "popen_loky" in str(p["cmdline"])]

    stream, alerts = start(search_every="1d", sensors=["flow"], only="gaps")
    with stream:
        feed(stream, FUTURE[:10])
        running = stream._engine.search
        until(lambda: running.done, 180)
        assert list(running.methods) == ["flow"]
        assert [row.changes for row in feed(stream, FUTURE[10:60]) if row.changes] == []
        until(workers)
    assert workers() == [] == alerts


@pytest.mark.parametrize(
    ("history", "options", "cause"),
    [
        (HISTORY[:1], {}, "at least two times"),
        (HISTORY, {"buffer": -1}, "buffer"),
        (HISTORY, {"search_every": "often"}, "between searches"),
        (HISTORY.assign(flow=HISTORY["flow"][::6]), {}, "share one step"),
        (HISTORY[:24].set_axis(pd.date_range("2020", periods=24, freq="MS")), {}, "months"),
    ],
)
def test_refusals_name_the_cause(history, options, cause):
    with pytest.raises(InputError, match=cause):
        start(history, **options)
