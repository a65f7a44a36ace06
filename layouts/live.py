"""The Live page: what to watch on the left; beside it the counts, the plot, the changes and the alerts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from dash import dcc, html
from dash.development.base_component import Component

from automts.core.option_kinds import Choice
from automts.core.options import options_of
from automts.figures.live import live_figure
from automts.figures.style import CONFIG
from automts.server.failures import plain_message
from automts.server.views.live_replay import SPEEDS, Controls, Replay
from automts.server.views.live_streams import StreamStatus
from automts.server.wording import for_page
from automts.server.workspaces.choices import Choices
from automts.state.settings import Settings
from automts.stream.feed import RecentActivity
from automts.utils.formatting import duration, listing, moment, number
from layouts.advice import cleaning_link, control_link
from layouts.controls import attributes, dropdown, hint, labelled, switch, table
from layouts.shell import page_address

KEY, SOURCE, SOURCES_POLL, POLL = "live-key", "live-source", "live-sources-poll", "live-poll"
CONTROLS, SENSOR, SPEED, FAULTS = "live-controls", "live-sensor", "live-speed", "live-faults"
PLAY, RESTART, ABOUT, BODY = "live-play", "live-restart", "live-about", "live-body"
STATUS, PROBLEM, COUNTS, PLOT = "live-status", "live-problem", "live-counts", "live-plot"
CHANGES, ALERTS, BOARD, SHOWN = "live-changes", "live-alerts", "live-board", "live-shown"
REMOVE, SENSITIVITY = "live-remove", "live-sensitivity"
WAITING, DOWNLOAD = "live-waiting", "live-download"

REPLAY = "/replay"  # no stream can have this name
PLAY_LABELS = {"ready": "Start", "playing": "Pause", "paused": "Resume", "finished": "Play again"}
_SENSITIVITIES = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5)
_WAITING = {"sensor": "Sensor", "faults": "planted faults", "remove": "Remove", "sensitivity": "Sensitivity"}
_DOWNLOADS = {"cleaned": "Cleaned values", "changes": "List of changes"}


def save_button(table: Any) -> dict[str, Any]:
    return {"live_save": table}


def live_page(key: str | None, file_name: str | None, streams: Sequence[str], chosen: Choices) -> Component:
    offered = sources(file_name, streams)
    source = dropdown(
        SOURCE, offered, chosen.one_of("source", offered, REPLAY if key or not streams else streams[0])
    )
    panel = html.Div(
        [labelled("Source", source), html.Div(id=CONTROLS, className="stack")], className="stack scroll"
    )
    return html.Div(
        [
            html.Section([html.H2("Live cleaning"), panel], className="side"),
            html.Section(html.Div(id=BODY, className="results"), className="middle"),
            dcc.Store(id=KEY, data={"key": key, "name": file_name}),
            dcc.Interval(id=SOURCES_POLL, interval=3_000),
            dcc.Download(id=DOWNLOAD),
        ],
        className="columns live",
    )


def sources(file_name: str | None, streams: Sequence[str]) -> dict[str, str]:
    replay = f"Replay of {file_name or 'an upload'}"
    return {REPLAY: replay, **{name: f"Stream: {name}" for name in streams}}


def nothing(title: str, advice: str) -> Component:
    start = html.A("Upload a file", href=page_address("", None), className="button")
    other = html.P(
        [
            "A named stream of real sensors that runs on this server appears under ",
            control_link("Source"),
            ".",
        ]
    )
    return html.Div([html.H1(title), html.P(advice), start, other], className="nothing card")


def replay_controls(sensors: Sequence[str], controls: Controls, step: pd.Timedelta) -> list[Component]:
    return _controls(dropdown(SENSOR, {name: name for name in sensors}, controls.sensor), controls, step)


def stream_controls(sensors: Sequence[str], chosen: Choices) -> list[Component]:
    """One callback serves both sources, so the replay's controls are there, but hidden."""
    return _controls(
        dropdown(SENSOR, {name: name for name in sensors}, chosen.one_of("sensor", sensors, sensors[0]))
    )


