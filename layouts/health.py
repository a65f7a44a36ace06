"""The health of an upload: a map of its gaps, and a row for each sensor."""

from __future__ import annotations

from dash import dcc, html
from dash.development.base_component import Component

from automts.cleaning.health import Health
from automts.core.record import Record
from automts.figures.health import gap_figure
from automts.figures.style import CONFIG
from automts.report.health_text import COMPLETE_HINT, FAMILY_HINT, health_as_text, map_caption
from automts.utils.colours import SHADES
from automts.utils.formatting import count
from layouts import ids
from layouts.advice import with_steps
from layouts.controls import attributes, hint, table


def health_overview(key: str, record: Record) -> Component:
    """A callback fills it in, so that a large record does not hold up the page."""
    waiting = hint(f"Checking {count(record.frame.shape[1], 'sensor')}…")
    return html.Div(
        [
            dcc.Store(id=ids.HEALTH_OF, data=key),
            dcc.Store(id=ids.HEALTH_LIMITS),
            html.Div(waiting, id=ids.HEALTH, className="stack"),
        ],
        className="health scroll",
    )


def health_details(health: Health) -> list[Component]:
    text = health_as_text(health)
    rows = [
        html.Tr([html.Td(name), *(html.Td(cell, className=_tone(cell)) for cell in cells)])
        for name, *cells in text.itertuples()
    ]
    return [
        _map(health) if health.table["gaps"].any() else hint("No sensor has a gap."),
        table(["Sensor", *text], rows),
        hint(f"{COMPLETE_HINT} Limits are those under Target time series."),
        *([hint(FAMILY_HINT)] if "Family" in text else []),
    ]


def health_problem(message: str) -> list[Component]:
    return [html.P(with_steps(message), className="notice", role="status")]


def _tone(cell: str) -> str:
    return "quiet" if cell in ("0", "–", "no limits") else ""


def _map(health: Health) -> Component:
    figure = gap_figure(health)
    graph = dcc.Graph(
        figure=figure,
        config={**CONFIG, "displayModeBar": False},
        responsive=True,
        style={"height": figure.layout.height},
    )
    shades = [html.Span([html.I(style={"background": colour}), label]) for label, colour in SHADES.items()]
    return html.Div(
        [
            html.Div(graph, role="img", **attributes(aria_label="Map of each sensor's gaps over time")),
            html.Div([*shades, html.Span(map_caption(health))], className="shades hint"),
        ]
    )
