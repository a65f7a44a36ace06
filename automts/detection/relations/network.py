"""A group of sensors with their fitted model, and which of them the others imply."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from automts.core.quantities import is_head
from automts.core.signals import Clock, Signal
from automts.detection import parameters as p
from automts.detection.flat_spells import frozen
from automts.detection.relations.gaussian import (
    READING,
    RISE,
    SUSTAINED,
    TIMES,
    Gaussian,
    Reconstruction,
    Variables,
)
from automts.utils.arrays import Floats, Mask, interpolate, quantile, run_lengths

WAVES = 3  # of the day; with them, the daily pattern shows which of two sensors is wrong
OUT_OF_RANGE = 25.0  # spreads; such a reading would swamp any fit
# Standard deviations from the 10th to the 90th percentile, which span a pump's two states.
CENTRAL_RANGE = 2.56


class Network:
    """Values are in each sensor's own spreads from its median, a column a sensor."""

    def __init__(self, signals: Sequence[Signal]) -> None:
        self.signals, self.clock, self.day = list(signals), signals[0].clock, max(7, signals[0].clock.per_day)
        low, self.centre, high = np.array([quantile(s.readings, [0.1, 0.5, 0.9]) for s in signals]).T
        self.unit = np.where(high > low, (high - low) / CENTRAL_RANGE, [s.readings.std() for s in signals])
        read = (np.column_stack([s.without(frozen(s)).values for s in signals]) - self.centre) / self.unit
        read[np.abs(read) > OUT_OF_RANGE] = np.nan
        self.values = np.nan_to_num(np.column_stack([interpolate(column) for column in read.T]))
        # A line across a reading or two spares a matrix inverse for each pattern of such gaps.
        self.unread = np.column_stack([run_lengths(np.isnan(column)) > p.BRIEF for column in read.T])
        self.stopped = self.unread & np.column_stack(
            [s.known for s in signals]
        )  # frozen, or out of all range
        self.variables = Variables(self.values, _waves(self.clock), self.clock.readings(1))
        self._left_out = self.unread
        complete = self.unread.sum(axis=1) == 0
        enough = complete.sum() >= max(len(complete) / 4, p.ROWS_PER_SENSOR * len(signals) / 2)
        self.model = Gaussian.fit(self.variables, complete | (not enough), self.day)

    def others(self, own: int) -> list[int]:
        return [other for other in range(len(self.signals)) if other != own]

    def has_ties(self) -> bool:
        return any(self.implies(self.others(own), own) for own in range(len(self.signals)))

    def implies(self, others: list[int], own: int) -> bool:
        """Whether they predict its readings, or its means over some hours, far better than its own pattern does."""
        return bool(others) and any(self._predict(others, own, of) for of in (READING, SUSTAINED))

    def _predict(self, others: list[int], own: int, of: Floats) -> bool:
        """Any slow series can be fitted by a few others, so the fit must also hold where it was not made."""
        alone = self.own_error(own, of)
        if self.model.regression(own, others, of)[1] >= p.TIED * alone:
            return False
        partners = self.model.partners(own, others, of)
        # Each partner gives a chance fit more freedom, which only more days make up for.
        days = len(np.unique(self.model.fitted_rows // self.clock.per_day))
        most = p.TIED_UNSEEN * (1 - len(partners) / days)
        holds = self.model.validation_error(own, partners, of) < most * alone
        return holds and (self._is_switched(own) or self._unexplained_change(partners, own, of) < most)

    def _unexplained_change(self, partners: list[int], own: int, of: Floats) -> float:
        """The part of its change from one day to the next that they leave. A shared trend explains none."""
        rows, day = self.model.fitted_rows, self.clock.per_day
        rows = rows[np.isin(rows // day - 1, rows // day)]
        rows = rows[~(self._left_out[rows] | self._left_out[rows - day])[:, [own, *partners]].any(axis=1)]
        if len(rows) < day:
            return 0.0
        change = (self.variables.at(rows) - self.variables.at(rows - day))[:, : TIMES * len(self.signals)]
        change = change.reshape(len(rows), -1, TIMES)
        implied = np.einsum("rst,st->r", change[:, partners], self.model.regression(own, partners, of)[0])
        return float(np.abs(change[:, own] @ of - implied).mean() / (np.abs(change[:, own] @ of).mean() or 1))

    def _is_switched(self, own: int) -> bool:
        """A pump on a timer follows its daily pattern exactly, yet is tied to the heads that respond to it."""
        heads = any(is_head(other.profile.quantity) for other in self.signals)
        return self.signals[own].profile.behaviour == "on-off" and heads

    def tank_flows(self, own: int) -> list[int]:
        """The flows that predict its rise and fall, if it is a level and they do."""
        quantities = [signal.profile.quantity for signal in self.signals]
        flows = [other for other in self.others(own) if quantities[other] == "flow"]
        if quantities[own] != "level" or not flows:
            return []
        return self.model.partners(own, flows, RISE) if self._predict(flows, own, RISE) else []

    @functools.cached_property
    def own_errors(self) -> Floats:
        return np.array([self.own_error(own) for own in range(len(self.signals))])

    def own_error(self, own: int, of: Floats = READING) -> float:
        """The error left by the time of day and the week's level, which even unrelated districts share."""
        rows = self.model.fitted_rows
        rows = rows[~self._left_out[rows, own]] if self._left_out[rows, own].mean() < p.MOSTLY else rows
        alone = Variables(self.values[:, [own]], self.variables.waves, self.variables.hour)
        rest = alone.at(rows)[:, :TIMES] @ of
        if self._is_switched(own):
            return float(rest.std())
        hours = self.clock.slot[rows] * min(96, self.clock.per_day) // self.clock.per_day
        weeks = np.unique(rows // (7 * self.day), return_inverse=True)[1]
        for group in (hours * 2 + (self.clock.weekday[rows] > 4), weeks):
            rest = rest - (np.bincount(group, rest) / np.bincount(group).clip(min=1))[group]
        # Leave out the worst week: one step would dominate the error, and any coincident change would explain it.
        worst = np.bincount(weeks, rest**2).argmax() if weeks[-1] + 1 >= p.FEWEST_WEEKS else -1
        return float(rest[weeks != worst].std())

    def reconstruct(self, unread: Mask, rows: slice = slice(None)) -> Reconstruction:
        return self.model.reconstruct(self.variables, unread, np.arange(len(self.values))[rows])

    def refit(self, unread: Mask) -> None:
        """With what the others imply in the place of the unread values, where those are few."""
        usable = unread.sum(axis=1) <= max(1, len(self.signals) / 4)
        if usable.mean() > 0.25:
            self._left_out = self.variables.touched(unread, np.arange(len(unread)))
            filled = np.where(unread, self.reconstruct(unread).expected, self.values)
            self.model = Gaussian.fit(
                Variables(filled, self.variables.waves, self.variables.hour), usable, self.day
            )


def _waves(clock: Clock) -> Floats:
    turns = np.arange(1, min(WAVES, (clock.per_day - 1) // 2) + 1)
    angles = 2 * np.pi * np.outer(clock.slot / clock.per_day, turns)
    return np.hstack([np.cos(angles), np.sin(angles)])
