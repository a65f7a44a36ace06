"""Read again: from the reading form to `ReadOptions`, and on to the new reading's page."""

from __future__ import annotations

import re
from typing import Any

from dash import ALL, Input, Output, State, callback, ctx, no_update

from automts.errors import InputError
from automts.files.options import ReadOptions
from automts.server.rereading import read_again
from callbacks.context import open_workspace
from callbacks.form import Form, form_values
from layouts import ids
from layouts.reading import DAY_ORDERS, NO_CODES, for_the_form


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
        workspace = read_again(open_workspace(key), read_options(form_values(ctx.states_list[0], "reading")))
    except InputError as error:
        return no_update, for_the_form(str(error))
    if workspace.key == key:
        return no_update, "The file is already read with these options."
    return f"?w={workspace.key}", ""


def read_options(form: Form) -> ReadOptions:
    row = form.get("header_row")
    if row is not None and not re.fullmatch(r"[0-9]{1,9}", row):
        raise InputError(f"The header row must be a whole number, or 0 for none, not {row!r}.")
    if "clock_column" in form and "time_column" not in form:
        raise InputError("Give the date's column as the time column too.")
    return ReadOptions(
        sheet=form.get("sheet"),
        header_row=None if row is None else int(row),
        time_column=[form[name] for name in ("time_column", "clock_column") if name in form] or None,
        tag_column=form.get("tag_column"),
        day_first=DAY_ORDERS.get(form.get("day_first", "")),
        decimal=form.get("decimal"),
        separator=form.get("separator"),
        encoding=form.get("encoding"),
        time_zone=form.get("time_zone"),
        missing_codes=_codes(form["missing_codes"]) if "missing_codes" in form else None,
    )


def _codes(text: str) -> list[str]:
    """A comma divides codes unless digits stand on both sides, where it is a decimal mark."""
    if text.lower() == NO_CODES:
        return []
    return [code for code in re.split(r"[;\s]+|,(?!\d)", text) if code]
