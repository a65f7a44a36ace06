"""The frame of the overview. assets/plot_overview.js draws a strip in it for each sensor."""

from __future__ import annotations

from dash import dcc, html
from dash.development.base_component import Component

from layouts.controls import attributes

_MARKS = {"gap": "Gap", "fault": "Fault", "unsure": "Unsure", "real": "Real"}
_ORDERS = {"file": "As in the file", "suspect": "Most faults", "missing": "Most missing"}


def overview() -> Component:
    orders = [html.Option(label, value=order) for order, label in _ORDERS.items()]
    bar = [
        dcc.Input(id="overview-search", type="search", placeholder="Find a sensor", autoComplete="off"),
        html.Select(orders, id="overview-order", **attributes(aria_label="Order of the sensors")),
        *(html.Span(label, className=f"key {kind}") for kind, label in _MARKS.items()),
        html.P("Loading…", id="overview-status", role="status"),
    ]
    parts = [html.Div(bar, className="bar overview-bar"), html.Div(id="overview", className="scroll")]
    return html.Section(parts, className="overview", **attributes(aria_label="Overview"))
