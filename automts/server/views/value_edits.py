"""History entries that change values: type, add, multiply, leave empty, or fill by a chosen imputer."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

import numpy as np

from automts.cleaning.delivery import as_delivered
from automts.errors import InputError, require_one_of
from automts.imputers import IMPUTERS
from automts.server.views.review import Review
from automts.state.folding import spans_of
from automts.state.history import Entry
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Floats, Ints
from automts.utils.formatting import count, moment

WAYS = {
    "type": "Type a value",
    "add": "Add",
    "multiply": "Multiply",
    "empty": "Remove without filling",
    "fill": "Choose the fill",
}
_LARGEST = 1e100  # squares and totals stay finite


def value_entry(review: Review, name: str, rows: Ints, how: str, given: str, recorded: bool) -> Entry:
    """`given` is a number as typed, or an imputer's name. For `recorded`, see `based`."""
    require_one_of("edit", how, WAYS)
    trace = review.sensor(name).trace
    if trace.recorded is not None and as_delivered(trace, review.settings).recorded is None:
        rows = rows[np.isin(rows, trace.recorded["row"])]
        if not len(rows):
            raise InputError(
                f"'{name}' is delivered at the times of its readings, and the selection holds none. "
                "To edit its gaps, deliver it on a regular grid."
            )
    if not len(rows):
        raise InputError("The selection holds no time that is delivered.")
    if how == "empty":
        return _entry("empty", "Left {} empty in", trace, rows)
    if how == "fill":
        return _fill(review, trace, rows, given)
    number = typed_number(given, "The factor" if how == "multiply" else "The value")
    if how == "type":
        _require_possible(trace, np.array([number]))
        return _entry("type", f"Typed {number:.12g} for {{}} of", trace, rows, number)
    return _adjustment(review, name, rows, how == "add", number, recorded)


def based(entry: Entry, trace: Trace, rows: Ints, recorded: bool) -> Entry:
    """Where the detector corrected readings, the entry acts on them as `recorded`, or else on top. It says which."""
    if not len(corrected := rows[trace.reason[rows] == Reason.CORRECTED]):
        return entry
    if not recorded:
        return replace(entry, label=f"{entry.label}, on top of the automatic correction")
    label = f"{entry.label}, in place of the automatic correction"
    return replace(entry, label=label, restores=spans_of(trace, corrected))


def _fill(review: Review, trace: Trace, rows: Ints, imputer: str) -> Entry:
    require_one_of("imputer", imputer, list(IMPUTERS))
    if not len(gaps := rows[~trace.standing[rows]]):
        raise InputError("The selection holds no gap. Remove its readings first, to have them filled.")
    signal = review.findings.signals[trace.name].with_values(trace.signal().values)
    if not signal.known.any():
        raise InputError(f"'{trace.name}' has no reading left to fill from.")
    if objection := IMPUTERS[imputer]().objection(signal):
        raise InputError(f"This gap cannot be filled so: {imputer} {objection}.")
    return _entry("fill", f"Filled {{}} by {imputer} in", trace, gaps, text=imputer)


def _adjustment(review: Review, name: str, rows: Ints, adding: bool, number: float, recorded: bool) -> Entry:
    """Of the readings that stand, whose gaps are then filled anew. If there is none, of the estimates."""
    if number == (0 if adding else 1):
        raise InputError("That changes nothing.")
    sensor = review.sensor(name)
    trace, label = (
        sensor.trace,
        f"Added {number:+.12g} to {{}} of" if adding else f"Multiplied by {number:.12g}: {{}} of",
    )
    if trace.standing[rows].any():
        restored = recorded & (trace.reason == Reason.CORRECTED)
        values = (
            replace(trace, reason=np.where(restored, np.int8(Reason.NONE), trace.reason))
            .signal()
            .values[rows]
        )
        _require_possible(trace, values + number if adding else values * number)
        numbers = [number, number] if adding else [number]
        entry = Entry(
            "correct" if adding else "multiply",
            _label(label, trace, rows[trace.standing[rows]]),
            {name: spans_of(trace, rows)},
            numbers,
        )
        return based(entry, trace, rows, recorded)
    removed = trace.index[rows[trace.revocable[rows] | (trace.reason[rows] == Reason.REMOVED)]]
    for edit in sensor.decisions.edits:
        removed = removed.difference(edit.times)
    if len(removed):
        raise InputError("These readings are removed. Keep them first, to add to them or multiply them.")
    review.refill(name)
    values = (review.refilled(name) or trace).cleaned[rows]
    if (empty := np.isnan(values)).all():
        raise InputError("This gap is empty. Type a value or choose its fill first.")
    _require_possible(trace, values + number if adding else values * number)
    return _entry("shift" if adding else "scale", label, trace, rows[~empty], number)


def _require_possible(trace: Trace, values: Floats) -> None:
    if len(outside := values[trace.limits.excludes(values.round(10))]):
        raise InputError(f"{outside[0]:g} would be outside the limits of '{trace.name}', {trace.limits}.")


def _entry(action: str, label: str, trace: Trace, rows: Ints, *numbers: float, text: str = "") -> Entry:
    return Entry(action, _label(label, trace, rows), {trace.name: spans_of(trace, rows)}, list(numbers), text)


def _label(label: str, trace: Trace, rows: Ints) -> str:
    return f"{label.format(count(len(rows), 'value'))} {describe_range(trace, rows)}"


def typed_number(text: str, what: str) -> float:
    with contextlib.suppress(ValueError):
        if math.fabs(number := float(text)) < _LARGEST:
            return number
    raise InputError(f"{what} must be a number such as -0.25, with a point, not {text!r}.")


def describe_range(trace: Trace, rows: Ints) -> str:
    return f"{trace.name}, " + " to ".join(dict.fromkeys(moment(time) for time in trace.index[rows[[0, -1]]]))
