"""Following a replay or a named stream."""

from __future__ import annotations

import functools
from pathlib import PurePath
from typing import Any

from dash import ALL, Input, Output, State, callback, ctx, no_update, set_props
from dash.development.base_component import Component

from automts.errors import InputError
from automts.figures.live import live_figure
from automts.server.views.live_replay import (
    CHOICES,
    advance_replay,
    chosen_controls,
    controls_of,
    group_of,
    replayed_tables,
)
from automts.server.views.live_streams import read_status, stream_names
from automts.server.wording import for_page
from automts.server.workspaces.live_rows import latest_rows
from automts.server.workspaces.workspace import Workspace
from automts.stream.feed import RecentActivity
from callbacks.choices import choices_of, keep
from callbacks.context import open_upload
from callbacks.sending import send
from layouts import live
from layouts.controls import options

_PAGE = "live"  # the source, and the sensor of a stream; a replay keeps its own choices
_FOR_EVER, _NEVER = -1, 0
_SHOWN = {
    "problem": Output(live.PROBLEM, "children"),
    "status": Output(live.STATUS, "children"),
    "counts": Output(live.COUNTS, "children"),
    "figure": Output(live.PLOT, "figure"),
    "changes": Output(live.CHANGES, "children"),
    "alerts": Output(live.ALERTS, "children"),
    "about": Output(live.ABOUT, "children"),
    "waiting": Output(live.WAITING, "children"),
    "cleaned_off": Output(live.save_button("cleaned"), "disabled"),
    "changes_off": Output(live.save_button("changes"), "disabled"),
    "play": Output(live.PLAY, "children"),
    "speeds": Output(live.SPEED, "options"),
    "sensor": Output(live.SENSOR, "value"),
    "speed": Output(live.SPEED, "value"),
    "faults": Output(live.FAULTS, "value"),
    "remove": Output(live.REMOVE, "value"),
    "sensitivity": Output(live.SENSITIVITY, "value"),
    "polls": Output(live.POLL, "max_intervals"),
}


def draw_live(workspace: Workspace | None) -> Component:
    key, name = (workspace.key, workspace.name) if workspace and not workspace.problem else (None, None)
    return live.live_page(key, name, stream_names(), choices_of(key, _PAGE))


@callback(
    Output(live.SOURCE, "options"),
    Input(live.SOURCES_POLL, "n_intervals"),
    State(live.KEY, "data"),
    State(live.SOURCE, "options"),
    prevent_initial_call=True,
)
def list_sources(_ticks: int, upload: dict[str, Any], listed: list[Any]) -> Any:
    set_props(live.POLL, {"disabled": False})  # Dash leaves it disabled after a request that got no answer
    found = options(live.sources(upload["name"], stream_names()))
    return no_update if found == listed else found


@callback(
    Output(live.CONTROLS, "children"),
    Output(live.BODY, "children"),
    Input(live.SOURCE, "value"),
    State(live.KEY, "data"),
)
def open_source(source: str | None, upload: dict[str, Any]) -> tuple[list[Component], Any]:
    try:
        if ctx.triggered_id:
            keep(upload["key"], _PAGE, {"source": source})
        if source and source != live.REPLAY:
            sensors = read_status(source).recent.sensors
            return live.stream_controls(sensors, choices_of(upload["key"], _PAGE)), live.board(source)
        if upload["key"] is None:
            advice = "Upload a record and come back, to see it cleaned reading by reading."
            return [], live.nothing("Nothing to watch yet", advice)
        workspace = open_upload(upload["key"])
        controls, step = chosen_controls(workspace), group_of(workspace, controls_of(workspace).sensor).step
        return live.replay_controls(list(workspace.record().frame), controls, step), live.board(live.REPLAY)
    except InputError as error:
        return [], live.nothing("This cannot be shown", for_page(str(error)))


