"""The events, each with a Keep box. assets/checklist.js fills the rows and acts on them."""

from __future__ import annotations

from typing import Any

import dash_ag_grid as dag
from dash import html
from dash.development.base_component import Component

from automts.server.history import History
from layouts import ids
from layouts.controls import action, attributes, hint


def _text(field: str, least: int, help: str, **more: Any) -> dict[str, Any]:
    return {"field": field, "minWidth": least, "flex": least, "headerTooltip": help, **more}


def _number(field: str, least: int, help: str, shown: str, **more: Any) -> dict[str, Any]:
    look = {"type": "numericColumn", "valueFormatter": {"function": shown}}
    return _text(field, least, help, filter="agNumberColumnFilter", **look, **more)


_COLUMNS = [
    _text("keep", 50, "Ticked readings stay", flex=0, width=50, filter=False, editable=True,
          cellDataType="boolean"),
    _text("decision", 76, "An event still to review is removed when you clean",
          cellClass={"function": "decisionClass(params.value)"}),
    _text("start", 118, "When it began", tooltipField="start"),
    _text("sensor", 108, "Where it was measured", tooltipField="sensor"),
    _text("kind", 50, "Spike: one reading. Burst: too high. Drop: too low. Stuck: one value repeated"),
    _number("seconds", 70, "How long it lasted", "duration(params.value)", headerName="Duration"),
    _number("value", 60, "The reading furthest from what was expected", "significant(params.value, 6)"),
    _number("expected", 74, "What that reading should have been", "significant(params.value, 4)"),
    _number("excess", 66, "For a flow, the volume above what was expected: litres for L/s, m³ for m³/h",
            "significant(params.value, 3)"),
    _number("score", 54, "Higher is stranger", "significant(params.value, 3)"),
    _text("note", 110, "Your note, which goes into the list of events", tooltipField="note"),
]  # fmt: skip


def checklist(looked_for: bool) -> list[Component]:
    filtered = "Applies to the rows that the filters leave"
    bar = [
        html.P(id=ids.TALLY, role="status"),
        html.P(id=ids.DONE, role="status"),
        action(
            "Single readings", "single", "List each reading of each event", **attributes(aria_pressed="false")
        ),
        action("Keep all", "keep-all", filtered),
        action("Remove all", "remove-all", filtered),
    ]
    nothing = "No outliers were found." if looked_for else "Outliers were not looked for."
    grid = dag.AgGrid(
        id=ids.CHECKLIST,
        columnDefs=_COLUMNS,
        defaultColDef={"filter": True, "suppressMovable": True, "cellDataType": False},
        getRowId="params.data.id",
        dashGridOptions={
            "rowHeight": 26,
            "headerHeight": 28,
            "animateRows": False,
            "suppressCellFocus": True,  # the arrow keys move between events instead
            "tooltipShowDelay": 400,
            "rowSelection": {"mode": "singleRow", "checkboxes": False},
            "localeText": {"noRowsToShow": f"{nothing} You can still select readings on the plot."},
        },
        eventListeners={"cellValueChanged": ["keepChanged(params)"], "cellClicked": ["rowChosen(params)"]},
        className="grid",
        style={"height": None},
    )
    return [html.Div(bar, className="bar"), grid]


def decisions(history: History) -> Component:
    """Those in force, latest first."""
    lines = [
        html.Li(
            [
                html.Span(entry.label),
                action(
                    "Withdraw",
                    "withdraw",
                    "Take back this decision alone",
                    value=str(number),
                    className="link",
                ),
            ]
        )
        for number, entry in reversed(history.in_force().items())
    ]
    return (
        html.Ol(lines)
        if lines
        else hint("Nothing decided yet. What you keep, remove, correct or note is listed here.")
    )
