"""Step 4 for one sensor: filling its gaps."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from automts.cleaning.bands import fill_band
from automts.core.feasible import bounds, nearest_feasible, rounded
from automts.core.signals import DAY, Signal
from automts.core.tie import Tie
from automts.detection.parameters import FAULT, LOOSEST
from automts.imputers import DEFAULT_IMPUTER, Imputer
from automts.models.metering import match_volumes
from automts.models.plain import plain_error, plain_estimate
from automts.models.seasonal.smoothing import moving_mean
from automts.models.working_range import is_judged_by_range
from automts.preparation.life import long_ends
from automts.state.settings import MODES, Settings
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Floats, Mask, closed, run_lengths, runs
from automts.utils.durations import parse_duration

SHORT_REPAIR = 3  # readings; across more, a line is no standard to hold a fill to
OVERSHOOT = 4.0  # errors of the plain estimate, beyond it and both neighbours
DEAD_MONTH, DEAD_WEEKS = pd.Timedelta(days=30), pd.Timedelta(weeks=2)
FEWEST_DEAD = 12  # readings, so that a few false monthly ones are still replaced
REVIVAL_HOURS = 2  # of readings that pass, which do not end a sensor's failure


def with_implied(traces: Mapping[str, Trace], ties: Mapping[str, Tie]) -> dict[str, Trace]:
    """What a tie expects, except where that would bring back a false reading, or an event that is to be replaced."""
    faults = {name: flagged_as_faults(trace) for name, trace in traces.items() if ties}
    result = dict(traces)
    for name, tie in ties.items():
        trace, hour = traces[name], traces[name].clock.readings(1)
        # A relation sets lasting faults aside by itself, but takes in the hour around a brief one.
        brief = np.any(
            [faults[other] & (run_lengths(faults[other]) < 6 * hour) for other in tie.partners], axis=0
        )
        unfit = (moving_mean(1.0 * brief, 2 * hour + 1) > 1e-9) | (trace.flagged & ~faults[name])
        if not np.isnan(tie.expected).all():
            unfit |= tie.error > LOOSEST * np.median(tie.error)
            result[name] = replace(trace, implied=np.where(unfit, np.nan, tie.expected))
    return result


def flagged_as_faults(trace: Trace) -> Mask:
    faults, rows = np.zeros(len(trace.raw), dtype=bool), np.flatnonzero(trace.flagged)
    if trace.suspicion is not None:
        probability = trace.suspicion.episodes["fault_probability"].to_numpy()
        faults[rows] = probability[trace.suspicion.episode_of(rows)] > FAULT
    return faults


def fill(trace: Trace, signal: Signal, imputer: Imputer | None, settings: Settings) -> Trace:
    """With no imputer the gaps stay empty, but each flag is still told what was expected."""
    gaps = ~signal.known & (trace.reason != Reason.UNSCHEDULED)
    if not gaps.any():
        expected = np.where(trace.standing, trace.expected, signal.values)
        return replace(trace, cleaned=signal.values, expected=expected, imputer=imputer)
    if imputer is None and not (trace.flagged | (trace.reason == Reason.REMOVED)).any():
        return replace(trace, cleaned=signal.values)
    filled = (imputer or DEFAULT_IMPUTER).impute(signal, settings.seed)
    named = settings.gaps is not None and settings.gaps.method not in MODES  # and so taken at its word
    if not named:
        filled = replace(filled, values=_no_stranger(trace, signal, filled.values))
    if not named and trace.metered is not None and signal.known.any():
        matched = match_volumes(filled.values, ~signal.known, trace.metered)
        filled = replace(
            filled, values=np.where(gaps, rounded(signal, matched).clip(*bounds(signal)), matched)
        )
    expected = np.where(trace.standing, trace.expected, filled.values)
    expected[unfilled_ends(trace, settings)] = np.nan
    if imputer is None:
        return replace(trace, cleaned=signal.values, expected=expected)
    empty = (trace.reason == Reason.UNSCHEDULED) | too_long_to_fill(gaps, trace, settings)
    band = (
        fill_band(signal, imputer, filled.values, settings.seed)
        if settings.bands
        else (trace.lower, trace.upper)
    )
    cleaned, lower, upper = np.where(empty, np.nan, [filled.values, *band])
    return replace(
        trace,
        cleaned=cleaned,
        expected=expected,
        lower=lower,
        upper=upper,
        bridged=filled.bridged & ~empty,
        imputer=imputer,
    )


def too_long_to_fill(gaps: Mask, trace: Trace, settings: Settings) -> Mask:
    ends = gaps & unfilled_ends(trace, settings)
    if settings.max_gap is None:
        return ends | dead_for_long(gaps, trace)
    return ends | (run_lengths(gaps) > parse_duration(settings.max_gap, "longest gap") / trace.clock.step)


def unfilled_ends(trace: Trace, settings: Settings) -> Mask:
    """The rows before the sensor's first reading and after its last, where they are to stay empty."""
    if settings.ends == "fill":
        return np.zeros(len(trace.raw), dtype=bool)
    longest = {"auto": np.inf, "day": DAY / trace.clock.step, "empty": 0}[settings.ends]
    return long_ends(~np.isnan(trace.raw), longest, trace.own & (trace.reason != Reason.UNSCHEDULED))


