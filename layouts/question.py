"""The shape of a page that answers one question: options on the left, and the answer before its evidence."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go
from dash import dcc, html
from dash.development.base_component import Component

from automts.figures.style import CONFIG
from automts.server.failures import plain_message
from automts.server.wording import for_page
from automts.server.workspaces.choices import Choices
from layouts.advice import cleaning_link, next_steps
from layouts.controls import attributes, bullets, dropdown, fold, hint, switch


def question_page(title: str, controls: Sequence[Component], body_id: str, *stores: Component) -> Component:
    """A callback fills `body_id`. While it runs, the body fades and says that it is working."""
    return html.Div(
        [
            html.Section(
                [html.H2(title), html.Div(list(controls), className="stack scroll")], className="side"
            ),
            html.Section(html.Div(id=body_id, className="stack evidence"), className="middle"),
            *stores,
        ],
        className="columns question",
    )


def source_switch(id: str, key: str, inherited: str, chosen: Choices) -> Component:
    """Its value is "raw" or "cleaned". `inherited` tells the filters of the cleaning, if any was made."""
    if not inherited:
        raw_only = html.Div(switch(id, "Data", {"raw": "As read"}, "raw"), hidden=True)
        evaluate = cleaning_link(key, "Evaluate it under Cleaning")
        return html.Div([raw_only, hint(["This uses the file as read. ", evaluate, " to use cleaned data."])])
    kinds = {"raw": "As read", "cleaned": "Cleaned"}
    return html.Div(
        [switch(id, "Data", kinds, chosen.one_of("kind", kinds, "raw")), hint(inherited)], className="field"
    )


def chosen_dropdown(
    id: str, labels: Mapping[str, str], chosen: Choices, name: str, default: str
) -> Component:
    return dropdown(id, labels, chosen.one_of(name, labels, default))


def answer(headline: str, *details: Component | None, actions: Sequence[Component] = ()) -> Component:
    words = html.Div([html.H1(headline), *details], className="stack", role="status")
    return html.Div([words, html.Div(list(actions), className="bar")], className="card answer")


def panel(title: str, *children: Component | None, help: str = "") -> Component:
    return html.Section(
        [html.H2(title), hint(help) if help else None, *children], className="card panel stack"
    )


def side_by_side(*panels: Component) -> Component:
    return html.Div(list(panels), className="panels")


def plot(figure: go.Figure, description: str, height: int = 300, id: str | None = None) -> Component:
    named: Any = {"id": id} if id else {}
    graph = dcc.Graph(
        figure=figure,
        config=CONFIG | {"displayModeBar": "hover"},
        responsive=True,
        style={"height": height},
        **named,
    )
    return html.Div(graph, role="figure", **attributes(aria_label=description))


def caveats(notes: Sequence[str]) -> Component | None:
    return (
        fold(f"What to bear in mind ({len(notes)})", bullets(list(map(for_page, notes)))) if notes else None
    )


def statistics(*children: Component | None) -> Component:
    """What a reader of the papers would look for, folded away."""
    parts = [child for child in children if child is not None]
    return html.Div(fold("The statistics behind it", *parts), className="statistics")


def problem(error: Exception, controls: Mapping[str, Sequence[str]], key: str | None) -> Component:
    """`controls` is as for `next_steps`."""
    message = plain_message(error)
    steps = html.P(next_steps(message, controls, key), className="next-steps")
    return html.Div(
        [html.H1("This cannot be worked out"), html.P(message), steps], className="nothing card", role="alert"
    )
