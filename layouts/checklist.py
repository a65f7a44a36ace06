"""The flagged readings, each with a Keep box. assets/checklist.js sends the ticks to the server."""

from __future__ import annotations

from typing import Any

import dash_ag_grid as dag
import numpy as np
import pandas as pd
from dash import html
from dash.development.base_component import Component

from automts.arrays import Mask
from automts.findings import Findings
from layouts import ids
from layouts.controls import attributes, hint


def _number(field: str, digits: int, help: str) -> dict[str, Any]:
    return {
        "field": field,
        "type": "numericColumn",
        "cellDataType": "number",
        "filter": False,
        "headerTooltip": help,
        "valueFormatter": {"function": f"significant(params.value, {digits})"},
    }


_COLUMNS = [
    {"field": "keep", "editable": True, "cellDataType": "boolean", "filter": False, "flex": 0, "width": 72},
    {"field": "time", "cellDataType": "text", "minWidth": 184, "flex": 2},
    {"field": "sensor", "cellDataType": "text", "tooltipField": "sensor", "flex": 2},
    _number("value", 7, "The reading in your file"),
    _number("expected", 6, "What the reading should have been"),
    _number("score", 3, "Higher is stranger"),
    {"field": "reason", "cellDataType": "text", "minWidth": 96},
]


def checklist(findings: Findings, kept: Mask, address: str) -> list[Component]:
    if not len(kept):
        return [
            hint("No outliers were found." if findings.settings.outliers else "Outliers were not looked for.")
        ]
    buttons = [
        html.Button(
            label, title="Applies to the rows that the filters leave", **attributes(data_action=action)
        )
        for action, label in (("keep-all", "Keep all"), ("remove-all", "Remove all"))
    ]
    grid = dag.AgGrid(
        id=ids.CHECKLIST,
        rowData=rows(findings.flags, kept),
        columnDefs=_COLUMNS,
        defaultColDef={"flex": 1, "minWidth": 72, "filter": True, "suppressMovable": True},
        getRowId="params.data.id",
        dashGridOptions={
            "context": {"address": address},
            "rowHeight": 28,
            "headerHeight": 30,
            "animateRows": False,
        },
        eventListeners={"cellValueChanged": ["keepChanged(params)"]},
        className="grid",
        style={"height": None},
    )
    return [html.Div([html.P(tally(kept), id=ids.TALLY, role="status"), *buttons], className="bar"), grid]


def tally(kept: Mask) -> str:
    return f"{kept.sum():,} kept, {(~kept).sum():,} to remove. Tick the readings that were real events."


def rows(flags: pd.DataFrame, kept: Mask) -> list[dict[str, Any]]:
    """Strangest first. A zone's offset is shown, which tells apart the two passes of an autumn hour."""
    times = pd.DatetimeIndex(flags["time"])
    precision = "seconds" if times.second.to_numpy().any() else "minutes"
    listed = flags.assign(
        id=np.arange(len(flags)).astype(str),
        keep=kept,
        time=[time.isoformat(" ", precision) for time in times],
    )
    return listed.sort_values("score", ascending=False, kind="stable").to_dict("records")
