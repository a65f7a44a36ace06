"""The values of a download at a coarser step, over the readings that they come from."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go

from automts.cleaning.delivery import aggregate_of, delivered_column
from automts.figures.series import Window
from automts.state.settings import Settings
from automts.state.traces import Trace
from automts.utils import colours
from automts.utils.durations import parse_duration
from automts.utils.thinning import thin

_BUCKETS = 500


def add_delivered(figure: go.Figure, trace: Trace, settings: Settings, window: Window) -> None:
    """A total is on another scale than its readings, and so gets an axis on the right."""
    if settings.granularity is None or not trace.shown.any():
        return
    values = delivered_column(trace, settings).tz_localize(None)
    period = parse_duration(settings.granularity, "granularity")
    # Each value holds for its period, and the line breaks over days that are left out.
    ends = (values.index + max(period, trace.clock.step)).difference(values.index)
    times = np.concatenate([values.index, ends]).astype("datetime64[s]")
    order = times.argsort(kind="stable")
    times, heights = times[order], np.concatenate([values, np.full(len(ends), np.nan)])[order]
    stops = np.flatnonzero(order >= len(values))
    times, heights = np.insert(times, stops, times[stops]), np.insert(heights, stops, heights[stops - 1])
    view = slice(0, len(times))
    if window:
        first, last = times.searchsorted(np.array(window, dtype="datetime64[s]"))
        view = slice(max(first - 1, 0), last + 1)
    rows = thin(heights, view, _BUCKETS)
    total = aggregate_of(trace, settings) in ("sum", "integral", "volume")
    if total:
        axis = {"overlaying": "y", "side": "right", "showgrid": False, "automargin": True, "fixedrange": True}
        figure.update_layout(yaxis99={**axis, "zeroline": False, "title": {"text": "Delivered total"}})
    figure.add_scatter(
        x=np.datetime_as_string(times[rows]),
        y=heights[rows],
        name="Delivered",
        uid="Delivered-lines",
        legendgroup="Delivered",
        yaxis="y99" if total else "y",
        mode="lines",
        line={"color": colours.INK, "width": 2, "shape": "hv"},
        hovertemplate="%{x}<br>Delivered: %{y:.6~g}<extra></extra>",
    )
