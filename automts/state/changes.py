"""The list of changes: every delivered value that differs from the upload has a row and a reason."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from automts.state.traces import MARKED_BAD, Reason, Trace

REASONS = ["duplicate", "out_of_range", "outlier", "stuck", "missing", "drift"]
CHANGE_COLUMNS = ["time", "sensor", "original", "cleaned", "reason", "method", "score", "lower", "upper"]


def list_changes(traces: Iterable[Trace]) -> pd.DataFrame:
    """Building a table takes a millisecond, so neighbouring sensors share one, unless they discarded readings."""
    parts, waiting = list[pd.DataFrame](), list[Trace]()
    for trace in traces:
        if len(trace.discarded) or not parts:  # the first gives the columns their types
            parts += [*([_replaced(waiting)] if waiting else []), _discarded(trace)]
            waiting = []
        waiting.append(trace)
    parts.append(_replaced(waiting))
    return pd.concat(parts).sort_values("time", kind="stable", ignore_index=True)[CHANGE_COLUMNS]


def changed_rows(trace: Trace) -> np.ndarray:
    stays_empty = (trace.reason == Reason.MISSING) & np.isnan(trace.cleaned)
    return trace.shown & (trace.reason != Reason.NONE) & ~stays_empty


def count_changes(traces: Iterable[Trace]) -> dict[str, int]:
    """How many rows `list_changes` would have for each reason that has any."""
    counts: Counter[str] = Counter()
    for trace in traces:
        counts.update(_discarded(trace)["reason"])
        counts.update(trace.reason_names(_replaced_rows(trace)))
    return {reason: counts[reason] for reason in REASONS if counts[reason]}


def _replaced_rows(trace: Trace) -> np.ndarray:
    rows = changed_rows(trace)
    if len(spikes := trace.spikes):
        despiked = spikes["row"].to_numpy()
        rows[despiked[trace.flagged[despiked]]] = False  # listed under the spike's own time
    return rows | (changed_rows(trace) & trace.overwritten)


def _discarded(trace: Trace) -> pd.DataFrame:
    rows = trace.discarded["row"].to_numpy()
    kept = trace.discarded.index.isin(trace.spikes.index) & ~trace.flagged[rows]
    table = trace.discarded.assign(sensor=trace.name, cleaned=trace.cleaned[rows], lower=np.nan, upper=np.nan)
    return table[trace.shown[rows] & ~kept]


def _replaced(traces: Sequence[Trace]) -> pd.DataFrame:
    times, columns = [], []
    for trace in traces:
        times.append(trace.index[rows := _replaced_rows(trace)])
        columns.append(
            {
                "sensor": np.full(rows.sum(), trace.name, dtype=object),
                "original": np.where(trace.reason == Reason.IMPLIED, np.nan, trace.raw)[rows],
                "cleaned": trace.cleaned[rows],
                "reason": trace.reason_names(rows),
                "method": methods_of(trace, rows),
                "score": np.where(trace.flagged, trace.score, np.nan)[rows],
                "lower": trace.lower[rows],
                "upper": trace.upper[rows],
            }
        )
    joined = {name: np.concatenate([own[name] for own in columns]) for name in columns[0]}
    table = pd.DataFrame({"time": times[0].append(times[1:]), **joined})
    return table.astype(dict.fromkeys(("sensor", "reason", "method"), "str"))


def methods_of(trace: Trace, rows: np.ndarray) -> np.ndarray:
    """What removed the reading and what filled it, as in "iqr + linear"."""
    if trace.methods is None:
        return _methods(trace, rows)
    return np.where(trace.methods[rows] == "", _methods(trace, rows), trace.methods[rows])


def _methods(trace: Trace, rows: np.ndarray) -> np.ndarray:
    removers = [
        "",
        "limits",
        trace.detector.name if trace.detector else "",
        "manual",
        trace.profile.missing_rows,
        MARKED_BAD,
        "log",
    ]
    fillers = ["", trace.imputer.name if trace.imputer else "", "linear", "correction"]
    names = np.array([[" + ".join(filter(None, (a, b))) for b in fillers] for a in removers], dtype=object)
    by_hand = (trace.reason == Reason.REMOVED) | (trace.reason == Reason.DRIFT)
    impossible, implied = trace.reason == Reason.OUT_OF_RANGE, trace.reason == Reason.IMPLIED
    marked, logged = trace.reason == Reason.MARKED_BAD, trace.reason == Reason.LOGGED
    remover = np.select([impossible, trace.flagged, by_hand, implied, marked, logged], [1, 2, 3, 4, 5, 6])
    filler = np.select(
        [trace.reason == Reason.CORRECTED, np.isnan(trace.cleaned) | trace.standing, trace.bridged],
        [3, 0, 2],
        1,
    )
    if trace.edited is None:
        return names[remover[rows], filler[rows]]
    usual = names[remover[rows], np.where(trace.overwritten, 0, filler)[rows]]
    parts = zip(usual, trace.edited[rows], strict=True)
    return np.array([" + ".join(filter(None, pair)) for pair in parts], dtype=object)
