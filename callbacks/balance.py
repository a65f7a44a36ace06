"""The Water balance page. It needs no upload."""

from __future__ import annotations

import base64
import io
from typing import Any

from dash import ALL, ClientsideFunction, Input, Output, State, callback, clientside_callback, ctx, no_update
from dash.development.base_component import Component

from automts.analysis.balance.result import Balance
from automts.analysis.balance.tables import read_statement
from automts.errors import InputError
from automts.files.options import ReadOptions
from automts.server.views.balance_form import EMPTY, EXAMPLE, OF_THE_RECORD, Form, balance_of, filled_with
from automts.server.views.review import Review
from automts.server.views.sources import Source, inherited_filters
from automts.server.workspaces.workspace import Workspace
from callbacks.choices import choices_of, keep
from callbacks.context import open_workspace
from callbacks.sending import send
from layouts import balance
from layouts.balance_answer import evidence, waiting
from layouts.question import problem

_PAGE = "balance"
_FIELDS = balance.field(ALL)
_VALUES, _IDS, _KEY = State(_FIELDS, "value"), State(_FIELDS, "id"), State(balance.KEY, "data")


def draw_balance(workspace: Workspace | None) -> Component:
    typed_last = choices_of(None, _PAGE)
    if workspace is None or workspace.problem:
        return balance.balance_page(None, [], "", typed_last)
    run, key = workspace.run, workspace.key
    sensors = Review.of(workspace, run).sensors if run else workspace.record().frame
    form = choices_of(key, _PAGE)
    if not form and typed_last:  # from here on it is this upload's own, whatever is typed for another
        keep(key, _PAGE, form := typed_last)
    return balance.balance_page(
        key, [*sensors, *workspace.settings().zone_names], inherited_filters(workspace), form
    )


clientside_callback(
    ClientsideFunction("balance", "hiddenParts"),
    Output(balance.part(ALL, ALL), "hidden"),
    Input(_FIELDS, "value"),
    _IDS,
    State(balance.part(ALL, ALL), "id"),
)


@callback(
    Output(_FIELDS, "value"),
    Output(balance.UPLOADED, "children"),
    Input(balance.EXAMPLE, "n_clicks"),
    Input(balance.CLEAR, "n_clicks"),
    Input(balance.UPLOAD, "data"),
    State(balance.field("source"), "value"),
    _IDS,
    prevent_initial_call=True,
)
def fill_form(
    _example: int, _clear: int, upload: dict[str, str], source: str, ids: list[dict[str, str]]
) -> tuple[list[Any], str]:
    form, told = _filling(upload, source)
    return [form.get(id["balance_field"], no_update) for id in ids], told


@callback(Output(balance.BODY, "children"), Input(_FIELDS, "value"), _IDS, _KEY)
def show_balance(values: list[Any], ids: list[dict[str, str]], key: str | None) -> Any:
    form = _form(values, ids)
    try:
        if ctx.triggered_id:
            _keep_form(form, key)
        found = _balance(form, key)
        return evidence(found) if found else waiting(form["source"] == "sensors")
    except Exception as error:  # the previous balance must not stay beside new inputs
        return problem(error, balance.REMEDIES, key)


@callback(
    Output(balance.DOWNLOAD, "data"),
    Input(balance.save_button(ALL), "n_clicks"),
    _VALUES,
    _IDS,
    _KEY,
    prevent_initial_call=True,
)
def download(clicks: list[int | None], values: list[Any], ids: list[dict[str, str]], key: str | None) -> Any:
    if not any(clicks):  # the buttons were only drawn
        return no_update
    found = _balance(_form(values, ids), key)
    if found is None:
        raise InputError("Give the system input first.")
    return send(found.save, f"water-balance.{ctx.triggered_id['balance_save']}")


def _filling(upload: dict[str, str], source: str) -> tuple[Form, str]:
    if ctx.triggered_id == balance.CLEAR:
        return {**EMPTY, "source": "typed"}, ""
    if ctx.triggered_id == balance.EXAMPLE:
        return filled_with(EXAMPLE) | {"source": "typed"}, "A year of a made-up town."
    file = io.BytesIO(base64.b64decode(upload["content"]))
    statement = read_statement(file, ReadOptions(), measured=source == "sensors")
    return filled_with(statement), " ".join([f"Filled in from {upload['name']}.", *statement.notes])


def _keep_form(form: Form, key: str | None) -> None:
    """The volumes are kept apart from any upload too, as the start of the next one's form."""
    keep(None, _PAGE, {name: value for name, value in form.items() if name not in OF_THE_RECORD})
    if key:
        keep(key, _PAGE, form)


def _form(values: list[Any], ids: list[dict[str, str]]) -> Form:
    return {id["balance_field"]: value for id, value in zip(ids, values, strict=True)}


def _balance(form: Form, key: str | None) -> Balance | None:
    if form["source"] != "sensors":
        return balance_of(form, None)
    workspace = open_workspace(key)
    return balance_of(form, Source.of(workspace, "cleaned" if workspace.run else "raw"))
