"""One sensor over time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from automts.figures import style
from automts.state.traces import Reason, Trace
from automts.utils import colours
from automts.utils.arrays import Floats, Ints, Mask
from automts.utils.thinning import thin

Window = Sequence[Any] | None  # the first and last wall-clock time in view
# Buckets across the view. With these, a figure that has every kind of mark stays under 1 MB.
_FINE, _COARSE = 1_000, 500
_MARKERS: dict[str, dict[str, Any]] = {
    "Outlier": {"color": colours.VERMILION, "symbol": "x", "size": 7},
    "Removed by you": {"color": colours.INK, "symbol": "square-open", "size": 7},
    "Logged fault": {"color": colours.VERMILION, "symbol": "square-open", "size": 5},
    "Marked bad": {"color": colours.PURPLE, "symbol": "square-open", "size": 7},
    "Kept": {"color": colours.GREEN, "symbol": "circle-open", "size": 10, "line": {"width": 2}},
}


def readings_figure(readings: pd.Series, unit: str = "", window: Window = None) -> go.Figure:
    """A sensor as it was read."""
    plot = _Plot(style.time_figure(unit), pd.DatetimeIndex(readings.index), window)
    plot.readings("Raw", readings.to_numpy(), colours.BLUE)
    plot.fit("yaxis", plot.in_view(readings.to_numpy()))
    return plot.figure


def cleaning_figure(trace: Trace, kept: Mask, window: Window = None) -> go.Figure:
    """Raw, expected and cleaned values and the band of the fills, with each flag marked as removed or kept."""
    cleaned, filled, corrected = _cleaned(trace, kept)
    actual = actual_readings(trace)
    rows, values, suspect = (actual[column].to_numpy() for column in ("row", "value", "suspect"))
    raw, impossible = _raw(trace, rows, values)

    shown = np.flatnonzero(trace.shown)
    span = slice(shown[0], shown[-1] + 1) if len(shown) else slice(None)
    plot = _Plot(style.time_figure(trace.unit), trace.index, window, span)
    ends = rows.searchsorted([span.start, span.stop]) if len(shown) else (0, len(rows))
    read = _Plot(plot.figure, pd.DatetimeIndex(actual.index), window, slice(*ends))

    plot.band("90% band", trace.lower, trace.upper, filled & ~np.isnan(trace.lower + trace.upper))
    read.line("Raw", raw, _FINE, color=colours.GREY, width=1.4)
    expected = np.where(trace.shown, trace.expected, np.nan)
    plot.line("Expected", expected, _COARSE, color=colours.INK, width=0.8, dash="dot")
    plot.line("Cleaned", cleaned, _FINE, color=colours.BLUE, width=1.3)
    plot.stretches("Filled", cleaned, filled, colours.ORANGE)
    plot.stretches("Corrected", cleaned, corrected, colours.SKY)
    for name, where in _marked(trace, kept).items():
        read.marks(name, raw, where[rows] & suspect, **_MARKERS[name])
    # An impossible value is drawn at the edge of the others, which it would otherwise flatten.
    in_view = [read.in_view(raw), plot.in_view(cleaned)]
    if len(repeats := duplicates(trace)):
        dropped = repeats.mask(trace.limits.excludes(repeats.to_numpy())).to_numpy()
        twice = _Plot(plot.figure, pd.DatetimeIndex(repeats.index), window)
        twice.marks(
            "Duplicate", dropped, ~np.isnan(dropped), color=colours.INK, symbol="triangle-up-open", size=7
        )
        in_view.append(twice.in_view(dropped, margins=False))
    edge = np.clip(values, *plot.fit("yaxis", *in_view))
    read.marks("Out of range", values, impossible, at=edge, color=colours.PURPLE, symbol="diamond", size=8)
    return plot.figure


def drawn_values(trace: Trace, kept: Mask) -> dict[str, tuple[Ints, Floats]]:
    """The grid rows and the heights of the readings and cleaned values in `cleaning_figure`, by their legend."""
    cleaned, filled, corrected = _cleaned(trace, kept)
    actual = actual_readings(trace)
    rows, values, suspect = (actual[column].to_numpy() for column in ("row", "value", "suspect"))
    raw, impossible = _raw(trace, rows, values)
    lines = {"Cleaned": trace.shown, "Filled": filled, "Corrected": corrected}
    marks = {name: where[rows] & suspect for name, where in _marked(trace, kept).items()}
    return {
        "Raw": (rows, raw),
        "Out of range": (rows[impossible], values[impossible]),
        **{name: (np.flatnonzero(where), cleaned[where]) for name, where in lines.items()},
        **{name: (rows[where], raw[where]) for name, where in marks.items()},
    }


def _cleaned(trace: Trace, kept: Mask) -> tuple[Floats, Mask, Mask]:
    """The cleaned values, and where they are filled and corrected."""
    corrected = trace.shown & ((trace.reason == Reason.DRIFT) | ((trace.reason == Reason.CORRECTED) & ~kept))
    cleaned = np.where(trace.shown, np.where(kept & ~corrected, trace.raw, trace.cleaned), np.nan)
    return cleaned, ~trace.standing & ~kept & ~np.isnan(cleaned), corrected


def _raw(trace: Trace, rows: Ints, values: Floats) -> tuple[Floats, Mask]:
    """The actual readings that are possible, and where the others are."""
    if trace.recorded is not None and trace.profile.kind != "amount":
        impossible = trace.shown[rows] & trace.limits.excludes(values)
    else:
        impossible = trace.shown & (trace.reason == Reason.OUT_OF_RANGE)
    return np.where(trace.shown[rows] & ~impossible, values, np.nan), impossible


def _marked(trace: Trace, kept: Mask) -> dict[str, Mask]:
    return {
        "Outlier": trace.flagged & ~kept & (trace.reason != Reason.CORRECTED),
        "Removed by you": trace.reason == Reason.REMOVED,
        "Logged fault": trace.reason == Reason.LOGGED,
        "Marked bad": trace.reason == Reason.MARKED_BAD,
        "Kept": kept,
    }


def actual_readings(trace: Trace) -> pd.DataFrame:
    """By time: each reading's `value`, its grid `row`, and whether a flag on that row is about it (`suspect`).

    An uneven sensor's are those recorded, since an average hides a spike. Amounts stay sums, to share an axis
    with their cleaned values.
    """
    grid = pd.DataFrame({"value": trace.raw, "row": np.arange(len(trace.raw)), "suspect": True}, trace.index)
    if trace.recorded is None or trace.profile.kind == "amount":
        return grid
    recorded, spikes = trace.recorded.set_index("time"), trace.spikes
    recorded["suspect"] = recorded.index.isin(spikes["time"]) | ~recorded["row"].isin(spikes["row"])
    gaps = grid[np.isnan(trace.raw) & ~grid["row"].isin(recorded["row"])]  # they break the line
    return pd.concat([recorded, gaps]).sort_index(kind="stable")


def duplicates(trace: Trace) -> pd.Series:
    """The readings that were dropped for another at the same time."""
    dropped = trace.discarded[trace.discarded["reason"] == "duplicate"]
    dropped = dropped[trace.shown[dropped["row"].to_numpy(dtype=int)]]
    return dropped.set_index("time")["original"].sort_index(kind="stable")


def stack_sensors(figure: go.Figure, sensors: Mapping[str, pd.Series], window: Window = None) -> None:
    """Each in a strip below the figure's own sensor, on the same time axis."""
    height = 1 / (len(sensors) + 2.5)
    look = {"gridcolor": colours.GRID, "zeroline": False, "automargin": True, "fixedrange": True, "nticks": 3}
    for number, (name, readings) in enumerate(sensors.items(), 2):
        bottom, axis = (len(sensors) + 1 - number) * height, f"y{number}"
        figure.update_layout(
            {f"yaxis{number}": {**look, "domain": [bottom, bottom + 0.8 * height]}},
            yaxis_domain=[len(sensors) * height, 1],
            xaxis_anchor=axis,
        )
        label: Any = {"xref": "paper", "yref": f"{axis} domain", "x": 0, "y": 1, "showarrow": False}
        figure.add_annotation(text=style.literal(name), bgcolor="rgba(255,255,255,0.8)", **label)
        plot = _Plot(figure, pd.DatetimeIndex(readings.index), window, axis=axis)
        plot.readings(style.literal(name), readings.to_numpy(), colours.INK)
        plot.fit(f"yaxis{number}", plot.in_view(readings.to_numpy()))


