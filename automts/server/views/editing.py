"""Turning a page's edit requests into history entries. `selecting` says which rows each takes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from automts.errors import InputError
from automts.report.counting import readings_per_row
from automts.server.views.review import Review
from automts.server.views.selecting import UNREADABLE, correctable, event_numbers, noted_stretches, rows_of
from automts.server.views.value_edits import based, describe_range, typed_number, value_entry
from automts.state.folding import spans_of, timestamps
from automts.state.history import Change, Entry
from automts.state.traces import Trace
from automts.utils.arrays import Ints
from automts.utils.formatting import count

LONGEST_NOTE = 500


def edit(review: Review, request: object) -> str:
    """Apply an edit request, and return a message for the user."""
    match request:
        case {"action": "view", "options": dict(options)}:
            review.change_options(options)
            return "Options applied"
    return review.workspace.change_history(_change(review, request))


def _change(review: Review, request: object) -> Change:
    recorded = isinstance(request, dict) and request.get("base") == "recorded"
    match request:
        case {"action": "undo", **more}:
            return lambda history: history.undo(more.get("seen"))
        case {"action": "redo", **more}:
            return lambda history: history.redo(more.get("seen"))
        case {"action": "withdraw", "entry": int(number)}:
            return lambda history: history.withdraw(number)
        case {
            "action": "keep" | "remove" | "accept" | "replace" as action,
            "selections": [_, *_] as selections,
        }:
            entry = _keep_or_remove(review, action, selections)
        case {"action": "note", "selections": [selection], "text": str(text)}:
            entry = _note(review, selection, text)
        case {"action": "correct", "selections": [selection], "offsets": [str(first), str(last)]}:
            entry = _correction(review, selection, first, last, recorded)
        case {"action": "edit", "selections": [selection], "how": str(how), "given": str(given)}:
            trace, rows = rows_of(review, selection, gaps=True)
            entry = value_entry(review, trace.name, rows, how, given, recorded)
        case _:
            raise InputError(UNREADABLE)
    return lambda history: history.add(entry)


def _readings(review: Review, selections: Sequence[object], gaps: bool = False) -> Mapping[Trace, Ints]:
    parts: dict[Trace, list[Ints]] = {}
    for trace, rows in (rows_of(review, selection, gaps) for selection in selections):
        if len(rows):
            parts.setdefault(trace, []).append(rows)
    if not parts:
        raise InputError("The selection holds no reading.")
    return {trace: np.unique(np.concatenate(rows)) for trace, rows in parts.items()}


def _keep_or_remove(review: Review, action: str, selections: Sequence[object]) -> Entry:
    """`accept` is `remove` for the events that have a correction, and leaves the rest of the selection alone."""
    readings = _readings(review, selections)
    if action == "accept":
        action, readings = "remove", _with_corrections(review, readings)
    total = corrected = 0
    for trace, rows in readings.items():
        in_file = readings_per_row(trace)[rows]
        total += int(in_file.sum())
        corrected += int(in_file[correctable(trace)[rows]].sum()) if action == "remove" else 0
    fates = {"corrected": corrected, "kept" if action == "keep" else "removed": total - corrected}
    what = " and ".join(f"{fate} {count(number, 'reading')}" for fate, number in fates.items() if number)
    where = (
        describe_range(*next(iter(readings.items())))
        if len(readings) == 1
        else count(len(readings), "sensor")
    )
    spans = {trace.name: spans_of(trace, rows) for trace, rows in readings.items()}
    return Entry(action, f"{what.capitalize() or 'No reading'} of {where}", spans)


def _with_corrections(review: Review, readings: Mapping[Trace, Ints]) -> Mapping[Trace, Ints]:
    found = {}
    for trace, rows in readings.items():
        numbers = review.sensor(trace.name).derived(event_numbers)[rows]
        if len(rows := rows[np.isin(numbers, numbers[correctable(trace)[rows]])]):
            found[trace] = rows
    if not found:
        raise InputError("No correction is proposed for these readings.")
    return found


def _note(review: Review, selection: object, text: str) -> Entry:
    """Add the note to each event in the selection. An empty one clears their notes."""
    text = " ".join("".join(c for c in text if c.isprintable() or c.isspace()).split())
    if len(text) > LONGEST_NOTE:
        raise InputError(f"A note can have {LONGEST_NOTE} characters; this one has {len(text):,}.")
    [(trace, rows)] = _readings(review, [selection], gaps=True).items()
    stretches = noted_stretches(review.sensor(trace.name), rows)
    spans, where = {trace.name: timestamps(trace)[stretches].tolist()}, describe_range(trace, rows)
    if not text:
        return Entry("note", f"Cleared the note on {where}", spans)
    return Entry("add_note", f"Noted on {where}: {text}", spans, text=text)


def _correction(review: Review, selection: object, first: str, last: str, recorded: bool) -> Entry:
    [(trace, rows)] = _readings(review, [selection]).items()
    offsets = [typed_number(text, "An offset") for text in (first, last if last.strip() else first)]
    if not any(offsets):
        raise InputError("An offset of 0 changes nothing.")
    if len(rows) == 1 and offsets[0] != offsets[1]:
        raise InputError("A drift needs more than one reading. Select a range, or give one offset.")
    amount = " to ".join(f"{offset:+g}" for offset in dict.fromkeys(offsets))
    spans = {trace.name: [timestamps(trace)[rows[[0, -1]]].tolist()]}
    entry = Entry("correct", f"Added {amount} to {describe_range(trace, rows)}", spans, offsets)
    return based(entry, review.sensor(trace.name).trace, np.arange(rows[0], rows[-1] + 1), recorded)