def speeds(step: pd.Timedelta) -> dict[str, str]:
    return {str(speed): f"{duration(speed * step)} a second" for speed in SPEEDS}


def board(source: str) -> list[Component]:
    config = CONFIG | {"displayModeBar": False}
    plot = dcc.Graph(
        id=PLOT, figure=live_figure(RecentActivity([]), ""), config=config, responsive=True, className="plot"
    )
    lists = [
        html.Section(
            [html.H2(title), html.Div(id=id, className="scroll", tabIndex=0)], className="card lower"
        )
        for title, id in (("Latest changes", CHANGES), ("Alerts", ALERTS))
    ]
    saves = [
        html.Button(f"{title} (.csv)", id=save_button(name), disabled=True)
        for name, title in _DOWNLOADS.items()
    ]
    holds = (
        "They hold all that the replay has cleaned so far."
        if source == REPLAY
        else "They hold only the latest rows and changes. The stream's own output has them all."
    )
    parts = [
        html.Dl(counts(RecentActivity([])), id=COUNTS, className="card"),
        html.Div([html.Div(status("loading"), id=STATUS, className="bar"), plot], className="card upper"),
        html.Div([*saves, hint(holds)], className="bar"),
        html.Div(lists, className="live-lists"),
    ]
    return [
        html.P(id=PROBLEM, className="notice", role="status"),
        html.Div(parts, id=BOARD),
        dcc.Store(id=SHOWN, data=source),
        dcc.Interval(id=POLL, interval=600, max_intervals=0),
    ]


def status(state: str, text: str = "") -> list[Component]:
    label = {"lost": "Not responding", "ended": "Stopped"}.get(state, state.capitalize())
    return [html.Span(label, className=f"live-state {state}", role="status"), html.P(text)]


def replay_status(replay: Replay) -> list[Component]:
    if replay.state == "ready":
        return status(
            "ready", "Press Start. The cleaner learns from the history, then takes a row at a time."
        )
    total = len(replay.data.schedule.frame)
    bar = html.Progress(value=str(replay.sent), max=total, **attributes(aria_label="Progress of the replay"))
    return [
        *status(replay.state, _latest(replay.recent)),
        hint(f"{replay.sent:,} of {total:,} rows sent"),
        bar,
    ]


def stream_status(stream: StreamStatus) -> list[Component]:
    text = _latest(stream.recent)
    if stream.state in ("ended", "lost"):
        ago = duration(pd.Timedelta(seconds=round(stream.silent_seconds)))
        text = f"Last heard from {ago} ago. {text}"
    return status(stream.state, text)


def about_replay(replay: Replay, all_sensors: int) -> list[Component]:
    history, times = replay.data.history, replay.data.schedule.frame.index
    facts = {
        "History": duration(times.min() - history.index[0]),
        "Plays from": moment(times.min()),
        "Until": moment(times.max()),
    }
    cells = [cell for name, fact in facts.items() for cell in (html.Dt(name), html.Dd(fact))]
    notes = [hint("The replay runs only while this page is open, and never alters your upload.")]
    if history.shape[1] < all_sensors:
        text = (
            f"A replay takes up to ten sensors of one rate: here {listing(history, 3)}. "
            "To play any other, choose it and press Restart."
        )
        notes.insert(0, html.P(text, className="notice"))
    return [html.Dl(cells, className="facts"), *notes]


def waiting(replay: Replay) -> str | None:
    if not replay.waiting:
        return None
    names = " and ".join(_WAITING[name] for name in replay.waiting)
    return f"This replay keeps its earlier choice of {names}. Restart applies the new one, and erases what was played."


def problem(error: Exception) -> list[str | Component]:
    message = for_page(plain_message(error))
    other = [cleaning_link(None, "Upload another file")] if "too short" in message else []
    steps = [*other, control_link("Source", "Change “Source”"), html.A("Reload the page", href="")]
    return [message, html.Span(steps, className="next-steps")]


