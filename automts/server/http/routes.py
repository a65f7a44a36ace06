"""The requests that bypass Dash: uploads, which must stream, and deletions."""

from __future__ import annotations

import io
import mimetypes
import sys
from typing import BinaryIO, cast

import flask
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from automts.datasets.example import showcase_csv
from automts.errors import InputError
from automts.server.failures import plain_message
from automts.server.http.api import api_routes
from automts.server.http.login import use_sessions
from automts.server.http.opening import open_upload
from automts.server.http.owners import owner_folder, set_owner_cookie
from automts.server.http.review_routes import review_routes
from automts.server.http.site_routes import site_routes
from automts.server.jobs import maintenance
from automts.server.people import NotAllowedError
from automts.server.workspaces.rereading import with_history
from automts.server.workspaces.stored_log import receive_log, remove_log
from automts.server.workspaces.uploads import Announced, check_upload_size
from automts.server.workspaces.workspace import Workspace
from automts.utils.environment import MEGABYTE

LARGEST_REQUEST = 64 * MEGABYTE  # other than an upload; these are read into memory
# Windows' registry may call these plain text, which a browser refuses under nosniff.
_PAGE_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}

_routes = flask.Blueprint("automts", __name__)
for _nested in (review_routes, site_routes):  # so that they share the error handler
    _routes.register_blueprint(_nested)


def create_server() -> flask.Flask:
    for suffix, media_type in _PAGE_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    server = flask.Flask("automts", static_folder=None)
    server.config["MAX_CONTENT_LENGTH"] = LARGEST_REQUEST
    server.register_blueprint(_routes)
    server.register_blueprint(api_routes)
    server.after_request(set_owner_cookie)
    use_sessions(server)
    return server


@_routes.get("/healthz")
def health() -> ResponseReturnValue:
    return {"status": "ok"}


@_routes.get("/api/room")
def upload_fits() -> ResponseReturnValue:
    """Whether an upload of this many bytes would be accepted."""
    check_upload_size(flask.request.args.get("bytes", 0, type=int))
    return {}


@_routes.post("/api/workspaces")
def upload() -> ResponseReturnValue:
    """The body is the file itself, or several files one after another, each with a `name` and a `size`."""
    workspace = Workspace.create_joined(owner_folder(flask.request.cookies), *_files_sent())
    return {"workspace": workspace.key}, 201


@_routes.post("/api/workspaces/<key>/history-files")
def upload_history(key: str) -> ResponseReturnValue:
    """As an upload. With no file, the history is taken away."""
    earlier, (files, body) = open_upload(flask.request.cookies, key), _files_sent()
    return {"workspace": with_history(earlier, files if flask.request.args else [], body).key}, 201


@_routes.post("/api/workspaces/<key>/log")
def upload_log(key: str) -> ResponseReturnValue:
    receive_log(open_upload(flask.request.cookies, key), *_files_sent())
    return {}, 201


@_routes.delete("/api/workspaces/<key>/log")
def delete_log(key: str) -> ResponseReturnValue:
    remove_log(open_upload(flask.request.cookies, key))
    return {}


@_routes.post("/api/example")
def example() -> ResponseReturnValue:
    workspace = Workspace.create(
        owner_folder(flask.request.cookies), "example.csv", io.BytesIO(showcase_csv())
    )
    return {"workspace": workspace.key}, 201


@_routes.delete("/api/workspaces/<key>")
def delete(key: str) -> ResponseReturnValue:
    maintenance.delete(open_upload(flask.request.cookies, key))
    return {}


@_routes.errorhandler(Exception)
def error_response(error: Exception) -> ResponseReturnValue:
    if isinstance(error, HTTPException):
        return {"error": error.description}, error.code or 500
    status = 403 if isinstance(error, NotAllowedError) else 400 if isinstance(error, InputError) else 500
    return {"error": plain_message(error)}, status


def _files_sent() -> tuple[Announced, BinaryIO]:
    request = flask.request
    check_upload_size(request.content_length or 0)
    request.max_content_length = sys.maxsize  # `receive` enforces the limit, with a clearer error
    body, names, sizes = (
        cast(BinaryIO, request.stream),
        request.args.getlist("name"),
        request.args.getlist("size", int),
    )
    if len(names) < 2:
        return [(request.args.get("name", ""), request.content_length)], body
    if len(names) != len(sizes) or min(sizes) < 0 or sum(sizes) != request.content_length:
        raise InputError("The sizes of the files do not add up to what was sent. Upload them again.")
    return list(zip(names, sizes, strict=True)), body
