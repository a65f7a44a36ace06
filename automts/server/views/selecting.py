"""Which rows an action takes.

A selection names a sensor and the `first` and `last` of its rows in this run. If it takes only some of those, `runs`
has the first and last of each part. So it takes the same rows however a decision moves the values on the plot.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from automts.errors import InputError
from automts.report.counting import readings_per_row
from automts.server.views.review import Review, SensorReview
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Ints, Mask, runs_of
from automts.utils.formatting import moment

UNREADABLE = "The request could not be read. Reload the page."
NO_EVENT, _BY_HAND = -1, 0


def select(review: Review, asked: object) -> dict[str, Any]:
    """A selection with its times and counts, for a box on the plot or for an earlier selection. It may be empty."""
    if not isinstance(asked, dict):
        raise InputError(UNREADABLE)
    selection = asked
    match asked:
        case {"sensor": str(name), "times": [str(), str()] as times}:
            if not len(inside := _between(review.sensor(name).found, *wall_times(times))):
                return {"readings": 0}
            selection = selection | {"first": int(inside[0]), "last": int(inside[-1])}
    trace, rows = rows_of(review, selection, gaps=True)
    if not len(rows):
        return {"readings": 0}
    sensor, (first, last) = review.sensor(trace.name), rows[[0, -1]].tolist()
    in_file = readings_per_row(trace) * (trace.shown & ~absent(trace))
    corrected = in_file * (sensor.trace.reason == Reason.CORRECTED)
    noted = [trace.index[ends] for ends in noted_stretches(sensor, rows)]
    notes = [n.text for n in sensor.decisions.notes if any(n.time <= b and a <= n.end for a, b in noted)]
    return {
        "sensor": trace.name,
        "first": first,
        "last": last,
        "runs": runs_of(rows).tolist(),
        "values": selection.get("values"),
        "start": moment(trace.index[first]),
        "end": moment(trace.index[last]),
        "readings": int(in_file[rows].sum()),
        "gaps": int(absent(trace)[rows].sum()),
        "in_stretch": int(in_file[first : last + 1].sum()),
        "flagged": int(in_file[rows][(trace.revocable | trace.listed)[rows]].sum()),
        "correctable": int(in_file[rows][correctable(trace)[rows]].sum()),
        "corrected": int(corrected[rows].sum()),
        "corrected_in_stretch": int(corrected[first : last + 1].sum()),
        "notes": list(dict.fromkeys(notes)),
    }


def wall_times(given: Sequence[str]) -> list[pd.Timestamp]:
    try:
        times = pd.DatetimeIndex([pd.Timestamp(text).tz_localize(None) for text in given])
    except ValueError:
        raise InputError(UNREADABLE) from None
    if times.hasnans:
        raise InputError(UNREADABLE)
    return sorted(times)


def rows_of(review: Review, selection: object, gaps: bool = False) -> tuple[Trace, Ints]:
    """The selected readings. With `gaps`, also the times with none, or with one out of range."""
    match selection:
        case {"sensor": str(name), "first": int(first), "last": int(last), **extra}:
            trace = review.sensor(name).found
        case _:
            raise InputError(UNREADABLE)
    if not 0 <= first <= last < len(trace.raw):
        raise InputError(UNREADABLE)
    span = slice(first, last + 1)
    chosen = trace.shown[span] & (gaps | ~absent(trace, span))
    match extra.get("runs"), extra.get("values"), extra.get("hidden", []):
        case None, None, _:
            pass
        case list(runs), _, _:
            chosen &= _in_runs(runs, first, last)
        case None, [int() | float(), int() | float()] as bounds, list(hidden):
            chosen &= _drawn_between(review, name, span, min(bounds), max(bounds), hidden)[span]
        case _:
            raise InputError(UNREADABLE)
    return trace, first + np.flatnonzero(chosen)


def absent(trace: Trace, span: slice = slice(None)) -> Mask:
    """The times with no reading to keep or remove."""
    return np.isin(trace.reason[span], (Reason.MISSING, Reason.OUT_OF_RANGE, Reason.MARKED_BAD))


def correctable(trace: Trace) -> Mask:
    """The readings of listed events whose fault the detector can undo."""
    if trace.suspicion is None:
        return trace.reason == Reason.CORRECTED
    return trace.listed & (trace.suspicion.reason == Reason.CORRECTED)


def event_numbers(sensor: SensorReview) -> Ints:
    """For each row, a number that it shares with the other readings of its event, or `NO_EVENT`.

    An event may span sound readings, and other events. All that were removed by hand share one number.
    """
    trace = sensor.trace
    numbers = np.where(trace.shown & (trace.listed | (trace.reason == Reason.REMOVED)), _BY_HAND, NO_EVENT)
    if trace.suspicion is not None:
        rows = np.flatnonzero(trace.listed & trace.shown)
        numbers[rows] = _BY_HAND + 1 + trace.suspicion.episode_of(rows)
    return numbers


def event_rows(sensor: SensorReview, first: int, last: int) -> Ints:
    """The readings of the event that starts at `first`, and the gaps between them."""
    numbers, gaps = (
        sensor.derived(event_numbers)[first : last + 1],
        absent(sensor.found, slice(first, last + 1)),
    )
    own, at = numbers == numbers[0], np.arange(len(numbers))
    before = np.maximum.accumulate(np.where(gaps & ~own, 0, at))
    after = np.minimum.accumulate(np.where(gaps & ~own, at[-1], at)[::-1])[::-1]
    return first + np.flatnonzero(own[before] & own[after] & sensor.found.shown[first : last + 1])


def noted_stretches(sensor: SensorReview, rows: Ints) -> Ints:
    """Where a note on these rows goes: on each event that has one of them, or else on their own stretch."""
    numbers, ends = sensor.derived(event_numbers), sensor.events[["first", "last"]].to_numpy()
    ends = ends[rows.searchsorted(ends[:, 0]) < rows.searchsorted(ends[:, 1], "right")]
    ends = ends[np.isin(numbers[ends[:, 0]], numbers[rows])]
    return ends if len(ends) else rows[[[0, -1]]]


def _between(trace: Trace, start: pd.Timestamp, end: pd.Timestamp) -> Ints:
    clock = trace.index.tz_localize(None).floor("ms")
    inside = np.flatnonzero((clock >= start) & (clock <= end))
    if trace.recorded is not None:  # the plot shows an uneven sensor's readings at their own times
        own = trace.recorded["time"].dt.tz_localize(None).dt.floor("ms")
        inside = np.union1d(inside, trace.recorded.loc[own.between(start, end), "row"])
    return inside


def _in_runs(runs: Sequence[object], first: int, last: int) -> Mask:
    chosen = np.zeros(last + 1 - first, dtype=bool)
    for run in runs:
        match run:
            case [int(start), int(end)] if first <= start <= end <= last:
                chosen[start - first : end + 1 - first] = True
            case _:
                raise InputError(UNREADABLE)
    return chosen


def _drawn_between(
    review: Review, name: str, span: slice, low: float, high: float, hidden: Collection[object]
) -> Mask:
    """The rows that the plot draws between two heights, on a line or as a mark that is not `hidden`."""
    from automts.figures.series import drawn_values

    sensor = review.sensor(name)
    trace = review.refilled(name) or sensor.trace
    within = absent(trace) & np.isnan(trace.cleaned)  # an empty gap lies at every height
    for label, (rows, values) in drawn_values(trace, sensor.kept).items():
        inside = (low <= values) & (values <= high)
        if label == "Out of range":  # drawn at the edge of the plot, so any box beyond the line takes it
            line = pd.Series(trace.cleaned[span])
            inside = np.where(values > trace.limits.bounds[1], high > line.max(), low < line.min())
        if label not in hidden:
            within[rows[inside]] = True
    return within
