import io

import pytest

from automts.datasets.example import example_csv
from automts.server.workspaces.workspace import Workspace
from callbacks import health


@pytest.mark.parametrize(
    ("year", "expected"), [(b"2025", "'30 hours'"), (b"2205", "Its year may be mistyped")]
)
def test_an_upload_gets_its_health_or_a_plain_message(tmp_path, monkeypatch, year, expected):
    upload = example_csv().replace(b"2025-04-27 23:30", year + b"-04-27 23:30")
    workspace = Workspace.create(tmp_path, "flows.csv", io.BytesIO(upload))
    monkeypatch.setattr(health, "open_workspace", lambda _: workspace)
    assert expected in str(health.draw_health(workspace.key))
