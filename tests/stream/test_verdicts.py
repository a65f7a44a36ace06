import numpy as np
import pandas as pd
import pytest

from automts import InputError, StreamCleaner
from tests.stream.feeding import FUTURE, HISTORY, NETWORK, T, feed, kinds, run, start, with_flow

FLOW = FUTURE["flow"].to_numpy()


def split(values, name):
    frame = pd.DataFrame({name: values}, NETWORK.index)
    return frame[len(HISTORY) :].copy(), frame[: len(HISTORY)]


def times(changes):
    return [change.time for change in changes]


@pytest.mark.parametrize("remove", ["unusual", "faults"])
def test_a_burst_stays_only_if_faults_are_asked_for_also_after_a_restart(remove, tmp_path):
    frame = with_flow([30, *range(60, 65), *range(100, 112)], [400, *FLOW[60:65] + 25, *[FLOW[99]] * 12])
    start(remove=remove)[0].save(tmp_path / "state")
    alerts = []
    rows = feed(StreamCleaner.load(tmp_path / "state", alerts.append), frame)
    burst = list(T[60:65]) if remove == "unusual" else []
    assert [row.time for row in rows if row.changes] == [T[30], *burst, *T[100:112]]
    assert [alert.time for alert in alerts if alert.kind == "event"] == ([] if burst else [T[60]])


def test_sensitivity_divides_the_threshold():
    frame = with_flow([30], [FLOW[30] + 12])
    (change,) = run(frame)[1]
    assert times(run(frame, sensitivity=5.1 / change.score)[1]) == [T[30]]
    assert run(frame, sensitivity=4.9 / change.score)[1] == []


