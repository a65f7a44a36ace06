"""A maintenance log in the table of events."""

from __future__ import annotations

import numpy as np
import pandas as pd

from automts.cleaning.logged import quoted
from automts.state.log import Log, Span, shown_rows
from automts.state.traces import Trace


def with_log(events: pd.DataFrame, trace: Trace, log: Log) -> pd.DataFrame:
    """One sensor's events with the notes of the entries over them, and a row for each entry over none."""
    first, last = events["first_row"].to_numpy(), events["last_row"].to_numpy()
    texts, apart = events["note"].to_numpy(dtype=object, copy=True), []
    for span in log.shown_spans(trace):
        under = (first < span.stop) & (span.first <= last) & (span.stop > span.first)
        # A note that the user wrote on an event starts from the one shown, and so may hold the log's already.
        texts[under] = [
            text if span.entry.note in text else "; ".join(filter(None, (text, span.entry.note)))
            for text in texts[under]
        ]
        if not under.any():
            apart.append(_own_row(trace, span))
    events = events.assign(note=pd.array(texts, dtype="str"))
    if not apart:
        return events
    return pd.concat([events, pd.DataFrame(apart, columns=events.columns).astype(events.dtypes)])


def _own_row(trace: Trace, span: Span) -> dict[str, object]:
    first, last = shown_rows(trace, span)[[0, -1]]
    covers_rows, verdict = span.stop > span.first, span.entry.verdict
    return {
        "sensor": trace.name,
        "kind": "note",
        "start": trace.index[first],
        "end": trace.index[last],
        "duration": covers_rows * (last - first + 1) * trace.clock.step,
        **dict.fromkeys(("readings", "kept"), 0),
        "value": trace.as_read[first] if covers_rows and first == last else np.nan,
        "note": span.entry.note,
        "verdict": verdict,
        "confidence": 1.0 if verdict else np.nan,
        "why": quoted([span]) + ("" if covers_rows else ". It lies between two readings"),
        "action": "noted",
        "linked": "",
        "first_row": first,
        "last_row": last,
    }
