"""Asking the judge of files about a stream's next row, and keeping its verdicts for the rows that follow."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from automts.core.methods import Method
from automts.core.signals import Signal
from automts.detection.lasting import lasting_episodes
from automts.detectors import DEFAULT_DETECTOR
from automts.detectors.base import can_hold_outliers
from automts.imputers import DEFAULT_IMPUTER
from automts.state.settings import MODES, Settings
from automts.state.traces import Reason
from automts.stream.doubts import Doubts
from automts.stream.filling import with_fills
from automts.stream.memory import REASON
from automts.stream.outcome import Outcome, outcome_of
from automts.stream.revisions import revise
from automts.stream.sensor_state import FLAGS, Reading, SensorState, Verdict
from automts.stream.timeline import SeasonalIndex, Timeline
from automts.stream.window import Window
from automts.utils.workers import one_thread

MOST_UNPROVEN_HOURS = 6
MOST_AHEAD = 100  # rows of a gap or a flat spell that are filled before they come
MOST_ROWS, LEAST_DAYS = 5_400, 28  # the default methods' window is cut to those rows, but not to fewer days
FEW_CHANGES = 3  # in a day; with more, a review looks at them again


@dataclass
class Judging:
    """For the row at `tick`, with which each sensor's `upcoming` readings and the `indices` begin."""

    sensors: Mapping[str, SensorState]
    upcoming: Mapping[str, Sequence[Reading]]
    indices: Sequence[SeasonalIndex]
    tick: int
    timeline: Timeline
    settings: Settings
    least_rows: int  # of a window
    alert: Callable[[str, str, str], None]  # sensor, kind and message
    _windows: dict[int, Window] = field(default_factory=dict)

    def run(self, review: int) -> None:
        """Gives a verdict to each sensor whose row needs one. `review` is a number of rows, or 0 for none."""
        # A detector that the user named or set is taken at its word, and sees every reading.
        step = self.settings.outliers
        screened = step is None or (step.method in (*MODES, DEFAULT_DETECTOR.name) and not step.params)
        doubts = {
            name: Doubts(state, self.upcoming[name], self.indices, screened)
            for name, state in self.sensors.items()
        }
        if not ((due := [name for name, own in doubts.items() if own.need_verdict()]) or review):
            return
        with one_thread():
            reviewed = self._review(review) if review else []
            suspects = [
                name for name in doubts if name in reviewed or (name in due and doubts[name].need_detector())
            ]
            in_event = [name for name in suspects if review or doubts[name].was_flagged]
            outcomes = self._flag(suspects, in_event, is_review=bool(review))
            for name in dict.fromkeys([*due, *reviewed]):
                self.sensors[name].verdicts = self._verdicts(self.sensors[name], outcomes.get(name))

    def _review(self, rows: int) -> list[str]:
        """The sensors with a lasting episode in those last rows. No screen notices a drift or a broken relation."""
        found = []
        for name, state in self.sensors.items():
            window = self._window(state.detector or state.imputer)
            state.is_tied = name in window.ties
            if state.detector and not state.is_register and can_hold_outliers(window.signal(name)):
                episodes = lasting_episodes(window.with_evidence(name, window.ties.get(name)))
                changes = np.isin(state.memory.last(REASON, min(rows, window.past)), FLAGS).sum()
                if changes > FEW_CHANGES or any(
                    e.strength > 1 and e.stop > window.past - rows for e in episodes
                ):
                    found.append(name)
        return found

    def _flag(self, names: Sequence[str], in_event: Collection[str], is_review: bool) -> dict[str, Outcome]:
        outcomes, groups = {}, dict[int, list[SensorState]]()
        for state in (self.sensors[name] for name in names if self.sensors[name].detector):
            groups.setdefault(self._window(state.detector).past, []).append(state)
        most_unproven = max(self.timeline.ticks_in(MOST_UNPROVEN_HOURS), 2 * (len(self.indices) - 1), 3)
        for past, group in groups.items():
            # Relations cost more than all the rest, so a new doubt is first judged without them.
            window = self._windows[past]
            traces = window.flag([_signal(window, state, with_tie=state.name in in_event) for state in group])
            again = [
                s
                for s in group
                if s.is_tied and s.name not in in_event and traces[s.name].listed[past:].any()
            ]
            traces |= window.flag([_signal(window, state, with_tie=True) for state in again])
            for state in group:
                was_altered = np.isin(state.memory.last(REASON, past), FLAGS)
                outcome = outcome_of(
                    traces[state.name],
                    was_altered,
                    self.settings.remove,
                    most_unproven * (self.tick >= state.running.settling_until),
                )
                for message in revise(state, outcome, self.timeline, past, is_review):
                    self.alert(state.name, "revised", message)
                outcomes[state.name] = outcome
        return outcomes

    def _verdicts(self, state: SensorState, outcome: Outcome | None) -> list[Verdict]:
        readings = self.upcoming[state.name]
        verdicts = (
            outcome.verdicts(len(readings), self.tick) if outcome else list(map(Verdict.as_read, readings))
        )
        # A gap or a flat spell is likely to go on. They are compared as text, since NaN equals nothing.
        if not state.is_tied and len(set(map(repr, readings))) == 1:
            so_far = max(state.running.repeats, state.running.since_reading)
            verdicts += verdicts[-1:] * min(
                so_far // 4 if verdicts[-1].reason == Reason.NONE else so_far, MOST_AHEAD
            )
        if not any(verdict.reason for verdict in verdicts):
            return verdicts
        window = self._window(state.imputer)
        longer = len(verdicts) > len(readings)
        clock = (
            self.timeline.clock(self.tick - window.past, self.tick + len(verdicts))
            if longer
            else window.clock
        )
        return with_fills(state, verdicts, window, clock)

    def _window(self, method: Method | None) -> Window:
        day, size = self.timeline.per_day, next(iter(self.sensors.values())).memory.size
        wanted = day * method.lookback_days if method else 0
        if method and method.name in (DEFAULT_DETECTOR.name, DEFAULT_IMPUTER.name):
            wanted = min(wanted, max(MOST_ROWS, LEAST_DAYS * day))
        if (past := min(max(self.least_rows, wanted), size)) not in self._windows:
            clock = self.timeline.clock(self.tick - past, self.tick + len(self.indices))
            self._windows[past] = Window(self.sensors, self.upcoming, clock, past, self.settings)
        return self._windows[past]


def _signal(window: Window, state: SensorState, with_tie: bool) -> Signal:
    if state.detector and state.detector.multivariate and state.detector.name != DEFAULT_DETECTOR.name:
        return window.with_neighbours[state.name]
    return window.with_evidence(
        state.name, window.ties.get(state.name) if with_tie and state.is_tied else None
    )
