"""What the workbench shows of a review: the checklist, the preview of changes and the plot."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import pandas as pd

from automts.report.counting import readings_per_row
from automts.server import tallies
from automts.server.history import History
from automts.server.review import Review, SensorReview
from automts.server.triage import triage
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Mask
from automts.utils.units import (
    shown_total_unit,
    states_a_rate,
    unit_in_name,
)


def state(review: Review, single: bool) -> dict[str, Any]:
    """`rows` are the events, worst first; or if `single`, their readings in that order."""
    sensors = [review.sensor(name) for name in review.sensors]
    rows = pd.concat([sensor.derived(_checklist, single) for sensor in sensors])
    rows = rows.sort_values("event_score", ascending=False, kind="stable").drop(columns="event_score")
    counts = tallies.count_all(review)
    history, settings = History.of(review.workspace), review.settings
    return {
        "rows": json.loads(rows.to_json(orient="records", double_precision=12)),
        "tally": tallies.tally(counts),
        "reviewed": f"{rows['reviewed'].sum():,} of {len(rows):,} reviewed",
        "strictness": {
            "remove": settings.remove,
            "sensitivity": settings.sensitivity,
            "least_departure": {name: settings.of_sensor("least_departure", name) for name in review.sensors},
            "units": {sensor.found.name: _unit(sensor.found) for sensor in sensors},
        },
        "preview": tallies.preview(counts),
        "revision": review.revision,
        "undo": history.label(history.undoable),
        "redo": history.label(history.redoable),
    }


def _checklist(sensor: SensorReview, single: bool) -> pd.DataFrame:
    trace = sensor.found
    events = sensor.events if single else pd.concat([sensor.events, sensor.log_rows])
    events = triage(events, trace.raw).assign(event_score=events["score"])
    listed = trace.shown & (trace.listed | (sensor.trace.reason == Reason.REMOVED))
    if single:
        rows, events = np.flatnonzero(listed), events.sort_values("first")
        events = events.iloc[events["last"].to_numpy().searchsorted(rows)].assign(
            first=rows,
            last=rows,
            readings=1,
            duration=trace.clock.step,
            value=trace.as_read[rows],
            expected=trace.expected[rows],
            score=trace.score[rows],
            excess=np.nan,
            group="",
        )
    first, last, readings = (events[column].to_numpy() for column in ("first", "last", "readings"))

    def count_per_row(mask: Mask) -> np.ndarray:
        marked = np.flatnonzero(mask & listed)
        return marked.searchsorted(last, "right") - marked.searchsorted(first)

    kept, decided = count_per_row(sensor.kept), count_per_row(sensor.settled)
    noted = readings == 0  # a log's entry with no event under it
    cases = {
        "Noted": noted,
        "To review": decided == 0,
        "Kept": kept == readings,
        "Partly kept": kept > 0,
        "Corrected": count_per_row(sensor.trace.reason == Reason.CORRECTED) > 0,
    }
    per_row = readings_per_row(trace)
    in_events, in_file = (np.append(0, (per_row * rows).cumsum()) for rows in (listed, ~np.isnan(trace.raw)))
    counted = np.where(noted, in_file[last + 1] - in_file[first], in_events[last + 1] - in_events[first])
    has_total = trace.profile.kind == "amount" or states_a_rate(trace.label)
    excess_unit, factor = shown_total_unit(trace.label) if has_total else ("", 1.0)
    return events.drop(columns=["duration", "kept"]).assign(
        id=[
            f"log {number} {trace.name}" if noted[number] else f"{row} {trace.name}"
            for number, row in enumerate(first)
        ],
        group=np.where(noted, "", events["group"]),
        start=_times(trace.index[first]),
        end=_times(trace.index[last]),
        seconds=events["duration"].dt.total_seconds(),
        step=trace.clock.step.total_seconds(),
        keep=kept == readings,
        decision=np.select(list(cases.values()), list(cases), "Removed"),
        reviewed=decided == readings,
        unit=_unit(trace),
        readings=counted.clip(min=1),  # a bridged step can be decided too
        excess=events["excess"] * factor,
        total_unit=excess_unit,
    )


def _unit(trace: Trace) -> str:
    return trace.unit or unit_in_name(trace.name)


def _times(times: pd.DatetimeIndex) -> list[str]:
    """A zone's offset is shown, which disambiguates the repeated hour of a clock change."""
    precision = "seconds" if times.second.to_numpy().any() else "minutes"
    return [time.isoformat(" ", precision) for time in times]
