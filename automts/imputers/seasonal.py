from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from automts.core.methods import Cost, parameter
from automts.core.signals import MOST_NEIGHBOURS, Signal
from automts.imputers.base import Imputer
from automts.models.seasonal.blocks import in_blocks
from automts.models.seasonal.model import LOOKBACK_DAYS, Model, can_be_modelled, fit
from automts.utils.arrays import Floats, interpolate, quantile, runs

OVERSHOOT = 0.1  # of the range of the readings
TAIL = 0.03  # of the readings
LEAST_FILL = 0.1  # of a large shower
CHANCE = 3.0  # standard errors


@dataclass(frozen=True)
class Seasonal(Imputer):
    name = "seasonal"
    description = "Joins the daily and weekly pattern, the readings around the gap and the other sensors."
    multivariate = True
    cost = Cost.MODERATE

    sensors: int = parameter(
        MOST_NEIGHBOURS, (0, MOST_NEIGHBOURS), "How many related sensors to use.", (0, 9)
    )

    @property
    def lookback_days(self) -> int:
        return LOOKBACK_DAYS

    def estimate(self, signal: Signal, seed: int) -> Floats:
        lowest, low, high, highest = quantile(signal.readings, [0, TAIL, 1 - TAIL, 1])
        # Readings crowd at a ceiling, such as a full tank's, and then no fill goes beyond it.
        below, above = np.minimum([low - lowest, highest - high], OVERSHOOT * (highest - lowest))
        implied = signal.implied if self.sensors and signal.implied is not None else np.nan
        return in_blocks(signal, self._fill).clip(
            np.fmin(lowest - below, implied), np.fmax(highest + above, implied)
        )

    def _fill(self, block: Signal) -> Floats:
        if block.known.all() or not can_be_modelled(block):
            return interpolate(block.values)
        model = fit(block, block.neighbours[: self.sensors])
        filled = model.explained + model.residual
        if self.sensors and block.implied is not None:
            filled = _with_relation(block, block.implied, model)
        idle_level = block.profile.idle_level
        if block.profile.behaviour == "intermittent" and block.profile.kind == "amount":
            return _in_whole_steps(_bounded_in_long_gaps(filled, block, idle_level or 0).clip(min=0), block)
        if block.profile.behaviour == "intermittent" and idle_level is not None and not model.seasons.daily:
            # The mean of what may have happened is a drizzle that never falls.
            size = np.percentile(
                np.abs(block.readings[block.readings != idle_level] - idle_level), 90, method="lower"
            )
            filled[np.abs(filled - idle_level) < LEAST_FILL * size] = idle_level
        return filled if idle_level is None else _bounded_in_long_gaps(filled, block, idle_level)


def _with_relation(signal: Signal, implied: Floats, model: Model) -> Floats:
    """The mean of the model's fill and the relation's, each weighed by how little it leaves unexplained."""
    filled, apart = model.explained + model.residual, signal.alone.with_values(signal.values - implied)
    if not can_be_modelled(apart):
        return filled
    of_relation = fit(apart)
    own, theirs = (np.mean(each.residual[apart.known] ** 2) for each in (model, of_relation))
    difference = np.nan_to_num(implied + of_relation.explained + of_relation.residual - filled)
    # Only the relation sees the partners' events, so it counts for more where the two differ by more than chance.
    weight = np.maximum(own, (difference / CHANCE) ** 2 - theirs)
    return filled + difference * weight / np.maximum(weight + theirs, 1e-300)


def _in_whole_steps(filled: Floats, signal: Signal) -> Floats:
    """Rounding each estimate would lose a long gap's rain, so its running total is rounded instead."""
    if not (step := signal.profile.resolution):
        return filled
    gaps, (starts, lengths) = ~signal.known, runs(~signal.known)
    totals = np.concatenate([[0], np.where(gaps, filled, 0).cumsum()])
    before, after = (
        totals[edge][gaps] - np.repeat(totals[starts], lengths) for edge in (np.s_[:-1], np.s_[1:])
    )
    rounded = (after / step).round() - (before / step).round()
    # What the dry gaps lose to rounding goes to the wet ones, and not into a drizzle that never fell.
    scale = min(2, totals[-1] / step / max(1, rounded.sum())) / step
    wet = np.repeat(np.add.reduceat(rounded, lengths.cumsum() - lengths) > 0, lengths)
    filled[gaps] = step * wet * ((after * scale).round() - (before * scale).round())
    return filled


def _bounded_in_long_gaps(filled: Floats, signal: Signal, idle_level: float) -> Floats:
    """Deeper into a gap than the sensor has ever been active, the last reading says nothing: the mean takes over."""
    longest = runs(signal.readings != idle_level)[1].max()
    usual = 2 * np.abs(signal.readings - idle_level).mean()
    for start, length in zip(*runs(~signal.known), strict=True):
        deep = filled[start + longest : max(0, start + length - longest)]
        if len(deep) and (mean := np.abs(deep - idle_level).mean()) > usual:
            deep[:] = idle_level + (deep - idle_level) * usual / mean
    return filled
