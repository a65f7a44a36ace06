"""Steps 1 and 2 for one sensor: one reading for each time of the grid, and none outside the limits."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from automts.core.angles import through_components
from automts.core.marks import Mark, Marks
from automts.core.profile import Profile
from automts.core.profiling import with_behaviour
from automts.core.registers import false_readings
from automts.core.restarts import period_starts, running_index
from automts.core.signals import Signal
from automts.preparation import uneven
from automts.preparation.duplicates import choose_readings
from automts.preparation.grid import nearest_rows
from automts.preparation.life import long_ends
from automts.preparation.sampling import microseconds
from automts.state.traces import MARKED_BAD, RECODED, SPIKE_FILTER, Reason, Trace
from automts.utils.arrays import Floats, Ints, Mask


def place_even(blank: Signal, readings: pd.Series, marks: Marks, seed: int) -> Trace:
    rows, values = nearest_rows(blank.clock.index, readings.index), readings.to_numpy()
    bad = marks == Mark.BAD
    chosen = np.zeros(len(rows), dtype=bool)
    chosen[~bad] = choose_readings(blank, rows[~bad], values[~bad], seed)
    alone = np.flatnonzero(bad)[~np.isin(rows[bad], rows[~bad])]
    chosen[alone[np.unique(rows[alone], return_index=True)[1]]] = True
    placed = np.zeros(len(blank.values), dtype=np.int8)
    placed[rows[chosen]] = marks[chosen]
    raw = blank.values.copy()
    raw[rows[chosen]] = values[chosen]
    missing = np.isnan(raw)
    # A sensor that was not there yet, or is gone, is neither dry nor unchanged.
    implied = missing if "missing_rows" in blank.profile.declared else missing & ~long_ends(~missing)
    if blank.profile.missing_rows == "zero":
        raw[implied] = 0
    elif blank.profile.missing_rows == "unchanged":
        last = np.maximum.accumulate(np.where(missing, 0, np.arange(len(raw))))
        unusable = blank.limits.excludes(raw[last]) | (placed[last] == Mark.BAD)
        raw = np.where(missing & (unusable | ~implied), np.nan, raw[last])
    repeats = _discard(readings, rows, ~chosen, "duplicate", "nearest-imputed")
    if bad[~chosen].any():
        repeats.loc[bad[~chosen], "method"] = MARKED_BAD
    trace = _trace(blank, raw, repeats)
    reason = np.where(missing & ~np.isnan(raw), np.int8(Reason.IMPLIED), trace.reason)
    removed = (placed == Mark.BAD) & (reason == Reason.NONE)
    reason[removed] = Reason.MARKED_BAD
    cleaned = np.where(removed, np.nan, trace.cleaned)
    return replace(trace, reason=reason, cleaned=cleaned, marks=placed if placed.any() else None)


def place_uneven(blank: Signal, readings: pd.Series, marks: Marks, despike: bool) -> Trace:
    """Impossible values, bad ones and spikes are taken out first, or they would be smeared into the averages."""
    grid, times, values = blank.clock.index, microseconds(readings.index), readings.to_numpy()
    edges = microseconds(grid.append(grid[-1:] + blank.clock.step))
    rows, impossible = uneven.cell_of(times, edges), blank.limits.excludes(values)
    bad = (marks == Mark.BAD) & ~impossible
    typical = readings.mask(impossible | bad).rolling(7, center=True, min_periods=1).median().to_numpy()
    order = np.lexsort((np.nan_to_num(np.abs(values - typical)), bad, impossible, times))
    repeated = np.ones(len(times), dtype=bool)
    repeated[order[np.diff(times, prepend=times[0] - 1) > 0]] = False
    good = ~repeated & ~impossible & ~bad
    discarded = [
        _discard(readings, rows, repeated, "duplicate", "nearest-imputed"),
        _discard(readings, rows, impossible & ~repeated, "out_of_range", "limits"),
        _discard(readings, rows, bad & ~repeated, "outlier", MARKED_BAD),
    ]
    recorded = pd.DataFrame({"time": readings.index, "value": values, "row": rows})[~repeated]
    if marks.any():
        recorded = recorded.assign(mark=marks[~repeated])
    if good.sum() < 2:
        raw = blank.values.copy()
        raw[rows[good]] = values[good]
        return _trace(blank, raw, pd.concat(discarded), recorded)

    score, resample = np.zeros(len(times)), _resampler(blank.profile)
    if resample not in (uneven.states, uneven.held_states):
        blank = replace(blank, known_profile=replace(blank.profile, levels=()))
    if blank.cumulative:
        running = running_index(values[good], blank.clock.slot[rows[good]])
        score[good] = np.where(false_readings(running), np.inf, 0)
        if len(period_starts(values[good], blank.clock.slot[rows[good]])):
            resample = uneven.last_readings  # a line to the next reading would lose the high before a restart
    elif resample in (uneven.averages, uneven.burst_means):
        behaviour = with_behaviour(blank.profile, values[good], blank.clock.slot[rows[good]]).behaviour
        score[good] = uneven.spike_scores(values[good]) if behaviour in ("continuous", "stormy") else 0
    spike = (score > uneven.SPIKE_SCORE) & despike
    despiked = resample(times[good & ~spike], values[good & ~spike], edges)
    if "missing_rows" not in blank.profile.declared:
        despiked[long_ends(np.bincount(rows, minlength=len(grid)) > 0)] = np.nan
    if blank.cumulative:
        discarded.append(_discard(readings, rows, spike, "outlier", "meter-check"))
        return _trace(blank, despiked, pd.concat(discarded), recorded)

    # A step that held a spike is offered for review: kept, it is the average with the spike in it.
    raw = despiked.copy()
    raw[rows[spike]] = resample(times[good], values[good], edges)[rows[spike]]
    spikes = _discard(readings, rows, spike, "outlier", SPIKE_FILTER)
    discarded.append(spikes.assign(score=score[spike], despiked=despiked[rows[spike]]))
    trace = _trace(blank, raw, pd.concat(discarded), recorded)
    reason, worst = trace.reason.copy(), trace.score.copy()
    reason[rows[spike]] = Reason.OUTLIER
    np.fmax.at(worst, rows[spike], score[spike])
    return replace(trace, reason=reason, score=worst)


def with_originals(trace: Trace, in_file: pd.Series, recoded: pd.Series, method: str) -> Trace:
    """List the readings that were put right before they were placed, as the file had them."""
    times, grid, differ = in_file.index, trace.index, (in_file != recoded).to_numpy()
    uneven_rows = (grid.searchsorted(times, "right") - 1).clip(min=0)
    rows = nearest_rows(grid, times) if trace.recorded is None else uneven_rows
    originals = _discard(in_file, rows, differ, RECODED, method).assign(recoded=recoded.to_numpy()[differ])
    marks = np.zeros(len(grid), dtype=np.int8) if trace.marks is None else trace.marks.copy()
    marks[rows[differ]] = np.maximum(marks[rows[differ]], Mark.CORRECTED)
    return replace(trace, discarded=pd.concat([trace.discarded, originals], ignore_index=True), marks=marks)


def _resampler(profile: Profile) -> Callable[[Ints, Floats, Ints], Floats]:
    if profile.circular:
        linear = _resampler(replace(profile, quantity="", levels=()))
        return lambda times, values, edges: through_components(
            lambda part: linear(times, part, edges), values
        )
    if profile.kind == "register":
        return uneven.meter_readings
    if profile.kind == "amount":
        return uneven.sums_with_zeros if profile.missing_rows in ("zero", "not-expected") else uneven.sums
    if profile.missing_rows == "unchanged":
        return uneven.held_states if profile.kind == "state" else uneven.held_averages
    if profile.missing_rows == "zero":
        return uneven.averages_with_zeros
    if profile.levels:
        return uneven.states
    return uneven.burst_means if profile.missing_rows == "not-expected" else uneven.averages


def _discard(readings: pd.Series, rows: Ints, which: Mask, reason: str, method: str) -> pd.DataFrame:
    if not which.any():
        return _nothing_discarded(readings.index.dtype).copy(deep=False)
    return _discarded(readings.index[which], readings.to_numpy()[which], rows[which], reason, method)


def _discarded(times: pd.Index, values: Floats, rows: Ints, reason: str, method: str) -> pd.DataFrame:
    columns = {"time": times, "original": values, "row": rows}
    return pd.DataFrame(columns).assign(reason=reason, method=method, score=np.nan, despiked=np.nan)


@functools.lru_cache(maxsize=8)
def _nothing_discarded(time_type: Any) -> pd.DataFrame:
    """Most sensors lose no reading, and building even an empty table takes a millisecond."""
    return _discarded(pd.Index([], dtype=time_type), np.empty(0), np.empty(0, dtype=np.int64), "", "")


def _trace(
    blank: Signal, raw: Floats, discarded: pd.DataFrame, recorded: pd.DataFrame | None = None
) -> Trace:
    reason = np.select([np.isnan(raw), blank.limits.excludes(raw)], [Reason.MISSING, Reason.OUT_OF_RANGE])
    nothing, marks = blank.values, None
    if recorded is not None and "mark" in recorded:
        marks, used = np.zeros(len(raw), dtype=np.int8), recorded[recorded["mark"] != Mark.BAD]
        np.maximum.at(marks, used["row"].to_numpy(), used["mark"].to_numpy())
    return Trace(
        blank.name,
        blank.clock,
        raw,
        reason.astype(np.int8),
        shown=np.ones(len(raw), dtype=bool),
        score=nothing,
        expected=nothing,
        cleaned=np.where(reason == Reason.NONE, raw, np.nan),
        lower=nothing,
        upper=nothing,
        bridged=np.zeros(len(raw), dtype=bool),
        discarded=discarded.reset_index(drop=True),
        limits=blank.limits,
        profile=blank.profile,
        recorded=None if recorded is None else recorded.reset_index(drop=True),
        marks=marks,
    )
