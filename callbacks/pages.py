"""Drawing the page that the address names, from the workspace on disk. A new page is a line in PAGES."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import parse_qs

from dash import Input, Output, callback, set_props
from dash.development.base_component import Component

from automts.server.http import accounts
from automts.server.http.login import signed_in
from automts.server.workspaces.drafts import drafted_settings
from automts.server.workspaces.rereading import first_lines, may_be_a_table
from automts.server.workspaces.site_view import SiteView
from automts.server.workspaces.workspace import Workspace
from callbacks.balance import draw_balance
from callbacks.breaks import draw_breaks
from callbacks.context import open_workspace, show_error
from callbacks.curves import draw_curves
from callbacks.files import draw_files
from callbacks.leaks import draw_leaks
from callbacks.live import draw_live
from callbacks.sites import draw_sites
from layouts import ids
from layouts.advice import unread_file
from layouts.cleaning import cleaning_page, page_without_record, welcome_page
from layouts.methods import methods_page
from layouts.reading import not_a_table, unread
from layouts.shell import UNREAD, empty_page, navigation
from layouts.static import static


class Page(NamedTuple):
    path: str  # one segment, so that relative addresses work on every page
    title: str
    draw: Callable[[Workspace | None], Component]  # gets the open workspace, if there is one
    takes_site: bool = True


def draw_cleaning(workspace: Workspace | None) -> Component:
    if workspace is None:
        return welcome_page()
    if problem := workspace.problem:
        if not may_be_a_table(workspace):
            return page_without_record(workspace.name, not_a_table(problem))
        question = unread(workspace.key, workspace.options(), problem, first_lines(workspace))
        return page_without_record(workspace.name, question)
    return cleaning_page(
        workspace.key, workspace.name, workspace.record(), drafted_settings(workspace), workspace.run
    )


PAGES = [
    Page("", "Cleaning", draw_cleaning, takes_site=False),
    Page("sites", "Sites", draw_sites),
    Page("live", "Live", draw_live, takes_site=False),
    Page("leaks", "Leaks", draw_leaks),
    Page("days", "Abnormal days", draw_curves),
    Page("breaks", "Meter breaks", draw_breaks),
    Page("balance", "Water balance", draw_balance),
    Page("methods", "Methods", lambda _: methods_page()),
    Page("files", "Your files", draw_files),
]


@callback(
    Output(ids.PAGE, "children"),
    Output(ids.NAVIGATION, "children"),
    Input(ids.URL, "pathname"),
    Input(ids.URL, "search"),
)
def draw_page(address: str | None, search: str | None) -> tuple[Component, list[Component]]:
    path = (address or "").rpartition("/")[2]
    page = next((page for page in PAGES if page.path == path), None)
    keys = parse_qs((search or "").lstrip("?")).get("w")
    workspace = None
    try:
        workspace = open_workspace(keys[0]) if keys else None
        if workspace and path and (problem := workspace.problem):  # Cleaning says so itself, with its form
            set_props(UNREAD, {"children": unread_file(workspace.key, workspace.name, problem)})
        if page and not page.takes_site and isinstance(workspace, SiteView):
            workspace = None
        content = page.draw(workspace) if page else empty_page("There is no such page")
    except Exception as error:
        show_error(error)
        content = page.draw(None) if page else empty_page("There is no such page")
    links = {page.title: (page.path, _key_on(page, workspace)) for page in PAGES}
    return static(content), navigation(links, path, signed_in(), accounts.in_use())


def _key_on(page: Page, workspace: Workspace | None) -> str | None:
    """From one month of a site, the other pages are about all of it."""
    if isinstance(workspace, SiteView):
        return workspace.site_key if page.takes_site else None
    return workspace.key if workspace else None
