"""Drawing "Your files", and following the jobs listed there."""

from __future__ import annotations

import time

from dash import Input, Output, callback, ctx
from dash.development.base_component import Component

from automts.server.http.owners import owner_folder
from automts.server.views.inventory import entries
from automts.server.workspaces.workspace import Workspace, keep_days
from layouts import ids
from layouts.files import any_busy, files_page, files_table


def draw_files(_open: Workspace | None) -> Component:
    return files_page(entries(owner_folder(ctx.cookies)), time.time(), keep_days())


@callback(
    Output(ids.FILES, "children"),
    Output(ids.FILES_POLL, "disabled"),
    Input(ids.FILES_POLL, "n_intervals"),
    prevent_initial_call=True,
)
def refresh(_ticks: int) -> tuple[Component, bool]:
    listed = entries(owner_folder(ctx.cookies))
    return files_table(listed, time.time()), not any_busy(listed)
