"""Step 3 for one sensor: what its detector suspects, as episodes, and which of those are acted on."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from automts.core.feasible import bounds, rounded
from automts.core.marks import Mark
from automts.core.signals import Signal
from automts.detection.case import Episode
from automts.detection.parameters import FAULT, WEAKEST
from automts.detectors import Detector
from automts.detectors.meter_check import detector_for
from automts.preparation.uneven import SPIKE_SCORE
from automts.state.settings import Settings
from automts.state.suspicion import EPISODE_COLUMNS, Suspicion
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Floats, Ints, Mask, interpolate
from automts.utils.formatting import listing

CROWDED = 0.05


def suspect(trace: Trace, signal: Signal, detector: Detector, seed: int) -> Trace:
    """The trace with its suspicion. Its reasons are those of `select` to set."""
    detector = detector_for(signal.cumulative, detector)
    found = detector.detect(signal, seed)
    assert found.strength is not None
    strength = np.where(trace.flagged, np.fmax(found.strength, trace.score / SPIKE_SCORE), found.strength)
    zero_by_profile = (trace.reason == Reason.IMPLIED) & (trace.profile.missing_rows == "zero")
    suspected = (strength > WEAKEST) & ~zero_by_profile
    expected = found.expected
    if expected is None:
        expected = np.where(suspected, interpolate(signal.without(found.flagged).values), np.nan)
    score = np.where(trace.flagged, trace.score, found.score)
    trace = replace(trace, score=score, expected=expected, detector=detector)
    reason = np.where(suspected, np.where(found.stuck, Reason.STUCK, Reason.OUTLIER), Reason.NONE)
    return with_suspicion(trace, reason, np.where(suspected, strength, 0), found.episodes)


def with_suspicion(
    trace: Trace, reason: np.ndarray, strength: Floats, explained: Sequence[Episode] = ()
) -> Trace:
    """Suspected readings outside the `explained` episodes are grouped into episodes of their own."""
    reason, corrected = reason.astype(np.int8), np.full(len(reason), np.nan)
    free, signal = reason != Reason.NONE, trace.signal()
    for episode in explained:
        rows = episode.rows
        free[rows] = False
        if episode.corrected is not None:
            corrected[rows] = rounded(signal, episode.corrected[rows - episode.start]).clip(*bounds(signal))
    reason[(reason == Reason.OUTLIER) & ~np.isnan(corrected)] = Reason.CORRECTED
    starts, stops = _group_rows(trace, free, reason == Reason.STUCK, strength > 1)
    named = [
        (e.start, e.stop, e.kind, e.fault_probability if e.why else np.nan, e.why, e.alters)
        for e in explained
        if reason[e.rows].any()
    ]
    plain = [
        (start, stop, "", np.nan, "", True)
        for start, stop in zip(starts.tolist(), stops.tolist(), strict=True)
    ]
    episodes = _episode_table(sorted(named + plain)) if named or plain else _no_episodes().copy(deep=False)
    return replace(trace, suspicion=Suspicion(reason, strength, corrected, strength > 1, episodes).pruned())


def _episode_table(rows: Sequence[tuple[int, int, str, float, str, bool]]) -> pd.DataFrame:
    start, stop, kind, probability, why, alters = np.array(rows, dtype=object).reshape(-1, 6).T
    columns = (
        *(start.astype(int), stop.astype(int), pd.array(kind, dtype="str"), np.zeros(len(rows))),
        *(probability.astype(float), pd.array(why, dtype="str"), alters.astype(bool)),
        pd.array([""] * len(rows), dtype="str"),
    )
    return pd.DataFrame(dict(zip(EPISODE_COLUMNS, columns, strict=True)))


@functools.cache
def _no_episodes() -> pd.DataFrame:
    return _episode_table([])


def _group_rows(trace: Trace, marked: Mask, stuck: Mask, listed: Mask) -> tuple[Ints, Ints]:
    """Where each group starts and stops. Rows belong together if they err alike with no other reading between."""
    rows = np.flatnonzero(marked)
    falls = ~stuck & (np.nan_to_num(trace.raw - trace.expected) < 0)
    alike = np.diff(np.array([stuck, listed, falls], dtype=int)[:, rows], prepend=-1) == 0
    others_before = (~marked & ~np.isnan(trace.raw)).cumsum()[rows]
    near = np.diff(rows, prepend=rows[:1]) <= trace.clock.readings(1, least=2)
    opens = ~alike.all(axis=0) | (np.diff(others_before, prepend=-1) != 0) | ~near
    return rows[opens], rows[np.roll(opens, -1)] + 1


def select(trace: Trace, settings: Settings) -> Trace:
    """Act on the suspected readings that the settings ask for. The trace itself, if that changes nothing."""
    if (suspicion := trace.suspicion) is None:
        return trace
    rows = np.flatnonzero(suspicion.reason)
    if not len(rows) and not suspicion.listed.any():
        return trace
    episodes, episode = suspicion.episodes, suspicion.episode_of(rows)
    strong = suspicion.strength[rows] * settings.sensitivity > 1
    if least := settings.of_sensor("least_departure", trace.name):
        # A stuck sensor is wrong however near the truth it stopped.
        strong &= (episodes["height"].to_numpy()[episode] >= least) | (suspicion.reason[rows] == Reason.STUCK)
    acted_on = strong & episodes["alters"].to_numpy()[episode]
    if trace.marks is not None and settings.marked_bad == "remove":  # an earlier cleaning kept them
        acted_on &= trace.marks[rows] != Mark.KEPT
    if settings.remove == "faults":
        acted_on &= episodes["fault_probability"].to_numpy()[episode] > FAULT
    reason, listed = trace.reason.copy(), np.zeros(len(trace.raw), dtype=bool)
    reason[rows] = np.where(
        acted_on, suspicion.reason[rows], np.where(trace.flagged[rows], Reason.NONE, reason[rows])
    )
    listed[rows] = strong
    if np.array_equal(reason, trace.reason) and np.array_equal(listed, suspicion.listed):
        return trace
    return replace(trace, reason=reason, suspicion=replace(suspicion, listed=listed))


def crowding_warnings(traces: Iterable[Trace]) -> list[str]:
    crowded = [
        t.name
        for t in traces
        if t.flagged[t.own].sum() > max(20, CROWDED * np.count_nonzero(~np.isnan(t.raw[t.own])))
    ]
    if not crowded:
        return []
    return [
        f"Over {CROWDED:.0%} of the readings were flagged in {listing(crowded)}. That may be how the sensor "
        "behaves: look at the flags before you rely on their removal."
    ]
