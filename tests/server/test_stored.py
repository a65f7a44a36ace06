"""stored/ holds a workspace of each version of the format, as its release wrote it. Never regenerate one."""

import io
import shutil
from pathlib import Path

import pandas as pd
import pytest

from automts.server import jobs
from automts.server.http.owners import COOKIE, owner_folder
from automts.server.http.routes import create_server
from automts.server.workspaces.workspace import Workspace


@pytest.mark.parametrize("stored", sorted(Path(__file__).with_name("stored").iterdir()), ids=lambda s: s.name)
def test_a_stored_workspace_still_opens(stored, evaluate):
    """The flow is 10 + hour % 6, with spikes in rows 20 (kept by the user) and 32."""
    token, key = "a" * 64, "b" * 16
    owner = owner_folder({COOKIE: token})
    shutil.copytree(stored, owner / key)
    workspace = Workspace.open(owner, key)
    client = create_server().test_client()
    client.set_cookie(COOKIE, token)

    def spikes(run):
        with client.get(f"/api/workspaces/{key}/runs/{run}/cleaned.csv") as response:
            return pd.read_csv(io.BytesIO(response.data))["flow"][[20, 32]].tolist()

    assert (workspace.name, workspace.record().frame.shape) == ("flows.csv", (48, 1))
    assert (workspace.settings().outliers.method, workspace.options().sheet) == ("iqr", None)
    assert jobs.current(workspace).state == "done"
    assert spikes(workspace.run) == [500, 12]
    assert spikes(evaluate(workspace)) == [500, 12]
