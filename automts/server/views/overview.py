"""Where each sensor's gaps and events lie in the record, and a sentence about them."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from automts.server.views.review import Review
from automts.state.traces import Reason, Trace
from automts.utils import formatting
from automts.utils.arrays import Floats, Ints, runs

PAGE = 20  # sensors in one answer, so that the first strips of a wide file appear early
_PLACES = 400  # along a strip
_NOUNS = {"fault": "fault", "unsure": "unsure event", "real": "real event"}


def overview(review: Review, first: int = 0) -> dict[str, Any]:
    """The strips of a page of sensors. All share one time axis, that of the whole record."""
    traces = review.workspace.findings(review.run).traces.values()
    start, end = min(t.index[0] for t in traces), max(t.index[-1] + t.clock.step for t in traces)
    sensors = [review.sensor(name) for name in review.sensors[first : first + PAGE]]
    return {
        "sensors": review.sensors,
        "span": [formatting.moment(start), formatting.moment(end)],
        "strips": [strip(sensor.trace, sensor.events, start, end) for sensor in sensors],
    }


def strip(trace: Trace, events: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> dict[str, Any]:
    """Each mark has its `left` and `right` as parts of the axis. Crowded marks are merged, and open the largest."""
    gap_starts, gaps = runs(trace.shown & (trace.reason == Reason.MISSING))
    impossible = _out_of_range(trace)

    def marks(kind: str, first: Ints, stop: Ints, size: Floats | Ints) -> list[dict[str, Any]]:
        if not len(first):
            return []
        starts, ends = trace.index[first], trace.index[stop - 1]
        left, right = (((t - start) / (end - start)).to_numpy() for t in (starts, ends + trace.clock.step))
        places = (left * _PLACES).astype(int)
        order = np.lexsort((-np.nan_to_num(size), places))
        heads = np.unique(places[order], return_index=True)[1]
        largest = order[heads]
        columns = {
            "left": np.minimum.reduceat(left[order], heads).round(5).tolist(),
            "right": np.maximum.reduceat(right[order], heads).round(5).tolist(),
            "first": first[largest].tolist(),
            "start": map(formatting.moment, starts[largest]),
            "end": map(formatting.moment, ends[largest]),
        }
        return [
            dict(zip(columns, mark, strict=True), kind=kind) for mark in zip(*columns.values(), strict=True)
        ]

    found = marks("gap", gap_starts, gap_starts + gaps, gaps) + marks(
        "impossible", impossible, impossible + 1, impossible
    )
    for verdict, alike in events.groupby("verdict"):
        if verdict in _NOUNS:
            first, last, score = (alike[column].to_numpy() for column in ("first", "last", "score"))
            found += marks(str(verdict), first, last + 1, score)
    return {
        "sensor": trace.name,
        "step": trace.clock.step.total_seconds(),
        "marks": found,
        "sentence": _sentence(trace, events, gaps, len(impossible)),
        "suspect": int(events["verdict"].isin(["fault", "unsure"]).sum()) + len(impossible),
        "missing": float(gaps.sum() / max(trace.shown.sum(), 1)),
    }


def _out_of_range(trace: Trace) -> Ints:
    """The row of each such reading. Those of an uneven sensor never reached the grid."""
    early = trace.discarded.loc[trace.discarded["reason"] == "out_of_range", "row"].to_numpy(dtype=int)
    rows = np.append(np.setdiff1d(np.flatnonzero(trace.reason == Reason.OUT_OF_RANGE), early), early)
    return rows[trace.shown[rows]]


def _sentence(trace: Trace, events: pd.DataFrame, gaps: Ints, impossible: int) -> str:
    if not trace.shown.any():
        return "No reading in the chosen dates."
    counts = events["verdict"].value_counts()
    parts = [formatting.count(counts[verdict], noun) for verdict, noun in _NOUNS.items() if verdict in counts]
    if impossible:
        parts.append(f"{impossible:,} out of range")
    found = ", ".join(parts) or ("No event" if trace.detector else "Not searched for events")
    if not len(gaps):
        return f"{found}; no gap."
    share = formatting.percent(gaps.sum() / trace.shown.sum())
    longest = formatting.duration(int(gaps.max()) * trace.clock.step)
    length = f"of {longest}" if len(gaps) == 1 else f"of up to {longest}"
    return f"{found}; {share} missing, in {formatting.count(len(gaps), 'gap')} {length}."
