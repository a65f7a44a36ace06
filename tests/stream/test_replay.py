import io
import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from automts.cli import main
from automts.datasets.example import true_network
from automts.errors import InputError
from automts.server.views import live_replay
from automts.server.views.live_replay import advance_replay, controls_of, replayed_tables
from automts.server.workspaces.workspace import Workspace
from automts.stream import replay
from automts.stream.replay import FAULTS, make_schedule, paced

SMALL = 'when;"a,b";c\n2021-03-01 00:00;1,5;2\n2021-03-01 01:00;;3\n2021-03-02 00:00;0,25;4\n'


@pytest.fixture
def play(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(*flags, content=SMALL):
        (tmp_path / "in.csv").write_text(content)
        return main(["replay", "in.csv", "-q", *flags]), *capsys.readouterr()

    return command


@pytest.fixture
def clock(monkeypatch):
    """Time that passes only by sleeping."""
    clock = SimpleNamespace(now=1_000.0)
    clock.time = clock.monotonic = clock.thread_time = lambda: clock.now
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)
    monkeypatch.setattr(replay, "time", clock)
    monkeypatch.setattr(live_replay, "time", clock)
    return clock


def test_csv_is_plain_whatever_the_file_was(play):
    lines = ['when,"a,b",c', "2021-03-01T00:00:00,1.5,2.0", "2021-03-01T01:00:00,,3.0"]
    assert play("--end", "2021-03-01") == (0, "\n".join(lines) + "\n", "")


def test_json_lines(play):
    _, out, _ = play("--format", "json", "--start", "2021-03-01 01:00", "--time-zone", "Europe/Rome")
    assert [json.loads(line) for line in out.splitlines()] == [
        {"time": "2021-03-01T01:00:00+01:00", "a,b": None, "c": 3},
        {"time": "2021-03-02T00:00:00+01:00", "a,b": 0.25, "c": 4},
    ]


@pytest.mark.parametrize(("speed", "seconds"), [("3600", 24), ("60x", 1_440), ("max", 0), ("0", 0)])
def test_speed_is_a_multiple_of_real_time(play, clock, speed, seconds):
    play("--speed", speed)
    assert clock.now == 1_000 + seconds


def test_a_slow_reader_does_not_slow_the_clock(clock):
    moments = []
    for _ in paced("abc", np.array([0.0, 10, 20]), 2):
        moments.append(clock.now)
        clock.sleep(3)
    assert moments == [1_000, 1_005, 1_010]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--speed fast", "multiple of real time"),
        ("--speed nan", "multiple of real time"),
        ("--start 2030-01-01", "nothing to send"),
        ("--start soon", "Write it as"),
        ("--sensor d", "Unknown sensor"),
        ("--faults fire", "Unknown fault"),
        ("--faults all --fault-percent 50", "at most 10"),
        ("--faults all --seed -1", "seed"),
        ("--faults all --fault-list in.csv", "overwrite"),
        ("--fault-list list.csv", "--faults all"),
    ],
)
def test_bad_flags_get_one_line(play, flags, message):
    status, out, err = play(*flags.split())
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message in err


def test_faults_repeat_with_the_seed_and_are_listed(play):
    content = true_network(4, 24).to_csv()
    outputs = [
        play("--faults", "all", "--fault-list", "list.csv", "--seed", s, content=content) for s in "121"
    ]
    assert outputs[0] == outputs[2] != outputs[1]
    assert set(pd.read_csv("list.csv").fault) == set(FAULTS)


@given(st.integers(1, 400), st.sets(st.sampled_from(FAULTS)), st.floats(0.001, 0.1), st.integers(0, 99))
def test_the_list_accounts_for_every_difference(rows, kinds, share, seed):
    times = pd.date_range("2021-03-01", periods=rows, freq="h")
    values = np.random.default_rng(seed).normal(9, 1, rows)
    frame = pd.DataFrame({"a": values, "slow": np.where(times.hour % 3, np.nan, values), "flat": 0.0}, times)
    schedule = make_schedule(frame, {}, kinds, share, seed)
    sent, faults = schedule.frame, schedule.faults
    assert set(faults.fault) <= kinds
    assert (np.diff(schedule.due) >= 0).all()
    assert list(sent.index[sent.index.duplicated()].sort_values()) == list(
        faults.time[faults.fault == "duplicate"]
    )
    overtaken = sent.index[sent.index < np.maximum.accumulate(sent.index.to_numpy())]
    assert set(overtaken) <= set(faults.time[faults.fault == "late"])
    expected = frame.copy()
    for fault in faults.dropna(subset="sensor").itertuples():
        assert frame.loc[fault.time, fault.sensor] == fault.original != fault.planted
        expected.loc[fault.time, fault.sensor] = fault.planted
    np.testing.assert_array_equal(sent[~sent.index.duplicated()].sort_index(), expected)


