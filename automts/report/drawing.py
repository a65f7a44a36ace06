"""The report's plots, as SVG whose size does not grow with the record."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from automts.cleaning.health import Health
from automts.preparation.sampling import microseconds
from automts.report.markup import Html, join, tag
from automts.state.log import Log, shown_rows
from automts.state.traces import Reason, Trace
from automts.utils import colours
from automts.utils.arrays import Floats, Ints, Mask
from automts.utils.colours import SHADES, shade_numbers
from automts.utils.formatting import short_name
from automts.utils.thinning import extremes
from automts.utils.ticks import time_ticks, value_ticks

# Four units to a printed pixel, so that whole numbers are exact enough.
_WIDTH, _RIGHT = 2_800, 2_770
_LEFT, _TOP, _BOTTOM, _HEIGHT = 230, 30, 600, 680
_MAP_ROW = 64
_LINE_BUCKETS, _MARK_BUCKETS = 600, 120
_HEADROOM = 0.6  # of the cleaned range; a more extreme reading would flatten the rest

# The colour, the width of the stroke and, for a mark, its outline from its centre.
_STYLES = {
    "Raw": (colours.GREY, 3, ""),
    "Cleaned": (colours.BLUE, 3, ""),
    "Filled": (colours.ORANGE, 9, ""),
    "Corrected": ("#1b2a3d", 3, ""),
    "Removed": (colours.VERMILION, 6, "m-11-11l22 22m0-22l-22 22"),
    "Kept": (colours.GREEN, 6, "m-14 0a14 14 0 1 0 28 0a14 14 0 1 0-28 0"),
    "Out of range": (colours.PURPLE, 7, "m0-15l15 15-15 15-15-15z"),
}


def gap_map(health: Health) -> Html:
    names = [short_name(name) for name in health.gap_map.index]
    left = 60 + 25 * max(map(len, names))
    edges = np.linspace(left, _RIGHT, len(health.edges)).round().astype(int)
    colours, bottom = list(SHADES.values()), _MAP_ROW * len(names)
    parts = [_time_axis(health.edges[0], health.edges[-1], left, bottom, bottom)]
    for row, (name, shades) in enumerate(zip(names, shade_numbers(health.gap_map.to_numpy()), strict=True)):
        top = row * _MAP_ROW
        parts.append(tag("text", name, x=left - 20, y=top + 42, text_anchor="end"))
        bounds = [*np.flatnonzero(np.diff(shades, prepend=-1) != 0), len(shades)]
        for first, end in itertools.pairwise(bounds):
            if not np.isnan(shades[first]):
                outline = f"M{edges[first]} {top}H{edges[end]}v{_MAP_ROW - 10}H{edges[first]}z"
                parts.append(tag("path", d=outline, fill=colours[int(shades[first])]))
    swatches = {label: tag("path", d="M14 0h44v44H14z", fill=colour) for label, colour in SHADES.items()}
    return tag("figure", _svg(parts, bottom + 80, "Map of each sensor's gaps over time"), _legend(swatches))


def sensor_plot(found: Trace, decided: Trace, log: Log) -> Html:
    """Raw and cleaned values, with each change and each kept flag marked."""
    shown = decided.shown
    impossible = decided.reason == Reason.OUT_OF_RANGE
    raw = np.where(shown & ~impossible, decided.raw, np.nan)
    cleaned = np.where(shown, decided.cleaned, np.nan)
    if np.isnan(raw).all() and np.isnan(cleaned).all():
        return tag("p", "There is no reading to draw.", class_="hint")
    first, last = np.flatnonzero(shown)[[0, -1]]
    start, end = decided.index[[first, last]]
    times = microseconds(decided.index)
    canvas = _Canvas(times, times[first], times[last], *_range(raw, cleaned))
    paths = {
        "Raw": canvas.line(raw),
        "Cleaned": canvas.line(cleaned),
        "Corrected": canvas.stretches(cleaned, decided.reason == Reason.DRIFT),
        "Filled": canvas.stretches(cleaned, ~decided.standing),
        "Removed": canvas.marks(
            "Removed",
            raw,
            decided.flagged | np.isin(decided.reason, (Reason.REMOVED, Reason.MARKED_BAD, Reason.LOGGED)),
        ),
        "Kept": canvas.marks("Kept", cleaned, decided.listed & decided.untouched),
        "Out of range": canvas.marks("Out of range", decided.raw, impossible & shown),
    }
    drawn = {name: path for name, path in paths.items() if path}
    parts = [canvas.value_axis(), _time_axis(start, end, _LEFT, _TOP, _BOTTOM + 16)]
    shades: dict[str, str] = {}
    for span in log.shown_spans(decided):
        verdict = span.entry.verdict
        shades[verdict] = shades.get(verdict, "") + canvas.column(*shown_rows(decided, span)[[0, -1]])
    parts.extend(_shade(verdict, path) for verdict, path in shades.items())
    parts.extend(_stroke(name, path) for name, path in drawn.items())
    samples = {
        name: _stroke(name, f"M36 22{_STYLES[name][2]}" if _STYLES[name][2] else "M6 22h60") for name in drawn
    }
    samples |= {f"Log: {verdict or 'note'}": _shade(verdict, "M14 0h44v44H14z") for verdict in shades}
    return tag("figure", _svg(parts, _HEIGHT, f"Raw and cleaned values of {decided.name}"), _legend(samples))


def _range(raw: Floats, cleaned: Floats) -> tuple[float, float]:
    usual = raw if np.isnan(cleaned).all() else cleaned
    low, high = np.nanmin(usual), np.nanmax(usual)
    if high - low <= 1e-9 * abs(high):
        return low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
    room = _HEADROOM * (high - low)
    return max(np.fmin.reduce(raw, initial=low), low - room), min(
        np.fmax.reduce(raw, initial=high), high + room
    )


@dataclass(frozen=True)
class _Canvas:
    times: Ints
    start: int
    end: int
    low: float
    high: float

    def line(self, values: Floats) -> str:
        rows = self._thinned(values, _LINE_BUCKETS)
        known = ~np.isnan(values[rows])
        return self._path(values, rows[known], np.diff(np.flatnonzero(known), prepend=-2) > 1)

    def stretches(self, values: Floats, where: Mask) -> str:
        """No line joins two stretches, however close they are on paper."""
        where = where & ~np.isnan(values)
        rows = self._thinned(np.where(where, values, np.nan), _LINE_BUCKETS)
        rows = rows[where[rows]]
        return self._path(values, rows, np.diff((~where).cumsum()[rows], prepend=-1) > 0)

    def marks(self, style: str, values: Floats, where: Mask) -> str:
        where = where & ~np.isnan(values)
        rows = np.flatnonzero(where)
        if len(rows) > 2 * _MARK_BUCKETS:
            rows = np.intersect1d(rows, self._thinned(np.where(where, values, np.nan), _MARK_BUCKETS))
        return "".join(f"M{x} {y}{_STYLES[style][2]}" for x, y in self._points(values, rows))

    def column(self, first: int, last: int) -> str:
        """A little wider than its rows, so that a single one shows."""
        left, right = self._across(np.array([first, last]))
        return f"M{left - 4} {_TOP}H{right + 4}V{_BOTTOM}H{left - 4}z"

    def value_axis(self) -> Html:
        ticks = value_ticks(self.low, self.high)
        heights = self._height(ticks)
        labels = (
            tag("text", f"{tick:,.10g}", x=_LEFT - 20, y=y + 14, text_anchor="end")
            for tick, y in zip(ticks, heights, strict=True)
        )
        return join(tag("path", d="".join(f"M{_LEFT} {y}H{_RIGHT}" for y in heights), class_="rule"), *labels)

    def _thinned(self, values: Floats, buckets: int) -> Ints:
        first, last = np.searchsorted(self.times, [self.start, self.end])
        return first + extremes(values[first : last + 1], buckets)

    def _path(self, values: Floats, rows: Ints, opens: Mask) -> str:
        """A stretch opens with a line of no length, which shows a lone value as a dot."""
        points = zip(self._points(values, rows), opens, strict=True)
        return "".join(f"M{x} {y}h0" if new else f"L{x} {y}" for (x, y), new in points)

    def _points(self, values: Floats, rows: Ints) -> list[tuple[int, int]]:
        return list(zip(self._across(rows), self._height(values[rows]).tolist(), strict=True))

    def _across(self, rows: Ints) -> list[int]:
        across = _LEFT + (self.times[rows] - self.start) / max(self.end - self.start, 1) * (_RIGHT - _LEFT)
        return across.round().astype(int).tolist()

    def _height(self, values: Floats) -> Ints:
        part = (values.clip(self.low, self.high) - self.low) / (self.high - self.low)
        return (_BOTTOM - part * (_BOTTOM - _TOP)).round().astype(np.int64)


def _time_axis(start: pd.Timestamp, end: pd.Timestamp, left: int, top: int, bottom: int) -> Html:
    ticks = {
        round(left + place * (_RIGHT - left)): label for place, label in time_ticks(start, end, 7).items()
    }
    rules = tag("path", d="".join(f"M{x} {top}V{bottom + 12}" for x in ticks), class_="rule")
    labels = (
        tag("text", label, x=x, y=bottom + 56, text_anchor="end" if x > _WIDTH - 130 else "middle")
        for x, label in ticks.items()
    )
    return join(rules, *labels)


def _stroke(style: str, path: str) -> Html:
    colour, width, _ = _STYLES[style]
    return tag("path", d=path, stroke=colour, stroke_width=width, fill="none")


def _shade(verdict: str, path: str) -> Html:
    return tag("path", d=path, fill=colours.VERDICTS[verdict], fill_opacity=0.18)


def _svg(parts: list[Html], height: int, label: str) -> Html:
    return tag("svg", *parts, viewBox=f"0 0 {_WIDTH} {height}", role="img", aria_label=label)


def _legend(samples: dict[str, Html]) -> Html:
    entries = (tag("span", tag("svg", sample, viewBox="0 0 72 44"), name) for name, sample in samples.items())
    return tag("figcaption", *entries)
