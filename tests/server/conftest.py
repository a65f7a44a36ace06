import io

import numpy as np
import pandas as pd
import pytest

from automts.server import jobs
from automts.server.workspaces.workspace import Workspace
from automts.state.settings import Settings, Step


@pytest.fixture(autouse=True)
def data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("AUTOMTS_DATA_DIR", str(tmp_path / "data"))
    return tmp_path / "data"


@pytest.fixture
def upload():
    """A week over Lisbon's autumn clock change, with a spike in each pass of 01:00 (rows 73 and 74)."""
    times = pd.date_range("2021-10-28", periods=168, freq="h", tz="Europe/Lisbon")
    flow = np.round(10 + np.sin(np.arange(168) / 3), 3)
    flow[[73, 74]] = 500, 600
    return pd.DataFrame({"flow": flow}, index=times.rename("time")).to_csv().encode()


@pytest.fixture
def workspace(data_folder, upload):
    return Workspace.create(data_folder / "workspaces" / "owner", "flows.csv", io.BytesIO(upload))


@pytest.fixture
def evaluate():
    def run(workspace):
        jobs.run(workspace, jobs.submit(workspace, Settings(Step("iqr"), Step("linear"))).key)
        assert jobs.current(workspace).state == "done"
        return workspace.run

    return run
