"""The map of gaps over time."""

from __future__ import annotations

import itertools

import numpy as np
import plotly.graph_objects as go

from automts.arrays import Floats
from automts.figures import style
from automts.figures.ticks import time_ticks
from automts.health import Health, percent
from automts.wording import moment

# Classes, so that one lost reading shows in a cell of thousands. They darken in order, for any eye or printer.
SHADES = {
    "No gap": "#e4edf4",
    "Under 10% missing": "#f6cd7a",
    "Under half": "#e8922a",
    "Half or more": "#b34a00",
    "All missing": "#47200a",
}
ROW_HEIGHT = 20
_LONGEST_NAME = 26


def shade_numbers(shares: Floats) -> Floats:
    """Each share's place in `SHADES`, or NaN."""
    return np.where(np.isnan(shares), np.nan, np.digitize(shares, [0.1, 0.5, 1]) + (shares > 0))


def short_name(name: str) -> str:
    """SCADA tags differ at either end, so the middle goes."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def gap_figure(health: Health) -> go.Figure:
    """The axis is elapsed time under wall-clock labels, so a clock change neither hides nor makes a gap."""
    shares, edges = health.gap_map.to_numpy(), health.edges
    periods = [f"{moment(a)} to {moment(b)}" for a, b in itertools.pairwise(_rounded(health))]
    cells = go.Heatmap(
        x=np.linspace(0, 1, len(edges)),
        z=shade_numbers(shares),
        text=[
            [f"{period}<br>{percent(share)} missing" for period, share in zip(periods, row, strict=True)]
            for row in shares
        ],
        hovertemplate="%{text}<extra></extra>",
        hoverongaps=False,
        colorscale=list(SHADES.values()),
        zmin=0,
        zmax=len(SHADES) - 1,
        showscale=False,
        ygap=3,
    )
    ticks = time_ticks(edges[0], edges[-1])
    names = [style.literal(short_name(name)) for name in health.gap_map.index]
    figure = style.time_figure("").add_trace(cells)
    figure.update_layout(
        height=ROW_HEIGHT * len(names) + 28, margin={"t": 24, "b": 4, "r": 30}, showlegend=False
    )
    axis = {"fixedrange": True, "showgrid": False, "zeroline": False, "ticks": "outside"}
    figure.update_xaxes(axis, type="linear", side="top", tickvals=list(ticks), ticktext=list(ticks.values()))
    figure.update_xaxes(tickangle=0, ticklen=3, tickcolor=style.GREY, automargin=False)
    figure.update_yaxes(axis, autorange="reversed", tickvals=list(range(len(names))), ticktext=names)
    return figure.update_yaxes(tickcolor="white")


def _rounded(health: Health) -> list:
    """Seconds are noise in cells of hours."""
    wide = (health.edges[1] - health.edges[0]).total_seconds() > 600
    return list(health.edges.tz_localize(None).round("min" if wide else "s"))
