"""The plot and its tools. assets/plot.js draws it, and assets/review.js acts on what is selected."""

from __future__ import annotations

from collections.abc import Sequence

from dash import dcc, html
from dash.development.base_component import Component

from automts.figures.style import CONFIG, time_figure
from automts.server.workspaces.choices import Choices
from layouts import ids
from layouts.controls import action, attributes, labelled, menu, options
from layouts.deciding import deciding
from layouts.overview import overview
from layouts.static import static

_TOGGLES = {
    "log": ("Logarithmic axis", "A logarithmic axis. It cannot show zero or less"),
    "fit": ("Fit to cleaned", "Scale the axis to the cleaned values, so that a spike does not flatten them"),
    "values": ("Table of values", "The values in view"),
}
_DRAGS = {"zoom": "Drag to zoom in (Z)", "pan": "Drag to move (P)", "select": "Drag around readings (S)"}


def workbench(
    address: str, sensors: Sequence[str], others: Sequence[str], chosen: Choices, reviewing: bool
) -> Component:
    """`address` is the workspace's or the run's. `others` can be shown below the first sensor."""
    drags = [
        action(
            mode.capitalize(),
            "drag",
            help,
            value=mode,
            **attributes(aria_pressed=str(mode == "zoom").lower()),
        )
        for mode, help in _DRAGS.items()
        if reviewing or mode != "select"
    ]
    views = [
        action("One day", "span", "Show one day", value="1"),
        action("One week", "span", "Show seven days", value="7"),
        *(
            action(label, "toggle", help, value=name, **attributes(aria_pressed="false"))
            for name, (label, help) in _TOGGLES.items()
            if reviewing or name != "fit"
        ),
        action("Save a picture", "picture", "Save the plot as a PNG file"),
    ]
    tools = [
        labelled("Sensor", _sensors(ids.SENSOR, sensors, sensors[0])),
        labelled("Compare", _sensors(ids.SECOND_SENSOR, others, None)),
        html.Div(drags, className="joined", role="group", **attributes(aria_label="What dragging does")),
        action("Show all", "whole", "Show the whole record (A, or double-click)"),
        menu("View", views, "More ways to look at it"),
    ]
    config = CONFIG | {"displayModeBar": False, "scrollZoom": True}
    graph = dcc.Graph(id=ids.PLOT, figure=time_figure(""), config=config, responsive=True, className="plot")
    strip = html.Div(
        [html.Canvas(), html.Div()], id="plot-range", title="The whole record. Drag to move in it"
    )
    parts = [
        html.Div(tools, className="bar tools"),
        html.Div([html.Div([graph, strip]), html.Div(id="plot-values", tabIndex=0)], className="plot-area"),
        html.P("Drawing…", id=ids.PLOT_STATUS, role="status"),
        dcc.Store(id=ids.WORKBENCH, data={"address": address, "reviewing": reviewing, "choices": chosen}),
    ]
    if reviewing:
        parts += static([*deciding(), overview()], ids_too=True)
    return html.Div(parts, className="card upper")


def _sensors(id: str, names: Sequence[str], chosen: str | None) -> Component:
    return dcc.Dropdown(
        options({name: name for name in names}),
        chosen,
        id=id,
        clearable=chosen is None,
        multi=chosen is None,
        placeholder="Compare with…",
        searchable=len(names) > 15,
    )
