"""What surrounds every page."""

from __future__ import annotations

from dash import dcc, html
from dash.development.base_component import Component

from layouts import ids
from layouts.controls import attributes

# Dash has no file input of its own that streams, so the real one stands outside its tree.
INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="assets/logo.svg">{%css%}</head>
<body>
<input type="file" id="file-input" aria-label="File of readings" hidden>
{%app_entry%}
<footer>{%config%}{%scripts%}{%renderer%}</footer>
</body>
</html>"""


def shell() -> Component:
    header = html.Header(
        [
            html.A([html.Img(src="assets/logo.svg", alt=""), "AutoMTS"], href="./", className="brand"),
            html.Span("Clean sensor time series", className="tagline"),
        ],
        className="top",
    )
    dismiss = html.Button("×", **attributes(aria_label="Dismiss the message", data_action="dismiss"))
    message = html.Div([html.Span(id=ids.MESSAGE_TEXT), dismiss], id=ids.MESSAGE, role="alert", hidden=True)
    return html.Div([dcc.Location(id=ids.URL), header, message, html.Main(id=ids.PAGE)], className="shell")
