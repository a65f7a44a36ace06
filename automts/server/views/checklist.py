"""What the workbench shows of a review: the checklist, the preview of changes and the plot."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from automts.cleaning.triage import needs_person, triage
from automts.report.counting import readings_per_row
from automts.server.views import listing, tallies
from automts.server.views.review import Review, SensorReview
from automts.server.views.selecting import NO_EVENT, absent, correctable, event_numbers, event_rows
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Ints, Mask, runs_of
from automts.utils.units import (
    shown_total_unit,
    states_a_rate,
    unit_in_name,
)


def state(review: Review, single: bool, filters: Mapping[str, str] | None = None) -> dict[str, Any]:
    """`rows` are the events, worst first; or if `single`, their readings in that order.

    `lines` and `reach` have those that the `filters` leave.
    """
    sensors = [review.sensor(name) for name in review.sensors]
    rows = pd.concat([sensor.derived(_checklist, single) for sensor in sensors])
    rows = rows.sort_values("event_score", ascending=False, kind="stable").drop(columns="event_score")
    counts = tallies.count_all(review)
    history, settings = review.workspace.history(), review.settings
    records, asked = _records(rows), dict((filters or {}).items())
    filters = asked | {"scope": listing.scope_of(records, asked.get("scope"))}
    return {
        "rows": records,
        "lines": listing.lines(records, filters),
        "reach": listing.reach(records, filters),
        "scope": filters["scope"],
        "tally": tallies.tally(counts),
        "reviewed": listing.progress(records, filters),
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
        "position": history.position,
    }


def offer(review: Review, request: object) -> listing.Row | None:
    """The events to offer a decision for, if its request names the sensor and the ids of those that it is `like`."""
    match request:
        case {"like": {"sensor": str(name), "ids": list(ids)}}:
            rows = _records(review.sensor(name).derived(_checklist, False))
            return listing.more_like(rows, [row for row in rows if row["id"] in ids])
    return None


def _records(rows: pd.DataFrame) -> list[listing.Row]:
    records: list[listing.Row] = json.loads(rows.to_json(orient="records", double_precision=12))
    return records


def _checklist(sensor: SensorReview, single: bool) -> pd.DataFrame:
    trace = sensor.found
    events = sensor.events if single else pd.concat([sensor.events, sensor.log_rows])
    events = triage(events, trace.raw).assign(event_score=events["score"])
    events["event"] = [f"{row} {trace.name}" for row in events["first"]]
    numbers = sensor.derived(event_numbers)

    def by_event(rows: Ints) -> Ints:
        """Keys that sort each event's readings together."""
        return numbers[rows] * len(numbers) + rows

    listed = np.flatnonzero(numbers != NO_EVENT)
    if single:
        rows, ends = listed, by_event(events["last"].to_numpy())
        order = ends.argsort()
        events = events.iloc[order[ends[order].searchsorted(by_event(rows))]].assign(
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

    members = listed[by_event(listed).argsort()]
    starts, stops = (
        by_event(members).searchsorted(by_event(first)),
        by_event(members).searchsorted(by_event(last), "right"),
    )

    def count_per_row(weights: Mask | Ints) -> Ints:
        so_far = np.append(0, weights[members].cumsum())
        return np.where(readings > 0, so_far[stops] - so_far[starts], 0)

    kept, decided = count_per_row(sensor.kept), count_per_row(sensor.settled)
    noted = readings == 0  # a log's entry with no event under it
    cases = {
        "Noted": noted,
        "To review": decided == 0,
        "Corrected by hand": count_per_row(sensor.trace.reason == Reason.DRIFT) == readings,
        "Kept": kept == readings,
        "Partly kept": kept > 0,
        "Corrected": count_per_row(sensor.trace.reason == Reason.CORRECTED) > 0,
    }
    per_row = readings_per_row(trace)
    in_file, missing = (
        np.append(0, rows.cumsum()) for rows in (per_row * ~np.isnan(trace.raw), absent(trace))
    )
    counted = np.where(noted, in_file[last + 1] - in_file[first], count_per_row(per_row))
    runs: list[list[list[int]] | None] = [None] * len(first)
    gaps = missing[last + 1] - missing[first]
    for number in np.flatnonzero(~noted & (readings < last + 1 - first)):
        own = event_rows(sensor, first[number], last[number])
        runs[number], gaps[number] = runs_of(own).tolist(), len(own) - readings[number]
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
        pressing=needs_person(
            events, count_per_row(trace.flagged) > 0, count_per_row(sensor.logged) == readings
        ),
        unit=_unit(trace),
        readings=counted.clip(min=1),  # a bridged step can be decided too
        runs=pd.Series(runs, dtype=object).to_numpy(),
        gaps=gaps,
        correctable=count_per_row(per_row * correctable(trace)),
        excess=events["excess"] * factor,
        total_unit=excess_unit,
    )


def _unit(trace: Trace) -> str:
    return trace.unit or unit_in_name(trace.name)


def _times(times: pd.DatetimeIndex) -> list[str]:
    """A zone's offset is shown, which disambiguates the repeated hour of a clock change."""
    precision = "seconds" if times.second.to_numpy().any() else "minutes"
    return [time.isoformat(" ", precision) for time in times]
