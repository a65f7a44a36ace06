"""Each sensor's total or mean before and after cleaning."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from automts.core.angles import through_components
from automts.core.registers import consumption, total_use, without_false_readings
from automts.state.traces import RECODED, Trace
from automts.utils.arrays import Floats, Mask, interpolate
from automts.utils.units import (
    rate_unit,
    shown_total_unit,
    states_a_rate,
    total_unit,
)

MUCH_ESTIMATED = 0.1
MATERIAL = 0.02  # of a total: about a meter's own error


class Account(NamedTuple):
    """`before` is the file's own figure, and `before - removed + corrected + filled` is `after`.

    `estimated` is a share of the delivered values.
    """

    measure: str  # "total" or "mean"
    unit: str
    before: float
    removed: float
    corrected: float
    filled: float
    after: float
    estimated: float


def account_of(trace: Trace) -> Account:
    delivered = trace.shown & ~np.isnan(trace.cleaned)
    read, standing = trace.shown & ~np.isnan(trace.raw), delivered & trace.standing
    measure, unit, per_value = measure_of(trace)

    def amount(values: Floats, rows: Mask) -> float:
        if trace.cumulative:
            return total_use(np.where(rows, trace.running(values), np.nan))
        if measure == "total":
            return per_value * float((values * weights_of(trace))[rows].sum())
        if not rows.any():
            return np.nan
        return float(
            through_components(np.mean, values[rows]) if trace.profile.circular else values[rows].mean()
        )

    in_file = trace.raw + recoding_errors(trace)
    if trace.cumulative:
        before = float(np.diff(_as_counted(trace, in_file)[read]).sum())
        left = amended = _counted(trace.running(np.where(trace.standing, trace.raw, np.nan))[standing])
    else:
        before = amount(in_file, read) + sum(unplaced(trace).values())
        left, amended = amount(in_file, standing), amount(trace.cleaned, standing)
    after = amount(trace.cleaned, delivered)
    estimated = (delivered & trace.estimated).sum() / max(1, delivered.sum())
    return Account(measure, unit, before, before - left, amended - left, after - amended, after, estimated)


def _as_counted(trace: Trace, index: Floats) -> Floats:
    """For a register that restarts, the file's total is the sum of its highs, not the last reading less the first."""
    running = trace.running(index)
    return index if running is index else interpolate(without_false_readings(running))


def _counted(index: Floats) -> float:
    """A register's use, without the estimates for the steps in which it was replaced."""
    readings = without_false_readings(index)
    return float(np.nansum(consumption(readings[~np.isnan(readings)])))


def recoding_errors(trace: Trace) -> Floats:
    """By how much each row was too high in the file, before its sign or its unit was put right."""
    errors = np.zeros(len(trace.raw))
    if "recoded" in trace.discarded:
        own = trace.discarded.dropna(subset="recoded").drop_duplicates("time")
        np.add.at(errors, own["row"].to_numpy(), (own["original"] - own["recoded"]).to_numpy())
        if trace.recorded is not None and trace.profile.kind != "amount":
            errors /= np.bincount(trace.recorded["row"], minlength=len(errors)).clip(min=1)
    return errors


def unplaced(trace: Trace) -> dict[str, float]:
    """The file's amounts that are in no row of the trace, by their reason in the list of changes."""
    if trace.profile.kind != "amount":
        return {}
    lost, totals = trace.discarded, {}
    if len(lost):
        lost = lost[trace.shown[lost["row"].to_numpy()] & (lost["reason"] != RECODED)]
        totals = lost.groupby("reason")["original"].sum().to_dict()
    if trace.recorded is not None and trace.shown.all():  # a step that lost some of its rows is a gap
        listed = sum(total for reason, total in totals.items() if reason != "duplicate")
        totals["missing"] = trace.recorded["value"].sum() - listed - np.nansum(trace.raw)
    return {str(reason): total for reason, total in totals.items()}


def weights_of(trace: Trace) -> Floats:
    """How many of the clock's steps each value counts for in a total. An amount is its step's total already."""
    if trace.steps is None or trace.profile.kind in ("amount", "register"):
        return np.ones(len(trace.raw))
    return trace.steps / trace.clock.step.total_seconds()


def measure_of(trace: Trace) -> tuple[str, str, float]:
    """Whether the sensor has a total or only a mean, its unit, and what one value of 1 adds to a total."""
    label, profile = trace.label, trace.profile
    if profile.kind in ("amount", "register"):
        return "total", trace.unit or total_unit(label), 1.0
    if profile.quantity in ("flow", "rain") and states_a_rate(label):
        unit, factor = shown_total_unit(label)
        return "total", unit, trace.clock.step / rate_unit(label)[1] * factor
    return "mean", trace.unit, 1.0
