import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import automts
from automts import InputError
from automts.datasets.example import true_network
from automts.pipeline import examine, finish
from automts.server.workspaces.storage import load_findings, load_record, save_findings, save_record
from automts.state.decisions import Decisions
from automts.state.settings import Settings, Step
from tests.sensors import example_record

TIMES = pd.date_range("2021-01-04", periods=12, freq="h")
PLAIN = {"detector": "iqr", "imputer": "linear"}


@pytest.fixture
def frame():
    return pd.DataFrame({"flow": [10, 12, 90, 14, 11, np.nan, 13, 12, 70, 10, 11, 13]}, TIMES)


def test_each_change_has_its_reason_and_methods(frame):
    before = frame.copy()
    result = automts.clean(frame, **PLAIN)
    assert result.frame["flow"].tolist() == [10, 12, 13, 14, 11, 12, 13, 12, 11, 10, 11, 13]
    assert list(result.changes) == [
        "time",
        "sensor",
        "original",
        "cleaned",
        "reason",
        "method",
        "score",
        "lower",
        "upper",
        "event",
        "cause",
    ]
    assert result.changes[["time", "cleaned", "reason", "method"]].values.tolist() == [
        [TIMES[2], 13, "outlier", "iqr + linear"],
        [TIMES[5], 12, "missing", "linear"],
        [TIMES[8], 11, "outlier", "iqr + linear"],
    ]
    assert result.changes["score"][0] == pytest.approx((90 - 13.5) / (13.5 - 11))
    assert result.evaluation.empty
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    "keep",
    [
        [(TIMES[2], "flow")],
        [("flow", "2021-01-04 02:00")],
        {"flow": [TIMES[2]]},
        pd.DataFrame({"time": [TIMES[2]], "sensor": ["flow"]}),
    ],
)
def test_a_kept_outlier_is_unchanged(frame, keep):
    result = automts.clean(frame, keep=keep, **PLAIN)
    assert result.frame["flow"].iloc[[2, 8]].tolist() == [90, 11]
    assert TIMES[2] not in set(result.changes["time"])
    assert result.summary["kept"].tolist() == [1]


@pytest.mark.parametrize(
    ("keep", "message"),
    [
        ([("2021-01-04 02:30", "flow")], "no reading at"),
        ([(TIMES[2], "level")], "Unknown sensor"),
        ([7], "a pair"),
    ],
)
def test_keeping_what_is_not_there_is_an_error(frame, keep, message):
    with pytest.raises(InputError, match=message):
        automts.clean(frame, keep=keep, **PLAIN)


def test_one_reading_of_the_repeated_hour_can_be_kept():
    times = pd.date_range("2021-10-30 20:00", periods=16, freq="h", tz="Europe/Rome")
    frame = pd.DataFrame({"flow": 10 + np.sin(np.arange(16))}, times)
    frame.iloc[[6, 7]] = 80  # both are at 02:00
    result = automts.clean(frame, keep=[(times[7], "flow")], **PLAIN)
    assert (result.frame["flow"] == 80).to_numpy().nonzero()[0].tolist() == [7]


def test_only_outliers_leaves_what_it_removes_empty(frame):
    result = automts.clean(frame, only="outliers", detector="iqr")
    assert result.frame["flow"].isna().to_numpy().nonzero()[0].tolist() == [2, 5, 8]
    assert result.changes["reason"].tolist() == ["outlier", "outlier"]


def test_only_gaps_runs_no_detector(frame):
    assert automts.clean(frame, only="gaps", imputer="locf").frame["flow"].iloc[[2, 5]].tolist() == [90, 11]


def test_parameters_reach_the_method(frame):
    result = automts.clean(frame, detector_params={"k": 20}, detector="iqr", imputer="linear")
    assert result.summary["detector"].tolist() == ["iqr (on=values, k=20)"]
    with pytest.raises(InputError, match="Unknown iqr parameter 'q'"):
        automts.clean(frame, detector="iqr", detector_params={"q": 1})


def test_a_method_that_cannot_work_says_so(frame):
    result = automts.clean(frame, only="gaps", imputer="knn")
    assert result.changes["method"].tolist() == ["linear"]
    assert any("knn could not estimate 1 value" in note for note in result.notes)


@pytest.mark.parametrize("mode", ["default", "auto"])
@pytest.mark.parametrize("rows", [1, 2, 3, 40])
def test_short_constant_and_empty_sensors(mode, rows):
    frame = pd.DataFrame(
        {"constant": 4.0, "empty": np.nan, "once": np.nan}, pd.date_range("2021", periods=rows, freq="h")
    )
    frame.iloc[0, 2] = 7
    result = automts.clean(frame, mode=mode, effort="quick")
    assert result.frame.fillna(-1).values.tolist() == [[4, -1, 7]] + [[4, -1, -1]] * (rows - 1)
    result = automts.clean(frame, mode=mode, effort="quick", ends="fill")
    assert result.frame.fillna(-1).values.tolist() == [[4, -1, 7]] * rows


@given(st.integers(0, 999), st.sampled_from([0.02, 0.3, 0.7]))
def test_the_upload_plus_the_changes_is_the_result(seed, lost):
    rng = np.random.default_rng(seed)
    frame = true_network(1, 24, seed).iloc[:, :2]
    frame = (frame * np.where(rng.random(frame.shape) < 0.03, 9, 1)).mask(rng.random(frame.shape) < lost)
    result = automts.clean(frame, limits=dict.fromkeys(frame, (0, 200)))
    replayed = frame.copy()
    for change in result.changes.itertuples():
        assert change.original == frame.at[change.time, change.sensor] or change.reason == "missing"
        replayed.at[change.time, change.sensor] = change.cleaned
    pd.testing.assert_frame_equal(replayed, result.frame, check_freq=False)
    assert ((result.frame >= 0) & (result.frame <= 200)).all(axis=None)


def test_stored_findings_finish_exactly_as_fresh_ones(tmp_path):
    save_record(example_record(), tmp_path)
    record = load_record(tmp_path)
    pd.testing.assert_frame_equal(record.frame, example_record().frame)
    assert record.limits["South inflow (L/s)"] == (0, None)
    findings = examine(record, Settings(gaps=Step("em", {"sensors": 2}), evaluate=True, effort="quick"))
    save_findings(findings, tmp_path)
    decisions = Decisions.keeping(findings.flags.head(3), findings.traces)
    fresh, stored = finish(findings, decisions), finish(load_findings(tmp_path), decisions)
    for table in ("frame", "changes", "evaluation", "summary"):
        pd.testing.assert_frame_equal(getattr(fresh, table), getattr(stored, table))
    assert fresh.summary["kept"].sum() == 3


@pytest.mark.parametrize(("spikes", "warns"), [(40, False), (60, True)])
def test_a_sensor_with_over_a_twentieth_flagged_gets_a_warning(spikes, warns):
    values = np.random.default_rng(0).uniform(10, 11, 1000)
    values[: 16 * spikes : 16] = 90
    series = pd.Series(values, pd.date_range("2024-01-01", periods=1000, freq="h"))
    notes = automts.clean(series, detector="iqr").notes
    assert any("Over 5% of the readings were flagged" in note for note in notes) == warns
