"""The decisions of a site. Each belongs to one month, and each month has a history of its own to undo in."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from automts.sites.periods import Calendar, inside
from automts.sites.store import Store
from automts.state.decisions import Decisions
from automts.state.folding import fold
from automts.state.history import Entry, History
from automts.state.log import Log
from automts.state.traces import Trace
from automts.utils.arrays import Ints


def history_of(store: Store, month: str) -> History:
    sql = "SELECT head FROM heads WHERE month = ? AND action <= ? ORDER BY action DESC LIMIT 1"
    if (head := store.value(sql, month, store.as_of)) is None:
        return History()
    sql = "SELECT json, author FROM decisions JOIN actions ON id = action WHERE month = ? AND id <= ? ORDER BY number"
    return History(
        [Entry(**json.loads(text), author=author) for text, author in store.rows(sql, month, store.as_of)],
        head,
    )


def store_history(store: Store, month: str, history: History) -> None:
    stored = store.value("SELECT count(*) FROM decisions WHERE month = ?", month)
    for number, entry in list(enumerate(history.entries))[stored:]:
        store.put("decisions", month, number, store.action, json.dumps(entry.to_json()))
    store.put("heads", month, store.action, history.head)


def decisions_on(store: Store, traces: Mapping[str, Trace], months: Collection[str], log: Log) -> Decisions:
    histories = [history_of(store, month) for month in months]
    steps = {name: [step for history in histories for step in history.steps(name)] for name in traces}
    return Decisions.joined([fold(trace, steps[name])[2] for name, trace in traces.items()], log)


def by_month(entry: Entry, calendar: Calendar, times: Mapping[str, Ints]) -> Iterator[tuple[str, Entry]]:
    """The entry in pieces. `times` are those of each sensor's rows, by which the pieces of a drift keep its slope."""
    every = [span for own in entry.spans.values() for span in own]
    for month in sorted({month for first, last in every for month in calendar.months_in((first, last + 1))}):
        start, stop = calendar.stretch_of(month)
        spans = {name: cut for name, own in entry.spans.items() if (cut := _cut(own, start, stop))}
        piece = replace(entry, spans=spans, restores=_cut(entry.restores, start, stop))
        if entry.action == "correct" and len(set(entry.offsets)) > 1:
            [(name, [(first, last)])] = spans.items()
            if not len(rows := times[name][inside(times[name], [(first, last + 1)])]):
                continue
            piece = replace(piece, offsets=np.interp(rows[[0, -1]], every[0], entry.offsets).tolist())
        yield month, piece


def _cut(spans: list[list[int]], start: int, stop: int) -> list[list[int]]:
    return [
        [max(first, start), min(last, stop - 1)] for first, last in spans if first < stop and start <= last
    ]
