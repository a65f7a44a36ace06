"""The HTTP API for programs, version 1. `openapi.py` describes it."""

from __future__ import annotations

import errno
import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, cast

import flask
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import Conflict, HTTPException, MethodNotAllowed, NotFound

from automts.analysis.attention import FOR_LEAKS, RECENT, as_json, attention
from automts.analysis.leaks.api import leaks
from automts.cleaning.recipes import MOST_BYTES
from automts.errors import InputError, require_one_of
from automts.server import jobs
from automts.server.failures import plain_message
from automts.server.http import accounts
from automts.server.http.login import API_PREFIX, person
from automts.server.http.openapi import description
from automts.server.http.review_routes import disable_caching
from automts.server.jobs import maintenance, runners
from automts.server.people import NotAllowedError
from automts.server.workspaces.api_requests import USUAL_OUTPUTS, ApiRequest, output_folder
from automts.server.workspaces.site_folder import new_site_path, site_paths
from automts.server.workspaces.uploads import TooLargeError, check_upload_size, receive
from automts.server.workspaces.workspace import Workspace
from automts.sites.exporting import NothingToExportError, long_values, result_of
from automts.sites.months import held_months
from automts.sites.periods import named_period, shifted
from automts.sites.site import Site
from automts.sites.store import Store, reading
from automts.utils.data_folder import data_folder
from automts.utils.environment import FILE_SIZE, MEGABYTE

MOST_VALUES = 1_000_000  # in the months that one answer draws on
_STATUSES = {NotAllowedError: 403, TooLargeError: 413, InputError: 400}

api_routes = flask.Blueprint("api", __name__, url_prefix=API_PREFIX)
api_routes.after_request(disable_caching)


@api_routes.get("/openapi.json")
def openapi() -> ResponseReturnValue:
    return description()


@api_routes.post("/cleanings")
def clean_file() -> ResponseReturnValue:
    options, recipe = _form()
    return _submit(ApiRequest(options, recipe, flask.request.form.getlist("output") or list(USUAL_OUTPUTS)))


@api_routes.get("/jobs/<job>")
def job(job: str) -> ResponseReturnValue:
    return _described(_workspace(job))


@api_routes.delete("/jobs/<job>")
def delete_job(job: str) -> ResponseReturnValue:
    maintenance.delete(_workspace(job))
    return "", 204


@api_routes.get("/jobs/<job>/files/<name>")
def job_file(job: str, name: str) -> ResponseReturnValue:
    about = _described(workspace := _workspace(job))
    if about["state"] != "done":
        raise Conflict(f"The job has no files, since its state is '{about['state']}'.")
    if name not in about["files"]:
        raise NotFound(f"The job has no such file. It has: {', '.join(about['files']) or 'none'}.")
    return flask.send_file(output_folder(workspace) / name, as_attachment=True)


@api_routes.get("/sites")
def sites() -> ResponseReturnValue:
    return {"sites": [path.stem for path in site_paths().values()]}


@api_routes.post("/sites/<site>/files")
def add_to_site(site: str) -> ResponseReturnValue:
    (who := person()).require("edit")
    path = _find_site(site) or new_site_path(site)
    return _submit(ApiRequest(*_form(), site=str(path), author=who.name))


@api_routes.get("/sites/<site>/status")
def status(site: str) -> ResponseReturnValue:
    return attention(Site(_site(site)), _arguments("since").get("since"))


@api_routes.get("/sites/<site>/values")
def values(site: str) -> ResponseReturnValue:
    given = _arguments("start", "end", "sensor", "approved_only")
    require_one_of("value of approved_only", only := given.pop("approved_only", "false"), ("true", "false"))
    with reading(_site(site)) as store:
        try:
            return {"values": as_json(long_values(store, _bounded(store, given), only == "true"))}
        except NothingToExportError:
            return {"values": []}


@api_routes.get("/sites/<site>/events")
def events(site: str) -> ResponseReturnValue:
    with reading(_site(site)) as store:
        try:
            table = result_of(store, _bounded(store, _arguments("start", "end", "sensor"))).events
        except NothingToExportError:
            return {"events": []}
    return {
        "events": as_json(
            table.assign(hours=table["duration"].dt.total_seconds() / 3600).drop(
                columns=["duration", "event"]
            )
        )
    }


