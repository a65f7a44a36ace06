"""The middle of the cleaning page: a plot, and below it what was read or what was found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from automts.arrays import Mask
from automts.figures.style import CONFIG, time_figure
from automts.findings import Findings
from automts.record import Record
from automts.result import Result
from automts.wording import count
from layouts import ids
from layouts.checklist import checklist
from layouts.controls import attributes, bullets, hint, labelled, options, switch
from layouts.reading import sensor_table, what_was_read

_READING = "Reading options"
_DOWNLOADS = {
    "cleaned.xlsx": "Download .xlsx",
    "cleaned.csv": "Download .csv",
    "changes.csv": "List of changes",
}


def preview(record: Record, reading_form: Component) -> list[Component]:
    tabs = {"read": "What was read", "sensors": f"Sensors ({record.frame.shape[1]})", "reading": _READING}
    panes = {"read": what_was_read(record), "sensors": sensor_table(record), "reading": reading_form}
    return [_plot(list(record.frame)), _tabbed(tabs, panes, "read")]


def review(
    findings: Findings, kept: Mask, address: str, record: Record, reading_form: Component
) -> list[Component]:
    """`address` is the run's, under which decisions are sent."""
    notes = findings.notes
    tabs = {
        "outliers": f"Outliers ({len(kept):,})",
        "methods": "Methods",
        "notes": f"Notes ({len(notes)})",
        "read": "What was read",
        "reading": _READING,
    }
    panes = {
        "outliers": checklist(findings, kept, address),
        "methods": html.Div(id=ids.RANKING, className="stack scroll"),
        "notes": html.Div(bullets(notes) if notes else hint("Nothing to note."), className="scroll"),
        "read": what_was_read(record),
        "reading": reading_form,
    }
    finish = [
        html.Button("Clean", id=ids.CLEAN, className="primary"),
        html.Div(before_cleaning(), id=ids.DELIVERY, role="status"),
        dcc.Store(id=ids.CLEAN_REQUEST),
    ]
    return [
        _plot(list(findings.traces)),
        _tabbed(tabs, panes, "outliers" if len(kept) else "methods"),
        html.Div(finish, className="card finish"),
    ]


def before_cleaning() -> Component:
    return hint("Clean applies your choices and gives the download.")


def delivery(
    result: Result, findings: Findings, address: str, file_names: Mapping[str, str]
) -> list[Component]:
    empty = int(result.frame.isna().to_numpy().sum())
    summary = (
        f"{count(len(result.changes), 'change')}, {count(empty, 'empty value') if empty else 'no gaps'} left"
    )
    links = [
        html.A(
            label,
            href=f"{address}/{name}",
            download=file_names[name],
            className="link" if name == "changes.csv" else "button",
            **attributes(data_action="download"),
        )
        for name, label in _DOWNLOADS.items()
    ]
    warnings = [html.P(note) for note in result.notes if note not in findings.notes]
    return [html.Strong(summary), *links, html.Div(warnings, className="notice")]


def _tabbed(tabs: Mapping[str, str], panes: Mapping[str, Any], first: str) -> Component:
    shown = [
        html.Div(pane, id=ids.pane(name), className="pane", hidden=name != first)
        for name, pane in panes.items()
    ]
    return html.Div([switch(ids.TAB, "Results", tabs, first, "tabs"), *shown], className="card lower")


def _plot(sensors: Sequence[str]) -> Component:
    choice = dcc.Dropdown(
        options({name: name for name in sensors}),
        sensors[0],
        id=ids.SENSOR,
        clearable=False,
        searchable=len(sensors) > 15,
    )
    return html.Div(
        [
            html.Div(
                [labelled("Sensor", choice), hint("Drag to zoom in, double-click to zoom out.")],
                className="bar",
            ),
            dcc.Graph(id=ids.PLOT, figure=time_figure(""), config=CONFIG, responsive=True, className="plot"),
            dcc.Store(id=ids.WINDOW),
            dcc.Store(id=ids.DECIDED),
        ],
        className="card upper",
    )
