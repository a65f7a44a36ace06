"""Figures of daily curves: the days over time, one day, the rainbow plot, the ternary plot and the elbow."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from automts.analysis.curves.archetypoids import archetypoids
from automts.analysis.curves.scoring import ScoredDays
from automts.analysis.curves.tables import HIGHER, LOWER, NORMAL, OTHER_SHAPE
from automts.analysis.hours import clock_time
from automts.figures import style
from automts.utils import colours
from automts.utils.arrays import Floats, Mask

MARKERS = {
    NORMAL: {"color": colours.GREY, "size": 5},
    HIGHER: {"color": colours.VERMILION, "size": 10, "symbol": "triangle-up"},
    LOWER: {"color": colours.BLUE, "size": 10, "symbol": "triangle-down"},
    OTHER_SHAPE: {"color": colours.PURPLE, "size": 9, "symbol": "diamond"},
}
RAINBOW = ["#d7191c", "#f28e1c", "#d9c400", "#2ca25f", "#1fa8c9", "#2c5fd0", "#8a2be2"]
SHADES = 28  # a trace for each day would make years of them slow


def timeline_figure(scored: ScoredDays, days: pd.DataFrame) -> go.Figure:
    figure = style.time_figure(scored.sensor.unit)
    baseline = days.set_index("date")["usual_mean"].asfreq("D")
    line = {"color": colours.INK, "width": 1}
    figure.add_scatter(x=baseline.index, y=baseline, name="Usual", mode="lines", line=line, hoverinfo="skip")
    for kind, marker in MARKERS.items():
        if len(rows := days[days["difference"] == kind]):
            figure.add_scatter(
                x=rows["date"],
                y=rows["mean"],
                text=rows["description"].replace("", "Normal"),
                name=kind.capitalize(),
                mode="markers",
                marker=marker,
                hovertemplate="%{x|%a %Y-%m-%d}: %{y}<br>%{text}<extra></extra>",
            )
    if not scored.training.all():
        first, last = scored.curves.dates[scored.training][[0, -1]]
        shade = {"fillcolor": colours.SKY, "opacity": 0.12, "line_width": 0, "layer": "below"}
        figure.add_vrect(first, last, name="Reference", showlegend=True, **shade)
    return figure.update_layout(margin={"t": 28})


def day_figure(scored: ScoredDays, row: int) -> go.Figure:
    residuals, hours = scored.residuals, scored.curves.minutes / 60
    baseline, scale, false = residuals.baseline[row], residuals.scale[row], residuals.false[row]
    readings, reconstructed = scored.curves.values[row], residuals.reconstructed[row]
    low, high = (
        baseline + scale * (residuals.components.mean + side * residuals.half_width) for side in (-1, 1)
    )
    figure = _hours_figure(scored)
    band = {"fill": "toself", "fillcolor": "rgba(169,180,192,0.25)", "line_width": 0, "hoverinfo": "skip"}
    figure.add_scatter(
        x=np.r_[hours, hours[::-1]], y=np.r_[low, high[::-1]], name="Band", mode="lines", **band
    )
    colour = colours.VERMILION if scored.abnormal[row] else colours.BLUE
    everywhere, gaps = np.ones(len(hours), dtype=bool), np.isnan(readings) | false
    dot = 7 if len(hours) <= 24 else 4
    traces: list[tuple[str, Floats, Mask, dict[str, Any]]] = [
        ("Usual", baseline, everywhere, {"line": {"color": colours.INK, "width": 1.5, "dash": "dash"}}),
        ("Smoothed", reconstructed @ residuals.smoother, everywhere, {"line": {"color": colour}}),
        ("Read", readings, ~gaps, {"marker": {"color": colour, "size": dot}}),
        ("Rebuilt", reconstructed, gaps, {"marker": {"color": colour, "size": dot, "symbol": "circle-open"}}),
        ("False", readings, false, {"marker": {"color": colours.INK, "size": 8, "symbol": "x"}}),
    ]
    for name, values, shown, look in traces:
        if shown.any():
            figure.add_scatter(
                x=hours[shown],
                y=values[shown],
                text=[clock_time(minute) for minute in scored.curves.minutes[shown]],
                name=name,
                mode="lines" if "line" in look else "markers",
                hovertemplate="%{text}: %{y:.4g}",
                **look,
            )
    return figure


def rainbow_figure(scored: ScoredDays, shown: Mask) -> go.Figure:
    """The oldest days are red and the latest violet."""
    rows, figure = np.flatnonzero(shown), _hours_figure(scored)
    hours = np.r_[scored.curves.minutes / 60, np.nan]
    curves = np.column_stack([scored.residuals.reconstructed, np.full(len(shown), np.nan)])
    dates = scored.curves.dates.strftime("%Y-%m-%d")
    batches = np.array_split(rows, min(SHADES, len(rows)))
    for batch, colour in zip(
        batches, sample_colorscale(RAINBOW, np.linspace(0, 1, len(batches))), strict=True
    ):
        figure.add_scatter(
            x=np.tile(hours, len(batch)).astype(np.float32),
            y=curves[batch].ravel().astype(np.float32),
            mode="lines",
            line={"color": colour, "width": 1},
            opacity=0.65,
            hovertemplate=f"{' to '.join(dict.fromkeys(dates[batch[[0, -1]]]))}<extra></extra>",
        )
    ticks = {"tickvals": [0, 0.5, 1], "ticktext": list(dates[rows[[0, len(rows) // 2, -1]]])}
    bar = {"thickness": 8, "outlinewidth": 0, **ticks}
    key = {"color": [0], "cmin": 0, "cmax": 1, "colorscale": RAINBOW, "colorbar": bar}
    figure.add_scatter(x=[None], y=[None], mode="markers", marker=key)
    return figure.update_layout(showlegend=False, margin={"t": 16})


def ternary_figure(curves: Floats, days: pd.DataFrame) -> go.Figure:
    """Each of `curves` as a mixture of their three archetypoids. `days` has a row for each."""
    corners, weights = archetypoids(curves)
    dates = days["date"].dt.strftime("%Y-%m-%d").to_numpy()
    figure = style.time_figure("")
    for kind, marker in MARKERS.items():
        if (rows := (days["difference"] == kind).to_numpy()).any():
            a, b, c = weights[rows].T
            figure.add_scatterternary(
                a=a,
                b=b,
                c=c,
                text=dates[rows],
                name=kind.capitalize(),
                mode="markers",
                marker=marker,
                cliponaxis=False,
                hovertemplate="%{text}: %{a:.0%}, %{b:.0%}, %{c:.0%}<extra></extra>",
            )
    axis = {"gridcolor": colours.GRID, "linecolor": colours.GREY, "showticklabels": False, "ticks": ""}
    titles = [{"text": dates[corner], "font": {"size": 12}} for corner in corners]
    return figure.update_layout(
        ternary={f"{name}axis": axis | {"title": title} for name, title in zip("abc", titles, strict=True)},
        legend={"orientation": "v", "y": 1, "yanchor": "top"},
        margin={"t": 36, "b": 36, "l": 40, "r": 40},
    )


def elbow_figure(variances: dict[int, float], chosen: int) -> go.Figure:
    figure = style.time_figure("Pooled variance").add_scatter(
        x=list(variances),
        y=list(variances.values()),
        mode="lines+markers",
        line={"color": colours.GREY},
        marker={"color": colours.BLUE, "size": [13 if bases == chosen else 5 for bases in variances]},
        hovertemplate="%{x} splines: %{y:.3g}<extra></extra>",
    )
    figure.update_xaxes(type="linear", title="Number of splines", dtick=1 + (len(variances) > 10))
    return figure.update_yaxes(rangemode="tozero").update_layout(showlegend=False, margin={"t": 16})


def _hours_figure(scored: ScoredDays) -> go.Figure:
    first, last = scored.curves.minutes[[0, -1]]
    step = next(step for step in (1, 5, 15, 30, 60, 120, 180) if (last - first) / step <= 8)
    ticks = np.arange(np.ceil(first / step) * step, last + 1, step)
    figure = style.time_figure(scored.sensor.unit).update_layout(margin={"t": 28, "r": 20})
    return figure.update_xaxes(
        type="linear", zeroline=False, tickvals=ticks / 60, ticktext=[clock_time(tick) for tick in ticks]
    )
