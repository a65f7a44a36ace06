"""Drawing the page that the address names, from the workspace on disk."""

from __future__ import annotations

from urllib.parse import parse_qs

from dash import Input, Output, callback
from dash.development.base_component import Component

from automts.server.rereading import first_lines
from callbacks.context import open_workspace, show_error
from layouts import ids
from layouts.cleaning import cleaning_page, page_without_record, welcome_page
from layouts.reading import unread


@callback(Output(ids.PAGE, "children"), Input(ids.URL, "search"))
def draw_page(search: str | None) -> Component:
    keys = parse_qs((search or "").lstrip("?")).get("w")
    if not keys:
        return welcome_page()
    try:
        workspace = open_workspace(keys[0])
        if problem := workspace.problem:
            question = unread(workspace.key, workspace.options(), problem, first_lines(workspace))
            return page_without_record(workspace.name, question)
        return cleaning_page(
            workspace.key, workspace.name, workspace.record(), workspace.settings(), workspace.run
        )
    except Exception as error:
        show_error(error)
        return welcome_page()
