"""The Leaks page: its zones, what is known of each, and the answer."""

from __future__ import annotations

import functools
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from dash import ALL, Input, Output, State, callback, ctx, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from automts.analysis.hours import Hours
from automts.analysis.leaks.readings import ZoneReadings
from automts.analysis.leaks.result import Leaks, build_result
from automts.analysis.leaks.suggestions import suggested_zones
from automts.analysis.leaks.zone import ZoneFlow
from automts.api.cleaning import clean
from automts.api.result import Result
from automts.errors import InputError
from automts.server.failures import plain_message
from automts.server.views import leak_form
from automts.server.views.sources import Source, inherited_filters
from automts.server.workspaces.workspace import Workspace
from callbacks.choices import choices_of, keep, keep_choices
from callbacks.context import open_workspace
from callbacks.sending import send
from layouts import leaks as page
from layouts.controls import options
from layouts.question import problem
from layouts.shell import empty_page

_PAGE = "leaks"
_ASKED = {"hours": page.HOURS, "price": page.PRICE}
keep_choices(_PAGE, page.KEY, {"zone": page.ZONE, **_ASKED})


def draw_leaks(workspace: Workspace | None) -> Component:
    if workspace is None or workspace.problem:
        return empty_page(
            "Where should the crew go?",
            "Upload a week or more of hourly or finer flows. A year shows the seasons.",
        )
    used = inherited_filters(workspace) or "Sensor faults are left out, and bursts stay in."
    return page.leaks_page(
        workspace.key, list(workspace.record().frame), used, choices_of(workspace.key, _PAGE)
    )


@functools.lru_cache(maxsize=2)
def _cleaned(source: Source) -> Result:
    data = source.data()
    return data if isinstance(data, Result) else clean(data, only="outliers", remove="faults")


@functools.lru_cache(maxsize=2)
def _readings(source: Source) -> ZoneReadings:
    return ZoneReadings.of(
        _cleaned(replace(source, zones=())), zones=source.zones, country=source.workspace.settings().country
    )


@functools.lru_cache(maxsize=2)
def _flows(readings: ZoneReadings, hours: Hours) -> tuple[dict[str, ZoneFlow], list[str]]:
    return readings.flows(hours)


@functools.lru_cache(maxsize=2)
def _suggested(source: Source) -> list[str]:
    return suggested_zones(_readings(source).sensors.by_name.values())


def _source(key: str) -> Source:
    workspace = open_workspace(key)
    return Source.of(workspace, "cleaned" if workspace.run else "raw")


def _answer(key: str, hours: str | None, price: str | None) -> Leaks:
    readings = _readings(_source(key))
    asked = leak_form.leak_options(hours, price, choices_of(key, _PAGE).get("facts", {}), readings.zones)
    flows, notes = _flows(readings, Hours.parse(asked.hours))
    return build_result(readings, flows, asked, notes)


@callback(
    Output(page.BODY, "children"),
    Output(page.ZONE, "options"),
    Output(page.FACTS, "children"),
    Input(page.ZONE, "value"),
    *(Input(id, "value") for id in _ASKED.values()),
    Input(page.ZONES_CHANGED, "data"),
    Input(page.FACTS_CHANGED, "data"),
    State(page.KEY, "data"),
    State(page.about_zone(ALL), "id"),
)
def draw_answer(
    zone: str, hours: str, price: str, _zones: Any, _facts: Any, key: str, drawn: list[Any]
) -> Any:
    """The boxes of a zone stay while it is the one drawn, so that typing in them is not cut short."""
    typed = choices_of(key, _PAGE).get("facts", {})
    try:
        source = _source(key)
        result = _answer(key, hours, price)
    except Exception as error:
        # A wrong entry must stay in reach after a reload.
        mendable = next((name for name, own in typed.items() if any(own.values())), None)
        boxes = (
            page.zone_facts(zone or mendable, typed.get(zone or mendable, {}), ())
            if mendable and not drawn
            else no_update
        )
        return problem(error, page.REMEDIES, key), no_update, boxes
    names = list(result.zones["zone"])
    shown, sensors = zone if zone in names else names[0], _readings(source).sensors.by_name
    pressures = [name for name, own in sensors.items() if not own.is_flow]
    return (
        page.findings(result, shown, source.workspace.name),
        options({page.FIRST: "The first in rank"} | {name: name for name in names}),
        no_update
        if page.about_zone(shown) in drawn
        else page.zone_facts(shown, typed.get(shown, {}), pressures),
    )