@pytest.mark.parametrize("options", [{"remove": "all"}, {"sensitivity": 2}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        start(**options)


@pytest.mark.parametrize("lag", [0, 1])
@pytest.mark.parametrize("counts_on", [False, True])
def test_a_register_tells_a_shutdown_from_a_dead_flow_meter(lag, counts_on, tmp_path):
    flow, off = NETWORK["flow"].copy(), T[50:80]
    read = flow.mask(flow.index.isin(off), 0)
    index = 5_000 + 3.6 * (flow if counts_on else read).cumsum().shift(lag, fill_value=0)
    frame = pd.DataFrame({"meter": index, "flow": read})
    start(frame[: len(HISTORY)], kind={"meter": "register"})[0].save(tmp_path / "state")
    rows = feed(StreamCleaner.load(tmp_path / "state"), frame[len(HISTORY) :])
    zeros = [row.time for row in rows if row.values["flow"] == 0]
    assert zeros == ([] if counts_on else list(off))


def test_a_pump_may_run_at_any_time_and_somewhat_harder_but_not_spike():
    rng = np.random.default_rng(0)
    on = np.repeat(rng.random(len(NETWORK) // 4) < 0.4, 4)
    coming, history = split(on * rng.normal(50, 1, len(on)), "pump")
    coming.iloc[20:24, 0], coming.iloc[60, 0] = [68, 69, 67, 68.5], 88
    assert times(run(coming, history)[1]) == [T[60]]


def test_a_storm_stays_and_a_spike_in_the_calm_goes():
    rng = np.random.default_rng(0)
    coming, history = split(rng.normal(10, 0.1, len(NETWORK)), "river")
    coming.iloc[20:60, 0] += 80 * 0.8 ** np.arange(40)
    coming.iloc[200, 0] = 90
    assert times(run(coming, history, behaviour="stormy")[1]) == [T[200]]


def test_an_impossible_value_is_never_a_new_level():
    rng = np.random.default_rng(0)
    coming, history = split(rng.normal(7, 0.1, len(NETWORK)), "pH")
    coming.iloc[20:60, 0] += 9
    cleaned, changes, alerts = run(coming, history, remove="faults")
    assert (times(changes), kinds(alerts)) == (list(T[20:60]), ["fault"])
    assert cleaned["pH"].max() < 8


@pytest.mark.parametrize("detector", ["default", "hampel"])
def test_a_lasting_fault_in_the_history_is_not_learnt(detector):
    history = HISTORY.copy()
    history.iloc[-240:-48, 1] += 15
    coming = FUTURE[:48].assign(pressure=np.nan)
    cleaned, _, _ = run(coming, history, detector=detector)
    assert (cleaned["pressure"] - FUTURE["pressure"][:48]).abs().max() < 2


@pytest.mark.parametrize("catches_up", [False, True])
def test_a_short_flat_spell_is_stuck_only_if_the_sensor_then_catches_up(catches_up):
    steps = np.random.default_rng(0).choice([-0.01, 0.01], len(NETWORK))
    at = len(HISTORY) + 50
    steps[at : at + 4] = 0
    steps[at + 4] = 0.05 if catches_up else 0.01
    stuck = [
        change.time
        for change in run(*split((5 + steps.cumsum()).round(2), "tank"))[1]
        if change.reason == "stuck"
    ]
    assert stuck == (list(T[50:54]) if catches_up else [])


@pytest.mark.parametrize("sign", [1, -1])
def test_the_recovery_from_a_dip_is_not_replaced_by_more_of_the_dip(sign):
    rng = np.random.default_rng(0)
    drift = np.convolve(rng.normal(0, 0.03, len(NETWORK)).cumsum(), np.ones(5) / 5, "same")
    coming, history = split(70 + drift, "level")
    dip = np.array([3, 12, 14, 10, 6, 3.5, 2, 1.5, 0.8, 0.3])
    coming.iloc[100:110, 0] -= sign * dip
    cleaned, true = run(coming, history)[0]["level"][107:], 70 + drift[len(HISTORY) + 107 :]
    assert (np.abs(cleaned - true) <= np.abs(coming["level"][107:] - true) + 0.1).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_no_fill_passes_a_limit_at_which_the_sensor_rests(sign):
    rng = np.random.default_rng(0)
    wave = np.sin(np.arange(len(NETWORK)) * np.pi / 12) + np.convolve(
        rng.normal(0, 0.25, len(NETWORK)), np.ones(9), "same"
    )
    coming, history = split(5 + sign * wave.clip(max=1.2).round(3), "tank")
    coming[rng.random(len(coming)) < 0.3] = np.nan
    filled = run(coming, history, only="gaps")[0]["tank"]
    assert (sign * (filled - 5)).max() == pytest.approx(1.2)


@pytest.mark.parametrize("trickle", [0.0, 0.003])
def test_a_standby_pump_that_never_ran_in_the_history_keeps_its_water(trickle):
    rng = np.random.default_rng(0)
    coming, history = split(trickle * (rng.random(len(NETWORK)) < 0.02), "pump")
    coming.iloc[20:60, 0] = rng.normal(20, 0.3, 40).round(2)
    cleaned, changes, _ = run(coming, history)
    assert (changes, cleaned["pump"].sum()) == ([], coming["pump"].sum())


def test_a_gap_in_the_first_run_of_a_standby_pump_is_filled_as_running():
    rng = np.random.default_rng(0)
    coming, history = split(0.003 * (rng.random(len(NETWORK)) < 0.02), "pump")
    coming.iloc[20:60, 0] = rng.normal(20, 0.3, 40).round(2)
    assert run(coming.drop(T[40]), history)[0]["pump"].iloc[40] == pytest.approx(20, abs=2)


def test_a_code_on_an_idle_pump_is_not_its_first_run():
    coming, history = split(0.003 * (np.random.default_rng(0).random(len(NETWORK)) < 0.02), "pump")
    coming.iloc[20:25, 0] = 6553.5
    assert times(run(coming, history)[1]) == list(T[20:25])


def test_a_cloudburst_is_set_against_the_heaviest_rain_so_far():
    rng = np.random.default_rng(0)
    wet = np.repeat(rng.random(len(NETWORK) // 4) < 0.15, 4)
    coming, history = split(wet * 0.2 * rng.integers(1, 21, len(wet)), "rain (mm)")  # up to 4 mm
    coming.iloc[[20, 100, 200], 0] = 12, 25, 250
    assert times(run(coming, history)[1]) == [T[200]]


def test_a_pressure_may_dip_for_one_reading_as_a_pump_starts_but_not_by_itself():
    rng = np.random.default_rng(0)
    on = np.zeros(len(NETWORK), dtype=bool)
    for first in [*np.arange(0, len(HISTORY) - 31, 31), *len(HISTORY) + np.array([20, 50, 80])]:
        on[first + rng.integers(9) :][:10] = True
    starting = on & ~np.roll(on, 1)
    frame = pd.DataFrame(
        {"pump": on * rng.normal(50, 1, len(on)), "pressure": rng.normal(85, 0.3, len(on)) - 20 * starting},
        NETWORK.index,
    )
    frame.loc[T[120], "pressure"] -= 20
    assert times(run(frame[len(HISTORY) :], frame[: len(HISTORY)])[1]) == [T[120]]


def test_later_readings_that_change_a_verdict_give_an_alert():
    shifted = run(with_flow(slice(50, None), FLOW[50:] + 60)[:100], sensors=["flow"])[2]
    assert kinds(shifted) == ["level", "revised"]
    assert shifted[1].message.startswith(
        f"6 readings from {T[50]:%Y-%m-%d %H:%M} to {T[55]:%Y-%m-%d %H:%M} were changed"
    )

    coming, history = split(np.random.default_rng(0).normal(7, 0.05, len(NETWORK)), "pH")
    coming.iloc[50:150] += 1  # only its return shows it to be an offset
    _, changes, alerts = run(coming[:200], history, remove="faults")
    revised = next(alert for alert in alerts if alert.kind == "revised")
    assert f"from {T[50]:%Y-%m-%d %H:%M}" in revised.message and "delivered as read" in revised.message
    assert (T[150 - 7] <= revised.time <= T[150 + 24], T[100] in times(changes)) == (True, False)


def test_a_meter_that_leaves_its_relation_is_named_and_put_right_but_a_burst_is_not():
    rng = np.random.default_rng(0)
    use = NETWORK["flow"] * (1 + np.convolve(rng.normal(0, 0.03, len(NETWORK)), np.ones(12), "same"))
    use[T[20:30]] += 25
    truth = pd.DataFrame(
        {f"{name} (L/s)": use * rng.normal(1, 0.003, len(use)) for name in ("Works", "Main", "Town")}
    )
    frame = truth[: len(HISTORY) + 150].copy()
    frame.loc[T[60] :, "Main (L/s)"] *= 0.8
    cleaned, changes, alerts = run(frame[len(HISTORY) :], frame[: len(HISTORY)], remove="faults")
    assert {change.sensor for change in changes} == {"Main (L/s)"}
    assert T[60] <= changes[0].time <= T[60 + 36]
    assert "fault" in [alert.kind for alert in alerts if alert.sensor == "Main (L/s)"]
    assert cleaned["Main (L/s)"][-48:].sum() == pytest.approx(truth["Main (L/s)"][T[102:150]].sum(), rel=0.02)


@pytest.mark.parametrize("marked_bad", ["remove", "keep"])
def test_a_reading_marked_bad_goes_however_usual_it_is_also_after_a_restart(marked_bad, tmp_path):
    stream, _ = start(marked_bad=marked_bad)
    stream.push(T[0], {"flow": FLOW[0]}, {"flow": "Bad_CommFailure"})
    stream.push(T[1], {"flow": 1.0}, {"flow": "Uncertain"} if marked_bad == "remove" else {})
    stream.push(T[1], {"flow": FLOW[1]}, {"flow": "Good"})
    stream.save(tmp_path / "state")
    first, second = StreamCleaner.load(tmp_path / "state").flush()
    removed = [
        (change.original, change.reason, change.method) for change in first.changes if change.sensor == "flow"
    ]
    assert removed == [(FLOW[0], "outlier", "marked-bad + seasonal")] * (marked_bad == "remove")
    assert second.values["flow"] == FLOW[1]


@pytest.mark.parametrize("weeks", [-8, 52])
def test_a_history_of_another_time_shapes_the_fills_and_is_no_step_or_copy(weeks):
    coming = (HISTORY[:96] + 30 * (weeks > 0)).shift(freq=pd.Timedelta(weeks=8 + weeks))
    cleaned, changes, _ = run(coming.drop(coming.index[60:72]))
    assert {change.reason for change in changes} == {"missing"}
    assert (cleaned - coming)["flow"][60:72].abs().mean() < 0.3 * coming["flow"].std()
