"""What a stream makes of the judge's answer: which readings go, and what it says of their events."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from automts.detection.parameters import FAULT
from automts.state.traces import Reason, Trace
from automts.stream.sensor_state import FLAGS, Verdict
from automts.utils.arrays import Floats, Ints, Mask
from automts.utils.formatting import number

BRIEF_KINDS = ("spike", "burst", "drop")  # those that only their shape explains
# Shape alone proves a fault at odds of two to one, and only in its first readings, unless it is all but certain.
LIKELY, CERTAIN, FIRST_READINGS = 2 / 3, 0.985, 7


@dataclass(frozen=True)
class Outcome:
    """The arrays have one entry a row of the window."""

    trace: Trace
    reason: np.ndarray
    standing: Floats
    episode: Ints  # of a listed reading, and -1 elsewhere
    proven: Mask  # in an event that is judged a fault
    accepted: Mask  # flagged, but let stand as a new level

    @functools.cached_property
    def altered(self) -> Mask:
        return np.isin(self.reason, FLAGS)

    def why(self, episode: int) -> str:
        assert self.trace.suspicion is not None
        return str(self.trace.suspicion.episodes["why"].iloc[episode])

    def verdicts(self, count: int, tick: int) -> list[Verdict]:
        """For the last rows, of which the first is at `tick`. Their gaps are not yet filled."""
        trace, first, verdicts = self.trace, len(self.reason) - count, []
        for row in range(first, first + count):
            score = float(trace.score[row]) if trace.flagged[row] else np.nan
            verdict = Verdict(
                float(trace.raw[row]), int(self.reason[row]), float(self.standing[row]), score=score
            )
            if self.episode[row] >= 0:
                assert trace.suspicion is not None
                since = tick - first + int(trace.suspicion.episodes["start"].iloc[self.episode[row]])
                kind, message = self._alert(row)
                verdict = verdict._replace(alert=kind, message=message, since=since)
            verdicts.append(verdict)
        return verdicts

    def _alert(self, row: int) -> tuple[str, str]:
        assert self.trace.suspicion is not None
        kind, why = self.trace.suspicion.episodes["kind"].iloc[self.episode[row]], self.why(self.episode[row])
        if self.accepted[row] or (kind == "shift" and not self.altered[row]):
            before = self.trace.suspicion.corrected if kind == "shift" else self.trace.expected
            change = float(self.trace.raw[row] - before[row])
            moved = f"The level {'rose' if change > 0 else 'fell'} by about {number(abs(change), 3)}"
            return "level", f"{moved}, and is now accepted."
        if not self.altered[row]:
            return "event", f"{why}. The readings are kept."
        if self.reason[row] == Reason.STUCK:
            return "stuck", f"The value is frozen at {self.trace.raw[row]:g}."
        done = "corrected" if self.reason[row] == Reason.CORRECTED else "removed"
        return (
            ("", "")
            if kind in BRIEF_KINDS or not self.proven[row]
            else ("fault", f"{why}. The readings are {done}.")
        )


def outcome_of(trace: Trace, was_altered: Mask, remove: str, most_unproven: int) -> Outcome:
    """A stream cannot take a row back, so what is merely unusual is altered for `most_unproven` rows at most."""
    suspicion, everywhere = trace.suspicion, np.arange(len(trace.raw))
    assert suspicion is not None
    rows, episode, age = np.flatnonzero(trace.listed), np.full(len(everywhere), -1), np.zeros_like(everywhere)
    episodes, proven = suspicion.episodes, np.zeros(len(everywhere), dtype=bool)
    episode[rows] = own = suspicion.episode_of(rows)
    age[rows] = rows - episodes["start"].to_numpy()[own]
    by_shape = np.where(age[rows] < FIRST_READINGS, LIKELY, CERTAIN)
    least = np.where(episodes["kind"].isin(BRIEF_KINDS).to_numpy()[own], by_shape, FAULT)
    proven[rows] = episodes["fault_probability"].to_numpy()[own] > least
    altered = np.append(was_altered, trace.flagged[len(was_altered) :])
    in_a_row = everywhere - np.maximum.accumulate(np.where(altered, -1, everywhere)) - 1
    doubted = trace.flagged & ~proven
    accepted = doubted & (np.maximum(age, in_a_row) >= most_unproven) & (remove != "faults")
    spared = doubted if remove == "faults" else accepted
    reason, standing = np.where(spared, Reason.NONE, trace.reason), trace.signal().values
    return Outcome(trace, reason, np.where(spared, trace.raw, standing), episode, proven, accepted)
