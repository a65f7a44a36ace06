"""A cleaned record, with all that led to it."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from automts.cleaning.accounts import account_of
from automts.cleaning.causes import with_causes
from automts.cleaning.delivery import as_delivered, deliver, deliver_flags, delivered_column
from automts.cleaning.events import for_the_file, list_events
from automts.cleaning.file_totals import as_in_table, summed_rates
from automts.cleaning.filling import unfilled_ends
from automts.cleaning.warnings import real_water_removed, warnings_of
from automts.cleaning.zones import with_zones
from automts.core.methods import Method
from automts.state.changes import REASONS, list_changes
from automts.state.decisions import Decisions
from automts.state.findings import Findings
from automts.state.settings import Settings
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Mask

T = TypeVar("T")


@dataclass(frozen=True, eq=False, repr=False)
class CleanedRecord:
    """`changed` marks the cells of `frame` that differ from the upload.

    `traces` are the sensors' with the decisions applied, and `delivered` are those of the columns, zones included.
    """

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
    delivered: dict[str, Trace]

    @functools.cached_property
    def flags(self) -> pd.DataFrame:
        settings = self.findings.settings
        return deliver_flags(
            [as_delivered(t, settings) for t in self.delivered.values()], settings, self.frame
        )


def assemble(findings: Findings, decisions: Decisions, decided: dict[str, Trace]) -> CleanedRecord:
    settings, decided = findings.settings, _without_empty_rows(decided, findings.settings)
    notes = list(findings.notes)
    delivered = with_zones(decided, settings, notes)
    every = decided | delivered
    sent = {name: as_delivered(trace, settings) for name, trace in every.items()}
    on_grids = {
        name: own if own.clock is sent[name].clock else _without_silences(own) for name, own in every.items()
    }
    accounts = {name: account_of(trace) for name, trace in on_grids.items()}
    notes += warnings_of(_some(on_grids, decided), _some(accounts, decided), settings)
    notes += decisions.remarks(decided.values())
    frame, changed = deliver(_some(sent, delivered), settings, notes)
    in_table = as_in_table(_some(on_grids, delivered), _some(accounts, delivered), frame, settings, notes)
    accounts |= zip(delivered, in_table, strict=True)
    events = for_the_file(list_events(decided, decisions.notes, decisions.log), decided)
    changes = with_causes(list_changes(_some(sent, decided)), events, decided)
    notes += summed_rates(_some(on_grids, delivered), settings)
    notes += real_water_removed(_some(on_grids, decided), settings)
    summary = _summary(list(sent.values()), every, changes).join(pd.DataFrame(list(accounts.values())))
    return CleanedRecord(
        frame,
        changes,
        findings.evaluation,
        events,
        summary,
        notes,
        changed,
        findings,
        decisions,
        decided,
        delivered,
    )


def long_table(cleaned: CleanedRecord, time_title: str) -> tuple[pd.DataFrame, Mask]:
    """A row for each value, in order of time, and its changed cells. A gap has a row, unless none was due."""
    settings, frame = cleaned.findings.settings, cleaned.frame
    own = [delivered_column(trace, settings).index for trace in cleaned.delivered.values()]
    rows, columns = np.nonzero(np.column_stack([frame.index.isin(times) for times in own]))
    table = pd.DataFrame({"sensor": frame.columns[columns], "value": frame.to_numpy()[rows, columns]})
    if settings.flags:
        table["flag"] = cleaned.flags.to_numpy()[rows, columns]
    table.insert(0, "time" if time_title in table else time_title, frame.index[rows])
    marked = np.zeros(table.shape, bool)
    marked[:, 2] = cleaned.changed.to_numpy()[rows, columns]
    return table, marked


def _some(by_name: Mapping[str, T], names: Iterable[str]) -> list[T]:
    return [by_name[name] for name in names]


def _without_empty_rows(traces: dict[str, Trace], settings: Settings) -> dict[str, Trace]:
    """A sensor with a grid of its own adds no rows to the table for the time in which it was not there."""

    def hours_read(trace: Trace) -> float:
        return np.count_nonzero(~np.isnan(trace.raw)) * trace.clock.step.total_seconds() / 3600

    main, trimmed = max(traces.values(), key=hours_read).index, dict(traces)
    for name, trace in traces.items():
        if (absent := unfilled_ends(trace, settings) & np.isnan(trace.cleaned)).any():
            trimmed[name] = replace(trace, shown=trace.shown & (~absent | trace.index.isin(main)))
    return trimmed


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
