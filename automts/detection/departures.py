"""How far readings depart from a fitted model: one by one, and as runs that were shifted together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from automts.detection import parameters as p
from automts.models.seasonal.model import Model
from automts.models.seasonal.seasons import typical_size
from automts.utils.arrays import Floats, Ints, Mask, median, run_lengths, runs

RUN_PENALTY = 1.4  # real demand shifts for hours more often than a normal distribution would
GRADUAL = 0.3  # an excursion with no step of this part of its height is real
EDGE_SCORE = 0.7 * p.SUSPECT_SCORE  # standard errors, from which a jump may begin or end a run
# The least parts of a run's offset that show in its middle reading, at its ends, and in every reading.
MOST_OF_OFFSET, OFFSET_AT_ENDS, OFFSET_ANYWHERE = 0.6, 0.5, 0.3
SAME_SLOPE = 0.7  # of a jump: if the one before it is this large, the two are one slope
EDGES_PAIRED = 8  # later jumps that each is tried with, since a burst has a few of its own


@dataclass(frozen=True)
class Departures:
    """`raw` is what the regression leaves of each reading. `residual` is that, with the `masked` ones filled."""

    model: Model
    raw: Floats
    residual: Floats
    masked: Mask
    idle: Mask  # idle readings, where an error of zero says nothing about the noise
    baseline: Floats  # the median of `raw` over the days around
    floor: float
    longest: int

    def measure(self) -> tuple[Floats, Floats]:
        """A score for each reading, and the value of `residual` that all the others imply."""
        dynamics, absent = self.model.dynamics, np.isnan(self.raw)
        unknown, precision = self.masked | absent, dynamics.precision(self.longest)
        expected = np.where(
            unknown, self.residual, self.residual - dynamics.gradient(self.residual) / precision[0]
        )
        unsure = unknown | np.roll(unknown, 1) | np.roll(unknown, -1) | self.idle
        size = typical_size(np.where(unsure, np.nan, self.raw - expected), self.model.seasons)
        single, run = self._single_scores(expected, unknown, size), self._run_scores(precision, size)

        # A fault also raises the scores beside it, so of those not yet masked only the worst counts.
        unmasked = np.where(self.masked, 0, single)
        worst = (single >= np.roll(unmasked, 1)) & (single >= np.roll(unmasked, -1))
        beside_run = np.roll(run > 0, 1) | np.roll(run > 0, -1)
        single = np.where(
            self.masked | (worst & ~beside_run), single, np.minimum(single, p.SUSPECT_SCORE / 2)
        )
        single = np.where(run_lengths(self.masked) > 3, single / RUN_PENALTY, single)
        single = np.where(self._gradual(expected), np.minimum(single, p.SUSPECT_SCORE / 2), single)
        return np.where(absent, 0, np.maximum(single, run)), expected

    def _single_scores(self, expected: Floats, unknown: Mask, size: Floats) -> Floats:
        """A reading must stand out from both sides: the edge of a lasting change of level is no outlier."""
        rows, (starts, lengths) = np.arange(len(self.raw)), runs(unknown)
        left, right = rows - 1, rows + 1
        left[unknown], right[unknown] = np.repeat(starts - 1, lengths), np.repeat(starts + lengths, lengths)
        left = np.where(left < 0, right, left).clip(max=rows[-1])
        right = np.where(right > rows[-1], left, right)
        departure = np.nan_to_num(self.raw - expected)
        sides = [
            np.nan_to_num(np.sign(departure) * (self.raw - self.residual[side])) for side in (left, right)
        ]
        amount = np.minimum(np.abs(departure), np.minimum(*sides).clip(min=0) / p.ABRUPT)
        depth = np.minimum(np.abs(rows - left), np.abs(right - rows))
        inflation = (
            np.minimum(run_lengths(unknown), 4 * depth).clip(min=1) ** 0.25
        )  # a fill is less sure deep in a gap
        return amount / np.maximum(size * inflation, self.floor / p.SUSPECT_SCORE)

    def _gradual(self, expected: Floats) -> Mask:
        """The masked runs that rise or fall gradually, like a cold spell or a flood, and so are no fault."""
        known, result = ~np.isnan(self.raw), np.zeros(len(self.raw), dtype=bool)
        raw, masked = self.raw[known], self.masked[known]
        _, lengths = runs(masked)
        steps, firsts = np.diff(raw, prepend=np.nan, append=np.nan), lengths.cumsum() - lengths
        step_in, step_out = steps[:-1][masked], steps[1:][masked]
        rise = np.maximum.reduceat(np.maximum(step_in, step_out), firsts)  # NaN at an end of the record
        fall = np.maximum.reduceat(np.maximum(-step_in, -step_out), firsts)
        height = np.maximum.reduceat(np.abs(raw - expected[known])[masked], firsts)
        result[known & self.masked] = np.repeat(np.minimum(rise, fall) < GRADUAL * height, lengths)
        return result

    def _run_scores(self, precision: Floats, size: Floats) -> Floats:
        """Between a jump and a jump back, the offset that best explains the run, by generalised least squares."""
        repaired = np.isnan(self.raw) | (run_lengths(self.masked) == 1)
        series = np.where(repaired, self.residual, self.raw)
        jumps = np.diff(series, prepend=series[0])
        edges = np.flatnonzero(np.abs(jumps) > np.maximum(EDGE_SCORE * size, self.floor))
        starts, stops = _pairs(edges, jumps, self.longest)

        def means(values: Floats) -> Floats:
            totals = np.concatenate([[0], values.cumsum()])
            return (totals[stops] - totals[starts]) / (stops - starts)

        run_precision = precision[stops - starts - 1].clip(min=1e-6 * precision[0])
        offset = means(self.model.dynamics.gradient(series)) * (stops - starts) / run_precision
        sign = np.sign(offset)
        amount = np.minimum(np.abs(offset), np.minimum(sign * jumps[starts], -sign * jumps[stops]) / p.ABRUPT)
        scores = amount * np.sqrt(run_precision / precision[0]).clip(max=1.5) / means(size) / RUN_PENALTY
        # The stretch between two bursts also lies between opposite jumps, but it is on the baseline.
        off_baseline = sign * (means(series) - self.baseline[starts]) > MOST_OF_OFFSET * np.abs(offset)
        # So does the peak of a smooth wave, but its slopes go on beyond them.
        peak = (jumps[starts - 1] / jumps[starts] > SAME_SLOPE) & (
            np.roll(jumps, -1)[stops] / jumps[stops] > SAME_SLOPE
        )
        # Its first and its last reading must each take half of the offset, above the line across it.
        before, after = series[starts - 1], series[stops]
        slope = (after - before) / (stops - starts + 1)
        ends = np.minimum(
            sign * (series[starts] - before - slope), sign * (series[stops - 1] - after + slope)
        )
        whole = off_baseline & ~peak & (ends >= OFFSET_AT_ENDS * np.abs(offset))
        likely = np.flatnonzero((scores > p.SUSPECT_SCORE) & (amount > 2 * self.floor) & whole)

        result = np.zeros(len(series))
        for pair in likely[np.argsort(-scores[likely], kind="stable")]:
            start, stop = starts[pair], stops[pair]
            if not result[start:stop].any() and _is_offset(series[start - 1 : stop + 1], offset[pair]):
                result[start:stop] = scores[pair]
        return result


def _pairs(edges: Ints, jumps: Floats, longest: int) -> tuple[Ints, Ints]:
    apart = range(1, EDGES_PAIRED + 1)
    starts, stops = np.concatenate([edges[:-n] for n in apart]), np.concatenate([edges[n:] for n in apart])
    usable = (stops - starts > 1) & (stops - starts <= longest) & (jumps[starts] * jumps[stops] < 0)
    return starts[usable], stops[usable]


def _is_offset(run_with_ends: Floats, offset: float) -> bool:
    """Whether every reading of the run takes part in the offset, and not only a few spikes."""
    first, last, count = run_with_ends[0], run_with_ends[-1], len(run_with_ends)
    line = first + (last - first) / (count - 1) * np.arange(count)
    part = (run_with_ends - line)[1:-1] / offset
    return bool(part.min() >= OFFSET_ANYWHERE and median(part) >= MOST_OF_OFFSET)
