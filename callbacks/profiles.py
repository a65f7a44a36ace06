"""Showing each sensor's profile, and the options that depend on it."""

from __future__ import annotations

from typing import Any

from dash import ALL, MATCH, ClientsideFunction, Input, Output, State, callback, clientside_callback, ctx

from automts.errors import InputError
from automts.server.views.reporting import health_of_workspace
from automts.state.settings import Settings
from automts.utils.formatting import listing
from callbacks.context import open_workspace
from callbacks.form import form_values
from layouts import ids
from layouts.profiles import overrule_fields


@callback(
    Output(ids.PROFILES, "data"),
    Output(ids.REGISTERS, "data"),
    Output(ids.UNEVEN, "hidden"),
    Input(ids.PROFILES_OF, "data"),
)
def show_profiles(key: str) -> tuple[list[str], list[str], bool]:
    workspace = open_workspace(key)
    try:
        health = health_of_workspace(workspace)
    except InputError:  # the health overview gives the cause
        return ["Unknown: the whole record fits no time grid."] * workspace.record().frame.shape[1], [], False
    registers = [name for name, profile in health.profiles.items() if profile.kind == "register"]
    found = [f"As found: {profile}" for profile in health.profiles.values()]
    return found, registers, not health.table["uneven"].any()


# One output for each sensor would redraw the page as many times.
clientside_callback(
    ClientsideFunction("automts", "showProfiles"), Input(ids.PROFILES, "data"), prevent_initial_call=True
)


@callback(
    Output(ids.profile("fields", MATCH), "children"),
    Output(ids.profile("overrule", MATCH), "hidden"),
    Input(ids.profile("overrule", MATCH), "n_clicks"),
    State(ids.WORKSPACE, "data"),
    prevent_initial_call=True,
)
def draw_overrules(_clicks: int, key: str) -> tuple[Any, bool]:
    number = ctx.outputs_list[0]["id"]["sensor"]
    return overrule_fields(number, open_workspace(key).record().frame.columns[number], Settings()), True


@callback(
    Output(ids.METERS, "hidden"),
    Output(ids.METER_NAMES, "children"),
    Input(ids.field(ALL), "value"),
    Input(ids.REGISTERS, "data"),
    State(ids.WORKSPACE, "data"),
)
def offer_meter_choice(_values: list[Any], found: list[str] | None, key: str) -> tuple[bool, str]:
    """A choice other than the default stays in view, so that it can be taken back."""
    form = form_values(ctx.inputs_list[0])
    kinds = dict.fromkeys(found or (), "register")
    sensors = enumerate(open_workspace(key).record().frame)
    meters = [name for n, name in sensors if form.get(f"kind.{n}", kinds.get(name)) == "register"]
    if not meters:
        return form.get("cumulative") == "index", ""
    return False, f"Applies to {listing(meters, 3)}."
