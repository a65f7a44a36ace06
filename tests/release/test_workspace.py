"""A workspace, as the dashboard's requests see it. pin.py lists the decisions that it holds."""

import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from automts.server import jobs
from automts.server.http.owners import COOKIE, owner_folder
from automts.server.http.routes import create_server
from automts.server.workspaces.workspace import Workspace

TOKEN, KEY = "a" * 64, "b" * 16
NOTE = "Hydrant test, não é falha"


class Visit:
    def __init__(self):
        owner = owner_folder({COOKIE: TOKEN})
        shutil.copytree("stored", owner / KEY)
        self.workspace = Workspace.open(owner, KEY)
        self.client = create_server().test_client()
        self.client.set_cookie(COOKIE, TOKEN)

    def address(self, name):
        return f"/api/workspaces/{KEY}/runs/{self.workspace.run}/{name}"

    def get(self, name):
        with self.client.get(self.address(name)) as response:
            assert response.status_code == 200, response.data
            return response.data

    def table(self, name):
        return pd.read_csv(io.BytesIO(self.get(name)))

    def decide(self, action):
        return self.client.post(self.address("decisions"), json={"action": action}).json["done"]


@pytest.fixture
def visit(enter):
    enter("workspace")
    return Visit()


def assert_decisions_hold(visit):
    cleaned, changes = visit.table("cleaned.csv"), visit.table("changes.csv")
    given = pd.read_csv("stored/upload").dropna(subset="pressure").drop_duplicates("time", ignore_index=True)
    cleaned = cleaned.set_index("time").loc[given["time"]].reset_index()
    assert cleaned["flow"][200:203].tolist() == [70, 72, 71]
    np.testing.assert_allclose(
        (cleaned["pressure"] - given["pressure"])[99:106], [0, 1, 1.5, 2, 2.5, 3, 0], atol=1e-9
    )
    manual = changes[changes["method"].str.startswith("manual")]
    rows = {"flow": [20, 21], "pump": [28], "meter": [40], "pressure": range(100, 105)}
    expected = {(given["time"][row], sensor) for sensor in rows for row in rows[sensor]}
    assert set(zip(manual["time"], manual["sensor"], strict=True)) == expected


def test_its_settings_survive(visit):
    settings = visit.workspace.settings()
    assert (visit.workspace.name, jobs.current(visit.workspace).state) == ("plant.csv", "done")
    assert (settings.country, settings.max_gap, settings.seed) == ("PT", "2d", 7)
    assert json.loads(visit.get("recipe.json"))["sensors"]["flow"]["limits"] == "0-1000"


def test_its_checklist_survives(visit):
    before = json.loads(Path("about.json").read_bytes())["checklist"]
    now = json.loads(visit.get("decisions"))
    assert (now["undo"], now["redo"]) == (before["undo"], before["redo"])
    rows = {(row["sensor"], row["start"]): row for row in now["rows"]}
    assert len(rows) == len(before["rows"])
    (spike,) = pd.read_csv("changes.csv").query("method == 'spike-filter'")["original"]
    for old in before["rows"]:
        new = rows[old["sensor"], old["start"]]
        for part in ("kind", "end", "readings", "score", "keep", "note"):
            assert new[part] == old[part], (old["id"], part)
        # For a spike among uneven readings, the release showed the mean of its step instead of the reading.
        assert new["value"] == (spike if old["sensor"] == "level" else old["value"])


def test_its_result_survives(visit):
    """Decisions make a sensor's gaps be filled anew, perhaps better. `level` has none, so its fills are stored."""
    before, now = pd.read_csv("changes.csv"), visit.table("changes.csv")
    found = ["time", "sensor", "original", "reason", "method", "score"]
    pd.testing.assert_frame_equal(now[found], before[found])
    level = before["sensor"] == "level"
    pd.testing.assert_frame_equal(now.loc[level, before.columns], before[level])

    delivered, cleaned = (
        t.set_index("time") for t in (pd.read_csv("cleaned.csv"), visit.table("cleaned.csv"))
    )
    pd.testing.assert_frame_equal(cleaned, delivered, rtol=0, atol=1.5)
    for time, sensor in before.loc[~level, ["time", "sensor"]].to_numpy():
        cleaned.loc[time, sensor] = delivered.loc[time, sensor]
    pd.testing.assert_frame_equal(cleaned, delivered, check_exact=True)
    assert_decisions_hold(visit)


def test_every_download_and_plot_is_made(visit):
    assert NOTE in visit.get("report.html").decode()
    assert NOTE in pd.read_excel(io.BytesIO(visit.get("events.xlsx")), engine="calamine")["note"].tolist()
    assert {"data", "changes", "summary"} <= set(
        pd.ExcelFile(io.BytesIO(visit.get("cleaned.xlsx")), engine="calamine").sheet_names
    )
    for sensor in ("flow", "pressure", "meter", "pump", "level"):
        assert json.loads(visit.get(f"plot?sensor={sensor}"))["data"]


def test_its_history_can_be_redone_and_undone(visit):
    assert "Kept 1 reading of flow" in visit.decide("redo")
    assert visit.table("cleaned.csv")["flow"].eq(90).sum() == 1
    # Keep, note, remove, correct, remove, withdraw, two removals and the keep just redone.
    assert all(visit.decide("undo").startswith("Undone") for _ in range(9))
    assert json.loads(visit.get("decisions"))["undo"] is None
    assert not visit.table("changes.csv")["method"].str.startswith("manual").any()


def test_its_decisions_outlive_a_new_evaluation(visit):
    workspace, stored_run = visit.workspace, visit.workspace.run
    jobs.run(workspace, jobs.submit(workspace, workspace.settings()).key)
    assert jobs.current(workspace).state == "done" and workspace.run != stored_run
    assert_decisions_hold(visit)
