"""The review's requests that bypass Dash: decisions, of which none may be dropped, and downloads."""

from __future__ import annotations

import flask
from flask.typing import ResponseReturnValue

from automts.errors import InputError
from automts.server import review
from automts.server.owners import owner_folder
from automts.server.workspace import Workspace

review_routes = flask.Blueprint("review", __name__)


@review_routes.post("/api/workspaces/<key>/runs/<run>/decisions")
def decide(key: str, run: str) -> ResponseReturnValue:
    match flask.request.get_json(silent=True):
        case {"flags": list(positions), "keep": bool(keep)}:
            review.decide(_open(key), run, positions, keep)
            return {}
    raise InputError("The decision could not be read. Reload the page.")


@review_routes.get("/api/workspaces/<key>/runs/<run>/<name>")
def download(key: str, run: str, name: str) -> ResponseReturnValue:
    workspace = _open(key)
    path = review.download(workspace, run, name)
    response = flask.send_file(
        path, as_attachment=True, download_name=review.download_name(workspace, name), conditional=False
    )
    response.cache_control.no_store = True
    return response


def _open(key: str) -> Workspace:
    return Workspace.open(owner_folder(flask.request.cookies), key)
