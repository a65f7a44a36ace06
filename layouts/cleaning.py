"""The cleaning page: the data on the left, the options on the right, and what they give between them."""

from __future__ import annotations

from dash import dcc, html
from dash.development.base_component import Component

from automts.core.record import Record
from automts.state.settings import Settings
from layouts import ids
from layouts.controls import action
from layouts.log import log_control
from layouts.options import actions, options_form, recipe_button
from layouts.target import history_control, target_form, uploader

_STEPS = {
    "Upload": "The export of your logger or SCADA system, as it is.",
    "Evaluate": "AutoMTS finds duplicates, impossible values, outliers and gaps, and scores its methods.",
    "Review": "Keep the outliers that were real events, such as a burst or a fire.",
    "Download": "A clean file, with the reason for every value that changed.",
}


def welcome_page() -> Component:
    steps = [html.Li([html.Strong(title), html.Span(text)]) for title, text in _STEPS.items()]
    welcome = html.Div(
        [html.H1("From a raw export to a file you can defend"), html.Ol(steps)], className="welcome card"
    )
    return page_without_record(None, welcome)


def page_without_record(name: str | None, middle: Component) -> Component:
    options = html.Fieldset(options_form(Settings.for_dashboard(), ()), disabled=True, className="stack")
    evaluate = html.Button("Evaluate", disabled=True, className="primary")
    foot = html.Div([evaluate, recipe_button() if name else None], className="stack")
    return _columns([uploader(name)], [middle], [options], foot)


def cleaning_page(key: str, name: str, record: Record, settings: Settings, run: str | None) -> Component:
    stores = [dcc.Store(id=ids.WORKSPACE, data=key), dcc.Store(id=ids.RUN, data=run), dcc.Store(id=ids.JOB)]
    middle = [*stores, html.Div(id=ids.RESULTS, className="results")]
    return _columns(
        [uploader(name), history_control(record), log_control(), *target_form(key, record, settings)],
        middle,
        options_form(settings, list(record.frame)),
        actions(),
    )


def _columns(
    left: list[Component], middle: list[Component], right: list[Component], foot: Component
) -> Component:
    def side(title: str, content: list[Component], *below: Component) -> Component:
        fold = action(title, "fold", "Fold this panel away, or bring it back")
        return html.Section(
            [html.H2(fold), html.Div(content, className="stack scroll"), *below], className="side"
        )

    return html.Div(
        [
            side("Target time series", left),
            html.Section(middle, className="middle"),
            side("Processing options", right, html.Div(foot, className="foot stack")),
        ],
        className="columns",
    )