def counts(recent: RecentActivity) -> list[Component]:
    seen, delay = recent.counts, recent.delay
    faulty = seen["outlier"] + seen["stuck"] + seen["out_of_range"]
    tiles = {
        "Delay": (
            "–" if delay is None else duration(pd.Timedelta(seconds=delay)) if delay else "None",
            "From the last row released to the latest reading taken, in the stream's own time",
        ),
        "Rows released": (f"{seen['rows']:,}", "Times of the grid that have been cleaned"),
        "Faulty readings": (f"{faulty:,}", "Outliers, stuck values and values out of range, of all sensors"),
        "Missing readings": (f"{seen['missing']:,}", "Of all sensors"),
        "Duplicates": (f"{seen['duplicate']:,}", "Repeated readings that were left out, of all sensors"),
        "Alerts": (f"{seen['alerts']:,}", "Since the stream started"),
    }
    return [html.Div([html.Dt(name), html.Dd(value)], title=help) for name, (value, help) in tiles.items()]


def changes(recent: RecentActivity) -> Component:
    def line(change: Mapping[str, Any]) -> Component:
        about = _time(change["time"]), change["sensor"], change["reason"].replace("_", " ")
        return html.Tr(
            [html.Td(cell) for cell in (*about, _value(change["original"]), _value(change["cleaned"]))]
        )

    if not recent.changes:
        return hint("No reading has been changed.")
    return table(["Time", "Sensor", "Reason", "Raw", "Cleaned"], [line(c) for c in reversed(recent.changes)])


def alerts(recent: RecentActivity) -> Component:
    def item(alert: Mapping[str, Any]) -> Component:
        where = " · ".join(filter(None, [alert["time"] and _time(alert["time"]), alert["sensor"]]))
        kind = html.Span(alert["kind"].capitalize(), className="live-state alert")
        return html.Li([kind, html.Small(where), html.P(alert["message"])])

    if not recent.alerts:
        return hint("None. A silent sensor, a frozen value or a lasting change of level would show here.")
    return html.Ol([item(alert) for alert in reversed(recent.alerts)])


def _controls(
    sensor: Component, controls: Controls | None = None, step: pd.Timedelta | None = None
) -> list[Component]:
    speed = dropdown(SPEED, speeds(step) if step else {}, str(controls.speed) if controls else "")
    planted = "on" if controls and controls.faults else "off"
    buttons = [html.Button("Start", id=PLAY, className="primary"), html.Button("Restart", id=RESTART)]
    remove, sensitivity = (options_of(Settings)[name] for name in ("remove", "sensitivity"))
    assert isinstance(remove.kind, Choice)
    chosen, steps = controls or Controls(""), {str(step): f"{step:g}" for step in _SENSITIVITIES}
    replay = [
        labelled("Speed", speed),
        labelled(remove.label, dropdown(REMOVE, remove.kind.labels, chosen.remove)),
        labelled(sensitivity.label, dropdown(SENSITIVITY, steps, str(chosen.sensitivity)), sensitivity.hint),
        switch(FAULTS, "Planted faults", {"off": "As recorded", "on": "With planted faults"}, planted),
        hint("Plants spikes, gaps, stuck values, duplicates and late rows."),
        html.P(id=WAITING, className="notice", role="status"),
        html.Div(buttons, className="row"),
    ]
    shared = None if controls else hint("Everyone who can open this dashboard can see this stream.")
    return [
        labelled("Sensor", sensor),
        html.Div(replay, className="stack", hidden=not controls),
        html.Div(shared),
        html.Div(id=ABOUT, className="stack"),
    ]


def _latest(recent: RecentActivity) -> str:
    return f"Latest reading: {_time(recent.latest)}" if recent.latest else "No reading has come."


def _value(value: float | None) -> str:
    return "" if value is None else number(value, 5, thousands="")


def _time(text: str) -> str:
    return moment(pd.Timestamp(text))
