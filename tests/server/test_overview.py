import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from automts.figures.series import cleaning_figure
from automts.server.views import overview, plotting, selecting
from automts.server.views.review import Review
from automts.server.workspaces.workspace import Workspace
from automts.state.traces import Reason


@pytest.fixture
def review_of(data_folder, evaluate):
    def review(frame):
        content = io.BytesIO(frame.rename_axis("time").to_csv().encode())
        workspace = Workspace.create(data_folder / "workspaces" / "owner", "flows.csv", content)
        return Review.of(workspace, evaluate(workspace))

    return review


def hourly(sensors=1):
    times = pd.date_range("2021-01-01", periods=200, freq="h")
    return pd.DataFrame({f"s{n}": 10 + np.sin(np.arange(200) / 3 + n) for n in range(sensors)}, times).round(
        3
    )


def test_a_strip_places_gaps_and_faults_and_counts_them(review_of):
    frame = hourly()
    frame.iloc[[20, 21, 22, 100]], frame.iloc[150] = np.nan, 900
    (strip,) = overview.overview(review_of(frame))["strips"]
    assert [(mark["kind"], mark["left"], mark["right"], mark["start"]) for mark in strip["marks"]] == [
        ("gap", 0.1, 0.115, "2021-01-01 20:00"),
        ("gap", 0.5, 0.505, "2021-01-05 04:00"),
        ("fault", 0.75, 0.755, "2021-01-07 06:00"),
    ]
    assert strip["sentence"] == "1 fault; 2.0% missing, in 2 gaps of up to 3 hours."


def test_pages_hold_every_sensor_once(review_of, monkeypatch):
    monkeypatch.setattr(overview, "PAGE", 2)
    review = review_of(hourly(3))
    pages = [overview.overview(review, first)["strips"] for first in (0, 2)]
    assert [[strip["sensor"] for strip in page] for page in pages] == [["s0", "s1"], ["s2"]]


def test_an_uneven_sensors_spike_is_drawn_listed_and_selected_as_it_was_read(review_of):
    random = np.random.default_rng(0)
    times = pd.Timestamp("2021-01-01") + pd.to_timedelta(random.integers(5, 60, 600).cumsum(), unit="s")
    flow = pd.Series(70 + random.normal(size=600), times).round(2)
    flow.iloc[300] = 120
    review = review_of(pd.concat([flow, pd.Series(140, times[[300]])]).sort_index().to_frame("flow"))
    where, time = (review.workspace, review.run, "flow"), times[300]
    drawn = {part.name: part for part in plotting.plot(*where, [], None)[0].data}
    assert (time.isoformat(), 120) in zip(drawn["Outlier"].x, drawn["Outlier"].y, strict=True)
    assert (max(drawn["Raw"].y), list(drawn["Duplicate"].y)) == (120, [140])
    rows = plotting.values(*where, [time, time], None)["rows"]
    assert [(row["reading"], row["state"]) for row in rows] == [(120, "Outlier"), (140, "Duplicate")]
    for ends in ([time, time], times[[0, -1]]):
        box = {"sensor": "flow", "times": [str(end) for end in ends], "values": [119, 121]}
        assert selecting.select(review, box)["readings"] == 1


def test_a_long_table_is_cut_around_the_selection(review_of, monkeypatch):
    monkeypatch.setattr(plotting, "MOST_ROWS", 3)
    review = review_of(hourly())
    table = plotting.values(review.workspace, review.run, "s0", None, pd.Timestamp("2021-01-02 05:00"))
    assert table["in_view"] == 200
    assert [row["time"][-5:] for row in table["rows"]] == ["04:00", "05:00", "06:00"]


def test_a_granularity_adds_the_downloads_values(review_of):
    frame = hourly()
    review = review_of(frame)
    review.change_options({"granularity": "1d"})
    figure, _ = plotting.plot(review.workspace, review.run, "s0", [], None)
    (means,) = (part.y for part in figure.data if part.name == "Delivered")
    assert list(means[:9]) == pytest.approx(frame["s0"].resample("D").mean().tolist(), abs=1e-3)


def test_the_detectors_correction_is_not_drawn_as_a_removal(review_of):
    trace = review_of(hourly()).sensor("s0").trace
    shifted = np.isin(np.arange(200), [50, 51])
    trace = replace(
        trace, raw=trace.raw + 5 * shifted, reason=np.where(shifted, Reason.CORRECTED, trace.reason)
    )
    drawn = {part.name: part for part in cleaning_figure(trace, np.zeros(200, dtype=bool)).data}
    assert list(drawn["Corrected"].y[:2]) == list(trace.cleaned[50:52])
    assert not {"Outlier", "Filled"} & set(drawn)
