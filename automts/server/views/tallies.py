"""The counts that follow each decision at once, before any gap is filled again."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from automts.cleaning.delivery import as_delivered
from automts.cleaning.filling import too_long_to_fill
from automts.report.counting import readings_per_row
from automts.server.views.review import Review, SensorReview
from automts.state.changes import REASONS, count_changes
from automts.state.decisions import rows_at
from automts.state.traces import Reason, Trace
from automts.utils import formatting
from automts.utils.arrays import interpolate

_CHANGES = {
    "duplicate": ("duplicate", ""),
    "out_of_range": ("out of range", "out of range"),
    "outlier": ("outlier", ""),
    "stuck": ("stuck", "stuck"),
    "missing": ("missing", "missing"),
    "drift": ("corrected", "corrected"),
}


def count_all(review: Review) -> Counter[str]:
    return sum((review.sensor(name).derived(_counts) for name in review.sensors), Counter[str]())


def tally(counts: Counter[str]) -> str:
    """What becomes of the readings in events."""
    text = f"Readings: {counts['kept']:,} kept, {counts['removed']:,} to remove"
    return f"{text}, {counts['corrected']:,} to correct" if counts["corrected"] else text


def preview(counts: Counter[str]) -> str:
    total = sum(counts[reason] for reason in REASONS)
    why = [formatting.count(counts[reason], *_CHANGES[reason]) for reason in REASONS if counts[reason]]
    text = (
        f"{formatting.count(total, 'value')} will change: {', '.join(why)}"
        if total
        else "No value will change"
    )
    if counts["implied"]:
        text += f". {formatting.count(counts['implied'], 'missing row')} will be written as zero or unchanged"
    return text


def _counts(sensor: SensorReview) -> Counter[str]:
    """Changes are counted as the download has them, which may be at other times than the grid's."""
    trace, readings = sensor.trace, readings_per_row(sensor.found)
    corrected = trace.reason == Reason.CORRECTED
    removed = (trace.revocable & ~corrected) | (trace.reason == Reason.REMOVED)
    fates = {"kept": sensor.kept, "removed": removed, "corrected": corrected}
    counts = Counter({fate: int(readings[rows & trace.shown].sum()) for fate, rows in fates.items()})
    sent = as_delivered(_roughly_filled(sensor), sensor.settings)
    counts.update(count_changes([sent]), implied=int((sent.shown & (sent.reason == Reason.IMPLIED)).sum()))
    counts["missing"] -= counts["implied"]
    return counts


def _roughly_filled(sensor: SensorReview) -> Trace:
    """With a value wherever the download will have one. A decision can take a gap over or under the longest."""
    trace = sensor.trace
    gaps = ~trace.standing & (trace.reason != Reason.UNSCHEDULED)
    filled = gaps & (trace.imputer is not None) & ~too_long_to_fill(gaps, trace, sensor.settings)
    for edit in sensor.decisions.edits:
        if edit.how in ("type", "fill", "empty"):
            filled[rows_at(trace, edit.times)] = edit.how != "empty"
    fills = np.where(filled, interpolate(trace.cleaned), np.nan)
    return replace(trace, cleaned=np.where(gaps, fills, trace.cleaned))
