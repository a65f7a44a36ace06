"""A maintenance log's entries and the user's notes, shaded over one sensor's plot."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from automts.figures import style
from automts.state.decisions import Note
from automts.state.log import Log, LogEntry
from automts.utils import colours
from automts.utils.formatting import moment

_SYMBOLS = {"fault": "triangle-down", "real": "circle", "": "square"}
_LONGEST_NOTE = 400


def add_log(figure: go.Figure, log: Log, sensor: str, times: pd.DatetimeIndex) -> None:
    """`times` are those drawn."""
    entries = _within([entry for entry in log.entries if entry.sensor in ("", sensor)], times)
    for number, verdict in enumerate(dict.fromkeys(entry.verdict for entry in entries)):
        own = [entry for entry in entries if entry.verdict == verdict]
        hovers = [_hover(f"Log: {verdict or 'note'}", entry, [entry.note], times) for entry in own]
        marker = {"color": colours.VERDICTS[verdict], "symbol": _SYMBOLS[verdict], "size": 9}
        _shade(figure, "Log entry", f"Log-{verdict}", own, hovers, marker, times, legend=number == 0)


def add_notes(figure: go.Figure, notes: Sequence[Note], times: pd.DatetimeIndex) -> None:
    """Notes that start together share a mark, since one would hide the other."""
    together: dict[pd.Timestamp, list[LogEntry]] = {}
    for entry in _within(
        [LogEntry(note.sensor, note.time, note.end, "", note.text) for note in notes], times
    ):
        together.setdefault(entry.start, []).append(entry)
    if together:
        longest = [max(each, key=lambda entry: entry.end) for each in together.values()]
        hovers = [_hover("Note", one, [e.note for e in together[one.start]], times) for one in longest]
        marker = {"color": colours.PURPLE, "symbol": "star", "size": 11}
        _shade(figure, "Note", "Note", longest, hovers, marker, times, legend=True)


def _within(entries: Sequence[LogEntry], times: pd.DatetimeIndex) -> list[LogEntry]:
    return [entry for entry in entries if len(times) and entry.start <= times[-1] and times[0] <= entry.end]


def _shade(
    figure: go.Figure,
    name: str,
    uid: str,
    entries: Sequence[LogEntry],
    hovers: Sequence[str],
    marker: dict[str, object],
    times: pd.DatetimeIndex,
    legend: bool,
) -> None:
    """The shades have an axis of their own, so that they fill the height at any zoom."""
    figure.update_layout(yaxis98={"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True})
    ends = [[_wall(time, times) for time in (max(e.start, times[0]), min(e.end, times[-1]))] for e in entries]
    shared = {"name": name, "legendgroup": name.split()[0], "yaxis": "y98"}
    figure.add_scatter(
        x=[corner for start, end in ends for corner in (start, start, end, end, None)],
        y=[0, 1, 1, 0, None] * len(ends),
        mode="lines",
        line={"color": marker["color"], "width": 1},
        fill="toself",
        fillcolor=marker["color"],
        opacity=0.18,
        hoverinfo="skip",
        showlegend=legend,
        uid=f"{uid}-lines",
        **shared,
    )
    figure.add_scatter(
        x=[start for start, _ in ends],
        y=[0.97] * len(ends),
        mode="markers",
        marker=marker,
        hovertext=hovers,
        hoverinfo="text",
        showlegend=False,
        uid=f"{uid}-markers",
        **shared,
    )


def _wall(time: pd.Timestamp, like: pd.DatetimeIndex) -> str:
    return moment(time.tz_convert(like.tz) if like.tz else time)


def _hover(title: str, entry: LogEntry, notes: Sequence[str], like: pd.DatetimeIndex) -> str:
    when = " to ".join(dict.fromkeys(_wall(time, like) for time in (entry.start, entry.end)))
    lines = [line for note in notes for line in textwrap.wrap(note, 60, max_lines=_LONGEST_NOTE // 60)]
    return "<br>".join([f"{title}, {when}", *map(style.literal, lines)])
