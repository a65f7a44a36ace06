"""The events that were found, and what the user decided."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from automts.cleaning.events import BY_HAND
from automts.report.counting import readings_per_row
from automts.report.markup import Html, hint, join, table
from automts.state.decisions import Correction, Decisions, Edit, rows_at
from automts.state.log import Log, in_zone
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Ints
from automts.utils.formatting import count, duration, moment, number

LARGEST_EVENTS = 12


class _Entry(NamedTuple):
    sensor: str
    start: pd.Timestamp
    end: pd.Timestamp
    decision: str
    note: str = ""


def largest_events(events: pd.DataFrame) -> Html:
    if events.empty:
        return hint("No reading was flagged.")
    rows = [
        [
            event["sensor"],
            event["kind"],
            moment(event["start"]),
            duration(event["duration"]),
            number(event["value"]),
            number(event["expected"]),
            f"{event['verdict']}, {event['action']}",
            event["why"],
        ]
        for event in events.head(LARGEST_EVENTS).to_dict("records")
    ]
    which = f"The worst {len(rows)} of {len(events):,}" if len(rows) < len(events) else "Worst first"
    return join(
        hint(f"An event is a stretch with one cause. {which}, each with its reading furthest off."),
        table(
            ["Sensor", "Kind", "Start", "Lasted", "Value", "Expected", "Outcome", "Why"],
            rows,
            prose=(0, 1, 6, 7),
        ),
    )


def log_section(log: Log, traces: dict[str, Trace]) -> Html:
    used, zone = log.used(traces.values()), next(iter(traces.values())).index.tz
    rows = []
    for entry in sorted(used, key=lambda entry: entry.start):
        start, end = (moment(in_zone(time, zone)) for time in (entry.start, entry.end))
        rows.append([entry.sensor or "All", start, end * (end != start), entry.verdict or "note", entry.note])
    entries = count(len(log.entries), "entry", "entries")
    return join(
        hint(
            f"{log.name or 'The log'} has {entries}, with {len(used):,} in the dates and sensors that were cleaned."
        ),
        table(["Sensor", "From", "To", "Verdict", "Note"], rows, prose=(0, 3, 4)) if rows else None,
    )


def list_decisions(events: pd.DataFrame, decisions: Decisions, traces: dict[str, Trace]) -> list[_Entry]:
    entries = []
    for name, trace in traces.items():
        own = [*_on_readings(trace, events[events["sensor"] == name], decisions)]
        for correction in (each for each in decisions.corrections if each.sensor == name):
            own.extend(_on_stretch(trace, correction))
        for edit in (each for each in decisions.edits if each.sensor == name):
            own.append(_Entry(name, edit.times.min(), edit.times.max(), _edit_in_words(edit)))
        entries.extend(sorted(own, key=lambda entry: entry.start))
    return entries


def decisions_table(events: pd.DataFrame, decisions: Decisions, traces: dict[str, Trace]) -> Html:
    if not (entries := list_decisions(events, decisions, traces)):
        return hint("No flagged reading was kept, and nothing was removed or corrected by hand.")
    rows = [
        [entry.sensor, moment(entry.start), moment(entry.end) if entry.end > entry.start else "", *entry[3:5]]
        for entry in entries
    ]
    return table(["Sensor", "From", "To", "Decision", "Note"], rows, prose=(0, 3, 4))


def _on_readings(trace: Trace, events: pd.DataFrame, decisions: Decisions) -> Iterator[_Entry]:
    """An event that the settings alone kept or removed is no decision."""
    events = events[events["readings"] > 0].sort_values("start")
    first, last = (trace.index.searchsorted(pd.DatetimeIndex(events[end])) for end in ("start", "end"))
    kept, removed = decisions.named_rows(trace)
    kept, removed = kept[trace.untouched[kept]], removed[~np.isnan(trace.raw[removed])]
    in_file = readings_per_row(trace)

    def in_each_event(rows: Ints) -> Ints:
        so_far = np.append(0, in_file[rows].cumsum())
        return so_far[np.searchsorted(rows, last, "right")] - so_far[np.searchsorted(rows, first)]

    corrected = trace.reason == Reason.CORRECTED
    agreed = removed[(trace.listed | (trace.reason == Reason.REMOVED))[removed]]
    by_hand = agreed[~corrected[agreed]]
    events = events.assign(
        kept=in_each_event(np.flatnonzero(trace.listed & trace.untouched & trace.shown)),
        by_hand=in_each_event(by_hand),
        as_flagged=in_each_event(
            np.setdiff1d(np.flatnonzero(trace.flagged & ~corrected & trace.shown), by_hand)
        ),
        as_logged=in_each_event(
            np.setdiff1d(np.flatnonzero((trace.reason == Reason.LOGGED) & trace.shown), by_hand)
        ),
        corrected=in_each_event(np.flatnonzero(corrected & trace.shown)),
    )
    notes = [(rows_at(trace, [note.time])[0], note) for note in decisions.notes if note.sensor == trace.name]
    decided = in_each_event(agreed) + in_each_event(kept[trace.listed[kept]]) > 0
    for row, _ in notes:
        decided |= (first <= row) & (row <= last)
    for event in events[decided].to_dict("records"):
        yield _Entry(trace.name, event["start"], event["end"], _outcome(event), event["note"])
    for rows, what in ((kept, "kept"), (by_hand, "removed by hand")):
        for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
            if len(run) and not in_each_event(run).any():
                start, end = trace.index[run[[0, -1]]]
                yield _Entry(trace.name, start, end, f"{count(int(in_file[run].sum()), 'reading')} {what}")
    for row, note in notes:
        if not ((first <= row) & (row <= last)).any():
            yield _Entry(trace.name, trace.index[row], note.end or trace.index[row], "Note", note.text)


def _outcome(event: dict[Any, Any]) -> str:
    parts = {
        "kept": event["kept"],
        "removed by hand": event["by_hand"],
        "removed as flagged": event["as_flagged"],
        "removed as logged": event["as_logged"],
        "corrected": event["corrected"],
    }
    text = ", ".join(
        f"{count(readings, 'reading')} {what}" for what, readings in parts.items() if readings > 0
    )
    return text if event["why"] == BY_HAND else f"{event['kind'].capitalize()}: {text}"


def _on_stretch(trace: Trace, correction: Correction) -> Iterator[_Entry]:
    first, last = correction.first_offset, correction.last_offset
    if correction.factor != 1:
        text = f"Multiplied by {correction.factor:.12g}"
    elif first == last:
        text = f"Offset of {first:+.12g} added"
    else:
        text = f"Drift corrected, from {first:+.12g} to {last:+.12g}"
    if (trace.reason[correction.covers(trace.index)] == Reason.CORRECTED).any():
        text += ", on top of the automatic correction"
    if len(covered := trace.index[correction.covers(trace.index)]):
        yield _Entry(trace.name, covered[0], covered[-1], text)


def _edit_in_words(edit: Edit) -> str:
    done = {
        "type": f"typed as {edit.number:.12g}",
        "empty": "left empty",
        "fill": f"filled by {edit.imputer}",
        "shift": f"estimated, then {edit.number:+.12g} added",
        "scale": f"estimated, then multiplied by {edit.number:.12g}",
    }
    return f"{count(len(edit.times), 'value')} {done[edit.how]}"
