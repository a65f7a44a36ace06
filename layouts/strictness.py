"""The line above the plot: how much is flagged and removed. assets/strictness.js fills it and sends changes."""

from __future__ import annotations

from dash import dcc, html
from dash.development.base_component import Component

from automts.core.option_kinds import Choice
from automts.core.options import options_of
from automts.detection.parameters import MOST_SENSITIVE
from automts.state.settings import Settings
from layouts import ids
from layouts.controls import attributes, labelled, switch


def strictness(settings: Settings) -> Component:
    choice = options_of(Settings)["remove"].kind
    assert isinstance(choice, Choice)
    remove = [html.Label("Remove"), switch(ids.REMOVE, "What to remove", choice.labels, settings.remove)]
    slider = dcc.Slider(
        0.25,
        MOST_SENSITIVE,
        0.05,
        value=settings.sensitivity,
        marks=None,
        allow_direct_input=False,
        id=ids.SENSITIVITY,
    )
    least = dcc.Input(id=ids.LEAST_DEPARTURE, value="", placeholder="Any", debounce=True, autoComplete="off")
    return html.Div(
        [
            html.Div(remove, className="field"),
            html.Div(
                [labelled("Sensitivity", slider), html.Span(id=ids.SENSITIVITY_SHOWN)],
                className="bar",
                title="Higher flags more",
            ),
            html.Div(
                [labelled("Least departure", least), html.Span(id=ids.DEPARTURE_UNIT)],
                className="bar",
                title="Events of this sensor that depart less from what was expected are left alone",
            ),
        ],
        className="card bar strictness",
        hidden=settings.outliers is None,
        role="group",
        **attributes(aria_label="How much is flagged"),
    )
