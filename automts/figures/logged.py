"""A maintenance log's entries, shaded over one sensor's plot."""

from __future__ import annotations

import textwrap

import pandas as pd
import plotly.graph_objects as go

from automts.figures import style
from automts.state.log import Log, LogEntry
from automts.utils import colours
from automts.utils.formatting import moment

_SYMBOLS = {"fault": "triangle-down", "real": "circle", "": "square"}
_LONGEST_NOTE = 400


def add_log(figure: go.Figure, log: Log, sensor: str, times: pd.DatetimeIndex) -> None:
    """`times` are those drawn. The shades have an axis of their own, so that they fill the height at any zoom."""
    if times.empty:
        return
    first, last = times[[0, -1]]
    entries = [e for e in log.entries if e.sensor in ("", sensor) and e.start <= last and first <= e.end]
    if not entries:
        return
    figure.update_layout(yaxis98={"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True})

    def ends(entry: LogEntry) -> list[str]:
        return [_wall(time, times) for time in (max(entry.start, first), min(entry.end, last))]

    shared = {"name": "Log entry", "legendgroup": "Log", "yaxis": "y98"}
    for number, verdict in enumerate(dict.fromkeys(entry.verdict for entry in entries)):
        own, colour = [entry for entry in entries if entry.verdict == verdict], colours.VERDICTS[verdict]
        figure.add_scatter(
            x=[corner for start, end in map(ends, own) for corner in (start, start, end, end, None)],
            y=[0, 1, 1, 0, None] * len(own),
            mode="lines",
            line={"color": colour, "width": 1},
            fill="toself",
            fillcolor=colour,
            opacity=0.18,
            hoverinfo="skip",
            showlegend=number == 0,
            uid=f"Log-{verdict}-lines",
            **shared,
        )
        figure.add_scatter(
            x=[ends(entry)[0] for entry in own],
            y=[0.97] * len(own),
            mode="markers",
            marker={"color": colour, "symbol": _SYMBOLS[verdict], "size": 9},
            hovertext=[_hover(entry, times) for entry in own],
            hoverinfo="text",
            showlegend=False,
            uid=f"Log-{verdict}-markers",
            **shared,
        )


def _wall(time: pd.Timestamp, like: pd.DatetimeIndex) -> str:
    return moment(time.tz_convert(like.tz) if like.tz else time)


def _hover(entry: LogEntry, like: pd.DatetimeIndex) -> str:
    when = " to ".join(dict.fromkeys(_wall(time, like) for time in (entry.start, entry.end)))
    note = textwrap.wrap(entry.note, 60, max_lines=_LONGEST_NOTE // 60)
    return "<br>".join([f"Log: {entry.verdict or 'note'}, {when}", *map(style.literal, note)])
