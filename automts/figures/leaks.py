"""A zone's night line with its leaks and repairs, large and small."""

from __future__ import annotations

from urllib.parse import quote

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from automts.analysis.leaks.causes import LEAK
from automts.analysis.leaks.standing import Standing
from automts.figures import style
from automts.utils import colours

SMALL_WIDTH, SMALL_HEIGHT = 170, 34


def night_figure(own: Standing) -> go.Figure:
    zone, level = own.zone, own.zone.course.level
    dates, figure = zone.dates.strftime("%Y-%m-%d").tolist(), style.time_figure(zone.unit)
    leaking, other = (_excess(own, is_leak) for is_leak in (True, False))
    under = {"mode": "lines", "line_width": 0, "line_shape": "hv", "hoverinfo": "skip", "x": dates}
    figure.add_scatter(y=(level - leaking - other).tolist(), showlegend=False, **under)
    for name, top, excess, colour in (
        ("Other rise", level - leaking, other, colours.GREY),
        ("Leak", level, leaking, colours.VERMILION),
    ):
        figure.add_scatter(
            y=top.tolist(),
            name=name,
            fill="tonexty",
            fillcolor=_faint(colour),
            showlegend=bool(excess.any()),
            **under,
        )
    minimum = zone.nights.minimum[zone.course.days].tolist()
    hover = "%{x|%a %Y-%m-%d}: %{y:.4g}<extra></extra>"
    figure.add_scatter(
        x=dates,
        y=minimum,
        name="Night flow",
        mode="markers",
        marker={"size": 4, "color": colours.BLUE},
        hovertemplate=hover,
    )
    figure.add_scatter(
        x=dates,
        y=level.tolist(),
        name="Its level",
        line={"color": colours.INK, "width": 1.3, "shape": "hv"},
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=[dates[0], dates[-1]],
        y=[own.lowest] * 2,
        name="Lowest in a like season",
        mode="lines",
        line={"color": colours.GREEN, "dash": "dash", "width": 1.2},
    )
    leaks = [rise for rise, cause in zip(zone.rises, own.causes, strict=True) if cause.likely == LEAK]
    for name, nights, symbol, colour in (
        ("Start", [rise.start for rise in leaks], "triangle-up", colours.VERMILION),
        ("Repair", [rise.stop for rise in leaks if rise.stop is not None], "triangle-down", colours.GREEN),
    ):
        if nights:
            marker = {"symbol": symbol, "size": 12, "color": colour, "line": {"color": "#fff", "width": 1}}
            figure.add_scatter(
                x=[dates[n] for n in nights],
                y=level[nights].tolist(),
                name=name,
                mode="markers",
                marker=marker,
                hovertemplate=hover,
            )
    return figure.update_layout(margin={"t": 28}, legend_traceorder="normal")


def small_plot(own: Standing, start: pd.Timestamp, end: pd.Timestamp) -> str:
    """The address of a picture, since a graph for each of a hundred zones would be slow."""
    course, leaking = own.zone.course, _excess(own, is_leak=True)
    x = (SMALL_WIDTH * (own.zone.dates - start) / max(end - start, pd.Timedelta(days=1))).to_numpy()
    # A steady zone must look steady, so the scale spans a third of its level at least.
    low, high = min(course.values.min(), (course.level - leaking).min()), course.values.max()
    span = max(high - low, abs(high) / 3) or 1

    def points(values: np.ndarray, way: int = 1) -> str:
        y = SMALL_HEIGHT / 2 - (SMALL_HEIGHT - 2) * (values - (low + high) / 2) / span
        return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x[::way], y[::way], strict=True))

    leak = f"{points(course.level)} {points(course.level - leaking, -1)}"
    picture = (
        f"<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {SMALL_WIDTH} {SMALL_HEIGHT}'>"
        f"<polygon points='{leak}' fill='{colours.VERMILION}' opacity='.35'/>"
        f"<polyline points='{points(course.values)}' fill='none' stroke='{colours.BLUE}' stroke-width='.8'/></svg>"
    )
    return f"data:image/svg+xml,{quote(picture, safe=' ,=/:')}"


def _excess(own: Standing, is_leak: bool) -> np.ndarray:
    pairs = zip(own.zone.rises, own.causes, strict=True)
    return sum(
        (rise.excess for rise, cause in pairs if (cause.likely == LEAK) == is_leak),
        np.zeros(len(own.zone.dates)),
    )


def _faint(colour: str) -> str:
    return f"rgba({', '.join(str(int(colour[at : at + 2], 16)) for at in (1, 3, 5))}, 0.28)"