def test_each_kind_takes_its_share_all_through_the_record():
    frame = true_network(52, 24).iloc[:, :1]
    faults = make_schedule(frame, {}, FAULTS, 0.03).faults
    assert (faults.fault.value_counts() / len(frame)).to_dict() == pytest.approx(
        dict.fromkeys(FAULTS, 0.03), rel=0.2
    )
    assert (faults.time < frame.index[len(frame) // 2]).mean() == pytest.approx(0.5, abs=0.1)


def uploaded(folder, frame):
    return Workspace.create(folder, "in.csv", io.BytesIO(frame.to_csv().encode()))


def test_a_replay_moves_only_while_it_is_polled(tmp_path, clock):
    workspace = uploaded(tmp_path, true_network(4, 24).iloc[:, :1])
    assert advance_replay(workspace).state == "ready"
    assert advance_replay(workspace, playing=True, speed=12).sent == 12
    clock.sleep(0.5)
    assert [advance_replay(workspace).sent for _second_tab in range(2)] == [18, 18]
    clock.sleep(3_600)
    assert advance_replay(workspace).sent == 30
    clock.sleep(1)
    paused = advance_replay(workspace, playing=False)
    assert (paused.state, paused.sent, paused.recent.delay) == ("paused", 30, 6 * 3_600)
    assert advance_replay(workspace, restart=True, faults=True).state == "ready"


def test_the_pace_of_polling_does_not_change_the_outcome(tmp_path, clock):
    workspace, outcomes = uploaded(tmp_path, true_network(4, 24).iloc[:, :2]), []
    for speed in (48, 240):
        state = advance_replay(workspace, restart=True, playing=True, faults=True, speed=speed)
        while state.state == "playing":
            clock.sleep(1)
            state = advance_replay(workspace)
        outcomes.append(state.recent.to_json())
    assert outcomes[0] == outcomes[1]
    assert state.recent.counts["outlier"] > 0
    assert state.recent.counts["missing"] > 0


def test_sensors_of_each_rate_are_replayed_apart(tmp_path):
    frame = true_network(6, 24).iloc[:, :2].set_axis(["fast", "slow"], axis=1)
    workspace = uploaded(tmp_path, frame.assign(slow=frame.slow.iloc[::3]))
    assert advance_replay(workspace, playing=True).recent.sensors == ["fast"]
    assert advance_replay(workspace, sensor="slow").waiting == ["sensor"]
    slow = advance_replay(workspace, restart=True).recent
    assert (slow.sensors, slow.delay) == (["slow"], 18 * 3_600)


def test_a_short_record_is_refused(tmp_path):
    workspace = uploaded(tmp_path, true_network(1, 24).iloc[:40])
    with pytest.raises(InputError, match="readings at 40 times"):
        advance_replay(workspace, playing=True)
    assert not controls_of(workspace).playing


def test_another_choice_of_what_to_remove_waits_for_a_restart_and_reaches_the_cleaner(tmp_path, clock):
    frame = true_network(8, 24).iloc[:, :1]
    frame.iloc[4 * 168 + 10 : 4 * 168 + 15] += 40
    workspace = uploaded(tmp_path, frame)
    assert advance_replay(workspace, playing=True, speed=48).recent.counts["outlier"] == 5
    kept = advance_replay(workspace, remove="faults", sensitivity=0.75)
    assert (kept.sent, kept.recent.counts["outlier"], kept.waiting) == (48, 5, ["remove", "sensitivity"])
    replay = advance_replay(workspace, restart=True)
    assert replay.waiting == []
    assert (replay.sent, replay.recent.counts["outlier"]) == (48, 0)
    assert [alert["kind"] for alert in replay.recent.alerts] == ["event"]


@pytest.mark.parametrize("zone", [None, "Europe/Lisbon"])
def test_the_download_holds_every_row_and_change_once(tmp_path, clock, zone):
    times = pd.date_range("2021-02-20", periods=1_000, freq="h", tz=zone, name="time")  # over a clock change
    flow = pd.Series(np.random.default_rng(0).normal(10, 0.1, 1_000).round(3), times, name="flow")
    flow.iloc[600] = 99
    workspace = uploaded(tmp_path, flow.to_frame())
    with pytest.raises(InputError, match="Press Start"):
        replayed_tables(workspace)
    state = advance_replay(workspace, playing=True, speed=240, sensitivity=0.25)
    with (workspace.folder / "live-rows.jsonl").open("a") as file:
        file.write('["cut short by a crash')
    while state.state == "playing":
        clock.sleep(1)
        state = advance_replay(workspace)
    released = replayed_tables(workspace)
    assert released.cleaned["time"].tolist() == times[500:].tolist()  # more than the 400 rows on the page
    assert np.flatnonzero(released.cleaned["flow"].to_numpy() != flow.iloc[500:].to_numpy()).tolist() == [100]
    assert released.changes[["time", "original", "reason"]].to_numpy().tolist() == [
        [times[600], 99, "outlier"]
    ]
