"""The page "Your files": the work that this browser has on the server."""

from __future__ import annotations

import math
from collections.abc import Sequence

from dash import dcc, html
from dash.development.base_component import Component

from automts.server.views.inventory import Entry
from automts.server.workspaces.workspace import DAY
from automts.utils.environment import MEGABYTE
from automts.utils.formatting import count
from layouts import ids
from layouts.controls import attributes, hint, table
from layouts.shell import empty_page, page_address, sheet

_STATES = {
    "new": "Not evaluated",
    "unread": "Needs reading options",
    "unusable": "Cannot be opened",
    "waiting": "In the queue",
    "running": "Being evaluated",
    "done": "Evaluated",
    "failed": "Evaluation failed",
    "cancelled": "Evaluation cancelled",
}


def files_page(entries: Sequence[Entry], now: float, keep_days: float) -> Component:
    kept = f"Each is kept, with your work on it, for {_span(keep_days * DAY)} after you last open it."
    if not entries:
        return empty_page("No files yet", f"The files that you upload from this browser appear here. {kept}")
    return sheet(
        "Your files",
        hint(f"Only this browser can open these files. {kept}"),
        html.Div(files_table(entries, now), id=ids.FILES, className="files card"),
        dcc.Interval(id=ids.FILES_POLL, interval=3_000, disabled=not any_busy(entries)),
    )


def files_table(entries: Sequence[Entry], now: float) -> Component:
    return table(
        ["File", "State", "Size", "Uploaded", "Expires", ""], [_row(entry, now) for entry in entries]
    )


def any_busy(entries: Sequence[Entry]) -> bool:
    return any(entry.state in ("waiting", "running") for entry in entries)


def _row(entry: Entry, now: float) -> Component:
    delete = attributes(
        aria_label=f"Delete {entry.name}", data_action="deleteFile", data_key=entry.key, data_name=entry.name
    )
    cells: list[Component | str] = [
        html.A(entry.name, href=page_address("", entry.key)),
        html.Span(_STATES[entry.state], className=f"state {entry.state}"),
        f"{entry.size / MEGABYTE:,.1f} MB"
        if entry.size >= MEGABYTE
        else f"{math.ceil(entry.size / 1000)} kB",
        f"{_span(now - entry.uploaded)} ago",
        f"in {_span(entry.expires - now)}",
        html.Button("Delete", **delete),
    ]
    return html.Tr([html.Td(cell) for cell in cells])


def _span(seconds: float) -> str:
    """A span rather than a time, because the server does not know the browser's time zone."""
    unit, length = next(
        (pair for pair in (("day", DAY), ("hour", 3_600)) if seconds >= 0.99 * pair[1]), ("minute", 60)
    )
    return count(max(1, round(seconds / length)), unit)
