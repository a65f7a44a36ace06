"""Findings under other values of the options that need no new evaluation."""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np
import pandas as pd

from automts.cleaning.filling import fill, too_long_to_fill
from automts.cleaning.flagging import crowding_warnings, select
from automts.core.record import Record
from automts.errors import InputError, require_one_of
from automts.preparation.granularity import check_granularity
from automts.preparation.window import shown_rows, within
from automts.state.findings import Findings
from automts.state.settings import Settings
from automts.state.traces import Reason, Trace
from automts.utils.formatting import listing

ANY_GAP = "5000w"


def check_covered(findings: Findings, settings: Settings, record: Record) -> None:
    """Refuse settings that ask for more than was evaluated, or for nothing."""
    for sensor in settings.named_sensors():
        require_one_of("sensor", sensor, list(record.frame))
    names, times = settings.needed_sensors(list(record.frame)), record.frame.index
    if absent := [name for name in names if name not in findings.traces]:
        raise InputError(
            f"The evaluation left out {listing(absent)}. Evaluate again, or choose fewer sensors."
        )
    if (within(times, settings) & ~within(times, findings.settings)).any():
        first, last = findings.settings.start or "the start", findings.settings.end or "the end"
        raise InputError(f"The evaluation covers {first} to {last}. Evaluate again, or narrow the dates.")
    traces = [findings.traces[name] for name in names]
    if not any(_narrowed(trace, findings.settings, settings).shown.any() for trace in traces):
        raise InputError("No time of the record falls on the dates and days chosen.")
    check_granularity([trace.clock for trace in traces], settings.granularity)


def with_settings(findings: Findings, settings: Settings) -> Findings:
    """`settings` may differ from the evaluated ones in live options only."""
    evaluated = findings.settings
    if settings == evaluated:
        return findings
    traces = {
        name: _narrowed(_with_long_gaps(findings, name, settings), evaluated, settings)
        for name in settings.needed_sensors(findings.traces)
    }
    outdated = crowding_warnings(select(trace, evaluated) for trace in findings.traces.values())
    notes = [note for note in findings.notes if note not in outdated]
    notes += crowding_warnings(select(trace, settings) for trace in traces.values())
    scores: pd.DataFrame = findings.evaluation
    scores = scores[scores["sensor"].isin(list(traces))].reset_index(drop=True)
    return replace(
        findings, settings=settings, traces=traces, evaluation=scores, notes=notes, evaluated=findings
    )


def _narrowed(trace: Trace, evaluated: Settings, settings: Settings) -> Trace:
    if all(getattr(settings, name) == getattr(evaluated, name) for name in ("start", "end", "calendar")):
        return trace
    return replace(
        trace, shown=shown_rows(trace.index, settings) & trace.own & (trace.reason != Reason.UNSCHEDULED)
    )


def _with_long_gaps(findings: Findings, name: str, settings: Settings) -> Trace:
    trace = findings.traces[name]
    evaluated = findings.settings
    if (settings.max_gap, settings.ends) == (evaluated.max_gap, evaluated.ends) or trace.imputer is None:
        return trace
    gaps = ~trace.signal().known & (trace.reason != Reason.UNSCHEDULED)
    if too_long_to_fill(gaps, trace, evaluated).any():
        trace = _every_gap_filled(findings, name)
    empty = too_long_to_fill(gaps, trace, settings)
    cleaned, lower, upper = np.where(empty, np.nan, [trace.cleaned, trace.lower, trace.upper])
    return replace(trace, cleaned=cleaned, lower=lower, upper=upper, bridged=trace.bridged & ~empty)


@functools.lru_cache(maxsize=16)
def _every_gap_filled(findings: Findings, name: str) -> Trace:
    trace = findings.traces[name]
    return fill(
        trace, findings.signals[name], trace.imputer, replace(findings.settings, max_gap=ANY_GAP, ends="fill")
    )
