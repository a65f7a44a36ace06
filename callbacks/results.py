"""The plot, the ranking, the checklist and the download."""

from __future__ import annotations

from typing import Any

from dash import ALL, ClientsideFunction, Input, Output, State, callback, clientside_callback

from automts.errors import require_one_of
from automts.figures.series import Window, cleaning_figure, readings_figure
from automts.server import review
from callbacks.context import open_workspace
from layouts import ids, results
from layouts.checklist import tally
from layouts.ranking import ranking
from layouts.reading import earlier_work, reading_form

_RUN = (State(ids.WORKSPACE, "data"), State(ids.RUN, "data"))


def _address(key: str, run: str) -> str:
    return f"api/workspaces/{key}/runs/{run}"


@callback(Output(ids.RESULTS, "children"), Input(ids.WORKSPACE, "data"), Input(ids.RUN, "data"))
def draw_results(key: str, run: str | None) -> Any:
    workspace = open_workspace(key)
    record, form = workspace.record(), reading_form(key, workspace.options())
    if run is None:
        earlier = [earlier_work(workspace.earlier_work)] if workspace.earlier_work else []
        return [*earlier, *results.preview(record, form)]
    return results.review(
        workspace.findings(run), review.kept(workspace, run), _address(key, run), record, form
    )


@callback(
    Output(ids.PLOT, "figure"),
    Input(ids.SENSOR, "value"),
    Input(ids.WINDOW, "data"),
    Input(ids.DECIDED, "data"),
    *_RUN,
)
def draw_plot(sensor: str, window: Window, _decided: int, key: str, run: str | None) -> Any:
    workspace = open_workspace(key)
    if run is None:
        record = workspace.record()
        figure = readings_figure(record.frame[sensor], record.units.get(sensor, ""), window)
    else:
        findings = workspace.findings(run)
        require_one_of("sensor", sensor, findings.traces)
        kept = findings.flags[review.kept(workspace, run)]
        trace = findings.traces[sensor]
        figure = cleaning_figure(trace, trace.index.isin(kept.loc[kept["sensor"] == sensor, "time"]), window)
    # The period in view outlives a change of sensor; the range of values does not.
    return figure.update_layout(uirevision=run or key, yaxis_uirevision=sensor)


@callback(Output(ids.RANKING, "children"), Input(ids.TAB, "value"), Input(ids.SENSOR, "value"), *_RUN)
def draw_ranking(_tab: str, sensor: str, key: str, run: str) -> Any:
    return ranking(open_workspace(key).findings(run).evaluation, sensor)


@callback(Output(ids.TALLY, "children"), Input(ids.DECIDED, "data"), *_RUN, prevent_initial_call=True)
def count_decisions(_decided: int, key: str, run: str) -> str:
    return tally(review.kept(open_workspace(key), run))


@callback(
    Output(ids.DELIVERY, "children"),
    Input(ids.CLEAN_REQUEST, "data"),
    Input(ids.DECIDED, "data"),
    *_RUN,
    # Not `disabled`: each tick runs this callback too, and would swallow a click that follows it.
    running=[(Output(ids.CLEAN, "className"), "primary working", "primary")],
    prevent_initial_call=True,
)
def clean(request: dict[str, Any] | None, decided: int | None, key: str, run: str) -> Any:
    """A decision made after Clean takes the download away, since its summary no longer holds."""
    if not request or request["decided"] < (decided or 0):
        return results.before_cleaning()
    workspace = open_workspace(key)
    names = {name: review.download_name(workspace, name) for name in review.DOWNLOADS}
    return results.delivery(review.result(workspace, run), workspace.findings(run), _address(key, run), names)


clientside_callback(
    ClientsideFunction("automts", "afterDecisions"),
    Output(ids.CLEAN_REQUEST, "data"),
    Input(ids.CLEAN, "n_clicks"),
    prevent_initial_call=True,
)
clientside_callback(
    ClientsideFunction("automts", "timeWindow"),
    Output(ids.WINDOW, "data"),
    Input(ids.PLOT, "relayoutData"),
    State(ids.WINDOW, "data"),
    prevent_initial_call=True,
)
clientside_callback(
    ClientsideFunction("automts", "hiddenPanes"),
    Output(ids.pane(ALL), "hidden"),
    Input(ids.TAB, "value"),
    State(ids.pane(ALL), "id"),
    prevent_initial_call=True,
)
