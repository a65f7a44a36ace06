"""A cleaned record, with all that led to it."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from automts.cleaning.accounts import account_of, account_warnings
from automts.cleaning.delivery import as_delivered, deliver, deliver_flags
from automts.cleaning.events import list_events
from automts.cleaning.filling import dead_for_long
from automts.core.methods import Method
from automts.state.changes import REASONS, list_changes
from automts.state.decisions import Decisions
from automts.state.findings import Findings
from automts.state.traces import Reason, Trace
from automts.utils.arrays import run_lengths
from automts.utils.formatting import count, duration, listing, moment

LONG_GAP = pd.Timedelta(weeks=2)


@dataclass(frozen=True, eq=False, repr=False)
class CleanedRecord:
    """`changed` marks the cells of `frame` that differ from the upload. `traces` have the decisions applied."""

    frame: pd.DataFrame
    changes: pd.DataFrame
    evaluation: pd.DataFrame
    events: pd.DataFrame
    summary: pd.DataFrame
    notes: list[str]
    changed: pd.DataFrame
    findings: Findings
    decisions: Decisions
    traces: dict[str, Trace]

    @functools.cached_property
    def flags(self) -> pd.DataFrame:
        settings = self.findings.settings
        return deliver_flags([as_delivered(t, settings) for t in self.traces.values()], settings, self.frame)


def assemble(findings: Findings, decisions: Decisions, decided: dict[str, Trace]) -> CleanedRecord:
    settings = findings.settings
    on_grids = list(decided.values())
    traces = [as_delivered(trace, settings) for trace in on_grids]
    on_grids = [
        own if own.clock is sent.clock else _without_silences(own)
        for own, sent in zip(on_grids, traces, strict=True)
    ]
    accounts = list(map(account_of, on_grids))
    notes = [*findings.notes, *_warnings(on_grids, settings.max_gap), *account_warnings(on_grids, accounts)]
    notes += decisions.remarks(decided.values())
    frame, changed = deliver(traces, settings, notes)
    changes = list_changes(traces)
    summary = _summary(traces, decided, changes).join(pd.DataFrame(accounts))
    return CleanedRecord(
        frame,
        changes,
        findings.evaluation,
        list_events(decided, decisions.notes, decisions.log),
        summary,
        notes,
        changed,
        findings,
        decisions,
        decided,
    )


def _without_silences(trace: Trace) -> Trace:
    """At a sensor's own times no row is added, so the fills of its silences are in no total."""
    return replace(trace, shown=trace.shown & ((trace.reason != Reason.MISSING) | trace.cumulative))


def _summary(traces: list[Trace], decided: dict[str, Trace], changes: pd.DataFrame) -> pd.DataFrame:
    def named(method: Method | None) -> str:
        return f"{method.name} ({method.params_text})".removesuffix(" ()") if method else ""

    def kept(trace: Trace) -> int:
        return int((trace.listed & trace.untouched & trace.shown).sum())

    counts = changes.groupby(["sensor", "reason"]).size().to_dict()
    return pd.DataFrame(
        {
            "sensor": trace.name,
            "readings": int((~np.isnan(trace.raw) & trace.shown & (trace.reason != Reason.IMPLIED)).sum()),
            **{reason: int(counts.get((trace.name, reason), 0)) for reason in REASONS},
            "kept": kept(decided[trace.name]),
            "left_empty": int((np.isnan(trace.cleaned) & trace.shown).sum()),
            "detector": named(trace.detector),
            "imputer": named(trace.imputer),
            "profile": str(trace.profile),
        }
        for trace in traces
    )


def _warnings(traces: list[Trace], max_gap: str | None) -> Iterator[str]:
    long_gaps, unfilled = {}, []
    for trace in traces:
        signal = trace.signal()
        if trace.detector and (objection := trace.detector.objection(signal)):
            yield f"'{trace.name}' was not checked for outliers: {trace.detector.name} {objection}."
        if trace.imputer and (bridged := int((trace.bridged & trace.shown).sum())):
            yield (
                f"In '{trace.name}', {trace.imputer.name} could not estimate {count(bridged, 'value')}, "
                "so linear interpolation was used."
            )
        if corrected := int(((trace.reason == Reason.CORRECTED) & trace.shown).sum()):
            yield (
                f"In '{trace.name}', {count(corrected, 'reading')} had a fault that could be undone, and were "
                "corrected instead of replaced. The events say how."
            )
        empty = np.isnan(trace.cleaned) & trace.shown
        filled = int(
            run_lengths(~signal.known & (trace.reason != Reason.UNSCHEDULED))[trace.shown & ~empty].max(
                initial=0
            )
        )
        if filled > 3 and filled * trace.clock.step >= LONG_GAP:
            long_gaps[trace.name] = filled * trace.clock.step
        if trace.imputer and max_gap and (empty & ~trace.overwritten).any():
            unfilled.append(trace.name)
        elif trace.imputer and (dead := empty & dead_for_long(~trace.standing, trace)).any():
            first, last = trace.index[dead][[0, -1]]
            yield (
                f"'{trace.name}' was out of order for {duration(int(dead.sum()) * trace.clock.step)} between "
                f"{moment(first)} and {moment(last)}. That is too long to estimate, so it was left empty. "
                "To fill it anyway, set a longest gap to fill (--max-gap) that is longer."
            )
    if long_gaps:
        longest = duration(max(long_gaps.values()))
        yield f"Gaps of up to {longest} were filled in {listing(long_gaps)}. Such fills are rough estimates."
    if unfilled:
        yield f"Gaps longer than {max_gap} were left empty in {listing(unfilled)}."