def _beside(mask: Mask) -> Mask:
    padded = np.pad(mask, 1)
    return padded[:-2] | padded[2:]


class _Plot:
    def __init__(
        self,
        figure: go.Figure,
        index: pd.DatetimeIndex,
        window: Window,
        span: slice = slice(None),
        axis: str = "y",
    ) -> None:
        self.figure, self._span, self._axis, self._zoomed = figure, span, axis, bool(window)
        self._times = index[span].tz_localize(None).to_numpy().astype("datetime64[ms]")
        self._view = self._inside = slice(0, len(self._times))
        if window:
            # Wall-clock time steps back in autumn; its running maximum can be searched.
            ends = np.array([pd.Timestamp(end).to_datetime64() for end in window], dtype="datetime64[ms]")
            first, last = np.searchsorted(np.maximum.accumulate(self._times), np.sort(ends))
            self._view, self._inside = slice(max(first - 1, 0), last + 1), slice(first, last)

    def in_view(self, values: Floats, margins: bool = True) -> Floats:
        """`margins` adds the value beyond each end, to which a line runs."""
        return values[self._span][self._view if margins else self._inside]

    def fit(self, axis: str, *series: Floats) -> tuple[float, float]:
        """Scale a zoomed axis to these values, and return their lowest and highest."""
        values = np.concatenate(series)
        if np.isnan(values).all():
            return -np.inf, np.inf
        lowest, highest = float(np.nanmin(values)), float(np.nanmax(values))
        if self._zoomed:
            margin = 0.1 * (highest - lowest) or 1
            self.figure.layout[axis].range = [lowest - margin, highest + margin]
        return lowest, highest

    def readings(self, name: str, values: Floats, colour: str) -> None:
        self.line(name, values, _FINE, color=colour, width=1.1)
        # In a file of sensors with different rates, a reading may have no neighbour to draw a line to.
        self.marks(name, values, ~_beside(~np.isnan(values)), legend=False, color=colour, size=3)

    def line(self, name: str, values: Floats, buckets: int, **line: Any) -> None:
        values = values[self._span]
        if not np.isnan(values).all():
            rows = thin(values, self._view, buckets)
            self._add(name, rows, y=values[rows], mode="lines", line=line)

    def stretches(self, name: str, values: Floats, where: Mask, colour: str) -> None:
        if runs := self._runs(values, where):
            rows, heights = _joined(runs, [values[self._span][run] for run in runs])
            self._add(name, rows, y=heights, mode="lines", line={"color": colour, "width": 2})
            self.marks(name, values, where & ~_beside(where), legend=False, color=colour, size=4)

    def band(self, name: str, lower: Floats, upper: Floats, where: Mask) -> None:
        if runs := self._runs(upper - lower, where):
            lower, upper = lower[self._span], upper[self._span]
            rows, heights = _joined(
                [np.concatenate([run, run[::-1]]) for run in runs],
                [np.concatenate([upper[run], lower[run[::-1]]]) for run in runs],
            )
            look: Any = {
                "fill": "toself",
                "fillcolor": colours.BAND,
                "line": {"color": colours.BAND, "width": 2},
            }
            self._add(name, rows, None, y=heights, mode="lines", legendrank=1_001, **look)

    def marks(
        self,
        name: str,
        values: Floats,
        where: Mask,
        at: Floats | None = None,
        legend: bool = True,
        **marker: Any,
    ) -> None:
        if len(rows := self._chosen(values, where)):
            hover: Any = {} if at is None else {"value": "customdata", "customdata": values[self._span][rows]}
            heights = (values if at is None else at)[self._span][rows]
            self._add(name, rows, y=heights, mode="markers", marker=marker, showlegend=legend, **hover)

    def _chosen(self, values: Floats, where: Mask) -> Ints:
        """All of a few rows. Of many, the lowest and highest in each bucket that has any."""
        values, rows = values[self._span], np.flatnonzero(where[self._span])
        rows = rows[~np.isnan(values[rows])]
        if len(rows) <= 2 * _COARSE:
            return rows
        values = np.where(where[self._span], values, np.nan)
        rows = thin(values, self._view, _COARSE)
        return rows[~np.isnan(values[rows])]

    def _runs(self, values: Floats, where: Mask) -> list[Ints]:
        """The rows to draw, divided wherever `where` is broken between them."""
        if not len(rows := self._chosen(values, where)):
            return []
        breaks = np.flatnonzero(~where[self._span]).searchsorted(rows)
        return np.split(rows, np.flatnonzero(np.diff(breaks)) + 1)

    def _add(self, name: str, rows: Ints, value: str | None = "y", **properties: Any) -> None:
        times = self._times[rows]
        unit: Any = "ms" if (times.astype(np.int64) % 1_000).any() else "s"
        hover = f"%{{x}}<br>%{{fullData.name}}: %{{{value}:.6~g}}<extra></extra>"
        group = name.replace(" ", "-").replace("%", "") if self._axis == "y" else self._axis
        self.figure.add_scatter(
            x=np.datetime_as_string(times, unit),  # numbers would shift to the browser's time zone
            name=name,
            yaxis=self._axis,
            legendgroup=group,
            uid=f"{group}-{properties['mode']}",
            **({"hovertemplate": hover} if value else {"hoverinfo": "skip"}),
            **properties,
        )


def _joined(runs: list[Ints], heights: list[Floats]) -> tuple[Ints, Floats]:
    """One series, with a gap after each run."""
    ends = np.cumsum([len(run) for run in runs])
    rows = np.concatenate(runs)
    return np.insert(rows, ends, rows[ends - 1]), np.insert(np.concatenate(heights), ends, np.nan)
