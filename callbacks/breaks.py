"""Searching the open record for meter breaks."""

from __future__ import annotations

import functools
from pathlib import PurePath
from typing import Any

from dash import ALL, Input, Output, State, callback, ctx, no_update
from dash.development.base_component import Component

from automts.analysis.breaks.all_meters import FittedMeters, fit_meters
from automts.analysis.breaks.options import METHODS, Options, check_threshold
from automts.analysis.breaks.result import build_result, summary_parts
from automts.analysis.sensors import sensors_of
from automts.errors import InputError
from automts.server.views.sources import Source, inherited_filters, sensors_and_zones
from automts.server.workspaces.workspace import Workspace
from callbacks.choices import choices_of, keep_choices
from callbacks.context import open_workspace
from callbacks.sending import send
from layouts import breaks
from layouts.question import problem
from layouts.shell import empty_page

_PAGE = "breaks"
_CHOICES = {
    "kind": breaks.SOURCE,
    "method": breaks.METHOD,
    "decompose": breaks.DECOMPOSE,
    "threshold": breaks.THRESHOLD,
}
keep_choices(_PAGE, breaks.KEY, {"sensor": breaks.SENSOR, **_CHOICES})


def draw_breaks(workspace: Workspace | None) -> Component:
    if workspace is None or workspace.problem:
        return empty_page(
            "Which meters have begun to read low?",
            "Upload a month or more of daily or finer readings. Two years tell a season from a break.",
        )
    sensors, chosen = sensors_and_zones(workspace), choices_of(workspace.key, _PAGE)
    return breaks.breaks_page(workspace.key, sensors, inherited_filters(workspace), chosen)


@callback(
    Output(breaks.BODY, "children"),
    Output(breaks.METHOD_HELP, "children"),
    Input(breaks.SENSOR, "value"),
    *(Input(choice, "value") for choice in _CHOICES.values()),
    State(breaks.KEY, "data"),
)
def show_breaks(sensor: str, kind: str, method: str, decompose: str, typed: str, key: str) -> tuple[Any, str]:
    help = METHODS[method][1] if method in METHODS else ""
    try:
        threshold = _threshold(typed)
        found = _fitted_meters(Source.of(open_workspace(key), kind), Options(method, decompose))
        if sensor != breaks.FIRST and sensor not in found.meters:
            raise InputError(
                found.skipped.get(sensor, f"'{sensor}' is not among the sensors chosen under Cleaning.")
            )
        result = build_result(found, threshold)
    except Exception as error:
        return problem(error, breaks.REMEDIES, key), help
    shown = sensor or [*result.ranking["sensor"], *result.breaks["sensor"], *found.meters][0]
    words = summary_parts(result.breaks, result.ranking, found, threshold)
    return breaks.findings(result, words, found.meters[shown]), help


@callback(Output(breaks.SENSOR, "value"), Input(breaks.pick(ALL), "n_clicks"), prevent_initial_call=True)
def pick_meter(clicks: list[int | None]) -> Any:
    return ctx.triggered_id["breaks-pick"] if any(clicks) else no_update


@callback(
    Output(breaks.DOWNLOAD, "data"),
    Input(breaks.save(ALL), "n_clicks"),
    *(State(choice, "value") for choice in _CHOICES.values()),
    State(breaks.KEY, "data"),
    prevent_initial_call=True,
)
def download(clicks: list[int | None], kind: str, method: str, decompose: str, typed: str, key: str) -> Any:
    if not any(clicks):
        return no_update
    workspace = open_workspace(key)
    result = build_result(
        _fitted_meters(Source.of(workspace, kind), Options(method, decompose)), _threshold(typed)
    )
    return send(result.save, f"{PurePath(workspace.name).stem}-breaks{ctx.triggered_id['breaks-save']}")


@functools.lru_cache(maxsize=8)
def _fitted_meters(source: Source, options: Options) -> FittedMeters:
    return fit_meters(sensors_of(source.data(), zones=source.zones), options)


def _threshold(typed: str | None) -> float:
    try:
        return check_threshold(float(str(typed).replace(",", ".").rstrip("% ")))
    except ValueError:
        return check_threshold(typed or "")
