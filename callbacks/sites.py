"""Drawing the pages of the sites. Every change goes through a route: see assets/sites.js."""

from __future__ import annotations

from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

from dash import Input, Output, State, callback, ctx
from dash.development.base_component import Component

from automts.server import jobs
from automts.server.http.login import person
from automts.server.http.opening import open_site
from automts.server.people import NotAllowedError
from automts.server.views.site_pages import Overview, listed_sites
from automts.server.workspaces.carrying import SiteRequest
from automts.server.workspaces.site_folder import site_key, site_path
from automts.server.workspaces.site_view import SiteView
from automts.server.workspaces.workspace import Workspace
from automts.sites.matching import proposed_sensors, sensors_of
from automts.sites.months import held_months
from automts.sites.site import Site
from automts.sites.store import reading
from callbacks.context import open_upload
from layouts import ids, site, sites


def draw_sites(workspace: Workspace | None) -> Component:
    try:
        who = person()
    except NotAllowedError:
        return sites.sign_in_first()
    if isinstance(workspace, SiteView):
        if workspace.month:
            return site.month_page(workspace.key, workspace.run)
        with reading(workspace.path) as store:
            return site.site_page(workspace.key, workspace.path.stem, held_months(store), who)
    listed, form = listed_sites(), None
    if workspace and not workspace.problem and who.may("edit"):
        form = sites.adding_form(workspace.key, workspace.name, len(workspace.history().in_force()), listed)
    return sites.sites_page(listed, form)


@callback(Output(sites.TARGET, "value"), Input(sites.TARGET, "options"), State(ids.URL, "search"))
def choose_target(offered: list[dict[str, str]], search: str) -> str:
    """The site whose page the file was uploaded on, or else the first."""
    keys = [option["value"] for option in offered]
    return next((key for key in parse_qs(search.lstrip("?")).get("site", ()) if key in keys), keys[0])


@callback(Output(sites.DETAILS, "children"), Input(sites.TARGET, "value"), State(sites.UPLOAD, "data"))
def draw_target(target: str, key: str) -> list[Component]:
    person().require("edit")
    if target == sites.NEW:
        return sites.new_site()
    workspace = open_upload(key)
    with reading(site_path(target)) as store:
        proposed = proposed_sensors(store, list(workspace.record().frame), {})
        return sites.existing_site(target, proposed, sensors_of(store), workspace.run is not None)


@callback(
    Output(sites.PROGRESS, "children"),
    Output(sites.POLL, "disabled"),
    Input(sites.POLL, "n_intervals"),
    Input(sites.UPLOAD, "data"),
)
def follow_adding(_ticks: int | None, key: str) -> tuple[list[Component], bool]:
    """Also runs when the page is drawn, which finds the job again after a reload."""
    workspace = open_upload(key)
    if (job := jobs.current(workspace, jobs.TO_SITE)) is None:
        return [], True
    return sites.progress(
        job, jobs.describe(job), site_key(Path(SiteRequest.of(workspace).path))
    ), not job.active


@callback(
    Output(site.GRID, "children"),
    Input(site.YEAR, "value"),
    Input(site.CHANGED, "data"),
    State(site.KEY, "data"),
)
def draw_grid(year: str, _changed: Any, key: str) -> Component:
    view = open_site(ctx.cookies, key)
    return site.grid(view.site_key, Site(view.path).status(), year, view.person)


@callback(Output(site.DETAILS, "children"), Input(site.CHANGED, "data"), Input(site.KEY, "data"))
def draw_details(_changed: Any, key: str) -> list[Component]:
    view = open_site(ctx.cookies, key)
    return site.details(Overview.of(view.path), Site(view.path).differences(), view.person)


@callback(
    Output(site.BAR, "children"),
    Input(site.CHANGED, "data"),
    Input(ids.DECIDED, "data", allow_optional=True),
    State(ids.WORKSPACE, "data"),
)
def draw_month_bar(_changed: Any, _decided: Any, key: str) -> Any:
    view = open_site(ctx.cookies, key)
    return site.month_bar(
        view.site_key, view.path.stem, str(view.month), Site(view.path).status(), view.person
    )