@api_routes.get("/sites/<site>/leaks")
def site_leaks(site: str) -> ResponseReturnValue:
    given = _arguments("start", "end")
    with reading(_site(site)) as store:
        last = f"{named_period(given.get('end') or held_months(store)[-1])[0]:%Y-%m}"
        found = leaks(result_of(store, {"start": shifted(last, -(FOR_LEAKS // RECENT + 1))} | given))
    return {"zones": as_json(found.zones), "leaks": as_json(found.leaks), "notes": found.notes}


@api_routes.route(
    "/", defaults={"rest": ""}, methods=["GET", "POST", "PUT", "PATCH", "DELETE"], strict_slashes=False
)
@api_routes.route("/<path:rest>", methods=["GET", "POST", "PUT", "PATCH", "DELETE"])
def unknown(rest: str) -> ResponseReturnValue:
    """Or the dashboard would answer with a page."""
    adapter = flask.current_app.url_map.bind("")
    allowed = [
        own
        for own in ("GET", "POST", "DELETE")
        if adapter.match(flask.request.path, own)[0] != flask.request.endpoint
    ]
    raise (
        MethodNotAllowed(allowed)
        if allowed
        else NotFound(f"There is no such address. See {API_PREFIX}/openapi.json.")
    )


@api_routes.errorhandler(Exception)
def error_response(error: Exception) -> ResponseReturnValue:
    if isinstance(error, HTTPException):
        allowed = (
            {"Allow": ", ".join(error.valid_methods or ())} if isinstance(error, MethodNotAllowed) else {}
        )
        return {"error": error.description}, error.code or 500, allowed
    is_full = isinstance(error, OSError) and error.errno == errno.ENOSPC
    status = next(
        (own for kind, own in _STATUSES.items() if isinstance(error, kind)), 507 if is_full else 500
    )
    return {"error": plain_message(error, on_a_page=False)}, status


def _form() -> tuple[dict[str, Any], str | None]:
    """The options and the recipe, each a field or a file."""
    request = flask.request
    check_upload_size(request.content_length or 0)
    request.max_content_length = int(FILE_SIZE.value * MEGABYTE) + 1

    def text(name: str) -> str | None:
        file = request.files.get(name)
        return file.read(MOST_BYTES).decode("utf-8-sig", "replace") if file else request.form.get(name)

    if request.args:
        raise InputError("Give the options in the form's field 'options', and not in the address.")
    for name in (*request.form, *request.files):
        require_one_of("field of the form", name, ("file", "options", "recipe", "output"))
    try:
        options = json.loads(text("options") or "{}")
    except (ValueError, RecursionError):
        options = None
    if not isinstance(options, dict):
        raise InputError('The options must be a JSON object, such as {"remove": "faults"}.')
    return options, text("recipe")


def _submit(request: ApiRequest) -> ResponseReturnValue:
    if not (files := flask.request.files.getlist("file")):
        raise InputError("Send the readings as multipart/form-data, in a file named 'file'.")
    request.check()
    with Workspace.building(_owner()) as workspace:
        uploads = [
            replace(
                receive(cast(BinaryIO, file.stream), [(file.filename or "", None)], workspace.folder, number)[
                    0
                ],
                history=False,
            )
            for number, file in enumerate(files)
        ]
        workspace.complete(uploads)
    jobs.submit_for_api(workspace, request)
    runners.start()
    return _described(workspace), 202, {"Location": flask.url_for(".job", job=workspace.key)}


def _described(workspace: Workspace) -> dict[str, Any]:
    if (job := jobs.current(workspace, jobs.FOR_API)) is None:
        raise NotFound("There is no such job.")
    about = {"id": workspace.key, "state": job.state, "progress": job.fraction, "files": [], "notes": []}
    if job.state == "done":
        return about | workspace.read("api-answer")
    return about | ({} if job.active else {"error": job.text})


def _owner() -> Path:
    """No browser's cookie hashes to this."""
    name = person().name.casefold() if accounts.in_use() else ""
    return data_folder("workspaces") / hashlib.sha256(f"api:{name}".encode()).hexdigest()


def _workspace(key: str) -> Workspace:
    try:
        return Workspace.open(_owner(), key)
    except InputError:
        raise NotFound("There is no such job. It may have expired, or be another account's.") from None


def _find_site(name: str) -> Path | None:
    return next((path for path in site_paths().values() if path.stem == name), None)


def _site(name: str) -> Path:
    if (path := _find_site(name)) is None:
        raise NotFound("There is no such site.")
    return path


def _arguments(*known: str) -> dict[str, Any]:
    """A mistyped one is refused, or the answer would silently be to another question."""
    given = flask.request.args
    for name in given:
        require_one_of("parameter", name, known)
    plain: dict[str, Any] = {name: given[name] for name in given if name != "sensor"}
    return plain | ({"sensors": given.getlist("sensor")} if "sensor" in given else {})


def _bounded(store: Store, options: dict[str, Any]) -> dict[str, Any]:
    first, last = (
        f"{named_period(options.get(end, usual))[0]:%Y-%m}"
        for end, usual in (("start", "1700-01"), ("end", "2200-01"))
    )
    sql = "SELECT sensor, month, json_extract(json, '$.sound') FROM months WHERE month BETWEEN ? AND ?"
    held = [own for own in store.rows(sql, first, last) if own[0] in options.get("sensors", [own[0]])]
    if sum(count for *_, count in held) > MOST_VALUES and len({month for _, month, _ in held}) > 1:
        raise InputError(
            f"That is over {MOST_VALUES:,} values. Ask for fewer months (start, end) or sensors."
        )
    return options
