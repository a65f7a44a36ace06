"""The line that names the maintenance log in use."""

from __future__ import annotations

from typing import Any

from dash import Input, Output, callback

from automts.server.workspaces.stored_log import log_of
from callbacks.context import open_workspace
from layouts import ids
from layouts.log import log_in_use


@callback(Output(ids.LOG, "children"), Input(ids.WORKSPACE, "data"), Input(ids.LOG_CHANGED, "data"))
def draw_log(key: str, _changed: int | None) -> Any:
    workspace = open_workspace(key)
    return log_in_use(log_of(workspace), workspace.record())
