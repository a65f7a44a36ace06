"""Turning a page's edit requests into history entries.

A selection names a sensor and the `first` and `last` of its rows in this run. A box on the plot adds the
`low` and `high` of the values inside it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from automts.errors import InputError
from automts.report.counting import readings_per_row
from automts.server import history
from automts.server.folding import timestamps
from automts.server.history import Entry
from automts.server.review import Review
from automts.server.value_edits import describe_range, spans_of, typed_number, value_entry
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Ints
from automts.utils.formatting import count, moment

LONGEST_NOTE = 500
UNREADABLE = "The request could not be read. Reload the page."


def edit(review: Review, request: object) -> str:
    """Apply an edit request, and return a message for the user."""
    workspace = review.workspace
    match request:
        case {"action": "view", "options": dict(options)}:
            review.change_options(options)
            return "Options applied"
        case {"action": "undo"}:
            return history.undo(workspace)
        case {"action": "redo"}:
            return history.redo(workspace)
        case {"action": "withdraw", "entry": int(number)}:
            return history.withdraw(workspace, number)
        case {"action": "keep" | "remove" as action, "selections": [_, *_] as selections}:
            return history.add(workspace, _keep_or_remove(review, action, selections))
        case {"action": "note", "selections": [selection], "text": str(text)}:
            return history.add(workspace, _note(review, selection, text))
        case {"action": "correct", "selections": [selection], "offsets": [str(first), str(last)]}:
            return history.add(workspace, _correction(review, selection, first, last))
        case {"action": "edit", "selections": [selection], "how": str(how), "given": str(given)}:
            trace, rows = _rows(review, selection, gaps=True)
            return history.add(workspace, value_entry(review, trace.name, rows, how, given))
    raise InputError(UNREADABLE)


def select(review: Review, box: object) -> dict[str, Any]:
    """The selection for a box of wall-clock times and values, with its times and counts. It may be empty."""
    match box:
        case {"sensor": str(name), "times": [str(), str()] as times, "values": [_, _] | None as values}:
            trace = review.sensor(name).found
        case _:
            raise InputError(UNREADABLE)
    start, end = wall_times(times)
    clock = trace.index.tz_localize(None).floor("ms")
    inside = np.flatnonzero((clock >= start) & (clock <= end))
    if trace.recorded is not None:  # the plot shows an uneven sensor's readings at their own times
        own = trace.recorded["time"].dt.tz_localize(None).dt.floor("ms")
        inside = np.union1d(inside, trace.recorded.loc[own.between(start, end), "row"])
    if not len(inside):
        return {"readings": 0}
    selection = {"sensor": name, "first": int(inside[0]), "last": int(inside[-1]), "values": values}
    rows, readings = (_rows(review, selection, gaps)[1] for gaps in (True, False))
    if not len(rows):
        return {"readings": 0}
    in_file = readings_per_row(trace)
    return selection | {
        "first": int(rows[0]),
        "last": int(rows[-1]),
        "start": moment(trace.index[rows[0]]),
        "end": moment(trace.index[rows[-1]]),
        "readings": int(in_file[readings].sum()),
        "gaps": len(rows) - len(readings),
        "flagged": int(in_file[rows][trace.revocable[rows]].sum()),
    }


def wall_times(given: Sequence[str]) -> list[pd.Timestamp]:
    try:
        times = pd.DatetimeIndex([pd.Timestamp(text).tz_localize(None) for text in given])
    except ValueError:
        raise InputError(UNREADABLE) from None
    if times.hasnans:
        raise InputError(UNREADABLE)
    return sorted(times)


def _rows(review: Review, selection: object, gaps: bool = False) -> tuple[Trace, Ints]:
    """The selected readings. With `gaps`, also the times with none, or with one out of range."""
    match selection:
        case {"sensor": str(name), "first": int(first), "last": int(last), **extra}:
            trace = review.sensor(name).found
        case _:
            raise InputError(UNREADABLE)
    if not 0 <= first <= last < len(trace.raw):
        raise InputError(UNREADABLE)
    span = slice(first, last + 1)
    absent = np.isin(trace.reason[span], (Reason.MISSING, Reason.OUT_OF_RANGE, Reason.MARKED_BAD))
    chosen = trace.shown[span] & (gaps | ~absent)
    match extra.get("values"):
        case None:
            pass
        case [int() | float(), int() | float()] as bounds:
            # A gap lies where its fill is drawn, and an empty one at every height.
            filled = review.refilled(name) if gaps else None
            drawn = np.where(absent, (filled or trace).cleaned[span], trace.raw[span])
            within = ~((drawn < min(bounds)) | (drawn > max(bounds)))
            if trace.recorded is not None:
                rows = trace.recorded.loc[trace.recorded["value"].between(min(bounds), max(bounds)), "row"]
                within |= np.isin(np.arange(first, last + 1), rows)
            chosen &= within
        case _:
            raise InputError(UNREADABLE)
    return trace, first + np.flatnonzero(chosen)


def _readings(review: Review, selections: Sequence[object], gaps: bool = False) -> Mapping[Trace, Ints]:
    parts: dict[Trace, list[Ints]] = {}
    for trace, rows in (_rows(review, selection, gaps) for selection in selections):
        if len(rows):
            parts.setdefault(trace, []).append(rows)
    if not parts:
        raise InputError("The selection holds no reading.")
    return {trace: np.unique(np.concatenate(rows)) for trace, rows in parts.items()}


def _keep_or_remove(review: Review, action: str, selections: Sequence[object]) -> Entry:
    readings = _readings(review, selections)
    spans = {trace.name: spans_of(trace, rows) for trace, rows in readings.items()}
    what = count(sum(int(readings_per_row(trace)[rows].sum()) for trace, rows in readings.items()), "reading")
    where = (
        describe_range(*next(iter(readings.items())))
        if len(readings) == 1
        else count(len(readings), "sensor")
    )
    return Entry(action, f"{'Kept' if action == 'keep' else 'Removed'} {what} of {where}", spans)


def _note(review: Review, selection: object, text: str) -> Entry:
    """Attach the note to each event in the selection, replacing any earlier note."""
    text = " ".join("".join(c for c in text if c.isprintable() or c.isspace()).split())
    if len(text) > LONGEST_NOTE:
        raise InputError(f"A note can have {LONGEST_NOTE} characters; this one has {len(text):,}.")
    [(trace, rows)] = _readings(review, [selection], gaps=True).items()
    ends = review.sensor(trace.name).events[["first", "last"]].to_numpy()
    ends = ends[rows.searchsorted(ends[:, 0]) < rows.searchsorted(ends[:, 1], "right")]
    spans = timestamps(trace)[ends if len(ends) else rows[[[0, -1]]]].tolist()
    label = (
        f"Noted on {describe_range(trace, rows)}: {text}"
        if text
        else f"Cleared the note on {describe_range(trace, rows)}"
    )
    return Entry("note", label, {trace.name: spans}, text=text)


def _correction(review: Review, selection: object, first: str, last: str) -> Entry:
    [(trace, rows)] = _readings(review, [selection]).items()
    offsets = [typed_number(text, "An offset") for text in (first, last if last.strip() else first)]
    if not any(offsets):
        raise InputError("An offset of 0 changes nothing.")
    if len(rows) == 1 and offsets[0] != offsets[1]:
        raise InputError("A drift needs more than one reading. Select a range, or give one offset.")
    amount = " to ".join(f"{offset:+g}" for offset in dict.fromkeys(offsets))
    spans = {trace.name: [timestamps(trace)[rows[[0, -1]]].tolist()]}
    return Entry("correct", f"Added {amount} to {describe_range(trace, rows)}", spans, offsets)
