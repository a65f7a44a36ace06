"""The four steps for one sensor of a stream, a reading at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from automts.detectors.meter_check import MeterCheck
from automts.detectors.seasonal import SeasonalResiduals
from automts.detectors.stuck import Stuck
from automts.imputers.seasonal import OVERSHOOT, Seasonal
from automts.limits import Limits
from automts.seasonal.flat_spells import STUCK_RATIO
from automts.seasonal.inspection import LEAST_SIZE
from automts.signals import Clock, Signal
from automts.stream.forecaster import Outlook
from automts.stream.judging import departure_score, frozen_score
from automts.stream.lessons import Lesson, Past
from automts.stream.levels import LevelWatch
from automts.stream.memory import FILLED, GOOD, POSSIBLE, REST, Memory
from automts.stream.output import Change
from automts.stream.timeline import Place
from automts.stream.windows import Windows

NAN = math.nan
BAND = 1.645  # standard deviations that hold 90%
DISPLACED = 3.0  # standard deviations of the rest


class Turn(NamedTuple):
    """What all sensors share at one row."""

    time: datetime
    places: Sequence[Place]
    windows: Windows
    alert: Callable[[str, str, str], None]  # sensor, kind and message


class Rules(NamedTuple):
    """In readings."""

    silence: int  # missing, for an alert
    longest_freeze: int
    longest_gap: float


@dataclass
class Counts:
    unsure: int = 0  # rows since the last good reading
    lacking: int = 0  # those of them that this stream released
    silent: int = 0  # rows since the last reading
    repeats: int = 0  # readings before the last that equal it
    frozen: bool = False
    last_read: float = NAN
    last_rest: float = 0.0  # of the last good reading
    offset: float = 0.0  # all accepted changes of level together


@dataclass
class Lane:
    name: str
    limits: Limits
    cumulative: bool
    lesson: Lesson
    memory: Memory
    watch: LevelWatch
    counts: Counts

    def possible(self, value: float) -> float:
        low, high = self.limits.bounds
        return value if low <= value <= high else NAN

    def likeliest(self, offered: Sequence[float]) -> float:
        """Of a later time's readings, before their turn to be ranked."""
        for value in offered:
            if self.possible(value) == value:
                return value
        return NAN

    def move_to(self, tick: int) -> None:
        """A stream need not begin where its history ended."""
        if tick != self.memory.stop:
            self.counts.unsure = abs(tick - self.memory.stop)
            self.counts.repeats, self.counts.last_rest = 0, 0.0
            self.memory = self.memory.moved_to(tick)
            self.watch.reset()

    def treat(
        self, offered: Sequence[float], later: Sequence[float], turn: Turn, rules: Rules
    ) -> tuple[float, float, list[Change]]:
        """The reading that stands for this row, its cleaned value, and the changes."""
        counts, outlook = self.counts, self._look(later, turn.places)
        read, *repeated = self._ranked(offered, outlook.usual + outlook.expected)
        value = self.possible(read)
        counts.silent = 0 if read == read else counts.silent + 1
        if counts.silent == rules.silence:
            turn.alert(self.name, "silence", f"No reading for {counts.silent} steps.")

        if value == value:
            reason, score = self._judge(value, later, outlook, turn, rules)
        else:
            reason, score = "out_of_range" if read == read else "missing", NAN
            self.watch.skip()
        if reason == "stuck":
            later = [NAN if other == value else other for other in later]
            outlook = self._look(later, turn.places)
        elif value == value and self._is_new_level(value, reason == "outlier", outlook):
            outlook, reason = self._accept_level(value, outlook, turn), ""

        changes, cleaned = [], value
        if reason:
            cleaned, filler, lower, upper = self._fill(later, outlook, turn, rules)
            remover = {"missing": "", "out_of_range": "limits"}.get(reason, self._detector_name())
            if reason != "missing" or cleaned == cleaned:
                method = " + ".join(filter(None, (remover, filler)))
                changes.append(
                    Change(turn.time, self.name, read, cleaned, reason, method, score, lower, upper)
                )
        self._remember(read, value, cleaned, not reason, outlook, turn.places[0])
        discarded = [
            Change(turn.time, self.name, other, cleaned, "duplicate", "nearest-imputed", NAN, NAN, NAN)
            for other in repeated
        ]
        return read, cleaned, discarded + changes

    def past(self, clock: Clock) -> Past:
        good, filled = self.memory.rows[[GOOD, FILLED]]
        signal = Signal(self.name, good, clock, self.limits, cumulative=self.cumulative)
        return Past(signal, np.where(np.isnan(good), NAN, filled), self.counts.offset)

    def gains_from(self, past: Past) -> bool:
        """After a long silence, the memory knows less than the old lesson does."""
        return len(past.good.readings) > self.lesson.readings / 2

    def adopt(self, lesson: Lesson, clock: Clock) -> None:
        """The level may have changed while the lesson was being learnt."""
        lesson.forecaster.table += self.counts.offset - lesson.offset
        rests = np.nan_to_num(self.memory.rows[FILLED] - lesson.forecaster.usual_on(clock))
        shift = float(rests[-1] - self.memory.rows[REST, -1])
        self.memory.rows[REST] = rests
        self.counts.last_rest += shift
        self.watch.shift(shift)
        self.lesson = lesson

    def _look(self, later: Sequence[float], places: Sequence[Place]) -> Outlook:
        forecaster = self.lesson.forecaster
        past = self.memory.last(REST, len(forecaster.taps) - 1)
        return forecaster.look(past, places, later, self.counts.unsure, self._floor(LEAST_SIZE))

    def _floor(self, least_size: float) -> float:
        return max(least_size * self.lesson.traits.spread, self.lesson.traits.flicker)

    def _ranked(self, offered: Sequence[float], expected: float) -> Sequence[float]:
        if len(offered) < 2:
            return offered or (NAN,)
        return sorted(offered, key=lambda value: (math.isnan(self.possible(value)), abs(value - expected)))

    def _detector_name(self) -> str:
        detector = MeterCheck if self.cumulative else self.lesson.detector
        return detector.name if detector else ""

    def _judge(
        self, value: float, later: Sequence[float], outlook: Outlook, turn: Turn, rules: Rules
    ) -> tuple[str, float]:
        counts, detector, traits = self.counts, self.lesson.detector, self.lesson.traits
        counts.repeats = counts.repeats + 1 if value == counts.last_read else 0
        counts.last_read, was_frozen, counts.frozen = value, counts.frozen and counts.repeats > 0, False
        if detector is None or traits.manner == "unjudged":
            return "", NAN
        if self.cumulative or not isinstance(detector, SeasonalResiduals | Stuck):
            score, flagged = turn.windows.judge(
                self, MeterCheck() if self.cumulative else detector, [value, *later]
            )
            return "outlier" if flagged else "", score
        score = frozen_score(value, counts.repeats, later, traits)
        counts.frozen = score > (detector.ratio if isinstance(detector, Stuck) else STUCK_RATIO)
        if counts.frozen:
            if not was_frozen:
                turn.alert(self.name, "stuck", f"The value is frozen at {value:g}.")
            if counts.repeats == rules.longest_freeze:
                turn.alert(self.name, "level", f"The value has stayed at {value:g}, and is now accepted.")
            return "stuck" if counts.repeats < rules.longest_freeze else "", score
        if isinstance(detector, Stuck):
            return "", score
        floor = self._floor(detector.least_size)
        score = departure_score(value, outlook, counts.last_rest, counts.unsure, floor, traits)
        return "outlier" if score > detector.threshold else "", score

    def _is_new_level(self, value: float, flagged: bool, outlook: Outlook) -> bool:
        if self.counts.frozen or self.cumulative:
            return False
        steady = self.lesson.traits.manner == "steady"
        bound = (
            max(DISPLACED * self.lesson.forecaster.wander, 2 * self._floor(LEAST_SIZE))
            if steady
            else math.inf
        )
        return self.watch.is_new_level(value - outlook.usual, flagged, bound, outlook.later)

    def _accept_level(self, value: float, outlook: Outlook, turn: Turn) -> Outlook:
        (change, run), forecaster, traits = self.watch.accept(), self.lesson.forecaster, self.lesson.traits
        way = "rose" if change > 0 else "fell"
        turn.alert(self.name, "level", f"The level {way} by about {abs(change):.3g}, and is now accepted.")
        if traits.manner == "erratic":
            traits.low, traits.high = min(traits.low, value), max(traits.high, value)
            return outlook
        rows, start = self.memory.rows, self.memory.size - len(run) + 1
        rows[[POSSIBLE, FILLED], :start] += change
        rows[REST, start:] = np.nan_to_num(np.array(run[:-1]) - change, nan=self.watch.baseline)
        rows[GOOD, start:] = rows[FILLED, start:] = rows[POSSIBLE, start:]
        forecaster.table += change
        forecaster.size = max(2 * forecaster.size, 0.1 * abs(change))  # the pattern may have changed too
        forecaster.wander = max(forecaster.wander, 0.1 * abs(change))
        traits.low, traits.high = traits.low + min(change, 0), traits.high + max(change, 0)
        self.counts.offset += change
        return outlook._replace(usual=outlook.usual + change)

    def _estimate(self, outlook: Outlook) -> float:
        traits = self.lesson.traits
        room = OVERSHOOT * (traits.high - traits.low)
        return min(max(outlook.usual + outlook.expected, traits.low - room), traits.high + room)

    def _fill(
        self, later: Sequence[float], outlook: Outlook, turn: Turn, rules: Rules
    ) -> tuple[float, str, float, float]:
        """The value, its method and its band."""
        imputer, counts = self.lesson.imputer, self.counts
        if imputer is None or counts.lacking >= rules.longest_gap or math.isnan(counts.last_read):
            return NAN, "", NAN, NAN
        if self.cumulative:
            return _along_the_index(self.memory.at(FILLED, self.memory.stop - 1), later), "linear", NAN, NAN
        if counts.frozen and counts.repeats >= rules.longest_freeze:
            return counts.last_read, "locf", counts.last_read, counts.last_read
        estimate = self._estimate(outlook)
        value, name = estimate, Seasonal.name
        if not isinstance(imputer, Seasonal):
            believed = [other if n in outlook.believed else NAN for n, other in enumerate(later)]
            if not math.isnan((own := turn.windows.fill(self, imputer, believed))[0]):
                value, name = own
        edges = [
            value,
            min(value, estimate - BAND * outlook.error),
            max(value, estimate + BAND * outlook.error),
        ]
        value, lower, upper = self.lesson.traits.feasible.nearest(np.array(edges)).tolist()
        return value, name, lower, upper

    def _remember(
        self, read: float, value: float, cleaned: float, good: bool, outlook: Outlook, place: Place
    ) -> None:
        counts, traits = self.counts, self.lesson.traits
        if good and not counts.frozen:  # even an accepted freeze must not be learnt
            rest = value - outlook.usual
            self.memory.append((read, value, value, value, rest))
            self.lesson.forecaster.learn(place, rest, None if counts.unsure else rest - outlook.forecast)
            counts.last_rest = rest
            if traits.manner == "steady":
                traits.low, traits.high = min(traits.low, value), max(traits.high, value)
        else:
            estimate = cleaned if self.cumulative else self._estimate(outlook)
            rest = 0.0 if self.cumulative else estimate - outlook.usual
            self.memory.append((read, value, NAN, estimate, rest))
            self.lesson.forecaster.learn(place, rest, None, estimated=True)
        counts.unsure, counts.lacking = (0, 0) if good else (counts.unsure + 1, counts.lacking + 1)


def _along_the_index(last: float, later: Sequence[float]) -> float:
    """A guess at a meter's index could overshoot its next reading, which would then seem to fall."""
    ahead, following = next(((n, other) for n, other in enumerate(later, 2) if other >= last), (1, last))
    return round(last + (following - last) / ahead, 10)