@callback(
    output=_SHOWN,
    inputs={
        "chosen": {name: Input(_SHOWN[name].component_id, "value") for name in CHOICES},
        "_events": [
            Input(live.POLL, "n_intervals"),
            Input(live.PLAY, "n_clicks"),
            Input(live.RESTART, "n_clicks"),
        ],
        "button": State(live.PLAY, "children"),
        "source": State(live.SHOWN, "data"),
        "upload": State(live.KEY, "data"),
    },
    # Dash drops an answer that a newer request overtakes, so a slow server must not be asked again meanwhile.
    running=[(Output(live.POLL, "disabled"), True, False), (Output(live.BOARD, "className"), "working", "")],
)
def follow(
    chosen: dict[str, str], _events: list[int], button: str, source: str, upload: dict[str, Any]
) -> dict[str, Any]:
    named = source != live.REPLAY
    try:
        if named and live.SENSOR in ctx.triggered_prop_ids.values():
            keep(upload["key"], _PAGE, {"sensor": chosen["sensor"]})
        shown = _stream(source, chosen["sensor"]) if named else _replay(upload["key"], chosen, button)
    except Exception as error:
        shown = {
            "problem": live.problem(error),
            "about": [],
            "play": live.PLAY_LABELS["ready"],
            "polls": _FOR_EVER if named else _NEVER,
        }
    return dict.fromkeys(_SHOWN, no_update) | {"problem": None} | shown


@callback(
    Output(live.DOWNLOAD, "data"),
    Input(live.save_button(ALL), "n_clicks"),
    State(live.SHOWN, "data"),
    State(live.KEY, "data"),
    prevent_initial_call=True,
)
def download(clicks: list[int | None], source: str, upload: dict[str, Any]) -> Any:
    if not any(clicks):  # the buttons were only drawn
        return no_update
    if source == live.REPLAY:
        workspace = open_upload(upload["key"])
        planted = "-planted-faults" if controls_of(workspace).faults else ""
        released, stem = replayed_tables(workspace), f"{PurePath(workspace.name).stem}-replay{planted}"
    else:
        released, stem = latest_rows(read_status(source).recent), f"{source}-latest"
    table = "changes" if ctx.triggered_id == live.save_button("changes") else "cleaned"
    return send(functools.partial(released.save, table), f"{stem}-{table}.csv")


def _stream(name: str, sensor: str) -> dict[str, Any]:
    stream = read_status(name)
    if sensor not in stream.recent.sensors:
        raise InputError("This stream has been started again with other sensors. Reload the page.")
    figure = live_figure(stream.recent, sensor)
    return {
        **_lists(stream.recent),
        "figure": figure,
        "status": live.stream_status(stream),
        "polls": _FOR_EVER,
    }


def _replay(key: str, chosen: dict[str, str], button: str) -> dict[str, Any]:
    """Only what the user just touched is sent on, and a poll reads the rest back, so that two tabs agree."""
    workspace, touched = open_upload(key), set(ctx.triggered_prop_ids.values())
    asked = {"sensor": chosen["sensor"], "speed": int(chosen["speed"]), "faults": chosen["faults"] == "on"}
    asked |= {"remove": chosen["remove"], "sensitivity": float(chosen["sensitivity"])}
    changes = {name: value for name, value in asked.items() if _SHOWN[name].component_id in touched}
    restart = live.RESTART in touched or (live.PLAY in touched and button == live.PLAY_LABELS["finished"])
    # Requests can overtake one another, so a replay begins with all that the page shows.
    if restart or (live.PLAY in touched and button == live.PLAY_LABELS["ready"]):
        changes = dict(asked)
    if restart or live.PLAY in touched:
        changes["playing"] = restart or button != live.PLAY_LABELS["playing"]
    replay = advance_replay(workspace, restart, **changes)

    record, sensor, kept = workspace.record(), replay.controls.sensor, replay.chosen
    stored = {"sensor": kept.sensor, "speed": str(kept.speed), "faults": "on" if kept.faults else "off"}
    stored |= {"remove": kept.remove, "sensitivity": str(kept.sensitivity)}
    shown = {
        **_lists(replay.recent),
        **{name: value for name, value in stored.items() if value != chosen[name] and not changes},
        "figure": live_figure(
            replay.recent, sensor, record.units.get(sensor, ""), replay.data.history[sensor]
        ),
        "status": live.replay_status(replay),
        "about": live.about_replay(replay, record.frame.shape[1]),
        "play": live.PLAY_LABELS[replay.state],
        "waiting": live.waiting(replay),
        "polls": _FOR_EVER if replay.controls.playing else _NEVER,
    }
    if restart or "sensor" in changes or "sensor" in shown:
        shown["speeds"] = options(live.speeds(group_of(workspace, sensor).step))
    return shown


def _lists(recent: RecentActivity) -> dict[str, Any]:
    lists = {"counts": live.counts(recent), "changes": live.changes(recent), "alerts": live.alerts(recent)}
    return lists | dict.fromkeys(("cleaned_off", "changes_off"), not recent.rows)
