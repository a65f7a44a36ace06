"""The workbench's plot of a sensor, and the table of the values in it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from automts.cleaning.own_times import at_own_times
from automts.errors import require_one_of
from automts.server.views.review import Review
from automts.server.workspaces.stored_log import log_of
from automts.server.workspaces.workspace import Workspace
from automts.state.traces import Reason, Trace
from automts.utils.formatting import moment

if TYPE_CHECKING:
    import plotly.graph_objects as go

    from automts.figures.series import Window

MOST_ROWS = 300
_STATES = {
    Reason.MISSING: "Missing",
    Reason.OUT_OF_RANGE: "Out of range",
    Reason.OUTLIER: "Outlier",
    Reason.STUCK: "Stuck",
    Reason.REMOVED: "Removed",
    Reason.LOGGED: "Logged fault",
    Reason.MARKED_BAD: "Marked bad",
    Reason.DRIFT: "Corrected",
    Reason.CORRECTED: "Corrected",
    Reason.IMPLIED: "Implied",
}


def plot(
    workspace: Workspace, run: str | None, name: str, others: Sequence[str], window: Window
) -> tuple[go.Figure, bool]:
    """The figure, and whether its fills have yet to follow the latest decisions."""
    from automts.figures.delivered import add_delivered
    from automts.figures.logged import add_log, add_notes
    from automts.figures.series import cleaning_figure, readings_figure, stack_sensors

    record, provisional = workspace.record(), False
    for each in (name, *others):
        require_one_of("sensor", each, list(record.frame))
    if run is None:
        figure = readings_figure(record.frame[name], record.units.get(name, ""), window)
        add_log(figure, log_of(workspace), name, record.frame.index)
    else:
        review = Review.of(workspace, run)
        sensor, refilled = review.sensor(name), review.refilled(name)
        figure, provisional = cleaning_figure(refilled or sensor.trace, sensor.kept, window), refilled is None
        add_delivered(figure, refilled or sensor.trace, review.settings, window)
        drawn = sensor.trace.index[sensor.trace.shown]
        add_log(figure, review.log, name, drawn)
        add_notes(figure, sensor.decisions.notes, drawn)
    traces = {} if run is None else workspace.findings(run).traces
    below = {
        other: _possible(traces[other]) if other in traces else record.frame[other].dropna()
        for other in others
    }
    stack_sensors(figure, below, window)
    return figure, provisional


def values(
    workspace: Workspace, run: str | None, name: str, window: Window, near: pd.Timestamp | None
) -> dict[str, Any]:
    """The readings in view, an uneven sensor's at their own times. Of many, the first or those `near` a time."""
    from automts.figures.series import duplicates

    record = workspace.record()
    require_one_of("sensor", name, list(record.frame))
    if run is None:
        table = record.frame[name].dropna().to_frame("reading")
    else:
        review = Review.of(workspace, run)
        trace = review.refilled(name) or review.sensor(name).trace
        dropped = duplicates(trace).to_frame("reading").assign(state="Duplicate")
        trace = trace if trace.recorded is None else at_own_times(trace)
        columns = {"reading": trace.raw, "cleaned": trace.cleaned, "reason": trace.reason}
        table = pd.DataFrame(columns, trace.index)[trace.shown]
        table["state"] = table.pop("reason").map(_STATES).fillna("")
        if len(dropped):
            table = pd.concat([table, dropped]).sort_index(kind="stable")
    clock = pd.DatetimeIndex(table.index).tz_localize(None)
    rows = np.flatnonzero((clock >= window[0]) & (clock <= window[1])) if window else np.arange(len(table))
    before = 0 if near is None else int((clock[rows] < near).sum())
    first = max(0, min(before - MOST_ROWS // 2, len(rows) - MOST_ROWS))
    page = table.iloc[rows[first : first + MOST_ROWS]]
    return {
        "in_view": len(rows),
        "rows": [
            {
                "time": moment(time),
                "reading": _digits(row["reading"]),
                "cleaned": _digits(row.get("cleaned", np.nan)),
                "state": row.get("state", ""),
            }
            for time, row in zip(page.index, page.to_dict("records"), strict=True)
        ],
    }


def _digits(value: float) -> float | None:
    return float(f"{value:.12g}") if np.isfinite(value) else None


def _possible(trace: Trace) -> pd.Series:
    from automts.figures.series import actual_readings

    readings = actual_readings(trace)["value"]
    return readings.mask(trace.limits.excludes(readings.to_numpy()))
