"""The requests about a site as a whole. The workbench's own requests serve its months."""

from __future__ import annotations

import io
import tempfile
from pathlib import Path
from typing import Any

import flask
from flask.typing import ResponseReturnValue

from automts.errors import InputError, require_one_of
from automts.server import jobs
from automts.server.http.login import person
from automts.server.http.opening import open_site, open_upload
from automts.server.http.review_routes import disable_caching
from automts.server.jobs import runners
from automts.server.views.review import DOWNLOADS, FOR_PEOPLE
from automts.server.views.selecting import UNREADABLE
from automts.server.wording import for_page
from automts.server.workspaces.carrying import SiteRequest
from automts.server.workspaces.site_folder import new_site_path, site_path
from automts.server.workspaces.site_view import SiteView
from automts.sites import adding, approvals
from automts.sites.provenance import in_words
from automts.sites.site import Site
from automts.sites.store import reading
from automts.utils.progress import silent

site_routes = flask.Blueprint("sites", __name__, url_prefix="/api")
site_routes.after_request(disable_caching)


@site_routes.post("/workspaces/<key>/site")
def add_upload(key: str) -> ResponseReturnValue:
    """To the `site` with that key, or to a new one with that `name`."""
    (who := person()).require("edit")
    workspace = open_upload(flask.request.cookies, key)
    workspace.record()  # refuses a file that could not be read
    path = site_path(site) if (site := _given("site", "")) else new_site_path(_given("name", ""))
    match = {title: str(sensor) for title, sensor in _given("match", {}).items()}
    jobs.submit_to_site(workspace, SiteRequest(str(path), who.name, match, _given("adopt_settings", False)))
    runners.start()
    return {}, 202


@site_routes.post("/sites/<key>/reviewed")
def mark_reviewed(key: str) -> ResponseReturnValue:
    view = _open(key)
    with view.changing("edit") as store:
        if view.month is None:
            raise InputError(UNREADABLE)
        return {"done": approvals.mark_reviewed(store, view.month)}


@site_routes.get("/sites/<key>/approval")
def preview_approval(key: str) -> ResponseReturnValue:
    """What approving would take, and the state of the site that this is true of."""
    view = _open(key)
    with reading(view.path) as store:
        stretches = approvals.to_approve(store, flask.request.args["until"], None)
        if not stretches:
            raise InputError("Nothing up to then is left to approve.")
        question = f"Approve {approvals.described(store, stretches)}? The values will no longer change."
        return {
            "question": question,
            "warning": for_page(approvals.warning_of(store, stretches)),
            "seen": store.last_action,
        }


@site_routes.post("/sites/<key>/approval")
def approve(key: str) -> ResponseReturnValue:
    with _open(key).changing("approve") as store:
        if _given("seen", store.action - 1) != store.action - 1:
            raise InputError("The site has changed meanwhile, so nothing was approved. Look at it again.")
        return {"done": approvals.approve(store, _given("until", ""), None)[0]}


@site_routes.post("/sites/<key>/reopening")
def reopen(key: str) -> ResponseReturnValue:
    with _open(key).changing("approve") as store:
        told = approvals.reopen(
            store, _given("start", ""), _given("reason", ""), _given("until", "") or None, None, silent
        )
    return {"done": told[0]}


@site_routes.post("/sites/<key>/two-people")
def require_two_people(key: str) -> ResponseReturnValue:
    with _open(key).changing("approve") as store:
        return {"done": adding.add(store, adding.Addition(two_people=_given("required", False)), silent)[0]}


@site_routes.post("/sites/<key>/removal")
def remove_file(key: str) -> ResponseReturnValue:
    with _open(key).changing("edit") as store:
        return {"done": adding.remove(store, _given("file", 0), _given("reason", ""), silent)[0]}


@site_routes.get("/sites/<key>/why")
def why(key: str) -> ResponseReturnValue:
    answer = Site(_open(key).path).why(flask.request.args["sensor"], flask.request.args["time"])
    return {"lines": in_words(answer)}


@site_routes.get("/sites/<key>/export/<name>")
def export(key: str, name: str) -> ResponseReturnValue:
    view, args = _open(key), flask.request.args
    require_one_of("download", name, DOWNLOADS)
    options: dict[str, Any] = {
        own: args[own] for own in ("start", "end", "granularity", "as_of") if args.get(own)
    }
    options |= {own: args.get(own) == "true" for own in ("flags", "approved_only")}
    result = Site(view.path).export(
        aggregate="volume" if "granularity" in options else "auto", list_repeats=False, **options
    )
    with tempfile.TemporaryDirectory(dir=view.folder) as folder:
        DOWNLOADS[name](result, path := Path(folder, name), **FOR_PEOPLE.get(name, {}))
        content = io.BytesIO(path.read_bytes())
    return flask.send_file(content, as_attachment=True, download_name=f"{view.path.stem}-{name}")


def _open(key: str) -> SiteView:
    return open_site(flask.request.cookies, key)


def _given(name: str, default: Any) -> Any:
    """A part of the request's JSON, which must be of the default's type."""
    body = flask.request.get_json(silent=True)
    if not isinstance(body, dict) or not isinstance(value := body.get(name, default), type(default)):
        raise InputError(UNREADABLE)
    return value
