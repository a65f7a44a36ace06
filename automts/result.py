"""A cleaned record, with the reason for every change."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from automts.arrays import run_lengths
from automts.changes import REASONS, list_changes
from automts.decisions import Decisions
from automts.delivery import as_consumption, deliver
from automts.events import list_events
from automts.files.workbook_writer import Sheet
from automts.files.writer import write
from automts.findings import Findings
from automts.methods import Method
from automts.recipes import Recipe
from automts.traces import Trace
from automts.wording import count, duration, listing

LONG_GAP = pd.Timedelta(weeks=2)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """`evaluation` is empty unless methods were scored. docs/library.md lists the columns of each table."""

    frame: pd.DataFrame
    changes: pd.DataFrame
    evaluation: pd.DataFrame
    events: pd.DataFrame
    summary: pd.DataFrame
    notes: list[str]
    _changed: pd.DataFrame = field(kw_only=True)
    _findings: Findings = field(kw_only=True)
    _decisions: Decisions = field(kw_only=True)
    _traces: dict[str, Trace] = field(kw_only=True)

    def __repr__(self) -> str:
        rows, sensors = self.frame.shape
        return f"<Result: {rows:,} x {sensors:,}, {count(len(self.changes), 'change')}>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv file of the data, or an .xlsx workbook of data, changes and summary."""
        data = self.frame.reset_index(names=self.frame.index.name or "time", allow_duplicates=True)
        about = [self.summary, self.evaluation.dropna(axis=1, how="all"), pd.DataFrame({"notes": self.notes})]
        sheets = [
            Sheet("data", [data], marked=np.pad(self._changed.to_numpy(), ((0, 0), (1, 0)))),
            Sheet("changes", [self.changes]),
            Sheet("summary", [table for table in about if len(table)]),
        ]
        write(path, sheets, self._findings.dialect)

    def save_changes(self, path: str | os.PathLike[str]) -> None:
        write(path, [Sheet("changes", [self.changes])], self._findings.dialect)

    def save_events(self, path: str | os.PathLike[str]) -> None:
        events = self.events.rename(columns={"duration": "hours"})
        events["hours"] = events["hours"].dt.total_seconds() / 3600
        write(path, [Sheet("events", [events])], self._findings.dialect)

    def save_report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML file."""
        from automts.report import write_report

        write_report(Path(path), self)

    def save_recipe(self, path: str | os.PathLike[str]) -> None:
        """Write the options and each sensor's methods as JSON, for `automts.apply_recipe`."""
        Recipe.of(self._findings).save(Path(path))


def assemble(findings: Findings, decisions: Decisions, decided: dict[str, Trace]) -> Result:
    settings = findings.settings
    as_use = settings.cumulative == "consumption"
    traces = [as_consumption(trace) if as_use and trace.cumulative else trace for trace in decided.values()]
    notes = [*findings.notes, *_warnings(list(decided.values()), settings.max_gap)]
    frame, changed = deliver(traces, settings, notes)
    changes = list_changes(traces)
    summary = _summary(traces, findings, changes)
    return Result(
        frame,
        changes,
        findings.evaluation,
        list_events(findings.traces, decided, decisions.notes),
        summary,
        notes,
        _changed=changed,
        _findings=findings,
        _decisions=decisions,
        _traces=decided,
    )


def _summary(traces: list[Trace], findings: Findings, changes: pd.DataFrame) -> pd.DataFrame:
    def named(method: Method | None) -> str:
        return f"{method.name} ({method.params_text})".removesuffix(" ()") if method else ""

    counts = changes.groupby(["sensor", "reason"]).size()
    return pd.DataFrame(
        {
            "sensor": trace.name,
            "readings": int((~np.isnan(trace.raw) & trace.shown).sum()),
            **{reason: int(counts.get((trace.name, reason), 0)) for reason in REASONS},
            "kept": int((findings.traces[trace.name].flagged & trace.standing & trace.shown).sum()),
            "left_empty": int((np.isnan(trace.cleaned) & trace.shown).sum()),
            "detector": named(trace.detector),
            "imputer": named(trace.imputer),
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
            yield f"In '{trace.name}', {trace.imputer.name} left {count(bridged, 'value')} to linear."
        empty = np.isnan(trace.cleaned) & trace.shown
        filled = int(run_lengths(~signal.known)[trace.shown & ~empty].max(initial=0))
        if filled > 3 and filled * trace.clock.step >= LONG_GAP:
            long_gaps[trace.name] = filled * trace.clock.step
        if trace.imputer and max_gap and empty.any():
            unfilled.append(trace.name)
    if long_gaps:
        longest = duration(max(long_gaps.values()))
        yield f"Gaps of up to {longest} were filled in {listing(long_gaps)}. Such fills are rough estimates."
    if unfilled:
        yield f"Gaps longer than {max_gap} were left empty in {listing(unfilled)}."
