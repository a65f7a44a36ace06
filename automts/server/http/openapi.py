"""The description of the HTTP API, in OpenAPI 3.1. The tests check the server against it."""

from __future__ import annotations

from typing import Any

from automts.core.marks import MARK_NAMES
from automts.server.http.login import API_PREFIX
from automts.server.workspaces.api_requests import ADDING_OPTIONS, CLEANING_OPTIONS, OUTPUTS, USUAL_OUTPUTS

Schema = dict[str, Any]
TEXT, NUMBER, WHOLE, YES_NO = ({"type": kind} for kind in ("string", "number", "integer", "boolean"))
TIME = TEXT | {"description": "ISO 8601, with a UTC offset if the site has a time zone"}
FILE = TEXT | {"format": "binary"}
_DATE = "A month, a day or a time, such as 2024-03-31"
_ERRORS = {
    400: "The request is wrong, and the error says how",
    401: "The token or the password is missing or wrong",
    403: "The account's role does not allow it, or the request came from another site",
    404: "There is no such job, file or site",
    409: "The job is not done",
    413: "The file is over the server's limit",
}


def description() -> Schema:
    job, site = _parameter("job", "path", "The job's id"), _parameter("site", "path", "The site's name")
    period = [_parameter("start", "query", _DATE), _parameter("end", "query", f"{_DATE}; included")]
    sensors = _parameter("sensor", "query", "Only this sensor; repeatable", _list(TEXT))
    outputs = _list({"enum": list(OUTPUTS)}) | {"default": list(USUAL_OUTPUTS)}
    started = {202: _json("The job, whose address is in the header Location", _named("Job"))}
    any_file = {"description": "The file", "content": {"*/*": {}}}
    paths = {
        "/openapi.json": {
            "get": _operation("describe", "This description", {200: _json("It", {"type": "object"})})
        },
        "/cleanings": {
            "post": _operation("clean", "Clean a file, with options or a recipe", started, 413)
            | _form(CLEANING_OPTIONS, output=outputs)
        },
        "/jobs/{job}": {
            "parameters": [job],
            "get": _operation("getJob", "How far a job is", {200: _json("The job", _named("Job"))}, 404),
            "delete": _operation(
                "deleteJob", "Stop a job, and delete its files", {204: {"description": "Done"}}, 404
            ),
        },
        "/jobs/{job}/files/{name}": {
            "parameters": [job, _parameter("name", "path", "One of the job's files")],
            "get": _operation("getFile", "A file that a job made", {200: any_file}, 404, 409),
        },
        "/sites": {"get": _answer("listSites", "The server's sites", _object(sites=_list(TEXT)))},
        "/sites/{site}/files": {
            "parameters": [site],
            "post": _operation(
                "addToSite",
                "Add a file to a site, which is created if need be. It needs the role edit",
                started,
                413,
            )
            | _form(ADDING_OPTIONS),
        },
        "/sites/{site}/status": {
            "parameters": [
                site,
                _parameter("since", "query", "What counts as new; by default the last 31 days"),
            ],
            "get": _answer("getStatus", "What needs a person", _named("Status")),
        },
        "/sites/{site}/values": {
            "parameters": [
                site,
                *period,
                sensors,
                _parameter("approved_only", "query", "Leave out what may still change", YES_NO),
            ],
            "get": _answer("getValues", "The cleaned values", _object(values=_list(_named("Value")))),
        },
        "/sites/{site}/events": {
            "parameters": [site, *period, sensors],
            "get": _answer(
                "getEvents", "The faults and the real events", _object(events=_list(_named("Event")))
            ),
        },
        "/sites/{site}/leaks": {
            "parameters": [site, *period],
            "get": _answer(
                "getLeaks",
                "The ranked zones and their leaks, by default in the last 14 months",
                _object(zones=_list(_named("Zone")), leaks=_list(_named("Leak")), notes=_list(TEXT)),
            ),
        },
    }
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "AutoMTS",
            "version": "1",
            "description": "Later releases may add fields to an answer.",
        },
        "servers": [{"url": API_PREFIX}],
        "security": [{"token": []}, {"password": []}, {}],
        "paths": paths,
        "components": {
            "schemas": _schemas(),
            "securitySchemes": {
                "token": {"type": "http", "scheme": "bearer", "description": "On a server with accounts"},
                "password": {"type": "http", "scheme": "basic", "description": "With AUTOMTS_PASSWORD alone"},
            },
        },
    }


