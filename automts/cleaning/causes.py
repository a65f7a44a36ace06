"""Tying each change to its event, and saying its cause in a reader's words."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from automts.state.traces import Trace

_OUTSIDE_EVENTS = {
    "signed": "lost sign restored",
    "unit-change": "unit converted",
    "zero": "missing row taken as zero",
    "unchanged": "missing row taken as unchanged",
    "marked-bad": "marked bad in the file",
    "manual": "changed by hand",
    "log": "fault in the maintenance log",
}
_BY_REASON = {
    "duplicate": "repeated time",
    "out_of_range": "outside the limits",
    "missing": "gap",
    "drift": "corrected",
}


def with_causes(changes: pd.DataFrame, events: pd.DataFrame, traces: Mapping[str, Trace]) -> pd.DataFrame:
    """`event` is the number of the event that holds the reading."""
    number = np.zeros(len(changes), dtype=np.int64)
    before_detection = changes["method"].isin(("signed", "unit-change"))
    altered = changes["reason"].isin(("outlier", "stuck", "drift")) & ~before_detection
    # The longest first, so that a spike inside a lasting fault ends up with its own number.
    by_sensor = dict(
        list(events[events["readings"] > 0].sort_values("duration", ascending=False).groupby("sensor"))
    )
    for name, own in changes[altered].groupby("sensor"):
        if (theirs := by_sensor.get(name)) is not None:
            times = pd.DatetimeIndex(own["time"]).as_unit("us")
            # Uneven readings lie anywhere in the step that starts at the event's end.
            reach = (
                traces[name].clock.step if traces[name].recorded is not None else pd.Timedelta(microseconds=1)
            )
            stops = times.searchsorted((theirs["end"] + reach).dt.as_unit("us"))
            for event, first, stop in zip(
                theirs["event"], times.searchsorted(theirs["start"]), stops, strict=True
            ):
                number[own.index[first:stop]] = event
    kinds = pd.Series(number).map(events.set_index("event")["kind"])
    remover = changes["method"].str.partition(" + ")[0] if len(changes) else changes["method"]
    plain = remover.map(_OUTSIDE_EVENTS).fillna(changes["reason"].map(_BY_REASON)).fillna(changes["reason"])
    by_detector = (number > 0) & ~remover.isin(_OUTSIDE_EVENTS)
    in_event = kinds.astype("str") + np.where(changes["reason"] == "drift", ", corrected", ", removed")
    return changes.assign(
        event=pd.Series(number, dtype="Int64").mask(number == 0),
        cause=plain.mask(by_detector, in_event).astype("str"),
    )
