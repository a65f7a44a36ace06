"""The middle of the cleaning page. The plot and the checklist fetch their own data: see assets/review.js."""

from __future__ import annotations

from typing import Any

from dash import ALL, ClientsideFunction, Input, Output, State, callback, clientside_callback, no_update

from automts.server.views.review import Review
from automts.server.workspaces.site_view import SiteView
from callbacks.choices import choices_of, keep_choices
from callbacks.context import open_workspace
from layouts import ids, results
from layouts.checklist import decisions
from layouts.ranking import ranking
from layouts.reading import earlier_work, reading_form

_RUN = (State(ids.WORKSPACE, "data"), State(ids.RUN, "data"))


def _address(key: str, run: str | None) -> str:
    return f"api/workspaces/{key}" + (f"/runs/{run}" if run else "")


keep_choices("cleaning", ids.WORKSPACE, {"reviewer": ids.REVIEWER})


@callback(Output(ids.RESULTS, "children"), Input(ids.WORKSPACE, "data"), Input(ids.RUN, "data"))
def draw_results(key: str, run: str | None) -> Any:
    workspace, address = open_workspace(key), _address(key, run)
    chosen = choices_of(key, "cleaning")
    if isinstance(workspace, SiteView):
        return results.site_month(address, workspace.findings(run), chosen)
    record, form = workspace.record(), reading_form(key, workspace.options())
    if run is None:
        earlier = [earlier_work(workspace.earlier_work)] if workspace.earlier_work else []
        return [*earlier, *results.preview(key, address, record, form, chosen)]
    recipe = workspace.read("recipe")
    told = [results.from_recipe(recipe["notes"])] if recipe.get("run") == run else []
    return [*told, *results.review(key, address, Review.of(workspace, run).findings, record, form, chosen)]


@callback(
    Output(ids.HISTORY, "children"),
    Output(ids.RANKING, "children"),
    Input(ids.TAB, "value"),
    Input(ids.SENSOR, "value"),
    Input(ids.DECIDED, "data"),
    *_RUN,
)
def draw_decisions_and_methods(tab: str, sensor: str, _decided: int, key: str, run: str) -> Any:
    if tab != "decisions":
        return no_update
    workspace = open_workspace(key)
    return decisions(workspace.history()), ranking(workspace.findings(run), sensor)


clientside_callback(
    ClientsideFunction("automts", "showWorkbench"),
    Output(ids.PLOT_STATUS, "hidden"),  # without an output, Dash would not call it for a new page
    Input(ids.WORKBENCH, "data"),
    Input(ids.SENSOR, "value"),
    Input(ids.SECOND_SENSOR, "value"),
)
clientside_callback(
    ClientsideFunction("automts", "hiddenPanes"),
    Output(ids.pane(ALL), "hidden"),
    Input(ids.TAB, "value"),
    State(ids.pane(ALL), "id"),
    prevent_initial_call=True,
)
clientside_callback(
    ClientsideFunction("automts", "setStrictness"),
    Output(ids.DEPARTURE_UNIT, "hidden"),
    Input(ids.REMOVE, "value"),
    Input(ids.SENSITIVITY, "value"),
    Input(ids.LEAST_DEPARTURE, "value"),
    Input(ids.SENSOR, "value"),
)
