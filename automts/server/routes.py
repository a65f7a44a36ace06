"""The requests that bypass Dash: files, which must stream, and decisions, of which none may be dropped."""

from __future__ import annotations

import io
from typing import BinaryIO, cast

import flask
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from automts.environment import FILE_SIZE, MEGABYTE
from automts.errors import InputError
from automts.example import example_csv
from automts.server.failures import plain_message
from automts.server.owners import give_cookie, owner_folder
from automts.server.review_routes import review_routes
from automts.server.workspace import Workspace

_routes = flask.Blueprint("automts", __name__)
_routes.register_blueprint(review_routes)  # nested, so that it shares the error handler


def create_server() -> flask.Flask:
    server = flask.Flask("automts", static_folder=None)
    server.register_blueprint(_routes)
    server.after_request(give_cookie)
    return server


@_routes.get("/healthz")
def health() -> ResponseReturnValue:
    return {"status": "ok"}


@_routes.post("/api/workspaces")
def upload() -> ResponseReturnValue:
    """The body is the file itself."""
    FILE_SIZE.check((flask.request.content_length or 0) / MEGABYTE, "The file is")
    return _create(flask.request.args.get("name", ""), cast(BinaryIO, flask.request.stream))


@_routes.post("/api/example")
def example() -> ResponseReturnValue:
    return _create("example.csv", io.BytesIO(example_csv()))


@_routes.errorhandler(Exception)
def explain(error: Exception) -> ResponseReturnValue:
    if isinstance(error, HTTPException):
        return {"error": error.description}, error.code or 500
    return {"error": plain_message(error)}, 400 if isinstance(error, InputError) else 500


def _create(name: str, content: BinaryIO) -> ResponseReturnValue:
    return {"workspace": Workspace.create(owner_folder(flask.request.cookies), name, content).key}, 201
