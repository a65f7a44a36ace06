"""The plot and its tools. assets/plot.js draws it, and assets/review.js acts on what is selected."""

from __future__ import annotations

from collections.abc import Sequence

from dash import dcc, html
from dash.development.base_component import Component

from automts.figures.style import CONFIG, time_figure
from automts.server.editing import LONGEST_NOTE
from layouts import ids
from layouts.controls import action, attributes, hint, labelled, options, row

_DRAGS = {"zoom": "Drag to zoom in (Z)", "pan": "Drag to move (P)", "select": "Drag around readings (S)"}
_KEYS = {
    "↓ ↑": "Next or previous event",
    "K": "Keep: it really happened, so the readings stay",
    "R": "Remove: the readings are wrong, and become a gap",
    "N": "Write a note on the selection",
    "C": "Correct an offset or a drift",
    "Ctrl+Z, Ctrl+Y": "Undo, redo",
    "Z, P, S": "Dragging zooms, pans or selects",
    "A": "Show the whole record",
    "W": "Fold both side panels, or bring them back",
    "Esc": "Select nothing",
}


def workbench(address: str, sensors: Sequence[str], others: Sequence[str], reviewing: bool) -> Component:
    """`address` is the workspace's or the run's. `others` can be shown below the first sensor."""
    drags = [
        action(
            mode.capitalize(),
            "drag",
            help,
            value=mode,
            **attributes(aria_pressed=str(mode == "zoom").lower()),
        )
        for mode, help in _DRAGS.items()
        if reviewing or mode != "select"
    ]
    tools = [
        labelled("Sensor", _sensors(ids.SENSOR, sensors, sensors[0])),
        labelled("Compare", _sensors(ids.SECOND_SENSOR, others, None)),
        html.Div(drags, className="joined", role="group", **attributes(aria_label="What dragging does")),
        action("Show all", "whole", "Show the whole record (A, or double-click)"),
        action("Wide", "wide", "Fold both side panels, or bring them back (W)"),
    ]
    config = CONFIG | {"displayModeBar": False, "scrollZoom": True}
    parts = [
        html.Div(tools, className="bar tools"),
        dcc.Graph(id=ids.PLOT, figure=time_figure(""), config=config, responsive=True, className="plot"),
        html.P("Drawing…", id=ids.PLOT_STATUS, role="status"),
        dcc.Store(id=ids.WORKBENCH, data={"address": address, "reviewing": reviewing}),
    ]
    return html.Div([*parts, *(_deciding() if reviewing else ())], className="card upper")


def _sensors(id: str, names: Sequence[str], chosen: str | None) -> Component:
    return dcc.Dropdown(
        options({name: name for name in names}),
        chosen,
        id=id,
        clearable=chosen is None,
        placeholder="None",
        searchable=len(names) > 15,
    )


def _deciding() -> list[Component]:
    bar = [
        html.P(id=ids.SELECTED, role="status"),
        action("Keep", "keep", _KEYS["K"], "K"),
        action("Remove", "remove", _KEYS["R"], "R"),
        action("Note", "note", _KEYS["N"], "N"),
        action("Correct", "correct", _KEYS["C"], "C"),
        html.Div([action("Undo", "undo"), action("Redo", "redo")], className="joined"),
        action("?", "help", "Keys and help", **attributes(aria_label="Help")),
    ]
    note = labelled(
        "Note",
        html.Textarea(id=ids.NOTE, maxLength=LONGEST_NOTE, rows=2),
        "Why you kept or removed it. It goes into the list of events and the report.",
    )
    offsets = row(
        labelled("Add at the start", dcc.Input(id=ids.FIRST_OFFSET, autoComplete="off")),
        labelled("Add at the end", dcc.Input(id=ids.LAST_OFFSET, placeholder="The same", autoComplete="off")),
    )
    advice = hint(
        "Every reading of the stretch moves. If the sensor read 0.4 too high throughout, add -0.4. "
        "If it drifted there, add 0 at the start and -0.4 at the end."
    )
    keys = html.Dl([cell for key, does in _KEYS.items() for cell in (html.Dt(key), html.Dd(does))])
    how = html.P(
        "Choose an event in the list, click a reading, or drag a box with Select. Then keep or remove it. "
        "Flagged readings that you do not keep are removed. Your upload is never altered."
    )
    return [
        html.Div(bar, className="bar deciding"),
        _dialog("note", "A note on the selection", [note], "Save note"),
        _dialog("correct", "Correct an offset or a drift", [offsets, advice], "Apply correction"),
        _dialog("help", "Reviewing", [how, keys], None),
        dcc.Store(id=ids.DECIDED),
    ]


def _dialog(name: str, title: str, content: list[Component], confirm: str | None) -> Component:
    buttons = [action("Cancel" if confirm else "Close", "close")]
    if confirm:
        buttons.append(action(confirm, f"save-{name}", className="primary"))
    problem = html.P(className="notice", role="status")
    return html.Dialog(
        html.Div([html.H2(title), *content, problem, html.Div(buttons, className="bar")], className="stack"),
        id=f"{name}-dialog",
        **attributes(aria_label=title),
    )
