"""A stream's recent past and its buffer, as the traces and signals that a file would give."""

from __future__ import annotations

import functools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from automts.cleaning.flagging import select, suspect
from automts.cleaning.verdicts import with_verdicts
from automts.core.signals import MOST_NEIGHBOURS, Clock, Signal, link
from automts.core.tie import Tie
from automts.detection.relations import find_ties
from automts.state.settings import Settings
from automts.state.traces import Reason, Trace
from automts.stream.memory import STANDING
from automts.stream.sensor_state import FLAGS, Reading, SensorState
from automts.utils.arrays import Floats, shift

_NOTHING_DISCARDED = pd.DataFrame()


@dataclass
class Window:
    """`past` released rows, and then `upcoming`. What is costly is computed when it is first asked for."""

    sensors: Mapping[str, SensorState]
    upcoming: Mapping[str, Sequence[Reading]]
    clock: Clock
    past: int
    settings: Settings
    flagged: dict[str, Trace] = field(default_factory=dict)
    _traces: dict[str, Trace] = field(default_factory=dict)
    _signals: dict[str, Signal] = field(default_factory=dict)

    def trace(self, name: str) -> Trace:
        """As it was read, with no verdict."""
        if name not in self._traces:
            state = self.sensors[name]
            values, reasons, marks = np.array(self.upcoming[name], dtype=float).T
            raw, marks, reason = np.hstack(
                [state.memory.rows[:STANDING, state.memory.size - self.past :], [values, marks, reasons]]
            )
            trace = plain_trace(state, self.clock, raw, np.where(np.isin(reason, FLAGS), Reason.NONE, reason))
            self._traces[name] = replace(trace, marks=marks.astype(np.int8), metered=self._metered(state))
        return self._traces[name]

    def signal(self, name: str) -> Signal:
        if name not in self._signals:
            self._signals[name] = self.trace(name).signal()
        return self._signals[name]

    @functools.cached_property
    def ties(self) -> dict[str, Tie]:
        return find_ties([self.signal(name) for name in self.sensors])

    def with_evidence(self, name: str, tie: Tie | None) -> Signal:
        """Beside the sensors whose state explains others: pumps, and water that freezes.

        A regression on all its neighbours would cost a fit for each of them.
        """
        explanatory = [
            self.signal(other)
            for other, state in self.sensors.items()
            if other != name
            and (
                state.profile.behaviour == "on-off"
                or (state.profile.quantity == "temperature" and state.profile.idle_level == 0)
            )
        ]
        return self.signal(name).among([each for each in explanatory if each.varies][:MOST_NEIGHBOURS], tie)

    def flag(self, signals: Collection[Signal]) -> dict[str, Trace]:
        """By the same steps as a file."""
        traces = {}
        for signal in signals:
            detector = self.sensors[signal.name].detector
            assert detector is not None
            traces[signal.name] = suspect(self.trace(signal.name), signal, detector, self.settings.seed)
        judged = with_verdicts(traces, {signal.name: signal.tie for signal in signals if signal.tie})
        judged = {name: select(trace, self.settings) for name, trace in judged.items()}
        self.flagged |= judged
        return judged

    @functools.cached_property
    def with_neighbours(self) -> dict[str, Signal]:
        return {
            signal.name: signal for signal in link([self.signal(name) for name in self.sensors], self.ties)
        }

    def _metered(self, state: SensorState) -> Floats | None:
        if (register := state.register) is None:
            return None
        return register.factor * shift(self.signal(register.name).values, register.lag)


def plain_trace(state: SensorState, clock: Clock, raw: Floats, reason: np.ndarray) -> Trace:
    nothing = np.full(len(raw), np.nan)
    return Trace(
        state.name,
        clock,
        raw,
        reason.astype(np.int8),
        shown=np.ones(len(raw), dtype=bool),
        score=nothing,
        expected=nothing,
        cleaned=nothing,
        lower=nothing,
        upper=nothing,
        bridged=np.zeros(len(raw), dtype=bool),
        discarded=_NOTHING_DISCARDED,
        limits=state.limits,
        unit=state.unit,
        profile=state.profile,
    )
