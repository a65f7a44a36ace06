"""What you get, and the downloads. They are drawn for the revision that the page shows."""

from __future__ import annotations

from typing import Any

from dash import ClientsideFunction, Input, Output, State, callback, clientside_callback

from automts.server.views.outcome import Outcome
from automts.server.views.review import DOWNLOADS, Review, download_name
from callbacks.context import open_workspace
from layouts import delivery, ids
from layouts.controls import hint


@callback(
    Output(ids.OUTCOME, "children"),
    Output(ids.DELIVERY, "children"),
    Input(ids.CLEAN_REQUEST, "data"),
    State(ids.WORKSPACE, "data"),
    State(ids.RUN, "data"),
    # Not `disabled`: each decision runs this callback too, and would swallow a click that follows it.
    running=[(Output(ids.CLEAN, "className"), "primary working", "primary")],
    prevent_initial_call=True,
)
def draw_outcome(page: dict[str, Any] | None, key: str, run: str) -> Any:
    """A decision made on another tab of the results takes the downloads away, since their summary is outdated."""
    if not page or not page["open"]:
        return hint("Adding up…"), None
    review = Review.of(open_workspace(key), run)
    outcome, names = Outcome.of(review), {name: download_name(review.workspace, name) for name in DOWNLOADS}
    links = delivery.downloads(outcome, review.settings, page["address"], page["revision"], names)
    return delivery.what_you_get(outcome, review.settings), links


clientside_callback(
    ClientsideFunction("automts", "afterDecisions"),
    Output(ids.CLEAN_REQUEST, "data"),
    Input(ids.CLEAN, "n_clicks"),
    Input(ids.TAB, "value"),
    Input(ids.DECIDED, "data"),
    prevent_initial_call=True,
)
clientside_callback(
    ClientsideFunction("automts", "withhold"),
    Output(ids.WITHHELD, "children"),
    Input(ids.OUTDATED, "children"),
    State(ids.WITHHELD, "children"),
)
