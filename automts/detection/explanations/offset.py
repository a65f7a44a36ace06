"""A step and a like step back: an offset or a gain, or else a leak, a set point, a holiday or reverse flow."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.detection import parameters as p
from automts.detection.candidates import Search
from automts.detection.expectation import Expectation
from automts.detection.explanations.base import Explanation, Fit, cause_of_a_change
from automts.detection.steps import level_changes
from automts.utils.arrays import median, quantile, running_median, runs
from automts.utils.formatting import number

CHANCE_DAYS = 10  # two ends that are further apart may match by chance, and so must be larger
OTHER_MOVES = 4  # as many as two more faults nearby would make
LEAST_HELD = 0.32  # of the offset, which nine tenths of the stretch must keep
MOST_NEARER = 0.6  # of the offset: how much nearer to the usual level than its surroundings it may be


class OffsetOrGain(Explanation):
    def fit(self, search: Search, inside: slice) -> Iterator[Fit]:
        usual = search.usual
        if not (edges := search.edges(inside)) or inside.stop - inside.start < usual.day:
            return
        (first, second), values = edges, usual.values[inside]
        offset, cost = (first.size - second.size) / 2, 3 * p.PARAMETER_COST
        if not _stays_away(usual, inside, offset) or often_moves_as_far(usual, inside, offset):
            return
        strength = (first.strength + second.strength) / 2 / length_penalty(usual, inside)
        rival = cause_of_a_change(usual.quantity, offset)
        factor = float(np.exp((first.log_factor - second.log_factor) / 2))
        if _alike(first.size, -second.size):
            why = f"Stepped by {number(offset, 3)} and later back by as much, with the usual pattern on top"
            score = usual.score_if_corrected(inside, values - offset) - cost
            yield from Fit("offset", score, strength, why, values - offset).with_rival(rival)
            if _alike(factor**2, 1):  # a gain so near 1 cannot be told from an offset
                return
        if _alike(first.log_factor, -second.log_factor):
            why = (
                f"Read {number(factor, 2)} times the usual values between two steps, its daily swing included"
            )
            score = usual.score_if_corrected(inside, values / factor, factor) - cost
            rival = "a change in demand" if usual.quantity == "flow" else rival
            yield from Fit("gain", score, strength, why, values / factor).with_rival(rival)


def length_penalty(usual: Expectation, inside: slice) -> float:
    return float(np.sqrt(max(1.0, (inside.stop - inside.start) / usual.day / CHANCE_DAYS)))


def _alike(one: float, other: float) -> bool:
    return bool(other) and p.ALIKE < one / other < 1 / p.ALIKE


def _stays_away(usual: Expectation, inside: slice, offset: float) -> bool:
    residual, day, length = usual.residual, usual.day, inside.stop - inside.start
    ends = median(residual[: inside.start][-day:]), median(residual[inside.stop :][:day])
    width = day if length >= 3 * day else max(3, day // 4)  # a short one must hold by night too
    lift = running_median(residual[inside], width) - np.linspace(*ends, length)
    # The good stretch between two faults also lies between two steps, but it is the one at the usual level.
    level = median(usual.level[inside])
    further = abs(median(residual[inside]) - level) - abs(np.mean(ends) - level)
    return bool(quantile(lift / offset, 0.1) > LEAST_HELD and further >= -MOST_NEARER * abs(offset))


def often_moves_as_far(usual: Expectation, inside: slice, size: float) -> bool:
    """Whether the weeks around have many such changes from one day to the next, as wind or a duty rota gives."""
    day, reach = usual.day, p.REFERENCE_DAYS * usual.day
    sides = usual.residual[: inside.start][-reach:], usual.residual[inside.stop :][:reach]
    changes = [level_changes(side, day | 1) / size for side in sides if len(side) > 2 * day]
    moves = [runs(sign * change > p.ALIKE)[1] for change in changes for sign in (-1, 1)]
    return bool(sum(np.sum(lengths > day // 4) for lengths in moves) > OTHER_MOVES)