def _schemas() -> Schema:
    number, states = _or_null(NUMBER), ["waiting", "running", "done", "failed", "cancelled"]
    job = _object(id=TEXT, state={"enum": states}, progress=NUMBER, files=_list(TEXT), notes=_list(TEXT))
    leak = {
        "zone": TEXT,
        "start": TIME,
        "end": _or_null(TIME),
        "size": NUMBER,
        "unit": TEXT,
        "volume": number,
        "why": TEXT,
    }
    event = {
        "sensor": TEXT,
        "kind": TEXT,
        "start": TIME,
        "end": TIME,
        "readings": WHOLE,
        "action": TEXT,
        "why": TEXT,
    }
    return {
        "Error": _object(error=TEXT),
        "Job": job | {"properties": job["properties"] | {"done": TEXT, "error": TEXT}},
        "Value": _object(
            time=TIME, sensor=TEXT, value=number, flag={"enum": MARK_NAMES.tolist()}, approved=YES_NO
        ),
        "Event": _object(
            **event, hours=NUMBER, value=number, expected=number, verdict=TEXT, confidence=number
        ),
        "Leak": _object(**leak, volume_low=number, volume_high=number, likely=TEXT),
        "Zone": _object(
            rank=WHOLE, zone=TEXT, sentence=TEXT, night_flow=number, recoverable=number, unit=TEXT
        ),
        "Status": _object(
            version=WHOLE,
            site=TEXT,
            latest_reading=TIME,
            needs_a_person=YES_NO,
            silent_sensors=_list(_object(sensor=TEXT, last_reading=TIME)),
            new_faults=_list(_object(**event)),
            new_leaks=_list(_object(**leak)),
            months_to_approve=_list(TEXT),
            readings_kept_aside=WHOLE,
            stale=YES_NO,
        ),
    }


def _operation(name: str, summary: str, answers: dict[int, Schema], *errors: int) -> Schema:
    answers = answers | {
        status: _json(_ERRORS[status], _named("Error")) for status in (400, 401, 403, *errors)
    }
    return {
        "operationId": name,
        "summary": summary,
        "responses": {str(status): own for status, own in answers.items()},
    }


def _answer(name: str, summary: str, schema: Schema) -> Schema:
    return _operation(name, summary, {200: _json(summary, schema)}, 404)


def _form(options: list[str], **more: Schema) -> Schema:
    fields = {
        "file": _list(FILE) | {"description": "Anything that AutoMTS reads. Several are joined"},
        "options": TEXT
        | {"description": f"A JSON object with reading options, and any of: {', '.join(options)}"},
        "recipe": FILE,
    }
    schema = {"type": "object", "required": ["file"], "properties": fields | more}
    return {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": schema}}}}


def _parameter(name: str, place: str, about: str, schema: Schema = TEXT) -> Schema:
    return {"name": name, "in": place, "description": about, "required": place == "path", "schema": schema}


def _json(about: str, schema: Schema) -> Schema:
    return {"description": about, "content": {"application/json": {"schema": schema}}}


def _object(**fields: Schema) -> Schema:
    return {"type": "object", "required": list(fields), "properties": fields}


def _list(each: Schema) -> Schema:
    return {"type": "array", "items": each}


def _or_null(schema: Schema) -> Schema:
    return schema | {"type": [schema["type"], "null"]}


def _named(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}
