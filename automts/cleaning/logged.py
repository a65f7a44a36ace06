"""What a maintenance log does to the traces: it rewrites what the detector suspects, before any of it is chosen."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from automts.cleaning.flagging import with_suspicion
from automts.state.decisions import Decisions
from automts.state.log import Log, Span
from automts.state.suspicion import Suspicion
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Mask, runs

LOGGED_KIND = "logged"  # of a fault that the detector has no name for
SAME_STRETCH = 0.75  # the part of an episode and of an entry that they must share to be taken for one fault
_SAYS = {
    "real": "The log says that it was real",
    "fault": "The log says that it was a fault",
    "": "The log notes",
}


def settle(trace: Trace, decisions: Decisions) -> Trace:
    """The trace with the log's verdicts in its suspicion, for `select` to act on. A fault outranks a real event."""
    if (hidden := trace.reason == Reason.LOGGED).any():  # by the log of the evaluation, which may be another
        trace = replace(trace, reason=np.where(hidden, np.int8(Reason.NONE), trace.reason))
    real, faults = decisions.log.spans(trace, "real"), _joined(decisions.log.spans(trace, "fault"))
    if not faults and not (real and trace.suspicion):
        return trace
    found = (
        trace.suspicion or with_suspicion(trace, np.zeros(len(trace.raw)), np.zeros(len(trace.raw))).suspicion
    )
    assert found is not None
    in_fault = decisions.log.covers(trace, "fault")
    # During a fault, a value implied by a missing row is as unreliable as a reading.
    if (implied := in_fault & (trace.reason == Reason.IMPLIED) & ~decisions.rows(trace)[0]).any():
        reason = np.where(implied, np.int8(Reason.MISSING), trace.reason)
        trace = replace(trace, reason=reason, raw=np.where(implied, np.nan, trace.raw))
    faulty = in_fault & _readings(trace)
    reason = np.where(in_fault, faulty * np.int8(Reason.LOGGED), found.reason)
    own = [_fault_episode(spans, found, faulty, reason) for spans in faults]

    edges = [edge for span in (*real, *(span for spans in faults for span in spans)) for edge in span[1:]]
    pieces = _cut(found.episodes, edges)
    pieces = pieces[~in_fault[pieces["start"]]]
    columns = {name: pieces[name].to_numpy(copy=True) for name in ("fault_probability", "alters", "why")}
    for piece in np.flatnonzero(decisions.log.covers(trace, "real")[pieces["start"]]):
        start = pieces["start"].iloc[piece]
        columns["why"][piece] = quoted([span for span in real if span.first <= start < span.stop])
        columns["fault_probability"][piece], columns["alters"][piece] = 0.0, False
    pieces = pieces.assign(**columns)
    strength = np.where(in_fault, np.where(faulty, np.inf, 0), found.strength)
    parts = [pieces, pd.DataFrame(own, columns=pieces.columns)]
    return replace(trace, suspicion=_with_episodes(replace(found, reason=reason, strength=strength), parts))


def quoted(spans: Sequence[Span]) -> str:
    """The `why` of an event that entries of one verdict settle."""
    notes = dict.fromkeys(f'"{span.entry.note}"' for span in spans if span.entry.note)
    return _SAYS[spans[0].entry.verdict] + (f": {', '.join(notes)}" if notes else "")


def with_offers(without_faults: Trace, with_faults: Trace, log: Log) -> Trace:
    """Merge two detections: `with_faults` inside the logged faults, and `without_faults` everywhere else.

    The first saw the faulty readings, so it offers their corrections, and applies if the log is taken away.
    """
    outer, inner, hidden = (
        without_faults.suspicion,
        with_faults.suspicion,
        log.covers(without_faults, "fault"),
    )
    assert outer is not None and inner is not None

    def either(name: str, inside: object, outside: object) -> Any:
        return np.where(hidden, getattr(inside, name), getattr(outside, name))

    arrays = {name: either(name, inner, outer) for name in ("reason", "strength", "corrected", "listed")}
    starts, lengths = runs(hidden)
    pieces = _cut(inner.episodes, [*starts, *(starts + lengths)])
    joined = replace(outer, **arrays)
    return replace(
        without_faults,
        score=either("score", with_faults, without_faults),
        expected=either("expected", with_faults, without_faults),
        suspicion=_with_episodes(joined, [pieces[hidden[pieces["start"]]], outer.episodes]),
    )


def hide_faults(trace: Trace, log: Log) -> Trace:
    """The trace that the imputers learn from."""
    hidden = log.covers(trace, "fault") & _readings(trace)
    return (
        replace(trace, reason=np.where(hidden, np.int8(Reason.LOGGED), trace.reason))
        if hidden.any()
        else trace
    )


def _readings(trace: Trace) -> Mask:
    """Those that neither the limits nor the file's own marks have removed."""
    return (trace.reason == Reason.NONE) | trace.flagged


def _joined(spans: Sequence[Span]) -> list[list[Span]]:
    """Entries that overlap are one fault."""
    groups: list[list[Span]] = []
    reach = 0
    for span in sorted((span for span in spans if span.stop > span.first), key=lambda span: span.first):
        if span.first >= reach:
            groups.append([])
        groups[-1].append(span)
        reach = max(reach, span.stop)
    return groups


def _fault_episode(
    spans: Sequence[Span], found: Suspicion, faulty: Mask, reason: np.ndarray
) -> dict[str, Any]:
    """If the detector found the same fault, it keeps its kind, and its correction is written into `reason`."""
    start, stop = spans[0].first, max(span.stop for span in spans)
    episode = {"start": start, "stop": stop, "kind": LOGGED_KIND, "why": quoted(spans), "linked": ""}
    rows = start + np.flatnonzero(faulty[start:stop])
    suspected = rows[found.reason[rows] != Reason.NONE]
    if len(suspected):
        number = np.bincount(found.episode_of(suspected)).argmax()
        same, shared = found.episodes.iloc[number], suspected[found.episode_of(suspected) == number]
        size = int(np.count_nonzero(found.reason[same["start"] : same["stop"]]))
        if len(shared) >= SAME_STRETCH * max(len(rows), size):
            episode |= {"kind": same["kind"], "linked": same["linked"]}
            if len(corrected := shared[found.reason[shared] == Reason.CORRECTED]):
                reason[corrected] = Reason.CORRECTED
                episode["why"] = f"{episode['why']}. {same['why']}"
    # An infinite height keeps it listed at any sensitivity and least departure.
    return episode | {"height": np.inf, "fault_probability": 1.0, "alters": True}


def _cut(episodes: pd.DataFrame, edges: Sequence[int]) -> pd.DataFrame:
    """Each episode in pieces, with a new one starting at every edge inside it. Those of shorter ones come first."""
    points, pieces = np.unique(edges).astype(int), []
    for number in np.argsort(episodes["stop"] - episodes["start"], kind="stable"):
        start, stop = episodes["start"].iat[number], episodes["stop"].iat[number]
        inside = points[(start < points) & (points < stop)]
        pieces += [(number, *rows) for rows in pairwise([start, *inside, stop])]
    numbers, starts, stops = np.array(pieces, dtype=int).reshape(-1, 3).T
    return episodes.iloc[numbers].assign(start=starts, stop=stops)


def _with_episodes(suspicion: Suspicion, parts: Sequence[pd.DataFrame]) -> Suspicion:
    table = pd.concat([part.astype(suspicion.episodes.dtypes) for part in parts])
    return replace(suspicion, episodes=table.sort_values("start", kind="stable", ignore_index=True)).pruned()
