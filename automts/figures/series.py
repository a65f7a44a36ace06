"""One sensor over time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from automts.arrays import Floats, Mask
from automts.figures import style
from automts.figures.thinning import thin
from automts.traces import Reason, Trace

Window = Sequence[str] | None  # the first and last wall-clock time in view


def readings_figure(readings: pd.Series, unit: str = "", window: Window = None) -> go.Figure:
    """A sensor as it was read."""
    values = readings.to_numpy()
    known = ~np.isnan(values)
    # In a file of sensors with different rates, a reading may have no neighbour to draw a line to.
    lonely = known & ~_beside(known)
    plot = _Plot(pd.DatetimeIndex(readings.index), unit, window)
    plot.line("Raw", values, style.BLUE)
    plot.marks("Raw", values, lonely, {"color": style.BLUE, "size": 3}, showlegend=False)
    return plot.figure


def cleaning_figure(trace: Trace, kept: Mask, window: Window = None) -> go.Figure:
    """Raw and cleaned values, with each flag marked as removed or kept."""
    impossible = trace.shown & (trace.reason == Reason.OUT_OF_RANGE)
    flagged = trace.shown & trace.flagged
    raw = np.where(trace.shown & ~impossible, trace.raw, np.nan)
    cleaned = np.where(trace.shown, np.where(kept, trace.raw, trace.cleaned), np.nan)
    filled = (trace.reason != Reason.NONE) & ~kept & ~np.isnan(cleaned)

    shown = np.flatnonzero(trace.shown)
    span = slice(shown[0], shown[-1] + 1) if len(shown) else slice(None)
    plot = _Plot(trace.index, trace.unit, window, span)
    plot.line("Raw", raw, style.GREY)
    plot.line("Cleaned", cleaned, style.BLUE)
    if filled.any():
        plot.line("Filled", np.where(filled, cleaned, np.nan), style.ORANGE, width=1.6)
        single = filled & ~_beside(filled)
        plot.marks("Filled", cleaned, single, {"color": style.ORANGE, "size": 4}, showlegend=False)
    plot.marks("Outlier", raw, flagged & ~kept, {"color": style.VERMILION, "symbol": "x", "size": 7})
    ring = {"color": style.GREEN, "symbol": "circle-open", "size": 10, "line": {"width": 2}}
    plot.marks("Kept", raw, flagged & kept, ring)
    # An impossible value is drawn at the edge of the others, which it would otherwise flatten.
    others = np.concatenate([raw, cleaned])
    edge = trace.raw if np.isnan(others).all() else np.clip(trace.raw, np.nanmin(others), np.nanmax(others))
    plot.marks(
        "Out of range",
        trace.raw,
        impossible,
        {"color": style.PURPLE, "symbol": "diamond", "size": 8},
        at=edge,
    )
    return plot.figure


def _beside(mask: Mask) -> Mask:
    padded = np.pad(mask, 1)
    return padded[:-2] | padded[2:]


class _Plot:
    def __init__(self, index: pd.DatetimeIndex, unit: str, window: Window, span: slice = slice(None)) -> None:
        self.figure = style.time_figure(unit)
        self._span = span
        self._times = index[span].tz_localize(None).to_numpy().astype("datetime64[ms]")
        self._view = slice(0, len(self._times))
        if window:
            # Wall-clock time steps back in autumn; its running maximum can be searched.
            ends = np.array([pd.Timestamp(end).to_datetime64() for end in window], dtype="datetime64[ms]")
            first, last = np.searchsorted(np.maximum.accumulate(self._times), np.sort(ends))
            self._view = slice(max(first - 1, 0), last + 1)

    def line(self, name: str, values: Floats, colour: str, width: float = 1.1) -> None:
        values = values[self._span]
        rows = thin(values, self._view)
        self._add(name, rows, y=values[rows], mode="lines", line={"color": colour, "width": width})

    def marks(
        self,
        name: str,
        values: Floats,
        where: Mask,
        marker: dict[str, Any],
        at: Floats | None = None,
        **more: Any,
    ) -> None:
        heights = (values if at is None else at)[self._span]
        values = np.where(where, values, np.nan)[self._span]
        rows = np.flatnonzero(~np.isnan(values))
        if len(rows) > 2_000:
            rows = np.intersect1d(rows, thin(values, self._view))
        if len(rows):
            self._add(name, rows, "customdata", y=heights[rows], customdata=values[rows], mode="markers",
                      marker=marker, **more)  # fmt: skip

    def _add(self, name: str, rows: np.ndarray, value: str = "y", **properties: Any) -> None:
        self.figure.add_scatter(
            x=np.datetime_as_string(self._times[rows]),  # numbers would shift to the browser's time zone
            name=name,
            legendgroup=name,
            uid=f"{name.replace(' ', '-')}-{properties['mode']}",
            hovertemplate=f"%{{x}}<br>{name}: %{{{value}:.6~g}}<extra></extra>",
            **properties,
        )
