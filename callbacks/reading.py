"""Read again: from the reading form to `ReadOptions`, and on to the new reading's page."""

from __future__ import annotations

from typing import Any

from dash import ALL, Input, Output, State, callback, ctx, no_update

from automts.errors import InputError
from automts.files.options import ReadOptions
from automts.server.workspaces.rereading import read_again
from callbacks.context import open_upload
from callbacks.form import Form, form_values, option_values
from layouts import ids
from layouts.reading import CLOCK_COLUMN, for_the_form


@callback(
    Output(ids.URL, "search"),
    Output(ids.READING_PROBLEM, "children"),
    Input(ids.READ_AGAIN, "n_clicks"),
    State(ids.reading(ALL), "value"),
    State(ids.READING_OF, "data"),
    running=[(Output(ids.READ_AGAIN, "disabled"), True, False)],
    prevent_initial_call=True,
)
def submit_reading(clicks: int | None, _values: list[Any], key: str) -> tuple[Any, Any]:
    if not clicks:  # drawing the form triggers this too, since the address lies outside it
        return no_update, no_update
    try:
        workspace = read_again(open_upload(key), read_options(form_values(ctx.states_list[0], "reading")))
    except InputError as error:
        return no_update, for_the_form(str(error))
    if workspace.key == key:
        return no_update, "The file is already read with these options."
    return f"?w={workspace.key}", ""


def read_options(form: Form) -> ReadOptions:
    if CLOCK_COLUMN in form and "time_column" not in form:
        raise InputError("Give the date's column as the time column too.")
    values = option_values(form, ReadOptions)
    values["time_column"] = [form[name] for name in ("time_column", CLOCK_COLUMN) if name in form] or None
    return ReadOptions(**values)
