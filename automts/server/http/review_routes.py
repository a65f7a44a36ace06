"""The workbench's requests. They bypass Dash, which may drop a callback when a later one starts."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import flask
import pandas as pd
from flask.typing import ResponseReturnValue

from automts.cleaning.recipes import MOST_BYTES, Recipe
from automts.errors import InputError
from automts.server import jobs
from automts.server.http.opening import open_either, open_upload
from automts.server.jobs import runners
from automts.server.views import checklist, editing, overview, plotting, selecting
from automts.server.views.review import Review, download_name
from automts.server.workspaces.choices import remember
from automts.server.workspaces.rereading import read_again
from automts.server.workspaces.workspace import Workspace

review_routes = flask.Blueprint("review", __name__, url_prefix="/api/workspaces/<key>")


@review_routes.after_request
def disable_caching(response: flask.Response) -> flask.Response:
    response.cache_control.no_store = True
    return response


@review_routes.get("/plot")
@review_routes.get("/runs/<run>/plot")
def plot(key: str, run: str | None = None) -> ResponseReturnValue:
    args = flask.request.args
    others = [name for name in args.getlist("second") if name]
    figure, provisional = plotting.plot(_open(key), run, args["sensor"], others, _window())
    figure.layout.meta = {"provisional": provisional}
    return flask.Response(figure.to_json(), mimetype="application/json")


@review_routes.get("/values")
@review_routes.get("/runs/<run>/values")
def values(key: str, run: str | None = None) -> ResponseReturnValue:
    args = flask.request.args
    near = selecting.wall_times([args["near"]])[0] if "near" in args else None
    return plotting.values(_open(key), run, args["sensor"], _window(), near)


@review_routes.get("/runs/<run>/overview")
def strips(key: str, run: str) -> ResponseReturnValue:
    return overview.overview(Review.of(_open(key), run), max(flask.request.args.get("first", 0, int), 0))


@review_routes.post("/runs/<run>/fills")
def refill(key: str, run: str) -> ResponseReturnValue:
    Review.of(_open(key), run).refill(flask.request.args["sensor"])
    return {}


@review_routes.post("/runs/<run>/selection")
def select(key: str, run: str) -> ResponseReturnValue:
    return selecting.select(Review.of(_open(key), run), flask.request.get_json(silent=True))


@review_routes.get("/runs/<run>/decisions")
def listed(key: str, run: str) -> ResponseReturnValue:
    args = flask.request.args
    return checklist.state(Review.of(_open(key), run), "single" in args, args)


@review_routes.post("/runs/<run>/decisions")
def decide(key: str, run: str) -> ResponseReturnValue:
    """A page that says which revision it shows is told the new one, and whether it had missed any."""
    review, request = Review.of(_open(key), run), flask.request.get_json(silent=True)
    offer = checklist.offer(review, request)
    done = {"done": editing.edit(review, request)}
    if (seen := flask.request.args.get("revision")) is None:
        return done
    return {
        **done,
        "missed": seen not in ("", review.revision),
        "revision": Review.of(review.workspace, run).revision,
        "position": review.workspace.history().position,
        "offer": offer,
    }


@review_routes.get("/runs/<run>/<name>")
def download(key: str, run: str, name: str) -> ResponseReturnValue:
    workspace = _open(key)
    review = Review.of(workspace, run)
    review.require_revision(flask.request.args.get("revision"))
    path = review.download(
        name, flask.request.args.get("reviewer", ""), for_people=flask.request.args.get("for") == "people"
    )
    return flask.send_file(
        path, as_attachment=True, download_name=download_name(workspace, name), conditional=False
    )


@review_routes.post("/choices")
def keep_choices(key: str) -> ResponseReturnValue:
    """Those of the Cleaning page that its scripts make: the zoom, the filters, the folded panels."""
    if not isinstance(chosen := flask.request.get_json(silent=True), dict):
        raise InputError(selecting.UNREADABLE)
    remember(_open(key).folder, "cleaning", chosen)
    return {}


@review_routes.post("/recipe")
def apply_recipe(key: str) -> ResponseReturnValue:
    """The body is the recipe. Other reading options give a new workspace. `start` and `end` set the dates."""
    if (flask.request.content_length or 0) > MOST_BYTES:
        raise InputError("That file is too large to be an AutoMTS recipe.")
    recipe = Recipe.parse(flask.request.stream.read(MOST_BYTES))
    earlier = open_upload(flask.request.cookies, key)
    # What the user has said of this file outranks what was true of the recipe's.
    workspace = read_again(earlier, dataclasses.replace(recipe.reading, **earlier.options().given()))
    settings, notes = recipe.settings_for(workspace.record())
    settings = settings.overridden(
        {name: day for name in ("start", "end") if (day := flask.request.args.get(name))}
    )
    job = jobs.submit(workspace, settings.overridden({"zones": workspace.settings().zones}))
    workspace.write("recipe", {"run": job.key, "notes": notes})
    runners.start()
    return {"workspace": workspace.key}


def _window() -> Sequence[pd.Timestamp] | None:
    args = flask.request.args
    return selecting.wall_times([args["from"], args["to"]]) if "from" in args else None


def _open(key: str) -> Workspace:
    return open_either(flask.request.cookies, key)
