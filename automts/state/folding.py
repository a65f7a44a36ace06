"""From one sensor's history entries to its `Decisions`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from automts.state.decisions import Correction, Decisions, Edit, Note
from automts.state.traces import Trace
from automts.utils.arrays import Ints, Mask, runs_of


def timestamps(trace: Trace) -> Ints:
    return trace.index.as_unit("us").asi8


def spans_of(trace: Trace, rows: Ints) -> list[list[int]]:
    return timestamps(trace)[runs_of(rows)].tolist()


def fold(trace: Trace, steps: Sequence[Sequence[Any]]) -> tuple[Mask, Mask, Decisions]:
    """The rows that the user kept, those removed, and the decisions. `steps` are those of `Entry.step`."""
    name, index, known = trace.name, trace.index, timestamps(trace)
    keep, remove, uncorrected = np.zeros((3, len(index)), dtype=bool)
    corrections, notes = [], list[Note]()
    edits: list[tuple[Edit, Mask]] = []
    for action, spans, numbers, text in _plain(steps):
        chosen = np.zeros(len(index), dtype=bool)
        for start, end in spans:
            first, stop = int(known.searchsorted(start)), int(known.searchsorted(end, "right"))
            if first == stop:
                continue
            chosen[first:stop] = True
            if action == "correct":
                corrections.append(Correction(name, index[first], index[stop - 1], *numbers))
            elif action == "multiply":
                corrections.append(Correction(name, index[first], index[stop - 1], 0, 0, *numbers))
            elif action in ("note", "add_note"):
                if action == "note":
                    notes = [old for old in notes if not index[first] <= old.time <= index[stop - 1]]
                notes.append(Note(name, index[first], text, index[stop - 1]))
        if action in ("keep", "remove", "replace", "type", "empty"):  # the last word on a reading holds
            keep[chosen], remove[chosen] = action == "keep", action != "keep"
            uncorrected[chosen] = action == "replace"
            for _, rows in edits:
                rows[chosen] = False
        if action in ("type", "empty", "fill", "shift", "scale"):
            edits.append((Edit(name, index[:0], action, numbers[0] if numbers else np.nan, text), chosen))
    decisions = Decisions(
        {name: index[keep]},
        {name: index[remove]},
        corrections,
        [note for note in dict.fromkeys(notes) if note.text],
        [replace(edit, times=index[rows]) for edit, rows in edits if rows.any()],
        uncorrected={name: index[uncorrected]},
    )
    return keep, remove, decisions


def _plain(steps: Sequence[Sequence[Any]]) -> Iterator[Sequence[Any]]:
    """A correction that takes the place of an automatic one first keeps those readings as they were recorded."""
    for action, spans, numbers, text, *restored in steps:
        if restored:
            yield "keep", restored[0], [], ""
        yield action, spans, numbers, text