@callback(
    Output(page.FACTS_CHANGED, "data"),
    Input(page.fact(ALL), "value"),
    State(page.about_zone(ALL), "id"),
    State(page.KEY, "data"),
    prevent_initial_call=True,
)
def keep_facts(_values: list[Any], zones: list[Any], key: str) -> Any:
    own = {box["id"]["leaks-fact"]: box["value"] for box in ctx.inputs_list[0] if box.get("value")}
    typed, zone = choices_of(key, _PAGE).get("facts", {}), zones[0]["leaks-about"] if zones else None
    if zone is None or own == typed.get(zone, {}):
        raise PreventUpdate
    keep(key, _PAGE, {"facts": typed | {zone: own}})
    return [zone, own]


@callback(Output(page.ZONE, "value"), Input(page.button("pick", ALL), "n_clicks"), prevent_initial_call=True)
def pick_zone(clicks: list[int | None]) -> Any:
    return ctx.triggered_id["leaks-pick"] if any(clicks) else no_update


@callback(
    Output(page.ZONES_CHANGED, "data"),
    Output(page.REFUSED, "children"),
    Input(page.ADD, "n_clicks"),
    Input(page.button("take", ALL), "n_clicks"),
    Input(page.button("remove", ALL), "n_clicks"),
    *(State(id, "value") for id in (page.NAME, page.INFLOWS, page.OUTFLOWS, page.TANK, page.AREA)),
    State(page.KEY, "data"),
    prevent_initial_call=True,
)
def change_zones(
    _add: Any,
    _take: Any,
    _remove: Any,
    name: str,
    inflows: Any,
    outflows: Any,
    tank: str,
    area: str,
    key: str,
) -> Any:
    if not ctx.triggered[0]["value"]:  # the buttons were only drawn
        raise PreventUpdate
    workspace, pressed = open_workspace(key), ctx.triggered_id
    if pressed != page.ADD and "leaks-remove" in pressed:
        leak_form.remove_zone(workspace, pressed["leaks-remove"])
        return workspace.settings().zones, ""
    try:
        text = (
            leak_form.picked_zone(name, inflows or (), outflows or (), tank, area)
            if pressed == page.ADD
            else pressed["leaks-take"]
        )
        leak_form.add_zone(workspace, text)
    except InputError as error:
        return no_update, plain_message(error)
    return workspace.settings().zones, ""


@callback(Output(page.ZONES, "children"), Input(page.ZONES_CHANGED, "data"), Input(page.KEY, "data"))
def list_zones(_changed: Any, key: str) -> list[Component]:
    return page.zone_list(open_workspace(key).settings().zones)


@callback(
    Output(page.OFFERED, "children"),
    Input(page.ZONE, "options"),
    State(page.KEY, "data"),
    prevent_initial_call=True,
)
def offer_zones(_drawn: Any, key: str) -> list[Component]:
    """After the answer, which must not wait for it."""
    source = _source(key)
    return page.offered_zones(
        [text for text in _suggested(source) if text not in source.workspace.settings().zones]
    )


@callback(
    Output(page.DOWNLOAD, "data"),
    Input(page.button("save", ALL), "n_clicks"),
    *(State(id, "value") for id in _ASKED.values()),
    State(page.KEY, "data"),
    prevent_initial_call=True,
)
def download(clicks: list[int | None], hours: str, price: str, key: str) -> Any:
    if not any(clicks):
        return no_update
    name, result = ctx.triggered_id["leaks-save"], _answer(key, hours, price)
    save = functools.partial(result.save, leakage="use" not in name)
    return send(save, f"{PurePath(open_workspace(key).name).stem}-{name}")