def dead_for_long(gaps: Mask, trace: Trace) -> Mask:
    """The gaps of a stretch that is mostly false readings, and lasts a month, or weeks and a third of the record."""
    dead, step = np.zeros(len(gaps), dtype=bool), trace.clock.step
    longest = max(FEWEST_DEAD, min(DEAD_MONTH / step, max(DEAD_WEEKS / step, len(gaps) / 3)))
    if gaps.sum() > longest / 2:
        starts, lengths = runs(closed(gaps, trace.clock.readings(REVIVAL_HOURS)))
        for start, length in zip(starts[lengths > longest], lengths[lengths > longest], strict=True):
            rows = slice(start, start + length)
            dead[rows] = np.mean(gaps[rows] & ~np.isnan(trace.raw[rows])) > 0.5
    return dead & gaps


def refill(before: Trace, after: Trace, signal: Signal, settings: Settings) -> Trace:
    """Only the gaps in or beside a reading that changed are filled again, so no decision moves a fill elsewhere."""
    old, new = before.signal().values, after.signal().values
    changed, gaps = (old != new) & ~(np.isnan(old) & np.isnan(new)), np.isnan(new)
    touched = gaps_beside(changed, gaps)
    fresh = fill(after, signal.with_values(new), after.imputer, settings) if touched.any() else before

    def joined(name: str, standing: Any) -> np.ndarray:
        return np.where(touched, getattr(fresh, name), np.where(gaps, getattr(before, name), standing))

    return replace(
        after,
        cleaned=joined("cleaned", new),
        expected=joined("expected", before.expected),
        lower=joined("lower", np.nan),
        upper=joined("upper", np.nan),
        bridged=joined("bridged", False),
    )


def gaps_beside(changed: Mask, gaps: Mask) -> Mask:
    """Each whole gap that holds or borders a changed row."""
    beside = np.convolve(changed, np.ones(3))[1:-1] > 0
    starts, lengths = runs(gaps)
    touched = np.zeros(len(gaps), dtype=bool)
    touched[gaps] = (
        np.repeat(np.logical_or.reduceat(beside & gaps, starts), lengths) if len(starts) else False
    )
    return touched


def _no_stranger(trace: Trace, signal: Signal, filled: Floats) -> Floats:
    """A fill may be no further from the plain estimate than the outlier that it replaces, nor a spike itself."""
    replaced = (trace.reason == Reason.OUTLIER) & ~signal.known & (run_lengths(~signal.known) <= SHORT_REPAIR)
    if not (replaced.any() and signal.varies):
        return filled
    if signal.cumulative or is_judged_by_range(signal) or signal.profile.levels or signal.profile.circular:
        return filled
    plain = plain_estimate(signal, replaced)
    stranger = np.abs(filled - plain) > np.abs(trace.raw - plain)
    rows = np.flatnonzero(replaced)
    after = np.searchsorted(np.flatnonzero(signal.known), rows)
    sides = [plain[rows], *signal.readings.take([after - 1, after], mode="clip")]
    beyond = np.abs(filled[rows] - filled[rows].clip(np.min(sides, axis=0), np.max(sides, axis=0)))
    stranger[rows] |= beyond > OVERSHOOT * plain_error(signal)
    return np.where(replaced & stranger, nearest_feasible(signal, plain), filled)
