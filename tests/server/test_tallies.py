"""The counts on the page are those of the download."""

import io

import numpy as np
import pandas as pd
import pytest

from automts.server import jobs
from automts.server.views import checklist, editing
from automts.server.views.outcome import Outcome
from automts.server.views.review import Review
from automts.server.workspaces.workspace import Workspace
from automts.state.settings import Settings, Step


class Page:
    def __init__(self, folder, series, outliers="iqr", **options):
        content = io.BytesIO(series.rename_axis("time").to_csv().encode())
        self.workspace, self.sensor = (
            Workspace.create(folder / "workspaces" / "o", "a.csv", content),
            series.name,
        )
        settings = Settings(Step(outliers), Step("linear"), **options)
        jobs.run(self.workspace, jobs.submit(self.workspace, settings).key)

    @property
    def review(self):
        return Review.of(self.workspace, self.workspace.run)

    @property
    def state(self):
        return checklist.state(self.review, False)

    def do(self, action, first, last, **more):
        selections = [{"sensor": self.sensor, "first": first, "last": last}]
        return editing.edit(self.review, {"action": action, "selections": selections, **more})


def hourly(name, hours=200):
    times = pd.date_range("2021-01-04", periods=hours, freq="h")
    noise = np.random.default_rng(0).normal(0, 0.1, hours)
    return pd.Series(10 + np.sin(np.arange(hours) * np.pi / 12) + noise, times, name=name).round(3)


def test_the_preview_follows_a_gap_over_and_under_the_longest_to_fill(data_folder):
    flow = hourly("flow")
    flow.iloc[[20, 21, 22, 100, 101, 102, 150, 151, 152, 153]], flow.iloc[23] = np.nan, 900
    page = Page(data_folder, flow, max_gap="3h")
    for changes, action, rows, more in (
        (6, "keep", (23, 23), {}),
        (4, "remove", (103, 103), {}),
        (6, "edit", (150, 151), {"how": "type", "given": "10"}),
        (5, "edit", (20, 20), {"how": "empty", "given": ""}),
    ):
        page.do(action, *rows, **more)
        assert page.state["preview"].startswith(f"{changes} values")
        assert len(page.review.result().changes) == changes


def test_corrected_readings_are_not_said_to_be_removed(data_folder):
    pressure = hourly("pressure (m)", 24 * 56)
    pressure.iloc[600:696] += 5
    page = Page(data_folder, pressure, "default")
    row = max(page.state["rows"], key=lambda row: row["readings"])
    page.do("remove", row["first"], row["last"])
    assert page.state["tally"] == "Readings: 0 kept, 0 to remove, 96 to correct"
    assert [row["decision"] for row in page.state["rows"]] == ["Corrected"]
    assert "Offset: 96 readings corrected" in page.review.download("report.html").read_text()


def test_an_uneven_sensor_is_counted_by_its_readings_and_its_gaps_are_explained(data_folder):
    random = np.random.default_rng(0)
    times = pd.Timestamp("2021-01-01") + pd.to_timedelta(random.integers(5, 60, 900).cumsum(), unit="s")
    flow = pd.Series(70 + random.uniform(size=900), times, name="flow").round(2).drop(times[400:500])
    page = Page(data_folder, flow, "std", times="recorded")
    done = page.do("remove", 10, 29)
    changes = len(page.review.result().changes)
    assert changes > 20 and done.startswith(f"Removed {changes} readings")
    assert page.state["tally"] == f"Readings: 0 kept, {changes} to remove"
    assert [row["readings"] for row in page.state["rows"]] == [changes]
    assert f"{changes} readings removed by hand" in page.review.download("report.html").read_text()
    assert "The gaps of 'flow' get no rows" in Outcome.of(page.review).warnings[-1]
    page.review.change_options({"times": "grid"})
    assert "get no rows" not in " ".join(Outcome.of(page.review).warnings)


@pytest.mark.parametrize(("name", "unit", "factor"), [("q (L/s)", "m³", 3.6), ("q (gpm)", "gal", 60)])
def test_an_excess_is_in_cubic_metres_where_it_can_be(data_folder, name, unit, factor):
    flow = hourly(name)
    flow.iloc[50] = 900
    (row,) = Page(data_folder, flow).state["rows"]
    assert (row["total_unit"], row["excess"]) == (unit, pytest.approx(factor * (900 - row["expected"])))


def test_a_decision_leaves_the_other_sensors_of_a_wide_file_as_they_were(data_folder):
    frame = pd.DataFrame({f"s{n}": hourly("", 12) + n for n in range(70)}).rename_axis("time")
    workspace = Workspace.create(
        data_folder / "workspaces" / "o", "a.csv", io.BytesIO(frame.to_csv().encode())
    )
    jobs.run(workspace, jobs.submit(workspace, Settings(None, Step("locf"))).key)
    before = Review.of(workspace, workspace.run)
    sensors = {name: before.sensor(name) for name in frame}
    editing.edit(before, {"action": "remove", "selections": [{"sensor": "s3", "first": 5, "last": 5}]})
    after = Review.of(workspace, workspace.run)
    assert [name for name in frame if after.sensor(name) is not sensors[name]] == ["s3"]
