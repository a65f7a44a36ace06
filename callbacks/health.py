"""Filling in the health overview."""

from __future__ import annotations

from typing import Any

from dash import ALL, ClientsideFunction, Input, Output, State, callback, clientside_callback

from automts.errors import InputError
from automts.server.views.reporting import health_of_workspace
from callbacks.context import open_workspace
from layouts import ids
from layouts.health import health_details, health_problem

# The limits pass through a store, so that no other field of the form redraws the overview.
clientside_callback(
    ClientsideFunction("automts", "typedLimits"),
    Output(ids.HEALTH_LIMITS, "data"),
    Input(ids.HEALTH_OF, "data"),
    Input(ids.field(ALL), "value"),
    State(ids.field(ALL), "id"),
    State(ids.HEALTH_LIMITS, "data"),
)


@callback(Output(ids.HEALTH, "children"), Input(ids.HEALTH_OF, "data"), Input(ids.HEALTH_LIMITS, "data"))
def draw_health(key: str, typed: dict[str, str] | None = None) -> Any:
    """`typed` has the boxes of limits by field name. An emptied box lifts the file's."""
    try:
        workspace, boxes = open_workspace(key), typed or {}
        fields = {f"limits.{n}": sensor for n, sensor in enumerate(workspace.record().frame)}
        limits = {sensor: boxes[field].strip() or "?-?" for field, sensor in fields.items() if field in boxes}
        return health_details(health_of_workspace(workspace, limits))
    except InputError as error:
        return health_problem(str(error))
