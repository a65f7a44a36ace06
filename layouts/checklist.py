"""The events, each with a Keep box. assets/checklist.js fills the rows and acts on them."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import dash_ag_grid as dag
from dash import html
from dash.development.base_component import Component

from automts.state.history import History
from layouts import ids
from layouts.controls import action, attributes, hint
from layouts.static import static


def _text(field: str, least: int, help: str, **more: Any) -> dict[str, Any]:
    return {"field": field, "minWidth": least, "flex": 1, "headerTooltip": help, **more}


def _number(field: str, least: int, help: str, shown: str, **more: Any) -> dict[str, Any]:
    return _text(field, least, help, type="numericColumn", valueFormatter={"function": shown}, **more)


_COLUMNS = [
    _text("keep", 44, "Ticked readings stay", cellRenderer="KeepBox", maxWidth=44),
    _text("decision", 80, "Until you decide, the tick shows what Clean will do",
          cellClass={"function": "decisionClass(params.value)"}),
    _text("sensor", 84, "Where it was measured"),
    _text("start", 122, "When it began. Like events share a row, which opens", headerName="When", flex=5,
          cellRenderer="When"),
    _text("kind", 92, "Spike: one reading. Burst: too high. Drop: too low. Stuck: one value repeated"),
    _number("seconds", 62, "How long it lasted", "duration(params.value)", headerName="Lasted"),
    _number("value", 92, "The reading furthest from what was expected",
            "amount(params.value, 6, params.data.unit)", headerName="Reading"),
    _number("expected", 82, "What that reading should have been", "amount(params.value, 4, params.data.unit)"),
    _number("excess", 72, "For a flow or an amount, the total above what was expected",
            "total(params.value, params.data.total_unit)"),
    _text("verdict", 61, "Fault: the instrument was wrong. Real: it happened. Unsure: it could be either",
          cellClass={"function": "params.value"}),
    _text("why", 130, "The reason for the verdict, and your note", flex=22, cellRenderer="Why"),
]  # fmt: skip
_FILTERS = {
    "sensor": "All sensors",
    "kind": "All kinds",
    "verdict": "All verdicts",
    "decision": "Any decision",
}


_SCOPES = {
    "pressing": ("Need a look", "The large events that would be changed, or whose verdict is not sure"),
    "all": ("All", "Also the small and the sure"),
}


def checklist(sensors: Collection[str], looked_for: bool) -> list[Component]:
    filters = [
        html.Select(**attributes(data_filter=field, data_any=every, aria_label=f"Filter by {field}"))
        for field, every in _FILTERS.items()
    ]
    scopes = [
        action("", "scope", help, value=scope, **attributes(data_label=label))
        for scope, (label, help) in _SCOPES.items()
    ]
    offer = [action("", "accept-offer"), action("Show them", "show-offer", "List only these")]
    outcome = [
        html.P(id=ids.TALLY, role="status"),
        html.Div(offer, id=ids.OFFER, className="joined", role="status", hidden=True),
    ]
    top = [
        html.Div(scopes, className="joined", role="group", **attributes(aria_label="Which events")),
        html.P(id=ids.REVIEWED, role="status"),
        action(
            "Single readings", "single", "List each reading of each event", **attributes(aria_pressed="false")
        ),
        html.Div(filters, className="filters"),
    ]
    foot = [
        html.Div(outcome, className="outcome"),
        html.Div([action("", "keep-all"), action("", "remove-all")], className="joined decide-all"),
    ]
    nothing = (
        "No event here. See under All, or widen the filters."
        if looked_for
        else "Outliers were not looked for."
    )
    names = {"flex": min(max(map(len, sensors)) // 3, 14) or 1}  # long names get room from the reasons
    grid = dag.AgGrid(
        id=ids.CHECKLIST,
        columnDefs=[column | names if column["field"] == "sensor" else column for column in _COLUMNS],
        defaultColDef={"suppressMovable": True, "cellDataType": False, "wrapText": True, "autoHeight": True},
        getRowId="params.data.id",
        dashGridOptions={
            "rowHeight": 24,
            "headerHeight": 24,
            "postSortRows": {"function": "membersUnderGroups(params)"},
            "animateRows": False,
            "suppressCellFocus": True,  # the arrow keys move between events instead
            "tooltipShowDelay": 400,
            "rowSelection": {"mode": "singleRow", "checkboxes": False},
            "localeText": {"noRowsToShow": f"{nothing} You can still select readings on the plot."},
        },
        eventListeners={"cellClicked": ["rowChosen(params)"]},
        className="grid",
        style={"height": None},
    )
    above, below = (static(html.Div(bar, className="bar listing"), ids_too=True) for bar in (top, foot))
    return [above, grid, below]


def decisions(history: History) -> Component:
    """Those in force, latest first."""
    lines = [
        html.Li(
            [
                html.Span(f"{entry.author}: {entry.label}" if entry.author else entry.label),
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
