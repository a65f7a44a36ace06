"""Reporting when later readings change the verdict on rows that were released."""

from __future__ import annotations

import numpy as np
import pandas as pd

from automts.detection.parameters import MARGINAL
from automts.stream.memory import READ, REASON, STANDING
from automts.stream.outcome import BRIEF_KINDS, Outcome
from automts.stream.sensor_state import FLAGS, SensorState
from automts.stream.timeline import Timeline
from automts.utils.arrays import Mask
from automts.utils.formatting import count, moment

REVISED_DAYS = 7  # a verdict on an older event changes only because its context leaves the window
NOW_FAULTY = "delivered as read, but would now be changed as a fault"
NOW_SOUND = "changed, but would now be left as read"


def revise(state: SensorState, outcome: Outcome, timeline: Timeline, past: int, is_review: bool) -> list[str]:
    """Brings the memory up to date. A lasting fault is reported at once, and the rest at a review.

    A doubtful change is not reported, or one reading would raise alert after alert.
    """
    memory, suspicion = state.memory, outcome.trace.suspicion
    assert suspicion is not None
    reported, read = memory.last(REASON, past), ~np.isnan(memory.last(READ, past))
    memory.last(STANDING, past)[read] = outcome.standing[:past][read]
    first_tick = memory.stop if state.running.first_tick is None else state.running.first_tick
    released = np.arange(past) >= past - (memory.stop - first_tick)
    recent = np.arange(past) >= past - REVISED_DAYS * timeline.per_day
    was_altered, altered, episode = np.isin(reported, FLAGS), outcome.altered[:past], outcome.episode[:past]
    strength = suspicion.strength[:past]
    now_faulty = released & altered & ~was_altered & outcome.proven[:past] & (strength > MARGINAL)
    now_sound = (
        released
        & recent
        & was_altered
        & ~altered
        & ~outcome.accepted[:past]
        & ((strength < 1 / MARGINAL) | (episode >= 0))
    )

    def message(which: Mask, change: str) -> str:
        rows = np.flatnonzero(which)
        first, last = (
            moment(pd.Timestamp(timeline.time(memory.stop - past + int(r)))) for r in rows[[0, -1]]
        )
        span = (
            f"The reading at {first} was"
            if len(rows) == 1
            else f"{count(len(rows), 'reading')} from {first} to {last} were"
        )
        reported[rows], events = outcome.reason[rows], np.unique(episode[rows])
        return f"{span} {change}." + (
            f" {outcome.why(events[0])}." if len(events) == 1 and events[0] >= 0 else ""
        )

    messages, kinds = [], suspicion.episodes["kind"].tolist()
    for number in np.unique(episode[now_faulty & recent]).tolist():
        if kinds[number] not in BRIEF_KINDS:
            own = now_faulty & (episode == number)
            now_faulty &= ~own
            if own.sum() > 1:  # whether a frozen sensor's first reading was true is not worth an alert
                messages.append(message(own, NOW_FAULTY))
    if is_review:
        messages += [
            message(own, change)
            for own, change in ((now_faulty & recent, NOW_FAULTY), (now_sound, NOW_SOUND))
            if own.any()
        ]
    return messages
