"""What the user should know before relying on a cleaned record's totals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from automts.cleaning.accounts import (
    MATERIAL,
    MUCH_ESTIMATED,
    Account,
    measure_of,
    recoding_errors,
    unplaced,
    weights_of,
)
from automts.cleaning.filling import dead_for_long, flagged_as_faults, unfilled_ends
from automts.core.profile import MISSING_ROWS
from automts.core.registers import breaks, without_false_readings
from automts.core.restarts import period_starts
from automts.preparation.life import life_of
from automts.preparation.window import shown_rows
from automts.state.settings import Settings
from automts.state.traces import Reason, Trace
from automts.utils.arrays import interpolate, run_lengths
from automts.utils.formatting import count, duration, listing, moment, number, percent

LONG_GAP = pd.Timedelta(weeks=2)
_CAUSES = {
    Reason.OUT_OF_RANGE: "readings outside the limits",
    Reason.OUTLIER: "outliers",
    Reason.STUCK: "stuck readings",
    Reason.REMOVED: "readings that you removed",
    Reason.DRIFT: "your corrections",
    Reason.CORRECTED: "faults that were corrected",
    Reason.MARKED_BAD: "readings that the file marks as bad",
    Reason.LOGGED: "faults in the maintenance log",
}
_UNPLACED_CAUSES = {
    "duplicate": "rows that repeat a time",
    "out_of_range": _CAUSES[Reason.OUT_OF_RANGE],
    "outlier": _CAUSES[Reason.MARKED_BAD],
}
_RECODED = "readings whose sign or unit was put right"


def warnings_of(traces: Sequence[Trace], accounts: Sequence[Account], settings: Settings) -> Iterator[str]:
    yield from _method_warnings(traces, settings)
    yield from _empty_ends(traces, settings)
    pairs = list(zip(traces, accounts, strict=True))
    if much := {t.name: a.estimated for t, a in pairs if a.estimated > MUCH_ESTIMATED}:
        yield (
            f"Over a tenth of the values are estimates in {listing(much)}: up to {percent(max(much.values()))}. "
            "To leave long gaps empty, set the longest gap to fill (--max-gap)."
        )
    if ends := {trace.name: span for trace in traces if (span := _extrapolated(trace) * trace.clock.step)}:
        longest_first = sorted(ends, key=ends.__getitem__, reverse=True)
        where = f" in '{longest_first[0]}'" if len(ends) > 1 else ""
        yield (
            f"Values before the first reading or after the last were extrapolated in {listing(longest_first)}: "
            f"{duration(ends[longest_first[0]])}{where}. Nothing was measured then."
        )
    for trace, account in pairs:
        yield from _ambiguous_missing_rows(trace, account)
        yield from _register_breaks(trace)
        yield from _moved_total(trace, account)


def _method_warnings(traces: Sequence[Trace], settings: Settings) -> Iterator[str]:
    long_gaps, unfilled, max_gap = {}, [], settings.max_gap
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
        if trace.imputer and max_gap and (empty & ~trace.overwritten & ~unfilled_ends(trace, settings)).any():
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


def real_water_removed(traces: Sequence[Trace], settings: Settings) -> list[str]:
    """What "everything unusual" took from the totals, though the verdict was not that the meter was wrong."""
    by_unit: dict[str, dict[str, float]] = {}
    for trace in traces if settings.remove == "unusual" else ():
        measure, unit, per_value = measure_of(trace)
        if measure == "total" and trace.suspicion is not None and not trace.cumulative:
            rows = trace.flagged & trace.shown & ~flagged_as_faults(trace)
            if net := per_value * float(
                ((trace.raw - np.nan_to_num(trace.cleaned)) * weights_of(trace))[rows].sum()
            ):
                by_unit.setdefault(unit, {})[trace.name] = net
    return [
        f"Events that are real or unsure were replaced too. That {'takes' if total > 0 else 'adds'} "
        f"{f'{number(abs(total))} {unit}'.strip()} {'from' if total > 0 else 'to'} {listing(amounts)}. "
        "To keep that water, remove sensor faults only (--remove faults)."
        for unit, amounts in by_unit.items()
        if (total := sum(amounts.values()))
    ]


def _empty_ends(traces: Sequence[Trace], settings: Settings) -> Iterator[str]:
    lives = {}
    for trace in traces:
        empty = np.isnan(trace.cleaned) & trace.own & (trace.reason == Reason.MISSING)
        empty &= unfilled_ends(trace, settings)
        if trace.imputer and empty.any() and shown_rows(trace.index, settings)[empty].any():
            first, last = trace.index[life_of(~np.isnan(trace.raw))][[0, -1]]
            lives[trace.name] = f"'{trace.name}' is read only from {moment(first)} to {moment(last)}"
    if lives:
        (_, first_life), *others = lives.items()
        alike = f" The same goes for {listing([name for name, _ in others])}." if others else ""
        yield (
            f"{first_life}. It may have started late or been taken out, so the time beyond was left empty.{alike} "
            "To fill it anyway, set the option for a sensor's ends (--ends)."
        )


def _moved_total(trace: Trace, account: Account) -> Iterator[str]:
    """The last check: whatever removing and correcting did to a total, or to a mean that stands for one."""
    read = trace.shown & ~np.isnan(trace.raw)
    if not read.any() or trace.profile.circular:
        return
    moves = _register_moves(trace, account) if trace.cumulative else _moves(trace, account)
    moved, cause = sum(moves.values()), max(moves, key=lambda each: abs(moves[each]))
    # A mean near zero, such as a winter's temperature, would make any change look large.
    size = abs(account.before) if account.measure == "total" else np.abs(trace.raw[read]).mean()
    if abs(moved) > MATERIAL * size:
        share = f", or {percent(abs(moved) / size)}" if size else ""
        yield (
            f"What was removed or corrected {'raises' if moved > 0 else 'lowers'} the {account.measure} of "
            f"'{trace.name}' by {f'{number(abs(moved))} {account.unit}'.strip()}{share}. The main cause is "
            f"{cause}. Check it before you rely on the {account.measure}."
        )


def _moves(trace: Trace, account: Account) -> dict[str, float]:
    """What each cause adds, net of the fills that replace its readings. Gaps that the file had are no cause."""
    read = trace.shown & ~np.isnan(trace.raw)
    if account.measure == "total":
        per_value, if_empty = measure_of(trace)[2], 0.0
    else:  # a reading that is left empty counts as the mean of the others
        left = read & ~np.isnan(trace.cleaned)
        per_value, if_empty = 1 / read.sum(), trace.cleaned[left].mean() if left.any() else 0.0
    change = per_value * (np.where(np.isnan(trace.cleaned), if_empty, trace.cleaned) - trace.raw)
    by_reason = np.bincount(trace.reason[read], (change * weights_of(trace))[read], len(Reason))
    moves = {cause: float(by_reason[reason]) for reason, cause in _CAUSES.items()}
    moves[_RECODED] = -per_value * float(recoding_errors(trace)[read].sum())
    for reason, total in unplaced(trace).items():
        if cause := _UNPLACED_CAUSES.get(reason):
            moves[cause] = moves.get(cause, 0) - total
    return moves


def _register_moves(trace: Trace, account: Account) -> dict[str, float]:
    running, read = trace.running(trace.raw), trace.shown & ~np.isnan(trace.raw)
    true_span = np.diff(interpolate(without_false_readings(running))[read]).sum()
    recoded = -np.diff(recoding_errors(trace)[read]).sum()
    return {
        _RECODED: recoded,
        "false readings of its index": true_span - account.before - recoded,
        "a reset or a new meter": account.before - account.removed - true_span,
    }


def _extrapolated(trace: Trace) -> int:
    standing, estimated = np.flatnonzero(trace.standing & trace.own), trace.shown & ~np.isnan(trace.cleaned)
    return int(estimated[: standing[0]].sum() + estimated[standing[-1] + 1 :].sum()) if len(standing) else 0


def _ambiguous_missing_rows(trace: Trace, account: Account) -> Iterator[str]:
    """The total under both meanings of a missing row, if it depends on which is right."""
    profile, measured = trace.profile, trace.reason == Reason.NONE
    if not profile.doubt or not measured.any():
        return
    if trace.recorded is not None:
        measured &= np.isin(np.arange(len(measured)), trace.recorded["row"])
    shown = np.flatnonzero(trace.shown)
    rows = slice(shown[0], shown[-1] + 1) if len(shown) else slice(0)
    values = trace.raw[rows][measured[rows]]
    if not len(values):
        return
    measure, unit, per_value = measure_of(trace)
    every = int((trace.shown | (trace.reason == Reason.UNSCHEDULED))[rows].sum())
    other = values.mean() * (len(values) if profile.doubt == "zero" else every)
    other = per_value * other if measure == "total" else other / every
    if measure == "mean" and profile.missing_rows == "not-expected":
        yield f"'{trace.name}' is not read at some hours or on some days. Those were left out, and not filled."
    elif abs(other - account.after) > MATERIAL * abs(account.after):
        yield (
            f"In '{trace.name}' a missing row was taken as {MISSING_ROWS[profile.missing_rows]}, for a {measure} of "
            f"{f'{number(account.after)} {unit}'.strip()}. If it is {MISSING_ROWS[profile.doubt]}, the {measure} is "
            f"about {number(other, 2)}. Say which with the option for missing rows (--missing-rows)."
        )


def _register_breaks(trace: Trace) -> Iterator[str]:
    if not trace.cumulative:
        return
    index = np.where(trace.standing, trace.raw, np.nan)
    if len(period_starts(index, trace.clock.slot)):
        yield f"The register '{trace.name}' keeps starting again from zero. Its total is the sum of its highs."
    if len(rows := np.flatnonzero(breaks(without_false_readings(trace.running(index))) & trace.shown)):
        more = f", and {len(rows) - 1:,} more times" if len(rows) > 1 else ""
        yield (
            f"The register '{trace.name}' was reset or replaced after {moment(trace.index[rows[0]])}{more}. "
            "The jump of its index is not counted as use."
        )
