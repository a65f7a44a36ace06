import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import automts
from automts.api.result import cleaned_record
from automts.server.workspaces.storage import load_findings, save_findings

LINEAR = {"only": "gaps", "imputer": "linear"}
ROWS = ["1,Good", "90,Bad", "3,Good", "4,Good", "5,Estimated", "6,Good", "7,Good", "8,Good"]
M, E = "measured", "estimated"


def read(rows, minutes=None):
    times = pd.Timestamp("2024-03-01") + pd.to_timedelta(minutes or range(0, 60 * len(rows), 60), "min")
    lines = [f"{time},{row}" for time, row in zip(times, rows, strict=True)]
    return automts.read(io.BytesIO("\n".join(["time,x,Quality", *lines]).encode()))


def test_a_bad_reading_is_removed_and_listed_with_its_cause():
    result = automts.clean(read(ROWS), cumulative="off", **LINEAR)
    listed = result.changes[["original", "cleaned", "reason", "method"]]
    assert listed.to_numpy().tolist() == [[90, 2, "outlier", "marked-bad + linear"]]
    assert result.flags["x"].tolist() == [M, E, M, M, E, M, M, M]


def test_it_is_kept_on_request():
    result = automts.clean(read(ROWS), marked_bad="keep", cumulative="off", **LINEAR)
    assert (result.frame["x"].iloc[1], result.flags["x"].iloc[1], len(result.changes)) == (90, "kept", 0)


def test_a_good_reading_is_preferred_to_a_bad_one_of_its_time():
    record = read(["1,Good", "2,Bad", "9,Good", "3,Good", "2,Good"], [0, 60, 60, 120, 180])
    assert automts.clean(record, **LINEAR).frame["x"].tolist() == [1, 9, 3, 2]


def test_a_sensor_with_only_bad_readings_is_left_empty():
    assert automts.clean(read(["1,Bad", "5,Bad", "2,Bad"])).flags["x"].tolist() == ["missing"] * 3


def test_a_period_takes_its_worst_flag():
    result = automts.clean(read(ROWS), granularity="2h", cumulative="off", **LINEAR)
    assert result.flags["x"].tolist() == [E, M, E, M]


def test_use_is_estimated_if_either_end_is():
    result = automts.clean(read(ROWS), kind="register", cumulative="consumption", **LINEAR)
    assert result.flags["x"].tolist() == [E, E, M, E, E, M, M, "missing"]


def test_uneven_readings_at_their_own_times_and_on_a_grid(tmp_path):
    minutes = np.random.default_rng(0).uniform(3, 17, 60).cumsum().round(1).tolist()
    rows = [f"{5 + number % 3 / 10},Good" for number in range(60)]
    rows[20], rows[40] = "90,Bad", "5.1,Estimated"
    own = automts.clean(read(rows, minutes), times="recorded", **LINEAR)
    assert own.flags["x"].tolist() == [E if number in (20, 40) else M for number in range(60)]
    assert own.changes.set_index("original").loc[90, "method"] == "marked-bad + linear"
    grid = automts.clean(read(rows, minutes), **LINEAR)
    assert grid.frame["x"].max() <= 5.2
    assert grid.flags["x"].asof(own.frame.index[40]) == E


def test_stored_findings_keep_the_marks(tmp_path):
    save_findings(cleaned_record(automts.clean(read(ROWS), **LINEAR)).findings, tmp_path)
    assert load_findings(tmp_path).traces["x"].marks.tolist() == [0, 4, 0, 0, 3, 0, 0, 0]


def test_a_spike_is_estimated_or_kept():
    hours = pd.date_range("2024-03-01", periods=200, freq="h")
    flow = pd.Series(np.random.default_rng(0).normal(10, 0.1, 200), hours, name="x")
    flow.iloc[[50, 150]] = 40
    flags = automts.clean(flow, detector="hampel", keep=[(hours[150], "x")]).flags["x"]
    assert flags.iloc[[50, 150]].tolist() == [E, "kept"]


@pytest.mark.parametrize(
    ("suffix", "layout"), [(".csv", "wide"), (".csv", "long"), (".xlsx", "wide"), (".parquet", "wide")]
)
@settings(max_examples=6, deadline=None, derandomize=True)
@given(
    gaps=st.sets(st.integers(1, 22), max_size=12),
    names=st.sampled_from([("a", "a flag"), ("Q", "Pump status"), ("Flow (L/s)", "Flow (m3/h)"), ("1", "2")]),
)
def test_a_flagged_file_cleaned_again_has_the_same_flags(tmp_path_factory, suffix, layout, gaps, names):
    hours = pd.date_range("2024-03-01", periods=24, freq="h")
    frame = pd.DataFrame(np.random.default_rng(0).uniform(5, 9, (24, 2)).round(2), hours, names)
    frame.iloc[sorted(gaps), 0] = np.nan
    path = tmp_path_factory.mktemp("flags") / f"out{suffix}"
    automts.clean(frame, flags=True, **LINEAR).save(path, layout=layout)
    again = automts.clean(automts.read(path), **LINEAR)
    expected = {names[0]: [E if hour in gaps else M for hour in range(24)], names[1]: [M] * 24}
    assert again.flags.to_dict("list") == expected
