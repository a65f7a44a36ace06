"""Which maintenance log is in use, and the buttons that change it. assets/upload.js acts on them."""

from __future__ import annotations

from dash import dcc, html
from dash.development.base_component import Component

from automts.core.record import Record
from automts.files.logs.times import overlaps
from automts.state.log import Log
from automts.utils.formatting import count
from layouts import ids
from layouts.controls import action, hint

_BUTTONS = {"Replace": "chooseLog", "Remove": "removeLog"}


def log_control() -> Component:
    return html.Div([html.Div(id=ids.LOG, role="status"), dcc.Store(id=ids.LOG_CHANGED)])


def log_in_use(log: Log, record: Record) -> list[Component]:
    if not log.name:
        add = action(
            "Add a maintenance log",
            "chooseLog",
            "Columns: sensor, start, end, verdict, note",
            className="link",
        )
        return [hint([add, ": known faults and real events."])]
    entries = count(len(log.entries), "entry", "entries")
    if outside := sum(not overlaps(entry.start, entry.end, record) for entry in log.entries):
        entries += f", {outside:,} outside the record"
    buttons = [action(f"{verb} log", name, className="link") for verb, name in _BUTTONS.items()]
    return [hint([f"Log: {log.name}, {entries}. ", buttons[0], " · ", buttons[1]]), *map(hint, log.notes)]
